"""The book's figures. Each function returns a Matplotlib figure; importing sets the style."""

from rafternet.plots.data import against, clouds, pairs
from rafternet.plots.method import learning, prediction_steps, rafters, sklar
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
from rafternet.plots.shares import detection, excess_dependence, leads
from rafternet.plots.winners import winners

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
    "leads",
    "learning",
    "pairs",
    "people",
    "prediction_steps",
    "rafters",
    "regions",
    "relative_scores",
    "sklar",
    "spread_over_splits",
    "winners",
]
