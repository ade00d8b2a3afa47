"""Passages of the book: figures, tables and sentences whose numbers all come from a run."""

from rafternet.old_paths import moved_from
from rafternet.sections.answer import (
    ANSWER_FIGURE,
    answer_markdown,
    coverage,
    excess_over_copulas,
    forests_against_glms,
    lead_by_dropout,
    networks_lead,
)
from rafternet.sections.claims import (
    acvm_variants,
    over_splits,
    pairings_won,
    stopping_rules,
    verdict_details,
    verdict_summary,
)
from rafternet.sections.example import (
    SCORE_NAMES,
    comparison,
    gamma_fit,
    scores_in_words,
)
from rafternet.sections.peers import against_peers, ingredients, region_coverage
from rafternet.sections.provenance import all_recorded, recorded, with_interval
from rafternet.sections.truths import network_against_rivals, network_wins

__getattr__ = moved_from(__name__)

__all__ = [
    "ANSWER_FIGURE",
    "SCORE_NAMES",
    "acvm_variants",
    "against_peers",
    "all_recorded",
    "answer_markdown",
    "comparison",
    "coverage",
    "excess_over_copulas",
    "forests_against_glms",
    "gamma_fit",
    "ingredients",
    "lead_by_dropout",
    "network_against_rivals",
    "network_wins",
    "networks_lead",
    "over_splits",
    "pairings_won",
    "recorded",
    "region_coverage",
    "scores_in_words",
    "stopping_rules",
    "verdict_details",
    "verdict_summary",
    "with_interval",
]
# Only for earlier programs.
__all__ += [
    "probabilities",
    "ratios",
    "reading",
    "residuals",
    "shares_captured",
    "without_the_bias",
]
