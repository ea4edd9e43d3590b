"""Turning a batch of Python strings into arrays that kernels can hash and compare eight bytes at a time."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling import python_objects
from cutstream.worker.engine.compiling.arrays import with_room
from cutstream.worker.engine.compiling.jit import Longs, helper, kernel, prefetch, wide

Words: TypeAlias = NDArray[np.uint64]

_AHEAD = 16  # objects to prefetch
_CACHE_LINE = 64  # bytes; a short string lies on two lines at most
_GROUP = 2048  # strings whose addresses are collected at once


class Spellings(NamedTuple):
    """Some strings, one after the other in `words`. The i-th runs from `starts[i]` to `starts[i + 1]`.

    A *spelling* is one word with the length in bytes, and then the bytes in UTF-8, padded with zeros to whole words.
    """

    words: Words
    starts: Longs


def spell(items: Sequence[object], in_pairs: bool) -> Spellings | None:
    """Spell strings, or with `in_pairs` those in tuples of two. Return None if any item is something else."""
    held = tuple(items)  # no other thread can take an item out of this, and so free it while it is read
    starts = np.empty(len(held) * (1 + in_pairs) + 1, np.int64)
    words = _spell(id(held), in_pairs, starts)
    return Spellings(words, starts) if len(words) else None


@kernel
def _spell(items: int, in_pairs: bool, starts: Longs) -> Words:
    """Fill in `starts` for the tuple at the address `items`, and return the words, or none if it fails."""
    words, count, used = np.empty(3 * len(starts), np.uint64), len(starts) - 1, 0
    strings, texts, lengths = np.empty(_GROUP, np.int64), np.empty(_GROUP, np.int64), np.empty(_GROUP, np.int64)
    for first in range(0, count, _GROUP):
        size = min(_GROUP, count - first)
        gil = python_objects.take_gil()
        is_read = _find_strings(items, in_pairs, first, strings[:size]) and _find_texts(strings[:size], texts, lengths)
        python_objects.clear_error()
        python_objects.release_gil(gil)
        if not is_read:
            return words[:0]
        needed = used
        for index in range(size):
            starts[first + index] = needed
            needed += 1 + (lengths[index] + 7) // 8
        words = with_room(words, needed)
        _copy_texts(texts[:size], lengths, words[used:needed])
        used = needed
    starts[count] = used
    return words[:used]


@helper
def _find_strings(items: int, in_pairs: bool, first: int, strings: Longs) -> bool:
    """Write the addresses of the strings from the `first` on. Return False if `in_pairs` and an item is no pair."""
    if not in_pairs:
        for index in range(len(strings)):
            strings[index] = python_objects.tuple_item(items, first + index)
        return True
    for index in range(0, len(strings), 2):
        strings[index] = python_objects.tuple_item(items, (first + index) // 2)
    for index in range(0, len(strings), 2):
        _prefetch_object(strings, index + 2 * _AHEAD)
        pair = strings[index]
        if python_objects.tuple_length(pair) != 2:
            return False
        strings[index], strings[index + 1] = python_objects.tuple_item(pair, 0), python_objects.tuple_item(pair, 1)
    return True


@helper
def _find_texts(strings: Longs, texts: Longs, lengths: Longs) -> bool:
    """Write the address and the length of each string's bytes. Return False if one is no string, or not Unicode."""
    for index in range(len(strings)):
        _prefetch_object(strings, index + _AHEAD)
        texts[index] = python_objects.utf8_bytes(strings[index], wide(lengths.ctypes.data) + 8 * index)
        if not texts[index]:
            return False
    return True


@helper
def _prefetch_object(addresses: Longs, index: int) -> None:
    """Prefetch the object at `addresses[index]`, as if it were an item of that array far beyond its bounds."""
    if index < len(addresses):
        distance = addresses[index] - wide(addresses.ctypes.data)
        prefetch(addresses, distance >> 3)
        prefetch(addresses, (distance + _CACHE_LINE - 1) >> 3)


@helper
def _copy_texts(texts: Longs, lengths: Longs, words: Words) -> None:
    for at in range(len(words)):
        words[at] = 0
    at = 0
    for index in range(len(texts)):
        words[at] = lengths[index]
        python_objects.copy_bytes(wide(words.ctypes.data) + 8 * (at + 1), texts[index], lengths[index])
        at += 1 + (lengths[index] + 7) // 8
