"""Recorded tables on a page: where they come from, and whether they are whole."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rafternet import page
from rafternet.studies import recording


def recorded(name: str) -> pd.DataFrame:
    """Say where a recorded table comes from and whether it is whole, and return it."""
    return all_recorded(name)[0]


def all_recorded(*names: str) -> list[pd.DataFrame]:
    """`recorded` for several tables, in one sentence."""
    studies = {name: recording.read(name) for name in names}
    machines = sorted(
        {machine for study in studies.values() for machine in study.about["hardware"]}
    )
    page.say(
        f"*Recorded, not computed in this build: {', '.join(f'`{name}.csv`' for name in names)}, "
        f"made on {page.text('; '.join(machines))}.*"
    )
    gaps = [
        f"`{name}.csv` has {study.finished} of its {study.about['cells']} cells"
        for name, study in studies.items()
        if not study.complete
    ]
    if gaps:
        page.note(
            f"**The recording is incomplete,** so what follows is provisional: {'; '.join(gaps)}."
        )
    return [study.table for study in studies.values()]


def how_many(count: int, total: int) -> str:
    """A count out of a total, in words.

    Examples
    --------
    >>> how_many(4, 4), how_many(3, 4)
    ('all 4', '3 of the 4')
    """
    return f"all {total}" if count == total else f"{count} of the {total}"


def with_interval(row: Mapping[str, Any], style: str = ".3f") -> str:
    """The `effect` of a row with its interval `low` to `high`, each in the format `style`."""
    style = re.sub(r"^(.?[<>=^])?[-+ ]?(?!.*z)", r"\g<0>z", style)  # so that none is "-0.0"
    if np.isnan(row["effect"]):
        return "not recorded"
    if not np.isfinite(row["high"]):
        return f"{row['effect']:{style}} (one pair)"
    joint = " to " if "+" in style else "–\N{WORD JOINER}"  # so no line ends at the dash
    return f"{row['effect']:{style}} ({row['low']:{style}}{joint}{row['high']:{style}})"
