"""What GML and GraphML share: nodes with ids and labels, and edges with attributes, in any order.

Such a file is checked whole before any update is yielded. Only the attributes that may be needed are kept.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cutstream.producer.files import values
from cutstream.producer.files.dates import find_clock
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.report import BATCH_ROWS, Batch, Report
from cutstream.protocol.model.names import Name, canonical
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import quoted

_TIME_KEYS = ("time", "timestamp", "date")


class Document:
    """Collects a graph as it is parsed. Attribute names are compared in lower case."""

    def __init__(self, options: ReadOptions, weight_keys: tuple[str, ...]) -> None:
        self._options = options
        self._weight_keys = weight_keys if options.weight in (None, NONE) else (str(options.weight).lower(),)
        self._time_keys = _TIME_KEYS if options.time is None else (str(options.time).lower(),)
        self.edge_keys = {*self._weight_keys, *(self._time_keys if options.wants_times else ())}
        self.labels: dict[str, str | None] = {}  # of the declared nodes, by id
        self._codes: dict[str, int] = {}
        self._id_lines: list[int] = []
        self._ends: list[int] = []
        self._lines: list[int] = []
        self._attributes: dict[str, dict[int, str]] = {key: {} for key in self.edge_keys}

    def add_node(self, node: str | None, label: str | None, line: int) -> None:
        if node is None:
            raise Unreadable("a node has no id", line)
        if self.labels.setdefault(node, label) != label:
            raise Unreadable(f"two nodes have the id {quoted(node)}", line)
        self._code(node, line)

    def add_edge(self, source: str | None, target: str | None, attributes: dict[str, str], line: int) -> None:
        if source is None or target is None:
            raise Unreadable("an edge needs a source and a target", line)
        for key in self.edge_keys & attributes.keys():
            self._attributes[key][len(self._lines)] = attributes[key]
        self._ends += self._code(source, line), self._code(target, line)
        self._lines.append(line)

    def _code(self, node: str, line: int) -> int:
        code = self._codes.setdefault(node, len(self._codes))
        if code == len(self._id_lines):
            self._id_lines.append(line)
        return code

    def batches(self, by_label: bool, report: Report) -> Iterator[Batch]:
        """Name the vertices by their labels, if asked to and each has its own, or else by their ids."""
        labels = list(map(self.labels.get, self._codes))
        by_label = by_label and bool(labels) and all(labels) and len(set(labels)) == len(labels)
        report.choices.append(f"names: the nodes' {'labels' if by_label else 'ids'}")
        if undeclared := next((node for node in self._codes if node not in self.labels), None):
            report.notices["undeclared"] = f"an edge names {quoted(undeclared)}, which is not among the nodes"
        try:
            _, names = values.distinct(list(map(str, labels if by_label else self._codes)), canonical)
        except BadCell as bad:
            raise Unreadable(bad.problem, self._id_lines[bad.index]) from None
        try:
            edges = self._edges(names, report)
        except BadCell as bad:
            raise Unreadable(bad.problem, self._lines[bad.index]) from None
        return self._slices(Update("add_vertices", *values.without_table(np.arange(len(names)), names)), edges)

    def _edges(self, names: list[Name], report: Report) -> Update:
        options = self._options
        edges = Update("insert", *values.without_table(np.array(self._ends, dtype=np.int64).reshape(-1, 2), names))
        key, cells = self._column(self._weight_keys, "1")
        if key and options.multigraph and options.weight != NONE:
            report.choices.append(f"weight: {quoted(key)}")
            edges = replace(edges, weights=values.weights(cells))
        elif key:
            report.weights_ignored = True
        elif options.weight not in (None, NONE):
            raise Unreadable(f"--weight {options.weight}: no edge has such an attribute")
        key, cells = self._column(self._time_keys, "") if options.wants_times else (None, [])
        if key:
            clock = find_clock(cells[:2000], key, options.time_format)
            report.choices.append(f"time: {quoted(key)} ({clock.description})")
            report.timed, edges = True, replace(edges, times=clock.read(cells))
        elif options.requires_times:
            raise Unreadable(f"no edge has the attribute {quoted(self._time_keys[0])}; name the times with --time")
        return edges

    def _column(self, keys: tuple[str, ...], absent: str) -> tuple[str | None, list[str]]:
        """Return the first of `keys` that any edge has, and its value for every edge."""
        for key in keys:
            if found := self._attributes[key]:
                return key, [found.get(edge, absent).strip() for edge in range(len(self._lines))]
        return None, []

    def _slices(self, vertices: Update, edges: Update) -> Iterator[Batch]:
        for start in range(0, len(vertices), BATCH_ROWS):
            yield Batch(vertices.rows(slice(start, start + BATCH_ROWS)), 0)
        for start in range(0, len(edges), BATCH_ROWS):
            part = slice(start, start + BATCH_ROWS)
            yield Batch(edges.rows(part), self._lines[part][-1])
