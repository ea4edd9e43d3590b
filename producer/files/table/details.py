"""What a row says about its edge beside the ends: its weight, its time and its id."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import weights
from cutstream.producer.files.dates import find_clock, refuse_jump
from cutstream.producer.files.errors import BadCell
from cutstream.producer.files.integers import Cells, as_text, picked
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.table.columns import Columns
from cutstream.producer.files.table.dialect import WEIGHT_ATTRIBUTE
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.naming import LinkNumbers, Naming
from cutstream.producer.files.table.selection import filled
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update

_Mask = NDArray[np.bool_]


class Read(NamedTuple):
    """Rows whose cells are all sound. A weight may be 0 or NaN, and only the rows that are `named` have `ids`."""

    edges: Update
    adds: _Mask | None
    weights: NDArray[Any] | None
    ids: list[Name]
    named: _Mask


class Details:
    """`read` may be tried again on fewer rows, so only `finish` keeps count. `used` are the columns that they need."""

    def __init__(self, layout: Layout, columns: Columns, options: ReadOptions, report: Report) -> None:
        if columns.weight is not None and not options.weighted:
            plain = layout.dialect.attributes and not any(map(WEIGHT_ATTRIBUTE.search, layout.column(2)))
            report.weights_ignored, columns = not plain, replace(columns, weight=None)
        self._layout, self._columns, self._options, self._report = layout, columns, options, report
        self._ids, self._numbers = Naming(layout, columns.id), LinkNumbers()
        self._rows = self._unweighted = self._unnamed = 0
        self._latest: float | None = None
        if options.as_links:
            report.choices.append(f"links: {f'by {layout.labels(columns.id)}' if columns.id else 'one a row'}")
        if columns.weight is not None:
            self._marks = weights.decimal_marks(layout.column(columns.weight), layout.dialect.separator)
            report.choices.append(f"{options.weight_role}: {layout.label(columns.weight)}")
        if columns.time is not None:
            self._clock = find_clock(layout.column(columns.time), layout.title(columns.time), options.time_format)
            report.choices.append(f"time: {layout.label(columns.time)} ({self._clock.description})")
            report.timed = True
            if self._clock.doubt:
                report.notices["time"] = self._clock.doubt
        if columns.hour is not None:
            report.choices.append(f"time of day: {layout.label(columns.hour)}")
        if columns.action is not None:
            report.choices.append(f"add or remove: {layout.label(columns.action)}")
        roles = (*columns.id, columns.weight, columns.time, columns.hour, columns.action)
        self.used = [index for index in roles if index is not None]

    def read(self, cells: Mapping[int, Cells], edges: Update, adds: _Mask | None) -> Read:
        """Raises `BadCell`."""
        columns = self._columns
        amounts = None if columns.weight is None else self._weights(cells[columns.weight])
        if columns.time is not None:
            edges = replace(edges, times=self._times(cells[columns.time], cells))
        ids, named = [], np.zeros(len(edges), np.bool_)
        if columns.id:
            named = filled(cells[columns.id[-1]]) | (adds is not None)
            try:
                ids = self._ids.listed({at: picked(cells[at], named) for at in columns.id}) if named.any() else []
            except BadCell as bad:
                raise BadCell(int(np.flatnonzero(named)[bad.index]), f"in the link's id, {bad.problem}") from None
        return Read(edges, adds, amounts, ids, named)

    def _weights(self, cells: Cells) -> NDArray[Any]:
        if self._layout.dialect.attributes:
            cells = [match[1] if (match := WEIGHT_ATTRIBUTE.search(cell)) else "" for cell in as_text(cells)]
        return weights.weights(cells, self._marks, self._options.weight_role)

    def _times(self, stamps: Cells, cells: Mapping[int, Cells]) -> NDArray[np.float64]:
        if self._columns.hour is not None:
            pairs = zip(as_text(stamps), as_text(cells[self._columns.hour]), strict=True)
            stamps = [f"{day.strip()} {hour.strip()}" for day, hour in pairs]
        times = self._clock.read(stamps)
        refuse_jump(times, self._latest, stamps)
        return times

    def finish(self, read: Read) -> tuple[Update, _Mask | None, _Mask | None]:
        """Return the update, the rows that add if not all do, and the rows of weight 0 if there are any."""
        update, adds, zeros = read.edges, read.adds, None
        counting = np.ones(len(update), np.bool_) if adds is None else adds
        self._rows += int(counting.sum())
        if update.times is not None:
            self._latest = float(update.times.max(initial=-np.inf if self._latest is None else self._latest))
        if (amounts := read.weights) is not None:
            if amounts.dtype.kind == "f":
                self._unweighted += int((np.isnan(amounts) & counting).sum())
                amounts = np.nan_to_num(amounts, nan=1.0)
            if not amounts.all():
                zeros, amounts = amounts == 0, np.where(amounts == 0, 1, amounts)
            update = weights.with_weights(update, amounts)
        if self._options.as_links:
            update = replace(update, op="links_up", ids=self._all_ids(read))
            if zeros is not None and adds is not None:  # in a log, a link that can carry nothing is down
                adds, zeros = adds & ~zeros, None
        self._tell()
        return update, adds, zeros

    def _all_ids(self, read: Read) -> list[Name]:
        if read.named.all():
            return read.ids
        self._unnamed += int((~read.named).sum()) if self._columns.id else 0
        ids = np.empty(len(read.edges), object)
        ids[read.named], ids[~read.named] = np.array(read.ids, object), self._numbers.ids(read.edges.rows(~read.named))
        return list(ids)

    def _tell(self) -> None:
        notices, label = self._report.notices, self._layout.label
        is_plain = self._layout.dialect.attributes and self._unweighted == self._rows
        if self._unweighted and not is_plain:
            role, title = self._options.weight_role, label(self._columns.weight or 0)
            notices["unweighted"] = (
                f"{self._unweighted:,} of {self._rows:,} rows have no {role} in {title}, and count 1"
            )
        if self._unnamed:
            notices["unnamed"] = f"{self._unnamed:,} of {self._rows:,} rows have no id, and are each a link of its own"
