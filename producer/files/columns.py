"""Reads some columns of a table that is no graph, such as one of loads, of candidate links or of coordinates."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from cutstream.producer.files import weights
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.formats import open_table
from cutstream.producer.files.formats.nodes import AXES
from cutstream.producer.files.integers import Cells, as_text
from cutstream.producer.files.options import Column, ReadOptions
from cutstream.producer.files.report import Report, blaming
from cutstream.producer.files.streams.source import File, Source, name_of
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.columns import find_columns
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.naming import Naming
from cutstream.producer.files.table.rows import Table, Wanted, convert_rows
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import escaped, listed, quoted

Numbers: TypeAlias = Column | tuple[str, ...] | None
_ADVICE = "the surest form is a CSV file with a header that names its columns"
log = logging.getLogger("cutstream.files")


@contextmanager
def side_table(file: File, options: ReadOptions, report: Report) -> Iterator[Table]:
    """Open a table of any format. Afterwards, log how it was read and what was doubtful."""
    name = name_of(file)
    with blaming(name, report), Source(file) as source:
        yield open_table(source, options, report)
    log.info(
        "%s",
        escaped(
            "; ".join([f"Reading {name}: {', '.join([*filter(None, [report.sheet]), *report.form])}", *report.choices])
        ),
    )
    for notice in report.notices.values():
        log.warning("%s", escaped(f"{name}: {notice}"))


def read_columns(
    file: File,
    names: Sequence[Column] | None = (1,),
    numbers: Sequence[Numbers] = (),
    *,
    missing: float | None = None,
    least: float = -np.inf,
    **options: Any,
) -> list[tuple[Any, ...]]:
    """Return a tuple for each row of a table: the vertex names in some columns, then the floats in others.

    A column is a title or a number from 1. With `names=None`, they are the two ends, found as in a graph's table.
    Among `numbers`, None is the only other column of numbers, and a tuple is the first of these titles, or else that.
    `missing` stands for an empty cell, and for a column that cannot be found so. Other keywords are those of
    `ReadOptions`. Raises `FileError`, also for a number below `least`.
    """
    report, asked = Report(advice=_ADVICE), [column for column in numbers if isinstance(column, str)]
    with side_table(file, ReadOptions(titles=asked, **options), report) as table:
        layout = table.layout
        if not layout.sample:
            return []
        if names is None:
            ends = find_columns(layout, ReadOptions(action="none", **options), report)
            groups = [ends.source, ends.target]
        else:
            groups = [(layout.find(column, "the column"),) for column in names]
        named = [index for group in groups for index in group]
        found = [_number_column(layout, column, named, missing is not None) for column in numbers]
        report.choices.append(f"names: {' and '.join(map(layout.labels, groups))}")
        report.choices += [f"numbers: {layout.label(index)}" for index in found if index is not None]
        return list(_rows(table, groups, found, missing, least))


def _number_column(layout: Layout, wanted: Numbers, named: list[int], is_optional: bool) -> int | None:
    if wanted is not None and not isinstance(wanted, tuple):
        return layout.find(wanted, "the column")
    if (titled := _first_titled(layout, wanted or ())) is not None:
        return titled
    others = [index for index in range(layout.width) if index not in named and layout.column(index)]
    others = [index for index in others if layout.are_numbers(index)] or others
    if len(others) == 1 or (not others and is_optional):
        return others[0] if others else None
    problem = f"the numbers may be in {listed(map(layout.label, others))}" if others else "no column holds numbers"
    raise Unreadable(f"{problem}; {f'call theirs {quoted(wanted[0])}' if wanted else 'name their column'}")


def _first_titled(layout: Layout, wanted: Sequence[str]) -> int | None:
    header = list(map(titles.plain, layout.header))
    return next((header.index(title) for title in map(titles.plain, wanted) if title in header), None)


def _rows(
    table: Table, groups: list[tuple[int, ...]], numbers: list[int | None], missing: float | None, least: float
) -> Iterator[tuple[Any, ...]]:
    layout = table.layout
    named = list(dict.fromkeys(index for group in groups for index in group))
    wanted = list(dict.fromkeys([*named, *(index for index in numbers if index is not None)]))
    namings = [Naming(layout, group) for group in groups]
    marks = {index: weights.decimal_marks(layout.column(index), layout.dialect.separator) for index in wanted}

    def floats(cells: Cells, index: int) -> list[float]:
        found = weights.numbers(cells, marks[index]).astype(np.float64)
        bad = np.flatnonzero((found < least) | np.isinf(found) | (np.isnan(found) & (missing is None)))
        if len(bad):
            expected = f"a number{f' of at least {least:g}' if np.isfinite(least) else ''} in {layout.label(index)}"
            raise BadCell(int(bad[0]), f"expected {expected}, found {quoted(as_text(cells)[bad[0]])}")
        return list(np.where(np.isnan(found), missing or 0.0, found).tolist())

    def convert(block: Sequence[Cells]) -> list[list[Any]]:
        cells = dict(zip(wanted, block, strict=True))
        amounts = [[missing] * len(block[0]) if at is None else floats(cells[at], at) for at in numbers]
        return [*(naming.listed(cells) for naming in namings), *amounts]

    for columns, _ in convert_rows(table.read(Wanted(wanted, named)), convert):
        yield from zip(*columns, strict=True)


def read_places(file: File) -> tuple[dict[Name, tuple[float, float]], bool]:
    """Return the (x, y) of the vertices in a table, and whether they are longitude and latitude. Raises `FileError`."""
    report = Report(advice=_ADVICE)
    with side_table(file, ReadOptions(titles=["x", "y"]), report) as table:
        layout = table.layout
        x, y, geographic = _axes(layout)
        others = (at for at in range(layout.width) if at not in (x, y) and (layout.title(at) or not layout.header))
        if (vertex := next(others, None)) is None:
            raise Unreadable("expected a column of vertices beside the coordinates")
        report.choices += [f"names: {layout.label(vertex)}", f"places: {layout.label(x)} and {layout.label(y)}"]
        rows = _rows(table, [(vertex,)], [x, y], np.nan, -np.inf) if layout.sample else ()
        return {row[0]: (row[1], row[2]) for row in rows if not np.isnan(row[1] + row[2])}, geographic


def _axes(layout: Layout) -> tuple[int, int, bool]:
    for xs, ys in AXES:
        x, y = _first_titled(layout, xs), _first_titled(layout, ys)
        if x is not None and y is not None:
            return x, y, (xs, ys) == AXES[0]
    if layout.header or layout.width != 3:
        raise Unreadable('expected a column of vertices, and two called "longitude" and "latitude", or "x" and "y"')
    return 1, 2, False
