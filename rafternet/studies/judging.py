"""Any dependence model, put through the book's sharper test."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from rafternet import datasets
from rafternet.datasets import Dataset
from rafternet.dependence import ARCHITECTURES, Dependence
from rafternet.errors import InputError, TrustWarning
from rafternet.inputs.limits import check_count
from rafternet.seeds import named_seed
from rafternet.studies import dropout, fits, own_models, recording, shares, workers
from rafternet.studies import question_verdicts as rule
from rafternet.studies.comparison import CONTROL
from rafternet.studies.crossfit import Case
from rafternet.studies.folds import SETTINGS, HeldOutFold
from rafternet.studies.question_scores import Answerer, answerers

RIVALS = {"networks": ARCHITECTURES, "t": (rule.RIVAL,)}
MEASURES = ["distance", "crps", "coverage"]
COLUMNS = ["model", "rival", "measure", "lead", "low", "high", "verdict"]
TOLERANCE = 1e-3  # relative, within which this machine reproduces a recorded score
_JUDGED = ""  # the model's name among its rivals, none of which can have it


def judge(
    models: own_models.Models, data: str | Dataset, *, epochs: int = 1000, progress: bool = True
) -> pd.DataFrame:
    """Set dependence models against the paper's five networks and the t copula, in five folds.

    The folds, measures and rule are those of the chapter on which claims hold. On the book's data
    the rivals' scores come from its recorded table, once this machine has reproduced the t
    copula's. Otherwise they are fitted, and the slow fits are kept in the cache for the next call.

    Parameters
    ----------
    models : dict or list
        Each is an object with the methods `_fit` and `_sample`, a name such as "clayton" or
        "1x50", or a text such as "mine.py:MyCopula". A dict gives them names. One that fails, or
        draws outside the unit cube, is named in a warning and left out.
    data : str or Dataset
        A name that `datasets.load` takes, or a table with at least two responses and 50 rows.
    epochs : int
        For each network. With any but the paper's 1,000, the rivals have to be fitted.
    progress : bool
        Show progress bars.

    Returns
    -------
    DataFrame of shape (6 × models, 7)
        A row for each `model`, `rival` ("networks" or "t") and `measure` ("distance", "crps" or
        "coverage"). The `lead` is positive where the model is ahead, its 95% interval runs from
        `low` to `high`, and the `verdict` is "better", "equivalent", "worse" or "inconclusive".
        In its `attrs`, "failed" gives each failure's cause, and "recorded" says whether the
        rivals' scores were the recorded ones.
    """
    own = own_models.by_name(models)
    if not own:
        raise InputError("There is nothing to judge: name at least one model.")
    check_count("epochs", epochs)
    data = _checked_data(data)
    with fits.using(fits.current() or fits.default_store()):
        tasks = [
            {"data": data, "margins": "forest", "fold": fold, "seed": SETTINGS["seed"]}
            for fold in range(shares.FOLDS)
        ]
        folds = workers.in_order(HeldOutFold.of, tasks, "Margins" if progress else None)
        scored = _score(own, folds, epochs, "Models" if progress else None)
        failed = {name: cause for name, cause in scored.items() if isinstance(cause, str)}
        if len(failed) == len(own):
            raise InputError(" ".join(f"The model {n!r} failed: {c}" for n, c in failed.items()))
        own_models.warn_of(failed)
        rivals, is_recorded = _rivals(data, folds, epochs, progress)

    rows = []
    for name in (name for name in own if name not in failed):
        case = Case(pd.concat([rivals, scored[name].assign(model=_JUDGED)]))
        rows += [{"model": name, **row, "lead": row["effect"]} for row in _leads(case)]
    table = pd.DataFrame(rows)[COLUMNS]
    if unscaled := list(table.loc[table["lead"].isna(), "measure"].unique()):
        warnings.warn(
            f"Independence is not clearly behind in {' or '.join(unscaled)}, so a lead cannot be "
            "given as a percentage of that gap. The verdict says only which model is ahead.",
            TrustWarning,
            stacklevel=2,
        )
    table.attrs = {"failed": failed, "recorded": is_recorded}
    return table


def _checked_data(data: str | Dataset) -> Dataset:
    if isinstance(data, str):
        return datasets.load(data)
    if not isinstance(data, Dataset):
        raise InputError("data must be a name or a Dataset; datasets.from_table makes one.")
    rows, responses = data.responses.shape
    if responses < 2 or rows < shares.BLOCKS:
        raise InputError(
            f"Judging dependence needs at least two responses and {shares.BLOCKS} rows; "
            f"{data.title} has {responses} and {rows}."
        )
    if data.responses.isna().any(axis=None):
        raise InputError("Some responses are missing; datasets.from_table drops those rows.")
    return data


def _score(
    models: dict[str, Any], folds: Sequence[HeldOutFold], epochs: int, title: str | None
) -> dict[str, Any]:
    """By name, a model's rows for all the folds, or the cause of its failure."""
    tasks = [
        {"function": _score_fold, "model": model, "fold": fold, "epochs": epochs}
        for model in models.values()
        for fold in folds
    ]
    results = iter(workers.in_order(own_models.or_cause, tasks, title))
    found = {}
    for name in models:
        tables = list(islice(results, len(folds)))
        causes = [each for each in tables if isinstance(each, str)]
        if causes:
            found[name] = causes[0]
        else:
            found[name] = pd.concat(rows.assign(fold=fold) for fold, rows in enumerate(tables))
    return found


def _score_fold(model: str | Dependence, fold: HeldOutFold, epochs: int) -> pd.DataFrame:
    train, draws = fold.uniforms.train, SETTINGS["draws"]
    if isinstance(model, str):
        published = next(answerers(model, train, epochs, draws, fold.seed))
        return fold.score([published], SETTINGS["conditional_draws"])
    # With the t copula's random numbers, a model's name cannot change its verdict.
    fitted = own_models.fit(model, train, named_seed(fold.seed, rule.RIVAL))
    drawn = dropout.draw(fitted, rule.RIVAL, draws, fold.seed)[rule.RIVAL]
    answerer = Answerer.of_model(fitted, drawn)
    return fold.score([(rule.RIVAL, answerer)], SETTINGS["conditional_draws"])


def _rivals(
    data: Dataset, folds: Sequence[HeldOutFold], epochs: int, progress: bool
) -> tuple[pd.DataFrame, bool]:
    """The rows of the networks, the t copula and independence, and whether they are recorded."""

    def fitted(names: Sequence[str], title: str) -> pd.DataFrame:
        found = _score({name: name for name in names}, folds, epochs, title if progress else None)
        for name, rows in found.items():
            if isinstance(rows, str):
                raise InputError(f"The rival {name!r} failed on {data.title}: {rows}")
        return pd.concat(found.values())

    ours, others = fitted([rule.RIVAL], "t copula"), [CONTROL, *ARCHITECTURES]
    saved = recording.read("questions")
    if saved.about["data"].get(data.name) == data.checksum and epochs == SETTINGS["epochs"]:
        rows = saved.table[saved.table["data"] == data.name]
        theirs = rows.loc[rows["model"] == rule.RIVAL, MEASURES]
        if np.allclose(ours[MEASURES], theirs, rtol=TOLERANCE, atol=0):
            return pd.concat([ours, rows[rows["model"].isin(others)]]), True
        warnings.warn(
            f"The recorded folds of {data.name} are not reproduced here, so the five networks are "
            "trained on each fold. That can take a quarter of an hour or more.",
            stacklevel=3,
        )
    return pd.concat([ours, fitted(others, "Networks")]), False


def _leads(case: Case) -> Iterator[dict[str, Any]]:
    own = [_JUDGED]
    units = {
        "distance": case.values([CONTROL]),
        "crps": case.values([CONTROL], "crps") - case.values([rule.RIVAL], "crps"),
    }
    for rival, names in RIVALS.items():
        leads = {
            "distance": case.lead(own, names),
            "crps": rule.lead(case, own, rivals=names),
            "coverage": rule.coverage_gap(case, own, names),
        }
        for measure, lead in leads.items():
            if measure in units and rule.estimate(units[measure])["low"] <= 0:
                gain = rule.estimate(case.values(names, measure) - case.values(own, measure))
                verdict = shares.verdict(gain["low"], gain["high"], margin=0)
                lead = dict.fromkeys(["effect", "low", "high"], np.nan) | {"verdict": verdict}
            yield {"rival": rival, "measure": measure, **lead}
