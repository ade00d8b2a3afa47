"""`rafternet predict`: a row of predictions for each row of a file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rafternet.analysis import unseen_values
from rafternet.analysis.levels import as_levels
from rafternet.analysis.outputs import check_csv_name, check_target
from rafternet.analysis.prepare import named_values, number
from rafternet.analysis.progress import Report, reminding
from rafternet.errors import InputError
from rafternet.estimators import cautions
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.loading import load
from rafternet.inputs import limits
from rafternet.tables import ReadOptions, match_columns, read_table, write_csv
from rafternet.tables.categories import BOOLEAN_LEVELS
from rafternet.tables.names import fold

MAX_DRAW_COLUMNS = 15_000  # a spreadsheet has 16,384 columns


def predict(
    model_file: str,
    file: str,
    out: str,
    *,
    options: ReadOptions,
    given: Sequence[str] = (),
    quantiles: Sequence[str] = ("0.05", "0.5", "0.95"),
    above: Sequence[str] = (),
    below: Sequence[str] = (),
    equal: Sequence[str] = (),
    draws: int = 0,
    keep: Sequence[str] = (),
    seed: int = 0,
    overwrite: bool = False,
    report: Report = print,
) -> int:
    """Write the predictions as CSV, and return the number of rows.

    The arguments are the command's flags, and `report` gets each line that it prints.
    """
    check_target(Path(out), overwrite, model_file, file)
    if not Path(out).parent.is_dir():
        raise InputError(f"Cannot write {out}: its folder does not exist.")
    check_csv_name(Path(out))
    model = load(model_file)
    names, labels = model.response_names_, model.response_levels_
    levels = list(dict.fromkeys(map(number, quantiles)))
    sides = {"above": above, "below": below, "equal": equal}
    event: dict[str, Any] = {
        side: _thresholds(texts, model) for side, texts in sides.items() if texts
    }
    limits.check_count("--draws", draws, MAX_DRAW_COLUMNS // len(names), least=0)
    limits.check_count("--seed", seed, least=0)
    schema, settled = _reading(model)
    options = replace(options, **{k: v for k, v in settled.items() if getattr(options, k) is None})
    observed = _responses(given, names)
    described = _described(model)
    like = schema | {name: described[name] for name in observed if name in described}
    numeric = [name for name in observed if "levels" not in like.get(name, {})]
    read = read_table(file, options, like=like, numeric=numeric, copy=keep)
    rows, copied = read.frame[list(schema)], read.copied
    known = read.frame[match_columns(observed, read.frame)].set_axis(observed, axis=1)
    for name in set(observed) - set(numeric) - set(labels):  # booleans, and levels that are numbers
        known[name] = as_levels(known[name])[0]
    width = (1 + len(levels) + draws) * len(names)
    limits.check_count("Rows × output columns", len(rows) * width, limits.MAX_VALUES)
    kinds = [
        "mean",
        *(f"q{level:.10g}" for level in levels),
        *(f"draw{i + 1}" for i in range(draws)),
    ]
    columns = [f"{name}_{kind}" for name in names for kind in kinds]
    if clash := set(copied) & set([*columns, "probability"] if event else columns):
        raise InputError(
            f"Cannot keep {clash.pop()!r}: the predictions have a column of that name."
        )
    for note in read.notes:
        report(note)
    cautions.warn(
        *unseen_values.warn_of_new(
            (model.table_schema_ or {}).get("watch", {}), rows, file, options
        )
    )
    model.table_schema_ = None  # the rows have been read
    rng = model.stream_for(rows, seed) if draws else None

    def parts(step: Report) -> Iterator[pd.DataFrame]:
        for chunk in limits.chunks(len(rows), 10 * width):
            step(f"predicting rows {chunk.start + 1:,} to {chunk.stop:,} of {len(rows):,}")
            X, once = rows[chunk], model.remembering()
            so_far = known[chunk]
            blocks = [
                once.predict(X, given=so_far).reshape(len(X), 1, -1),
                once.predict_quantiles(X, levels, given=so_far),
            ]
            if draws:
                blocks.append(once.sample(X, draws, rng, given=so_far))
            values = np.concatenate(blocks, axis=1).swapaxes(1, 2).reshape(len(X), -1)
            table = pd.DataFrame(values, X.index, columns)
            for name, kind in product(labels, kinds[1:]):
                positions = table[f"{name}_{kind}"].round().astype(int)
                table[f"{name}_{kind}"] = np.array(labels[name], object)[positions]
            if event:
                chances = once.predict_probability(X, **event, random_state=seed, given=so_far)
                table.insert(0, "probability", chances)
            yield pd.concat([copied[chunk], table], axis=1)

    with reminding(report, announce=False) as step:
        write_csv(parts(step), out)
    return len(rows)


def _thresholds(texts: Sequence[str], model: JointRegressor) -> dict[str, Any]:
    """Values by response, from texts such as "mass=30" or "premature=yes"."""
    found: dict[str, Any] = {}
    form, described = "a threshold as NAME=VALUE", _described(model)
    for name, text in named_values(texts, model.response_names_, form).items():
        labels = model.response_levels_.get(name, [])
        alike = [label for label in labels if fold(label) == fold(text)]
        if labels:  # the model refuses a label that it does not know
            found[name] = alike[0] if alike and text not in labels else text
        elif fold(text) in BOOLEAN_LEVELS and described.get(name, {}).get("kind") == "boolean":
            found[name] = BOOLEAN_LEVELS.index(fold(text))
        else:
            found[name] = number(text)
    return found


def _described(model: JointRegressor) -> Mapping[str, Any]:
    """The responses' schema. A model that `analyse` did not fit knows only its labels."""
    worded = model.response_levels_.items()
    described = {name: {"kind": "text", "levels": labels} for name, labels in worded}
    return described | (model.table_schema_ or {}).get("responses", {})


def _responses(given: Sequence[str], names: list[str]) -> list[str]:
    try:
        return list(dict.fromkeys(match_columns(given, names)))
    except InputError as error:
        raise InputError(f"--given takes responses of the model. {error}") from None


def _reading(model: JointRegressor) -> tuple[dict[str, Any], dict[str, Any]]:
    """The covariates' schema, and the options that `analyse` needed to read their values."""
    if model.table_schema_ is not None:
        return model.table_schema_["columns"], model.table_schema_["options"]
    encoder = model.encoder_
    return {
        name: {"kind": kind} if levels is None else {"kind": kind, "levels": levels}
        for name, kind, levels in zip(encoder.names, encoder.kinds, encoder.levels, strict=True)
    }, {}
