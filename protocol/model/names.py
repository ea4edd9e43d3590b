"""Vertex names: signed 64-bit integers or strings, where the one canonical spelling of an integer is that integer."""

import re
import reprlib
from collections.abc import Iterable
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.limits import MAX_NAME_LENGTH

Name: TypeAlias = int | str
Edge: TypeAlias = tuple[Name, Name] | tuple[Name, Name, int]

INTEGER_NAMES = range(-(2**63), 2**63)
_CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_INTEGER_LINE = re.compile(r"\n-?[0-9]{1,19}\n")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def shown(value: object) -> str:
    """Return `value` as it should appear in an error: short, and with control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"an integer of {value.bit_length()} bits"
    return reprlib.repr(value)


def is_integer(value: object) -> bool:
    """Tell whether `value` is a Python or NumPy integer. A bool is not."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)


def canonical(value: Any) -> Name:
    """Return the name that `value` stands for, or raise ValueError.

    >>> canonical("7"), canonical("007"), canonical(7)
    (7, '007', 7)
    """
    if isinstance(value, str):
        return _canonical_text(str.__str__(value))
    if not is_integer(value):
        raise ValueError(f"a vertex name must be an integer or a string, not {shown(value)}")
    if int(value) not in INTEGER_NAMES:
        raise ValueError(f"the vertex name {shown(value)} does not fit a signed 64-bit integer; send it as a string")
    return int(value)


def _canonical_text(text: str) -> Name:
    if _CANONICAL_INTEGER.fullmatch(text) and int(text) in INTEGER_NAMES:
        return int(text)
    if len(text) > MAX_NAME_LENGTH:
        raise ValueError(
            f"the vertex name {shown(text)} has {len(text):,} characters; the limit is {MAX_NAME_LENGTH:,}"
        )
    if not text.isascii() and _SURROGATE.search(text):
        raise ValueError(f"the vertex name {shown(text)} is not valid Unicode")
    return text


def name_order(name: Name) -> tuple[bool, Name]:
    """The sort key of a name: integers come before strings."""
    return isinstance(name, str), name


def sorted_names(names: Iterable[Name]) -> list[Name]:
    """Sort names, integers before strings."""
    listed = list(names)
    try:
        return sorted(listed)
    except TypeError:
        return sorted(listed, key=name_order)


def encode_names(values: list[Any]) -> tuple[NDArray[np.int64], list[Name] | None]:
    """Return `values` as (codes, table): integer names as themselves with no table, others as indices into a table.

    Raises ValueError if one is not a name. Python code runs at most once for each distinct name.
    """
    kinds = set(map(type, values))
    if not kinds <= {int, str}:
        values = list(map(canonical, values))
        kinds = set(map(type, values))
    if kinds <= {int}:
        try:
            return np.fromiter(values, np.int64, len(values)), None
        except OverflowError:
            pass  # the table below names the culprit
    codes, distinct = factorize(values)
    return codes, canonical_names(distinct)


def factorize(values: list[Any]) -> tuple[NDArray[np.int64], list[Any]]:
    """Return each value's index among the distinct ones, and those in the order in which they first appear."""
    first_place: dict[Any, int] = {}
    firsts = np.fromiter(map(first_place.setdefault, values, count()), np.int64, len(values))
    return (np.cumsum(firsts == np.arange(len(values))) - 1).take(firsts), list(first_place)


def canonical_names(values: list[Any]) -> list[Name]:
    """Return `canonical` of each value. Integers alone, or ordinary strings alone, are checked all at once."""
    kinds = set(map(type, values))
    if kinds == {int} and min(values) in INTEGER_NAMES and max(values) in INTEGER_NAMES:
        return values
    if kinds == {str} and max(map(len, values)) <= MAX_NAME_LENGTH:
        lines = "\n".join(["", *values, ""])
        if not _INTEGER_LINE.search(lines) and (lines.isascii() or not _SURROGATE.search(lines)):
            return values
    return list(map(canonical, values))
