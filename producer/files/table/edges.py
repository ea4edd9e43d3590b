"""A table as updates: a row is an edge, which a change log may remove instead of adding."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import values
from cutstream.producer.files.dates import find_clock
from cutstream.producer.files.errors import BadCell
from cutstream.producer.files.integers import Cells, as_text
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Batch, Report
from cutstream.producer.files.table.changes import fewest_runs, runs
from cutstream.producer.files.table.columns import Columns, action_doubt, find_columns
from cutstream.producer.files.table.first_row import FirstRow
from cutstream.producer.files.table.layout import Layout, find_layout
from cutstream.producer.files.table.rows import RowReader, convert_rows
from cutstream.producer.files.table.spellings import as_integers, respelled_example
from cutstream.producer.files.text import Text
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import listed

_WEIGHT_ATTRIBUTE = re.compile(r"'weight': ?(?:np\.\w+\()?'?([^,)}']*)")


def read_table(text: Text, options: ReadOptions, report: Report) -> Iterator[Batch]:
    layout = find_layout(text, options)
    report.form += layout.describe()
    if not layout.sample:
        return iter(())
    return _EdgeTable(layout, find_columns(layout, options), options, report).batches(text)


def _ends(sources: Cells, targets: Cells) -> tuple[NDArray[np.int64], list[Name] | None]:
    if not isinstance(sources, list) and not isinstance(targets, list):
        return np.column_stack((sources, targets)), None
    try:
        codes, table = values.names(as_text(sources) + as_text(targets))
    except BadCell as bad:
        raise BadCell(bad.index % len(sources), bad.problem) from None
    return np.ascontiguousarray(codes.reshape(2, -1).T), table


class _EdgeTable:
    def __init__(self, layout: Layout, columns: Columns, options: ReadOptions, report: Report) -> None:
        self._layout, self._options, self._report = layout, options, report
        if columns.weight is not None and not options.multigraph:
            plain = layout.dialect.attributes and not any(map(_WEIGHT_ATTRIBUTE.search, layout.column(2)))
            report.weights_ignored, columns = not plain, replace(columns, weight=None)
        self._columns = columns
        self._wanted: dict[int, str | None] = {columns.source: None, columns.target: None}
        self._respelled = respelled_example(*map(layout.column, self._wanted))
        report.choices.append(f"ends: {layout.label(columns.source)} and {layout.label(columns.target)}")
        if self._respelled:
            report.choices.append(f"names such as {self._respelled} are taken as integers")
        if columns.weight is not None:
            self._take(columns.weight, "1", f"weight: {layout.label(columns.weight)}")
        if columns.time is not None:
            report.timed = True
            self._clock = find_clock(layout.column(columns.time), layout.title(columns.time), options.time_format)
            self._take(columns.time, "", f"time: {layout.label(columns.time)} ({self._clock.description})")
        if columns.hour is not None:
            self._take(columns.hour, "", f"time of day: {layout.label(columns.hour)}")
        if columns.action is not None:
            self._take(columns.action, "", f"add or remove: {layout.label(columns.action)}")
        if ignored := [index for index in range(layout.width) if index not in self._wanted]:
            hint = " (--weight names a column of weights)" if options.multigraph and columns.weight is None else ""
            report.choices.append(f"ignored: {listed(map(layout.label, ignored))}{hint}")
        if columns.action is None and options.action is None and (doubt := action_doubt(layout, ignored)):
            report.notices["action"] = doubt

    def _take(self, column: int, absent: str, description: str) -> None:
        self._wanted[column] = absent
        self._report.choices.append(description)

    def batches(self, text: Text) -> Iterator[Batch]:
        lenient = self._options.source is not None and self._options.target is not None
        blocks = RowReader(self._layout, self._wanted, lenient, self._report).read(text)
        first_row = FirstRow(self._layout, self._options)
        for (update, adds), lines in convert_rows(blocks, self._convert):
            first_row.compare(update)
            if adds is None:
                yield Batch(update, lines[-1])
            elif self._options.final_only and update.times is None:
                order = fewest_runs(update, adds)
                yield from runs(update.rows(order), adds[order], lines)
            else:
                yield from runs(update, adds, lines)
        if doubt := first_row.doubt():
            self._report.notices["first row"] = doubt

    def _convert(self, block: Sequence[Cells]) -> tuple[Update, NDArray[np.bool_] | None]:
        cells, columns = dict(zip(self._wanted, block, strict=True)), self._columns
        if self._respelled:
            cells |= {end: as_integers(cells[end], self._respelled) for end in (columns.source, columns.target)}
        codes, table = _ends(cells[columns.source], cells[columns.target])
        weights = None if columns.weight is None else self._weights(cells[columns.weight])
        times = None
        if columns.time is not None and columns.hour is not None:
            stamps = zip(as_text(cells[columns.time]), as_text(cells[columns.hour]), strict=True)
            times = self._clock.read([f"{day.strip()} {hour.strip()}" for day, hour in stamps])
        elif columns.time is not None:
            times = self._clock.read(cells[columns.time])
        adds = None if columns.action is None else values.additions(cells[columns.action])
        return Update("insert", codes, table, weights, times), adds

    def _weights(self, cells: Cells) -> NDArray[np.int64]:
        if self._layout.dialect.attributes:
            cells = [match[1] if (match := _WEIGHT_ATTRIBUTE.search(cell)) else "1" for cell in as_text(cells)]
        return values.weights(cells, decimal_point=self._layout.dialect.separator != ";")
