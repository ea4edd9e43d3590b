"""Integers read straight from the bytes of many cells at once. Only an integer's one canonical spelling passes."""

from collections.abc import Iterable
from itertools import compress
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Cells: TypeAlias = list[str] | NDArray[np.int64]  # a column: its text, or the integers that all of it spells
_Places: TypeAlias = NDArray[np.intp]

_MOST_DIGITS = 19
_MOST_PADDING = 32


def as_text(cells: Cells) -> list[str]:
    return cells if isinstance(cells, list) else list(map(str, cells.tolist()))


def plain_integers(cells: Cells) -> NDArray[np.int64] | None:
    """Return the cells as integers, if every one is."""
    if not isinstance(cells, list):
        return cells
    if not cells or not cells[0].lstrip("-").isdigit():
        return None
    columns = integer_columns("\n".join(cells) + "\n", b"", range(1, 2), [0])
    return np.asarray(columns[0]) if columns and len(columns[0]) == len(cells) else None


def picked(cells: Cells, which: NDArray[np.bool_]) -> Cells:
    return list(compress(cells, which.tolist())) if isinstance(cells, list) else cells[which]


def integer_columns(
    block: str, separators: bytes, widths: range, wanted: Iterable[int], padded: bool = False
) -> list[Cells] | None:
    """Return some columns of whole lines, if each has one of the `widths` and the first two of those hold integers.

    With `padded`, spaces may stand around an integer and other cells may be empty.
    """
    data = np.frombuffer(block.encode(errors="replace"), np.uint8)
    is_end = data == ord("\n")
    for separator in separators:
        is_end |= data == separator
    ends = np.flatnonzero(is_end)
    starts = np.r_[0, ends[:-1] + 1]
    last_cells = np.flatnonzero(data[ends] == ord("\n"))
    counts = np.diff(last_cells, prepend=-1)
    if int(counts.min()) not in widths or int(counts.max()) not in widths or (not padded and (starts == ends).any()):
        return None
    columns: list[Cells] = []
    for index in wanted:
        cells = last_cells - counts + (1 + index)
        bounds = starts[cells], ends[cells]
        column = _parse(data, *(_trimmed(data, *bounds) if padded else bounds))
        if column is None and (len(columns) < 2 or not block.isascii()):
            return None
        columns.append(_texts(data, *bounds) if column is None else column)
    return columns


def _texts(data: NDArray[np.uint8], starts: _Places, ends: _Places) -> list[str]:
    lengths = ends - starts + 1
    stops = np.cumsum(lengths)
    gathered = data[np.arange(stops[-1]) + np.repeat(starts - (stops - lengths), lengths)]
    gathered[stops - 1] = ord("\n")
    return bytes(gathered).decode().split("\n")[:-1]


def _trimmed(data: NDArray[np.uint8], starts: _Places, ends: _Places) -> tuple[_Places, _Places]:
    for _ in range(_MOST_PADDING):
        before = (data[starts] == ord(" ")) & (starts < ends)
        starts = starts + before
        after = (data[ends - 1] == ord(" ")) & (starts < ends)
        ends = ends - after
        if not before.any() and not after.any():
            break
    return starts, ends


def _parse(data: NDArray[np.uint8], starts: _Places, ends: _Places) -> NDArray[np.int64] | None:
    negative = data[starts] == ord("-")
    lengths = ends - starts - negative
    longest = int(lengths.max())
    leading_zero = (data[ends - lengths] == ord("0")) & ((lengths > 1) | negative)
    if longest > _MOST_DIGITS or lengths.min() < 1 or leading_zero.any():
        return None
    values = np.zeros(len(ends), np.uint64)
    for place in range(longest, 0, -1):
        digits = (data.take(ends - place, mode="clip") - np.uint8(ord("0"))) * (lengths >= place)
        if digits.max() > 9:
            return None
        values *= np.uint64(10)
        values += digits
    if int(values.max()) >= 2**63:
        return None
    signed = values.view(np.int64)
    return np.negative(signed, out=signed, where=negative)
