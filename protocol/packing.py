"""Turning values into msgpack and arrays into little-endian bytes, and back.

Reading trusts nothing: any bytes at all give a value or a ValueError.
"""

from collections.abc import Iterator, Sized
from itertools import chain, islice
from typing import Any, TypeVar

import msgpack
import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import shown

MAX_CONTAINERS = 4_000_000  # lists and maps in one entry
MAX_ITEMS = 20_000_000  # in all of them together
_SAMPLED_ITEMS = 32  # by which the size of a list or a map is judged; no result has more fields
_ITEMS_AT_ONCE = 50_000  # of a long list, so that packing never holds the GIL for long
_SMALL = 4096  # a payload of so few bytes cannot unpack to much memory, so it needs no checks

T = TypeVar("T")


def pack(value: object) -> bytes:
    """Return `value` as msgpack. NumPy scalars become plain numbers."""
    return bytes(msgpack.packb(value, default=_plain))


def pack_in_pieces(value: Any) -> Iterator[bytes]:
    """Yield the same bytes as `pack`, in pieces of some thousands of items, however the lists are nested.

    Packing holds the GIL, which a worker's heartbeat needs too. And the caller can stop once it has too many bytes.
    """
    if _item_count(value) <= _ITEMS_AT_ONCE:
        yield pack(value)
    elif isinstance(value, dict):
        yield msgpack.Packer().pack_map_header(len(value))
        for part in chain.from_iterable(value.items()):
            yield from pack_in_pieces(part)
    else:
        yield msgpack.Packer().pack_array_header(len(value))
        step = max(_ITEMS_AT_ONCE * len(value) // _item_count(value), 1)
        for start in range(0, len(value), step):
            items = value[start : start + step]
            if step == 1:
                yield from pack_in_pieces(items[0])
            else:
                yield pack(items)[len(msgpack.Packer().pack_array_header(len(items))) :]


def unpack(payload: bytes | memoryview, bounded: bool = False) -> Any:
    """Return the value in `payload`. If `bounded`, refuse one that would take far more memory than its bytes do."""
    try:
        if len(payload) <= _SMALL:
            return msgpack.unpackb(payload)
        whole = msgpack.Unpacker(max_buffer_size=len(payload))
        whole.feed(payload)
        whole.skip()  # this fails if a list is shorter than its header claims, before memory is taken for it
        if not bounded:
            return msgpack.unpackb(payload)
        budget = _Budget()
        return msgpack.unpackb(payload, list_hook=budget, object_hook=budget, max_array_len=MAX_ITEMS)
    except (msgpack.StackError, RecursionError):
        raise ValueError("the msgpack is nested too deeply") from None
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        raise ValueError(f"not valid msgpack: {str(error)[:200] or 'a byte that starts no value'}") from None


def unpack_map(payload: bytes | memoryview, bounded: bool = False) -> dict[str, Any]:
    """Like `unpack`, for a payload that must be a map with text keys."""
    return checked_map(unpack(payload, bounded), "the msgpack")


def checked_map(value: object, what: str) -> dict[str, Any]:
    """Return `value` if it is a map with text keys."""
    if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
        raise ValueError(f"{what} must be a map with text keys, not {shown(value)}")
    return value


def checked(value: object, expected: type[T], what: str) -> T:
    """Return `value` if it has exactly the `expected` type. Otherwise raise a ValueError that calls it `what`."""
    if type(value) is not expected:
        raise ValueError(f"{what} must be of type {expected.__name__}, not {shown(value)}")
    return value


def array_bytes(array: NDArray[Any], dtype: str) -> memoryview:
    """Return an array's items as `dtype`, without a copy if they are that already."""
    return np.ascontiguousarray(array, dtype=dtype).reshape(-1).view(np.uint8).data


def array_from(raw: object, dtype: str, what: str, count: int | None = None) -> NDArray[Any]:
    """Return a read-only view of `raw` as items of `dtype`, of which there must be `count` if that is given."""
    width = np.dtype(dtype).itemsize
    if not isinstance(raw, bytes | memoryview):
        raise ValueError(f"{what} must be binary, not {shown(raw)}")
    if len(raw) % width or (count is not None and len(raw) != count * width):
        expected = f"a multiple of {width}" if count is None else f"{count * width:,}"
        raise ValueError(f"{what} has {len(raw):,} bytes, and should have {expected}")
    return np.frombuffer(raw, dtype)


class _Budget:
    """Counts the lists and maps that msgpack builds, and stops it once there are too many."""

    def __init__(self) -> None:
        self._containers = self._items = 0

    def __call__(self, container: Sized) -> Sized:
        self._containers += 1
        self._items += len(container)
        if self._containers > MAX_CONTAINERS or self._items > MAX_ITEMS:
            raise ValueError(f"the limit is {MAX_CONTAINERS:,} lists and maps, with {MAX_ITEMS:,} items in all")
        return container


def _item_count(value: object) -> int:
    """Return about how many items `value` holds at any depth. Of a long list or map, it looks at a sample."""
    if not isinstance(value, dict | list | tuple) or not value:
        return 1
    if isinstance(value, dict):
        sample = list(islice(value.values(), _SAMPLED_ITEMS))
    else:
        sample = list(value[:: 1 + len(value) // _SAMPLED_ITEMS])
    if {dict, list, tuple}.isdisjoint(map(type, sample)):
        return len(value)
    return len(value) * sum(map(_item_count, sample)) // len(sample)


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{shown(value)} cannot be sent")
