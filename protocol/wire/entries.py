"""A log entry: an envelope that says who sent it, around a request in msgpack or as text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cutstream.protocol.model.names import shown
from cutstream.protocol.model.updates import Update
from cutstream.protocol.wire.packing import pack, unpack_map
from cutstream.protocol.wire.requests import Request, from_body, to_body
from cutstream.protocol.wire.text_form import flag, from_text

VERSION = 1
MAX_ENTRY_BYTES = 256 * 2**20
MAX_ENTRY_ROWS = 1_000_000  # a client splits a larger update
MAX_TEXT_FIELDS = 32

_ENVELOPE = (b"version", b"producer", b"sequence", b"reply", b"multigraph", b"offset")
_ID = re.compile(rb"[A-Za-z0-9_.:-]{1,100}")
_COUNT = re.compile(rb"[0-9]{1,18}")


class Envelope(NamedTuple):
    """A `producer` numbers its entries with a rising `sequence`, and hears back on the channel `reply`."""

    producer: str | None = None
    sequence: int = 0
    reply: str | None = None

    @property
    def request_id(self) -> str:
        """What names the entry in its answer; empty if it has no producer."""
        return f"{self.producer}:{self.sequence}" if self.producer else ""


def encode(request: Request) -> Iterator[bytes]:
    """Yield the msgpack of the entries that carry `request`. Raises ValueError if one is past the limit."""
    if isinstance(request, Update) and len(request) > MAX_ENTRY_ROWS:
        for start in range(0, len(request), MAX_ENTRY_ROWS):
            yield from encode(request.rows(slice(start, start + MAX_ENTRY_ROWS)))
    else:
        payload = pack(to_body(request))
        _check_size(len(payload))
        yield payload


def read_envelope(fields: dict[bytes, bytes]) -> Envelope:
    """Return what is well formed of an entry's envelope, so that even a bad entry's sender can be told."""
    reply = _matching(_ID, fields.get(b"reply"))
    producer, sequence = _matching(_ID, fields.get(b"producer")), _matching(_COUNT, fields.get(b"sequence"))
    return Envelope(producer, int(sequence), reply) if producer and sequence else Envelope(reply=reply)


def read_offset(fields: dict[bytes, bytes]) -> int | None:
    """Return how many bytes clients had appended, this entry included, if a client appended it."""
    offset = _matching(_COUNT, fields.get(b"offset"))
    return None if offset is None else int(offset)


def decode(fields: dict[bytes, bytes], envelope: Envelope) -> tuple[Request, bool | None]:
    """Return an entry's request, and whether it is meant for a multigraph, if it says. Raises only ValueError."""
    if (version := fields.get(b"version", b"1")) != b"%d" % VERSION:
        raise ValueError(f"the entry has version {shown(version[:20])[1:]}, and this worker reads version {VERSION}")
    if envelope.producer is None and (b"producer" in fields or b"sequence" in fields):
        raise ValueError("producer (up to 100 letters, digits or _ . : -) and sequence (a whole number) go together")
    if envelope.reply is None and b"reply" in fields:
        raise ValueError("reply must be up to 100 letters, digits or _ . : -")
    if len(fields) > MAX_TEXT_FIELDS:
        raise ValueError(f"the entry has {len(fields):,} fields; the limit is {MAX_TEXT_FIELDS}")
    stated = fields.get(b"multigraph")
    multigraph = None if stated is None else flag(stated[:20].decode(errors="replace"), "multigraph")
    rest = {name: value for name, value in fields.items() if name not in _ENVELOPE}
    _check_size(sum(map(len, rest.values())))
    if b"msgpack" not in rest:
        return from_text(rest), multigraph
    if len(rest) > 1:
        raise ValueError(f"{shown(min(rest.keys() - {b'msgpack'})[:40])[1:]} cannot stand beside msgpack")
    return from_body(unpack_map(rest[b"msgpack"], bounded=True)), multigraph


def kind_mismatch(stored_multigraph: bool) -> str:
    """Say that the graph is of the other kind than a sender expects."""
    if stored_multigraph:
        return "the graph is a multigraph, but multigraph=False was asked for; leave that out, or use another graph"
    return "the graph is simple, as its first update fixed, so multigraph=True (--multigraph) needs another graph"


def _matching(pattern: re.Pattern[bytes], value: bytes | None) -> str | None:
    return value.decode() if value is not None and pattern.fullmatch(value) else None


def _check_size(size: int) -> None:
    if size > MAX_ENTRY_BYTES:
        raise ValueError(f"the entry has {size:,} bytes, and the limit is {MAX_ENTRY_BYTES:,}; send it in parts")
