"""The user's loads and costs as whole numbers, so that their sums are exact and do not depend on their order."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.jit import Longs


class Figures(NamedTuple):
    """A figure is its item of `units`, divided by `scale`. That is None if all are integers."""

    units: Longs
    scale: int | None

    def amount(self, units: Any) -> float:
        return int(units) if self.scale is None else int(units) / self.scale


def figures(values: Sequence[float]) -> Figures:
    """Keep up to 15 digits of the largest, which a float holds exactly as decimals. They add up to at most 10^18."""
    numbers = np.array(values)
    if numbers.dtype.kind != "f" or not numbers.any():
        return Figures(numbers.astype(np.int64), None)
    digits = math.floor(min(15 - math.log10(numbers.max()), 18.5 - math.log10(numbers.sum()), 300))
    scale = 10 ** max(digits, 0)
    return Figures(np.rint(numbers * float(scale)).astype(np.int64), scale)
