"""One graph in a snapshot: its description in the header, and its sections."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT
from cutstream.protocol.model.links import checked_ids
from cutstream.protocol.model.times import moment, window_change
from cutstream.protocol.model.weights import total
from cutstream.protocol.packing import array_bytes, array_from, checked, pack, unpack
from cutstream.worker.engine.state import GraphState

_NAMES_AT_ONCE = 50_000  # packing holds the GIL, so it is done in short spells

Piece: TypeAlias = bytes | memoryview


def fits_format_1(graph: GraphState) -> bool:
    """Tell whether a reader of format 1 would rebuild the same graph."""
    return graph.ids is None and not graph.decimal and (graph.window is None or graph.window.max_jump is None)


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
    }


def sections_of(graph: GraphState) -> Iterator[Piece]:
    """Yield the contents of a graph's sections."""
    yield array_bytes(graph.integers, "<i8")
    yield from _packed(graph.texts)
    for array, dtype in ((graph.ends, "<i4"), (graph.weights, "<i8"), (graph.seen, "<f8")):
        if array is not None:
            yield array_bytes(array, dtype)
    yield from _packed(graph.ids or [])


def graph_from(about: dict[str, Any], sections: Iterator[memoryview]) -> GraphState:
    """The inverse of `description` and `sections_of`."""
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
    return GraphState(multigraph, integers, texts, ends, weights, window, seen, clock, decimal, ids, late_events)


def _packed(names: list[Any]) -> Iterator[bytes]:
    for start in range(0, len(names), _NAMES_AT_ONCE):
        yield pack(names[start : start + _NAMES_AT_ONCE])


def _unpacked(sections: Iterator[memoryview], count: int, what: str) -> list[Any]:
    names: list[Any] = []
    while len(names) < count:
        names += checked(unpack(next(sections)), list, what)
    return names
