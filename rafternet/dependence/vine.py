"""Regular vines, through pyvinecopulib."""

import numpy as np

from rafternet.dependence.base import Dependence, likelihood_rows
from rafternet.dependence.names import named
from rafternet.seeds import Seed, next_seed
from rafternet.storage import stored_as

PAIR_FAMILIES = ("indep", "gaussian", "student", "clayton", "gumbel", "frank", "joe", "bb1")
MAX_TREES = 9  # a full vine up to ten dimensions; beyond, later trees are independence


@named("vine")
@stored_as("Vine")
class Vine(Dependence):
    """A regular vine whose structure follows Kendall's tau and whose pairs are chosen by AIC.

    Parameters
    ----------
    nonparametric : bool
        Whether a kernel estimate competes with the parametric families for each pair.
    random_state : int, optional
    """

    def __init__(self, nonparametric: bool = False, random_state: Seed = None) -> None:
        self.nonparametric = nonparametric
        self.random_state = random_state

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        import pyvinecopulib as pv

        names = [*PAIR_FAMILIES, "tll"] if self.nonparametric else PAIR_FAMILIES
        controls = pv.FitControlsVinecop(
            family_set=[getattr(pv.BicopFamily, name) for name in names], trunc_lvl=MAX_TREES
        )
        rows = np.asfortranarray(likelihood_rows(U, rng))
        self.description_ = pv.Vinecop.from_data(rows, controls=controls).to_json()

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        import pyvinecopulib as pv

        independent = np.asfortranarray(rng.random((n, self.n_distinct_)))
        return pv.Vinecop.from_json(self.description_).inverse_rosenblatt(independent)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray | None:
        import pyvinecopulib as pv

        free = np.isnan(u)
        try:
            return pv.Vinecop.from_json(self.description_).sample_conditional(
                np.asfortranarray(np.tile(u[~free], (n, 1))),
                seeds=[next_seed(rng)],
                conditioning_set=(np.flatnonzero(~free) + 1).tolist(),
            )[:, free]
        except RuntimeError:  # the known coordinates do not form a vine of their own
            return None

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray | None:
        import pyvinecopulib as pv

        if not known.all():
            return None
        density = pv.Vinecop.from_json(self.description_).pdf(np.asfortranarray(U))
        return np.log(np.maximum(density, np.finfo(float).tiny))
