"""Entries as plain fields, which `redis-cli` can write: `op insert u Oslo v Bergen`. Raises only ValueError."""

import json
import re
from typing import Any

from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import parse_query
from cutstream.protocol.packing import checked_map
from cutstream.protocol.wire.requests import checked_op

MAX_JSON_LENGTH = 8 * 2**20

_QUERY = ("query", "core", "largest", "component_of", "method", "failure", "work_limit", "weighted", "options")
_FIELDS = {  # those that an op needs, and those that it may have
    "insert": (("u", "v"), ("weight", "time")),
    "delete": (("u", "v"), ("weight",)),
    "add_vertices": (("name",), ()),
    "remove_vertices": (("name",), ()),
    "set_window": (("length",), ("drop_isolated", "max_jump")),
    "advance": (("time",), ()),
    "reset_clock": (("time",), ()),
    "links_up": (("id", "u", "v"), ("capacity", "time")),
    "links_down": (("id",), ()),
    "replace": ((), ("edges", "rows", "time")),
    "batch": (("steps",), ()),
    "query": (_QUERY[:1], _QUERY[1:]),
    "watch": (("id", "query"), (*_QUERY[1:], "below", "interval")),
    "unwatch": (("id",), ()),
    "list_watches": ((), ("all",)),
    "sync": ((), ()),
}
_WORDS = {("length", "none"): None, ("interval", "0"): 0}
_INTEGER = re.compile(r"-?[0-9]{1,30}")
_DECIMAL = re.compile(r"-?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?")


def text_body(raw: dict[bytes, bytes]) -> dict[str, Any]:
    """Return the msgpack form of what an entry's fields spell, once its envelope is taken off."""
    if b"op" not in raw:
        raise ValueError("an entry needs the field op, or the field msgpack")
    fields = {_text(name, "a field's name"): _text(value, shown(name)[1:]) for name, value in raw.items()}
    op = checked_op(fields.pop("op"))
    if op not in _FIELDS:
        raise ValueError(f"{op} has no text form; send it as msgpack, or send a batch")
    needed, optional = _FIELDS[op]
    if unknown := [name for name in fields if name not in needed + optional]:
        raise ValueError(f"{op} has no field {shown(unknown[0])}; its fields are: {', '.join(needed + optional)}")
    if missing := [name for name in needed if name not in fields]:
        raise ValueError(f"{op} needs the field {missing[0]}")
    values = {name: _value(name, text) for name, text in fields.items()}
    if "u" in values:
        row = [values.pop(name) for name in ("id", "u", "v", "weight", "capacity") if name in values]
        values["rows" if op == "links_up" else "edges"] = [row]
    if op == "links_down":
        values["ids"] = [values.pop("id")]
    if "time" in values and "time" not in needed:
        values["times"] = values.pop("time")
    if "name" in values:
        values["names"] = [values.pop("name")]
    if "query" in values:
        options = checked_map(values.pop("options", {}), "options")
        if taken := options.keys() & {"kind", "text", *values}:
            raise ValueError(f"options cannot hold {min(taken)}, which is given beside it")
        options |= {name: values.pop(name) for name in _QUERY[1:] if name in values}
        values["query"] = parse_query(values["query"], **options).to_fields()
    return {"op": op, **values}


def flag(text: str, name: str) -> bool:
    """Read 1 or 0."""
    if text not in ("0", "1"):
        raise ValueError(f"{name} must be 1 or 0, not {shown(text)}")
    return text == "1"


def number(text: str) -> int | float | str:
    """Read a number. A text that is none stays text."""
    return int(text) if _INTEGER.fullmatch(text) else float(text) if _DECIMAL.fullmatch(text) else text


def _json(text: str, name: str) -> Any:
    if len(text) > MAX_JSON_LENGTH:
        raise ValueError(f"{name} has {len(text):,} characters, and the limit is {MAX_JSON_LENGTH:,}; send msgpack")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} must be JSON: {error}") from None


def _text(raw: bytes, what: str) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        raise ValueError(f"{what} is not UTF-8: {shown(raw[:40])}") from None


def _value(name: str, text: str) -> Any:
    """Return a field in its type. A text that is no number stays text, and the request's own check refuses it."""
    if name in ("largest", "drop_isolated", "weighted", "all"):
        return flag(text, name)
    if name in ("weight", "capacity", "core", "below", "time", "failure", "work_limit"):
        return number(text)
    if name in ("edges", "rows", "steps", "options"):
        return _json(text, name)
    return _WORDS.get((name, text), text)
