"""Sorts a table's rows into edges, rows that only name vertices, and rows that `--where` leaves out whole.

A condition on a status or a strength says that an edge is absent, so its ends stay as vertices: a bus whose lines are
all out of service is cut off, and a record without a likely match is a cluster of one. Any other condition, and any
in a log, picks a part of the file.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.integers import Cells
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.table.absences import is_about_presence
from cutstream.producer.files.table.columns import Columns
from cutstream.producer.files.table.layout import Layout
from cutstream.protocol.words import quoted


class Sorted(NamedTuple):
    """Which rows are `edges`, which give only their `ends`, and which declare a vertex."""

    edges: NDArray[np.bool_]
    ends: NDArray[np.bool_]
    nodes: NDArray[np.bool_]


def filled(cells: Cells) -> NDArray[np.bool_]:
    if isinstance(cells, list):
        return np.fromiter(map(bool, map(str.strip, cells)), np.bool_, len(cells))
    return np.ones(len(cells), np.bool_)


class Selection:
    def __init__(
        self, layout: Layout, columns: Columns, options: ReadOptions, report: Report, tells_fate: bool
    ) -> None:
        self._columns, self._conditions = columns, options.conditions
        is_log = columns.time is not None or columns.action is not None
        self._keeps = [
            is_about_presence(layout, index) and not is_log if options.keep_vertices is None else options.keep_vertices
            for index in columns.where
        ]
        if self._conditions:
            report.choices.append(f"edges: where {' and '.join(map(quoted, self._conditions))}")
        if self._conditions and tells_fate:
            fate = "stay (--no-keep-vertices drops them)" if any(self._keeps) else "go (--keep-vertices keeps them)"
            report.choices.append(f"vertices that only the other rows name {fate}")
        self.takes_all = not self._conditions and columns.vertex is None

    def sort(self, cells: Mapping[int, Cells]) -> Sorted:
        """Raises `BadCell`."""
        columns = self._columns
        nodes = np.zeros(len(cells[columns.source[0]]), np.bool_)
        if columns.vertex is not None:
            nodes = ~filled(cells[columns.source[0]]) & ~filled(cells[columns.target[0]])
        edges, ends = ~nodes, ~nodes
        for condition, index, keeps in zip(self._conditions, columns.where, self._keeps, strict=True):
            holds = condition.holds(cells[index])
            edges &= holds
            ends &= holds | keeps
        ends &= ~edges
        if ends.any():
            for index in (*columns.source, *columns.target):
                ends &= filled(cells[index])
        return Sorted(edges, ends, nodes)
