"""Decide whether a column with value labels is read as its labels or as its codes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from rafternet.tables.cells import Cells
from rafternet.tables.names import fold, listing, quote
from rafternet.tables.options import option


def relabel(cells: Cells, labels: Mapping[str, str]) -> Cells:
    """Replace each code that has a label."""
    if not labels:
        return cells
    coded = cells.text.dictionary_encode()
    codes = coded.dictionary.to_pylist()
    words = [labels.get(code, labels.get(code.removesuffix(".0"), code)) for code in codes]
    text = pa.array(words, cells.text.type).take(coded.indices)
    return replace(cells, text=text, stored=np.zeros(len(cells), bool), kind="text")


def labels_to_use(
    present: Cells,
    like: Mapping[str, Any] | None,
    numeric: bool,
    categorical: bool,
    notes: list[str],
) -> dict[str, str]:
    """Return the labels that replace the codes among cells that are not missing, if any do."""
    if not present.labels and not (like and like.get("labels")):
        return {}
    name, values = quote(present.name), present.text.unique().to_pylist()
    if not present.labels and like:
        # A model that learnt labels also knows the codes, which a CSV export may hold.
        levels = {fold(str(level)) for level in like.get("levels", ())}
        labels = {code: word for code, word in like["labels"].items() if fold(code) not in levels}
        if any(value.removesuffix(".0") in labels for value in values):
            notes.append(f"The codes in {name} were given the labels that the model knows.")
        return labels
    labels = _distinct(present.labels or {})
    found = [value for value in values if value in labels]
    if like and like["kind"] == "text":
        levels = {fold(str(level)) for level in like.get("levels", ())}
        use = sum(fold(labels[v]) in levels for v in found) >= sum(fold(v) in levels for v in found)
    elif like:
        use = like["kind"] == "boolean" and "labels" in like
    else:
        use = categorical or (not numeric and len(found) == len(values) > 0)
    if use:
        notes.append(f"The codes in {name} were read as their labels.")
    elif found and not like:
        meanings = listing(f"{value} = {labels[value]}" for value in found)
        notes.append(
            f"{name} was read as its codes, though some have labels ({meanings}); give any that "
            f"means no answer to {option('missing')}"
            + ("." if numeric else f", or see {option('categorical')}.")
        )
    return labels if use else {}


def _distinct(labels: Mapping[str, str]) -> dict[str, str]:
    """Keep codes apart that share a label."""
    uses = Counter(map(fold, labels.values()))
    return {c: word if uses[fold(word)] == 1 else f"{word} ({c})" for c, word in labels.items()}
