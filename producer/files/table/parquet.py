"""A Parquet file, or a folder of its parts, as a table. Only the wanted columns are read, a batch of rows at a time."""

import json
from collections.abc import Iterator
from typing import IO, Any
from uuid import UUID

import numpy as np

from cutstream.producer.files.cells.column import Cells, from_arrow
from cutstream.producer.files.errors import Unreadable, library_errors
from cutstream.producer.files.table.layout import MAX_COLUMNS, SAMPLE_ROWS, exact_layout
from cutstream.producer.files.table.rows import Rows, Table, Wanted

_BATCH_ROWS = 1 << 19
_DAMAGE = "the Parquet data is damaged or cut short ({}); fetch it again"


def parquet_table(file: IO[bytes] | str) -> Table:
    """Return the table in an open Parquet file, or in the folder at a path."""
    import pyarrow.parquet

    def batches(names: list[str], size: int) -> Iterator[Any]:
        if isinstance(file, str):
            return filter(len, parquet.to_batches(columns=names, batch_size=size, use_threads=False))
        return filter(len, parquet.iter_batches(size, columns=names, use_threads=False))

    def blocks(indices: list[int], size: int) -> Iterator[Rows]:
        stored = [header[index] for index in indices if header[index] not in ranges]
        row, source = 0, batches(stored, size)
        while True:
            with library_errors(_DAMAGE, row + 1):
                if (batch := next(source, None)) is None:
                    return
                numbers = np.arange(row, row := row + len(batch))
                cells = {name: _cells(batch.column(name)) for name in stored}
            cells |= {name: Cells(index["start"] + index["step"] * numbers) for name, index in ranges.items()}
            yield Rows({index: cells[header[index]] for index in indices}, numbers + 1)

    def read(wanted: Wanted) -> Iterator[Rows]:
        return blocks(list(wanted.columns), _BATCH_ROWS)

    with library_errors(_DAMAGE):
        if isinstance(file, str):
            import pyarrow.dataset

            parquet = pyarrow.dataset.dataset(file, format="parquet", partitioning="hive")
            schema, length = parquet.schema, parquet.count_rows()
        else:
            parquet = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
            schema, length = parquet.schema_arrow, parquet.metadata.num_rows
        # pandas stores its index as last columns, or only describes it if it is a range.
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        ranges = {level["name"]: level for level in index if isinstance(level, dict) and level["name"]}
        ranges = {name: level for name, level in ranges.items() if name not in schema.names}
    header = [name for name in schema.names if name != "__index_level_0__" or len(index) > 1] + list(ranges)
    if not 0 < len(set(header)) == len(header) <= MAX_COLUMNS:
        raise Unreadable(f"expected from 1 to {MAX_COLUMNS:,} columns with distinct names, found {len(header):,}")
    sample: list[list[str]] = []
    for rows in blocks(list(range(len(header))), SAMPLE_ROWS):
        sample += map(list, zip(*(cells.strings() for cells in rows.columns.values()), strict=True))
        if len(sample) >= SAMPLE_ROWS:
            break
    layout = exact_layout(header, sample, len(sample) == length)
    layout.index = tuple(at for at, name in enumerate(header) if name in index or name in ranges)
    return Table(layout, read)


def _cells(column: Any) -> Cells:
    """Return a column as the integers that it holds, or else as a text file would spell it."""
    import pyarrow

    if pyarrow.types.is_integer(column.type) and not column.null_count and column.type != pyarrow.uint64():
        return Cells(np.array(np.from_dlpack(column.cast(pyarrow.int64())), np.int64))
    if pyarrow.types.is_floating(column.type):
        numbers = column.to_numpy(zero_copy_only=False)
        if (np.abs(numbers) <= 2**53).all() and (numbers == np.floor(numbers)).all():  # as pandas leaves integers
            return Cells(numbers.astype(np.int64))
        column = pyarrow.array(numbers, from_pandas=True)  # NaN is a missing value
    try:
        if not isinstance(column.type, pyarrow.BaseExtensionType):
            texts = column.cast(pyarrow.large_string())
            return from_arrow([pyarrow.chunked_array([texts.fill_null("") if texts.null_count else texts])])[0]
    except (pyarrow.ArrowInvalid, pyarrow.ArrowNotImplementedError):
        pass
    return Cells.of(list(map(_spelled, column.to_pylist())))


def _spelled(value: object) -> str:
    if value is None or isinstance(value, str | UUID):
        return str(value or "")
    return value.hex() if isinstance(value, bytes) else json.dumps(value, default=str)
