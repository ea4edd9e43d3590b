"""A sheet of an Excel workbook as CSV text, a line for each row, so that all that is known of tables holds for it."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import IO, Any

from cutstream.producer.files.errors import Unreadable, needs_extra
from cutstream.producer.files.table import titles
from cutstream.protocol.words import listed, quoted

MAX_ROWS = 1 << 20  # as in Excel
_PIECE_ROWS = 5000
_EDGE_SHEETS = {"edges", "edge list", "edgelist", "links", "connections", "relationships", "ties", "pairs", "matches"}
_Sheets = dict[str, Callable[[], Iterator[Sequence[Any]]]]


class Sheet:
    """`file` is an .xlsx file, opened as `archive`, or else an .xls file. `wanted` is a name, or a number from 1."""

    def __init__(self, file: IO[bytes], archive: zipfile.ZipFile | None, wanted: str | int | None) -> None:
        with _reading():
            sheets = _old_sheets(file) if archive is None else _new_sheets(file, archive)
            self.name = _usual_sheet(sheets) if wanted is None else _named_sheet(sheets, str(wanted))
        self._rows, self._count = sheets[self.name](), 0

    def ready(self, patience: float) -> bool:
        return True

    def piece(self) -> bytes:
        text = io.StringIO()
        with _reading():
            rows = list(islice(self._rows, _PIECE_ROWS))
        self._count += len(rows)
        if self._count > MAX_ROWS:
            raise Unreadable(f"the sheet goes on past the limit of {MAX_ROWS:,} rows")
        csv.writer(text, lineterminator="\n").writerows(map(_cells, rows))
        return text.getvalue().encode(errors="replace")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read here
            yield
    except (Unreadable, MemoryError):
        raise
    except Exception as error:  # the libraries raise whatever the damage leads to
        cause = str(error).partition("\n")[0][:200]
        raise Unreadable(f"the workbook is damaged or locked ({cause}); save the sheet as CSV") from None


def _new_sheets(file: IO[bytes], archive: zipfile.ZipFile) -> _Sheets:
    try:
        import openpyxl
    except ImportError:
        raise Unreadable(needs_extra("an Excel workbook", "openpyxl")) from None
    for member in archive.infolist():
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Unreadable("the workbook is compressed in a way that Excel does not use; save the sheet as CSV")
        with archive.open(member) as part:
            if b"<!ENTITY" in part.read(1 << 16).replace(b"\0", b""):
                raise Unreadable("XML entity declarations are refused, for safety; save the sheet as CSV")
    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.worksheets}


def _old_sheets(file: IO[bytes]) -> _Sheets:
    try:
        import xlrd
    except ImportError:
        raise Unreadable(needs_extra("an Excel workbook", "xlrd")) from None
    book = xlrd.open_workbook(file_contents=file.read(), logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[Sequence[Any]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}


def _named_sheet(sheets: _Sheets, wanted: str) -> str:
    for number, name in enumerate(sheets, 1):
        if wanted.casefold() == name.casefold() or (wanted == str(number) and wanted not in sheets):
            return name
    raise Unreadable(f"--sheet {wanted}: no such sheet; the sheets are {listed(map(quoted, sheets), most=20)}")


def _usual_sheet(sheets: _Sheets) -> str:
    """Return the only sheet that has cells, or that is called as edges are, or that has titles for two ends."""
    tops = {name: [cells for cells in map(_cells, islice(rows(), 100)) if cells] for name, rows in sheets.items()}
    used = [name for name, top in tops.items() if top] or list(sheets)[:1]
    named = [name for name in used if titles.plain(name) in _EDGE_SHEETS]
    titled = [name for name in used if any(map(_titles_ends, tops[name][:10]))]
    for found in (used, named, titled):
        if len(found) == 1:
            return found[0]
    raise Unreadable(f"the workbook has the sheets {listed(map(quoted, used), most=20)}; name one with --sheet")


def _titles_ends(row: list[str]) -> bool:
    return any(titles.clearly_ends(row[first], row[second]) for first, second in titles.end_pairs(row))


def _cells(row: Sequence[Any]) -> list[str]:
    cells = list(map(_cell, row))
    return cells if any(cells) else []


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)
