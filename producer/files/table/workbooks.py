"""Turns a sheet of an Excel workbook into CSV text, with a line for each row, so that it is read like any table."""

import csv
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import IO, Any, NamedTuple

from cutstream.producer.files.account import Account
from cutstream.producer.files.errors import Unreadable, library_errors, needs_extra
from cutstream.producer.files.table import titles
from cutstream.protocol.words import count, listed, quoted

MAX_ROWS = 1 << 20  # as in Excel
_PIECE_ROWS = 5000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_FORMULA_WITHOUT_VALUE = re.compile(  # t="str" says that the value is a text, which may be empty
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


class Purpose(NamedTuple):
    """What a workbook is read for: the usual names of such a sheet, and whether its rows have two ends."""

    sheet_names: re.Pattern[str]
    has_ends: bool
    option: str = "--sheet "  # how the user names the sheet


EDGES = Purpose(re.compile("edges|edge ?list|links|connections|relationships|ties|pairs|matches"), True)


class _Sheet(NamedTuple):
    rows: Callable[[], Iterator[Sequence[object]]]
    is_hidden: bool
    # Returns the merged ranges as (column, first row, last row), all from 0, and the formulas that have no value.
    inspect: Callable[[], tuple[list[tuple[int, int, int]], list[str]]]


class SheetText:
    """The text of the sheets that `wanted` names, or else of the one that suits the `purpose`, in pieces.

    `file` is an .xlsx file, which is open as the zip `archive`, or else an .xls file.
    """

    def __init__(
        self,
        file: IO[bytes],
        archive: zipfile.ZipFile | None,
        wanted: str | int | None,
        purpose: Purpose,
        account: Account,
    ) -> None:
        with _reading():
            sheets = _xls_sheets(file) if archive is None else _xlsx_sheets(file, archive)
            names = [_usual_sheet(sheets, purpose, account)] if wanted is None else _named_sheets(sheets, str(wanted))
            every = [_rows(name, sheets[name], account) for name in names]
        account.name, account.unit = names[0], "row"
        account.sheet = f"Excel sheet{'s' * (len(names) > 1)} {listed(map(quoted, names))}"
        self._rows = every[0] if len(every) == 1 else _under_one_header(every)

    def ready(self, patience: float) -> bool:
        return True

    def piece(self) -> bytes:
        with _reading():
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(islice(self._rows, _PIECE_ROWS))
        return text.getvalue().encode(errors="replace")


@contextmanager
def _reading() -> Iterator[None]:
    damage = "the workbook is damaged or locked ({}); save the sheet as CSV"
    with library_errors(damage), warnings.catch_warnings(action="ignore"):  # of styles, which are not read here
        yield


def _xlsx_sheets(file: IO[bytes], archive: zipfile.ZipFile) -> dict[str, _Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise Unreadable(needs_extra("an Excel workbook", "openpyxl")) from None
    for member in archive.infolist():
        with archive.open(member) as part:
            if b"<!ENTITY" in part.read(1 << 16).replace(b"\0", b""):
                raise Unreadable("XML entity declarations are refused, for safety; save the sheet as CSV")

    def inspect(sheet: Any) -> tuple[list[tuple[int, int, int]], list[str]]:
        xml = archive.read(sheet._worksheet_path)  # openpyxl tells neither of these while it streams
        column = openpyxl.utils.column_index_from_string
        merged = [(column(left.decode()) - 1, int(top) - 1, int(end) - 1) for left, top, end in _MERGED.findall(xml)]
        return merged, [cell.decode() for cell in _FORMULA_WITHOUT_VALUE.findall(xml)] if b"<f" in xml else []

    sheets = {}
    for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        rows = partial(sheet.iter_rows, values_only=True)
        sheets[sheet.title] = _Sheet(rows, sheet.sheet_state != "visible", partial(inspect, sheet))
    return sheets


def _xls_sheets(file: IO[bytes]) -> dict[str, _Sheet]:
    try:
        import xlrd
    except ImportError:
        raise Unreadable(needs_extra("an Excel workbook", "xlrd")) from None
    book = xlrd.open_workbook(file_contents=file.read(), logfile=io.StringIO(), ragged_rows=True, formatting_info=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def as_sheet(sheet: Any) -> _Sheet:
        merged = [(left, top, stop - 1) for top, stop, left, _ in sheet.merged_cells]
        return _Sheet(
            lambda: (list(map(value, row)) for row in sheet.get_rows()), bool(sheet.visibility), lambda: (merged, [])
        )

    return {sheet.name: as_sheet(sheet) for sheet in book.sheets()}


def _named_sheets(sheets: dict[str, _Sheet], wanted: str) -> list[str]:
    known = {str(number): name for number, name in enumerate(sheets, 1)} | {name.casefold(): name for name in sheets}
    parts = [wanted.casefold()] if wanted.casefold() in known else list(map(str.strip, wanted.casefold().split(",")))
    if not known.keys() >= set(parts):
        raise Unreadable(f"there is no sheet {quoted(wanted)}; the sheets are {listed(map(quoted, sheets), most=20)}")
    return list(dict.fromkeys(map(known.__getitem__, parts)))


def _usual_sheet(sheets: dict[str, _Sheet], purpose: Purpose, account: Account) -> str:
    """Return the only sheet that has cells, or else the only one with a fitting name, or else with fitting titles."""
    tops = {name: list(filter(None, map(_cells, islice(sheet.rows(), 100))))[:10] for name, sheet in sheets.items()}
    used = [name for name, top in tops.items() if top] or list(sheets)[:1]
    with_ends = [name for name in used if any(map(titles.end_pairs, tops[name]))]
    visible = [name for name in used if not sheets[name].is_hidden] or used
    visible = [name for name in visible if any(sum(map(bool, row)) > 1 for row in tops[name])] or visible  # not notes
    named = [name for name in visible if purpose.sheet_names.fullmatch(titles.plain(name))]
    titled = [name for name in visible if any(map(_titles_ends_clearly, tops[name])) == purpose.has_ends]
    choices = [[name for name in visible if (name in with_ends) == purpose.has_ends], titled]
    chosen = next((found[0] for found in (visible, named, *choices) if len(found) == 1), None)
    if chosen is None:
        raise Unreadable(
            f"the workbook has the sheets {listed(map(quoted, used), most=20)}; name one with {purpose.option}NAME"
        )
    others = [name for name in used if name != chosen and name in with_ends and purpose == EDGES]
    if hidden := [name for name in used if sheets[name].is_hidden and name != chosen]:
        account.warn(
            "hidden sheet",
            f"the sheet {quoted(chosen)} was read, and not the hidden {listed(map(quoted, hidden))} "
            f"({purpose.option}NAME says which to read)",
        )
    if others := [name for name in others if name not in hidden]:
        account.warn(
            "other sheets",
            f"only the sheet {quoted(chosen)} was read, though {listed(map(quoted, others))} may hold links too "
            f"(--sheet {quoted(','.join([chosen, *others]), 200)} reads them together; else --sheet {quoted(chosen)})",
        )
    return chosen


def _titles_ends_clearly(row: list[str]) -> bool:
    return any(titles.clearly_ends(row[first], row[second]) for first, second in titles.end_pairs(row))


def _rows(name: str, sheet: _Sheet, account: Account) -> Iterator[list[str]]:
    """Yield a sheet's rows as text. Cells that are merged down a column each get the value of the first."""
    merged, formulas = sheet.inspect()
    if formulas:
        account.warn(
            "formulas",
            f"the sheet {quoted(name)} has {count(len(formulas), 'formula')} without a stored value, such as that in "
            f"{formulas[0]}, and such cells are read as empty (open the workbook in a spreadsheet, and save it)",
        )
    starting = defaultdict(list)
    for column, top, last in merged:
        starting[top].append((column, last))
    spans: dict[int, tuple[str, int]] = {}  # by column: the value, and the last row that it covers
    for number, cells in enumerate(map(_cells, sheet.rows())):
        if number >= MAX_ROWS:
            raise Unreadable(f"the sheet goes on past the limit of {MAX_ROWS:,} rows")
        spans = {column: span for column, span in spans.items() if span[1] >= number}
        for column, (value, _) in spans.items() if cells else ():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = value
        spans |= {column: (cells[column], last) for column, last in starting.get(number, ()) if column < len(cells)}
        yield cells


def _under_one_header(sheets: list[Iterator[list[str]]]) -> Iterator[list[str]]:
    """Yield the rows of several sheets as one table. The first row of each is its header, and columns go by title."""
    headers = [next(filter(None, rows), []) for rows in sheets]
    yield (joint := list(dict.fromkeys(title for header in headers for title in header)))
    for header, rows in zip(headers, sheets, strict=True):
        for row in filter(None, rows):
            cells = dict(zip(header, row, strict=False))
            yield [cells.get(title, "") for title in joint]


def _cells(row: Sequence[object]) -> list[str]:
    cells = list(map(_cell, row))
    return cells if any(cells) else []


def _cell(value: object) -> str:
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)
