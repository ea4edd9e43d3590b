"""Reads JSON and Parquet row by row, for the formats that have no fixed columns: adjacency lists and matrices."""

from contextlib import suppress
from typing import Any, NamedTuple

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.table.dialect import Record
from cutstream.producer.files.table.records import parse_json, spelled
from cutstream.producer.files.table.rows import Table, Wanted
from cutstream.protocol.words import quoted


class WholeRows(NamedTuple):
    """The titles, if there are any, and each row that has a cell."""

    header: list[str]
    records: list[Record]


def json_rows(items: list[tuple[int, Any]]) -> WholeRows:
    """Return JSON lists or objects, each given with its place, as rows. The objects' keys are the header."""
    for place, item in items:
        if not isinstance(item, list | dict):
            raise Unreadable(f"expected an object or a list for each row, found {quoted(spelled(item))}", place)
    header = list(dict.fromkeys(key for _, item in items if isinstance(item, dict) for key in item))
    rows = ((place, list(map(item.get, header)) if isinstance(item, dict) else item) for place, item in items)
    return WholeRows(header, [_record(place, row) for place, row in rows if row])


def table_rows(table: Table) -> WholeRows:
    """Return the rows of a Parquet table, whose last column may hold lists."""
    records = []
    for rows in table.read(Wanted(range(table.layout.width))):
        for line, *row in zip(rows.lines.tolist(), *(cells.strings() for cells in rows.columns.values()), strict=True):
            if row[-1].startswith("["):
                with suppress(Unreadable):
                    row[-1] = parse_json(row[-1])
            records.append(_record(line, row))
    return WholeRows(table.layout.header, records)


def _record(place: int, row: list[Any]) -> Record:
    """Return a row's cells. A row of a name and one list gives that name, followed by the list's items."""
    is_nested = len(row) == 2 and isinstance(row[1], list) and not isinstance(row[0], list)
    return Record(place, list(map(spelled, [row[0], *row[1]] if is_nested else row)))
