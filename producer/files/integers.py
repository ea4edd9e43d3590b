"""Integers read straight from the bytes of many cells at once. Only an integer's one canonical spelling passes."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Cells: TypeAlias = list[str] | NDArray[np.int64]  # a column: its text, or the integers that all of it spells

_MOST_DIGITS = 19


def as_text(cells: Cells) -> list[str]:
    return cells if isinstance(cells, list) else list(map(str, cells.tolist()))


def plain_integers(cells: Cells) -> NDArray[np.int64] | None:
    """Return the cells as integers, if every one is."""
    if not isinstance(cells, list):
        return cells
    if not cells or not cells[0].lstrip("-").isdigit():
        return None
    columns = integer_columns("\n".join(cells) + "\n", len(cells), b"", range(1, 2), [0])
    return None if columns is None else columns[0]


def integer_columns(
    block: str, count: int, separators: bytes, widths: range, wanted: Iterable[int]
) -> list[NDArray[np.int64]] | None:
    """Return some columns of `count` lines, if all lines have one of the `widths`, no cell is empty, and those
    columns hold only integers."""
    data = np.frombuffer(block.encode(errors="replace"), np.uint8)
    is_end = data == ord("\n")
    for separator in separators:
        is_end |= data == separator
    ends = np.flatnonzero(is_end)
    width = len(ends) // count
    if len(ends) % count or width not in widths or (data[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    if not lengths.all():
        return None
    columns = []
    for index in wanted:
        column = _parse(data, ends[index::width], lengths[index::width])
        if column is None:
            return None
        columns.append(column)
    return columns


def _parse(data: NDArray[np.uint8], ends: NDArray[np.intp], lengths: NDArray[np.intp]) -> NDArray[np.int64] | None:
    negative = data[ends - lengths] == ord("-")
    lengths = lengths - negative
    longest = int(lengths.max())
    leading_zero = (data[ends - lengths] == ord("0")) & ((lengths > 1) | negative)
    if longest > _MOST_DIGITS or not lengths.all() or leading_zero.any():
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
