"""The book's figures. Each function returns a Matplotlib figure; importing sets the style."""

from rafternet.old_paths import moved_from
from rafternet.plots.data import against, clouds, pairs
from rafternet.plots.density import stages
from rafternet.plots.method import learning, rafters, sklar
from rafternet.plots.predictions import bands, calibration, correlations, people, regions
from rafternet.plots.question_study import answer, conditional_leads
from rafternet.plots.results import (
    amse_against_acvm,
    convergence,
    cvm_boxes,
    effects,
    relative_scores,
    spread_over_splits,
)
from rafternet.plots.shares import detection, excess_dependence
from rafternet.plots.winners import winners

__getattr__ = moved_from(__name__)

__all__ = [
    "against",
    "amse_against_acvm",
    "answer",
    "bands",
    "calibration",
    "clouds",
    "conditional_leads",
    "convergence",
    "correlations",
    "cvm_boxes",
    "detection",
    "effects",
    "excess_dependence",
    "learning",
    "pairs",
    "people",
    "rafters",
    "regions",
    "relative_scores",
    "sklar",
    "spread_over_splits",
    "stages",
    "winners",
]
__all__ += ["leads", "prediction_steps"]  # only for earlier programs
