"""Which of networkx's weights the engine can take without rounding."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT, MAX_WEIGHT

_SCALES = [10**digits for digits in range(7)]  # the engine's decimals go down to millionths


def whole_units(weights: list[Any]) -> NDArray[np.int64] | None:
    """Return whole numbers in the same proportions, or None if that would round one or pass the engine's limit."""
    types = set(map(type, weights))
    if np.longdouble in types or not all(issubclass(kind, int | float | np.integer | np.floating) for kind in types):
        return None
    try:
        given = np.array(weights, np.float64)
    except OverflowError:
        return None
    if not (abs(given) <= MAX_WEIGHT).all():  # nor is NaN
        return None
    for scale in _SCALES:
        units = np.rint(given * scale)
        if (units / scale == given).all():
            sizes = abs(units)
            fits = sizes.max(initial=0) <= MAX_WEIGHT and sizes.sum() < 0.999 * MAX_TOTAL_WEIGHT
            return units.astype(np.int64) if fits else None
    return None


def priced(avail: Any, weight: Any) -> list[tuple[Any, Any, Any]]:
    """Return (u, v, cost) for each edge of an `avail`, in any of networkx's forms."""
    if isinstance(avail, dict):
        return [(u, v, cost) for (u, v), cost in avail.items()]
    key = "weight" if weight is None else weight
    rows: list[Any] = [(u, v, rest[-1] if rest else 1) for u, v, *rest in avail]
    return [(u, v, cost[key] if hasattr(cost, "keys") else cost) for u, v, cost in rows]
