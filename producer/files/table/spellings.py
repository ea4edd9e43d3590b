"""Integer names that a program has respelled: 7.0 from pandas or NumPy, and 1,097 from a spreadsheet.

They become integers only where whole columns of the sample are spelled so, and two names never become one that way.
"""

import re
from decimal import Decimal

from cutstream.producer.files.integers import Cells, plain_integers
from cutstream.producer.files.values import PADDING, distinct

_EXACT = 2**53
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,15})\.0+|-?[0-9](\.[0-9]+)?[eE]\+[01][0-9]")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,. '’\xa0\u202f])[0-9]{3}(\1[0-9]{3})?")  # four groups may be an IP address


def respelled_example(*columns: list[str]) -> str | None:
    """Return a respelled integer, if the columns draw on one stock of names and all of those are integers."""
    floats = [column for column in columns if column and all(map(_from_float, column))]
    if floats:
        rest = (cell for column in columns if column not in floats for cell in column)
        return floats[0][0] if all(map(_INTEGER.fullmatch, rest)) else None
    long = [cell for column in columns for cell in column if len(cell) > 3 or not _INTEGER.fullmatch(cell)]
    marks = {match[1] if (match := _GROUPED.fullmatch(cell)) else None for cell in long}
    return long[0] if len(marks) == 1 and None not in marks else None


def as_integers(cells: Cells, example: str) -> Cells:
    """Return the cells with every integer that is spelled like `example` in its plain form."""
    if not isinstance(cells, list):
        return cells
    is_float = _from_float(example) is not None
    if is_float:
        integers = plain_integers([cell.removesuffix(".0") for cell in cells])
        if integers is not None and abs(integers).max() <= _EXACT:
            return integers
    plain = _from_float if is_float else _from_groups
    codes, spellings = distinct(cells, lambda cell: plain(cell.strip(PADDING)) or cell)
    return list(map(spellings.__getitem__, codes.tolist()))


def _from_float(text: str) -> str | None:
    """Read 7.0 or 7.000e+00, unless digits may have been lost."""
    if not _FLOAT.fullmatch(text):
        return None
    value = Decimal(text)
    exact = value == int(value) and abs(value) <= _EXACT and int(value.as_tuple().exponent) <= 0
    return str(int(value)) if exact else None


def _from_groups(text: str) -> str | None:
    return text.replace(match[1], "") if (match := _GROUPED.fullmatch(text)) else None
