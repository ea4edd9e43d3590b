"""Writing and reading one graph of a snapshot: its description in the header, and the sections that hold its data."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from cutstream.protocol.model.attributes import RISKS, checked_key, checked_risks, checked_value
from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT
from cutstream.protocol.model.links import checked_ids
from cutstream.protocol.model.names import canonical_names
from cutstream.protocol.model.times import moment, window_change
from cutstream.protocol.model.weights import total
from cutstream.protocol.ops.marks import mark
from cutstream.protocol.packing import array_bytes, array_from, checked, pack, unpack
from cutstream.worker.engine.state import GraphState
from cutstream.worker.engine.store.attributes import Columns

_ITEMS_AT_ONCE = 50_000  # in one section; packing holds the GIL, which the worker's heartbeat needs too

Piece: TypeAlias = bytes | memoryview


def graph_version(graph: GraphState) -> int:
    """Return the first version of the format whose readers rebuild the same graph."""
    if graph.vertex_attributes or graph.link_attributes or not graph.marks.is_empty():
        return 3
    has_max_jump = graph.window is not None and graph.window.max_jump is not None
    return 2 if graph.ids is not None or graph.decimal or has_max_jump else 1


def description(graph: GraphState) -> dict[str, Any]:
    """Return what the header says of a graph."""
    window = graph.window
    return {
        "multigraph": graph.multigraph,
        "texts": len(graph.texts),
        "edges": len(graph.ends),
        "weights": graph.weights is not None,
        "seen": graph.seen is not None,
        "window": window and {"length": window.seconds, "drop_isolated": window.drop_isolated},
        "clock": graph.clock,
        "max_jump": window and window.max_jump,
        "late_events": graph.late_events,
        "decimal": graph.decimal,
        "links": graph.ids is not None,
        "vertex_attributes": {key: len(column) for key, column in graph.vertex_attributes.items()},
        "link_attributes": {key: len(column) for key, column in graph.link_attributes.items()},
        "marks": {"links": graph.marks.links, "vertices": graph.marks.vertices, "risks": graph.marks.risks},
    }


def sections_of(graph: GraphState) -> Iterator[Piece]:
    """Yield the contents of a graph's sections."""
    yield array_bytes(graph.integers, "<i8")
    yield from _packed(graph.texts)
    for array, dtype in ((graph.ends, "<i4"), (graph.weights, "<i8"), (graph.seen, "<f8")):
        if array is not None:
            yield array_bytes(array, dtype)
    yield from _packed(graph.ids or [])
    for column in (*graph.vertex_attributes.values(), *graph.link_attributes.values()):
        yield from _packed(list(column))
        yield from _packed(list(column.values()))


def graph_from(about: dict[str, Any], sections: Iterator[memoryview]) -> GraphState:
    """Return the graph that `description` and `sections_of` wrote. A key that an older version lacks has a default."""
    integers = array_from(next(sections), "<i8", "the integer names").astype(np.int64)
    texts = _unpacked(sections, about["texts"], "the text names")
    if not set(map(type, texts)) <= {str}:
        raise ValueError("a text name is not text")
    count = checked(about["edges"], int, "the count of edges")
    ends = array_from(next(sections), "<i4", "the edges", 2 * count).astype(np.int32).reshape(-1, 2)
    weights = array_from(next(sections), "<i8", "the weights", count).astype(np.int64) if about["weights"] else None
    seen = array_from(next(sections), "<f8", "the times", count).astype(np.float64) if about["seen"] else None
    ids = checked_ids(_unpacked(sections, count, "the ids")) if about.get("links") else None
    if count and not 0 <= ends.min() <= ends.max() < len(integers) + len(texts):
        raise ValueError("an edge has an end that is no vertex")
    multigraph = checked(about["multigraph"], bool, "multigraph")
    decimal = checked(about.get("decimal", False), bool, "decimal")
    if weights is not None and (not multigraph or (weights < 1).any() or total(weights) > MAX_TOTAL_WEIGHT):
        raise ValueError("the weights are out of range")
    if weights is None and (decimal or ids is not None):
        raise ValueError("the weights are missing")
    if ids is not None and (len(set(ids)) != count or len(ids) != count or (ends[:, 0] == ends[:, 1]).any()):
        raise ValueError("the links do not each have an id of their own and two ends")
    window = about["window"]
    if window is not None:
        window = window_change(window["length"], bool(window["drop_isolated"]), about.get("max_jump"))
    clock = None if about["clock"] is None else moment(about["clock"])
    late_events = checked(about.get("late_events", 0), int, "the count of late events")
    vertex_attributes = _columns(sections, about.get("vertex_attributes", {}))
    link_attributes = _columns(sections, about.get("link_attributes", {}))
    marks = mark(True, **about.get("marks", {}))
    if ids is None and (link_attributes or not marks.is_empty()):
        raise ValueError("only a graph of links has marks, or attributes of links")
    graph = multigraph, integers, texts, ends, weights, window, seen, clock, decimal, ids, late_events
    return GraphState(*graph, vertex_attributes, link_attributes, marks)


def _columns(sections: Iterator[memoryview], counts: dict[str, int]) -> Columns:
    """Read the attributes of the vertices or of the links. For each key, all the names come before all the values."""
    columns: Columns = {}
    for key, count in counts.items():
        names = canonical_names(_unpacked(sections, count, "the names that have an attribute"))
        values = _unpacked(sections, count, "the values of an attribute")
        if not count:
            raise ValueError("an attribute has no values")
        check = checked_risks if checked_key(key) == RISKS else checked_value
        columns[key] = dict(zip(names, map(check, values), strict=True))
    return columns


def _packed(items: Sequence[object]) -> Iterator[bytes]:
    for start in range(0, len(items), _ITEMS_AT_ONCE):
        yield pack(items[start : start + _ITEMS_AT_ONCE])


def _unpacked(sections: Iterator[memoryview], count: int, what: str) -> list[Any]:
    """Read as many sections as it takes to get `count` items."""
    items: list[Any] = []
    while len(items) < count:
        items += checked(unpack(next(sections)), list, what)
    return items
