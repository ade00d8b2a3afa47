"""Read Parquet and Feather files."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq

from rafternet.tables.layout import Source
from rafternet.tables.limits import check_size
from rafternet.tables.stored.apart import reading
from rafternet.tables.stored.typed import Column, Typed, as_text, headers, unpacked_bytes

_PANDAS_INDEX = "__index_level_"


def read_parquet(path: Path) -> Source:
    """Open a Parquet file, whose columns are then read only as they are needed."""
    with reading("Parquet"), path.open("rb") as file:
        parquet = pq.ParquetFile(file)
        about, names = parquet.metadata, parquet.schema_arrow.names
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_size(unpacked=size, rows=about.num_rows, columns=len(names))
    names = [name for name in names if not name.startswith(_PANDAS_INDEX)]
    expanded: dict[int, int] = {}

    def column(position: int) -> pa.Array:
        name = names[position]
        if pa.types.is_nested(parquet.schema_arrow.field(name).type):
            return as_text(name, None)
        with reading("Parquet"), path.open("rb") as file:
            reader = pq.ParquetFile(file, metadata=about, read_dictionary=[name])
            values = reader.read([name]).column(name)
            # The metadata counts a repeated text only once.
            expanded[position] = unpacked_bytes(values)
            check_size(unpacked=sum(expanded.values()))
        return as_text(name, values)

    return Source(headers(names), np.arange(1, about.num_rows + 1), column)


def read_feather(path: Path) -> Typed:
    """Read a Feather file, which is also called an Arrow file, or an Arrow stream."""
    with path.open("rb") as file:
        is_stream = file.read(1) == b"\xff"
        file.seek(0)
        table = pa.ipc.open_stream(file).read_all() if is_stream else pa.feather.read_table(file)
    table.validate(full=True)
    named = zip(table.column_names, table.columns, strict=True)
    columns = [Column(name, values) for name, values in named if not name.startswith(_PANDAS_INDEX)]
    return Typed(columns, table.num_rows)
