"""Updates in their checked form: whole arrays, as the client sends them and the engine applies them."""

import marshal
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from operator import itemgetter
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import (
    INTEGER_NAMES,
    Name,
    canonical,
    canonical_names,
    encode_names,
    shown,
)
from cutstream.protocol.model.times import checked_times
from cutstream.protocol.model.weights import MILLION, checked_weights, millionths

EdgeOp: TypeAlias = Literal["insert", "delete"]
VertexOp: TypeAlias = Literal["add_vertices", "remove_vertices"]
LinkOp: TypeAlias = Literal["links_up", "links_down"]
WEIGHT_IN_SIMPLE_GRAPH = "an edge has a weight, but the graph is simple; create it with multigraph=True (--multigraph)"
_VERTICES = "vertices must be an iterable of names"
_MARSHALLED_PAIR = np.dtype([("kind", "u1"), ("length", "<i4"), ("names", [("kind", "u1"), ("value", "<i4")], 2)])


@dataclass(frozen=True, slots=True)
class Update:
    """One atomic change to the edges or the vertices.

    `codes` has shape (m, 2) for edges and (n,) for vertices. Without a `table` the codes are integer names; with one
    they are indices into it. The table holds canonical names, and may repeat one or hold one that no code uses.
    The other columns have one item for each row. `weights` are in millionths if `decimal`. `times` are seconds of event
    time, which a "delete" and a "links_down" ignore. `ids` name links, whose capacities are the `weights`;
    "links_down" has only them, and `codes` of shape (m, 0).

    The op "mixed" stands for one update a row, in order. A row that `removes` is a delete, or with `ids` a link that
    goes down, and any other the opposite. There NaN is no time, and any other moves the clock, also if its row removes.
    """

    op: EdgeOp | VertexOp | LinkOp | Literal["mixed"]
    codes: NDArray[np.int64]
    table: list[Name] | None = None
    weights: NDArray[np.int64] | None = None
    times: NDArray[np.float64] | None = None
    decimal: bool = False
    ids: list[Name] | None = None
    removes: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.codes)

    def rows(self, which: slice | NDArray[Any]) -> "Update":
        """Return the update made of some rows of this one, with the part of the table that they use."""
        codes, table, ids = self.codes[which], self.table, self.ids
        if table is not None:
            used, inverse = np.unique(codes, return_inverse=True)
            codes, table = inverse.reshape(codes.shape), list(map(table.__getitem__, used.tolist()))
        if ids is not None:
            ids = ids[which] if isinstance(which, slice) else np.array(ids, dtype=object)[which].tolist()
        weights = None if self.weights is None else self.weights[which]
        times = None if self.times is None else self.times[which]
        removes = None if self.removes is None else self.removes[which]
        return Update(self.op, np.ascontiguousarray(codes), table, weights, times, self.decimal, ids, removes)

    def runs(self) -> list["Update"]:
        """Return a mixed update as updates of one op each, and any other as it is."""
        if self.removes is None:
            return [self]
        kinds = self.removes + (0 if self.times is None else 2 * np.isnan(self.times))
        starts = np.flatnonzero(np.diff(kinds, prepend=-1)).tolist()
        return [_unmixed(self.rows(slice(start, end))) for start, end in pairwise([*starts, len(self)])]

    def amounts(self) -> NDArray[Any] | None:
        """Return the weights as the user gave them: integers, or floats if `decimal`."""
        return self.weights / MILLION if self.decimal and self.weights is not None else self.weights

    def names(self) -> list[Any]:
        """Return the names as plain lists, in the shape of `codes`."""
        named = self.codes if self.table is None else np.array(self.table, dtype=object)[self.codes]
        return list(named.tolist())


def edge_update(op: EdgeOp, edges: Any, times: Any = None) -> Update:
    """Check `edges` whole, and return them as an update. Raises ValueError, naming the first bad edge."""
    if isinstance(edges, np.ndarray) and (edges.dtype.kind in "iu" or _has_whole_ends(edges)):
        update = _from_array(op, edges)
    else:
        rows = as_list(edges, "edges must be an iterable of (u, v) pairs")
        try:
            update = _from_rows(op, rows)
        except ValueError:
            _blame_edge(rows)
            raise
    return update if times is None else replace(update, times=checked_times(times, len(update)))


def vertex_update(op: VertexOp, names: Any) -> Update:
    """Check `names` whole, and return them as an update. Raises ValueError."""
    return Update(op, *encode_names(as_list(names, _VERTICES)))


def checked_names(names: Any) -> tuple[Name, ...]:
    """Check `names` whole, and return them. Raises ValueError."""
    return tuple(canonical_names(as_list(names, _VERTICES)))


def _unmixed(run: Update) -> Update:
    assert run.removes is not None
    times = None if run.times is None or np.isnan(run.times[0]) else run.times
    if run.ids is None:
        return replace(run, op="delete" if run.removes[0] else "insert", times=times, removes=None)
    if run.removes[0]:
        return Update("links_down", run.codes[:, :0], times=times, ids=run.ids)
    return replace(run, op="links_up", times=times, removes=None)


def _has_whole_ends(edges: NDArray[Any]) -> bool:
    """An array with decimal weights holds its names as floats too. They count while a float tells them apart."""
    if edges.dtype.kind != "f" or edges.shape[1:] != (3,):
        return False
    ends = edges[:, :2]
    return bool(((ends == np.rint(ends)) & (np.abs(ends) < 2.0 ** (np.finfo(edges.dtype).nmant + 1))).all())


def as_list(items: Any, expectation: str) -> list[Any]:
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
    weights, decimal = checked_weights(edges[:, 2])
    return Update(op, np.ascontiguousarray(edges[:, :2], dtype=np.int64), None, weights, None, decimal)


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
    weights, decimal = None, False
    if 3 in lengths:
        listed = list(map(itemgetter(2), rows)) if len(lengths) == 1 else [(*row, 1)[2] for row in rows]
        (weights, decimal), rows = checked_weights(listed), list(map(itemgetter(0, 1), rows))
    codes, table = encode_names(list(chain.from_iterable(rows)))
    return Update(op, codes.reshape(-1, 2), table, weights, None, decimal)


def _as_row(edge: Any) -> list[Any]:
    expectation = "an edge must be (u, v) or (u, v, weight)"
    if isinstance(edge, Mapping):
        raise ValueError(f"{expectation}, not {shown(edge)}")
    row = as_list(edge, expectation)
    if len(row) not in (2, 3):
        raise ValueError(f"{expectation}, not {shown(edge)}")
    return row


def _blame_edge(rows: list[Any]) -> None:
    """Raise the error of the first bad edge, with its index."""
    for index, edge in enumerate(rows):
        try:
            first, second, *weight = _as_row(edge)
            canonical(first)
            canonical(second)
            millionths(weight[0] if weight else 1)
        except ValueError as error:
            raise ValueError(f"edge {index}: {error}") from None
