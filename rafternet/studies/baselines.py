"""Plain answers to a yes-or-no question, for a joint model to beat."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler


def logistic(known: pd.DataFrame, happened: ArrayLike, new: pd.DataFrame) -> np.ndarray:
    """Chances from a logistic regression, with scikit-learn's default penalty and no tuning.

    It learns from the rows `known` whether the event `happened`, and predicts for the `new` ones.
    Numbers are standardised, with the median where missing. Categories are one-hot.

    Examples
    --------
    >>> days = pd.DataFrame({"wind": range(100)})
    >>> logistic(days, days.wind < 50, days.iloc[[0, 99]]).round(2)
    array([1., 0.])
    """
    outcomes = np.asarray(happened, bool)
    if outcomes.all() or not outcomes.any():
        return np.full(len(new), outcomes.mean())
    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    design = make_column_transformer(
        (numbers, make_column_selector(dtype_include="number")),
        remainder=OneHotEncoder(handle_unknown="ignore"),
    )
    regression = make_pipeline(design, LogisticRegression(max_iter=1000))
    return regression.fit(known, outcomes).predict_proba(new)[:, 1]
