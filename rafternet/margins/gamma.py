"""The parametric margins of the paper's first appendix."""

import warnings

import numpy as np
from scipy import optimize, special, stats

from rafternet.errors import InputError
from rafternet.inputs.training import TrainingData
from rafternet.margins.base import Margins
from rafternet.storage import stored_as

_FOLDS = 10
_EDGE = 1e-12  # keeps uniforms off 0 and 1, where gamma quantiles are 0 and infinite


@stored_as("GammaMargins")
class GammaMargins(Margins):
    """A gamma GLM with a log link for each response, its shape by maximum likelihood.

    The paper writes the same model by its rate, shape / mean, so its slopes are minus these.
    With groups, the shape is fitted around the means of held-out groups.

    Attributes
    ----------
    coefficients_ : ndarray of shape (responses, 1 + columns)
        Of the log mean: the intercept, then each covariate in its own units. A categorical
        covariate has a column for each level but the most frequent.
    shapes_ : ndarray of shape (responses,)

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet.margins import GammaMargins
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(size=(5000, 1))
    >>> margins = GammaMargins().fit(X, rng.gamma(4, np.exp(1 + 2 * X) / 4))
    >>> margins.coefficients_.round(1), margins.shapes_.round()
    (array([[1., 2.]]), array([4.]))
    """

    def _fit(self, data: TrainingData) -> None:
        for name, column in zip(data.response_names, data.responses.T, strict=True):
            if count := int((column <= 0).sum()):
                raise InputError(
                    f"Gamma margins need positive responses, but {name!r} is zero or negative "
                    f"in {count} row(s)."
                )
        design = _with_intercept(data.design(baseline=True))
        if design.shape[1] >= len(design):
            raise InputError(
                f"A gamma GLM with {design.shape[1]} coefficients needs more than the "
                f"{len(design)} rows given. Use ForestMargins, or fewer covariates."
            )
        self.weights_ = np.array([_fit_glm(design, column) for column in data.responses.T])
        means = np.exp(design @ self.weights_.T)
        if data.groups is not None:  # a fit to few groups flatters them, however many the rows
            for fold in range(min(_FOLDS, data.n_groups)):
                out = data.groups % _FOLDS == fold
                weights = [_fit_glm(design[~out], column) for column in data.responses[~out].T]
                means[out] = np.exp(design[out] @ np.transpose(weights))
        self.shapes_ = np.array([_fit_shape(ratio) for ratio in (data.responses / means).T])
        self.pseudo_observations_ = self.to_uniforms(means, data.responses)

    @property
    def coefficients_(self) -> np.ndarray:
        encoder = self.encoder_
        centres: list[float] = []
        scales: list[float] = []
        for index, width in enumerate(encoder.design_widths(baseline=True)):
            # A number's own column comes first. Levels and missing flags are not standardised.
            centre, scale = np.zeros(width), np.ones(width)
            if encoder.levels[index] is None:
                centre[0], scale[0] = encoder.centres[index], encoder.scales[index]
            centres.extend(centre)
            scales.extend(scale)
        slopes = self.weights_[:, 1:] / scales
        return np.column_stack([self.weights_[:, 0] - slopes @ centres, slopes])

    def means(self, codes: np.ndarray) -> np.ndarray:
        return np.exp(_with_intercept(self.encoder_.design(codes, baseline=True)) @ self.weights_.T)

    def to_uniforms(self, means: np.ndarray, responses: np.ndarray) -> np.ndarray:
        return special.gammainc(self.shapes_, self.shapes_ * np.maximum(responses, 0) / means)

    def density(self, means: np.ndarray, responses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        log_density = stats.gamma.logpdf(responses, self.shapes_, scale=means / self.shapes_)
        return np.where(responses > 0, log_density, -np.inf), self.to_uniforms(means, responses)

    def to_noise(self, uniforms: np.ndarray) -> np.ndarray:
        return special.gammaincinv(self.shapes_, np.clip(uniforms, _EDGE, 1 - _EDGE)) / self.shapes_

    def combine(self, means: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return means * noise


def _with_intercept(design: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(design)), design])


def _fit_glm(design: np.ndarray, response: np.ndarray) -> np.ndarray:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    unit = response.mean()  # statsmodels clips tiny means, so fit on a scale near one
    with warnings.catch_warnings(action="ignore"):  # convergence is checked below
        model = GLM(response / unit, design, family=families.Gamma(families.links.Log()))
        # statsmodels' own reweighted least squares swings between two fits for ever on a
        # covariate as skewed as rain. The likelihood is concave, so a trust region cannot.
        found = optimize.minimize(
            lambda weights: -model.loglike(weights, scale=1.0),
            np.zeros(design.shape[1]),
            jac=lambda weights: -model.score(weights, scale=1.0),
            hess=lambda weights: -model.hessian(weights, scale=1.0),
            method="trust-ncg",
            options={"gtol": 1e-7},
        )
    if not np.abs(found.jac).max() < 1e-4 * len(design):
        warnings.warn("A gamma GLM did not converge; its margins may be poor.", stacklevel=2)
    intercept, *slopes = found.x
    return np.array([intercept + np.log(unit), *slopes])


def _fit_shape(ratio: np.ndarray) -> float:
    """Solve the likelihood equation log(a) - digamma(a) = half the mean deviance."""
    deviance = max(float(np.mean(ratio - 1 - np.log(ratio))), 1e-10)
    # The left side lies between 1 / (2a) and 1 / a.
    return optimize.brentq(
        lambda shape: np.log(shape) - special.digamma(shape) - deviance,
        0.4 / deviance,
        1.1 / deviance,
    )
