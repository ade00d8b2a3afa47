"""The estimator in which the whole distribution follows the covariates."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from rafternet.estimators import cautions, shapes
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import gaps, legacy
from rafternet.estimators.conditional.density import ConditionalDensity
from rafternet.estimators.conditional.mixture import SOURCES
from rafternet.inputs import Tabular, extremes, unknown_name
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.possible import PossibleValues
from rafternet.inputs.training import HORIZON, TrainingData
from rafternet.inputs.units import standard_units
from rafternet.seeds import Seed, generator
from rafternet.storage import stored_as

INGREDIENTS = ("stack", "transform", "spread", "network", "neighbours", "sharing", "dependence")
OWN_ROWS, OWN_DRAWS = 200, 10


@stored_as("ConditionalRafterNet")
class ConditionalRafterNet(JointRegressor):
    """A model in which mean, spread, shape and dependence all follow the covariates.

    It is this package's own work, not the paper's, and needs no tuning: every choice is made on
    held-out rows. One density gives its draws, its answers `given` other responses, and
    `log_density`.

    A response may be a measurement, a count, a boolean, two words or an ordered categorical, and
    draws hold only its possible values. Whole numbers stay whole, and so do other steps, such as
    halves, that are coarse beside the model's error. A rating keeps to its scale. Unless
    `bounds` says otherwise, an extreme value that a twentieth of the rows share is taken as the end
    of its range, and any value so common gets a chance of its own.

    Exact copies of a row are held out together. Means stay near the range of the training
    responses, so predictions far outside the training covariates are not to be trusted, other than
    along `fit`'s `time`.

    Parameters
    ----------
    bounds : (low, high) or dict of them by response, optional
        A known range, with None for an open end. Predictions beyond it are moved onto it.
    without : tuple of str
        Ingredients to leave out, to see what they add: "stack" (the mean is then a forest
        alone), "transform", "spread", "network" (its hidden layers), "dependence" (only the
        layer that moves the correlations), "neighbours" or "sharing" (whatever lets one
        response's mean learn from the others).
    keep_wild : bool
        Learn also from rows with a wild response, one far beyond a gap that neither the tail
        nor a covariate explains. By default they are set aside, with a warning.
    random_state : int, optional

    Attributes
    ----------
    shares_ : dict
        The share of the density that each source of components gives.
    response_names_ : list of str
    response_levels_ : dict
        For each response of words, its labels. Predictions hold positions in that list.
    possible_values_ : list
        For each response, its ``low`` and ``high`` ends and its ``step`` or ``levels``.
    n_dropped_ : int
        Training rows that had no response at all.

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet import ConditionalRafterNet
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(size=(400, 1))
    >>> model = ConditionalRafterNet(random_state=0).fit(X, X * rng.normal(size=(400, 2)))
    >>> narrow, wide = model.sample([[0.1], [0.9]]).std(axis=(1, 2))
    >>> bool(wide > 3 * narrow)
    True
    """

    # What a model saved without these attributes does.
    keep_wild = False
    units_: np.ndarray | None = None
    density_: ConditionalDensity | None = None
    # With scikit-learn's metadata routing on, a search hands these on unasked.
    __metadata_request__fit: ClassVar = {"groups": True, "sample_weight": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}

    def __init__(
        self,
        *,
        bounds: Bounds = None,
        without: Sequence[str] = (),
        keep_wild: bool = False,
        random_state: Seed = None,
    ) -> None:
        self.bounds = bounds
        self.without = without
        self.keep_wild = keep_wild
        self.random_state = random_state

    def fit(
        self,
        X: Tabular,
        y: Tabular,
        groups: Tabular = None,
        *,
        time: object = None,
        sample_weight: Tabular = None,
    ) -> Self:
        """Fit to covariates and responses.

        A row teaches whichever responses it has. Whether one is missing may depend on the
        covariates and on the row's other responses, but not on its own value.

        Parameters
        ----------
        X : table of shape (rows, covariates)
            Numbers, text, booleans, categories, dates or missing values.
        y : table of shape (rows, responses), or (rows,)
            Numbers, booleans, two words or ordered categoricals, any of which may be missing.
        groups : array of shape (rows,), optional
            Each row's patient, site or other group. Predictions are then for *new* groups.
        time : str or int, optional
            The name or position of a covariate, of numbers or dates. Predictions are then for
            *later* rows: backtests choose the mean, and measure how its error grows with the
            distance ahead. They reach half as far ahead as the training times span.
        sample_weight : array of shape (rows,), optional
            How much of the population each row stands for; predictions are for that population.
            Only ratios matter: a weight of 2 is not a second observation. 0 leaves a row out.

        Returns
        -------
        self
        """
        data = TrainingData.read(X, y, groups, sample_weight, partial=True)
        data = data.with_copies_together() if groups is None else data
        return self._fit_and_warn(data if time is None else data.in_time(time), y)

    def cautions(self) -> list[str]:
        done = (
            "It was kept, and may distort the predictions for other rows."
            if self.keep_wild
            else "ConditionalRafterNet sets such rows aside, so its means and tails leave them "
            "out; keep_wild=True keeps them."
        )
        return [
            *cautions.wild_values(self.training_, done).values(),
            *gaps.apart(self.training_),
            *super().cautions(),
            *shapes.angles(self.training_),
        ]

    def _fit(self, data: TrainingData, allowed: np.ndarray, rng: np.random.Generator) -> None:
        without = [self.without] if isinstance(self.without, str) else self.without
        for name in without:
            if name not in INGREDIENTS:
                raise unknown_name(name, INGREDIENTS, "ingredient")
        if not self.keep_wild and (wild := extremes.wild(data.responses, data.codes)).any():
            data = data.take(np.flatnonzero(~wild.any(axis=1)))
        for name in [name for name in vars(self) if name.endswith("_")]:  # of an earlier fit
            delattr(self, name)
        self.units_ = standard_units(data.responses, data.weights)[1]
        self.density_ = ConditionalDensity.learn(data, allowed, without, rng)
        self.shares_ = dict.fromkeys(SOURCES, 0.0) | self.density_.mixture.shares

    @property
    def possible_values_(self) -> list[PossibleValues]:
        return self._distribution().possible

    def log_density(self, X: Tabular, Y: Tabular) -> np.ndarray:
        """The logarithm of each row's predictive density at its responses, in their own units.

        It is a density in continuous responses, and a probability in those with steps or levels
        and at a value that many rows share. The lowest values mark the most unusual rows, among
        rows that have the same responses.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        Y : table of shape (rows, responses)
            A missing response is left out. A value that is not among `possible_values_` gives
            minus infinity.

        Returns
        -------
        ndarray of shape (rows,)
        """
        codes = self._encode(X, Y=Y)
        observed = self._observed(Y, len(codes))
        return self._distribution().log_density(lambda rows: self._located(codes[rows]), observed)

    def _possible(self) -> list[PossibleValues] | None:
        return self._distribution().exact_values

    def _distribution(self) -> ConditionalDensity | legacy.Sources:
        return legacy.brought_up_to_date(self)

    def _locate(self, codes: np.ndarray) -> Any:
        fitted = self._distribution()
        horizons = fitted.mean.horizons(codes, self.training_.time)
        return fitted.locate(self.encoder_.design(codes), horizons)

    def _draws(
        self, codes: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        nothing = np.full((len(codes), len(self.response_names_)), np.nan)
        return (chunk[:2] for chunk in self._draws_given(codes, nothing, n, rng, shared))

    def _draws_given(
        self, codes: np.ndarray, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        fitted = self._distribution()
        return fitted.draws(lambda rows: self._located(codes[rows]), values, n, rng, shared)

    @property
    def _given_draws(self) -> int:  # type: ignore[override]
        return self._distribution().given_draws

    def _summary_draws(self, codes: np.ndarray) -> Iterator[np.ndarray]:
        n = self._distribution().summary_draws
        return (draws for _, draws in self._draws(codes, n, generator(self.seed_), shared=True))

    def _means(self, codes: np.ndarray) -> np.ndarray:
        return np.concatenate([draws.mean(axis=1) for draws in self._summary_draws(codes)])

    def _quantiles(self, codes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [
                np.quantile(draws, levels, axis=1, method="inverted_cdf").swapaxes(0, 1)
                for draws in self._summary_draws(codes)
            ]
        )

    def _evidence(self) -> tuple[int, str]:
        data = self.training_
        counts = [super()._evidence(), (self._distribution().summary_draws, "draws")]
        if data.weights is not None or np.isnan(data.responses).any():
            what = "rows" if data.groups is None else "groups"
            counts.append(
                (round(data.worth(~np.isnan(data.responses)).min()), f"{what}' worth of data")
            )
        return min(counts)

    def _units(self) -> np.ndarray:
        return super()._units() if self.units_ is None else self.units_

    def _threshold(self, coverage: float) -> float:
        """Where refits are a poor guide, a region also holds `coverage` of its own draws."""
        threshold, data = super()._threshold(coverage), self.training_
        if data.weights is not None:  # unequal rows say less than their number suggests
            (worth,) = data.worth(~np.isnan(data.responses).any(axis=1, keepdims=True))
            level, scores = min(coverage * (1 + 1 / worth), 1), self._held_out_scores()
            threshold = max(threshold, float(np.quantile(scores[np.isfinite(scores)], level)))
        fitted = self._distribution()
        if fitted.refits_suffice:
            return threshold
        rng = np.random.default_rng([self.seed_, 1])
        chances = None if data.weights is None else data.weights / data.weights.sum()
        codes = rng.choice(data.codes, OWN_ROWS, p=chances)
        if drift := fitted.mean.drift:
            ahead = HORIZON * drift.span * rng.random(OWN_ROWS)
            codes[:, data.time] = drift.last + ahead
        fresh = np.concatenate([d for _, d in self._draws(codes, OWN_DRAWS, rng, shared=False)])
        own = [
            row.nonconformity(row.whiten(points))
            for row, points in zip(self._density(codes).each(), fresh, strict=True)
        ]
        return max(threshold, float(np.quantile(own, coverage, method="higher")))
