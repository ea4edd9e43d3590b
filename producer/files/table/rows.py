"""Streams the wanted columns of a text table, a block of lines at a time.

pyarrow splits a long block of regular rows, with no Python code for each row. Any other block goes line by line. Both
ways give the same cells, but for their padding. A bad row is raised only after the rows before it have been yielded.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.account import Account
from cutstream.producer.files.cells.column import NUMBER, Cells, Selection, from_arrow
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table.dialect import MAX_CELL_LENGTH, SPACE, OpenQuote, Record
from cutstream.producer.files.table.header import UndecidedHeader
from cutstream.producer.files.table.layout import Layout, find_layout
from cutstream.protocol.words import listed, quoted

T = TypeVar("T")

ARROW_LENGTH = 1 << 17  # characters; a shorter block is read line by line in less time than importing pyarrow takes
_TEXT_BLOCK_LENGTH = 1 << 24  # long, since each block pays for its distinct names once more
_INTEGER_BLOCK_LENGTH = 1 << 21  # short, so that each block can use the memory of the one before
_HALVED_LENGTH = 1 << 20
TOTALS = {"total", "totals", "sum", "grand total"}
_UNIT = re.compile(r"[-–:]*")  # what a row of units has below a column of names
_OTHER_SPACES = "\v\f\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, range(0x2000, 0x200B))
)


@dataclass(frozen=True)
class Rows:
    """A block of a table's rows: some of its columns by their index, and the line of each row."""

    columns: dict[int, Cells]
    lines: NDArray[np.int64]

    @classmethod
    def stacked(cls, blocks: Sequence["Rows"]) -> "Rows":
        """Return one or more blocks as one."""
        columns = {index: Cells.stacked([block.columns[index] for block in blocks]) for index in blocks[0].columns}
        return cls(columns, np.concatenate([block.lines for block in blocks]))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Selection) -> "Rows":
        return Rows({index: cells[rows] for index, cells in self.columns.items()}, self.lines[rows])


class Wanted(NamedTuple):
    """The columns to read, of which the first two hold names. No cell of the `required` ones may be empty."""

    columns: Sequence[int]
    required: Sequence[int] = ()
    any_width: bool = False  # a row may have more or fewer cells than the others


class Table(NamedTuple):
    """A table of any format: its form and sample, and a function that streams some columns of all its rows, once."""

    layout: Layout
    read: Callable[[Wanted], Iterator[Rows]]


def converted(blocks: Iterable[Rows], convert: Callable[[Rows], T]) -> Iterator[tuple[Rows, T]]:
    """Yield each block that has rows, with its conversion. At a `BadCell`, yield the rows before it, then raise."""
    for rows in blocks:
        failure = None
        while len(rows):
            try:
                result = convert(rows)
            except BadCell as bad:
                failure, rows = Unreadable(bad.problem, int(rows.lines[bad.index])), rows[: bad.index]
            else:
                yield rows, result
                break
        if failure:
            raise failure


def text_table(text: Text, options: ReadOptions, account: Account) -> Table:
    """Find the layout of a text, and return it as a table."""
    options = replace(options, separator=",") if account.sheet else options
    try:
        layout = find_layout(text, options)
    except UndecidedHeader as doubt:
        if not account.either_header:
            raise
        layout = find_layout(text, replace(options, header=False))
        account.warn("first row", f"{doubt.problem}, and {account.either_header}")
    return Table(layout, lambda wanted: _RowReader(layout, wanted, account).read(text))


class _RowReader:
    """Reads the rows of one text table, once."""

    def __init__(self, layout: Layout, wanted: Wanted, account: Account) -> None:
        self._layout, self._dialect, self._wanted, self._account = layout, layout.dialect, wanted, account
        self._name_columns = wanted.columns[0], wanted.columns[:2][-1]
        self._has_text_names: bool | None = None  # known once a block has been regular
        self._open_quote: OpenQuote | None = None  # if the last block ended inside a quoted cell
        self._unfinished = ""  # the lines since that quote

    def read(self, text: Text) -> Iterator[Rows]:
        text.skip_to(self._layout.start)
        for numbers, block in text.blocks():
            yield from self._rows_of(numbers, block)
            if self._has_text_names is not None:
                text.block_length = _TEXT_BLOCK_LENGTH if self._has_text_names else _INTEGER_BLOCK_LENGTH
        if self._open_quote:
            raise self._open_quote

    def _rows_of(self, numbers: range, block: str) -> Iterator[Rows]:
        """Yield the rows of a block. A long one that is not regular is halved, so one odd line slows few others."""
        if self._unfinished:
            numbers = range(numbers.start - self._unfinished.count("\n"), numbers.stop)
            block, self._unfinished = self._unfinished + block, ""
        shortest = ARROW_LENGTH if self._has_text_names is None else ARROW_LENGTH // 32  # once pyarrow is imported
        may_be_regular, self._open_quote = len(block) >= shortest and not self._open_quote, None
        if may_be_regular and (rows := self._regular_rows(numbers, block)) is not None:
            self._has_text_names = rows.columns[self._name_columns[0]].texts is not None
            yield rows
        elif may_be_regular and len(block) > _HALVED_LENGTH and (middle := block.rfind("\n", 0, len(block) // 2) + 1):
            count = block.count("\n", 0, middle)
            yield from self._rows_of(numbers[:count], block[:middle])
            yield from self._rows_of(numbers[count:], block[middle:])
        else:
            lines = block.split("\n")[:-1]
            try:
                yield from self._line_by_line(lines, numbers.start)
            except OpenQuote as error:
                self._unfinished, self._open_quote = "\n".join(lines[(error.line or 0) - numbers.start :]) + "\n", error

    def _line_by_line(self, lines: list[str], first_line: int) -> Iterator[Rows]:
        records: list[Record] = []
        try:
            for record in filter(self._is_row, self._dialect.records(lines, first_line)):
                records.append(record)
        except Unreadable:
            yield self._as_rows(records)
            raise
        yield self._as_rows(records)

    def _as_rows(self, records: list[Record]) -> Rows:
        columns = {at: Cells.of([_cell(record.cells, at) for record in records]) for at in self._wanted.columns}
        return Rows(columns, np.array([record.line for record in records], np.int64))

    def _regular_rows(self, numbers: range, block: str) -> Rows | None:
        """Split a block whole, or return None unless all its lines are sound rows, blank lines and comments."""
        layout, header = self._layout, self._layout.header_line
        if "\ufeff" in block or (header and (block.startswith(header) or f"\n{header}" in block)):
            return None
        if numbers.start == layout.start and self._is_units(layout.sample[0]):
            return None
        lines, comments = np.arange(numbers.start, numbers.stop), list(self._dialect.comments_in(block, numbers.start))
        columns = None if comments else self._split(block, len(lines))
        if columns is None and (comments or "\n\n" in f"\n{block}"):
            texts = block.split("\n")[:-1]
            for comment in comments:
                texts[comment.line - numbers.start] = ""
            lines = np.fromiter(compress(numbers, texts), np.int64)
            columns = self._split("\n".join(filter(None, texts)) + "\n", len(lines))
        needed = {self._name_columns[0], *self._wanted.required}  # a row without its first cell may be blank
        if columns is None or not all(columns[index].filled().all() for index in needed):
            return None
        for comment in comments:
            self._doubt_comment(comment)
        return Rows(columns, lines)

    def _split(self, block: str, count: int) -> dict[int, Cells] | None:
        """Return the wanted columns of a block, if it has `count` rows of one width that the table allows."""
        import pyarrow
        import pyarrow.compute
        import pyarrow.csv

        separator, wanted = self._dialect.separator, self._wanted.columns
        if (plain := self._plain_csv(block)) is None or not count:
            return None
        first = next(self._dialect.records([plain[: plain.index("\n")]], 1), Record(1, []))
        if first.width < max(self._layout.least, max(wanted) + 1):
            return None
        margin = range(self._layout.width, first.width)  # spreadsheets fill up every row with empty cells
        titles = [f"f{index}" for index in (*wanted, *margin)]
        try:
            table = pyarrow.csv.read_csv(
                pyarrow.BufferReader(plain.encode()),
                pyarrow.csv.ReadOptions(autogenerate_column_names=True, use_threads=False, block_size=MAX_CELL_LENGTH),
                pyarrow.csv.ParseOptions(delimiter=separator),
                pyarrow.csv.ConvertOptions(
                    include_columns=titles, column_types=dict.fromkeys(titles, pyarrow.string()), check_utf8=False
                ),
            )
        except (pyarrow.ArrowException, UnicodeError):
            return None
        columns = table.columns
        if separator != SPACE and " " in plain:
            columns = list(map(pyarrow.compute.ascii_trim_whitespace, columns))
        cells = from_arrow(columns[:2]) + [from_arrow([column])[0] for column in columns[2:]] if len(table) else []
        if len(table) != count or any(spare.filled().any() for spare in cells[len(wanted) :]):
            return None
        return dict(zip(wanted, cells, strict=False))

    def _plain_csv(self, block: str) -> str | None:
        """Return a block as pyarrow reads it rightly, or None if only the line-by-line reading understands it."""
        separator, has_quotes = self._dialect.separator, '"' in block
        if self._dialect.attributes:
            block = block.replace("': ", "':")
        if separator != SPACE:
            is_odd = has_quotes and (f"{separator} " in block or "\n " in f"\n{block}" or not _has_whole_quotes(block))
            is_odd |= has_quotes and self._dialect.empty_names and '""' in block
            return None if is_odd or not separator.isascii() else block
        if has_quotes or "(" in block or ("#" in block and re.search(r"\s#", block)):
            return None
        if any(space in block for space in _OTHER_SPACES):
            return None
        block = block.replace("\t", " ")
        data = np.frombuffer(f"\n{block}".encode(errors="replace"), np.uint8) <= ord(" ")
        if (data[1:] & data[:-1]).any():  # some line has more than single spaces between its cells
            while "  " in block:
                block = block.replace("  ", " ")
            block = block.replace("\n ", "\n").replace(" \n", "\n").lstrip(" ")
        return block

    def _is_row(self, record: Record) -> bool:
        """Tell a row from a line that may be passed over. Raises `Unreadable` if it is neither."""
        cells, layout = record.cells, self._layout
        if record.is_comment:
            self._doubt_comment(record)
            return False
        if cells == layout.header_cells:
            return self._skip("repeated header")
        if record.line == layout.start and self._is_units(cells):
            return self._skip("units row")
        first, second = (_cell(cells, index) for index in self._name_columns)
        if empty := [index for index in self._wanted.required if not _cell(cells, index)]:
            if cells[0].lower().rstrip(":") in TOTALS and any(map(NUMBER.fullmatch, cells)):
                return self._skip("totals row")
            if (first and second) or len(self._wanted.required) < 2:
                raise Unreadable(f"{layout.label(empty[0])} is empty in {listed(map(quoted, cells))}", record.line)
            found = f"one ({quoted(first or second)})" if first or second else f"none ({listed(map(quoted, cells))})"
            raise Unreadable(f"expected two names, found {found}", record.line, self._advice_on_one_name(record))
        if second and not self._wanted.any_width and (record.width < layout.least or len(cells) > layout.width):
            problem = f"expected {layout.width} cells, found {len(cells)} ({listed(map(quoted, cells))})"
            if layout.may_be_lists:
                raise Unreadable(problem, record.line, _AS_LISTS)
            if len(cells) > layout.width and not all(map(str.isdigit, cells)):
                problem += "; put quotes around a name that holds the separator"
            advice = "to read rows of any width, name the ends with --source and --target"
            if self._dialect.separator == SPACE and all(map(str.isdigit, cells)):
                advice += "; a METIS file needs --format metis"
            raise Unreadable(problem, record.line, advice)
        return True

    def _is_units(self, cells: list[str]) -> bool:
        """Tell whether the row below the header gives the columns' units, and so has no names."""
        has_names = not all(_UNIT.fullmatch(_cell(cells, index)) for index in self._name_columns)
        return bool(self._layout.header and self._wanted.required) and not has_names

    def _advice_on_one_name(self, record: Record) -> str | None:
        if len(record.cells) == 1 and any(mark in record.cells[0] for mark in " \t,;|:"):
            if record.width == 2 and self._dialect.separator == ";":
                return "if the semicolon is punctuation that only ends each line, remove it"
            return f"the table is read as {self._dialect}, which --separator changes"
        if len(record.cells) == 1 and record.line > self._layout.start and self._layout.may_be_lists:
            return _AS_LISTS
        is_first = record.line == self._layout.start and not self._layout.header
        return f"if the table starts below, use --skip {record.line}" if is_first else None

    def _skip(self, what: str) -> bool:
        self._account.skipped[what] += 1
        return False

    def _doubt_comment(self, record: Record) -> None:
        text, separator = record.cells[0], self._dialect.separator
        cells = text.split(None if separator == SPACE else separator)
        if self._dialect.comments is None and text[:1].isalnum() and len(cells) == self._layout.width:
            doubt = f"line {record.line} was skipped as a comment but looks like a row (--comments none reads it)"
            self._account.warn("comment", doubt)


_AS_LISTS = "if each row is a vertex and its neighbours, read it with --format adjlist"


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _has_whole_quotes(block: str) -> bool:
    """Tell whether every line closes the quotes that it opens. pyarrow would let the last line leave one open."""
    data = np.frombuffer(block.encode(errors="replace"), np.uint8)
    quotes_before_line_ends = np.searchsorted(np.flatnonzero(data == ord('"')), np.flatnonzero(data == ord("\n")))
    return not (quotes_before_line_ends % 2).any()
