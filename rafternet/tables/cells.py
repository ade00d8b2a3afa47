"""One column's text, and messages that point at a cell of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rafternet.errors import InputError
from rafternet.tables.layout import STORED
from rafternet.tables.names import quote, tidy


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    """Tell which cells match a pattern in full, whatever their letter case."""
    found = pc.match_substring_regex(text, f"(?i)^(?:{pattern})$")
    return found.to_numpy(zero_copy_only=False)


def to_floats(text: pa.Array) -> np.ndarray:
    """Convert plainly written numbers, rounding correctly."""
    return text.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


@dataclass(frozen=True)
class Cells:
    """The tidied text of a column's cells, their lines, and which the file stores as numbers."""

    name: str
    text: pa.Array
    lines: np.ndarray
    stored: np.ndarray
    labels: Mapping[str, str] | None = None  # For codes, keyed by their text.
    kind: str | None = None  # What the file declares; None for plain text, whose kind is guessed.
    order: Sequence[str] | None = None  # The levels of ordered categories, lowest first.

    @classmethod
    def from_raw(cls, name: str, raw: pa.Array, lines: np.ndarray) -> "Cells":
        """Tidy raw text, once for each distinct value that needs it."""
        raw = raw.fill_null("")
        stored = pc.starts_with(raw, STORED).to_numpy(zero_copy_only=False)
        text = pc.ascii_trim(raw, STORED + " ")
        if pc.any(pc.match_substring_regex(text, "[^ -~]|  ")).as_py():
            coded = text.dictionary_encode()
            tidied = pa.array(map(tidy, coded.dictionary.to_pylist()), text.type)
            text = tidied.take(coded.indices)
        return cls(name, text, lines, stored)

    def __len__(self) -> int:
        return len(self.text)

    def select(self, keep: np.ndarray) -> "Cells":
        """Return the cells that a mask keeps."""
        text = self.text.filter(pa.array(keep, pa.bool_()))
        return replace(self, text=text, lines=self.lines[keep], stored=self.stored[keep])

    def distinct(self, keep: np.ndarray) -> list[str]:
        """Return the different values among the cells that a mask keeps."""
        return self.select(keep).text.unique().to_pylist()

    def factorize(self) -> tuple[np.ndarray, list[str]]:
        """Return a code for each cell, and the value of each code."""
        codes, values = pd.factorize(self.text.to_numpy(zero_copy_only=False))
        return codes, list(values)

    def refuse(self, bad: np.ndarray, problem: str) -> None:
        """Raise an error that names the first bad cell, if there is one."""
        if bad.any():
            first = int(bad.argmax())
            value = quote(self.text[first].as_py())
            raise InputError(
                f"Line {self.lines[first]}, column {quote(self.name)}: {value} {problem}."
            )
