"""A table of the user's own, as a data set for the paper's experiments."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rafternet.errors import InputError
from rafternet.inputs.dataset import Dataset

MOST_TEST_ROWS = 1000  # as in the paper's largest experiment


def from_table(
    source: pd.DataFrame | str | os.PathLike[str],
    responses: Sequence[str],
    covariates: Sequence[str] = (),
    **options: Any,
) -> Dataset:
    """Make a data set from a DataFrame or a file, which is read as `analyse` reads it.

    Parameters
    ----------
    source : DataFrame of shape (rows, columns), or path-like
    responses : list of str
        Two or more columns. A row that lacks one of them is dropped, with a warning.
    covariates : list of str, optional
        By default, all the other columns but identifiers.
    **options
        How to read a file, such as `sheet` or `missing`; see `tables.read_table`.

    Returns
    -------
    Dataset
        Its `split` holds out a fifth of the rows, and at most 1,000.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from rafternet.datasets import from_table
    >>> frame = pd.DataFrame(np.random.default_rng(0).random((60, 3)), columns=["x", "a", "b"])
    >>> from_table(frame, responses=["a", "b"]).covariates.shape
    (60, 1)
    """
    from rafternet.analysis.prepare import prepare  # the readers are slow to import
    from rafternet.tables import ReadOptions

    if isinstance(responses, str) or len(responses) < 2:
        raise InputError("Dependence needs at least two responses; name them in a list.")
    prepared = prepare(source, responses, covariates, ReadOptions(**options))
    complete = prepared.data.responses.notna().all(axis=1)
    note = ""
    if not complete.all():
        note = f"Dropped {(~complete).sum():,} of {len(complete):,} rows, which lack a response."
        warnings.warn(note, stacklevel=2)
    data = prepared.data.take(np.flatnonzero(complete))
    rows = prepared.row_names[data.responses.index]
    return replace(
        data,
        covariates=data.covariates.set_axis(rows),
        responses=data.responses.set_axis(rows),
        n_test=min(len(data) // 5, MOST_TEST_ROWS),
        note=note,
    )
