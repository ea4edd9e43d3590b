"""An adjacency matrix written out as a table, with or without labels. A 0 or an empty cell is no edge."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.cells.column import NUMBER, Cells
from cutstream.producer.files.cells.names import name
from cutstream.producer.files.cells.numbers import numbers
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.formats import numbered
from cutstream.producer.files.formats.numbered import Entries
from cutstream.producer.files.formats.whole_rows import WholeRows
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table.dialect import Record
from cutstream.producer.files.table.layout import Layout, find_layout
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import quoted

_BLANKS = {"-", "NA", "NaN", "nan"}


def read_matrix(text: Text, options: ReadOptions, account: Account, layout: Layout | None = None) -> Iterator[Batch]:
    """Read a matrix from text. Without labels, the vertices are numbered from 0, as networkx and igraph number them."""
    layout = layout or find_layout(text, options)
    account.form += ["adjacency matrix", str(layout.dialect)]
    text.skip_to(layout.top)
    lines = chain.from_iterable(block.split("\n")[:-1] for _, block in text.blocks())
    records = (record for record in layout.dialect.records(lines, layout.top) if not record.is_comment)
    first = next(records, None)
    if first is None:
        return iter(())
    has_header = _has_header(first, layout) if options.header is None else options.header
    header = first.cells if has_header else []
    has_labels = (bool(header) and layout.header == ["", *header]) or _has_labels(
        header, [row[0] for row in layout.ragged if row != header]
    )
    rows = records if has_header else chain([first], records)
    return _read_rows(rows, header, has_labels, first.line, layout.dialect.separator == " ", options, account)


def read_matrix_rows(rows: WholeRows, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a matrix from the rows of JSON or Parquet."""
    account.form.append("adjacency matrix")
    has_labels = _has_labels(rows.header, [record.cells[0] for record in rows.records])
    return _read_rows(rows.records, rows.header, has_labels, 1, True, options, account)


def _read_rows(
    records: Iterable[Record],
    header: list[str],
    has_labels: bool,
    top: int,
    are_full: bool,
    options: ReadOptions,
    account: Account,
) -> Iterator[Batch]:
    """Read the rows below any `header` in line `top`. Unless they `are_full`, they may lack their last empty cells."""
    row_names, parts, width = [], [], 0
    for row, record in enumerate(records, 1):
        cells = record.cells[has_labels:]
        width = max(width, len(cells))
        row_names.append(record.cells[0] if has_labels else "")
        try:
            values = np.nan_to_num(numbers(Cells.of([cell if cell not in _BLANKS else "" for cell in cells])))
        except BadCell as bad:
            raise Unreadable(bad.problem, record.line) from None
        found = np.flatnonzero(values)
        ends = np.column_stack((np.full(len(found), row), found + 1))
        parts.append(Entries(ends, values[found], np.full(len(found), record.line)))
    entries = numbered.joined(parts)
    is_short = len(header) == (width if options.two_mode else len(row_names))  # no title above the labels
    column_names = header[has_labels and not is_short :] if header else []
    rows, columns = _names(row_names * has_labels, top), _names(column_names, top)
    weighted = numbered.uses_weights(bool((entries.values != 1).any()), options, account)
    if options.two_mode:
        sides = rows or list(range(len(row_names))), columns or list(range(width))
        if width > len(sides[1]):
            raise Unreadable(f"a row has {width:,} numbers for {len(sides[1]):,} columns", top)
        return numbered.two_mode_batches(entries, *sides, weighted, options, account)
    names = rows or columns or list(range(len(row_names)))
    size = len(columns) or (len(row_names) if width <= len(row_names) and not are_full else width)
    if size != len(row_names) or width > size or set(columns or names) != set(names):
        problem = f"the {len(row_names):,} rows and {max(size, width):,} columns are not the same vertices"
        raise Unreadable(f"{problem}; if they are two sets, use --two-mode", top)
    if columns and columns != names:
        place = {label: at for at, label in enumerate(names, 1)}
        entries.ends[:, 1] = np.array([place[label] for label in columns])[entries.ends[:, 1] - 1]
    account.choices.append("names: the labels" if rows or columns else "names: the rows' numbers, from 0")
    return numbered.numbered_batches(
        numbered.folded(entries, options, account, always=True), size, weighted, options, account, names
    )


def _is_entry(cell: str) -> bool:
    return not cell or cell in _BLANKS or bool(NUMBER.fullmatch(cell.replace(",", ".")))


def _has_header(first: Record, layout: Layout) -> bool:
    """Tell whether the first row is titles: words, or numbers that stand beside an empty corner or above a square."""
    cells = first.cells
    if not all(map(_is_entry, cells[1:])) or (layout.header and not NUMBER.fullmatch(cells[0])):
        return True
    if not layout.whole:
        return cells == list(map(str, range(len(cells))))
    rows = len(layout.ragged) + (layout.header[-len(cells) :] == cells)
    return rows == len(cells) + 1 and len(set(cells)) == len(cells)


def _has_labels(header: list[str], firsts: list[str]) -> bool:
    """Tell whether the first cells of the rows are labels, and not entries."""
    is_titled = bool(header) and (not header[0] or (not _is_entry(header[0]) and firsts[:2] == header[1:3]))
    return is_titled or not all(map(_is_entry, firsts))


def _names(labels: list[str], line: int) -> list[Name]:
    try:
        names = list(map(name, labels))
    except ValueError as error:
        raise Unreadable(f"in the labels, {error}", line) from None
    if len(set(names)) < len(names):
        twice = next(label for at, label in enumerate(names) if names.index(label) < at)
        raise Unreadable(f"two rows or columns have the label {quoted(twice)}", line)
    return names
