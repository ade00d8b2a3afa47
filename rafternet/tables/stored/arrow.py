"""Read Parquet and Feather files and DataFrames, with what pandas notes of its own types."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq

from rafternet.tables.layout import ROW_LABELS, Source
from rafternet.tables.limits import check_size
from rafternet.tables.names import listing, name_key, quote
from rafternet.tables.stored.subprocess_reader import reading
from rafternet.tables.stored.typed import Column, Typed, headers, unpacked_bytes

_PANDAS_INDEX = "__index_level_"
_BATCH_ROWS = 1024


def read_parquet(path: Path, notes: list[str]) -> Source:
    """Open a Parquet file, whose columns are then read only as they are needed."""
    with reading("Parquet"), path.open("rb") as file:
        parquet = pq.ParquetFile(file)
        about, schema = parquet.metadata, parquet.schema_arrow
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        places, names, row_labels = _offered(schema, notes)
        check_size(unpacked=size, rows=about.num_rows, columns=len(names) - row_labels)
    expanded: dict[int, int] = {}  # The metadata counts a repeated text only once.

    def column(position: int) -> Column:
        field, parts = schema.field(places[position]), []
        if pa.types.is_nested(field.type):
            return Column(names[position], None)
        expanded[position] = 0
        with reading("Parquet"), path.open("rb") as file:
            # As a dictionary, a repeated text stays small. Text in a delta encoding has none.
            coded = [] if _has_deltas(about, field.name) else [field.name]
            reader = pq.ParquetFile(file, metadata=about, read_dictionary=coded)
            for batch in reader.iter_batches(_BATCH_ROWS, columns=[field.name]):
                expanded[position] += unpacked_bytes(batch.column(0))
                check_size(unpacked=sum(expanded.values()))
                parts.append(batch.column(0).cast(field.type))
        return _declared(names[position], pa.chunked_array(parts, field.type), field, schema)

    return Source(headers(names), np.arange(1, about.num_rows + 1), column, row_labels=row_labels)


def _has_deltas(about: pq.FileMetaData, name: str) -> bool:
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = (group.column(i) for group in groups for i in range(group.num_columns))
    return any("DELTA" in str(c.encodings) for c in chunks if c.path_in_schema == name)


def read_feather(path: Path) -> Typed:
    """Read a Feather file, which is also called an Arrow file, or an Arrow stream."""
    with path.open("rb") as file:
        is_stream = file.read(1) == b"\xff"
        file.seek(0)
        table = pa.ipc.open_stream(file).read_all() if is_stream else pa.feather.read_table(file)
    table.validate(full=True)
    notes: list[str] = []
    places, names, row_labels = _offered(table.schema, notes)
    columns = [
        _declared(name, table.column(place), table.field(place), table.schema)
        for place, name in zip(places, names, strict=True)
    ]
    return Typed(columns, table.num_rows, notes, row_labels)


def read_frame(frame: pd.DataFrame, wanted: Sequence[str]) -> Source:
    """Offer a DataFrame's columns, and those levels of its index that are `wanted`."""
    check_size(rows=len(frame), columns=frame.shape[1])
    lacking = set(map(name_key, wanted)) - set(map(name_key, frame.columns))
    asked = [name for name in frame.index.names if name is not None and name_key(name) in lacking]
    frame = frame.reset_index(asked) if asked else frame
    names = [str(name) for name in frame.columns]

    def column(position: int) -> Column:
        values = frame.iloc[:, position]
        if isinstance(values.dtype, pd.CategoricalDtype):  # of anything, such as `pd.cut`'s bands
            values = values.cat.rename_categories(_level_names(values.cat.categories))
        try:
            table = pa.Table.from_pandas(values.to_frame("values"), preserve_index=False)
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            kinds = sorted({type(value).__name__ for value in values.dropna()})
            kinds = kinds if values.dtype == object else [str(values.dtype)]
            return Column(names[position], None, content=f"values of the type {listing(kinds)}")
        return _declared(names[position], table.column(0), table.field(0), table.schema)

    return Source(names, np.arange(1, len(frame) + 1), column)


def _level_names(levels: pd.Index) -> list[str]:
    """As the estimators spell them: pandas turns whole numbers into floats if one is missing."""
    names = [str(level) for level in levels]
    return [name.removesuffix(".0") for name in names] if levels.dtype.kind == "f" else names


def _offered(schema: pa.Schema, notes: list[str]) -> tuple[list[int], list[str], bool]:
    """The columns' places and names, and whether the first is pandas's unnamed index."""
    index = [place for place, name in enumerate(schema.names) if name.startswith(_PANDAS_INDEX)]
    places = [place for place in range(len(schema)) if place not in index]
    names = [schema.names[place] for place in places]
    if not index:
        return places, names, False
    which = "its first level" if len(index) > 1 else "it"
    notes.append(f"The rows' unnamed index was left out; to use {which}, ask for {ROW_LABELS!r}.")
    return [index[0], *places], [ROW_LABELS, *names], True


def _declared(name: str, values: pa.ChunkedArray, field: pa.Field, schema: pa.Schema) -> Column:
    """A column as the type that its field, or pandas's note on it, declares."""
    extension, details = _extension(field)
    if isinstance(values.type, pa.BaseExtensionType):
        values = pa.chunked_array([c.storage for c in values.chunks], values.type.storage_type)
    stored = Column(name, values)
    if extension == "pandas.period":
        ordinals = values.fill_null(pd.NaT.value).to_numpy()
        periods = pd.PeriodIndex.from_ordinals(ordinals, freq=json.loads(details)["freq"])
        return Column(name, pa.array(periods.start_time), former=stored)
    if extension:
        return Column(name, None, content=f"values of the type {quote(extension)}", former=stored)
    described = (schema.pandas_metadata or {}).get("columns", [])
    kinds = {each.get("field_name"): each.get("pandas_type") for each in described}
    if kinds.get(field.name) == "categorical" and stored.kind != "text":
        return replace(stored, values=values.dictionary_encode())
    return stored


def _extension(field: pa.Field) -> tuple[str, bytes]:
    """An extension type's name and details, whether or not this process has registered it."""
    if isinstance(field.type, pa.ExtensionType):
        return field.type.extension_name, field.type.__arrow_ext_serialize__()
    if isinstance(field.type, pa.BaseExtensionType):
        return field.type.extension_name, b""
    noted = field.metadata or {}
    name = noted.get(b"ARROW:extension:name", b"").decode(errors="replace")
    return name, noted.get(b"ARROW:extension:metadata", b"")
