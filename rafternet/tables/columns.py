"""Decide what a column holds and which of its cells are missing, and convert the rest."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rafternet.errors import InputError
from rafternet.tables.categories import (
    BOOLEAN_LEVELS,
    in_order,
    is_boolean,
    parse_booleans,
    parse_categories,
)
from rafternet.tables.cells import Cells, matches
from rafternet.tables.labels import labels_to_use, relabel
from rafternet.tables.names import fold, listing, quote, tidy
from rafternet.tables.non_data_rows import MOST_HEADINGS
from rafternet.tables.numbers import is_number, parse_numbers
from rafternet.tables.options import ReadOptions, option
from rafternet.tables.sentinels import suspected_codes
from rafternet.tables.times import is_date, is_duration, parse_dates, parse_durations
from rafternet.tables.units import split_unit

_MISSING = (
    r"|na|n/a|n\.a\.?|n\.d\.|k\.a\.|-?nan|nat|<na>|null|\(null\)|\\N|none|nil|missing"
    r"|[-–—]+|\?+|\.{1,3}|…|\.[a-z_]"
    r"|#(n/a|na|nv|div/0!|value!|wert!|ref!|name\?|num!|null!|spill!|calc!)"
)
_TESTS = {"number": is_number, "duration": is_duration, "date": is_date}
_FEW_WORDS = 10
_MOST_WORDS = 20  # in a response; more are numbers that were miswritten


@dataclass(frozen=True)
class ColumnReader:
    """Converts the columns of one file, and notes what it decides."""

    options: ReadOptions
    delimiter: str | None
    decimal_marks: Callable[[], set[str]]
    notes: list[str]
    keep_words: bool = False  # "yes" and "no" stay so, and do not become "true" and "false"

    def read_response(self, cells: Cells, categorical: bool) -> tuple[Any, dict[str, Any]]:
        """As `read`, for a column of numbers, of two words, or of categories with an order."""
        noted, refusal = len(self.notes), None
        if not categorical and cells.order is None:
            try:
                return self.read(cells, numeric=True)
            except InputError as error:
                del self.notes[noted:]
                refusal = error
        values, entry = self.read(cells, categorical=categorical)
        if refusal and len(entry.get("levels", ())) not in range(1, _MOST_WORDS + 1):
            raise refusal
        if entry["kind"] == "text":
            entry["levels"] = self._ordered(cells, entry)
            values = values.set_categories(entry["levels"])
        return values, entry

    def _ordered(self, cells: Cells, entry: Mapping[str, Any]) -> list[str]:
        levels = entry["levels"]
        if cells.order is not None:  # A level that no row has still counts.
            written = cells.text.unique().to_pylist()
            kept = [level for level in cells.order if level in levels or level not in written]
            return list(dict.fromkeys(kept))
        codes = {word: code for code, word in entry.get("labels", {}).items()}
        names = {codes.get(level, level): level for level in levels}
        if (order := in_order(list(names))) is not None:
            return [names[code] for code in order]
        if len(levels) > 2:
            raise InputError(
                f"The response {quote(cells.name)} has categories with no known order "
                f"({listing(levels)}). Number them, or declare their order as a pandas "
                "Categorical or an R factor; if they have none, make it a yes/no column. Give "
                f"any that means no answer to {option('missing')}."
            )
        return levels

    def read(
        self,
        cells: Cells,
        like: Mapping[str, Any] | None = None,
        *,
        numeric: bool = False,
        categorical: bool = False,
    ) -> tuple[Any, dict[str, Any]]:
        """Return a column's values and its entry in the schema."""
        words = list(dict.fromkeys([*(like or {}).get("missing", ()), *self.options.missing]))
        cells, declared, entry = self._decode(cells, words, like, numeric, categorical)
        usual = matches(cells.text, _MISSING) & ~declared
        missing = declared | usual
        kind = like["kind"] if like else self._kind(cells.select(~missing), numeric, categorical)
        known = like.get("levels", []) if like else None
        if kind == "text" and (levels := _real_levels(cells, usual, known)):
            missing &= declared | ~_among(cells.text, levels)
            self.notes.append(
                f"In {quote(cells.name)}, {listing(levels)} was kept as a category; "
                f"{option('missing')} makes it a missing value."
            )
        if missing.any():
            spelt = listing(word for word in cells.distinct(missing) if word)
            self.notes.append(
                f"{quote(cells.name)} is missing in {missing.sum():,} of {len(cells):,} rows"
                + (f", counting {spelt}." if spelt else ".")
            )

        present = cells.select(~missing)
        as_written = categorical or (cells.kind == "text" and not like)
        if kind == "text":
            values = parse_categories(present, known or [], as_written, self.notes)
        else:
            top = cells.lines[:MOST_HEADINGS].max()
            values = self._convert(present, kind, known, top, may_be_text=not (numeric or like))
        if kind == "number" and (codes := suspected_codes(values)):
            self.notes.extend(
                f"{quote(cells.name)} is {code} in {count:,} of {len(cells):,} rows. That was kept "
                f"as a number; if it means a missing value, give {option('missing', [code])}."
                for code, count in codes.items()
            )
        entry = {"kind": kind, **entry}
        if isinstance(values, pd.Categorical):
            entry["levels"] = values.categories.tolist()
        if words:
            entry["missing"] = words
        positions = np.where(missing, -1, np.cumsum(~missing) - 1)
        return pd.api.extensions.take(values, positions, allow_fill=True), entry

    def _decode(
        self,
        cells: Cells,
        words: Sequence[str],
        like: Mapping[str, Any] | None,
        numeric: bool,
        categorical: bool,
    ) -> tuple[Cells, np.ndarray, dict[str, Any]]:
        """Apply value labels or drop a unit; also return the cells that `words` make missing."""
        declared = _declared_missing(cells, words)
        if cells.labels:
            declared |= _declared_missing(relabel(cells, cells.labels), words)
        absent = declared | matches(cells.text, _MISSING)
        if labels := labels_to_use(cells.select(~absent), like, numeric, categorical, self.notes):
            cells = relabel(cells, labels)
            return cells, declared | _declared_missing(cells, words), {"labels": labels}
        numeric = like["kind"] == "number" if like else numeric
        if not numeric and (like or categorical or cells.kind is not None):
            return cells, declared, {}
        cells, unit = split_unit(cells, absent, numeric, (like or {}).get("unit"), self.notes)
        if unit is None:
            return cells, declared, {}
        return cells, declared | _declared_missing(cells, words), {"unit": unit}

    def _kind(self, cells: Cells, numeric: bool, categorical: bool) -> str:
        """What the user asks for, or else what the file declares, or else a guess."""
        if categorical:
            return "text"
        if cells.kind is None or (numeric and cells.kind not in ("number", "duration")):
            return self._infer(cells, numeric)
        if cells.kind != "text" or not len(cells):
            return cells.kind
        if is_boolean(cells).all():  # These are categories either way.
            return "boolean"
        if alike := [kind for kind, test in _TESTS.items() if test(cells).all()]:
            self.notes.append(
                f"{quote(cells.name)} looks like {alike[0]}s, but is declared to be text or "
                "categories, and so it was read."
            )
        return "text"

    def _infer(self, cells: Cells, numeric: bool) -> str:
        """Name the kind that the column is meant to be, even if a few cells are not."""
        # A workbook or JSON file could have stored numbers, had these been more than codes.
        codes = self.delimiter is None and not numeric and not cells.stored.any()
        if codes and matches(cells.text, r"0\d+").any() and matches(cells.text, r"\w+").all():
            return "text"
        fits = {}
        for kind in ("number", "duration") if numeric else _TESTS:
            fits[kind] = _TESTS[kind](cells)
            if fits[kind].all():
                return kind
        kind = max(fits, key=lambda kind: fits[kind].sum())
        share = fits[kind].mean()
        if numeric or share >= 0.8:
            return kind
        if share == 0:
            return "boolean" if is_boolean(cells).all() else "text"
        words, values = len(cells.distinct(~fits[kind])), len(cells.distinct(fits[kind]))
        if words <= _FEW_WORDS and (share >= 0.5 or values > words):
            return kind
        self.notes.append(
            f"{quote(cells.name)} was read as text, though {fits[kind].sum():,} of its "
            f"{len(cells):,} values look like {kind}s."
        )
        return "text"

    def _convert(
        self, cells: Cells, kind: str, levels: Sequence[str] | None, top: int, may_be_text: bool
    ) -> Any:
        """The values. Words up to the line `top` may be further rows of the header."""
        # A model may have learnt dates from words that merely begin as months do.
        tests: dict[str, Any] = _TESTS | {"boolean": partial(is_boolean, lenient=True)}
        fits = is_date(cells, lenient=not may_be_text) if kind == "date" else tests[kind](cells)
        advice = f"correct it, or give it to {option('missing')} if it means that"
        if may_be_text:
            advice += f", or give {option('categorical')} with the column's name"
        if cells.kind is None and 0 < (last := cells.lines[~fits].max(initial=0)) <= top:
            advice += f". If it is a further heading, give {option('data_row', int(last) + 1)}"
        cells.refuse(~fits, f"is not a {kind}; {advice}")
        if kind == "boolean":
            return parse_booleans(cells, levels or (None if self.keep_words else BOOLEAN_LEVELS))
        if kind == "date":
            return parse_dates(cells, self.options.date_order, self.notes)
        if kind == "duration":
            return parse_durations(cells, self.notes)
        decimal = self.options.decimal
        return parse_numbers(cells, decimal, self.decimal_marks, self.delimiter, self.notes)


def _among(text: pa.Array, words: Sequence[str]) -> np.ndarray:
    return pc.is_in(text, pa.array(words, text.type)).to_numpy(zero_copy_only=False)


def _declared_missing(cells: Cells, words: Sequence[str]) -> np.ndarray:
    found = np.zeros(len(cells), bool)
    for word in map(tidy, words):
        # A code such as -999 also covers -999.0, and a date covers its stored midnight.
        padding = r"([.,]0{1,2})?" if re.fullmatch(r"-?\d+", word) else r"( 00:00:00(\.0+)?)?"
        found |= matches(cells.text, re.escape(word) + padding)
    return found


def _real_levels(cells: Cells, usual: np.ndarray, known: Sequence[str] | None) -> list[str]:
    """Pick the usual missing-value words that are categories in this column of text."""
    words = [word for word in cells.distinct(usual) if word]
    if known is not None:
        levels = {fold(str(level)) for level in known}
        return [word for word in words if fold(word) in levels]
    if cells.kind == "text":  # Such a file has a mark of its own for missing values.
        return words
    others = cells.select(~usual).text.unique()
    codes = len(others) > 1 and matches(others, "(?-i:[A-Z][A-Za-z]?)").all()
    two_letters = codes and matches(others, "..").sum() > 1
    return [
        word
        for word in words
        if fold(word) in ("none", "nil")
        or word == "Nan"
        or (word[0] == "." and word[1:].isalpha())  # Stata's missing values are for numbers.
        or (word in ("NA", "Na") and two_letters)
        or (word in ("-", "--") and matches(others, r"\++").any())
    ]
