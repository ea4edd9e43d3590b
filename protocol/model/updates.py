"""Updates in their checked form: whole arrays, as the client sends them and the engine applies them."""

import marshal
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from operator import itemgetter
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.limits import MAX_WEIGHT
from cutstream.protocol.model.names import (
    INTEGER_NAMES,
    Name,
    canonical,
    canonical_names,
    encode_names,
    is_integer,
    shown,
)
from cutstream.protocol.model.times import checked_times

EdgeOp: TypeAlias = Literal["insert", "delete"]
VertexOp: TypeAlias = Literal["add_vertices", "remove_vertices"]
WEIGHT_IN_SIMPLE_GRAPH = "an edge has a weight, but the graph is simple; create it with multigraph=True (--multigraph)"
_VERTICES = "vertices must be an iterable of names"
_MARSHALLED_PAIR = np.dtype([("kind", "u1"), ("length", "<i4"), ("names", [("kind", "u1"), ("value", "<i4")], 2)])


@dataclass(frozen=True, slots=True)
class Update:
    """One atomic change to the edges or the vertices.

    `codes` has shape (m, 2) for edges and (n,) for vertices. Without a `table` the codes are integer names; with one
    they are indices into it. The table holds canonical names, and may repeat one or hold one that no code uses.
    `weights` and `times` (seconds of event time, for inserts only) have one item for each edge.
    """

    op: EdgeOp | VertexOp
    codes: NDArray[np.int64]
    table: list[Name] | None = None
    weights: NDArray[np.int64] | None = None
    times: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.codes)

    def rows(self, which: slice | NDArray[Any]) -> "Update":
        """Return the update made of some rows of this one, with the part of the table that they use."""
        codes, table = self.codes[which], self.table
        if table is not None:
            used, inverse = np.unique(codes, return_inverse=True)
            codes, table = inverse.reshape(codes.shape), list(map(table.__getitem__, used.tolist()))
        weights = None if self.weights is None else self.weights[which]
        times = None if self.times is None else self.times[which]
        return Update(self.op, np.ascontiguousarray(codes), table, weights, times)

    def names(self) -> list[Any]:
        """Return the names as plain lists, in the shape of `codes`."""
        named = self.codes if self.table is None else np.array(self.table, dtype=object)[self.codes]
        return list(named.tolist())


def edge_update(op: EdgeOp, edges: Any, times: Any = None) -> Update:
    """Check `edges` whole, and return them as an update. Raises ValueError, naming the first bad edge."""
    if isinstance(edges, np.ndarray) and edges.dtype.kind in "iu":
        update = _from_array(op, edges)
    else:
        rows = _as_list(edges, "edges must be an iterable of (u, v) pairs")
        try:
            update = _from_rows(op, rows)
        except ValueError:
            _blame_edge(rows)
            raise
    return update if times is None else replace(update, times=checked_times(times, len(update)))


def vertex_update(op: VertexOp, names: Any) -> Update:
    """Check `names` whole, and return them as an update. Raises ValueError."""
    return Update(op, *encode_names(_as_list(names, _VERTICES)))


def checked_names(names: Any) -> tuple[Name, ...]:
    """Check `names` whole, and return them. Raises ValueError."""
    return tuple(canonical_names(_as_list(names, _VERTICES)))


def checked_weights(weights: NDArray[Any]) -> NDArray[np.int64]:
    """Return integer `weights` as 64-bit, or raise ValueError naming the first that is out of range."""
    bad = np.flatnonzero((weights < 1) | (weights > MAX_WEIGHT))
    if len(bad):
        raise ValueError(f"edge {bad[0]}: {_bad_weight(int(weights[bad[0]]))}")
    return np.ascontiguousarray(weights, dtype=np.int64)


def _as_list(items: Any, expectation: str) -> list[Any]:
    if isinstance(items, list):
        return items
    if isinstance(items, np.ndarray):
        if items.ndim > 0 and items.dtype.kind not in "mM":
            return list(items.tolist())
    elif isinstance(items, Iterable) and not isinstance(items, str | bytes | bytearray):
        return list(items)
    raise ValueError(f"{expectation}, not {shown(items)}")


def _from_array(op: EdgeOp, edges: NDArray[Any]) -> Update:
    if edges.shape == (0,):
        edges = edges.reshape(0, 2)
    if edges.ndim != 2 or edges.shape[1] not in (2, 3):
        raise ValueError(f"an array of edges must have shape (m, 2), or (m, 3) with weights, not {edges.shape}")
    if edges.dtype.kind == "u" and edges.size and int(edges[:, :2].max()) not in INTEGER_NAMES:
        _blame_edge(edges.tolist())
    if edges.shape[1] == 2:
        return Update(op, np.ascontiguousarray(edges, dtype=np.int64))
    return Update(op, np.ascontiguousarray(edges[:, :2], dtype=np.int64), None, checked_weights(edges[:, 2]))


def _small_integer_pairs(rows: list[Any]) -> NDArray[np.int64] | None:
    """Return the rows as an array if they are all pairs of plain 32-bit integers, in a third of the usual time.

    marshal's format 2 writes just such a row as one `_MARSHALLED_PAIR`, so one pass in C both checks and converts.
    """
    if len(rows) < 64 or type(rows[0]) not in (tuple, list) or tuple(map(type, rows[0])) != (int, int):
        return None
    try:
        pairs = np.frombuffer(marshal.dumps(rows, 2), _MARSHALLED_PAIR, offset=5)
    except ValueError:
        return None
    kinds, names = pairs["kind"], pairs["names"]
    is_pair = ((kinds == ord("(")) | (kinds == ord("["))) & (pairs["length"] == 2)
    return names["value"].astype(np.int64) if is_pair.all() and (names["kind"] == ord("i")).all() else None


def _from_rows(op: EdgeOp, rows: list[Any]) -> Update:
    if (codes := _small_integer_pairs(rows)) is not None:
        return Update(op, codes)
    if not set(map(type, rows)) <= {tuple, list}:
        rows = list(map(_as_row, rows))
    lengths = set(map(len, rows))
    if not lengths <= {2, 3}:
        raise ValueError("an edge must be (u, v) or (u, v, weight)")
    weights = None
    if 3 in lengths:
        listed = list(map(itemgetter(2), rows)) if len(lengths) == 1 else [(*row, 1)[2] for row in rows]
        if set(map(type, listed)) != {int} or min(listed) < 1 or max(listed) > MAX_WEIGHT:
            listed = list(map(_weight, listed))
        weights, rows = np.array(listed, dtype=np.int64), list(map(itemgetter(0, 1), rows))
    codes, table = encode_names(list(chain.from_iterable(rows)))
    return Update(op, codes.reshape(-1, 2), table, weights)


def _as_row(edge: Any) -> list[Any]:
    expectation = "an edge must be (u, v) or (u, v, weight)"
    if isinstance(edge, Mapping):
        raise ValueError(f"{expectation}, not {shown(edge)}")
    row = _as_list(edge, expectation)
    if len(row) not in (2, 3):
        raise ValueError(f"{expectation}, not {shown(edge)}")
    return row


def _bad_weight(weight: object) -> str:
    return f"a weight must be an integer from 1 to {MAX_WEIGHT:,}, not {shown(weight)}"


def _weight(value: Any) -> int:
    if not is_integer(value) or not 1 <= value <= MAX_WEIGHT:
        raise ValueError(_bad_weight(value))
    return int(value)


def _blame_edge(rows: list[Any]) -> None:
    """Raise the error of the first bad edge, with its index."""
    for index, edge in enumerate(rows):
        try:
            first, second, *weight = _as_row(edge)
            canonical(first)
            canonical(second)
            _weight(weight[0] if weight else 1)
        except ValueError as error:
            raise ValueError(f"edge {index}: {error}") from None
