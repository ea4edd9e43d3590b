"""Reading one edge straight off an entry's fields, if they are spelled as the manual and `Client` spell them.

A worker that is fed one event at a time spends its time here. Any other spelling is left to `one_edge` and `entries`.
"""

import struct
from functools import lru_cache
from typing import TypeAlias

from msgpack import UnpackException, unpackb

from cutstream.protocol.model.limits import MAX_NAME_LENGTH
from cutstream.protocol.model.rows import Row, one_row
from cutstream.protocol.packing import pack
from cutstream.protocol.wire.entries import read_envelope
from cutstream.protocol.wire.one_edge import row_from_msgpack

Edge: TypeAlias = tuple[Row, str | None, int]  # with its producer and sequence

_REMOVES = {b"insert": False, b"delete": True}
_LONGEST = min(1024, MAX_NAME_LENGTH)  # bytes of two names, or of msgpack
_MOST_DIGITS = 18  # of a sequence or a time; all such are in range
_CODES = {"codes": struct.pack("<2i", 0, 1), "width": 4}
# How the msgpack of one edge begins, if all that follows is the list of its two names; and whether it removes.
_LISTED = {pack({"op": op.decode(), "edges": [None]})[:-1]: removes for op, removes in _REMOVES.items()}
_CODED = {pack({"op": op.decode(), **_CODES, "table": None})[:-1]: removes for op, removes in _REMOVES.items()}
_LISTED_END, _CODED_END = len(min(_LISTED)), len(min(_CODED))


def usual_edge(flat: list[bytes], multigraph: bytes | None) -> Edge | None:
    """Return what `entries.decode` would, or None. The entry may say that it is for the kind `multigraph`."""
    try:
        match flat:
            case [b"op", op, b"u", u, b"v", v] if len(u) + len(v) <= _LONGEST:
                return (_REMOVES[op], u.decode(), v.decode(), None, None), None, 0
            case [b"msgpack", packed]:
                return (row := _unpacked(packed)) and (row, None, 0)
            case [b"op", b"insert", b"u", u, b"v", v, b"time", time] if len(u) + len(v) <= _LONGEST:
                if len(time) <= _MOST_DIGITS and time.replace(b".", b"", 1).isdigit():
                    return (False, u.decode(), v.decode(), None, float(time)), None, 0
            case [b"version", b"1", b"producer", by, b"sequence", count, b"reply", to, b"offset", _, b"msgpack", body]:
                if len(count) <= _MOST_DIGITS and count.isdigit() and (producer := _producer(by, to)):
                    return (row := _unpacked(body)) and (row, producer, int(count))
            case [*rest, b"multigraph", stated] if stated == multigraph:
                return usual_edge(rest, None)
    except (ValueError, TypeError, LookupError, AttributeError, struct.error, UnpackException):
        pass
    return None


def _unpacked(packed: bytes) -> Row | None:
    if len(packed) > _LONGEST:
        return None
    removes, start = _LISTED.get(packed[:_LISTED_END]), _LISTED_END
    if removes is None:
        removes, start = _CODED.get(packed[:_CODED_END]), _CODED_END
    if removes is not None:
        match unpackb(packed[start:]):
            case [u, v]:
                return (removes, u, v, None, None) if type(u) is type(v) is str else one_row(removes, [(u, v)])
    row = row_from_msgpack(unpackb(packed))
    return None if row is None or type(row[3]) is float else row


@lru_cache(maxsize=1024)
def _producer(name: bytes, reply: bytes) -> str | None:
    envelope = read_envelope({b"producer": name, b"sequence": b"0", b"reply": reply})
    return envelope.producer if envelope.reply else None
