"""The conditions of `--where`: a column, a comparison and a value. They are parsed, and never evaluated as code."""

import operator
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import values
from cutstream.producer.files.integers import Cells
from cutstream.protocol.model.names import shown
from cutstream.protocol.words import quoted

_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_PART = r"""(?:"([^"]*)"|'([^']*)'|([^<>=!"'](?:[^<>=]*[^<>=!])?|))"""
_CONDITION = re.compile(rf"\s*{_PART}\s*(<=|>=|==|!=|=|<|>)\s*{_PART}\s*")
_TRUTHS = {**dict.fromkeys(["true", "yes", "t", "y"], "1"), **dict.fromkeys(["false", "no", "f", "n"], "0")}
_MISSING = ("", "na", "n/a", "nan", "null", "none")


class Condition(NamedTuple):
    """`=` and `!=` compare numbers by value, and words in any letter case; true is 1 and false is 0."""

    column: str
    comparison: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}{self.comparison}{self.value}"

    def holds(self, cells: Cells) -> NDArray[np.bool_]:
        """Raises `BadCell` where a cell cannot be put in order. An empty cell is in no order with anything."""
        if self.comparison not in _ORDERS:
            wanted = _meaning(self.value)
            equal = values.converted(cells, lambda cell: _meaning(cell) == wanted, np.bool_)
            return equal if self.comparison == "=" else ~equal
        if values.NUMBER.fullmatch(self.value):
            return np.asarray(_ORDERS[self.comparison](self._numbers(cells), float(self.value)))
        moments = values.converted(cells, lambda cell: self._ordered(cell, _moment, "an ISO date"), np.float64)
        return np.asarray(_ORDERS[self.comparison](moments, _moment(self.value)))

    def _numbers(self, cells: Cells) -> NDArray[Any]:
        if (numbers := values.plain_numbers(cells)) is not None:
            return numbers
        return values.converted(cells, lambda cell: self._ordered(cell, values.number, "a number"), np.float64)

    def _ordered(self, cell: str, read: Callable[[str], float], expected: str) -> float:
        text = cell.strip(values.PADDING)
        with suppress(ValueError):
            return np.nan if text.lower() in _MISSING else read(text)
        raise ValueError(f"--where {self} needs {expected}, and found {quoted(text)}")


def parse_condition(text: object) -> Condition:
    """Raises ValueError."""
    match = _CONDITION.fullmatch(text) if isinstance(text, str) and len(text) < 1000 else None
    if not match or not any(match.groups()[:3]) or re.search(r"\||&&", match[7] or ""):
        raise ValueError(
            f"--where takes a column, one of = != < <= > >=, and a value, as in in_service=true or 'score>=0.9', "
            f"not {shown(text)}; give it once for each condition, and quote it, since a shell acts on < and >"
        )
    column, value = ("".join(filter(None, parts)).strip() for parts in (match.groups()[:3], match.groups()[4:]))
    if match[4] in _ORDERS and not values.NUMBER.fullmatch(value):
        try:
            _moment(value)
        except ValueError:
            raise ValueError(f"--where {shown(text)}: {match[4]} takes a number or an ISO date") from None
    return Condition(column, "=" if match[4] == "==" else match[4], value)


def _meaning(cell: str) -> Decimal | str:
    word = cell.strip(values.PADDING).casefold()
    word = _TRUTHS.get(word, word)
    return Decimal(word) if values.NUMBER.fullmatch(word) else word


def _moment(text: str) -> float:
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
