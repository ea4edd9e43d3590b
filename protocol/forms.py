"""The forms in which a request is written on the wire.

A request is a map whose key `op` says what it asks for. The map travels as msgpack in the log, and as JSON over HTTP.
Most requests also have a *text form* of plain fields, which `redis-cli` can write: `op insert u Oslo v Bergen`.
"""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeAlias, TypeVar

from cutstream.protocol.model.names import shown

MAX_JSON_LENGTH = 8 * 2**20  # characters of one text field

Fields: TypeAlias = dict[str, Any]  # as msgpack or JSON gives them, and so not to be trusted
Parser: TypeAlias = Callable[[str, str], object]  # takes a text field's value and its name
Request = TypeVar("Request")

_INTEGER = re.compile(r"-?[0-9]{1,30}")
_DECIMAL = re.compile(r"-?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?")


@dataclass(frozen=True)
class TextForm:
    """The text form of one op.

    Attributes:
        needed: The fields that an entry must have, each with its parser.
        optional: The fields that it may have.
        to_map: Turns the parsed fields into the keys of the op's map, where those differ.
    """

    needed: Mapping[str, Parser] = field(default_factory=dict)
    optional: Mapping[str, Parser] = field(default_factory=dict)
    to_map: Callable[[Fields], Fields] = dict


def _fields_by_name(request: Any) -> Fields:
    return {item.name: getattr(request, item.name) for item in fields(request) if item.name != "op"}


@dataclass(frozen=True, kw_only=True)
class Form(Generic[Request]):
    """How the requests of one op are written and read.

    Attributes:
        keys: The keys that the map may have beside `op`. A map with any other key is refused.
        read: Returns the request for a map. It trusts nothing, and raises only ValueError.
        write: Returns the map for a request, without `op`. By default its keys are the fields of the dataclass.
        text: The text form, if there is one.
    """

    keys: tuple[str, ...]
    read: Callable[[Fields], Request]
    write: Callable[[Request], Fields] = _fields_by_name
    text: TextForm | None = None


def as_text(text: str, name: str) -> str:
    """Leave a field as it is."""
    return text


def as_flag(text: str, name: str) -> bool:
    """Parse 1 or 0."""
    if text not in ("0", "1"):
        raise ValueError(f"{name} must be 1 or 0, not {shown(text)}")
    return text == "1"


def as_number(text: str, name: str = "") -> int | float | str:
    """Parse a number. Any other text is left as it is, for the request's own check to refuse with its own message."""
    return int(text) if _INTEGER.fullmatch(text) else float(text) if _DECIMAL.fullmatch(text) else text


def as_json(text: str, name: str) -> object:
    """Parse JSON."""
    if len(text) > MAX_JSON_LENGTH:
        raise ValueError(f"{name} has {len(text):,} characters, and the limit is {MAX_JSON_LENGTH:,}; send msgpack")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} must be JSON: {error}") from None
