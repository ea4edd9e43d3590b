"""A table as updates: a row is an edge or a link, which a change log may remove instead of adding."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import values
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.integers import Cells, as_text, picked
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Batch, Report
from cutstream.producer.files.table.absences import Absences
from cutstream.producer.files.table.changes import fewest_runs, runs
from cutstream.producer.files.table.columns import Columns, find_columns
from cutstream.producer.files.table.details import Details, Read
from cutstream.producer.files.table.first_row import FirstRow
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.naming import Naming
from cutstream.producer.files.table.rows import Rows, Table, Wanted, convert_rows
from cutstream.producer.files.table.selection import Selection
from cutstream.producer.files.values import Names
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import listed

Block = Mapping[int, Cells]


def read_table(table: Table, options: ReadOptions, report: Report) -> Iterator[Batch]:
    layout = table.layout
    if options.names is not None:
        raise Unreadable("--names is for files that list their nodes; in a table, --source and --target pick the names")
    if not layout.sample:
        return iter(())
    columns = find_columns(layout, options, report)
    ends = Naming(layout, columns.source, columns.target, sides=columns.sides)
    report.choices.append(f"ends: {layout.labels(columns.source)} and {layout.labels(columns.target)}")
    if columns.sides:
        report.choices.append(f"two sets of names, which start with {columns.sides[0]}: and {columns.sides[1]}:")
    if ends.respelled:
        report.choices.append(f"names such as {ends.respelled} are taken as integers")
    edges = EdgeRows(layout, columns, ends.read, options, report)
    if ignored := [index for index in range(layout.width) if index not in edges.used]:
        option = f"--{options.weight_role} names a column of {'capacities' if options.as_links else 'weights'}"
        hint = f" ({option})" if options.weighted and columns.weight is None else ""
        report.choices.append(f"ignored: {listed(map(layout.label, ignored))}{hint}")
    return _with_first_row_checked(edges.batches(table), FirstRow(layout, options), report)


def _with_first_row_checked(batches: Iterator[Batch], first_row: FirstRow, report: Report) -> Iterator[Batch]:
    for batch in batches:
        if batch.update.codes.shape[1:] == (2,):
            first_row.compare(batch.update)
        yield batch
    if doubt := first_row.doubt():
        report.notices["first row"] = doubt


class EdgeRows:
    """Turns rows into updates, once their columns are known. `used` are the columns that count.

    With `declared`, the file lists its vertices elsewhere, so a row that is no edge need not give its ends.
    """

    def __init__(
        self,
        layout: Layout,
        columns: Columns,
        ends: Callable[[Block], Names],
        options: ReadOptions,
        report: Report,
        declared: bool = False,
    ) -> None:
        if options.as_links and columns.action is not None and not columns.id:
            problem = f"{layout.label(columns.action)} removes links, and nothing says which of two parallel ones"
            raise Unreadable(f"{problem}; name the column of their ids with --id")
        self._layout, self._columns, self._ends = layout, columns, ends
        self._options, self._report, self._declared = options, report, declared
        self._details = Details(layout, columns, options, report)
        self._selection = Selection(layout, columns, options, report, tells_fate=not declared)
        self._end_columns = [columns.source[-1], columns.target[-1], *columns.source, *columns.target]
        vertex = [] if columns.vertex is None else [columns.vertex]
        self.used = list(dict.fromkeys([*self._end_columns, *self._details.used, *columns.where, *vertex]))
        unused = [index for index in range(layout.width) if index not in self.used and columns.action is None]
        may_be_log = options.action is None and not declared
        self._absences = Absences(layout, unused if options.action is None else [], may_be_log, report)
        self._wanted = self.used + self._absences.watched

    def batches(self, table: Table) -> Iterator[Batch]:
        columns, options = self._columns, self._options
        required = self._end_columns if self._selection.takes_all else []
        if columns.id and columns.action is not None:  # the id is enough to take a link down
            required = list(columns.id) if required else []
        lenient = options.source is not None and options.target is not None
        for block in table.read(Wanted(self._wanted, required, lenient)):
            self._absences.look(self._by_column(block.columns))
            yield from self._edges(block) if self._selection.takes_all else self._selected(block)

    def _by_column(self, block: Sequence[Cells]) -> dict[int, Cells]:
        return dict(zip(self._wanted, block, strict=True))

    def _selected(self, block: Rows) -> Iterator[Batch]:
        for rows, lines in convert_rows([block], lambda cells: self._selection.sort(self._by_column(cells))):
            sound = Rows([cells[: len(lines)] for cells in block.columns], lines)
            self._report.skipped["excluded row"] += int((~rows.edges & ~rows.nodes).sum())
            for names, last in convert_rows([_some(sound, rows.nodes)], self._nodes):
                yield Batch(Update("add_vertices", *names), last[-1])
            yield from self._edges(_some(sound, rows.edges))
            if not self._declared:
                for ends, last in convert_rows(
                    [_some(sound, rows.ends)], lambda cells: self._ends(self._by_column(cells))
                ):
                    yield _ends_alone(Update("insert", *ends), last[-1])

    def _nodes(self, block: Sequence[Cells]) -> Names:
        return values.names(self._by_column(block)[self._columns.vertex or 0], self._layout.exact)

    def _edges(self, block: Rows) -> Iterator[Batch]:
        for read, lines in convert_rows([block], self._convert):
            update, adds, zeros = self._details.finish(read)
            if zeros is not None:
                self._report.skipped[f"zero-{self._options.weight_role} row"] += int(zeros.sum())
                if not self._declared and update.times is None:
                    yield _ends_alone(update.rows(zeros), lines[0] - 1)
                update, lines = update.rows(~zeros), list(compress(lines, ~zeros))
                adds = None if adds is None else adds[~zeros]
            if lines:
                yield from self._changes(update, adds, lines)

    def _convert(self, block: Sequence[Cells]) -> Read:
        cells, action = self._by_column(block), self._columns.action
        adds = None if action is None else values.additions(cells[action])
        if adds is not None and self._columns.id:
            for index in {*self._end_columns} - {*self._columns.id}:
                cells[index] = [
                    cell if up else "0" for cell, up in zip(as_text(cells[index]), adds.tolist(), strict=True)
                ]
        return self._details.read(cells, Update("insert", *self._ends(cells)), adds)

    def _changes(self, update: Update, adds: NDArray[np.bool_] | None, lines: Sequence[int]) -> Iterator[Batch]:
        if adds is None or adds.all():
            yield Batch(update, lines[-1])
        elif self._options.mixed:
            yield Batch(replace(update, op="mixed", removes=~adds), lines[-1])
        elif self._options.final_only and update.times is None and update.ids is None:
            order = fewest_runs(update, adds)
            yield from runs(update.rows(order), adds[order], lines)
        else:
            yield from runs(update, adds, lines)


def _some(block: Rows, which: NDArray[np.bool_]) -> Rows:
    return Rows([picked(cells, which) for cells in block.columns], list(compress(block.lines, which.tolist())))


def _ends_alone(edges: Update, line: int) -> Batch:
    return Batch(Update("add_vertices", np.unique(edges.codes), edges.table), line, declared=False)
