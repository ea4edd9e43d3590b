"""The user's loads and costs as whole numbers, so that their sums are exact and do not depend on their order."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.jit import Longs

_MOST_UNITS = 4e18  # in all figures together
_DIGITS = 15  # that a float holds exactly as a decimal
_GAP = 1e6  # a figure is huge if it is this many times the sum of all smaller ones
_TOLERANCE = 1e-3  # the share of a figure that rounding may take without a warning


class Figures(NamedTuple):
    """Whole `units` for some figures. Sums of units are in the same order as the sums of the figures.

    A huge figure, such as a cost of 10^15 that means "never", would leave no digits for the others. So where the huge
    ones are all multiples of some `huge` that outweighs all others together, each such multiple takes only
    `huge_units`, which is one more than those others have in all.
    """

    units: Longs
    scale: int | None  # the units in a figure of 1, or None if all figures are integers
    huge: int = 0
    huge_units: int = 0
    is_rounded: bool = False  # whether some figure is so much smaller than the rest that it has lost its digits

    def amount(self, units: int | np.integer) -> float:
        """Return the figure, or the sum of figures, that so many units stand for."""
        multiples, rest = divmod(int(units), self.huge_units) if self.huge else (0, int(units))
        whole = multiples * self.huge
        return whole + rest if self.scale is None else (whole * self.scale + rest) / self.scale

    def warnings(self, noun: str) -> list[str]:
        """Return a warning if the figures, each of which is a `noun`, had to be rounded."""
        text = f"The smallest {noun}s were rounded, because the sum of all is over 10^15 times as large."
        return [text] if self.is_rounded else []


def figures(values: Sequence[float] | NDArray[Any]) -> Figures:
    """Turn numbers of at least 0, which add up to at most 10^18, into units."""
    numbers = np.asarray(values)
    huge = _huge_divisor(numbers)
    multiples = np.where(numbers >= huge, numbers.astype(np.int64) // huge, 0) if huge else np.zeros(len(numbers), int)
    small = np.where(multiples > 0, 0, numbers)
    if numbers.dtype.kind != "f" or not small.any():
        units, scale = small.astype(np.int64), None
    else:
        units, scale = _scaled(small, _MOST_UNITS / (int(multiples.sum()) + 1))
    is_rounded = scale is not None and bool((np.abs(units / float(scale) - small) > _TOLERANCE * small).any())
    huge_units = int(units.sum()) + 1
    return Figures(units + multiples * huge_units, scale, huge, huge_units, is_rounded)


def _huge_divisor(numbers: NDArray[Any]) -> int:
    """Return the greatest common divisor of the huge figures if it outweighs all others together, and otherwise 0."""
    positive = numbers[numbers > 0]
    if len(positive) == 0 or positive.max() < _GAP * positive.min():
        return 0
    ordered = np.sort(positive)
    sums = ordered.cumsum(dtype=float)
    for gap in np.flatnonzero(ordered[1:] > _GAP * sums[:-1])[::-1].tolist():
        whole = ordered[gap + 1 :].astype(np.int64)
        if (whole == ordered[gap + 1 :]).all() and (divisor := int(np.gcd.reduce(whole))) > 2 * sums[gap]:
            return divisor
    return 0


def _scaled(numbers: NDArray[np.float64], most_units: float) -> tuple[Longs, int]:
    """Return the numbers in the smallest power of ten that keeps their sum in bounds, and how many of that make 1."""
    decimals = max(math.floor(min(math.log10(most_units) - math.log10(numbers.sum()), 300)), 0)
    with np.errstate(divide="ignore"):
        own = np.minimum(np.floor(_DIGITS - np.log10(numbers)), decimals).clip(0).astype(np.int64)
    return np.rint(numbers * 10.0**own).astype(np.int64) * 10 ** (decimals - own), 10**decimals
