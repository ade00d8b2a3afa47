"""Scores for predictive draws and for copula samples. Lower is better, but for `energy_scorer`.

Draws always have the shape (rows, draws, responses), and observations (rows, responses).
"""

from rafternet.scores.calibration import interval_coverage, rank_fractions
from rafternet.scores.cvm import acvm, cvm_integral, one_sample_cvm
from rafternet.scores.proper import energy_score, variogram_score
from rafternet.scores.scorer import energy_scorer, log_density_scorer
from rafternet.scores.squared_error import amse

__all__ = [
    "acvm",
    "amse",
    "cvm_integral",
    "energy_score",
    "energy_scorer",
    "interval_coverage",
    "log_density_scorer",
    "one_sample_cvm",
    "rank_fractions",
    "variogram_score",
]
