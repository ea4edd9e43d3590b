"""A fast path for reading an entry that inserts or deletes one edge.

`entries.decode` reads every entry, and defines what each means. This second reader exists because it pays: a worker
that is fed one event at a time spends its time here, and the general reader takes about a hundred times as long for
such an entry. It knows only the spellings of the manual and of `Client`, and only what every version reads.
"""

import struct
from functools import lru_cache
from typing import Any, TypeAlias

from msgpack import UnpackException, unpackb

from cutstream.protocol.forms import as_number
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.limits import MAX_NAME_LENGTH
from cutstream.protocol.model.rows import Row, one_row
from cutstream.protocol.packing import pack
from cutstream.protocol.wire.entries import read_envelope

SingleEdge: TypeAlias = tuple[Row, str | None, int]  # the row, and the entry's producer and sequence number

_REMOVES = {b"insert": False, b"delete": True, "insert": False, "delete": True}
_MULTIGRAPH_FIELD = {GraphType.SIMPLE: b"0", GraphType.MULTIGRAPH: b"1"}
_LONGEST = min(1024, MAX_NAME_LENGTH)  # bytes of two names together, or of the msgpack
_MOST_DIGITS = 18  # a sequence number or a time with no more digits is always in range
_PAIR, _WEIGHT, _TIME = (struct.Struct(layout).unpack for layout in ("<2i", "<q", "<d"))

# The msgpack of a plain edge is a fixed prefix followed by the list of its two names. These map each prefix to whether
# it removes the edge: for rows written as lists, and for rows written as codes with a table.
_CODES = {"codes": struct.pack("<2i", 0, 1), "width": 4}
_LISTED = {pack({"op": op, "edges": [None]})[:-1]: _REMOVES[op] for op in ("insert", "delete")}
_CODED = {pack({"op": op, **_CODES, "table": None})[:-1]: _REMOVES[op] for op in ("insert", "delete")}
_LISTED_END, _CODED_END = len(min(_LISTED)), len(min(_CODED))


def single_edge(flat: list[bytes], graph_type: GraphType | None) -> SingleEdge | None:
    """Return the edge that `entries.decode` would find in an entry, or None to leave the entry to that. Never raises.

    Args:
        flat: The names and values of the entry's fields, in turn.
        graph_type: The type of the graph. An entry that states another type gives None.
    """
    try:
        match flat:
            case [b"op", op, b"u", u, b"v", v] if len(u) + len(v) <= _LONGEST:
                return (_REMOVES[op], u.decode(), v.decode(), None, None), None, 0
            case [b"msgpack", packed]:
                return (row := _from_msgpack(packed)) and (row, None, 0)
            case [b"op", b"insert", b"u", u, b"v", v, b"time", time] if len(u) + len(v) <= _LONGEST:
                if len(time) <= _MOST_DIGITS and time.replace(b".", b"", 1).isdigit():
                    return (False, u.decode(), v.decode(), None, float(time)), None, 0
            case [b"version", b"1", b"producer", by, b"sequence", count, b"reply", to, b"offset", _, b"msgpack", body]:
                if len(count) <= _MOST_DIGITS and count.isdigit() and (producer := _valid_producer(by, to)):
                    return (row := _from_msgpack(body)) and (row, producer, int(count))
            case [b"op", op, b"u", u, b"v", v, b"weight", weight] if weight.isdigit() and len(weight) <= _MOST_DIGITS:
                row = one_row(_REMOVES[op], [(u.decode(), v.decode(), int(weight))])
                return row and (row, None, 0)
            case [b"op", b"insert", b"u", u, b"v", v, b"weight", weight, b"time", time] if weight.isdigit():
                row = one_row(False, [(u.decode(), v.decode(), as_number(weight.decode()))], as_number(time.decode()))
                return row and (row, None, 0)
            case [*rest, b"multigraph", stated] if graph_type is not None and stated == _MULTIGRAPH_FIELD[graph_type]:
                return single_edge(rest, None)
            case [*rest, b"producer", by, b"sequence", count] | [b"producer", by, b"sequence", count, *rest] if (
                len(rest) <= 12
            ):
                edge, producer = single_edge(rest, graph_type), _valid_producer(by, by)
                if edge and edge[1] is None and producer and len(count) <= _MOST_DIGITS and count.isdigit():
                    return edge[0], producer, int(count)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, struct.error, UnpackException):
        pass
    return None


def _from_msgpack(packed: bytes) -> Row | None:
    if len(packed) > _LONGEST:
        return None
    removes, start = _LISTED.get(packed[:_LISTED_END]), _LISTED_END
    if removes is None:
        removes, start = _CODED.get(packed[:_CODED_END]), _CODED_END
    if removes is not None:
        match unpackb(packed[start:]):
            case [u, v]:
                return (removes, u, v, None, None) if type(u) is type(v) is str else one_row(removes, [(u, v)])
    row = _from_map(unpackb(packed))
    return None if row is None or type(row[3]) is float else row  # version 1 takes no decimal weight


def _from_map(body: Any) -> Row | None:
    """Return the map of an entry as a row, if it holds just one edge. A map that is no request may raise."""
    if type(body["op"]) is not str:
        return None
    removes, times = _REMOVES[body["op"]], body.get("times")
    other_keys = len(body) - (times is not None and not removes)
    if "edges" in body:
        return one_row(removes, body["edges"], times) if other_keys == 2 else None
    table, weights = body.get("table"), body.get("weights")
    if type(body["width"]) is not int or body["width"] != 4:
        return None
    if other_keys != 3 + (table is not None) + (weights is not None):
        return None
    edge = _PAIR(body["codes"])
    if table is not None:
        if edge != (0, 1) or type(table) is not list or len(table) != 2:
            return None
        edge = (*table,)
    edge += () if weights is None else _WEIGHT(weights)
    return one_row(removes, [edge], None if times is None else _TIME(times)[0])


@lru_cache(maxsize=1024)
def _valid_producer(name: bytes, reply: bytes) -> str | None:
    """Return a producer's name as text, if both it and the name of its reply stream are valid."""
    envelope = read_envelope({b"producer": name, b"sequence": b"0", b"reply": reply})
    return envelope.producer if envelope.reply else None
