"""What a log entry can ask for, and its msgpack form. Decoding trusts nothing, and raises only ValueError."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.api import Change
from cutstream.protocol.model.names import canonical_names, shown
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.times import Advance, SetWindow, checked_times, duration, moment
from cutstream.protocol.model.updates import Update, checked_weights, edge_update, vertex_update
from cutstream.protocol.watches import Watch, checked_watch_id
from cutstream.protocol.wire.packing import array_bytes, array_from, checked, checked_map


@dataclass(frozen=True, slots=True)
class Unwatch:
    """Remove a watch."""

    id: str


@dataclass(frozen=True, slots=True)
class ListWatches:
    """Reply with every watch."""


@dataclass(frozen=True, slots=True)
class Sync:
    """Change nothing, and reply once every earlier entry has been applied."""


Request: TypeAlias = Change | Query | Watch | Unwatch | ListWatches | Sync

_ARRAYS = ("codes", "width", "table")
_FIELDS = {
    "insert": ("edges", *_ARRAYS, "weights", "times"),
    "delete": ("edges", *_ARRAYS, "weights"),
    "add_vertices": ("names", *_ARRAYS),
    "remove_vertices": ("names", *_ARRAYS),
    "set_window": ("length", "drop_isolated"),
    "advance": ("time",),
    "query": ("query",),
    "watch": ("id", "query", "below", "interval"),
    "unwatch": ("id",),
    "list_watches": (),
    "sync": (),
}


def to_body(request: Request) -> dict[str, Any]:
    """Return a request as a map that is ready for msgpack."""
    match request:
        case Update():
            return _update_body(request)
        case SetWindow():
            return {"op": "set_window", "length": request.seconds, "drop_isolated": request.drop_isolated}
        case Advance():
            return {"op": "advance", "time": request.time}
        case Query():
            return {"op": "query", "query": request.to_fields()}
        case Watch():
            return {"op": "watch", **request.to_fields()}
        case Unwatch():
            return {"op": "unwatch", "id": request.id}
        case ListWatches():
            return {"op": "list_watches"}
        case Sync():
            return {"op": "sync"}
    raise ValueError(f"expected an update or a query in its checked form, not {shown(request)}")


def from_body(body: dict[str, Any]) -> Request:
    """The inverse of `to_body`."""
    op = checked_op(body.get("op"))
    if unknown := [field for field in body if field != "op" and field not in _FIELDS[op]]:
        raise ValueError(f"{op} has no field {shown(unknown[0])}; its fields are: {', '.join(_FIELDS[op]) or 'none'}")
    match op:
        case "set_window":
            length = None if body.get("length") is None else duration(body["length"])
            return SetWindow(length, checked(body.get("drop_isolated", False), bool, "drop_isolated"))
        case "advance":
            return Advance(moment(body.get("time")))
        case "query":
            return query_from(body.get("query"))
        case "watch":
            return Watch.from_fields(body)
        case "unwatch":
            return Unwatch(checked_watch_id(body.get("id")))
        case "list_watches":
            return ListWatches()
        case "sync":
            return Sync()
    return _update_from_arrays(op, body) if "codes" in body else _update_from_lists(op, body)


def checked_op(op: Any) -> str:
    """Return `op` if it names a request."""
    if not isinstance(op, str) or op not in _FIELDS:
        raise ValueError(f"op must be one of {', '.join(_FIELDS)}, not {shown(op)}")
    return op


def query_from(fields: Any) -> Query:
    """The inverse of `Query.to_fields`."""
    options = dict(checked_map(fields, "query"))
    return make_query(options.pop("kind", None), **options)


def _update_body(update: Update) -> dict[str, Any]:
    narrow = not len(update) or -(2**31) <= update.codes.min() <= update.codes.max() < 2**31
    width = 4 if narrow else 8
    body: dict[str, Any] = {"op": update.op, "codes": array_bytes(update.codes, f"<i{width}"), "width": width}
    if update.table is not None:
        body["table"] = update.table
    if update.weights is not None:
        body["weights"] = array_bytes(update.weights, "<i8")
    if update.times is not None:
        body["times"] = array_bytes(update.times, "<f8")
    return body


def _update_from_lists(op: Any, body: dict[str, Any]) -> Update:
    field = _FIELDS[op][0]
    if stray := {"width", "table", "weights"} & body.keys():
        raise ValueError(f"{min(stray)} goes with codes, not with {field}")
    rows = checked(body.get(field), list, field)
    if field == "names":
        return vertex_update(op, rows)
    times = body.get("times")
    if isinstance(times, dict):
        raise ValueError(f"times must be a number or a list of numbers, not {shown(times)}")
    return edge_update(op, rows, times)


def _update_from_arrays(op: Any, body: dict[str, Any]) -> Update:
    if (field := _FIELDS[op][0]) in body:
        raise ValueError(f"give {field} or codes, not both")
    if (width := checked(body.get("width", 8), int, "width")) not in (4, 8):
        raise ValueError(f"width must be 4 or 8, not {width}")
    codes: NDArray[np.int64] = array_from(body["codes"], f"<i{width}", "codes").astype(np.int64)
    if field == "edges":
        if len(codes) % 2:
            raise ValueError(f"codes must hold two names for each edge, but holds {len(codes):,}")
        codes = codes.reshape(-1, 2)
    update = Update(op, codes)
    if body.get("table") is not None:
        table = canonical_names(checked(body["table"], list, "table"))
        if codes.size and not 0 <= codes.min() <= codes.max() < len(table):
            raise ValueError(f"a code is not an index into the table of {len(table):,} names")
        update = Update(op, codes, table)
    if body.get("weights") is not None:
        weights = array_from(body["weights"], "<i8", "weights", len(codes)).astype(np.int64)
        update = replace(update, weights=checked_weights(weights))
    if body.get("times") is not None:
        times = array_from(body["times"], "<f8", "times", len(codes)).astype(np.float64)
        update = replace(update, times=checked_times(times, len(codes)))
    return update
