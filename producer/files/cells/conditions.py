"""The conditions of `--where`: a column, a comparison and a value. They are parsed, and never evaluated as code."""

import operator
import re
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from cutstream.producer.files.cells.column import MISSING, NUMBER, PADDING, Cells, Mask
from cutstream.producer.files.cells.numbers import number, plain_numbers
from cutstream.protocol.model.names import shown
from cutstream.protocol.words import quoted

TRUTHS = {**dict.fromkeys(["true", "yes", "t", "y"], "1"), **dict.fromkeys(["false", "no", "f", "n"], "0")}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PART = r"""(?:"([^"]*)"|'([^']*)'|([^<>=!"'](?:[^<>=]*[^<>=!])?|))"""  # in double quotes, in single ones, or bare
_CONDITION = re.compile(rf"\s*{_PART}\s*(<=|>=|==|!=|=|<|>)\s*{_PART}\s*")


class Condition(NamedTuple):
    """A test of one column. `=` and `!=` compare numbers by value and words in any letter case; true equals 1."""

    column: str
    comparison: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}{self.comparison}{self.value}"

    def holds(self, cells: Cells) -> Mask:
        """Tell which rows pass. An empty cell is neither less nor more than anything. Raises `BadCell`."""
        if self.comparison not in _ORDERS:
            wanted = _meaning(self.value)
            equal = cells.map(lambda cell: _meaning(cell) == wanted, np.bool_)
            return equal if self.comparison == "=" else ~equal
        found = plain_numbers(cells) if NUMBER.fullmatch(self.value) else None
        found = cells.map(self._magnitude, np.float64) if found is None else found
        return np.asarray(_ORDERS[self.comparison](found, self._magnitude(self.value)))

    def _magnitude(self, cell: str) -> float:
        """Read a cell as a number or as a date, whichever the condition's value is."""
        read, expected = (number, "a number") if NUMBER.fullmatch(self.value) else (_moment, "an ISO date")
        with suppress(ValueError):
            return np.nan if cell.lower() in MISSING else read(cell)
        raise ValueError(f"--where {self} needs {expected}, and found {quoted(cell)}")


def parse_condition(text: object) -> Condition:
    """Return the condition that a text such as "score>=0.9" states. Raises ValueError."""
    match = _CONDITION.fullmatch(text) if isinstance(text, str) and len(text) < 1000 else None
    if not match or not any(match.groups()[:3]) or re.search(r"\||&&", match[7] or ""):
        raise ValueError(
            f"--where takes a column, one of = != < <= > >=, and a value, as in in_service=true or 'score>=0.9', "
            f"not {shown(text)}; give it once for each condition, and quote it, since a shell acts on < and >"
        )
    column, value = ("".join(filter(None, parts)).strip() for parts in (match.groups()[:3], match.groups()[4:]))
    if match[4] in _ORDERS and not NUMBER.fullmatch(value):
        try:
            _moment(value)
        except ValueError:
            raise ValueError(f"--where {shown(text)}: {match[4]} takes a number or an ISO date") from None
    return Condition(column, "=" if match[4] == "==" else match[4], value)


def _meaning(cell: str) -> Decimal | str:
    word = cell.strip(PADDING).casefold()
    word = TRUTHS.get(word, word)
    return Decimal(word) if NUMBER.fullmatch(word) else word


def _moment(text: str) -> float:
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
