"""Dependence models learn a sample of uniforms and draw new ones."""

from rafternet.dependence.archimedean import Clayton, Frank, Gumbel
from rafternet.dependence.base import Dependence
from rafternet.dependence.elliptical import Normal, StudentT
from rafternet.dependence.empirical import Empirical, EmpiricalBeta, Independence
from rafternet.dependence.gmmn import GMMN
from rafternet.dependence.mixture import Mixture
from rafternet.dependence.names import ARCHITECTURES, COPULAS, copula, hidden_layers, named
from rafternet.dependence.vae import VAE
from rafternet.dependence.vine import Vine

__all__ = [
    "ARCHITECTURES",
    "COPULAS",
    "GMMN",
    "VAE",
    "Clayton",
    "Dependence",
    "Empirical",
    "EmpiricalBeta",
    "Frank",
    "Gumbel",
    "Independence",
    "Mixture",
    "Normal",
    "StudentT",
    "Vine",
    "copula",
    "hidden_layers",
    "named",
]
