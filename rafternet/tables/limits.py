"""The largest tables that are read."""

from rafternet.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_MEMORY_BYTES = 4_000_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000


def check_size(
    *, file: int = 0, unpacked: int = 0, memory: int = 0, rows: int = 0, columns: int = 0
) -> None:
    """Refuse a table beyond any limit. Unpacked, a cell counts for eight bytes at least."""
    for size, limit, unit in (
        (file, MAX_FILE_BYTES, "bytes"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (max(unpacked, 8 * rows * columns), MAX_UNPACKED_BYTES, "bytes when unpacked"),
        (memory, MAX_MEMORY_BYTES, "bytes of memory to open"),
    ):
        if size > limit:
            raise InputError(f"The file is over the limit of {limit:,} {unit}; use a part of it.")
