"""Tells whether a row of a text table is its header, whose cells are the columns' *titles*.

A header is recognised by usual titles, by titles that the options name, or by words that stand above numbers and dates.
*Title rows* are something else: the captions that a report may have above its header.
"""

import re
from collections import Counter

from cutstream.producer.files.cells.column import NUMBER
from cutstream.producer.files.cells.names import folded
from cutstream.producer.files.cells.times import are_dates
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, ROLES, ReadOptions
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.dialect import Record
from cutstream.protocol.words import listed, quoted

_COMPARED_ROWS = 200


class UndecidedHeader(Unreadable):
    """The first row may be a header as well as a row."""

    def __init__(self, first: Record) -> None:
        problem = f"{listed(map(quoted, first.cells))} may be a header or a row"
        super().__init__(problem, first.line, "say which with --header or --no-header")


def names_columns(row: list[str], others: list[list[str]], options: ReadOptions) -> bool:
    """Tell whether `row` holds the titles that the options ask for, or titles for the two ends of an edge."""
    if options.header is False or len(row) < 2:
        return False
    if _is_asked_for(row, options):
        return True
    pairs = [(row[first], row[second]) for first, second in titles.end_pairs(row)]
    if any(titles.clearly_ends(*pair) for pair in pairs):
        return True
    if not pairs or any(map(is_value, row)) or _splits_brackets(row):
        return False
    cells = {cell for other in others if other != row for cell in other}
    return cells.isdisjoint(filter(None, row)) and any(_stand_out(*pair, cells) for pair in pairs)


def ends_title_rows(row: list[str], above: list[list[str]], below: list[list[str]], options: ReadOptions) -> bool:
    """Tell whether `row` is so surely a header that the rows `above` it are skipped, even if they look like edges."""
    if not names_columns(row, above + below, options):
        return False
    if not any(len(other) == len(row) and all(other[:2]) and not are_dates(other[1:2]) for other in above):
        return True
    columns = titles.end_pairs(row)
    pairs = [(row[first], row[second]) for first, second in columns]
    if _is_asked_for(row, options) or any(titles.clearly_ends(*pair) or "id" in titles.stem(*pair) for pair in pairs):
        return True
    return _are_values([other[at] for other in below[:_COMPARED_ROWS] for at in columns[0] if other[at:]])


def _is_asked_for(row: list[str], options: ReadOptions) -> bool:
    """Tell whether the row holds every title that the options name, and they name some."""
    known = set(map(titles.plain, row))
    given = [column for role in (*ROLES, "parallel") for column in options.columns(role)]
    given += [condition.column for condition in options.conditions]
    optional = [*options.titles, *options.columns("risk"), *options.columns("attributes")]
    given += [title for title in optional if titles.plain(str(title)) in known]
    parts = [part for text in map(str, given) for part in ([text] if titles.plain(text) in known else text.split(","))]
    named = {titles.plain(part) for part in parts if part != NONE and not part.strip().isdigit()}
    return bool(named) and named <= known


def _stand_out(first: str, second: str, cells: set[str]) -> bool:
    """Tell whether two cells are titles, and not names, given the `cells` of the other rows.

    id1 and id2 are titles. r1 and r2 are names if the likes of r3 or s1 stand below them.
    """
    stem = titles.stem(first, second)
    if not stem:
        letters = {cell.lower() for cell in cells if len(cell) == 1 and cell.isalpha()}
        rivals = {letter for letter in letters if letter > "o"} if first == "u" else letters  # u and v above a, b, c
        return len(first) > 1 or (bool(cells) and not rivals)
    if not cells:
        return "id" in stem or stem in (["node"], ["vertex"])
    compared = sorted(cells)[:: 1 + len(cells) // 500]
    if any(set(stem) <= set(titles.words(cell)) for cell in compared):
        return False
    if titles.is_familiar(" ".join(stem)):
        return True
    return not re.search(r"[@:]", first) and {_pattern(first), _pattern(second)}.isdisjoint(map(_pattern, compared))


def _pattern(cell: str) -> str:
    """Return a cell's form, without its own letters and digits. a1 and b20 have one form, but drug1 and d1 do not."""

    def blur(run: re.Match[str]) -> str:
        return "9" if run[0].isdigit() else ("A" if run[0].isupper() else "a") * (1 if len(run[0]) < 4 else 2)

    return re.sub(r"[^\W\d_]+|\d+", blur, cell)


def is_header(first: Record, below: list[list[str]], options: ReadOptions) -> bool:
    """Tell whether the `first` row is a header. Raises `UndecidedHeader` if it is odd, but not clearly one."""
    row = first.cells
    if options.header is not None:
        return options.header
    firsts = [other[0] for other in below]
    labels_matrix = (len(row) > 3 and row[1:] == firsts) or (len(row) > 2 and row == firsts and below[0][len(row) :])
    if labels_matrix or names_columns(row, below, options):
        return True
    below = [other for other in below if other != row and len(other) > 1]
    if len(row) < 2 or _splits_brackets(row):
        return False
    if not below:
        paired = {index for pair in titles.end_pairs(row) for index in pair}
        rest = [cell for index, cell in enumerate(row) if index not in paired]
        return (
            bool(rest) and max(map(len, row)) > 1 and not any(map(is_value, row)) and all(map(titles.is_familiar, rest))
        )
    columns = [[other[at] for other in below[:_COMPARED_ROWS] if other[at:] and other[at]] for at in range(len(row))]
    if any(map(is_value, row)):
        return _is_numbering(row, columns)
    cells = {cell for other in below for cell in other}
    recurring = [cell for cell in row if cell and cell in cells]
    above_values = [cell for cell, column in zip(row, columns, strict=True) if cell and _are_values(column)]
    if recurring:
        return not set(above_values) <= cells and all(map(titles.is_familiar, above_values))
    if above_values or all(map(titles.is_familiar, row)) or any(map(titles.is_unmistakable, row)):
        return True
    retyped = set(map(folded, row[:2])) <= set(map(folded, cells))
    if not retyped and _is_odd(row, columns, below):
        raise UndecidedHeader(first)
    return False


def check_lone_header(header: Record, options: ReadOptions) -> None:
    """Raise `UndecidedHeader` if a file's only row, such as node1 and node2, may as well be one edge."""
    row = header.cells
    if options.header is None and len(row) == 2 and not _is_asked_for(row, options):
        is_plain = any({"id", "name", "cluster"} & set(titles.words(cell)) for cell in row)
        if not is_plain and not titles.clearly_ends(*row):
            raise UndecidedHeader(header)


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or a date, and so hardly a title."""
    return bool(NUMBER.fullmatch(cell)) or are_dates([cell])


def _splits_brackets(row: list[str]) -> bool:
    """Tell whether the row is a tuple such as (1, 2), whose cells look like neither numbers nor each other."""
    return re.fullmatch(r"[(\[][^)\]]*", row[0]) is not None


def _are_values(column: list[str]) -> bool:
    """Tell whether a column holds dates, or mostly numbers."""
    numbers = sum(bool(NUMBER.fullmatch(re.sub(r"[,\s]", "", cell))) for cell in column)
    return 3 * numbers > 2 * len(column) or are_dates(column)


def _is_numbering(row: list[str], columns: list[list[str]]) -> bool:
    """Tell whether the row is 0, 1, ..., as pandas writes for columns that have no names."""
    indexed = not row[0] and len(row) > 2
    if row[indexed:] != [str(number) for number in range(len(row) - indexed)]:
        return False
    return indexed or not any(NUMBER.fullmatch(cell) for column in columns[:2] for cell in column)


def _is_odd(row: list[str], columns: list[list[str]], below: list[list[str]]) -> bool:
    """Tell whether a first row, whose words occur in no other row, is too unlike the others to be taken for an edge.

    It is so if it is spelled unlike all of them, or if names recur often and no other row has two names of its own.
    """
    if any(len(cell) < 2 and cell.isascii() for cell in row[:2]) or any(re.search(r"\d\d|[3-9]", cell) for cell in row):
        return False
    pairs = zip(row[:2], columns, strict=False)
    if len(below) > 2 and all(_shape(cell) not in set(map(_shape, column)) for cell, column in pairs):
        return True
    if any(re.search(r"\d", cell) for cell in row):
        return False
    names = [cell for other in below for cell in other[:2]]
    return len(below) > 2 and 3 * len(set(names)) <= 2 * len(names) and not _has_lone_pair(below)


def _has_lone_pair(rows: list[list[str]]) -> bool:
    """Tell whether some row has two names that no other row has."""
    rows_of = Counter(cell for row in rows for cell in row[:2])
    return any(rows_of[row[0]] == rows_of[row[1]] == 1 for row in rows)


def _shape(cell: str) -> tuple[bool, ...]:
    """Return how a cell is spelled: with a capital, all in capitals, with digits, with the marks of an address."""
    return cell[:1].isupper(), cell.isupper(), bool(re.search(r"\d", cell)), bool(re.search(r"[@./:]", cell))
