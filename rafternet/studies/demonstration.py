"""The four people of the paper's last appendix, and the probabilities it gives for them."""

import numpy as np
import pandas as pd

from rafternet.estimators.base import JointRegressor

PEOPLE = pd.DataFrame(
    {"age": [6.0, 10.0, 43.0, 67.0], "male": [1, 0, 1, 0]},
    index=pd.Index(["Boy, 6", "Girl, 10", "Man, 43", "Woman, 67"], name="person"),
)
PUBLISHED = (0.100, 0.247, 0.121, 0.082)
EVENTS = ("height > 116, weight < 21",) * 2 + ("height < 158, weight > 46",) * 2


def probabilities(model: JointRegressor, draws: int = 1000) -> pd.DataFrame:
    """The model's answer for each person, beside the published one."""
    children = model.predict_probability(
        PEOPLE[:2], above={"height": 116}, below={"weight": 21}, n_samples=draws
    )
    adults = model.predict_probability(
        PEOPLE[2:], above={"weight": 46}, below={"height": 158}, n_samples=draws
    )
    ours = np.concatenate([children, adults])
    return pd.DataFrame(
        {"event": EVENTS, "published": PUBLISHED, "probability": ours}, index=PEOPLE.index
    )
