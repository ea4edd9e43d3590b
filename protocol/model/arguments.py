"""Checks for the arguments of queries. Each returns its value as hashable plain data, or raises ValueError."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cutstream.protocol.model.memberships import by_label
from cutstream.protocol.model.names import Name, canonical, is_integer, shown
from cutstream.protocol.model.times import is_number
from cutstream.protocol.model.updates import checked_names, edge_update
from cutstream.protocol.model.weights import rounded

_LARGEST_COUNT = 2**62


def count(least: int) -> Callable[[Any], int]:
    """Return the check for a whole number from `least` on."""

    def check(value: Any) -> int:
        if not is_integer(value) or not least <= value <= _LARGEST_COUNT:
            raise ValueError(f"expected an integer from {least} to 2^62, not {shown(value)}")
        return int(value)

    return check


def amount(value: Any) -> int | float:
    """A positive weight of edges, such as a threshold or k. It is rounded to millionths, and an integer if whole."""
    if not is_number(value) or not 0 < value <= _LARGEST_COUNT:
        raise ValueError(f"expected an integer from 1 to 2^62, or a positive decimal, not {shown(value)}")
    return int(value) if value == int(value) else rounded(value, "a decimal")


def flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"expected True or False, not {shown(value)}")
    return bool(value)


def one_of(*choices: str) -> Callable[[Any], str]:
    """Return the check for one of a few words."""

    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            expected = " or ".join(f'"{choice}"' for choice in choices)
            raise ValueError(f"expected {expected}, not {shown(value)}")
        return value

    return check


def probability(value: Any) -> float:
    if not is_number(value) or not 0 < value < 1:
        raise ValueError(f"expected a probability above 0 and below 1, not {shown(value)}")
    return float(value)


def positive(value: Any) -> float:
    if not is_number(value) or not value > 0:
        raise ValueError(f"expected a positive number, not {shown(value)}")
    return float(min(value, 1e300))


def edges(value: Any) -> tuple[tuple[Any, ...], ...]:
    """Rows (u, v) or (u, v, weight), each as long as it was given."""
    rows = list(value) if np.iterable(value) and not isinstance(value, str | bytes) else value
    update = edge_update("delete", rows)
    if (weights := update.amounts()) is None:
        return tuple(map(tuple, update.names()))
    weighted = zip(rows, update.names(), weights.tolist(), strict=True)
    return tuple((*pair, weight)[: len(row)] for row, pair, weight in weighted)


def clusters(value: Any) -> tuple[tuple[Name, tuple[Name, ...]], ...]:
    """Pairs (label, names), from such pairs, or from any labelled form that `by_label` takes."""
    value = by_label(value)
    pairs = value.items() if isinstance(value, Mapping) else value
    if not np.iterable(pairs):
        raise ValueError(f"expected a mapping from label to vertex names, not {shown(value)}")
    checked = []
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError(f"expected (label, vertex names), not {shown(pair)}")
        try:
            checked.append((canonical(pair[0]), checked_names(pair[1])))
        except ValueError as error:
            raise ValueError(f"cluster {shown(pair[0])}: {error}") from None
    return tuple(checked)
