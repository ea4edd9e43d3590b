"""The updates that add and remove edges, links and vertices.

On the wire their rows are either lists, which are easy to write by hand, or raw little-endian arrays, which are fast.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.forms import Fields, Form, TextForm, as_json, as_number, as_text
from cutstream.protocol.model.changes import Replace
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.links import checked_ids, links_down_update, links_up_update, replacement
from cutstream.protocol.model.names import Name, canonical_names, shown
from cutstream.protocol.model.rows import Row, one_row, rows_update
from cutstream.protocol.model.steps import Step
from cutstream.protocol.model.times import Moments, checked_times
from cutstream.protocol.model.updates import WEIGHT_IN_SIMPLE_GRAPH, EdgeOp, Update, edge_update, vertex_update
from cutstream.protocol.model.weights import checked_millionths, checked_weights
from cutstream.protocol.ops import Receipt, Updater
from cutstream.protocol.packing import array_bytes, array_from, checked


@dataclass(frozen=True, slots=True)
class SetWeights(Step):
    """Each pair in `rows`, which is an "insert", gets the weight of its last row, in place of the one that it has."""

    op = "set_weights"
    rows: Update

    def row_count(self) -> int:
        return len(self.rows)

    def is_empty(self) -> bool:
        return not len(self.rows)

    def refusal(self, graph_type: GraphType) -> str | None:
        if graph_type == GraphType.LINKS:
            return "set_weights is for a multigraph; in a graph of links, links_up sets the capacity of a link"
        return None if graph_type == GraphType.MULTIGRAPH else WEIGHT_IN_SIMPLE_GRAPH

    def detached(self) -> Self:
        return replace(self, rows=self.rows.detached())


class EdgeMethods(Updater[Receipt]):
    """The methods for edges, links and vertices. Their costs are expected and amortized."""

    def apply_row(self, row: Row) -> Receipt:
        """Insert or delete one edge that is already checked. A class that can buffer such rows overrides this.

        Args:
            row: The tuple (removes, u, v, weight, time), in which the last two may be None.

        >>> graph.apply_row((False, "a", "b", None, None))
        >>> graph.edge_count
        1
        """
        return self.apply(rows_update([row]))

    def insert(self, edges: Iterable[object], times: Moments | None = None) -> Receipt:
        """Insert edges, and create their unknown vertices. An edge costs one update of the spanning forest.

        Args:
            edges: Pairs (u, v), or an integer array of shape (m, 2). A multigraph also takes (u, v, weight), where the
                weight is rounded to millionths.
            times: The event time of each edge, or one time for all; see `set_window`.

        Raises:
            ValueError: An edge or a time is not valid or does not suit the type of graph, a time is too far ahead of
                the clock, or the graph would pass a limit.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.edge_count
        2
        """
        row = one_row(False, edges, times)
        return self.apply(self._edge_update("insert", edges, times)) if row is None else self.apply_row(row)

    def delete(self, edges: Iterable[object]) -> Receipt:
        """Delete edges, and keep their vertices. An edge costs one update of the spanning forest.

        Args:
            edges: As for `insert`. An edge that is not there is skipped. In a multigraph, (u, v, w) takes up to w off
                the pair's weight, and (u, v) takes up to 1.

        Raises:
            ValueError: An edge is not valid, or does not suit the type of graph.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.delete([("b", "a")])
        >>> graph.vertex_count, graph.edge_count
        (3, 1)
        """
        row = one_row(True, edges)
        return self.apply(self._edge_update("delete", edges)) if row is None else self.apply_row(row)

    def set_weights(self, edges: Iterable[object], times: Moments | None = None) -> Receipt:
        """In a multigraph, set the weights of pairs, where `insert` would add to them. Missing pairs are inserted.

        It is for scores that are worked out again. A pair costs as much as deleting and inserting it.

        Args:
            edges: Rows (u, v, weight), as for `insert`. If a pair has several, in either direction, the last counts.
            times: The event time of each row, or one time for all. In a window, the pair lasts from this time.

        Raises:
            ValueError: As `insert` does, or the graph is not a multigraph.

        >>> scores = DynamicGraph(multigraph=True)
        >>> scores.insert([("a", "b", 0.9)])
        >>> scores.set_weights([("b", "a", 0.6)])
        >>> scores.edges().edges
        [('a', 'b', 0.6)]
        """
        return self.apply(SetWeights(edge_update("insert", edges, times)))

    def links_up(self, rows: Iterable[object], times: Moments | None = None) -> Receipt:
        """In a graph of links, add links. A link costs about as much as an edge.

        Repeating a link only renews it in a window. A known id with other ends or another capacity is moved. A link
        that `mark_down` has taken out of service stays so.

        Args:
            rows: (id, u, v) or (id, u, v, capacity) for each link. The capacity is 1 by default.
            times: The event time of each link, or one time for all; see `set_window`.

        Raises:
            ValueError: A row or a time is not valid, a time is too far ahead of the clock, the graph is not one of
                links, or it would pass a limit.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("east", "a", "b", 10), ("west", "a", "b", 2.5), ("east", "a", "b", 10)])
        >>> network.mincut().value
        12.5
        """
        return self.apply(links_up_update(rows, times))

    def links_down(self, ids: Iterable[Name]) -> Receipt:
        """In a graph of links, remove links, and keep their vertices. A link costs about as much as an edge.

        The graph forgets a link's ends, capacity and mark, but keeps its attributes. To take a link out of service and
        bring it back by its id alone, use `mark_down`.

        Args:
            ids: The ids of the links. One that is not in the graph is skipped.

        Raises:
            ValueError: An id is not valid, or the graph is not one of links.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("east", "a", "b"), ("west", "a", "b")])
        >>> network.links_down(["east", "east"])
        >>> network.bridges().links
        ['west']
        """
        return self.apply(links_down_update(ids))

    def replace(self, edges: Iterable[object], times: Moments | None = None) -> Receipt:
        """Make the graph's edges exactly these, in one step.

        Vertices, attributes and watches stay, and so do the marks of everything that stays. It is linear in the old and
        the new edges, and only those that differ reach the spanning forest.

        Args:
            edges: The rows of `insert`, or in a graph of links those of `links_up`.
            times: The event time of each row, or one time for all; see `set_window`.

        Raises:
            ValueError: As `insert` or `links_up` does.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.replace([("a", "b")])
        >>> graph.vertex_count, graph.edge_count
        (3, 1)
        """
        return self.apply(replacement(edges, times, self._graph_type))

    def add_vertices(self, names: Iterable[Name]) -> Receipt:
        """Create vertices without edges, in O(1) each.

        Args:
            names: Integers or strings. A vertex that exists already stays as it is.

        Raises:
            ValueError: A name is not valid, or the graph would pass a limit.

        >>> graph.add_vertices(["a", "b"])
        >>> graph.stats().components
        2
        """
        return self.apply(vertex_update("add_vertices", names))

    def remove_vertices(self, names: Iterable[Name]) -> Receipt:
        """Remove vertices with their edges, attributes and marks. It costs what deleting the edges does.

        Args:
            names: The names of the vertices. One that is not in the graph is skipped.

        Raises:
            ValueError: A name is not valid.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.remove_vertices(["a"])
        >>> graph.vertex_count, graph.edge_count
        (2, 1)
        """
        return self.apply(vertex_update("remove_vertices", names))

    def _edge_update(self, op: EdgeOp, edges: object, times: object = None) -> Update:
        """Check edges that are applied at once. A graph in this process overrides it, to skip the names it knows."""
        return edge_update(op, edges, times)


_NAME_ARRAYS = ("codes", "width", "table")
_EDGE_ARRAYS = (*_NAME_ARRAYS, "weights", "millionths")
_LIST_KEYS = {  # by op: the list that may stand in place of the arrays
    "insert": "edges",
    "delete": "edges",
    "add_vertices": "names",
    "remove_vertices": "names",
    "links_up": "rows",
}


def _write(update: Update) -> Fields:
    if update.op == "links_down":
        return {"ids": update.ids}
    is_narrow = not len(update) or -(2**31) <= update.codes.min() <= update.codes.max() < 2**31
    width = 4 if is_narrow else 8
    fields: Fields = {"codes": array_bytes(update.codes, f"<i{width}"), "width": width}
    if update.table is not None:
        fields["table"] = update.table
    if update.weights is not None:
        fields["millionths" if update.decimal else "weights"] = array_bytes(update.weights, "<i8")
    if update.times is not None and update.op != "delete":
        fields["times"] = array_bytes(update.times, "<f8")
    if update.ids is not None:
        fields["ids"] = update.ids
    if update.removes is not None:
        fields["removes"] = array_bytes(update.removes, "u1")
    return fields


def _read(fields: Fields) -> Update:
    if fields["op"] == "links_down":
        return links_down_update(checked(fields.get("ids"), list, "ids"))
    return _from_arrays(fields) if "codes" in fields or fields["op"] == "mixed" else _from_lists(fields)


def _read_replace(fields: Fields) -> Replace:
    of_links = "rows" in fields or "ids" in fields
    if of_links and "edges" in fields:
        raise ValueError("give edges, or the rows of links, not both")
    rows = _read({**fields, "op": "links_up" if of_links else "insert"})
    either = checked(fields.get("either", False), bool, "either")
    if either and (of_links or rows.weights is None or rows.decimal):
        raise ValueError("either goes with edges that have whole weights")
    return Replace(rows, either)


def _from_lists(fields: Fields) -> Update:
    op = fields["op"]
    key = _LIST_KEYS[op]
    if stray := {"ids", *_EDGE_ARRAYS} & fields.keys():
        raise ValueError(f"{min(stray)} goes with codes, not with {key}")
    rows = checked(fields.get(key), list, key)
    if key == "names":
        return vertex_update(op, rows)
    times = fields.get("times")
    if isinstance(times, dict):
        raise ValueError(f"times must be a number or a list of numbers, not {shown(times)}")
    return links_up_update(rows, times) if op == "links_up" else edge_update(op, rows, times)


def _from_arrays(fields: Fields) -> Update:
    op = fields["op"]
    if (key := _LIST_KEYS.get(op)) in fields:
        raise ValueError(f"give {key} or codes, not both")
    if (width := checked(fields.get("width", 8), int, "width")) not in (4, 8):
        raise ValueError(f"width must be 4 or 8, not {width}")
    codes: NDArray[np.int64] = array_from(fields.get("codes"), f"<i{width}", "codes").astype(np.int64)
    if key != "names":
        if len(codes) % 2:
            raise ValueError(f"codes must hold two names for each edge, but holds {len(codes):,}")
        codes = codes.reshape(-1, 2)
    table, count = None, len(codes)
    if fields.get("table") is not None:
        table = canonical_names(checked(fields["table"], list, "table"))
        if codes.size and not 0 <= codes.min() <= codes.max() < len(table):
            raise ValueError(f"a code is not an index into the table of {len(table):,} names")
    weights, decimal = _weights_from(fields, count)
    update = Update(op, codes, table, weights, _times_from(fields, count), decimal)
    if op == "links_up" or "ids" in fields:
        ids = checked_ids(checked(fields.get("ids"), list, "ids"))
        if len(ids) != count:
            raise ValueError(f"ids must hold one id for each of the {count:,} links, but holds {len(ids):,}")
        update = replace(update, ids=ids)
    if op == "mixed":
        update = replace(update, removes=array_from(fields.get("removes"), "u1", "removes", count) != 0)
    return update


def _weights_from(fields: Fields, count: int) -> tuple[NDArray[np.int64] | None, bool]:
    """Return an update's `weights` and `decimal`."""
    given = [key for key in ("weights", "millionths") if fields.get(key) is not None]
    if not given:
        return None, False
    if len(given) > 1:
        raise ValueError("give weights or millionths, not both")
    column = array_from(fields[given[0]], "<i8", given[0], count).astype(np.int64)
    return checked_weights(column) if given[0] == "weights" else checked_millionths(column)


def _times_from(fields: Fields, count: int) -> NDArray[np.float64] | None:
    """Return the times in an update's map, if it has any. Only a mixed update may have NaN, for a row without one."""
    if fields.get("times") is None:
        return None
    times = array_from(fields["times"], "<f8", "times", count).astype(np.float64)
    checked_times(np.where(np.isnan(times), 0.0, times) if fields["op"] == "mixed" else times, count)
    return times


def _with_times(fields: Fields) -> Fields:
    """Rename the text field `time`, which is one time for all rows, to the map's key `times`."""
    return {"times" if name == "time" else name: value for name, value in fields.items()}


def _one_row(fields: Fields) -> Fields:
    """As text, an entry has the fields of one edge or link, which the map holds as a list of one row."""
    key = "rows" if "id" in fields else "edges"
    row = [fields.pop(name) for name in ("id", "u", "v", "weight", "capacity") if name in fields]
    return {key: [row], **_with_times(fields)}


def _form(keys: tuple[str, ...], text: TextForm | None = None) -> Form[Update]:
    return Form(keys=keys, read=_read, write=_write, text=text)


_ENDS = {"u": as_text, "v": as_text}
_VERTICES = _form(("names", *_NAME_ARRAYS), TextForm({"name": as_text}, {}, lambda fields: {"names": [fields["name"]]}))
FORMS = {
    "insert": _form(
        ("edges", *_EDGE_ARRAYS, "times"), TextForm(_ENDS, {"weight": as_number, "time": as_number}, _one_row)
    ),
    "delete": _form(("edges", *_EDGE_ARRAYS), TextForm(_ENDS, {"weight": as_number}, _one_row)),
    "set_weights": Form(
        keys=("edges", *_EDGE_ARRAYS, "times"),
        read=lambda fields: SetWeights(_read({**fields, "op": "insert"})),
        write=lambda step: _write(step.rows),
        text=TextForm({**_ENDS, "weight": as_number}, {"time": as_number}, _one_row),
    ),
    "add_vertices": _VERTICES,
    "remove_vertices": _VERTICES,
    "links_up": _form(
        ("rows", "ids", *_EDGE_ARRAYS, "times"),
        TextForm({"id": as_text, **_ENDS}, {"capacity": as_number, "time": as_number}, _one_row),
    ),
    "links_down": _form(("ids",), TextForm({"id": as_text}, {}, lambda fields: {"ids": [fields["id"]]})),
    "mixed": _form(("removes", "ids", *_EDGE_ARRAYS, "times")),
    "replace": Form(
        keys=("edges", "rows", "ids", *_EDGE_ARRAYS, "times", "either"),
        read=_read_replace,
        write=lambda step: {**_write(step.rows), "either": step.either},
        text=TextForm({}, {"edges": as_json, "rows": as_json, "time": as_number}, _with_times),
    ),
}
