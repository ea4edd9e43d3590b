"""Tables as Parquet, through pyarrow. Names are written as they are, since no spreadsheet runs these cells."""

from datetime import UTC, datetime
from typing import IO

from cutstream.protocol.model.result import Table
from cutstream.protocol.words import is_date

_ENDS = ("source", "target")


def check_parquet(path: str) -> None:
    """Raise ValueError unless Parquet can be written there."""
    if path == "-":
        raise ValueError("--parquet needs the name of a file; --csv - prints the same table")


def over_time(steps: list[tuple[float, Table]]) -> Table:
    """Return the tables of a replay as one, after a column `time`, which holds dates if all of its times are such."""
    columns = max((table.columns for _, table in steps), key=len)  # one without rows may lack the weight
    are_dates = all(is_date(time) for time, _ in steps)
    rows = []
    for time, table in steps:
        when = datetime.fromtimestamp(time, UTC) if are_dates else time
        rows += [(when, *row, *[None] * (len(columns) - len(row))) for row in table.rows]
    return Table(["time", *columns], rows)


def write_parquet(table: Table, file: IO[bytes]) -> None:
    """Write a table to an open file.

    A Parquet column has one type. So a column with both integers and text becomes text, and if that happens to one end
    of the edges, it happens to the other too.
    """
    import pyarrow
    import pyarrow.parquet

    columns = {title: [row[at] for row in table.rows] for at, title in enumerate(table.columns)}
    has_text = {title for title, cells in columns.items() if any(map(_has_text, cells))}
    for title in has_text | (set(_ENDS) & columns.keys() if has_text & set(_ENDS) else set()):
        columns[title] = list(map(_as_text, columns[title]))
    pyarrow.parquet.write_table(pyarrow.table(columns), file)


def _has_text(cell: object) -> bool:
    return any(map(_has_text, cell)) if isinstance(cell, list | tuple) else isinstance(cell, str)


def _as_text(cell: object) -> object:
    return list(map(_as_text, cell)) if isinstance(cell, list | tuple) else None if cell is None else str(cell)
