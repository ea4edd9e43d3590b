"""Checks for what the queries about a network's failures take: sources, loads and candidate links."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from cutstream.protocol.model.kind import Argument, Mentions
from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT
from cutstream.protocol.model.names import Name, canonical_names, is_integer, shown, sorted_names
from cutstream.protocol.model.updates import checked_names


def terminals(value: Any) -> tuple[Name, ...]:
    """One name or several, which come back sorted, each once."""
    names = checked_names([value] if isinstance(value, str | bytes) or not np.iterable(value) else value)
    if not names:
        raise ValueError("expected a vertex name, or a list of one or more")
    return tuple(sorted_names(set(names)))


SOURCES = Argument(terminals, needed="sources: a vertex name or a list of names (--from)", mentions=Mentions("source"))


def loads(value: Any) -> tuple[tuple[Name, float], ...]:
    """Pairs (name, load), from such pairs, a mapping or a Series."""
    expected = "a mapping from vertex name to load"
    if hasattr(value, "keys") and not hasattr(value, "columns"):
        names, amounts = list(value.keys()), list(value.values() if callable(value.values) else value)
    else:
        names, amounts = _columns(_rows(value, expected), 2, expected)
    return tuple(zip(canonical_names(names), _amounts(amounts, names, "load"), strict=True))


def loaded(checked: tuple[tuple[Name, float], ...]) -> list[Name]:
    """List the names that have a load above 0, in what the check `loads` has returned."""
    return [name for name, load in checked if load]


def candidates(value: Any) -> tuple[tuple[Name, Name, float], ...]:
    """Rows (u, v, cost), from such rows, a frame of them, or {(u, v): cost}. A row (u, v) costs 1."""
    expected = "rows (u, v, cost)"
    if hasattr(value, "keys") and not hasattr(value, "columns"):
        value = [(*pair, cost) if isinstance(pair, tuple) else pair for pair, cost in value.items()]
    rows = [(*row, 1) if len(row) == 2 else row for row in _rows(value, expected)]
    ones, others, costs = _columns(rows, 3, expected)
    return tuple(zip(canonical_names(ones), canonical_names(others), _amounts(costs, rows, "cost"), strict=True))


def _rows(value: Any, expected: str) -> list[Any]:
    if hasattr(value, "itertuples"):
        value = value.itertuples(index=False)
    elif isinstance(value, np.ndarray) and value.ndim == 2:
        value = [[int(cell) if _is_whole(cell) else cell for cell in row] for row in value.tolist()]
    if isinstance(value, str | bytes) or not np.iterable(value):
        raise ValueError(f"expected {expected}, not {shown(value)}")
    rows = list(value)
    for row in rows:
        if not isinstance(row, tuple | list):
            raise ValueError(f"expected {expected}, but one item is {shown(row)}")
    return rows


def _is_whole(cell: Any) -> bool:
    return isinstance(cell, float) and cell.is_integer()


def _columns(rows: list[Any], width: int, expected: str) -> list[list[Any]]:
    if set(map(len, rows)) - {width}:
        raise ValueError(f"expected {expected}, but one item is {shown(next(r for r in rows if len(r) != width))}")
    return [[row[column] for row in rows] for column in range(width)]


def _amounts(values: list[Any], owners: list[Any], noun: str) -> list[float]:
    """Return numbers of at least 0: all as integers if all are whole, and otherwise as floats."""
    plain = values if set(map(type, values)) <= {int, float} else list(map(_plain, values))
    numbers = np.array(plain)
    if not (is_valid := (numbers >= 0) & (numbers <= MAX_TOTAL_WEIGHT)).all():
        at = int(is_valid.argmin())
        raise ValueError(f"the {noun} of {shown(owners[at])} must be a number from 0 to 10^18, not {shown(values[at])}")
    if numbers.sum(dtype=float) > MAX_TOTAL_WEIGHT:
        raise ValueError(f"the {noun}s add up to more than 10^18; use a larger unit")
    whole = numbers.astype(np.int64)
    return list((whole if (whole == numbers).all() else numbers).tolist())


def _plain(value: Any) -> float:
    if is_integer(value):
        return int(value)
    return float(value) if isinstance(value, float | np.floating | Decimal | Fraction) else np.nan
