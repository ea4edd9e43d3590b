"""Cells as the attributes of vertices and links."""

import math
import re

from cutstream.producer.files.cells.column import MISSING, PADDING, Cells
from cutstream.producer.files.cells.conditions import TRUTHS
from cutstream.producer.files.cells.names import name
from cutstream.producer.files.cells.numbers import unambiguous_number
from cutstream.protocol.model.attributes import (
    LABEL,
    LATITUDE,
    LOAD,
    LONGITUDE,
    RISKS,
    SOURCE,
    Value,
    X,
    Y,
    checked_attributes,
)
from cutstream.protocol.words import quoted

_KEYS = {key: key for key in (RISKS, LABEL, LONGITUDE, LATITUDE, X, Y, SOURCE, LOAD)}
_KEYS |= {"lon": LONGITUDE, "lng": LONGITUDE, "long": LONGITUDE, "lat": LATITUDE}
_CODE = re.compile(r"[-+]?0\d.*|\+.*|\d{16,}")  # 007 and +47123 look like numbers, but are not amounts


def attribute_key(title: str) -> str:
    """Return the key of the attribute in a column: its title, unless that spells one of the keys with a meaning."""
    return _KEYS.get(title.strip().lower(), title.strip())


def attribute_values(key: str, cells: Cells, marks: str = ".") -> list[Value | None]:
    """Return each row's value of an attribute, which is None for an empty cell. Raises `BadCell`."""
    codes, values = cells.converted(lambda cell: attribute_value(key, cell, marks))
    return list(map(values.__getitem__, codes.tolist()))


def attribute_value(key: str, cell: str, marks: str = ".") -> Value | None:
    """Return a cell as a number, a flag or a text, or for the key "risks" as the names between its semicolons.

    `marks` are the column's `decimal_marks`. Raises ValueError if the value is past a limit, or is no number though
    its key needs one.
    """
    text = cell.strip(PADDING)
    return checked_attributes({key: _value(key, text, marks)})[key] if text else None


def _value(key: str, text: str, marks: str) -> object:
    word = text.lower()
    if key == RISKS:
        return [
            str(name(part)) for part in text.split(";") if part.strip(PADDING).lower() not in (*MISSING, "-")
        ] or None
    if key == LABEL:
        return text
    if key == SOURCE and (truth := TRUTHS.get(word, word)) in ("0", "1", "0.0", "1.0", "x"):
        return truth[0] != "0"
    if word in ("true", "false"):
        return word == "true"
    needs_number = key in (LOAD, LONGITUDE, LATITUDE, X, Y)
    if needs_number and word in MISSING:
        return None
    try:
        number = unambiguous_number(".," if key in (LONGITUDE, LATITUDE) else marks, text)
    except ValueError as error:
        if needs_number:
            raise ValueError(f"in {quoted(key)}, {error}") from None
        return text
    if (_CODE.fullmatch(text) and not needs_number) or not math.isfinite(number):
        return text
    return int(number) if number.is_integer() and abs(number) <= 2**53 else number
