"""What every model of the margins offers."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from rafternet import inputs
from rafternet.errors import InputError, all_or_nothing
from rafternet.inputs import Tabular
from rafternet.inputs.training import TrainingData


class Margins(BaseEstimator, ABC):
    """The distribution of each response on its own, given the covariates.

    Attributes
    ----------
    pseudo_observations_ : ndarray of shape (rows, responses)
        The training responses as uniforms, from which the dependence is learned.
    """

    pseudo_observations_: np.ndarray

    def fit(self, X: Tabular, Y: Tabular, groups: Tabular = None) -> Self:
        """Fit each response's distribution.

        Parameters
        ----------
        X : DataFrame or array of shape (rows, covariates)
        Y : DataFrame or array of shape (rows, responses)
        groups : array of shape (rows,), optional
            A label for each row. The distributions are then those for new groups.

        Returns
        -------
        self
        """
        return self.fit_checked(TrainingData.read(X, Y, groups))

    def fit_checked(self, data: TrainingData) -> Self:
        """`fit`, for an estimator that has checked and encoded the rows already."""
        with all_or_nothing(self):
            self._fit(data)
            self.encoder_ = data.encoder
            self.response_names_ = data.response_names
        return self

    def predict(self, X: Tabular) -> np.ndarray:
        """The mean of each response.

        Parameters
        ----------
        X : DataFrame or array of shape (rows, covariates)

        Returns
        -------
        ndarray of shape (rows, responses)
        """
        check_is_fitted(self)
        return self.means(self.encoder_.encode(X))

    def transform(self, X: Tabular, Y: Tabular) -> np.ndarray:
        """New rows' responses as uniforms: each one's distribution function, at its value.

        Parameters
        ----------
        X : DataFrame or array of shape (rows, covariates)
        Y : DataFrame or array of shape (rows, responses)

        Returns
        -------
        ndarray of shape (rows, responses)
            NaN where the response is missing.
        """
        means = self.predict(X)
        observed = inputs.observed_responses(Y, self.response_names_, len(means))
        return np.where(np.isnan(observed), np.nan, self.to_uniforms(means, observed))

    @abstractmethod
    def _fit(self, data: TrainingData) -> None: ...

    @abstractmethod
    def means(self, codes: np.ndarray) -> np.ndarray:
        """`predict`, for covariates that `encoder_` has encoded: (rows, responses)."""

    @abstractmethod
    def to_uniforms(self, means: np.ndarray, responses: np.ndarray) -> np.ndarray:
        """Each response's distribution function, given these means: all (rows, responses)."""

    def to_levels(self, means: np.ndarray, responses: np.ndarray) -> np.ndarray:
        """`to_uniforms` without steps, for conditioning on values that no draw equals."""
        return self.to_uniforms(means, responses)

    def density(self, means: np.ndarray, responses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each response's log density, and its distribution function: all (rows, responses)."""
        raise InputError(f"{type(self).__name__} has no `density` method, which this needs.")

    @abstractmethod
    def to_noise(self, uniforms: np.ndarray) -> np.ndarray:
        """Quantiles (draws, responses) of the part that the covariates do not explain."""

    @abstractmethod
    def combine(self, means: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Responses, from their means and what `to_noise` gives, which broadcast together."""
