"""What a log entry can ask for, and its msgpack form. Decoding trusts nothing, and raises only ValueError."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from cutstream.protocol.model.bundles import Bundle
from cutstream.protocol.model.changes import Batch, Change, Replace, batch_of
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.times import Advance, ResetClock, SetWindow, moment, window_change
from cutstream.protocol.model.updates import Update
from cutstream.protocol.packing import checked, checked_map
from cutstream.protocol.watches import Watch, checked_watch_id
from cutstream.protocol.wire.columns import UPDATE_FIELDS, replace_body, replace_from, update_body, update_from


@dataclass(frozen=True, slots=True)
class Unwatch:
    """Remove a watch."""

    id: str


@dataclass(frozen=True, slots=True)
class ListWatches:
    """Reply with the watches that a client of version 1 can read, or with `all` of them."""

    all: bool = False


@dataclass(frozen=True, slots=True)
class ListLosses:
    """Reply with how many edges the worker has seen lost, and with those that came `after` so many, if it is given."""

    after: int | None = None


@dataclass(frozen=True, slots=True)
class Sync:
    """Change nothing, and reply once every earlier entry has been applied."""


Request: TypeAlias = Change | Bundle | Query | Watch | Unwatch | ListWatches | ListLosses | Sync

_STEP_FIELDS = {
    **UPDATE_FIELDS,
    "set_window": ("length", "drop_isolated", "max_jump"),
    "advance": ("time",),
    "reset_clock": ("time",),
}
_FIELDS = {
    **_STEP_FIELDS,
    "batch": ("steps",),
    "each": ("steps", "by_row"),
    "query": ("query",),
    "watch": ("id", "query", "below", "interval"),
    "unwatch": ("id",),
    "list_watches": ("all",),
    "list_losses": ("after",),
    "sync": (),
}


def to_body(request: Request) -> dict[str, Any]:
    """Return a request as a map that is ready for msgpack."""
    match request:
        case Update():
            return update_body(request)
        case Replace():
            return replace_body(request)
        case Batch():
            return {"op": "batch", "steps": list(map(to_body, request.steps))}
        case Bundle():
            return {"op": "each", "steps": list(map(to_body, request.parts)), "by_row": request.by_row}
        case SetWindow():
            guard = {} if request.max_jump is None else {"max_jump": request.max_jump}
            return {"op": "set_window", "length": request.seconds, "drop_isolated": request.drop_isolated, **guard}
        case ResetClock():
            return {"op": "reset_clock", "time": request.time}
        case Advance():
            return {"op": "advance", "time": request.time}
        case Query():
            return {"op": "query", "query": request.to_fields()}
        case Watch():
            return {"op": "watch", **request.to_fields()}
        case Unwatch():
            return {"op": "unwatch", "id": request.id}
        case ListWatches():
            return {"op": "list_watches", **({"all": True} if request.all else {})}
        case ListLosses():
            return {"op": "list_losses", "after": request.after}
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
            drop_isolated = checked(body.get("drop_isolated", False), bool, "drop_isolated")
            return window_change(body.get("length"), drop_isolated, body.get("max_jump"))
        case "reset_clock":
            return ResetClock(moment(body.get("time")))
        case "replace":
            return replace_from(body)
        case "batch":
            return batch_of(_step(index, step) for index, step in enumerate(checked(body.get("steps"), list, "steps")))
        case "each":
            return _bundle(checked(body.get("steps"), list, "steps"), body.get("by_row"))
        case "advance":
            return Advance(moment(body.get("time")))
        case "query":
            return query_from(body.get("query"))
        case "watch":
            return Watch.from_fields(body)
        case "unwatch":
            return Unwatch(checked_watch_id(body.get("id")))
        case "list_watches":
            return ListWatches(checked(body.get("all", False), bool, "all"))
        case "list_losses":
            return ListLosses(None if body.get("after") is None else max(checked(body["after"], int, "after"), 0))
        case "sync":
            return Sync()
    return update_from(op, body)


def checked_op(op: Any) -> str:
    """Return `op` if it names a request."""
    if not isinstance(op, str) or op not in _FIELDS:
        raise ValueError(f"op must be one of {', '.join(_FIELDS)}, not {shown(op)}")
    return op


def query_from(fields: Any) -> Query:
    """The inverse of `Query.to_fields`."""
    options = dict(checked_map(fields, "query"))
    return make_query(options.pop("kind", None), **options)


def _bundle(steps: list[Any], by_row: Any) -> Bundle:
    flags = [False] * len(steps) if by_row is None else checked(by_row, list, "by_row")
    if len(flags) != len(steps) or not set(map(type, flags)) <= {bool}:
        raise ValueError(f"by_row must hold true or false for each of the {len(steps):,} steps")
    return Bundle(tuple(_step(index, step, "batch") for index, step in enumerate(steps)), tuple(flags))


def _step(index: int, body: Any, *other_ops: str) -> Change:
    try:
        if checked_op(checked_map(body, "a step").get("op")) not in (*_STEP_FIELDS, *other_ops):
            raise ValueError(f"a batch holds only updates, not {body['op']}")
        step = from_body(body)
    except ValueError as error:
        raise ValueError(f"step {index}: {error}") from None
    assert isinstance(step, Change)
    return step
