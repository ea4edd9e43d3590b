"""The names of vertices and the ids of links, which follow the same rules.

A name is a signed 64-bit integer or a string. A string that spells an integer in the usual way, such as "7", stands for
that integer, so that files, `redis-cli` and Python agree. A *canonical* name is one to which this rule was applied.
"""

import re
import reprlib
from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any, TypeAlias, TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.limits import MAX_NAME_LENGTH

Name: TypeAlias = int | str
Edge: TypeAlias = tuple[Name, Name] | tuple[Name, Name, int]
T = TypeVar("T")

INTEGER_NAMES = range(-(2**63), 2**63)
_CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_INTEGER_LINE = re.compile(r"\n-?[0-9]{1,19}\n")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def shown(value: object) -> str:
    """Return `value` as it should appear in an error: short, and with control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"an integer of {value.bit_length()} bits"
    return reprlib.repr(value)


def is_integer(value: object) -> TypeGuard[int]:
    """Tell whether `value` is a Python or NumPy integer. A bool is not."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)


def canonical(value: object) -> Name:
    """Return the name that `value` stands for, or raise ValueError.

    >>> canonical("7"), canonical("007"), canonical(7)
    (7, '007', 7)
    """
    if isinstance(value, str):
        if _CANONICAL_INTEGER.fullmatch(value) and int(value) in INTEGER_NAMES:
            return int(value)
        return checked_text(value, "the vertex name", MAX_NAME_LENGTH)
    if not is_integer(value):
        raise ValueError(f"a vertex name must be an integer or a string, not {shown(value)}")
    if int(value) not in INTEGER_NAMES:
        raise ValueError(f"the vertex name {shown(value)} does not fit a signed 64-bit integer; send it as a string")
    return int(value)


def canonical_id(value: object) -> Name:
    """Like `canonical`, but an error speaks of a link's id."""
    try:
        return canonical(value)
    except ValueError as error:
        raise ValueError(str(error).replace("vertex name", "link's id", 1)) from None


def canonical_names(values: list[Any]) -> list[Name]:
    """Return `canonical` of each value. Integers alone, or ordinary strings alone, are checked all at once."""
    types = set(map(type, values))
    if types == {int} and min(values) in INTEGER_NAMES and max(values) in INTEGER_NAMES:
        return values
    if types == {str} and max(map(len, values)) <= MAX_NAME_LENGTH:
        lines = "\n".join(["", *values, ""])
        if not _INTEGER_LINE.search(lines) and (lines.isascii() or not _SURROGATE.search(lines)):
            return values
    return list(map(canonical, values))


def checked_text(text: str, what: str, longest: int) -> str:
    """Return `text` as a plain string. Raises ValueError, naming it as `what`, if it is too long or not Unicode."""
    text = str.__str__(text)
    if len(text) > longest:
        raise ValueError(f"{what} {shown(text)} has {len(text):,} characters; the limit is {longest:,}")
    if not text.isascii() and _SURROGATE.search(text):
        raise ValueError(f"{what} {shown(text)} is not valid Unicode")
    return text


def one_or_many(names: object) -> list[Any]:
    """Return an argument that is one name, or an iterable of names, as a list. The names are not checked."""
    if isinstance(names, np.ndarray):
        return list(names.reshape(names.shape or 1).tolist())
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str | bytes | Mapping) else [names]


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
    """Check names, and return them as an array of codes with a table.

    If all the names are integers, the codes are the names and there is no table. Otherwise each code is an index into
    the table of canonical names. Python code runs at most once for each distinct name.

    Raises:
        ValueError: One of the values is not a name.
    """
    types = set(map(type, values))
    if not types <= {int, str}:
        values = list(map(canonical, values))
        types = set(map(type, values))
    if types <= {int}:
        try:
            return np.fromiter(values, np.int64, len(values)), None
        except OverflowError:
            pass  # checking the table below raises an error that names the integer
    codes, distinct = factorize(values)
    return codes, canonical_names(distinct)


def factorize(values: list[T]) -> tuple[NDArray[np.int64], list[T]]:
    """Return each value's index among the distinct ones, and those in the order in which they first appear."""
    first_place: dict[T, int] = {}
    firsts = np.fromiter(map(first_place.setdefault, values, count()), np.int64, len(values))
    is_repeating = len(first_place) < len(values)
    codes = (np.cumsum(firsts == np.arange(len(values))) - 1).take(firsts) if is_repeating else firsts
    return codes, list(first_place)
