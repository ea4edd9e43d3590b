"""Streams the wanted columns of a table, a block of lines at a time.

A block of regular rows is split whole, with no Python code for each row. Any other goes line by line, and both ways
give the same cells, but for their padding. A bad row is raised only after the rows before it have been yielded.
"""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import NamedTuple, TypeVar

from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.integers import Cells, integer_columns
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table.dialect import SPACE, OpenQuote, Record, long_cells
from cutstream.producer.files.table.header import UndecidedHeader
from cutstream.producer.files.table.layout import Layout, find_layout
from cutstream.producer.files.values import NUMBER
from cutstream.protocol.words import listed, quoted

T = TypeVar("T")

_END = "\0"  # stands for a line end among the cells
_UNIT = re.compile(r"[-–:]*")  # what a row of units has below a column of names
_TOTALS = {"total", "totals", "sum", "grand total"}


class Rows(NamedTuple):
    """The cells of some rows, column by column, and the line of each row."""

    columns: Sequence[Cells]
    lines: Sequence[int]


def convert_rows(blocks: Iterable[Rows], convert: Callable[[Sequence[Cells]], T]) -> Iterator[tuple[T, Sequence[int]]]:
    """Yield each block converted, with its lines. At a `BadCell`, yield the rows before it, then raise."""
    for columns, lines in blocks:
        failure = None
        while lines:
            try:
                result = convert(columns)
            except BadCell as bad:
                failure = Unreadable(bad.problem, lines[bad.index])
                columns, lines = [cells[: bad.index] for cells in columns], lines[: bad.index]
            else:
                yield result, lines
                break
        if failure:
            raise failure


class Wanted(NamedTuple):
    """The columns to read. Those that are `required` may not be empty. With `lenient`, a row may have any width."""

    columns: Sequence[int]
    required: Sequence[int]
    lenient: bool = False


class Table(NamedTuple):
    """A table of any format: its first rows, and a way to stream some columns of all of them, once."""

    layout: Layout
    read: Callable[[Wanted], Iterator[Rows]]


def text_table(text: Text, options: ReadOptions, report: Report, separator: str | None = None) -> Table:
    options = replace(options, separator=separator) if separator else options
    try:
        layout = find_layout(text, options)
    except UndecidedHeader as doubt:
        if not report.either_header:
            raise
        layout = find_layout(text, replace(options, header=False))
        report.notices["first row"] = f"{doubt.problem}, and {report.either_header}"
    return Table(layout, lambda wanted: RowReader(layout, wanted, report).read(text))


class RowReader:
    """The first two of the wanted columns are taken to hold names."""

    def __init__(self, layout: Layout, wanted: Wanted, report: Report) -> None:
        self._layout, self._dialect, self._report = layout, layout.dialect, report
        self._wanted, self._required, self._lenient = wanted
        self._first, self._second = wanted.columns[0], wanted.columns[:2][-1]

    def read(self, text: Text) -> Iterator[Rows]:
        text.skip_to(self._layout.start)
        unfinished, failure = "", None
        for line, block in text.blocks():
            if unfinished:
                line, block, unfinished = line - unfinished.count("\n"), unfinished + block, ""
            if regular := self._regular_rows(line, block):
                yield regular
                continue
            lines, records, failure = block.split("\n")[:-1], [], None
            try:
                for record in self._dialect.records(lines, line):
                    if self._is_row(record):
                        records.append(record)
            except Unreadable as error:
                failure = error
            columns = [[_cell(row.cells, at) for row in records] for at in self._wanted]
            yield Rows(columns, [record.line for record in records])
            if isinstance(failure, OpenQuote):
                unfinished = "\n".join(lines[(failure.line or line) - line :]) + "\n"
            elif failure:
                raise failure
        if unfinished and failure:
            raise failure

    def _regular_rows(self, first_line: int, block: str) -> Rows | None:
        """Split a block whole, if but for blank lines and comments it has only sound rows."""
        header = self._layout.header_line
        if _END in block or "\ufeff" in block or (header and f"\n{header}" in f"\n{block}"):
            return None
        if first_line == self._layout.start and self._is_units(self._layout.sample[0]):
            return None
        numbers: Sequence[int] = range(first_line, first_line + block.count("\n"))
        comments = list(self._dialect.comments_in(block, first_line))
        if comments or "\n\n" in f"\n{block}":
            lines = block.split("\n")
            for comment in comments:
                lines[comment.line - first_line] = ""
            numbers, block = list(compress(numbers, lines)), "\n".join(filter(None, lines)) + "\n"
        if not numbers or (self._dialect.separator == SPACE and "#" in block and re.search(r"\s#", block)):
            return None
        if (columns := self._split_whole(block, len(numbers))) is None:
            return None
        for comment in comments:
            self._doubt_comment(comment)
        return Rows(columns, numbers)

    def _split_whole(self, block: str, count: int) -> Sequence[Cells] | None:
        separator = self._dialect.separator
        widths = range(max(self._layout.least, max(self._wanted) + 1), self._layout.width + 1)
        if self._dialect.attributes:
            block = block.replace("': ", "':")
        if '"' in block or (separator == SPACE and "(" in block):
            is_plain = separator != SPACE and not (self._dialect.empty_names and '""' in block)
            cells = _split_quoted(self._without_margin(block), separator) if is_plain else []
        else:
            block = self._without_margin(block.replace(separator + " ", separator))
            marks, padded = (b" \t", False) if separator == SPACE else (separator.encode(), True)
            if separator.isascii() and (numbers := integer_columns(block, marks, widths, self._wanted, padded)):
                return numbers if self._are_filled(numbers) else None
            marked = block.replace("\n", separator + _END + separator)
            cells = marked.split() if separator == SPACE else marked.split(separator)[:-1]
        width = len(cells) // count - 1
        if len(cells) % count or width not in widths or cells[width :: width + 1].count(_END) != count:
            return None
        columns = [cells[index :: width + 1] for index in self._wanted]
        return columns if separator == SPACE or self._are_filled(columns) else None

    def _are_filled(self, columns: Sequence[Cells]) -> bool:
        """Tell whether the required cells hold something, and so does the first, lest the row be blank."""
        needed = (
            cells for at, cells in zip(self._wanted, columns, strict=True) if at in (self._first, *self._required)
        )
        return all(all(map(str.strip, cells)) for cells in needed if isinstance(cells, list))

    def _without_margin(self, block: str) -> str:
        """Drop the empty cells past the table's width, with which a spreadsheet fills up every row."""
        separator = self._dialect.separator
        first = block[: block.index("\n")]
        spare = min(first.count(separator) + 1 - self._layout.width, len(first) - len(first.rstrip(separator)))
        return block.replace(separator * spare + "\n", "\n") if spare > 0 else block

    def _is_row(self, record: Record) -> bool:
        """Tell a row from a line that may be passed over. Raises `Unreadable` if it is neither."""
        cells, layout = record.cells, self._layout
        if record.is_comment:
            self._doubt_comment(record)
            return False
        if cells == layout.header_cells:
            return self._skip("repeated header")
        first, second = _cell(cells, self._first), _cell(cells, self._second)
        if record.line == layout.start and self._is_units(cells):
            return self._skip("units row")
        if empty := [at for at in self._required if not _cell(cells, at)]:
            if cells[0].lower().rstrip(":") in _TOTALS and any(map(NUMBER.fullmatch, cells)):
                return self._skip("totals row")
            if (first and second) or len(self._required) < 2:
                raise Unreadable(f"{layout.label(empty[0])} is empty in {listed(map(quoted, cells))}", record.line)
            found = f"one ({quoted(first or second)})" if first or second else f"none ({listed(map(quoted, cells))})"
            raise Unreadable(f"expected two names, found {found}", record.line, self._advice(record))
        if second and not self._lenient and (record.width < layout.least or len(cells) > layout.width):
            problem = f"expected {layout.width} cells, found {len(cells)} ({listed(map(quoted, cells))})"
            if layout.listing:
                raise Unreadable(problem, record.line, layout.listing)
            if len(cells) > layout.width and not all(map(str.isdigit, cells)):
                problem += "; put quotes around a name that holds the separator"
            option = "to read rows of any width, name the ends with --source and --target"
            if self._dialect.separator == SPACE and all(map(str.isdigit, cells)):
                option += "; a METIS file needs --format metis"
            raise Unreadable(problem, record.line, option)
        return True

    def _is_units(self, cells: list[str]) -> bool:
        return bool(self._layout.header and self._required) and all(
            _UNIT.fullmatch(_cell(cells, at)) for at in (self._first, self._second)
        )

    def _advice(self, record: Record) -> str | None:
        if len(record.cells) == 1 and any(mark in record.cells[0] for mark in " \t,;|:"):
            if record.width == 2 and self._dialect.separator == ";":
                return "if the semicolon is punctuation that only ends each line, remove it"
            return f"the table is read as {self._dialect}, which --separator changes"
        if len(record.cells) == 1 and record.line > self._layout.start and self._layout.listing:
            return self._layout.listing
        is_first = record.line == self._layout.start and not self._layout.header
        return f"if the table starts below, use --skip {record.line}" if is_first else None

    def _skip(self, kind: str) -> bool:
        self._report.skipped[kind] += 1
        return False

    def _doubt_comment(self, record: Record) -> None:
        text, separator = record.cells[0], self._dialect.separator
        cells = text.split(None if separator == SPACE else separator)
        if self._dialect.comments is None and text[:1].isalnum() and len(cells) == self._layout.width:
            doubt = f"line {record.line} was skipped as a comment but looks like a row (--comments none reads it)"
            self._report.notices.setdefault("comment", doubt)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _split_quoted(block: str, separator: str) -> list[str]:
    lines = block.replace("\n", separator + _END + "\n").split("\n")[:-1]
    try:
        with long_cells():
            return list(chain.from_iterable(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)))
    except csv.Error:
        return []
