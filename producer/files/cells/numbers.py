"""Cells as numbers, and as the weights of edges or the capacities of links."""

import re
import shlex
import unicodedata
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.cells.column import NUMBER, Cells
from cutstream.producer.files.cells.names import EMPTY_NAME
from cutstream.producer.files.errors import BadCell
from cutstream.protocol.model.limits import MAX_WEIGHT
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import LEAST_WEIGHT, checked_weights
from cutstream.protocol.words import quoted

_NOT_IN_NUMBER = re.compile(r"[^-+.0-9eE ]")
MATCH_WEIGHT = "match_weight"  # the title of Splink's score, and what to say when that is negative
LOG_ODDS = "that column holds the logarithm of the odds, so weigh the pairs by their probability"

_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 2.000 is two, or else two thousand
_DECIMAL = re.compile(r"-?[0-9]*([.,])[0-9]+")


def number(text: str) -> float:
    """Read a number that may have a decimal comma, or spaces between its thousands. Raises ValueError."""
    plain = re.sub(r"(?<=[0-9])[ '](?=[0-9]{3}\b)", "", unicodedata.normalize("NFKC", text))
    plain = plain.replace(",", ".").replace("−", "-")
    if not NUMBER.fullmatch(plain):
        raise ValueError(f"expected a number, found {quoted(text)}")
    return float(plain)


def plain_numbers(cells: Cells) -> NDArray[np.float64] | None:
    """Return the cells as numbers if every one is spelled as programs spell them, and otherwise None."""
    if cells.texts is None:
        return cells.codes.astype(np.float64)
    codes, texts = cells.distinct()
    with suppress(ValueError):
        if not _NOT_IN_NUMBER.search("".join(texts)):
            return np.fromiter(map(float, texts), np.float64, len(texts))[codes]
    return None


def decimal_marks(sample: list[str], separator: str) -> str:
    """Return the marks that surely start decimals in a column, judged by its first cells and the table's separator."""
    seen = {match[1] for cell in sample if (match := _DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell)}
    return "".join(seen) or ("" if separator == ";" else ".")


def numbers(cells: Cells, marks: str = ".") -> NDArray[np.float64]:
    """Return the cells as numbers, with NaN for an empty one. `marks` are the `decimal_marks`. Raises `BadCell`."""
    if ("." in marks or cells.texts is None) and (plain := plain_numbers(cells)) is not None:
        return plain
    return cells.map(partial(unambiguous_number, marks), np.float64)


def unambiguous_number(marks: str, text: str) -> float:
    """Read a number, or NaN if the text is empty. Raises ValueError, also for one such as 2.000 without its mark."""
    if _GROUPED.fullmatch(text) and text[-4] not in marks:
        plain = f"{text[:-4]}{text[-3:]} or {text[:-4]}.{text[-3:]}0"
        raise ValueError(f"{quoted(text)} may have decimals or a thousands separator; write it as {plain}")
    return np.nan if text in ("", EMPTY_NAME) else number(text)


def weights(cells: Cells, marks: str, role: str, column: str) -> NDArray[np.float64]:
    """Return the cells as weights, which may be 0 or NaN. Raises `BadCell`.

    `role` is "weight" or "capacity", and `column` is the column's title, or else its number.
    """
    try:
        found = numbers(cells, marks)
    except BadCell as bad:
        raise BadCell(bad.index, f"{bad.problem}; --{role} none ignores that column") from None
    if (row := first_bad_weight(found)) is not None:
        raise BadCell(row, bad_weight(cells.text(row), role, found[row], column))
    return found


def first_bad_weight(found: NDArray[np.float64]) -> int | None:
    """Return the index of the first weight that is out of range, or that would round to 0."""
    bad = np.flatnonzero((found < 0) | (found > MAX_WEIGHT) | ((found > 0) & (found <= LEAST_WEIGHT / 2)))
    return int(bad[0]) if len(bad) else None


def bad_weight(text: str, role: str, value: float, column: str | None = None) -> str:
    """Return the message about a weight that is out of range. `column` is given if the file is a table."""
    problem = f"a {role} must be a number from {LEAST_WEIGHT:f} to {MAX_WEIGHT:,}, not {quoted(text)}"
    if value < 0 and column == MATCH_WEIGHT:
        return f"{problem}; {LOG_ODDS}, as with --{role} match_probability --where 'match_probability>=0.5'"
    remedies = ["scale the numbers"] if value > 0 else []
    if column is not None and value < LEAST_WEIGHT:
        remedies.append(f"leave out such rows with --where {shlex.quote(f'{column}>={LEAST_WEIGHT:f}')}")
    return f"{problem}; {', or '.join([*remedies, f'ignore the numbers with --{role} none'])}"


def with_weights(edges: Update, amounts: NDArray[np.float64]) -> Update:
    """Return the edges with these weights, which must all be above 0 and in range."""
    units, decimal = checked_weights(np.maximum(amounts, LEAST_WEIGHT))
    return replace(edges, weights=units, decimal=decimal)
