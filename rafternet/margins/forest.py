"""The paper's margins: a forest for each mean, and the empirical distribution of its residuals."""

from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, KFold, cross_val_predict

from rafternet.errors import InputError
from rafternet.inputs.extremes import blurred_columns
from rafternet.inputs.limits import check_count
from rafternet.inputs.training import TrainingData
from rafternet.inputs.units import standard_units
from rafternet.margins import kernel_density, r_forest
from rafternet.margins.base import Margins
from rafternet.ranks import pseudo_observations
from rafternet.seeds import Seed, generator, next_seed
from rafternet.storage import stored_as


@stored_as("ForestMargins")
class ForestMargins(Margins):
    """A random forest for each response's mean, with out-of-bag residuals around it.

    The defaults are those of R's ``randomForest``, which the paper uses.

    Parameters
    ----------
    regressor : scikit-learn regressor, optional
        Takes the forest's place. Its residuals are cross-fitted over `cv` folds. It gets
        scaled covariates, with levels one-hot and missing values filled and flagged.
    n_estimators : int
        Trees in each forest. A tree draws at most 20,000 rows.
    max_features : int, optional
        Covariates tried at each split; by default a third of them, and at least one.
    node_size : int
        Nodes with this many rows or fewer are not split.
    stopping : {"r", "sklearn"}
        When the covariates drawn for a node are all constant in it, R makes the node a leaf
        and scikit-learn draws again.
    cv : int
        Folds for the residuals of `regressor`.
    n_jobs : int, optional
        Responses fitted at the same time. The result does not depend on it.
    random_state : int, optional

    Attributes
    ----------
    residuals_ : ndarray of shape (rows, responses)
    pseudo_observations_ : ndarray of shape (rows, responses)

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet.margins import ForestMargins
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(size=(200, 1))
    >>> Y = 10 * X + rng.normal(size=(200, 2))
    >>> ForestMargins(n_estimators=50, random_state=0).fit(X, Y).residuals_.std(axis=0).round()
    array([1., 1.])
    """

    # The sorted values of each covariate that the trees see by its rank; a saved model may lack it.
    ranked_: dict[int, np.ndarray] | None = None

    def __init__(
        self,
        regressor: Any = None,
        *,
        n_estimators: int = 500,
        max_features: int | None = None,
        node_size: int = 5,
        stopping: str = "r",
        cv: int = 10,
        n_jobs: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.regressor = regressor
        self.n_estimators = n_estimators
        self.max_features = max_features
        self.node_size = node_size
        self.stopping = stopping
        self.cv = cv
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _fit(self, data: TrainingData) -> None:
        check_stopping(self.stopping)
        # One seed serves every response, so that copies of a response stay exact copies.
        seed = next_seed(generator(self.random_state))
        self.ranked_ = {j: np.unique(data.codes[:, j]) for j in blurred_columns(data.codes)}
        if self.regressor is None:
            fit_one = self._fit_forest
            centres, scales = standard_units(data.responses)
            # A binary grid makes sums exact, so ties between splits do not depend on units.
            targets = np.round((data.responses - centres) / scales * 2**24) / 2**24
        else:
            fit_one, targets = self._fit_regressor, data.responses
            centres, scales = np.zeros(targets.shape[1]), np.ones(targets.shape[1])
        fits = Parallel(self.n_jobs, prefer="threads")(
            delayed(fit_one)(data, target, seed) for target in targets.T
        )
        self.centres_, self.scales_ = centres, scales
        self.models_ = [model for model, _ in fits]
        held_out = np.column_stack([predictions for _, predictions in fits])
        self.residuals_ = data.responses - (centres + scales * held_out)
        self.pseudo_observations_ = pseudo_observations(self.residuals_)

    def _fit_forest(
        self, data: TrainingData, target: np.ndarray, seed: int
    ) -> tuple[Any, np.ndarray]:
        p = data.codes.shape[1]
        mtry = max(p // 3, 1) if self.max_features is None else self.max_features
        return r_forest.grow(
            self._for_trees(data.codes),
            data.encoder.level_counts,
            target,
            n_trees=check_count("n_estimators", self.n_estimators),
            mtry=check_count("max_features", mtry, most=p),
            node_size=check_count("node_size", self.node_size),
            r_stopping=self.stopping == "r",
            seed=seed,
            groups=data.groups,
        )

    def _fit_regressor(
        self, data: TrainingData, target: np.ndarray, seed: int
    ) -> tuple[Any, np.ndarray]:
        regressor = clone(self.regressor)
        unseeded = [
            name
            for name, value in regressor.get_params().items()
            if name.endswith("random_state") and value is None
        ]
        regressor.set_params(**dict.fromkeys(unseeded, seed))
        design = data.design()
        count = min(check_count("cv", self.cv, least=2, most=len(target)), data.n_groups)
        splitter = KFold if data.groups is None else GroupKFold
        folds = splitter(count, shuffle=True, random_state=seed).split(design, groups=data.groups)
        held_out = cross_val_predict(regressor, design, target, cv=folds)
        return regressor.fit(design, target), held_out

    def _for_trees(self, codes: np.ndarray) -> np.ndarray:
        """Ranks keep the order of values that single precision would merge."""
        codes = codes.copy() if self.ranked_ else codes
        for j, values in (self.ranked_ or {}).items():
            known = values[~np.isnan(values)]
            codes[:, j] = np.interp(codes[:, j], known, np.arange(len(known)))
        return codes

    def means(self, codes: np.ndarray) -> np.ndarray:
        is_forest = isinstance(self.models_[0], r_forest.Trees)
        features = self._for_trees(codes) if is_forest else self.encoder_.design(codes)
        predictions = np.column_stack([model.predict(features) for model in self.models_])
        return self.centres_ + self.scales_ * predictions

    def to_uniforms(self, means: np.ndarray, responses: np.ndarray) -> np.ndarray:
        known, new = np.sort(self.residuals_, axis=0).T, (responses - means).T
        below = [np.searchsorted(a, b, side="right") for a, b in zip(known, new, strict=True)]
        return np.column_stack(below) / (len(self.residuals_) + 1)

    def to_levels(self, means: np.ndarray, responses: np.ndarray) -> np.ndarray:
        known, new = np.sort(self.residuals_, axis=0).T, (responses - means).T
        n = len(self.residuals_)
        ranks = [
            np.interp(b, a, np.arange(1, n + 1), left=0.5, right=n + 0.5)
            for a, b in zip(known, new, strict=True)
        ]
        return np.column_stack(ranks) / (n + 1)

    def density(self, means: np.ndarray, responses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        columns = map(kernel_density.estimate, self.residuals_.T, (responses - means).T)
        log_density, levels = np.stack(list(columns), axis=-1)
        return log_density, levels

    def to_noise(self, uniforms: np.ndarray) -> np.ndarray:
        n, d = self.residuals_.shape
        order = np.clip(np.ceil(n * uniforms).astype(np.intp), 1, n) - 1
        return np.sort(self.residuals_, axis=0)[order, np.arange(d)]

    def combine(self, means: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return means + noise


def check_stopping(stopping: str) -> None:
    if stopping not in ("r", "sklearn"):
        raise InputError(f"stopping must be 'r' or 'sklearn'; got {stopping!r}.")
