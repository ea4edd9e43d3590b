"""Checking the weights of edges and the capacities of links.

Whole numbers are kept as they are. If an update has a decimal, all its weights are kept as whole millionths, so that
every sum is exact.
"""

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
    is_number = is_integer(value) or is_exact or isinstance(value, float | np.floating)
    value = value.item() if isinstance(value, np.integer | np.floating) else value
    if not is_number or not 0 < value <= most:
        raise ValueError(f"{what} must be a number from 0.000001 to {most:,}, not {shown(value)}")
    whole = int(value)
    units: int = whole * MILLION + round((value - whole) * MILLION)
    if not units:
        raise ValueError(f"{what} is kept in millionths, and {shown(value)} rounds to 0; use a smaller unit")
    return units


def rounded(value: object, what: str = "a weight", most: int = MAX_WEIGHT) -> int | float:
    """Return a positive number rounded to millionths, as an integer if it is whole. Raises ValueError."""
    units = millionths(value, what, most)
    return units / MILLION if units % MILLION else units // MILLION


def checked_weights(weights: NDArray[Any] | list[Any], row: str = "edge") -> tuple[NDArray[np.int64], bool]:
    """Check the weights of an update, and return them with a flag that says whether they are in millionths.

    They are in millionths if one of them is not whole. `row` is "edge" or "link", for the error message.

    Raises:
        ValueError: A weight is not a number in the allowed range. The message gives its index.
    """
    if isinstance(weights, list):
        types = set(map(type, weights))
        if not types <= {int, float} or (weights and not 0 < min(weights) <= max(weights) <= MAX_WEIGHT):
            units = [_checked_weight(weight, row, index) for index, weight in enumerate(weights)]
            return _whole_if_possible(np.array(units, np.int64))
        weights = np.array(weights, np.float64 if float in types else np.int64)
    is_float = weights.dtype.kind == "f"
    numbers: NDArray[Any] = weights.astype(np.float64) if is_float else weights
    for index in np.flatnonzero(~((numbers >= LEAST_WEIGHT) & (numbers <= MAX_WEIGHT))):
        _checked_weight(numbers[index], row, index)
    whole = np.ascontiguousarray(numbers, dtype=np.int64)
    if not is_float:
        return whole, False
    return _whole_if_possible(whole * MILLION + np.rint((numbers - whole) * MILLION).astype(np.int64))


def checked_millionths(units: NDArray[np.int64]) -> tuple[NDArray[np.int64], bool]:
    """Like `checked_weights`, for weights that are in millionths already."""
    for index in np.flatnonzero((units < 1) | (units > MAX_WEIGHT * MILLION)):
        _checked_weight(Fraction(int(units[index]), MILLION), "edge", index)
    return _whole_if_possible(units)


def total(weights: NDArray[np.int64]) -> int:
    """Return the exact sum of some weights. Their high and low bits are summed apart, so that nothing overflows."""
    return (int((weights >> 30).sum()) << 30) + int((weights & (2**30 - 1)).sum())


def _whole_if_possible(units: NDArray[np.int64]) -> tuple[NDArray[np.int64], bool]:
    whole = units // MILLION
    return (whole, False) if np.array_equal(whole * MILLION, units) else (units, True)


def _checked_weight(weight: object, row: str, index: int | np.integer) -> int:
    try:
        return millionths(weight, "a weight" if row == "edge" else "a capacity")
    except ValueError as error:
        raise ValueError(f"{row} {index}: {error}") from None
