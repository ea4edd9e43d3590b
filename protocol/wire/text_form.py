"""Entries as plain fields, which `redis-cli` can write: `op insert u Oslo v Bergen`. Raises only ValueError."""

import re
from typing import Any

from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, parse_query
from cutstream.protocol.wire.requests import Request, checked_op, from_body

_QUERY = ("query", "core", "largest", "component_of", "method", "failure", "work_limit")
_FIELDS = {  # those that an op needs, and those that it may have
    "insert": (("u", "v"), ("weight", "time")),
    "delete": (("u", "v"), ("weight",)),
    "add_vertices": (("name",), ()),
    "remove_vertices": (("name",), ()),
    "set_window": (("length",), ("drop_isolated",)),
    "advance": (("time",), ()),
    "query": (_QUERY[:1], _QUERY[1:]),
    "watch": (("id", "query"), (*_QUERY[1:], "below", "interval")),
    "unwatch": (("id",), ()),
    "list_watches": ((), ()),
    "sync": ((), ()),
}
_INTEGER = re.compile(r"-?[0-9]{1,30}")
_DECIMAL = re.compile(r"-?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?")


def from_text(raw: dict[bytes, bytes]) -> Request:
    """Return the request that an entry's fields spell, once its envelope is taken off."""
    if b"op" not in raw:
        raise ValueError("an entry needs the field op, or the field msgpack")
    fields = {_text(name, "a field's name"): _text(value, shown(name)[1:]) for name, value in raw.items()}
    op = checked_op(fields.pop("op"))
    needed, optional = _FIELDS[op]
    if unknown := [name for name in fields if name not in needed + optional]:
        raise ValueError(f"{op} has no field {shown(unknown[0])}; its fields are: {', '.join(needed + optional)}")
    if missing := [name for name in needed if name not in fields]:
        raise ValueError(f"{op} needs the field {missing[0]}")
    values = {name: _value(name, text) for name, text in fields.items()}
    if "u" in values:
        values["edges"] = [[values.pop(name) for name in ("u", "v", "weight") if name in values]]
        if "time" in values:
            values["times"] = values.pop("time")
    if "name" in values:
        values["names"] = [values.pop("name")]
    if "query" in values:
        query: Query = parse_query(values["query"], **{name: values.pop(name, None) for name in _QUERY[1:]})
        values["query"] = query.to_fields()
    return from_body({"op": op, **values})


def flag(text: str, name: str) -> bool:
    """Read 1 or 0."""
    if text not in ("0", "1"):
        raise ValueError(f"{name} must be 1 or 0, not {shown(text)}")
    return text == "1"


def _text(raw: bytes, what: str) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        raise ValueError(f"{what} is not UTF-8: {shown(raw[:40])}") from None


def _value(name: str, text: str) -> Any:
    """Return a field in its type. A text that is no number stays text, and the request's own check refuses it."""
    if name in ("largest", "drop_isolated"):
        return flag(text, name)
    if name in ("weight", "core", "below", "time", "failure", "work_limit"):
        return int(text) if _INTEGER.fullmatch(text) else float(text) if _DECIMAL.fullmatch(text) else text
    return None if (name, text) == ("length", "none") else text
