"""Results and watches' notices in msgpack, as the worker publishes them."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cutstream.protocol.packing import pack_in_spells, unpack_map
from cutstream.protocol.results import RESULT_TYPES, Result
from cutstream.protocol.watches import Notice
from cutstream.protocol.wire.positions import Position

MAX_RESULT_BYTES = 256 * 2**20
_STARTED_AS = secrets.token_hex(8)  # which a forked child inherits


def this_process() -> bytes:
    """Name this process, so that a warning that was logged here is not logged again on its way back."""
    return f"{_STARTED_AS}:{os.getpid()}".encode()


def pack_result(result: Result, position: str) -> bytes:
    """Return the answer at `position`. Raises ValueError if it is past the limit."""
    return _pack_within_limit({**result.to_fields(), "kind": result.kind, "position": position})


def unpack_result(payload: bytes) -> Result:
    """The inverse of `pack_result`. Raises only ValueError."""
    with _reading("result"):
        fields = unpack_map(payload)
        return RESULT_TYPES[fields["kind"]].from_fields({**fields, "position": Position(fields["position"])})


def pack_notice(notice: Notice) -> bytes:
    """Return a watch's notice. Raises ValueError if it is past the limit."""
    return _pack_within_limit(notice.to_fields())


def unpack_notice(payload: bytes) -> Notice:
    """The inverse of `pack_notice`. Raises only ValueError."""
    with _reading("notice"):
        fields = unpack_map(payload)
        notice, position = Notice.from_fields(fields), Position(fields["position"])
        if notice.result is not None:
            notice.result.position = position
        return replace(notice, position=position, since=Position(fields["since"]))


def _pack_within_limit(fields: dict[str, Any]) -> bytes:
    payload = bytearray()
    for piece in pack_in_spells(fields):
        payload += piece
        if len(payload) > MAX_RESULT_BYTES:
            raise ValueError(
                f"the answer is past the limit of {MAX_RESULT_BYTES:,} bytes; "
                "ask about a part of the graph, with vertices, core or component_of"
            )
    return bytes(payload)


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise ValueError(f"not a {what} that this release can read ({type(error).__name__}: {error})") from None
