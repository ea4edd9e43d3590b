"""Tables as CSV. A name that a spreadsheet would run gets an apostrophe before it, which reading takes off again."""

import json
import re
from collections.abc import Iterator

from cutstream.producer.files.cells.names import GUARDED_FORMULA
from cutstream.protocol.model.result import Table

_BARE = re.compile(r"[\w.:@'-]+( [\w.:@'-]+)*")  # safe whichever separator or comment mark a reader assumes


def csv_lines(table: Table) -> Iterator[str]:
    """Yield the header and the rows. A list in a cell is written as JSON, which keeps any name exactly."""
    yield ",".join(table.columns)
    for row in table.rows:
        yield ",".join(map(_cell, row))


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if GUARDED_FORMULA.match(f"'{value}") else value
    return text if _BARE.fullmatch(text) else '"' + text.replace('"', '""') + '"'
