"""`rafternet.analyse`: from a table to an `Analysis`, step by step."""

import os
import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from datetime import UTC, datetime
from functools import partial
from importlib import metadata
from typing import Any

import pandas as pd
from joblib import cpu_count

from rafternet import __version__
from rafternet.analysis import background, leaks
from rafternet.analysis.checks import check_leakage, too_good
from rafternet.analysis.contest import CONDITIONAL, compare_models
from rafternet.analysis.explanation import Explanation, explain
from rafternet.analysis.findings import Finding
from rafternet.analysis.overlap import process_settings
from rafternet.analysis.prepare import FrameOrPath, Prepared, prepare
from rafternet.analysis.progress import Report, reminding, unreported
from rafternet.analysis.result import Analysis
from rafternet.analysis.unseen_values import table_schema
from rafternet.analysis.unusual_rows import check_regions
from rafternet.errors import InputError
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import ConditionalRafterNet
from rafternet.inputs import unknown_name
from rafternet.tables import ReadOptions
from rafternet.tables.options import naming_arguments

SETTINGS, QUICK_SETTINGS = {"epochs": 1000, "draws": 500}, {"epochs": 100, "draws": 200}
LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba")
TOO_GOOD = 0.995  # of the variation explained
MANY_VALUES = 2_000  # of the responses; fewer are fitted in the time that a process takes to start


def analyse(
    table: FrameOrPath,
    responses: Sequence[str] | str,
    covariates: Sequence[str] | str | None = None,
    *,
    group: str | None = None,
    time: str | None = None,
    weights: str | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | Sequence[str] | None = None,
    seed: int = 0,
    quick: bool = False,
    copulas: Sequence[str] | None = None,
    epochs: int | None = None,
    draws: int | None = None,
    progress: Report | None = print,
    **reading: Any,
) -> Analysis:
    """Compare models on held-out rows of a table, choose and explain one, and fit it to all.

    Parameters
    ----------
    table : DataFrame or path-like
        A DataFrame keeps the types that it declares. A file may be of any format that
        `rafternet.tables.read_table` reads.
    responses : list of str
        The columns to predict: numbers, durations, yes/no or ordered categories. A row may lack
        some of them.
    covariates : list of str, optional
        The columns to predict from; by default all the others but identifiers.
    group : str, optional
        A column whose new values you will predict for, such as the patient.
    time : str, optional
        A column of dates or numbers, if you will predict later rows.
    weights : str, optional
        A column of sampling weights. Fits and scores are then for the population.
    bounds : dict, optional
        Known ranges of responses, such as ``{"mass": (0, None)}``.
    seed : int
        Of the split and of every model.
    quick : bool
        Use smaller defaults for `epochs` and `draws`.
    copulas : list of str, optional
        Hold the full contest: add RafterNets with these copulas, and with the paper's network.
    epochs : int, optional
        Steps for that network: 1,000, or 100 if `quick`.
    draws : int, optional
        For each held-out row: 500, or 200 if `quick`.
    progress : callable or None
        Gets a line for each step, and one every ten seconds within a long step.
    **reading
        Fields of `rafternet.tables.ReadOptions`, such as ``missing=["-999"]`` or ``sheet="2024"``.

    Returns
    -------
    Analysis
        It shows its report in Jupyter.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from rafternet import analyse
    >>> age, noise = np.random.default_rng(0).normal(size=(2, 60))
    >>> birds = pd.DataFrame({"age": age, "wing": 80 + 5 * age + noise})
    >>> found = analyse(birds, responses=["wing"], quick=True, progress=None)
    >>> found.importance["covariate"].tolist(), found.model.predict(birds[:3]).shape
    (['age'], (3, 1))
    """
    if hasattr(table, "to_pandas"):  # Arrow and Polars
        table = table.to_pandas()  # type: ignore[operator]
    if not isinstance(table, pd.DataFrame | str | os.PathLike):
        raise InputError(f"table must be a DataFrame or a path; got a {type(table).__name__}.")
    known = [field.name for field in fields(ReadOptions)]
    for name in reading.keys() - known:
        raise unknown_name(name, known, "reading option")
    roles = {"group": group, "time": time, "weights": weights}
    for role, column in roles.items():
        if not pd.api.types.is_scalar(column):
            raise InputError(f"{role} must be the name of a column of the table, not its values.")
    given = {"epochs": epochs, "draws": draws}
    settings = dict(QUICK_SETTINGS if quick else SETTINGS)
    settings |= {name: value for name, value in given.items() if value is not None}
    with naming_arguments():
        prepared = prepare(
            table,
            _names(responses),
            _names(covariates),
            ReadOptions(**reading),
            bounds or (),
            **{role: str(name) for role, name in roles.items() if name is not None},
        )
        report = progress or unreported
        return run(prepared, seed=seed, copulas=_names(copulas), report=report, **settings)


def _names(given: Any) -> list[str]:
    if given is None:
        return []
    return [str(given)] if pd.api.types.is_scalar(given) else list(map(str, given))


def run(
    prepared: Prepared,
    *,
    seed: int,
    copulas: Sequence[str],
    epochs: int,
    draws: int,
    report: Report,
) -> Analysis:
    """Analyse a table that has been read."""
    data, holdout, (train, test) = prepared.data, prepared.holdout, prepared.split(seed)
    report(f"holding out {holdout.describe(test)}")
    with (
        process_settings(),
        reminding(report) as step,
        _early_refit(prepared, seed) as refitted,
    ):
        contest = compare_models(
            train,
            test,
            copulas=copulas or None,
            epochs=epochs,
            draws=draws,
            bounds=prepared.bounds,
            seed=seed,
            holdout=holdout,
            step=step,
        )
        explanation = explain(contest, train, test, seed, step)
        step("looking for groups, drift and leaks")
        findings = check_leakage(prepared, seed)
        findings += _unexplained_leaks(explanation, findings)
        step(f"fitting the chosen model to all {len(data):,} rows")
        model = refitted() if refitted and contest.chosen == CONDITIONAL else contest.refit(data)
    model.table_schema_ = table_schema(prepared.schema, findings)
    findings += _cautions(model, findings)
    chances = explanation.unusual_rows["chance"][test.responses.index]
    return Analysis(
        model=model,
        warnings=[finding.sentence for finding in findings],
        notes=prepared.notes,
        provenance=_provenance(prepared, seed=seed, draws=draws),
        prepared=prepared,
        contest=contest,
        explanation=explanation,
        findings=findings,
        regions=check_regions(chances, contest.row_units, contest.weights),
    )


def _early_refit(
    prepared: Prepared, seed: int
) -> AbstractContextManager[Callable[[], JointRegressor] | None]:
    """ConditionalRafterNet is mostly chosen, so a spare core fits it to all the rows at once."""
    if cpu_count() == 1 or prepared.data.responses.size < MANY_VALUES:
        return nullcontext()
    model = ConditionalRafterNet(bounds=prepared.bounds, random_state=seed)
    return background.started(partial(prepared.holdout.fit, model, prepared.data))


def _unexplained_leaks(found: Explanation, findings: list[Finding]) -> Iterator[Finding]:
    """Whatever the formula, a response that the model all but knows was given away by something."""
    named = {finding.response for finding in findings}
    shares = found.accuracy["explained"].fillna(found.accuracy["skill"])
    for response in shares.index[shares > TOO_GOOD].difference(named, sort=False):
        rises = found.importance.rise[response]
        leading = rises[rises > 1].nlargest(3).index  # shuffling these doubles the error
        columns = [each for name in leading for each in (name, *found.importance.related[name][:2])]
        if columns:
            how = leaks.TOGETHER if len(columns) > 1 else "gives it almost exactly"
            yield too_good(response, columns, how)


def _cautions(model: JointRegressor, findings: list[Finding]) -> list[Finding]:
    """The model's own warnings about the whole table, less those that the checks gave too."""
    said = tuple(finding.evidence["text"] for finding in findings if finding.kind == "wild")
    texts = (text for text in model.cautions() if not text.startswith(said))
    return [Finding("model", evidence={"text": text}) for text in texts]


def _provenance(prepared: Prepared, **settings: int) -> dict[str, Any]:
    versions = {"rafternet": __version__, "python": platform.python_version()}
    return {
        "table": prepared.data.title,
        "sha256": prepared.data.checksum,
        **settings,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions | {name: metadata.version(name) for name in LIBRARIES},
    }
