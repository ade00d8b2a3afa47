"""Passages of the book: figures, tables and sentences whose numbers all come from a run."""

from rafternet.sections.answer import (
    ANSWER_FIGURE,
    answer_markdown,
    coverage,
    excess_over_copulas,
    forests_against_glms,
    networks_lead,
    shares_captured,
    without_the_bias,
)
from rafternet.sections.claims import (
    over_splits,
    pairings_won,
    ratios,
    stopping_rules,
    verdict_details,
    verdict_summary,
)
from rafternet.sections.example import (
    SCORE_NAMES,
    comparison,
    gamma_fit,
    probabilities,
    reading,
    residuals,
)
from rafternet.sections.peers import against_peers, ingredients, region_coverage
from rafternet.sections.provenance import all_recorded, recorded, with_interval
from rafternet.sections.truths import network_against_rivals, network_wins

__all__ = [
    "ANSWER_FIGURE",
    "SCORE_NAMES",
    "against_peers",
    "all_recorded",
    "answer_markdown",
    "comparison",
    "coverage",
    "excess_over_copulas",
    "forests_against_glms",
    "gamma_fit",
    "ingredients",
    "network_against_rivals",
    "network_wins",
    "networks_lead",
    "over_splits",
    "pairings_won",
    "probabilities",
    "ratios",
    "reading",
    "recorded",
    "region_coverage",
    "residuals",
    "shares_captured",
    "stopping_rules",
    "verdict_details",
    "verdict_summary",
    "with_interval",
    "without_the_bias",
]
