"""A second view of the covariates, for the regressors that draw smooth curves."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rafternet.estimators.conditional.stack import JointLearner
from rafternet.inputs.groups import Groups
from rafternet.storage import stored_as

SKEWED = 1.0
MOST_SETTINGS, ROWS_FOR_EACH, MOST_COLUMNS = 12, 20, 60


@stored_as("Recoding")
@dataclass
class Recoding:
    """Pulls in long tails, and gives each setting of a covariate that has few its own column."""

    bends: np.ndarray  # a row for each skewed covariate: its place, origin, knee, centre and unit
    settings: np.ndarray  # a row for each new column: its covariate's place and the value

    @classmethod
    def learn(cls, features: np.ndarray) -> Self:
        bends, settings = [], []
        for place, column in enumerate(features.T):
            distinct = np.unique(column)
            if 2 < len(distinct) <= min(MOST_SETTINGS, len(column) / ROWS_FOR_EACH):
                settings += [(place, value) for value in distinct]
            elif len(distinct) > 2 and abs(skew := _skewness(column[:, None])[0]) > SKEWED:
                origin, knees = distinct[0 if skew > 0 else -1], 3.0 ** -np.arange(6)
                bent = np.arcsinh((column[:, None] - origin) / knees)
                best = np.argmin(np.maximum(np.abs(_skewness(bent)), SKEWED / 3))
                bends.append(
                    (place, origin, knees[best], bent[:, best].mean(), bent[:, best].std())
                )
        if features.shape[1] + len(settings) > MOST_COLUMNS:
            settings = []
        return cls(np.reshape(bends, (-1, 5)), np.reshape(settings, (-1, 2)))

    @property
    def changes(self) -> bool:
        return bool(len(self.bends) or len(self.settings))

    def forward(self, features: np.ndarray) -> np.ndarray:
        places, origins, knees, centres, units = self.bends.T
        bent, own = features.copy(), places.astype(int)
        bent[:, own] = (np.arcsinh((features[:, own] - origins) / knees) - centres) / units
        places, values = self.settings.T
        # Between two settings the columns share a row, so that predictions do not jump.
        indicators = [
            np.interp(
                features[:, int(place)],
                values[places == place],
                np.eye(len(places))[k, places == place],
            )
            for k, place in enumerate(places)
        ]
        return np.column_stack([bent, *indicators])

    def before(self, learner: JointLearner) -> JointLearner:
        def recoded(
            features: np.ndarray,
            targets: np.ndarray,
            seed: int,
            groups: Groups,
            weights: np.ndarray,
        ) -> tuple[list[Any], np.ndarray]:
            models, held_out = learner(self.forward(features), targets, seed, groups, weights)
            return [Recoded(self, model) for model in models], held_out

        return recoded if self.changes else learner


@stored_as("Recoded")
@dataclass
class Recoded:
    recoding: Recoding
    model: Any

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.model.predict(self.recoding.forward(features))


def _skewness(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return (centred * centred * centred).mean(axis=0) / (centred.std(axis=0) ** 3 + 1e-300)
