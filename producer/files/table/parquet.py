"""Parquet files, through pyarrow. Only the wanted columns are read, a batch of rows at a time."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from cutstream.producer.files.errors import Unreadable, needs_extra
from cutstream.producer.files.integers import Cells, as_text
from cutstream.producer.files.table.layout import MAX_COLUMNS, SAMPLE_ROWS, exact_layout
from cutstream.producer.files.table.rows import Rows, Table, Wanted

_BATCH_ROWS = 1 << 16


def parquet_table(file: IO[bytes]) -> Table:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise Unreadable(needs_extra("a Parquet file", "pyarrow")) from None

    @contextmanager
    def reading(row: int | None = None) -> Iterator[None]:
        try:
            yield
        except (pyarrow.ArrowException, OSError, ValueError) as error:
            cause = str(error).partition("\n")[0][:200]
            raise Unreadable(f"the Parquet data is damaged or cut short ({cause}); fetch it again", row) from None

    def read(wanted: Wanted) -> Iterator[Rows]:
        names, row = [header[index] for index in wanted.columns], 1
        batches = parquet.iter_batches(_BATCH_ROWS, columns=names, use_threads=False)
        while True:
            with reading(row):
                if (batch := next(batches, None)) is None:
                    return
                columns = [_cells(batch.column(name)) for name in names]
            yield Rows(columns, range(row, row + len(batch)))
            row += len(batch)

    with reading():
        parquet = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        header = [name for name in parquet.schema_arrow.names if name != "__index_level_0__"]  # pandas' row numbers
        if not 0 < len(set(header)) == len(header) <= MAX_COLUMNS:
            raise Unreadable(f"expected from 1 to {MAX_COLUMNS:,} columns with distinct names, found {len(header):,}")
        first = next(parquet.iter_batches(SAMPLE_ROWS, columns=header, use_threads=False), None)
        columns = [as_text(_cells(first.column(name))) for name in header] if first else []
    sample = list(map(list, zip(*columns, strict=True)))
    return Table(exact_layout(header, sample, len(sample) == parquet.metadata.num_rows), read)


def _cells(column: Any) -> Cells:
    """Return a column as the integers that it holds, or else as a text file would spell it."""
    import pyarrow

    kind = column.type
    if pyarrow.types.is_integer(kind) and not column.null_count and kind != pyarrow.uint64():
        return np.asarray(column.to_numpy(), np.int64)
    if pyarrow.types.is_floating(kind):
        numbers = column.to_numpy(zero_copy_only=False)
        if (np.abs(numbers) <= 2**53).all() and (numbers == np.floor(numbers)).all():  # as pandas leaves integers
            return np.asarray(numbers, np.int64)
        column = pyarrow.array(numbers, from_pandas=True)  # NaN is a missing value
    try:
        return list(column.cast(pyarrow.large_string()).fill_null("").to_pylist())
    except (pyarrow.ArrowInvalid, pyarrow.ArrowNotImplementedError):
        return list(map(_other, column.to_pylist()))


def _other(value: object) -> str:
    return "" if value is None else value.hex() if isinstance(value, bytes) else json.dumps(value, default=str)
