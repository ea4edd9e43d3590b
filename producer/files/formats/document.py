"""What the formats with a list of nodes share: nodes and edges with attributes, which may come in any order.

Such a file is checked whole before any update is yielded. The attributes of its edges are read as a table's columns.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.account import BATCH_ROWS, Account, Batch
from cutstream.producer.files.cells.column import Cells
from cutstream.producer.files.cells.names import Names, looked_up
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.nodes import Attributes, names_by, value_of, vertex_attributes
from cutstream.producer.files.mirrors import MIRRORED, unmirrored
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.table.edges import EdgeRows, as_devices
from cutstream.producer.files.table.layout import MAX_COLUMNS, SAMPLE_ROWS, Layout, exact_layout
from cutstream.producer.files.table.proposal import Reading
from cutstream.producer.files.table.rows import Rows, Table, Wanted
from cutstream.protocol.model.names import Name, canonical
from cutstream.protocol.model.updates import Update
from cutstream.protocol.ops.attributes import SetAttributes
from cutstream.protocol.words import listed, quoted

OUT_OF_SERVICE = "out of service"  # an edge of a grid with this attribute is marked down, or else left out
_TIME_KEYS = ("time", "timestamp", "date")


class Document:
    """Collects a graph as it is parsed. `nodes` has the attributes of each declared node, by its id.

    Args:
        weight_keys: The attributes that are an edge's weight unless an option names another.
        label_keys: The attributes that are a node's label.
        brings: The attributes of nodes that the vertices get unasked, beside their labels and coordinates.
    """

    def __init__(
        self,
        options: ReadOptions,
        account: Account,
        weight_keys: Sequence[str] = ("weight",),
        label_keys: Sequence[str] = ("label", "name"),
        brings: Sequence[str] = (),
    ) -> None:
        self._options, self._account = options, account
        self._weight_keys, self._label_keys, self._brings = weight_keys, label_keys, brings
        self.nodes: dict[str, Attributes] = {}
        self.boxes: set[str] = set()  # nodes that only hold others, and are no vertices unless an edge ends at them
        self._first_lines: dict[str, int] = {}  # of each id that a node or an edge names
        self._ends: list[str] = []
        self._edge_lines: list[int] = []
        self._edge_cells: dict[str, dict[int, str]] = {}  # by attribute, and then by the index of the edge

    def add_node(self, node: str | None, attributes: Attributes, line: int, is_box: bool = False) -> None:
        if node is None:
            raise Unreadable("a node has no id", line)
        known = self.nodes.setdefault(node, attributes)
        if known is not attributes and value_of(known, self._label_keys) != value_of(attributes, self._label_keys):
            raise Unreadable(f"two nodes have the id {quoted(node)}", line)
        self._first_lines.setdefault(node, line)
        if is_box:
            self.boxes.add(node)

    def add_edge(self, source: str | None, target: str | None, attributes: Attributes, line: int) -> None:
        if source is None or target is None:
            raise Unreadable("an edge needs a source and a target", line)
        for key, value in attributes.items():
            if value := value.strip():
                self._edge_cells.setdefault(key, {})[len(self._edge_lines)] = value
        if len(self._edge_cells) > MAX_COLUMNS:
            raise Unreadable(f"the edges have more attributes than the limit of {MAX_COLUMNS:,}", line)
        self._first_lines.setdefault(source, line)
        self._first_lines.setdefault(target, line)
        self._ends += source, target
        self._edge_lines.append(line)

    def batches(self, by_label: bool = False, declares: bool = True, folds: bool = False) -> Iterator[Batch]:
        """Return the vertices, their attributes, and then the edges.

        Args:
            by_label: The labels name the vertices, if each node has one of its own.
            declares: The format lists every node, so an edge to any other is doubtful.
            folds: The format may list every edge from both ends, and then means it once.
        """
        account, options = self._account, self._options
        unused_boxes = self.boxes.difference(self._ends)
        account.skipped["group node"] = len(unused_boxes)
        nodes = {id: self.nodes.get(id, {}) for id in self._first_lines if id not in unused_boxes}
        if declares and (undeclared := next((id for id in nodes if id not in self.nodes), None)):
            account.warn("undeclared", f"an edge names {quoted(undeclared)}, which is not among the nodes")
        labels = [value_of(node, self._label_keys) for node in nodes.values()]
        names: list[Name] = []
        for id, text in zip(nodes, self._names(nodes, labels, by_label, declares), strict=True):
            try:
                names.append(canonical(text))
            except ValueError as error:
                raise Unreadable(str(error), self._first_lines[id]) from None
        names = as_devices((np.empty(0, np.int64), names), options, account)[1] or []
        account.labels = {
            name: label for name, label in zip(names, labels, strict=True) if label not in ("", str(name))
        }
        described = {name: node for name, node in zip(names, nodes.values(), strict=True) if node}
        attributes = list(vertex_attributes(described, self._brings, options, account).items())
        starts = range(0, len(names), BATCH_ROWS)
        vertices = [
            Update("add_vertices", *looked_up(np.arange(len(names))[at : at + BATCH_ROWS], names)) for at in starts
        ]
        details = [SetAttributes("set_vertex_attributes", dict(attributes[at : at + BATCH_ROWS])) for at in starts]
        codes = {id: code for code, id in enumerate(nodes)}
        ends = np.fromiter(map(codes.__getitem__, self._ends), np.int64, len(self._ends)).reshape(-1, 2)
        edges = self._edge_batches(ends, names, folds) if len(ends) else ()
        return iter([*map(Batch, vertices), *map(Batch, details), *edges])

    def _names(self, nodes: dict[str, Attributes], labels: list[str], by_label: bool, declares: bool) -> list[str]:
        wanted, choices = self._options.names, self._account.choices
        if wanted is not None and wanted != "id":
            choices.append(f"names: the nodes' {quoted(wanted)}")
            return names_by(wanted, nodes, self._account)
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

    def _edge_batches(self, ends: NDArray[np.int64], names: list[Name], folds: bool) -> Iterator[Batch]:
        """Read the edges as a table that has a column for each attribute, and then two for the indices of the ends."""
        account, attributes, lines = self._account, list(self._edge_cells.values()), np.array(self._edge_lines)
        sample = zip_longest(*(islice(cells.values(), SAMPLE_ROWS) for cells in attributes), fillvalue="")
        layout = exact_layout(list(self._edge_cells), list(map(list, sample)))
        reading, rows = self._reading(layout), np.arange(len(ends))
        if folds and self._options.mirrored is not False and (ends[:, 0] > ends[:, 1]).any():
            weights = {} if reading.weight is None else attributes[reading.weight]
            if unmirrored(ends, np.array([hash(weights.get(row, "")) for row in range(len(ends))])) is None:
                account.choices.append(MIRRORED)
                account.folded, rows = True, rows[ends[:, 0] <= ends[:, 1]]
        account.from_both_ends |= folds

        def column(index: int, part: NDArray[np.int64]) -> Cells:
            if index >= layout.width:
                return Cells(ends[part, index - layout.width])
            return Cells.of([attributes[index].get(row, "") for row in part.tolist()])

        def read(wanted: Wanted) -> Iterator[Rows]:
            for part in np.split(rows, range(BATCH_ROWS, len(rows), BATCH_ROWS)):
                yield Rows({index: column(index, part) for index in wanted.columns}, lines[part])

        def named(columns: Mapping[int, Cells]) -> Names:
            return looked_up(np.column_stack((columns[layout.width].codes, columns[layout.width + 1].codes)), names)

        return EdgeRows(reading, named, account).batches(Table(layout, read))

    def _reading(self, layout: Layout) -> Reading:
        """Return which attributes of the edges the options, or else their usual names, give a meaning."""
        options, keys = self._options, layout.header

        def first(wanted: Sequence[str]) -> int | None:
            """Find the first of some attributes, by its exact name or else in any letter case."""
            spellings = ((spell(key), list(map(spell, keys))) for key in wanted for spell in (str, str.casefold))
            return next((spelled.index(key) for key, spelled in spellings if key in spelled), None)

        def find(option: str, wanted: object) -> int:
            if (index := first([str(wanted)])) is None:
                known = listed(map(quoted, keys), most=20) or "none"
                raise Unreadable(f"--{option} {wanted}: no edge has such an attribute; they have {known}")
            return index

        role, given = options.weight_role, getattr(options, options.weight_role)
        weight = None if options.as_links else first(self._weight_keys)
        if given is not None:
            self._account.weights_ignored = given == NONE and weight is not None
            weight = None if given == NONE else find(role, given)
        elif weight is None and options.weighted and not self._brings:
            self._point_to_numbers(layout)
        time = first(_TIME_KEYS) if options.wants_times else None
        if options.time not in (None, NONE):
            time = find("time", options.time)
        elif time is None and options.requires_times:
            raise Unreadable(f"no edge has the attribute {quoted(_TIME_KEYS[0])}; name the times with --time")
        reading = Reading(layout, options, (len(keys),), (len(keys) + 1,), weight=weight, declared=True)
        return replace(
            reading,
            id=tuple(find("id", key) for key in options.columns("id")),
            time=() if time is None else (time,),
            where=tuple(find("where", condition.column) for condition in options.conditions),
            parallel=None if options.parallel in (None, NONE) else find("parallel", options.parallel),
            down=first([OUT_OF_SERVICE]) if self._brings else None,
        )

    def _point_to_numbers(self, layout: Layout) -> None:
        others, role = ("id", "key", *_TIME_KEYS), self._options.weight_role
        keys = [key for at, key in enumerate(layout.header) if layout.are_numbers(at) and key.lower() not in others]
        if keys and self._options.as_links:
            self._account.choices.append(f"ignored: {listed(map(quoted, keys))} (--{role} names the capacities)")
        elif keys:
            problem = f"each edge counts 1, though edges have numbers in {listed(map(quoted, keys))}"
            self._account.warn("numbers", f"{problem} (--{role} {keys[0]} counts those; else --{role} {NONE})")


def grid_document(options: ReadOptions, account: Account, has_ids: bool = True, has_states: bool = True) -> Document:
    """Return the document of a power grid, a water network or a map, which brings its loads and sources.

    Its edges are links, named by their attribute "id" if it `has_ids`, unless the graph is of another type. If it
    `has_states`, the reader gives each edge that carries nothing the attribute `OUT_OF_SERVICE`.
    """
    if options.as_links or (options.links is None and not options.multigraph):
        options = replace(options, links=True, id=options.id or ("id" if has_ids else None))
    account.links = options.as_links
    account.folded = options.mirrored is None  # two circuits between the same buses may run in opposite directions
    options = replace(options, action=NONE if has_states else None)
    return Document(options, account, weight_keys=(), brings=("load", "source"))
