"""Weights and capacities: whole numbers as they are, and decimals as whole millionths, so that every sum is exact."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.limits import MAX_WEIGHT
from cutstream.protocol.model.names import is_integer, shown

MILLION = 10**6
LEAST_WEIGHT = 1 / MILLION


def millionths(value: Any, what: str = "a weight", most: int = MAX_WEIGHT) -> int:
    """Return a positive number in millionths, rounded to the nearest. Raises ValueError.

    >>> millionths(2.5), millionths(0.1 + 0.2)
    (2500000, 300000)
    """
    is_exact = isinstance(value, Fraction) or (isinstance(value, Decimal) and value.is_finite())
    if not (is_integer(value) or is_exact or isinstance(value, float | np.floating)) or not 0 < _plain(value) <= most:
        raise ValueError(f"{what} must be a number from 0.000001 to {most:,}, not {shown(_plain(value))}")
    whole = int(value)
    units: int = whole * MILLION + round((_plain(value) - whole) * MILLION)
    if not units:
        raise ValueError(f"{what} is kept in millionths, and {shown(_plain(value))} rounds to 0; use a smaller unit")
    return units


def rounded(value: Any, what: str = "a weight", most: int = MAX_WEIGHT) -> int | float:
    """Return a positive number rounded to millionths, as an integer if it is whole. Raises ValueError."""
    units = millionths(value, what, most)
    return units / MILLION if units % MILLION else units // MILLION


def checked_weights(weights: NDArray[Any] | list[Any], row: str = "edge") -> tuple[NDArray[np.int64], bool]:
    """Return an update's `weights` and `decimal`: millionths if one is not whole. Raises ValueError, naming it."""
    if isinstance(weights, list):
        kinds = set(map(type, weights))
        if not kinds <= {int, float} or (weights and not 0 < min(weights) <= max(weights) <= MAX_WEIGHT):
            return _simplest(np.array([_one(weight, row, index) for index, weight in enumerate(weights)], np.int64))
        weights = np.array(weights, np.float64 if float in kinds else np.int64)
    is_float = weights.dtype.kind == "f"
    numbers: NDArray[Any] = weights.astype(np.float64) if is_float else weights
    for index in np.flatnonzero(~((numbers >= LEAST_WEIGHT) & (numbers <= MAX_WEIGHT))):
        _one(numbers[index], row, index)
    whole = np.ascontiguousarray(numbers, dtype=np.int64)
    if not is_float:
        return whole, False
    return _simplest(whole * MILLION + np.rint((numbers - whole) * MILLION).astype(np.int64))


def checked_millionths(units: NDArray[np.int64]) -> tuple[NDArray[np.int64], bool]:
    """Like `checked_weights`, for weights that are in millionths already."""
    for index in np.flatnonzero((units < 1) | (units > MAX_WEIGHT * MILLION)):
        _one(Fraction(int(units[index]), MILLION), "edge", index)
    return _simplest(units)


def total(weights: NDArray[np.int64]) -> int:
    """Sum weights in two halves, since the plain sum could overflow."""
    return (int((weights >> 30).sum()) << 30) + int((weights & (2**30 - 1)).sum())


def _simplest(units: NDArray[np.int64]) -> tuple[NDArray[np.int64], bool]:
    whole = units // MILLION
    return (whole, False) if np.array_equal(whole * MILLION, units) else (units, True)


def _one(weight: Any, row: str, index: Any) -> int:
    try:
        return millionths(weight, "a weight" if row == "edge" else "a capacity")
    except ValueError as error:
        raise ValueError(f"{row} {index}: {error}") from None


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.integer | np.floating) else value
