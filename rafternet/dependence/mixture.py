"""The book's own dependence model: a t copula and Gaussian mixtures, stacked by likelihood."""

import warnings

import numpy as np
from scipy import special, stats
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import BayesianGaussianMixture

from rafternet.dependence.base import Dependence, likelihood_rows
from rafternet.dependence.elliptical import fit_t
from rafternet.dependence.gaussian_mixture import GaussianMixture, normalised
from rafternet.dependence.mixture_copula import MixtureCopula, StackedCopula
from rafternet.dependence.names import named
from rafternet.dependence.smoothing import positive_definite
from rafternet.seeds import next_seed
from rafternet.storage import stored_as

COMPONENTS = (3, 8, 16)
FOLDS = 5
STARTS = 2  # in each fold; an average of rough fits predicts better than one polished fit
ITERATIONS = 30
FEWEST_ROWS = 30
# The stack starts as if so many rows had favoured t, and so many all the mixtures together.
# That keeps a small table close to t.
ROWS_FOR_T, ROWS_FOR_MIXTURES = 4.0, 2.0
STACKING_ITERATIONS = 500
SCALES = 60  # Gaussians that stand for a t distribution


@named("mixture")
@stored_as("Mixture")
class Mixture(Dependence):
    """A weighted average of a t copula and of Gaussian mixtures on normal scores.

    The mixtures have 3, 8 and 16 components, as far as the rows allow. The weights maximise the
    likelihood of held-out rows in five folds, so the model stays a t copula unless the data show
    more. It has nothing to tune, and needs no TensorFlow. It is this book's, not the paper's.

    Parameters
    ----------
    random_state : int, optional

    Attributes
    ----------
    copula_ : StackedCopula
        Its `weights` are those of the t copula, and then of each mixture.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import special
    >>> from rafternet.dependence import Mixture
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=300)
    >>> U = special.ndtr(np.column_stack([x, x**2 - 1 + rng.normal(0, 0.3, 300)]))
    >>> model = Mixture(random_state=0).fit(U)
    >>> bool(model.copula_.weights[0] < 0.1)  # no t copula can follow a parabola
    True
    >>> model.log_density(model.sample(5)).shape
    (5,)
    """

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        U = likelihood_rows(U, rng)
        n, d = U.shape
        t = _t_copula(U)
        sizes = [k for k in COMPONENTS if n >= max(FEWEST_ROWS, 2 * k * d)]
        if not sizes:
            self.copula_ = StackedCopula(np.ones(1), [t])
            return
        folds, everything = rng.permutation(n) % FOLDS, np.ones(d, bool)
        fits: dict[int, list[GaussianMixture]] = {k: [] for k in sizes}
        held_out = np.empty((n, 1 + len(sizes)))
        for fold in range(FOLDS):
            out = folds == fold
            members = [_t_copula(U[~out])]
            for k in sizes:
                starts = [_gaussians(special.ndtri(U[~out]), k, rng) for _ in range(STARTS)]
                members.append(MixtureCopula.of(_average(starts)))
                fits[k] += starts
            held_out[out] = np.column_stack([m.log_density(U[out], everything) for m in members])
        mixtures = [MixtureCopula.of(_average(fits[k])) for k in sizes]
        self.copula_ = StackedCopula(_stacking_weights(held_out), [t, *mixtures])

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return self.copula_.sample(n, rng)

    def _as_mixture(self) -> StackedCopula:
        return self.copula_


def _t_copula(U: np.ndarray) -> MixtureCopula:
    """The fitted t distribution as Gaussians of many widths: a quadrature over its gamma scale."""
    correlation, df = fit_t(U)
    precision = stats.gamma(df / 2, scale=2 / df)
    least, most = precision.ppf([1e-9, 1 - 1e-9])
    nodes = np.geomspace(least, most, SCALES)
    weights = normalised(precision.logpdf(nodes) + np.log(nodes))[0]
    means = np.zeros((SCALES, len(correlation)))
    return MixtureCopula.of(GaussianMixture(weights, means, correlation / nodes[:, None, None]))


def _gaussians(scores: np.ndarray, components: int, rng: np.random.Generator) -> GaussianMixture:
    """The priors keep the components of like size, and draw each towards the overall shape."""
    model = BayesianGaussianMixture(
        n_components=components,
        covariance_prior=scores.shape[1] / 2 * positive_definite(np.corrcoef(scores.T)),
        weight_concentration_prior_type="dirichlet_distribution",
        weight_concentration_prior=5,
        mean_precision_prior=0.1,
        max_iter=ITERATIONS,
        init_params="k-means++",
        random_state=next_seed(rng),
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit(scores)
    return GaussianMixture(model.weights_, model.means_, model.covariances_)


def _average(mixtures: list[GaussianMixture]) -> GaussianMixture:
    return GaussianMixture(
        np.concatenate([each.weights for each in mixtures]) / len(mixtures),
        np.concatenate([each.means for each in mixtures]),
        np.concatenate([each.covariances for each in mixtures]),
    )


def _stacking_weights(log_densities: np.ndarray) -> np.ndarray:
    """The weights (members,) that make held-out rows (rows, members) most likely, by EM."""
    others = log_densities.shape[1] - 1
    prior = np.append(ROWS_FOR_T, np.full(others, ROWS_FOR_MIXTURES / others))
    densities, weights = normalised(log_densities)[0], prior / prior.sum()
    for _ in range(STACKING_ITERATIONS):
        counts = weights * (densities.T @ (1 / (densities @ weights))) + prior
        weights = counts / counts.sum()
    return weights
