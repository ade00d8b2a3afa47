"""Checks on the paper's settings that need no data, for commands that will run for long."""

from collections.abc import Mapping
from typing import Any

from rafternet.dependence import GMMN, copula, hidden_layers
from rafternet.inputs.limits import check_count
from rafternet.margins.forest import check_stopping

_OF_THE_NETWORK = ("epochs", "dropout", "learning_rate", "batch_size", "bandwidths", "kernel")
_LEAST = {
    "seed": 0,
    "n_test": 1,
    "n_train": 2,
    "replications": 1,
    "draws": 2,
    "n_estimators": 1,
    "max_features": 1,
    "node_size": 1,
}
NAMES = frozenset([*_OF_THE_NETWORK, *_LEAST, "stopping", "architectures", "copulas"])


def check(values: Mapping[str, Any]) -> None:
    """Raise `InputError` for a value, of one of the `NAMES`, that no data set would allow."""
    GMMN(**{name: values[name] for name in _OF_THE_NETWORK if name in values}).check_settings()
    for name, least in _LEAST.items():
        if values.get(name) is not None:
            check_count(name, values[name], least=least)
    if "stopping" in values:
        check_stopping(values["stopping"])
    for name in values.get("architectures", ()):
        hidden_layers(name)
    for name in values.get("copulas", ()):
        copula(name)
