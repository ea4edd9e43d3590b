"""Writing and reading one entry of a graph's log.

An entry is a set of Redis stream fields. Some of them are its *envelope*, which says who sent it and where to reply.
The rest are its request, either as msgpack in the one field `msgpack`, or as text.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cutstream.protocol.forms import as_flag
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.updates import Update
from cutstream.protocol.packing import pack, unpack_map
from cutstream.protocol.wire.requests import Request, from_body, to_body
from cutstream.protocol.wire.text_form import text_body
from cutstream.protocol.wire.versions import VERSION, VERSIONS, check_readable

MAX_ENTRY_BYTES = 256 * 2**20
MAX_ENTRY_ROWS = 1_000_000  # a client splits a larger update, but never a batch or a replace
MAX_TEXT_FIELDS = 32

_ENVELOPE = (b"version", b"producer", b"sequence", b"reply", b"multigraph", b"links", b"offset")
_VERSION_NUMBERS = {b"%d" % number: number for number in VERSIONS}
_ID = re.compile(rb"[A-Za-z0-9_.:-]{1,100}")
_COUNT = re.compile(rb"[0-9]{1,18}")


class Envelope(NamedTuple):
    """Who sent an entry, and where the outcome goes.

    A `producer` numbers its entries with a rising `sequence`, so that the worker can drop a repeat. The worker writes
    the outcome to the reply stream that is named `reply`.
    """

    producer: str | None = None
    sequence: int = 0
    reply: str | None = None

    @property
    def request_id(self) -> str:
        """The name by which a published answer refers to the entry. It is empty if the entry has no producer."""
        return f"{self.producer}:{self.sequence}" if self.producer else ""


_ANONYMOUS = Envelope()


def encode(request: Request) -> Iterator[bytes]:
    """Yield the msgpack of the one or more entries that carry `request`. Raises ValueError if one is too large."""
    if isinstance(request, Update) and len(request) > MAX_ENTRY_ROWS:
        for start in range(0, len(request), MAX_ENTRY_ROWS):
            yield from encode(request.rows(slice(start, start + MAX_ENTRY_ROWS)))
    else:
        payload = pack(to_body(request))
        _check_size(len(payload))
        yield payload


def read_envelope(fields: dict[bytes, bytes]) -> Envelope:
    """Return what is well formed of an entry's envelope, so that even a bad entry's sender can be told."""
    if b"producer" not in fields and b"reply" not in fields:
        return _ANONYMOUS
    reply = _matching(_ID, fields.get(b"reply"))
    producer, sequence = _matching(_ID, fields.get(b"producer")), _matching(_COUNT, fields.get(b"sequence"))
    return Envelope(producer, int(sequence), reply) if producer and sequence else Envelope(reply=reply)


def read_offset(fields: dict[bytes, bytes]) -> int | None:
    """Return how many bytes clients had appended to the log up to and including this entry, or None for a bare XADD."""
    offset = _matching(_COUNT, fields.get(b"offset"))
    return None if offset is None else int(offset)


def decode(fields: dict[bytes, bytes], envelope: Envelope, rules: int = VERSION) -> tuple[Request, GraphType | None]:
    """Return an entry's request, and the type of graph that it is meant for if it states one.

    Args:
        fields: The entry, which is not trusted.
        envelope: What `read_envelope` returned for it.
        rules: The version of the protocol by which to judge it. Whatever a worker of that version refuses is refused.

    Raises:
        ValueError: The entry is not valid. No other error is raised, whatever the fields hold.
    """
    if _VERSION_NUMBERS.get(version := fields.get(b"version", b"1"), VERSION + 1) > rules:
        raise ValueError(f"the entry has version {shown(version[:20])[1:]}, and this worker reads version {rules}")
    if envelope.producer is None and (b"producer" in fields or b"sequence" in fields):
        raise ValueError("producer (up to 100 letters, digits or _ . : -) and sequence (a whole number) go together")
    if envelope.reply is None and b"reply" in fields:
        raise ValueError("reply must be up to 100 letters, digits or _ . : -")
    if len(fields) > MAX_TEXT_FIELDS:
        raise ValueError(f"the entry has {len(fields):,} fields; the limit is {MAX_TEXT_FIELDS}")
    graph_type = _stated_type(fields)
    rest = {name: value for name, value in fields.items() if name not in _ENVELOPE}
    _check_size(sum(map(len, rest.values())))
    if b"msgpack" in rest and len(rest) > 1:
        raise ValueError(f"{shown(min(rest.keys() - {b'msgpack'})[:40])[1:]} cannot stand beside msgpack")
    body = unpack_map(rest[b"msgpack"], bounded=True) if b"msgpack" in rest else text_body(rest)
    request = from_body(body)
    if rules < VERSION:
        check_readable(rules, fields, body, request)
    return request, graph_type


def _stated_type(fields: dict[bytes, bytes]) -> GraphType | None:
    if fields.get(b"op", b"").startswith(b"mark_") and fields.get(b"links") not in (None, b"0", b"1"):
        raise ValueError("as text, a mark names its link in the field link, since links is a field of the envelope")
    multigraph, links = (
        None if (text := fields.get(name.encode())) is None else as_flag(text[:20].decode(errors="replace"), name)
        for name in ("multigraph", "links")
    )
    return GraphType.stated(multigraph, links)


def _matching(pattern: re.Pattern[bytes], value: bytes | None) -> str | None:
    return value.decode() if value is not None and pattern.fullmatch(value) else None


def _check_size(size: int) -> None:
    if size > MAX_ENTRY_BYTES:
        raise ValueError(f"the entry has {size:,} bytes, and the limit is {MAX_ENTRY_BYTES:,}; send it in parts")
