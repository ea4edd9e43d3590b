"""Writing and reading the msgpack in which the worker publishes the results of queries and the notices of watches."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cutstream.protocol.model.deferred import LongList
from cutstream.protocol.packing import pack, pack_in_pieces, unpack_map
from cutstream.protocol.results import RESULT_TYPES, Result
from cutstream.protocol.watches import Notice
from cutstream.protocol.wire.positions import Position

MAX_RESULT_BYTES = 256 * 2**20
_SAMPLE = 2000  # items by which the size of a long list is judged
_STARTED_AS = secrets.token_hex(8)  # a forked child inherits this, so the process id is added to it


def this_process() -> bytes:
    """Return a name for this process.

    A worker sends it with each warning. A client in the same process then knows that the warning is logged already.
    """
    return f"{_STARTED_AS}:{os.getpid()}".encode()


def pack_result(result: Result, position: str) -> bytes:
    """Return the answer at `position`. Raises ValueError if it is past the limit."""
    _check_unbuilt(result)
    return _pack_within_limit({**result.to_fields(), "kind": result.kind, "position": position})


def unpack_result(payload: bytes) -> Result:
    """The inverse of `pack_result`. Raises only ValueError."""
    with _reading("result"):
        fields = unpack_map(payload)
        return RESULT_TYPES[fields["kind"]].from_fields({**fields, "position": Position(fields["position"])})


def pack_notice(notice: Notice) -> bytes:
    """Return a watch's notice. Raises ValueError if it is past the limit."""
    if notice.result is not None:
        _check_unbuilt(notice.result)
    return _pack_within_limit(notice.to_fields())


def unpack_notice(payload: bytes) -> Notice:
    """The inverse of `pack_notice`. Raises only ValueError."""
    with _reading("notice"):
        fields = unpack_map(payload)
        notice, position = Notice.from_fields(fields), Position(fields["position"])
        if notice.result is not None:
            notice.result.position = position
        return replace(notice, position=position, since=Position(fields["since"]))


def _check_unbuilt(result: Result) -> None:
    """Raise ValueError if a list that is not built yet is clearly past the limit. Building it could take gigabytes."""
    for value in vars(result).values():
        if isinstance(value, LongList) and value.length > _SAMPLE:
            sizes = sorted(len(pack(item)) for item in value.every(value.length // _SAMPLE))
            typical = sizes[: len(sizes) * 9 // 10]  # without the longest items, the estimate errs on the low side
            _check_size(0.9 * value.length * sum(typical) / len(typical))


def _pack_within_limit(fields: dict[str, Any]) -> bytes:
    payload = bytearray()
    for piece in pack_in_pieces(fields):
        payload += piece
        _check_size(len(payload))
    return bytes(payload)


def _check_size(size: float) -> None:
    if size > MAX_RESULT_BYTES:
        raise ValueError(
            f"the answer is past the limit of {MAX_RESULT_BYTES:,} bytes; "
            "ask about a part of the graph, with vertices, core or component_of"
        )


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise ValueError(f"not a {what} that this release can read ({type(error).__name__}: {error})") from None
