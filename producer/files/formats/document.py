"""What the formats with a list of nodes share: nodes and edges with attributes, in any order.

Such a file is checked whole before any update is yielded.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cutstream.producer.files import values
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.formats.attributes import AttributedEdges
from cutstream.producer.files.formats.nodes import Attributes, find_places, names_by, value_of
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import BATCH_ROWS, Batch, Report
from cutstream.protocol.model.names import canonical
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import quoted


class Document:
    """Collects a graph as it is parsed."""

    def __init__(
        self,
        options: ReadOptions,
        report: Report,
        weight_keys: Sequence[str] = ("weight",),
        label_keys: Sequence[str] = ("label", "name"),
    ) -> None:
        self._options, self._report, self._label_keys = options, report, label_keys
        self.nodes: dict[str, Attributes] = {}  # those that are declared, by id
        self._edges = AttributedEdges(options, report, weight_keys)
        self._boxes: set[str] = set()
        self._codes: dict[str, int] = {}
        self._id_lines: list[int] = []

    def add_node(self, node: str | None, attributes: Attributes, line: int, is_box: bool = False) -> None:
        """A box only holds other nodes, and is no vertex unless an edge ends at it."""
        if node is None:
            raise Unreadable("a node has no id", line)
        known = self.nodes.setdefault(node, attributes)
        if known is not attributes and value_of(known, self._label_keys) != value_of(attributes, self._label_keys):
            raise Unreadable(f"two nodes have the id {quoted(node)}", line)
        if is_box:
            self._boxes.add(node)
        else:
            self._code(node, line)

    def add_edge(self, source: str | None, target: str | None, attributes: Attributes, line: int) -> None:
        if source is None or target is None:
            raise Unreadable("an edge needs a source and a target", line)
        self._edges.add(self._code(source, line), self._code(target, line), attributes, line)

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
        report.skipped["group node"] = len(self._boxes - self._codes.keys())
        nodes = {id: self.nodes.get(id, {}) for id in self._codes}
        labels = [value_of(node, self._label_keys) for node in nodes.values()]
        try:
            _, names = values.distinct(self._names(nodes, labels, by_label, declares), canonical)
        except BadCell as bad:
            raise Unreadable(bad.problem, self._id_lines[bad.index]) from None
        report.labels = {name: label for name, label in zip(names, labels, strict=True) if label not in ("", str(name))}
        described = {name: node for name, node in zip(names, nodes.values(), strict=True) if node}
        report.places, report.geographic = find_places(described)
        parts = np.split(np.arange(len(names)), range(BATCH_ROWS, len(names), BATCH_ROWS))
        vertices = [Batch(Update("add_vertices", *values.looked_up(part, names)), 0) for part in parts]
        return iter([*vertices, *self._edges.batches(names, folds)])

    def _names(self, nodes: dict[str, Attributes], labels: list[str], by_label: bool, declares: bool) -> list[str]:
        wanted, choices = self._options.names, self._report.choices
        if wanted is not None and wanted != "id":
            choices.append(f"names: the nodes' {quoted(wanted)}")
            return names_by(wanted, nodes, self._report)
        if by_label and not wanted and labels and all(labels) and len(set(labels)) == len(labels):
            choices.append("names: the nodes' labels")
            return labels
        id, label = next((pair for pair in zip(nodes, labels, strict=True) if pair[1] not in ("", pair[0])), ("", ""))
        if label and not wanted:
            key = next(key for key, value in nodes[id].items() if value == label)
            choices.append(f"names: the nodes' ids (--names {key} calls {quoted(id)} {quoted(label)})")
        elif declares:
            choices.append("names: the nodes' ids")
        return list(nodes)
