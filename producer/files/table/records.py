"""Reads JSON values as the rows of a table: the lines of a JSON Lines file, as a stream, or the items of one list.

An object's keys are the columns' titles, and the keys of a nested object are joined to its own by dots. The first rows
settle which columns there are.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from cutstream.producer.files.account import Account
from cutstream.producer.files.cells.column import Cells
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.layout import MAX_COLUMNS, SAMPLE_ROWS, exact_layout
from cutstream.producer.files.table.rows import Rows, Table, Wanted
from cutstream.protocol.words import quoted

MAX_DEPTH = 100  # of anything nested, in any format
_NO_BRACKET = re.compile(r'"[^"\\]*+(?>(?:\\.[^"\\]*+)*)"?|[^][{}"]++')
# Numbers keep their digits. NaN is how pandas and Python write a missing value.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda word: None if word == "NaN" else word)
_Block = tuple[Sequence[dict[str, str]], Sequence[int]]


def parse_json(text: str, line: int = 1) -> Any:
    """Return the value in a text that starts in `line`. Its numbers are left as text."""
    if text.count("[") + text.count("{") > MAX_DEPTH:
        brackets = np.frombuffer(_NO_BRACKET.sub("", text).encode(), np.uint8)
        if np.cumsum(np.where(np.isin(brackets, tuple(b"[{")), 1, -1)).max(initial=0) > MAX_DEPTH:
            raise Unreadable(f"values are nested deeper than the limit of {MAX_DEPTH}", line)
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.lower().removesuffix(' at')} at column {error.colno}"
        cause = "it is cut short" if error.pos >= len(text.rstrip()) else cause
        raise Unreadable(f"this is not well-formed JSON: {cause}", line + error.lineno - 1) from None


def spelled(value: object) -> str:
    """Return a JSON value as a cell. A list is spelled as Python spells a tuple, which it often was."""
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return f"({', '.join(map(spelled, value))})"
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def flat(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Return an object's values as cells."""
    cells = {}
    for key, value in record.items():
        if isinstance(value, dict):
            cells.update(flat(value, f"{prefix}{key}."))
        else:
            cells[prefix + key] = value if isinstance(value, str) else spelled(value)
    return cells


def json_lines_table(text: Text, account: Account) -> Table:
    """Return the table that has a JSON value on each line of the text."""

    def blocks() -> Iterator[_Block]:
        for numbers, block in text.blocks():
            records, lines = [], []
            try:
                for line, row in zip(numbers, block.split("\n"), strict=False):
                    if row.strip():
                        records.append(_record(parse_json(row, line), line))
                        lines.append(line)
            except Unreadable:
                if records:
                    yield records, lines
                raise
            if records:
                yield records, lines

    return _table(blocks(), account)


def list_table(items: list[Any], account: Account) -> Table:
    """Return the table whose rows are the items of a JSON list."""
    account.unit = "item"
    table = _table([([_record(item, at) for at, item in enumerate(items, 1)], range(1, len(items) + 1))], account)
    table.layout.whole = len(items) <= SAMPLE_ROWS
    return table


def frame_rows(frame: dict[str, Any]) -> list[Any] | None:
    """Return the rows of a table in one of the shapes of pandas' `to_json` or `to_dict`, or None if it is none."""
    data, columns, parts = frame.get("data"), frame.get("columns"), list(frame.values())
    if isinstance(data, list) and "schema" in frame:
        return data
    if isinstance(data, list) and isinstance(columns, list) and all(isinstance(row, list) for row in data):
        return [dict(zip(map(spelled, columns), row, strict=False)) for row in data]
    if len({(type(part), len(part)) if isinstance(part, list | dict) else None for part in parts}) != 1:
        return None
    if not isinstance(parts[0], list | dict) or any(spelled(inner) in frame for part in parts for inner in part):
        return None  # lists of neighbours name their own keys
    has_ends = bool(titles.end_pairs(list(frame)))
    if isinstance(parts[0], list):
        return [dict(zip(frame, row, strict=True)) for row in zip(*parts, strict=True)] if has_ends else None
    if any(part.keys() != parts[0].keys() for part in parts):
        return None
    if has_ends:
        return [{title: column[key] for title, column in frame.items()} for key in parts[0]]
    return parts if titles.end_pairs(list(parts[0])) else None


def _record(value: object, line: int) -> dict[str, str]:
    """Return one row's cells by title. An item of a list has no title, so its key is a NUL and its index."""
    if isinstance(value, list):  # it may end in an object of attributes, as networkx writes an edge
        details = flat(value.pop()) if value and isinstance(value[-1], dict) else {}
        return {**{f"\0{at}": spelled(cell) for at, cell in enumerate(value)}, **details}
    if not isinstance(value, dict):
        raise Unreadable(f"expected an object or a list for each edge, found {quoted(spelled(value))}", line)
    return flat(value)


def _table(blocks: Iterable[_Block], account: Account) -> Table:
    """Return the table of these blocks of rows. Its columns are the keys that occur in the first block."""
    blocks = iter(blocks)
    first = list(islice(blocks, 1))
    records = first[0][0] if first else []
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if records and records[0].get("type") == "node" and "id" in keys:  # Neo4j's relationships follow all its nodes
        keys += [key for key in ("start.id", "end.id", "label") if key not in keys]
    if len(keys) > MAX_COLUMNS:
        raise Unreadable(f"the objects have {len(keys):,} keys, past the limit of {MAX_COLUMNS:,}")

    def read(wanted: Wanted) -> Iterator[Rows]:
        for rows, lines in chain(first, blocks):
            if late := set(chain.from_iterable(rows)).difference(keys):
                doubt = f"the key {quoted(min(late))} was ignored, since none of the first rows has it"
                account.warn("late key", doubt)
            columns = {index: Cells.of([row.get(keys[index], "") for row in rows]) for index in wanted.columns}
            yield Rows(columns, np.array(lines, np.int64))

    header = ["" if key.startswith("\0") else key for key in keys]
    layout = exact_layout(header, [[row.get(key, "") for key in keys] for row in records[:SAMPLE_ROWS]])
    layout.header = header if any(header) else []
    if not layout.header:
        layout.ragged = [list(row.values()) for row in records[:SAMPLE_ROWS]]
    return Table(layout, read)
