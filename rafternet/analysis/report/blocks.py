"""What a report is made of. All text is plain, and is escaped by whatever shows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure


@dataclass
class Points:
    """A list of sentences, or of answers under their questions."""

    items: Sequence[str] | Mapping[str, str]

    def with_leads(self) -> list[tuple[str, str]]:
        if isinstance(self.items, Mapping):
            return list(self.items.items())
        return [("", item) for item in self.items]


@dataclass
class Caution:
    """Warnings that stand out from the page."""

    heading: str
    items: Sequence[str]


@dataclass
class Table:
    """Cells that are already text, or None. The index is not shown."""

    cells: pd.DataFrame
    caption: str


@dataclass
class Picture:
    figure: Figure
    caption: str
    alt: str


Block = str | Points | Caution | Table | Picture  # a string is a paragraph
