"""`rafternet predict`: a row of predictions for each row of a file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rafternet.analysis import unseen_values
from rafternet.analysis.outputs import check_csv_name, check_target
from rafternet.analysis.prepare import named_values, number
from rafternet.book.terminal import to_terminal
from rafternet.errors import InputError
from rafternet.estimators import cautions
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.loading import load
from rafternet.inputs import limits
from rafternet.tables import ReadOptions, match_columns, read_table, write_csv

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
    draws: int = 0,
    keep: Sequence[str] = (),
    seed: int = 0,
    overwrite: bool = False,
    report: Callable[[str], None] = to_terminal,
) -> int:
    """Write the predictions as CSV, and return the number of rows."""
    check_target(Path(out), overwrite, model_file, file)
    if not Path(out).parent.is_dir():
        raise InputError(f"Cannot write {out}: its folder does not exist.")
    check_csv_name(Path(out))
    model = load(model_file)
    names = model.response_names_
    levels = list(dict.fromkeys(map(number, quantiles)))
    higher, lower = (
        {
            name: number(value)
            for name, value in named_values(texts, names, "a threshold as NAME=VALUE").items()
        }
        for texts in (above, below)
    )
    limits.check_count("--draws", draws, MAX_DRAW_COLUMNS // len(names), least=0)
    limits.check_count("--seed", seed, least=0)
    schema, settled = _reading(model)
    options = replace(options, **{k: v for k, v in settled.items() if getattr(options, k) is None})
    observed = _responses(given, names)
    described = (model.table_schema_ or {}).get("responses", {})
    like = schema | {name: described[name] for name in observed if name in described}
    read = read_table(file, options, like=like, numeric=observed, copy=keep)
    rows, copied = read.frame[list(schema)], read.copied
    known = read.frame[match_columns(observed, read.frame)].set_axis(observed, axis=1)
    width = (1 + len(levels) + draws) * len(names)
    limits.check_count("Rows × output columns", len(rows) * width, limits.MAX_VALUES)
    kinds = [
        "mean",
        *(f"q{level:.10g}" for level in levels),
        *(f"draw{i + 1}" for i in range(draws)),
    ]
    columns = [f"{name}_{kind}" for name in names for kind in kinds]
    if clash := set(copied) & {*columns, *["probability"] * bool(higher or lower)}:
        raise InputError(
            f"Cannot keep {clash.pop()!r}: the predictions have a column of that name."
        )
    for note in read.notes:
        report(note)
    cautions.warn(
        *unseen_values.strangers((model.table_schema_ or {}).get("watch", {}), rows, file, options)
    )
    rng = model.stream_for(rows, seed) if draws else None

    def parts() -> Iterator[pd.DataFrame]:
        for chunk in limits.chunks(len(rows), 10 * width):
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
            if higher or lower:
                chances = once.predict_probability(
                    X, higher, lower, random_state=seed, given=so_far
                )
                table.insert(0, "probability", chances)
            yield pd.concat([copied[chunk], table], axis=1)

    write_csv(parts(), out)
    return len(rows)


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
