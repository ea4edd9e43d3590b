"""Reading an entry that inserts or deletes one edge, at a tenth of what `entries.decode` costs."""

import struct
from typing import Any

import msgpack

from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.rows import Row, one_row
from cutstream.protocol.wire.entries import Envelope
from cutstream.protocol.wire.text_form import number

_REMOVES = {"insert": False, "delete": True, b"insert": False, b"delete": True}
_KINDS = {b"0": GraphType.SIMPLE, b"1": GraphType.MULTIGRAPH}
_LONGEST = 1024  # bytes of msgpack
_PAIR, _WEIGHT, _TIME = (struct.Struct(layout).unpack for layout in ("<2i", "<q", "<d"))


def decode_row(fields: dict[bytes, bytes], envelope: Envelope) -> tuple[Row, GraphType | None] | None:
    """Return what `decode` would, as a row, if the entry is plainly one edge that every version reads. Never raises."""
    kind, spare = None, len(fields) - 2 * (envelope.producer is not None) - (envelope.reply is not None)
    packed = fields.get(b"msgpack")
    if spare > (3 if packed is None else 1):
        if (stated := fields.get(b"multigraph")) is not None:
            kind = _KINDS.get(stated)
        spare -= (kind is not None) + (fields.get(b"version") == b"1") + (b"offset" in fields)
    try:
        if packed is None:
            row = _from_text(fields, spare)
        else:
            row = row_from_msgpack(msgpack.unpackb(packed)) if spare == 1 and len(packed) <= _LONGEST else None
    except (ValueError, TypeError, LookupError, AttributeError, struct.error, msgpack.UnpackException):
        return None
    return None if row is None or type(row[3]) is float else (row, kind)


def _from_text(fields: dict[bytes, bytes], count: int) -> Row | None:
    removes, u, v = _REMOVES[fields[b"op"]], fields[b"u"].decode(), fields[b"v"].decode()
    if count == 3:
        return one_row(removes, [(u, v)])
    weight, time = fields.get(b"weight"), None if removes else fields.get(b"time")
    if count != 3 + (weight is not None) + (time is not None):
        return None
    edge = (u, v) if weight is None else (u, v, number(weight.decode()))
    return one_row(removes, [edge], None if time is None else number(time.decode()))


def row_from_msgpack(body: Any) -> Row | None:
    """Return an entry's msgpack as a row, if it is plainly one edge. What is not even a request may raise."""
    if type(body["op"]) is not str:
        return None
    removes, times = _REMOVES[body["op"]], body.get("times")
    others = len(body) - (times is not None and not removes)
    if "edges" in body:
        return one_row(removes, body["edges"], times) if others == 2 else None
    table, weights = body.get("table"), body.get("weights")
    if type(body["width"]) is not int or body["width"] != 4:
        return None
    if others != 3 + (table is not None) + (weights is not None):
        return None
    edge = _PAIR(body["codes"])
    if table is not None:
        if edge != (0, 1) or type(table) is not list or len(table) != 2:
            return None
        edge = (*table,)
    edge += () if weights is None else _WEIGHT(weights)
    return one_row(removes, [edge], None if times is None else _TIME(times)[0])
