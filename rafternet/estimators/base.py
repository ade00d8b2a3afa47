"""What both estimators share: their inputs, and probabilities and quantiles from their draws."""

import copy
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from rafternet import inputs, storage
from rafternet.errors import InputError, all_or_nothing
from rafternet.estimators import cautions, impossible, regions
from rafternet.estimators.given import Given, few_draws, read_given
from rafternet.inputs import Tabular, groups, limits
from rafternet.inputs.conditions import (
    Bounds,
    Condition,
    Thresholds,
    read_bounds,
    read_conditions,
    where_it_holds,
)
from rafternet.inputs.extremes import Support
from rafternet.inputs.possible import PossibleValues
from rafternet.inputs.training import HORIZON, TrainingData
from rafternet.inputs.units import standard_units
from rafternet.seeds import Seed, generator, keyed, next_seed

CALIBRATION_ROWS = 500  # enough to fix a 90% region's coverage to within 1.3 points (one SD)


class JointRegressor(RegressorMixin, BaseEstimator, ABC):
    """A regressor whose prediction for a row is a joint distribution of the responses."""

    bounds: Bounds
    random_state: Seed
    _given_draws = 4_000  # behind a mean or a quantile given other responses
    _remembered: dict[bytes, Any] | None = None
    # What a model saved without these attributes does.
    support_: Support | None = None
    seeds_by_rows_ = False
    # With scikit-learn's metadata routing on, a search hands its groups to `fit` unasked.
    __metadata_request__fit: ClassVar = {"groups": True}

    def fit(self, X: Tabular, y: Tabular, groups: Tabular = None) -> Self:
        """Fit to covariates and responses.

        Parameters
        ----------
        X : table of shape (rows, covariates)
            Numbers, text, booleans, categories, dates or missing values.
        y : table of shape (rows, responses), or (rows,)
            Rows with a missing response are dropped, and counted in `n_dropped_`.
        groups : array of shape (rows,), optional
            Each row's patient, site or other group. Predictions are then for *new* groups:
            whatever is judged on held-out rows is judged on whole held-out groups.

        Returns
        -------
        self
        """
        return self._fit_and_warn(TrainingData.read(X, y, groups), y)

    def _fit_and_warn(self, data: TrainingData, y: Tabular) -> Self:
        with all_or_nothing(self):
            self._fit_checked(data)
            self.flat_response_ = np.asarray(y).ndim == 1
        cautions.warn(*self.cautions(), depth=2)
        return self

    def cautions(self) -> list[str]:
        """What `fit` warned of: the ways in which the training rows mislead this model.

        Returns
        -------
        list of str
        """

        def draw(codes: np.ndarray, n: int) -> np.ndarray:
            chunks = self._bounded_draws(codes, n, generator(self.seed_), shared=False)
            return np.concatenate([draws for _, draws in chunks])

        return impossible.broken_relations(self.training_, draw)

    def _fit_checked(self, data: TrainingData) -> Self:
        low, high = read_bounds(self.bounds, data)
        rng = generator(self.random_state)
        seed = next_seed(rng)
        self._remembered = None
        self._fit(data, np.array([low, high]), rng)
        self.encoder_, self.response_names_ = data.encoder, data.response_names
        self.n_features_in_, self.n_dropped_ = len(data.encoder.names), data.n_dropped
        self.range_, self.seed_ = np.array([low, high]), seed
        self.training_, self.support_, self.seeds_by_rows_ = data, _support(data), True
        self.table_schema_: dict[str, Any] | None = None  # set by `rafternet analyse`
        self.held_out_scores_: list[np.ndarray] = []  # filled by the first call for a region
        return self

    @property
    def feature_names_in_(self) -> np.ndarray:
        if not self.encoder_.named:
            raise AttributeError("The model was fitted without column names.")
        return np.array(self.encoder_.names, object)

    @property
    def response_levels_(self) -> dict[str, list[str]]:
        """For each response of words, its labels. Predictions hold positions in that list."""
        return dict(self.training_.labels or {})

    def predict(self, X: Tabular, *, given: Given = None) -> np.ndarray:
        """Each row's mean responses. That of a yes/no response is the chance of yes.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        given : dict or table of shape (rows, some responses), optional
            Responses that are already observed, as in `sample`.

        Returns
        -------
        ndarray of shape (rows, responses), or (rows,) if `y` was
        """
        codes = self._encode(X, given=given)
        means = self._summaries(codes, given, self._means, lambda draws: draws.mean(axis=1))
        return means[:, 0] if self.flat_response_ else means

    def sample(
        self, X: Tabular, n_samples: int = 1000, random_state: Seed = None, *, given: Given = None
    ) -> np.ndarray:
        """Draws from each row's predictive distribution.

        Without `random_state`, a model that was given a seed combines it with the rows and
        their index: the same call repeats, and calls for other rows are independent of it.
        Draws for different rows are independent, even within a group.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        n_samples : int
            Draws for each row.
        random_state : int or Generator, optional
        given : dict or table of shape (rows, some responses), optional
            Responses that are already observed, by name or position: one value, or one for
            each row in the order of `X`. NaN means "not observed in this row". They come back
            at their values, and the others are drawn given them.

        Returns
        -------
        ndarray of shape (rows, n_samples, responses)
            A plain array, with the responses in the order of `response_names_`.
        """
        codes, d = self._encode(X, given=given), len(self.response_names_)
        n = limits.check_count("n_samples", n_samples, limits.MAX_DRAWS)
        limits.check_count("Rows × draws × responses", len(codes) * n * d, limits.MAX_VALUES)
        seed = random_state
        if seed is None and self.random_state is not None:
            seed = self.stream_for(X, self.seed_, codes)
        draws, values = np.empty((len(codes), n, d)), self._read_given(given, len(codes))
        for rows, chunk in self._all_draws(codes, values, n, generator(seed), shared=False):
            draws[rows] = chunk
        return draws

    def stream_for(
        self, X: Tabular, seed: int, codes: np.ndarray | None = None
    ) -> np.random.Generator:
        """Random numbers from `seed` that no other batch of rows shares.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        seed : int
        codes : ndarray of shape (rows, covariates), optional
            `X` as the model encodes it, if that is at hand.

        Returns
        -------
        numpy.random.Generator
        """
        if not self.seeds_by_rows_:
            return generator(seed)
        codes = self.encoder_.encode(self._as_learnt(X)) if codes is None else codes
        return keyed(seed, np.nan_to_num(codes + 0.0, nan=1e300).tobytes() + inputs.row_labels(X))

    def predict_probability(
        self,
        X: Tabular,
        above: Thresholds = None,
        below: Thresholds = None,
        *,
        equal: Thresholds = None,
        event: Callable[[np.ndarray], np.ndarray] | None = None,
        n_samples: int = 10_000,
        random_state: Seed = None,
        given: Given = None,
    ) -> np.ndarray:
        """For each row, the probability that all the given conditions hold.

        For the chance under independence, multiply the results of one call for each response.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        above : dict
            Strict thresholds, by response name or position: one value, or one for each row. An
            ordered response takes the label of a level.
        below : dict
            The same, from the other side.
        equal : dict
            The level, count or common value that a response must have.
        event : callable
            Takes draws of shape (rows, draws, responses), some rows at a time, and returns
            booleans of shape (rows, draws).
        n_samples : int
            Draws for each row. All rows use the same random numbers, so a row's answer does
            not depend on the others.
        random_state : int or Generator, optional
        given : dict or table of shape (rows, some responses), optional
            Responses that are already observed, as in `sample`.

        Returns
        -------
        ndarray of shape (rows,)
        """
        codes = self._encode(X, given=given, above=above, below=below, equal=equal)
        n = limits.check_count("n_samples", n_samples, limits.MAX_DRAWS)
        conditions = read_conditions(above, below, equal, self.training_, len(codes))
        if not conditions and event is None:
            raise InputError("Say what the probability is of: give above, below, equal or event.")
        conditions = [self._on_own_values(condition) for condition in conditions]
        rng = generator(self.seed_ if random_state is None else random_state)
        probabilities, values = np.empty(len(codes)), self._read_given(given, len(codes))
        for rows, draws in self._all_draws(codes, values, n, rng, shared=True):
            holds = where_it_holds(event, draws, self.response_names_)
            for condition in conditions:
                holds &= condition.holds(draws, rows)
            probabilities[rows] = holds.mean(axis=1)
        if not probabilities.any():
            cautions.warn(cautions.never_drawn(n))
        return probabilities

    def _on_own_values(self, condition: Condition) -> Condition:
        """A threshold that is a possible value but for rounding is compared as that value."""
        j = condition.column
        possible = (self._possible() or [PossibleValues(*ends) for ends in self.range_.T])[j]
        thresholds = possible.exact(condition.thresholds)
        is_piled = np.isin(thresholds, [possible.low, possible.high, *possible.atoms]).all()
        if condition.compare is np.equal and not (possible.is_discrete or is_piled):
            raise InputError(
                f"This model draws {self.response_names_[j]!r} as a continuous measurement, so no "
                "single value has a chance. Use above and below; or, for a count or a level, fit "
                "ConditionalRafterNet."
            )
        return replace(condition, thresholds=thresholds)

    def predict_quantiles(
        self, X: Tabular, quantiles: Sequence[float] | float, *, given: Given = None
    ) -> np.ndarray:
        """Each response's quantiles.

        It warns of levels too extreme for the number of training rows, or of groups.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        quantiles : float or list of float
            Levels from 0 to 1.
        given : dict or table of shape (rows, some responses), optional
            Responses that are already observed, as in `sample`.

        Returns
        -------
        ndarray of shape (rows, quantiles, responses)
        """
        codes, levels = self._encode(X, given=given), np.atleast_1d(np.asarray(quantiles, float))
        if levels.ndim != 1 or not len(levels) or not ((levels >= 0) & (levels <= 1)).all():
            raise InputError(f"Quantiles must be numbers from 0 to 1; got {quantiles!r}.")
        size = len(codes) * len(levels) * len(self.response_names_)
        limits.check_count("Rows × quantiles × responses", size, limits.MAX_VALUES)
        cautions.warn(*cautions.extreme_levels(levels, *self._evidence()))
        return self._summaries(
            codes,
            given,
            lambda rows: self._quantiles(rows, levels),
            lambda draws: np.quantile(draws, levels, axis=1, method="inverted_cdf").swapaxes(0, 1),
        )

    def _summaries(
        self,
        codes: np.ndarray,
        given: Given,
        of_codes: Callable[[np.ndarray], np.ndarray],
        of_draws: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """Means or quantiles. A row in which nothing is given gets what it would without."""
        values = self._read_given(given, len(codes))
        plain = np.isnan(values).all(axis=1)
        if plain.all():
            return np.clip(of_codes(codes), *self.range_)
        chunks = self._conditioned(
            codes, values, self._given_draws, generator(self.seed_), shared=True
        )
        parts = []
        for rows, draws in chunks:  # not a comprehension, whose frame a warning would point at
            parts.append((rows, of_draws(draws)))
        if plain.any():
            parts.append((np.flatnonzero(plain), of_codes(codes[plain])))
        places, results = map(np.concatenate, zip(*parts, strict=True))
        results = np.clip(results[np.argsort(places, kind="stable")], *self.range_)
        values = values if results.ndim == 2 else values[:, None]
        return np.where(np.isnan(values), results, values)  # a mean of equal numbers may round

    def _evidence(self) -> tuple[int, str]:
        """How many independent things a quantile rests on, and what they are."""
        data = self.training_
        return data.n_groups, "training rows" if data.groups is None else "groups of training rows"

    def predict_region(
        self,
        X: Tabular,
        coverage: float = 0.9,
        *,
        calibration: tuple[Tabular, Tabular] | None = None,
    ) -> regions.Region:
        """For each row, a joint region that holds the responses with probability `coverage`.

        The region is where the density of the row's draws is high; conformal prediction on
        rows that did not train the model which scores them decides how high.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        coverage : float
        calibration : (X, Y), optional
            Rows that this model was not fitted on. If they and a new row are exchangeable,
            the region is *guaranteed* to cover it with probability at least `coverage`.
            Without them, the first call refits the model up to four times, each without a
            quarter of the training rows, and scores those. That wastes no data, but its
            coverage is only measured. Either way, coverage is an average over rows.
            The refits leave out whole groups, or with `time` the latest rows.

        Returns
        -------
        Region
        """
        codes = self._encode(X)
        if not isinstance(coverage, Real) or not 0 < coverage < 1:
            raise InputError(f"coverage must lie between 0 and 1; got {coverage!r}.")
        if calibration is None:
            threshold = self._threshold(float(coverage))
        elif not isinstance(calibration, tuple | list) or len(calibration) != 2:
            raise InputError("calibration must be a pair (X, Y).")
        else:
            held_out = self._encode(calibration[0], Y=calibration[1])
            observed = self._observed(calibration[1], len(held_out))
            cautions.warn(*cautions.training_rows_again(self.training_, held_out, observed))
            scores = self._density(held_out).scores(observed)
            threshold = regions.conformal_threshold(scores, coverage)
        return regions.Region(self._density(codes), threshold, X)

    def _threshold(self, coverage: float) -> float:
        scores, data = self._held_out_scores(), self.training_
        threshold = regions.conformal_threshold(scores, coverage)
        if data.groups is None:
            return threshold
        cautions.warn(*cautions.extreme_coverage(coverage, data.n_groups), depth=2)
        return threshold

    def _density(self, codes: np.ndarray) -> regions.Density:
        draws = partial(copy.copy(self)._region_draws, codes)  # a region must outlive a later fit
        return regions.Density(
            draws,
            rows=len(codes),
            names=self.response_names_,
            units=self._units(),
            allowed=self.range_,
            labels=self.response_levels_,
            possible=self._possible(),
        )

    def _possible(self) -> list[PossibleValues] | None:
        """The values that each response's draws take; None if any within the bounds."""
        return None

    def _units(self) -> np.ndarray:
        return standard_units(self.training_.responses)[1]

    def _region_draws(self, codes: np.ndarray, rows: slice) -> regions.Chunks:
        rng = np.random.default_rng(self.seed_)
        return self._bounded_draws(codes[rows], regions.DRAWS, rng, shared=True)

    def _held_out_scores(self) -> np.ndarray:
        if not self.held_out_scores_:
            data, scores = self.training_, []
            splits = data.calibration_splits(np.random.default_rng(self.seed_))
            enough, judged = CALIBRATION_ROWS, 0
            for rest, fold in splits:
                scored = fold[: 10 * enough if data.groups is None else 2 * enough]
                twin = clone(self).set_params(random_state=self.seed_)._fit_checked(data.take(rest))
                density = replace(twin._density(data.codes[scored]), possible=self._possible())
                scores.append(density.scores(data.responses[scored]))
                judged += groups.count(groups.among(data.groups, scored), len(scored))
                if judged >= enough and data.time is None:
                    break
            self.held_out_scores_ = scores
        return np.concatenate(self.held_out_scores_)

    def score(self, X: Tabular, y: Tabular, sample_weight: Tabular = None) -> float:
        """The R² of the means, over the rows that have every response.

        It cannot tell dependence models apart; use `rafternet.scores.energy_score` for that.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        y : table of shape (rows, responses)
        sample_weight : array of shape (rows,), optional

        Returns
        -------
        float
        """
        means = self.predict(X)
        cautions.warn(*inputs.reordered(X, y=y, sample_weight=sample_weight))
        observed = self._observed(y, len(means))
        whole = ~np.isnan(observed).any(axis=1)
        weights = None if sample_weight is None else np.asarray(sample_weight)[whole]
        return float(r2_score(observed[whole], means[whole], sample_weight=weights))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to a file that `rafternet.load` opens without running code.

        Parameters
        ----------
        path : str or Path
        """
        check_is_fitted(self)
        storage.save(self, path)

    def _encode(self, X: Tabular, **by_row: Tabular) -> np.ndarray:
        """`by_row` are the call's other arguments that may have a value for each row of `X`."""
        check_is_fitted(self)
        cautions.warn(*inputs.reordered(X, **by_row), depth=2)
        codes = self.encoder_.encode(self._as_learnt(X))
        support = self.support_ or _support(self.training_)
        cautions.warn(*cautions.out_of_range(support, self.encoder_, codes), depth=2)
        return codes

    def _as_learnt(self, table: Tabular, responses: bool = False) -> Tabular:
        """A model from `analyse` reads new rows as that read its own."""
        if self.table_schema_ is None:
            return table
        from rafternet.tables import learnt  # which loads Arrow

        if responses:
            return learnt.read_responses(table, self.table_schema_)
        if isinstance(table, pd.Series) and self.n_features_in_ > 1:
            table = table.to_frame().T
        if not (isinstance(table, pd.DataFrame) and inputs.has_names(table)):
            table = inputs.select(table, self.encoder_.names, self.encoder_.named, "covariate")
        return learnt.read_covariates(table, self.table_schema_)

    def remembering(self) -> Self:
        """A copy that works out each row's means once, for several predictions of the same rows.

        Returns
        -------
        estimator
        """
        other = copy.copy(self)
        other._remembered = {}
        return other

    def _located(self, codes: np.ndarray) -> Any:
        if self._remembered is None:
            return self._locate(codes)
        if (key := codes.tobytes()) not in self._remembered:
            self._remembered[key] = self._locate(codes)
        return self._remembered[key]

    def _bounded_draws(
        self, codes: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        for rows, draws in self._draws(codes, n, rng, shared):
            yield rows, np.clip(draws, *self.range_) if np.isfinite(self.range_).any() else draws

    def _read_given(self, given: Given, rows: int) -> np.ndarray:
        given = self._as_learnt(given, responses=True)
        return read_given(given, self.response_names_, rows, self.range_, self.response_levels_)

    def _observed(self, Y: Tabular, rows: int) -> np.ndarray:
        Y = self._as_learnt(Y, responses=True)
        return inputs.observed_responses(Y, self.response_names_, rows, self.response_levels_)

    def _all_draws(
        self, codes: np.ndarray, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Row numbers and their draws: first the rows without given values, then those with."""
        plain = np.flatnonzero(np.isnan(values).all(axis=1))
        if len(plain):
            # Shared numbers must not depend on whether rows of the other kind came first.
            stream = copy.deepcopy(rng) if shared and len(plain) < len(codes) else rng
            for rows, draws in self._bounded_draws(codes[plain], n, stream, shared):
                yield plain[rows], draws
        if len(plain) < len(codes):
            yield from self._conditioned(codes, values, n, rng, shared)

    def _conditioned(
        self, codes: np.ndarray, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Row numbers and draws for the rows that have given values."""
        asked, extreme = np.flatnonzero(~np.isnan(values).all(axis=1)), np.zeros(len(codes), bool)
        for part, draws, few in self._draws_given(codes[asked], values[asked], n, rng, shared):
            rows = asked[part]
            known = values[rows, None]
            extreme[rows] = few & np.isnan(known).any(axis=(1, 2))
            yield rows, np.where(np.isnan(known), draws, known)
        cautions.warn(*few_draws(values, extreme, self.response_names_), depth=3)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    @abstractmethod
    def _fit(self, data: TrainingData, allowed: np.ndarray, rng: np.random.Generator) -> None: ...

    def _locate(self, codes: np.ndarray) -> Any:
        """What every kind of prediction needs to know of these rows, such as their means."""
        raise NotImplementedError

    @abstractmethod
    def _means(self, codes: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _quantiles(self, codes: np.ndarray, levels: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _draws(
        self, codes: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield draws for some rows at a time; with `shared`, from the same random numbers."""

    @abstractmethod
    def _draws_given(
        self, codes: np.ndarray, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """As `_bounded_draws` given the values that are not NaN, and which rows are extreme."""


def _support(data: TrainingData) -> Support:
    support = Support.learn(data.codes, data.encoder.level_counts == 0)
    if data.time is not None:  # later rows are expected, as far ahead as they were tested
        support.ends[1, data.time] += HORIZON * np.ptp(support.ends[:, data.time])
    return support
