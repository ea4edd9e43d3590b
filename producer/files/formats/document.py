"""What the formats with a list of nodes share: nodes and edges with attributes, in any order.

Such a file is checked whole before any update is yielded. The edges' attributes are read as a table's columns are.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import values
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.formats.numbered import FOLDED, unmirrored
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.report import BATCH_ROWS, Batch, Report
from cutstream.producer.files.table.columns import Columns
from cutstream.producer.files.table.edges import Block, EdgeRows
from cutstream.producer.files.table.layout import MAX_COLUMNS, SAMPLE_ROWS, Layout, exact_layout
from cutstream.producer.files.table.rows import Rows, Table, Wanted
from cutstream.protocol.model.names import Name, canonical
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import count, listed, quoted

LONGITUDES, LATITUDES = ("longitude", "lon", "lng", "long"), ("latitude", "lat")
_TIME_KEYS = ("time", "timestamp", "date")
_Attributes = Mapping[str, str]


class Document:
    """Collects a graph as it is parsed. An attribute is found by its exact name first, and then in any letter case.

    A node's `x` and `y` are its place, with y pointing up.
    """

    def __init__(
        self,
        options: ReadOptions,
        report: Report,
        weight_keys: Sequence[str] = ("weight",),
        label_keys: Sequence[str] = ("label", "name"),
    ) -> None:
        self._options, self._report, self._weight_keys, self._label_keys = options, report, weight_keys, label_keys
        self.nodes: dict[str, _Attributes] = {}  # those that are declared, by id
        self._boxes: set[str] = set()
        self._codes: dict[str, int] = {}
        self._id_lines: list[int] = []
        self._ends: list[int] = []
        self._lines: list[int] = []
        self._attributes: dict[str, dict[int, str]] = {}

    def add_node(self, node: str | None, attributes: _Attributes, line: int, is_box: bool = False) -> None:
        """A box only holds other nodes, and is no vertex unless an edge ends at it."""
        if node is None:
            raise Unreadable("a node has no id", line)
        known = self.nodes.setdefault(node, attributes)
        if known is not attributes and self._label(known) != self._label(attributes):
            raise Unreadable(f"two nodes have the id {quoted(node)}", line)
        if is_box:
            self._boxes.add(node)
        else:
            self._code(node, line)

    def add_edge(self, source: str | None, target: str | None, attributes: _Attributes, line: int) -> None:
        if source is None or target is None:
            raise Unreadable("an edge needs a source and a target", line)
        for key, value in attributes.items():
            if value := value.strip():
                self._attributes.setdefault(key, {})[len(self._lines)] = value
        if len(self._attributes) > MAX_COLUMNS:
            raise Unreadable(f"the edges have more attributes than the limit of {MAX_COLUMNS:,}", line)
        self._ends += self._code(source, line), self._code(target, line)
        self._lines.append(line)

    def _label(self, node: _Attributes) -> str:
        return _value(node, *self._label_keys) if node else ""

    def _code(self, node: str, line: int) -> int:
        code = self._codes.setdefault(node, len(self._codes))
        if code == len(self._id_lines):
            self._id_lines.append(line)
        return code

    def batches(self, by_label: bool = False, declares: bool = True, folds: bool = False) -> Iterator[Batch]:
        """Return the vertices, and then the edges.

        `by_label` names vertices by their labels if each has its own. A format that `declares` lists every node. One
        that `folds` may list every edge from both ends, and then means each once.
        """
        report = self._report
        if declares and (undeclared := next((node for node in self._codes if node not in self.nodes), None)):
            report.notices["undeclared"] = f"an edge names {quoted(undeclared)}, which is not among the nodes"
        if boxes := len(self._boxes - self._codes.keys()):
            report.skipped["group node"] = boxes
        nodes = [self.nodes.get(node, {}) for node in self._codes]
        try:
            _, names = values.distinct(self._names(nodes, by_label, declares), canonical)
        except BadCell as bad:
            raise Unreadable(bad.problem, self._id_lines[bad.index]) from None
        self._describe(names, nodes)
        vertices = Update("add_vertices", *values.without_table(np.arange(len(names)), names))
        parts = [Batch(vertices.rows(slice(at, at + BATCH_ROWS)), 0) for at in range(0, len(names), BATCH_ROWS)]
        return iter([*parts, *self._edges(names, folds)] if self._lines else parts)

    def _names(self, nodes: list[_Attributes], by_label: bool, says: bool) -> list[str]:
        ids, wanted, choices = list(self._codes), self._options.names, self._report.choices
        if wanted is not None and wanted != "id":
            choices.append(f"names: the nodes' {quoted(wanted)}")
            return self._chosen_names(ids, nodes, wanted)
        labels = list(map(self._label, nodes))
        if by_label and not wanted and labels and all(labels) and len(set(labels)) == len(labels):
            choices.append("names: the nodes' labels")
            return labels
        shown = next((at for at, label in enumerate(labels) if label and label != ids[at]), None)
        if shown is not None and not wanted:
            key = next(key for key, value in nodes[shown].items() if value == labels[shown])
            choices.append(f"names: the nodes' ids (--names {key} calls {quoted(ids[shown])} {quoted(labels[shown])})")
        elif says:
            choices.append("names: the nodes' ids")
        return ids

    def _chosen_names(self, ids: list[str], nodes: list[_Attributes], wanted: str) -> list[str]:
        """No two nodes become one vertex: one whose name is not its own gets its id as well."""
        given = [_value(node, wanted).strip() for node in nodes]
        if nodes and not any(given):
            known = listed(map(quoted, dict.fromkeys(key for node in nodes for key in node)), most=20) or "none"
            raise Unreadable(f"--names {wanted}: no node has such an attribute; they have {known}")
        uses = Counter(name or node for name, node in zip(given, ids, strict=True))
        names = [
            (f"{name} ({node})" if uses[name] > 1 else name) if name else node
            for name, node in zip(given, ids, strict=True)
        ]
        if len(set(names)) < len(names):
            raise Unreadable(f"--names {wanted} cannot tell all nodes apart; use --names id")
        if odd := [name for name, label in zip(names, given, strict=True) if name != label]:
            self._report.notices["names"] = (
                f"ids name or tell apart {count(len(odd), 'node')} whose {quoted(wanted)} is missing or shared, "
                f"such as {quoted(odd[0])}"
            )
        return names

    def _describe(self, names: list[Name], nodes: list[_Attributes]) -> None:
        report = self._report
        described = [(name, node) for name, node in zip(names, nodes, strict=True) if node]
        report.labels = {name: label for name, node in described if (label := self._label(node)) and label != str(name)}
        for xs, ys in ((LONGITUDES, LATITUDES), (("x",), ("y",))):
            places = {}
            for name, node in described:
                with suppress(ValueError):
                    x, y = float(_value(node, *xs)), float(_value(node, *ys))
                    if math.isfinite(x) and math.isfinite(y):
                        places[name] = x, y
            if len(set(places.values())) > 1:
                report.places, report.geographic = places, xs is LONGITUDES
                return

    def _edges(self, names: list[Name], folds: bool) -> Iterator[Batch]:
        keys, lines = list(self._attributes), self._lines
        ends = np.array(self._ends, np.int64).reshape(-1, 2)
        cells = [list(self._attributes[key].values())[:SAMPLE_ROWS] for key in keys]
        sample = [
            [column[at] if at < len(column) else "" for column in cells]
            for at in range(max(map(len, cells), default=0))
        ]
        layout = exact_layout(keys, sample)
        layout.width = len(keys)
        columns = self._columns(layout)
        rows = np.arange(len(lines))
        if folds and self._options.mirrored is not False and self._is_mirrored(ends, columns.weight):
            self._report.choices.append(FOLDED)
            self._report.folded, rows = True, rows[ends[:, 0] <= ends[:, 1]]

        def read(wanted: Wanted) -> Iterator[Rows]:
            for part in np.split(rows, range(BATCH_ROWS, len(rows), BATCH_ROWS)):
                places = part.tolist()
                found = [
                    ends[part, at - len(keys)]
                    if at >= len(keys)
                    else [self._attributes[keys[at]].get(row, "") for row in places]
                    for at in wanted.columns
                ]
                yield Rows(found, [lines[row] for row in places])

        def named(block: Block) -> values.Names:
            return values.looked_up(np.column_stack((block[len(keys)], block[len(keys) + 1])), names)

        edges = EdgeRows(layout, columns, named, self._options, self._report, declared=True)
        return edges.batches(Table(layout, read))

    def _is_mirrored(self, ends: NDArray[np.int64], weight: int | None) -> bool:
        cells = {} if weight is None else list(self._attributes.values())[weight]
        amounts = np.array([hash(cells.get(row, "")) for row in range(len(ends))])
        return bool((ends[:, 0] > ends[:, 1]).any()) and unmirrored(ends, amounts) is None

    def _columns(self, layout: Layout) -> Columns:
        options, keys = self._options, layout.header

        def find(option: str, wanted: object) -> int:
            if (index := _index(keys, [str(wanted)])) is None:
                known = listed(map(quoted, keys), most=20) or "none"
                raise Unreadable(f"--{option} {wanted}: no edge has such an attribute; they have {known}")
            return index

        role, given = options.weight_role, getattr(options, options.weight_role)
        weight = None if options.as_links else _index(keys, self._weight_keys)
        if given is not None:
            self._report.weights_ignored = given == NONE and weight is not None
            weight = None if given == NONE else find(role, given)
        elif weight is None and options.weighted:
            numbers = [
                key for at, key in enumerate(keys) if layout.are_numbers(at) and key.lower() not in ("id", "key")
            ]
            if numbers and not options.as_links:
                self._report.notices["numbers"] = (
                    f"each edge counts 1, though edges have numbers in {listed(map(quoted, numbers))} "
                    f"(--weight {numbers[0]} counts those; else --weight {NONE})"
                )
        time = _index(keys, _TIME_KEYS) if options.wants_times else None
        if options.time not in (None, NONE):
            time = find("time", options.time)
        elif time is None and options.requires_times:
            raise Unreadable(f"no edge has the attribute {quoted(_TIME_KEYS[0])}; name the times with --time")
        ids = tuple(find("id", key) for key in options.columns("id"))
        where = tuple(find("where", condition.column) for condition in options.conditions)
        return Columns((len(keys),), (len(keys) + 1,), weight, time, id=ids, where=where)


def negated(number: str) -> str:
    """Turn a y that grows downward, as on a screen, into one that points up."""
    return number[1:] if number.startswith("-") else f"-{number}"


def _index(keys: Sequence[str], wanted: Sequence[str]) -> int | None:
    for key in wanted:
        for spelling in (str, str.casefold):
            if spelling(key) in (spelled := list(map(spelling, keys))):
                return spelled.index(spelling(key))
    return None


def _value(attributes: _Attributes, *wanted: str) -> str:
    for key in wanted:
        if found := attributes.get(key) or next((v for k, v in attributes.items() if k.lower() == key.lower()), ""):
            return found
    return ""
