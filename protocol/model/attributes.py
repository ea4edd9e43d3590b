"""The attributes of vertices and links: which values they may have, and which keys have a meaning."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from cutstream.protocol.model.limits import MAX_KEY_LENGTH, MAX_LIST_LENGTH, MAX_NAME_LENGTH
from cutstream.protocol.model.names import INTEGER_NAMES, checked_text, is_integer, one_or_many, shown

# A checked value holds a list of strings as a tuple, so that copies of a graph can share it. Results have lists.
Value: TypeAlias = bool | int | float | str | tuple[str, ...]
PlainValue: TypeAlias = bool | int | float | str | list[str]

RISKS = "risks"  # the names of the risk groups that a link or a vertex belongs to
LABEL = "label"  # what people call a vertex whose name is only an id
LONGITUDE, LATITUDE = "longitude", "latitude"  # in degrees
X, Y = "x", "y"  # a position in a plane
SOURCE = "source"  # a flag on the vertices that the others must reach
LOAD = "load"  # what a vertex stands for, such as its customers


def checked_attributes(attributes: object) -> dict[str, Value | None]:
    """Return the attributes of one vertex or link in their checked form. None stays, and stands for a removal.

    Raises:
        ValueError: A key or a value is not valid. The message names the key.

    >>> checked_attributes({"load": np.int64(3), "risks": "duct 7", "label": None})
    {'load': 3, 'risks': ('duct 7',), 'label': None}
    """
    if not isinstance(attributes, Mapping):
        raise ValueError(f"expected a mapping from key to value, not {shown(attributes)}")
    checked: dict[str, Value | None] = {}
    for key, value in attributes.items():
        key = checked_key(key)
        try:
            checked[key] = None if value is None else _checked_groups(value) if key == RISKS else checked_value(value)
        except ValueError as error:
            raise ValueError(f"{shown(key)}: {error}") from None
    return checked


def checked_key(key: object) -> str:
    """Return the key of an attribute as a plain string. Raises ValueError."""
    if not isinstance(key, str) or not key:
        raise ValueError(f"a key must be a string that is not empty, not {shown(key)}")
    return checked_text(key, "the key", MAX_KEY_LENGTH)


def checked_value(value: object) -> Value:
    """Return a finite number, a string, a flag or a list of strings as a `Value`. Raises ValueError for all else."""
    if isinstance(value, str):
        return checked_text(value, "the text", MAX_NAME_LENGTH)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if is_integer(value):
        if int(value) not in INTEGER_NAMES:
            raise ValueError(f"{shown(value)} does not fit a signed 64-bit integer; send it as a string or a float")
        return int(value)
    if isinstance(value, float | np.floating | Decimal | Fraction):
        if not math.isfinite(value):
            raise ValueError(f"a number must be finite, not {float(value)}; to remove the key, give None")
        return float(value)
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    if is_list and all(isinstance(item, str) for item in one_or_many(value)):
        return _within_limit(tuple(checked_text(item, "the text", MAX_NAME_LENGTH) for item in one_or_many(value)))
    raise ValueError(f"a value must be a number, a string, a flag, a list of strings or None, not {shown(value)}")


def checked_risks(names: object) -> tuple[str, ...]:
    """Return the names of one or several risk groups, each once. They are strings, and 7 stands for "7".

    Raises:
        ValueError: A name is empty or too long, or is neither a string nor an integer.
    """
    listed = one_or_many(names)
    for name in listed:
        if not (is_integer(name) or (isinstance(name, str) and name)):
            raise ValueError(f"the name of a risk group must be a string that is not empty, not {shown(name)}")
    return tuple(dict.fromkeys(checked_text(str(name), "the risk group", MAX_NAME_LENGTH) for name in listed))


def plain_value(value: Value) -> PlainValue:
    """Return a value as a result shows it, with a list in place of a tuple."""
    return list(value) if isinstance(value, tuple) else value


def _checked_groups(names: object) -> tuple[str, ...]:
    return _within_limit(checked_risks(names))


def _within_limit(texts: tuple[str, ...]) -> tuple[str, ...]:
    if len(texts) > MAX_LIST_LENGTH:
        raise ValueError(f"the list has {len(texts):,} strings; the limit is {MAX_LIST_LENGTH:,}")
    return texts
