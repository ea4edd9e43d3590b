"""An update of edges, links or vertices as arrays, which is how a client sends it and how the engine applies it."""

import marshal
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from operator import countOf, iadd, itemgetter
from typing import Any, Literal, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.graph_types import EDGES_IN_GRAPH_OF_LINKS, LINKS_IN_OTHER_GRAPH, GraphType
from cutstream.protocol.model.graph_types import WEIGHT_IN_SIMPLE_GRAPH as WEIGHT_IN_SIMPLE_GRAPH
from cutstream.protocol.model.names import (
    INTEGER_NAMES,
    Name,
    canonical,
    canonical_names,
    encode_names,
    shown,
)
from cutstream.protocol.model.steps import Step
from cutstream.protocol.model.times import checked_times
from cutstream.protocol.model.weights import MILLION, checked_weights, millionths

EdgeOp: TypeAlias = Literal["insert", "delete"]
VertexOp: TypeAlias = Literal["add_vertices", "remove_vertices"]
LinkOp: TypeAlias = Literal["links_up", "links_down"]
Coded: TypeAlias = tuple[NDArray[np.int64], Sequence[Name] | None]  # the `codes` and the `table` of an update
_VERTICES = "vertices must be an iterable of names"
_MARSHALLED_PAIR = np.dtype([("kind", "u1"), ("length", "<i4"), ("names", [("kind", "u1"), ("value", "<i4")], 2)])


@dataclass(frozen=True, slots=True)
class Update(Step):
    """A step that adds or removes edges, links or vertices. It is a table, with one row for each of them.

    Attributes:
        op: What is done. A "mixed" update stands for one update for each row, in order.
        codes: The names, with shape (m, 2) for edges and links, (n,) for vertices, and (m, 0) for "links_down". Without
            a `table` the codes are integer names, and with one they are indices into it.
        table: Canonical names. It may repeat one, or hold one that no code uses.
        weights: The weight of each edge, or the capacity of each link. They are in millionths if `decimal`.
        times: The event time of each row, in seconds. A "delete" and a "links_down" ignore them. In a mixed update
            NaN stands for no time, and any other time moves the clock, even if its row removes.
        ids: The id of each link.
        removes: In a mixed update, whether each row removes its edge or link, as opposed to adding it.
    """

    op: EdgeOp | VertexOp | LinkOp | Literal["mixed"]
    codes: NDArray[np.int64]
    table: Sequence[Name] | None = None
    weights: NDArray[np.int64] | None = None
    times: NDArray[np.float64] | None = None
    decimal: bool = False
    ids: list[Name] | None = None
    removes: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.codes)

    def row_count(self) -> int:
        return len(self.codes)

    def is_empty(self) -> bool:
        return not len(self.codes)

    def refusal(self, graph_type: GraphType) -> str | None:
        if self.codes.ndim == 1 or self.is_empty():
            return None
        if graph_type == GraphType.LINKS:
            return EDGES_IN_GRAPH_OF_LINKS if self.ids is None else None
        if self.ids is not None:
            return LINKS_IN_OTHER_GRAPH
        return WEIGHT_IN_SIMPLE_GRAPH if self.weights is not None and graph_type == GraphType.SIMPLE else None

    def detached(self) -> Self:
        return replace(self, codes=self.codes.copy(), weights=copy(self.weights), times=copy(self.times))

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
        """Split a mixed update into runs of rows that have one op, and either all have times or all have none."""
        if self.removes is None:
            return [self]
        row_types = self.removes + (0 if self.times is None else 2 * np.isnan(self.times))
        starts = np.flatnonzero(np.diff(row_types, prepend=-1)).tolist()
        return [_unmixed(self.rows(slice(start, end))) for start, end in pairwise([*starts, len(self)])]

    def amounts(self) -> NDArray[Any] | None:
        """Return the weights as the user gave them: integers, or floats if `decimal`."""
        return self.weights / MILLION if self.decimal and self.weights is not None else self.weights

    def names(self) -> list[Any]:
        """Return the names as plain lists, in the shape of `codes`."""
        named = self.codes if self.table is None else np.array(self.table, dtype=object)[self.codes]
        return list(named.tolist())


class Encoder(Protocol):
    """Checks names more quickly than `encode_names` can, because it knows most of them already."""

    def encode(self, values: list[Any]) -> Coded:
        """Do what `encode_names` does."""

    def encode_pairs(self, rows: list[Any]) -> Coded | None:
        """Do the same for the ends of rows that are plain pairs, or return None to have them checked first."""


def edge_update(
    op: EdgeOp, edges: object, times: object = None, *, encoder: Callable[[], Encoder] | None = None
) -> Update:
    """Check the arguments of an insert or a delete whole, and return them as an update.

    `encoder` is called only once `edges` have been listed, since a generator might change what the encoder knows.

    Raises:
        ValueError: An edge or a time is not valid. The message names the first such edge.
    """
    if isinstance(edges, np.ndarray) and (edges.dtype.kind in "iu" or _has_whole_ends(edges)):
        update = _from_array(op, edges)
    else:
        rows = as_list(edges, "edges must be an iterable of (u, v) pairs")
        try:
            update = _from_rows(op, rows, None if encoder is None else encoder())
        except ValueError:
            _raise_for_first_bad_edge(rows)
            raise
    return update if times is None else replace(update, times=checked_times(times, len(update)))


def vertex_update(op: VertexOp, names: object) -> Update:
    """Check `names` whole, and return them as an update. Raises ValueError."""
    return Update(op, *encode_names(as_list(names, _VERTICES)))


def checked_names(names: object) -> tuple[Name, ...]:
    """Check `names` whole, and return them. Raises ValueError."""
    return tuple(canonical_names(as_list(names, _VERTICES)))


def _unmixed(run: Update) -> Update:
    """Give a mixed update whose rows are all alike its plain op."""
    assert run.removes is not None
    times = None if run.times is None or np.isnan(run.times[0]) else run.times
    if run.ids is None:
        return replace(run, op="delete" if run.removes[0] else "insert", times=times, removes=None)
    if run.removes[0]:
        return Update("links_down", run.codes[:, :0], times=times, ids=run.ids)
    return replace(run, op="links_up", times=times, removes=None)


def _has_whole_ends(edges: NDArray[Any]) -> bool:
    """Tell whether a float array of (u, v, weight) has ends that are whole, and small enough to be exact."""
    if edges.dtype.kind != "f" or edges.shape[1:] != (3,):
        return False
    ends = edges[:, :2]
    return bool(((ends == np.rint(ends)) & (np.abs(ends) < 2.0 ** (np.finfo(edges.dtype).nmant + 1))).all())


def as_list(items: object, expectation: str) -> list[Any]:
    """Return an iterable other than a string as a list. Otherwise raise a ValueError that starts with `expectation`."""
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
        _raise_for_first_bad_edge(edges.tolist())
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


def _from_rows(op: EdgeOp, rows: list[Any], encoder: Encoder | None) -> Update:
    if (codes := _small_integer_pairs(rows)) is not None:
        return Update(op, codes)
    if encoder is not None and (coded := encoder.encode_pairs(rows)) is not None:
        return Update(op, coded[0].reshape(-1, 2), coded[1])
    # Counting is quicker than building a set, so the usual case of plain pairs is tried first.
    if countOf(map(type, rows), tuple) < len(rows) and not set(map(type, rows)) <= {tuple, list}:
        rows = list(map(_as_row, rows))
    lengths = {2} if countOf(map(len, rows), 2) == len(rows) else set(map(len, rows))
    if not lengths <= {2, 3}:
        raise ValueError("an edge must be (u, v) or (u, v, weight)")
    weights, decimal = None, False
    if 3 in lengths:
        listed = list(map(itemgetter(2), rows)) if len(lengths) == 1 else [(*row, 1)[2] for row in rows]
        (weights, decimal), rows = checked_weights(listed), list(map(itemgetter(0, 1), rows))
    codes, table = (encode_names if encoder is None else encoder.encode)(reduce(iadd, rows, []))
    return Update(op, codes.reshape(-1, 2), table, weights, None, decimal)


def _as_row(edge: object) -> list[Any]:
    expectation = "an edge must be (u, v) or (u, v, weight)"
    if isinstance(edge, Mapping):
        raise ValueError(f"{expectation}, not {shown(edge)}")
    row = as_list(edge, expectation)
    if len(row) not in (2, 3):
        raise ValueError(f"{expectation}, not {shown(edge)}")
    return row


def _raise_for_first_bad_edge(rows: list[Any]) -> None:
    """Raise the error of the first bad edge, with its index."""
    for index, edge in enumerate(rows):
        try:
            first, second, *weight = _as_row(edge)
            canonical(first)
            canonical(second)
            millionths(weight[0] if weight else 1)
        except ValueError as error:
            raise ValueError(f"edge {index}: {error}") from None
