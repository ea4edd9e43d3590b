"""Failures, and the arguments of the queries about them: what can fail, sources, loads and candidate links.

A *failure* is the loss of one link, of one vertex, or of one risk group, which takes all of its links and vertices.
Each check here returns its argument as hashable plain data, or raises ValueError.
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from operator import itemgetter
from typing import Any, Literal, TypeAlias

import numpy as np

from cutstream.protocol.model.kind import Argument, Mentions
from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT
from cutstream.protocol.model.names import Edge, Name, canonical_names, is_integer, shown, sorted_names
from cutstream.protocol.model.updates import checked_names

Failure: TypeAlias = tuple[str, Name | Edge]
"""("link", id), ("vertex", name) or ("risk", name). In a graph without ids, a link's name is the pair of its ends."""

FailureType: TypeAlias = Literal["links", "vertices", "risks"]
Fail: TypeAlias = FailureType | Literal["all"] | Iterable[FailureType]
Terminals: TypeAlias = Name | Iterable[Name]
Loads: TypeAlias = str | Mapping[Any, float]

FAILURE_TYPES = ("links", "vertices", "risks")
DISTANCE = "distance"  # as `candidates`: every pair of sites, at the distance between them
MOST_REPEATS = 100  # a list names parallel links without ids once each, but not more often than this
LARGEST_K_WITH_RISKS = 3


def failure_types(fail: str | tuple[str, ...]) -> tuple[str, ...]:
    """Return the types of failure that a query's `fail` stands for, in the order of FAILURE_TYPES."""
    return FAILURE_TYPES if fail == "all" else (fail,) if isinstance(fail, str) else fail


def failures_from(rows: Iterable[Sequence[Any]]) -> list[Failure]:
    """Return failures as tuples again, after msgpack or JSON has turned them into lists."""
    return [(what, tuple(name) if isinstance(name, list) else name) for what, name in rows]


def check_k(k: float, fail: str | tuple[str, ...]) -> None:
    """Raise ValueError if k is too large for these types of failure."""
    if k > LARGEST_K_WITH_RISKS and "risks" in failure_types(fail):
        raise ValueError(
            f"k: where risk groups can fail, k is at most {LARGEST_K_WITH_RISKS}; lower it, or let only links and "
            "vertices fail"
        )


def _fail(value: object) -> str | tuple[str, ...]:
    """Check the types of failure. One type comes back as its word, two as a tuple, and all three as "all"."""
    given = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    for word in given or [value]:
        if not isinstance(word, str) or word not in (*FAILURE_TYPES, "all"):
            raise ValueError(f'expected "links" or "vertices" or "risks", a list of these, or "all", not {shown(word)}')
    chosen = tuple(word for word in FAILURE_TYPES if word in given or "all" in given)
    return "all" if chosen == FAILURE_TYPES else chosen[0] if len(chosen) == 1 else chosen


def terminals(value: object) -> tuple[Name, ...]:
    """Check one name or several. They come back sorted, each once."""
    names = checked_names([value] if isinstance(value, str | bytes) or not np.iterable(value) else value)
    if not names:
        raise ValueError("expected a vertex name, or a list of one or more")
    return tuple(sorted_names(set(names)))


def _loads(value: Any) -> str | tuple[tuple[Name, float], ...]:
    """Check an attribute's name, or else a mapping, a Series or pairs, which come back as pairs (name, load)."""
    expected = "a mapping from vertex name to load, or the name of an attribute"
    if isinstance(value, str) and value:
        return str(value)
    if hasattr(value, "keys") and not hasattr(value, "columns"):
        names, amounts = list(value.keys()), list(value.values() if callable(value.values) else value)
    else:
        names, amounts = _columns(_rows(value, expected), 2, expected)
    return tuple(zip(canonical_names(names), checked_amounts(amounts, names, "load"), strict=True))


def _loaded_names(loads: str | tuple[tuple[Name, float], ...]) -> list[Name]:
    return [] if isinstance(loads, str) else [name for name, load in loads if load]


def _candidates(value: Any) -> str | tuple[tuple[Name, Name, float], ...]:
    """Check DISTANCE, or else rows, a frame or {(u, v): cost}, which come back as rows. A row (u, v) costs 1."""
    expected = f'rows (u, v, cost), or "{DISTANCE}"'
    if isinstance(value, str) and value == DISTANCE:
        return DISTANCE
    if hasattr(value, "keys") and not hasattr(value, "columns"):
        value = [(*pair, cost) if isinstance(pair, tuple) else pair for pair, cost in value.items()]
    rows = [(*row, 1) if len(row) == 2 else row for row in _rows(value, expected)]
    ones, others, costs = _columns(rows, 3, expected)
    return tuple(zip(canonical_names(ones), canonical_names(others), checked_amounts(costs, rows, "cost"), strict=True))


def _candidate_ends(candidates: str | Sequence[tuple[Name, Name, float]]) -> list[Name]:
    if isinstance(candidates, str):
        return []
    return list(dict.fromkeys(chain.from_iterable(map(itemgetter(0, 1), candidates))))


FAIL = Argument(_fail, "links")
SOURCES = Argument(terminals, mentions=Mentions("source"))
LOADS = Argument(_loads, mentions=Mentions("site with a load", _loaded_names))
CANDIDATES = Argument(_candidates, mentions=Mentions("end of a candidate", _candidate_ends))


def checked_amounts(values: Sequence[object], owners: Sequence[object], noun: str) -> list[float]:
    """Check numbers of at least 0, each of which is the `noun` of its owner. They are integers if all are whole."""
    plain = values if set(map(type, values)) <= {int, float} else list(map(_plain_number, values))
    numbers = np.array(plain)
    if not (is_valid := (numbers >= 0) & (numbers <= MAX_TOTAL_WEIGHT)).all():
        at = int(is_valid.argmin())
        raise ValueError(f"the {noun} of {shown(owners[at])} must be a number from 0 to 10^18, not {shown(values[at])}")
    if numbers.sum(dtype=float) > MAX_TOTAL_WEIGHT:
        raise ValueError(f"the {noun}s add up to more than 10^18; use a larger unit")
    whole = numbers.astype(np.int64)
    return list((whole if (whole == numbers).all() else numbers).tolist())


def _plain_number(value: object) -> float:
    if is_integer(value):
        return int(value)
    return float(value) if isinstance(value, float | np.floating | Decimal | Fraction) else np.nan


def _rows(value: object, expected: str) -> list[Sequence[Any]]:
    """Return the rows of a data frame, a two-dimensional array or any iterable of tuples."""
    if hasattr(value, "itertuples"):
        value = value.itertuples(index=False)
    elif isinstance(value, np.ndarray) and value.ndim == 2:  # one decimal cost makes floats of the names too
        value = [[int(cell) if _is_whole(cell) else cell for cell in row] for row in value.tolist()]
    if isinstance(value, str | bytes) or not np.iterable(value):
        raise ValueError(f"expected {expected}, not {shown(value)}")
    rows = list(value)
    for row in rows:
        if not isinstance(row, tuple | list):
            raise ValueError(f"expected {expected}, but one item is {shown(row)}")
    return rows


def _is_whole(cell: object) -> bool:
    return isinstance(cell, float) and cell.is_integer()


def _columns(rows: Sequence[Sequence[object]], width: int, expected: str) -> list[list[Any]]:
    if set(map(len, rows)) - {width}:
        raise ValueError(f"expected {expected}, but one item is {shown(next(r for r in rows if len(r) != width))}")
    return [[row[column] for row in rows] for column in range(width)]
