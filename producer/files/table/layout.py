"""Where a table starts, whether it has a header, and how wide it is, all judged from a sample of its first lines."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from cutstream.producer.files.cells.column import NUMBER
from cutstream.producer.files.cells.names import Naming
from cutstream.producer.files.cells.numbers import decimal_marks
from cutstream.producer.files.cells.times import are_dates
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.dialect import SPACE, Dialect, Record, find_dialect
from cutstream.producer.files.table.header import check_lone_header, ends_title_rows, is_header, is_value, names_columns
from cutstream.protocol.words import count, listed, quoted

SAMPLE_ROWS = 2000
MAX_COLUMNS = 16_384  # of a table that is not text
_MOST_TITLE_ROWS = 30
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)


@dataclass
class Layout:
    """The form of a table, with its first rows as a sample. Columns are indexed from 0."""

    dialect: Dialect
    start: int  # the line of the first row
    width: int = 2  # the most cells that a row may have
    least: int = 2  # the fewest cells that a row may have
    header: list[str] = field(default_factory=list)
    header_line: str = ""  # as written, to skip its repeats in joined files; empty if a row may look the same
    header_cells: list[str] = field(default_factory=list)  # of that line
    title_rows: int = 0  # the number of rows above the table that were skipped
    comments: list[str] = field(default_factory=list)  # those above the rows
    sample: list[list[str]] = field(default_factory=list)  # the first rows, each padded or cut to `width` cells
    ragged: list[list[str]] = field(default_factory=list)  # the same rows, as wide as they are
    top: int = 1  # the line of the header, or else of the first row
    whole: bool = False  # the sample is all of the table
    exact: bool = False  # the table is not text, so its cells need no tidying, and its dialect is unused
    name: str = ""  # of the file or the sheet, which may say what the table holds
    index: tuple[int, ...] = ()  # the columns of a pandas index, which Parquet stores last though they stood first

    def column(self, index: int) -> list[str]:
        """Return the sample's cells in one column, but for the empty ones."""
        return [row[index] for row in self.sample if row[index]]

    def are_numbers(self, index: int) -> bool:
        """Tell whether every filled cell of a column's sample is a number."""
        return all(map(NUMBER.fullmatch, self.column(index)))

    def holds_measures(self, index: int) -> bool:
        """Tell whether a column holds dates, or mostly fractions, and so hardly the names of vertices."""
        cells = self.column(index)
        fractions = sum(bool(NUMBER.fullmatch(cell)) and not float(cell).is_integer() for cell in cells)
        return 2 * fractions > len(cells) or are_dates(cells)

    def overlap(self, first: int, second: int) -> float:
        """Return the share of two columns' names that both have. Rows with the same name in both are left out."""
        rows = [row for row in self.sample if row[first] != row[second]]
        left, right = {row[first] for row in rows}, {row[second] for row in rows}
        return len(left & right) / len(left | right) if rows else 0.0

    @property
    def may_be_lists(self) -> bool:
        """Whether no two rows start alike, as in a file that lists each vertex with its neighbours."""
        rows = list(filter(None, self.ragged))
        if len(rows) < 3 or (self.exact and self.header) or titles.end_pairs(self.header):
            return False
        return len({row[0] for row in rows}) == len(rows) if max(map(len, rows)) > 2 else not self.header

    def counts_rows(self, index: int) -> bool:
        """Tell whether a column numbers the rows, from 0 or from 1."""
        return any(self.column(index) == [str(first + row) for row in range(len(self.sample))] for first in (0, 1))

    def decimal_marks(self, index: int) -> str:
        """Return the marks that surely start the decimals of a column's numbers."""
        return decimal_marks(self.column(index), self.dialect.separator)

    def naming(self, *groups: tuple[int, ...], sides: Sequence[str] | None = None) -> Naming:
        """Return the reader of the names in some groups of columns."""
        return Naming(groups, {index: self.column(index) for group in groups for index in group}, self.exact, sides)

    def title(self, index: int) -> str:
        """Return a column's cell in the header, or "" if there is none."""
        return self.header[index] if index < len(self.header) else ""

    def label(self, index: int) -> str:
        """Return what messages call a column."""
        return quoted(self.title(index)) if self.title(index) else f"column {index + 1}"

    def labels(self, indices: Iterable[int]) -> str:
        """Return what messages call several columns that are read as one."""
        return " with ".join(map(self.label, indices))

    def titled(self, meaning: re.Pattern[str]) -> list[int]:
        """Return the columns whose title matches `meaning`, which is one of the patterns in `titles`."""
        return [index for index, title in enumerate(self.header) if meaning.fullmatch(titles.plain(title))]

    def called(self, names: Iterable[str]) -> int | None:
        """Return the column that has the first of some titles, in any letter case, or None if none has any."""
        header = list(map(titles.plain, self.header))
        return next((header.index(name) for name in map(titles.plain, names) if name and name in header), None)

    def find(self, wanted: str | int, option: str) -> int:
        """Return the index of the column that an option gives by number or by title."""
        text = str(wanted).strip()
        if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= self.width:
            return int(text) - 1
        for spelling in (str, str.casefold, titles.plain):
            found = [index for index, title in enumerate(self.header) if spelling(title) == spelling(text)]
            if len(found) == 1:
                return found[0]
            if found:
                raise Unreadable(f"{len(found)} columns are called {quoted(text)}; give {option} a number from 1")
        known = "the columns are" if self.header else "no header was recognised; the first row is"
        known += f" {listed(map(quoted, self.header or self.sample[0]), most=20)}"
        raise Unreadable(f"{option} {text}: no such column; {known}, and the numbers run from 1 to {self.width}")

    def find_all(self, wanted: Iterable[str | int], option: str) -> tuple[int, ...]:
        """Return the columns that an option gives. One text may hold several between commas."""
        found: list[int] = []
        for given in wanted:
            is_title = str(given).strip().casefold() in map(str.casefold, self.header)
            found += [self.find(part, option) for part in ([given] if is_title else str(given).split(","))]
        return tuple(found)

    def describe(self, with_dialect: bool = True) -> list[str]:
        """Return the form in words, for the account of the reading."""
        skipped = [f"{count(self.title_rows, 'title row')} skipped"] if self.title_rows else []
        return ["table", *[str(self.dialect)] * with_dialect, *skipped, "header" if self.header else "no header"]


def exact_layout(header: list[str], sample: list[list[str]], whole: bool = False) -> Layout:
    """Return the layout of a table that is not text, from its titles and its first `SAMPLE_ROWS` rows as text."""
    return Layout(Dialect(","), 1, len(header), header=header, sample=sample, ragged=sample, whole=whole, exact=True)


def find_layout(text: Text, options: ReadOptions) -> Layout:
    """Look at the start of a table, for as long as it takes to see a row. Only --skip consumes any of it."""
    text.skip_to((options.skip or 0) + 1)
    for lines, whole in text.samples():
        layout = _from_sample(lines, text.line, whole, options)
        if layout.sample:
            break
    return layout


def _from_sample(lines: list[str], first_line: int, whole: bool, options: ReadOptions) -> Layout:
    """Work out the layout from the first `lines`, which may be the `whole` file. With too few, its sample is empty."""
    stated = _SEPARATOR_LINE.fullmatch(lines[0]) if lines else None
    if stated:
        lines, first_line = lines[1:], first_line + 1
    dialect = find_dialect(lines, options, stated[1] if stated else None)
    rows, comments = _records(dialect, lines, first_line, whole)
    _check_comments(rows, comments, lines, first_line, options)
    layout = Layout(dialect, first_line)
    if not rows or (not whole and options.header is not False and _may_be_preamble([row.cells for row in rows])):
        return layout
    if options.skip is None:
        layout.title_rows = _count_title_rows([row.cells for row in rows], dialect, options)
    rows = rows[layout.title_rows :]
    layout.start = layout.top = rows[0].line
    layout.whole = whole and len(rows) + layout.title_rows < SAMPLE_ROWS
    layout.comments = [comment.cells[0] for comment in comments if comment.line < rows[0].line]
    if is_header(rows[0], [row.cells for row in rows[1:]], options):
        header, *rows = rows
        if whole and not rows:
            check_lone_header(header, options)
        layout.header = header.cells
        layout.start = rows[0].line if rows else header.line + 1
        others = [row for row in rows if row.cells != header.cells]
        names = {cell for row in others for cell in row.cells}
        if not all(is_value(cell) or cell in names for cell in header.cells):
            layout.header_line, layout.header_cells = lines[header.line - first_line].strip(), header.cells
            rows = others
    _measure(layout, [row.cells for row in rows], options)
    return layout


def _may_be_preamble(rows: list[list[str]]) -> bool:
    """Tell whether all that a slow pipe has brought so far may be titles, so that it is too early to judge."""
    wide = [row for row in rows if len(row) > 1]
    if len(wide) == 1:
        return any(
            len(cell) > 1 and cell.isalpha() and titles.is_familiar(cell)
            for cell in wide[0]
            if cell.lower() not in titles.ACTIONS
        )
    return not wide and len(rows) < _MOST_TITLE_ROWS


def _records(dialect: Dialect, lines: list[str], first_line: int, whole: bool) -> tuple[list[Record], list[Record]]:
    """Split the lines into rows and comments, and stop after `SAMPLE_ROWS` rows."""
    rows: list[Record] = []
    comments: list[Record] = []
    try:
        for record in dialect.records(lines, first_line):
            (comments if record.is_comment else rows).append(record)
            if len(rows) == SAMPLE_ROWS:
                break
    except Unreadable:
        if whole and len(rows) < 2:  # with more, it is reported in its turn, after the rows before it
            raise
    return rows, comments


def _check_comments(
    rows: list[Record], comments: list[Record], lines: list[str], first_line: int, options: ReadOptions
) -> None:
    """Refuse to drop a line that starts with #name while other rows show that names start that way."""
    if options.comments is not None:
        return
    marks = {cell[0] for row in rows for cell in row.cells[1:2] if re.match(r"[#%]\w", cell) and cell[-1] not in "!?"}
    for comment in comments:
        line = lines[comment.line - first_line].strip()
        if (line[:1] in marks or (not rows and re.fullmatch(r"#\w+\W#\w+", line))) and re.match(r".\w", line):
            raise Unreadable(
                f"{quoted(line)} may be a comment, or a row, since names in this file start with {line[0]}; "
                f"say which with --comments '{line[0]}' or --comments {NONE}",
                comment.line,
            )


def _usual_width(rows: list[list[str]]) -> int:
    """Return the commonest width of two or more; of equals, the one that comes first."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def _count_title_rows(rows: list[list[str]], dialect: Dialect, options: ReadOptions) -> int:
    """Count the rows above the table: those before a recognisable header, or else those of another shape."""
    top = rows[:_MOST_TITLE_ROWS]
    uses = Counter(cell for row in rows for cell in set(row[:3]))
    width = _usual_width(rows[len(rows) // 2 :])
    for above, row in enumerate(top):
        if len(row) >= width - 1 and ends_title_rows(row, rows[:above], rows[above + 1 :], options):
            return above
        if all(NUMBER.fullmatch(cell) for cell in row[:2]) or sum(uses[cell] > 1 for cell in row[:2] if cell) == 2:
            break
    for above, row in enumerate(top):
        filled = [cell for cell in row if cell]
        known = [cell for cell in filled[:3] if uses[cell] > 1 and not NUMBER.fullmatch(cell)]
        if known or all(NUMBER.fullmatch(cell) for cell in filled[:2]):
            return above
        spread = len(row) < width - 1 or (dialect.separator == SPACE and len(row) > width)
        if len(filled) > 1 and not spread and not (row[0] and not row[1] and not any(map(NUMBER.fullmatch, row))):
            return above
    return 0


def _measure(layout: Layout, rows: list[list[str]], options: ReadOptions) -> None:
    """Set the widths and the sample.

    A row may be shorter than the others only where none of its cells can have slipped into another column.
    """
    spaced, usual = layout.dialect.separator == SPACE, _usual_width(rows)
    widest = max(map(len, rows), default=2)
    if layout.header:
        if rows and {len(row) for row in rows} == {len(layout.header) + 1} and _are_row_names(rows, layout.header):
            layout.header = ["", *layout.header]
        layout.width = max(len(layout.header), 2)
        layout.least = min(usual, layout.width) if spaced else 2
    else:
        layout.width = layout.least = usual
        if options.header is None:
            layout.header = _commented_header(layout, rows, options)
        if widest == 3 and all(NUMBER.fullmatch(row[2]) or row[2][0] == "{" for row in rows if len(row) == 3):
            layout.width, layout.least = 3, 2
        elif not spaced and not all(NUMBER.fullmatch(row[-1]) for row in rows if len(row) > 2):
            layout.least = 2  # trailing cells may be empty
    if options.source is not None and options.target is not None:
        layout.width, layout.least = max(layout.width, widest), 2
    layout.ragged = rows
    layout.sample = [(row + [""] * layout.width)[: layout.width] for row in rows[: 1 + 2_000_000 // layout.width]]


def _are_row_names(rows: list[list[str]], header: list[str]) -> bool:
    """Tell whether the first column counts the rows, or names those of a matrix, as R writes it without a title."""
    return [row[0] for row in rows] in ([str(number + 1) for number in range(len(rows))], header[: len(rows)])


def _commented_header(layout: Layout, rows: list[list[str]], options: ReadOptions) -> list[str]:
    """Return the titles in the last comment above the rows, if that is what it holds."""
    for separator in (layout.dialect.separator, SPACE, ","):
        with suppress(Unreadable):
            for record in Dialect(separator, NONE).records(layout.comments[-1:], 1):
                cells = record.cells
                fits = len(cells) == layout.width and not any(map(is_value, cells))
                if fits and names_columns(cells, rows, options):
                    return cells
    return []
