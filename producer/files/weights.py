"""Columns of cells as numbers, and as weights or capacities."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import values
from cutstream.producer.files.errors import BadCell
from cutstream.producer.files.integers import Cells, as_text
from cutstream.protocol.model.limits import MAX_WEIGHT
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import LEAST_WEIGHT, checked_weights
from cutstream.protocol.words import quoted

_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DECIMAL = re.compile(r"-?[0-9]*([.,])[0-9]+")


def decimal_marks(sample: list[str], separator: str) -> str:
    """Return the marks that surely start decimals in a column. Any other makes 2.000 two as well as two thousand."""
    seen = {match[1] for cell in sample if (match := _DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell)}
    return "".join(seen) or ("" if separator == ";" else ".")


def numbers(cells: Cells, marks: str = ".") -> NDArray[Any]:
    """Return the cells as integers or floats, with NaN for an empty one. Raises `BadCell`."""
    plain = values.plain_numbers(cells)
    if plain is not None and ("." in marks or plain.dtype.kind == "i"):
        return plain
    return values.converted(cells, partial(_number, marks), np.float64)


def _number(marks: str, cell: str) -> float:
    text = cell.strip(values.PADDING)
    if _GROUPED.fullmatch(text) and text[-4] not in marks:
        plain = f"{text[:-4]}{text[-3:]} or {text[:-4]}.{text[-3:]}0"
        raise ValueError(f"{quoted(text)} may have decimals or a thousands separator; write it as {plain}")
    return np.nan if text in ("", values.EMPTY_NAME) else values.number(text)


def weights(cells: Cells, marks: str, role: str) -> NDArray[Any]:
    """Return the cells as weights, which may be 0, or NaN where they are missing. Raises `BadCell`."""
    try:
        found = numbers(cells, marks)
    except BadCell as bad:
        raise BadCell(bad.index, f"{bad.problem}; --{role} none ignores that column") from None
    if (index := first_bad(found)) is not None:
        raise BadCell(index, bad_weight(as_text(cells)[index].strip(), role))
    return found


def with_weights(edges: Update, amounts: NDArray[Any]) -> Update:
    """Return the edges with weights that are above 0, and none of them bad."""
    units, decimal = checked_weights(np.maximum(amounts, LEAST_WEIGHT) if amounts.dtype.kind == "f" else amounts)
    return replace(edges, weights=units, decimal=decimal)


def first_bad(found: NDArray[Any]) -> int | None:
    """Return the index of the first weight that is out of range, or that would round to 0."""
    bad = np.flatnonzero((found < 0) | (found > MAX_WEIGHT) | ((found > 0) & (found <= LEAST_WEIGHT / 2)))
    return int(bad[0]) if len(bad) else None


def bad_weight(text: str, role: str = "weight", has_columns: bool = True) -> str:
    choice = f", leave out such rows with --where 'COLUMN>={LEAST_WEIGHT:f}'" if has_columns else ""
    return (
        f"a {role} must be a number from {LEAST_WEIGHT:f} to {MAX_WEIGHT:,}, not {quoted(text)}; "
        f"scale the numbers{choice}, or ignore them with --{role} none"
    )
