"""Checks for the arguments of queries.

A check takes whatever the user gave. It returns that as hashable plain data, or raises ValueError.
"""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from itertools import chain
from typing import Any

import numpy as np

from cutstream.protocol.model.memberships import by_label
from cutstream.protocol.model.names import Name, canonical, is_integer, shown
from cutstream.protocol.model.times import is_number, moment
from cutstream.protocol.model.updates import checked_names, edge_update
from cutstream.protocol.model.weights import rounded

_LARGEST_COUNT = 2**62


def count(least: int) -> Callable[[object], int]:
    """Return the check for a whole number that is at least `least`."""

    def check(value: object) -> int:
        if not is_integer(value) or not least <= value <= _LARGEST_COUNT:
            raise ValueError(f"expected an integer from {least} to 2^62, not {shown(value)}")
        return int(value)

    return check


def amount(value: object) -> int | float:
    """Check a positive weight, such as a threshold or k. It is rounded to six decimals, and is an int if whole."""
    if not is_number(value) or not 0 < value <= _LARGEST_COUNT:
        raise ValueError(f"expected an integer from 1 to 2^62, or a positive decimal, not {shown(value)}")
    return int(value) if value == int(value) else rounded(value, "a decimal")


def flag(value: object) -> bool:
    """Check True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"expected True or False, not {shown(value)}")
    return bool(value)


def one_of(*choices: str) -> Callable[[object], str]:
    """Return the check for one of a few words."""

    def check(value: object) -> str:
        if not isinstance(value, str) or value not in choices:
            expected = " or ".join(f'"{choice}"' for choice in choices)
            raise ValueError(f"expected {expected}, not {shown(value)}")
        return value

    return check


def probability(value: object) -> float:
    """Check a number strictly between 0 and 1."""
    if not is_number(value) or not 0 < value < 1:
        raise ValueError(f"expected a probability above 0 and below 1, not {shown(value)}")
    return float(value)


def positive(value: object) -> float:
    """Check a number above 0. Infinity becomes a very large number, which JSON can hold."""
    if not is_number(value) or not value > 0:
        raise ValueError(f"expected a positive number, not {shown(value)}")
    return float(min(value, 1e300))


def past_moment(value: object) -> str:
    """Check a position of a log, or a time. A time becomes ISO 8601 text, and is in UTC if it names no zone."""
    if isinstance(value, str) and re.fullmatch("[0-9]{1,19}-[0-9]{1,20}", value):
        return str(value)
    try:
        seconds = moment(datetime.fromisoformat(value) if isinstance(value, str) else value)
        return datetime.fromtimestamp(seconds, UTC).isoformat()
    except (ValueError, OverflowError, OSError):
        examples = '"1700000000000-0", or a time such as "2025-03-03T03:12:00Z"'
        raise ValueError(f"expected a position such as {examples}, not {shown(value)}") from None


def edges(value: Any) -> tuple[tuple[Any, ...], ...]:
    """Check rows (u, v) or (u, v, weight). A row that had no weight gets none."""
    rows = list(value) if np.iterable(value) and not isinstance(value, str | bytes) else value
    update = edge_update("delete", rows)
    if (weights := update.amounts()) is None:
        return tuple(map(tuple, update.names()))
    weighted = zip(rows, update.names(), weights.tolist(), strict=True)
    return tuple((*pair, weight)[: len(row)] for row, pair, weight in weighted)


def clusters(value: object) -> tuple[tuple[Name, tuple[Name, ...]], ...]:
    """Check clusters, given as pairs (label, names), a mapping, a Series or a data frame, and return such pairs."""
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


def names_in_clusters(checked: tuple[tuple[Name, tuple[Name, ...]], ...]) -> list[Name]:
    """List the names in what the check `clusters` has returned."""
    return list(chain.from_iterable(names for _, names in checked))


def doubts(value: Any) -> tuple[Any, ...]:
    """Check a query's `doubts`: pairs (keyword, unknown names or pairs of names), and then the warnings."""
    try:
        unknown, warnings = value
        listed = [(str(keyword), tuple(map(_name_or_pair, names))) for keyword, names in unknown]
        return tuple(listed), tuple(map(str, warnings))
    except TypeError:
        raise ValueError(f"expected unknown names and warnings, not {shown(value)}") from None


def _name_or_pair(value: object) -> Name | tuple[Name, ...]:
    return checked_names(value) if isinstance(value, tuple | list) else canonical(value)
