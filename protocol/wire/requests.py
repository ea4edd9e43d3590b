"""What an entry of the log can ask for, and the way between such a request and its map.

A request is an update (see `protocol/ops`), a query, or one of the few others that are defined here. Reading trusts
nothing, and raises only ValueError.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from cutstream.protocol.forms import Fields, Form, TextForm, as_flag, as_json, as_number, as_text
from cutstream.protocol.model.changes import Bundle, Change, batch_of
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, make_query, number_or_text
from cutstream.protocol.ops import step_forms
from cutstream.protocol.packing import checked, checked_map
from cutstream.protocol.watches import Watch, checked_watch_id


@dataclass(frozen=True, slots=True)
class Unwatch:
    """Remove the watch with this id."""

    op = "unwatch"
    id: str


@dataclass(frozen=True, slots=True)
class Acknowledge:
    """Make the present state of the graph the baseline of the watch with this id, which ends its alarm."""

    op = "acknowledge"
    id: str


@dataclass(frozen=True, slots=True)
class ListWatches:
    """Reply with the watches that a client of this `version` of the protocol can read."""

    op = "list_watches"
    version: int = 1


@dataclass(frozen=True, slots=True)
class ListLosses:
    """Reply with the number of edges that the worker has seen lost.

    If `after` is given, the reply also lists the edges that were lost since that number stood at `after`. With
    `with_links`, a third item has the id of each lost link.
    """

    op = "list_losses"
    after: int | None = None
    with_links: bool = False


@dataclass(frozen=True, slots=True)
class Sync:
    """Change nothing, and reply once every earlier entry has been applied."""

    op = "sync"


Request: TypeAlias = Change | Bundle | Query | Watch | Unwatch | Acknowledge | ListWatches | ListLosses | Sync


def to_body(request: Request) -> Fields:
    """Return a request as a map that is ready for msgpack."""
    op = "query" if isinstance(request, Query) else "watch" if isinstance(request, Watch) else None
    op = op or getattr(request, "op", None)
    if not isinstance(op, str) or op not in forms():
        raise ValueError(f"expected an update or a query in its checked form, not {shown(request)}")
    return {"op": op, **forms()[op].write(request)}


def from_body(body: Fields) -> Request:
    """Return the request for a map. It is the inverse of `to_body`."""
    form = form_of(op := body.get("op"))
    if unknown := [key for key in body if key != "op" and key not in form.keys]:
        raise ValueError(f"{op} has no field {shown(unknown[0])}; its fields are: {', '.join(form.keys) or 'none'}")
    request: Request = form.read(body)
    return request


def change_from(body: object) -> Change:
    """Return the update that a map describes, as it may come from JSON. Any graph or client can `apply` it.

    Raises:
        ValueError: The map is not a valid update.

    >>> change_from({"op": "mark_down", "links": ["C1"]})
    Mark(op='mark_down', links=('C1',), vertices=(), risks=())
    """
    fields, ops = checked_map(body, "an update"), [*step_forms(), "batch"]
    if fields.get("op") not in ops:
        raise ValueError(f"the op of an update must be one of {', '.join(ops)}, not {shown(fields.get('op'))}")
    change = from_body(fields)
    assert isinstance(change, Change)
    return change


def query_from(fields: object) -> Query:
    """Return the query for a map. It is the inverse of `Query.to_fields`."""
    options = dict(checked_map(fields, "query"))
    return make_query(options.pop("kind", None), **options)


def form_of(op: object) -> Form[Any]:
    """Return the form of the request that is called `op`."""
    if not isinstance(op, str) or op not in forms():
        raise ValueError(f"op must be one of {', '.join(forms())}, not {shown(op)}")
    return forms()[op]


@cache
def forms() -> Mapping[str, Form[Any]]:
    """Return the forms of all requests, by op."""
    return step_forms() | _FORMS


def _read_steps(body: Fields, *further_ops: str) -> list[Change]:
    """Read the `steps` of a batch or a bundle. Each is a step, or has one of `further_ops`."""
    steps = []
    for index, step in enumerate(checked(body.get("steps"), list, "steps")):
        try:
            form_of(op := checked_map(step, "a step").get("op"))
            if op not in step_forms() and op not in further_ops:
                raise ValueError(f"a batch holds only updates, not {op}")
            steps.append(change_from(step))
        except ValueError as error:
            raise ValueError(f"step {index}: {error}") from None
    return steps


def _read_bundle(body: Fields) -> Bundle:
    parts = _read_steps(body, "batch")
    by_row = [False] * len(parts) if body.get("by_row") is None else checked(body["by_row"], list, "by_row")
    if len(by_row) != len(parts) or not set(map(type, by_row)) <= {bool}:
        raise ValueError(f"by_row must hold true or false for each of the {len(parts):,} steps")
    return Bundle(tuple(parts), tuple(by_row))


def _read_list_watches(body: Fields) -> ListWatches:
    """Version 1 of the protocol has no key here, version 2 sends `all`, and later ones give their number in `reads`."""
    default = 2 if checked(body.get("all", False), bool, "all") else 1
    return ListWatches(checked(body.get("reads", default), int, "reads"))


def _write_list_watches(request: ListWatches) -> Fields:
    return {} if request.version == 1 else {"all": True} if request.version == 2 else {"reads": request.version}


def _read_list_losses(body: Fields) -> ListLosses:
    after = None if body.get("after") is None else max(checked(body["after"], int, "after"), 0)
    return ListLosses(after, checked(body.get("with_links", False), bool, "with_links"))


def _write_list_losses(request: ListLosses) -> Fields:
    return {"after": request.after, **({"with_links": True} if request.with_links else {})}


def _with_query_map(fields: Fields) -> Fields:
    """Gather the text fields that describe a query, such as `query kecs=3 largest 1`, into the query's own map."""
    options = checked_map(fields.pop("options", {}), "options")
    if taken := options.keys() & {"kind", "text", *fields}:
        raise ValueError(f"options cannot hold {min(taken)}, which is given beside it")
    options |= {name: fields.pop(name) for name in _QUERY_OPTIONS if name in fields}
    kind, equals, k = fields["query"].partition("=")
    return {**fields, "query": {"kind": kind, **options, **({"k": number_or_text(k)} if equals else {})}}


_QUERY_OPTIONS = {
    "core": as_number,
    "largest": as_flag,
    "component_of": as_text,
    "method": as_text,
    "failure": as_number,
    "work_limit": as_number,
    "weighted": as_flag,
    "options": as_json,
}
_WATCH_OPTIONS = {"below": as_number, "interval": as_text, "hold": as_text}
_WATCH_ID = TextForm(needed={"id": as_text})
_FORMS: dict[str, Form[Any]] = {
    "batch": Form(
        keys=("steps",),
        read=lambda body: batch_of(_read_steps(body)),
        write=lambda batch: {"steps": list(map(to_body, batch.steps))},
        text=TextForm(needed={"steps": as_json}),
    ),
    "each": Form(
        keys=("steps", "by_row"),
        read=_read_bundle,
        write=lambda bundle: {"steps": list(map(to_body, bundle.parts)), "by_row": bundle.by_row},
    ),
    "query": Form(
        keys=("query",),
        read=lambda body: query_from(body.get("query")),
        write=lambda query: {"query": query.to_fields()},
        text=TextForm({"query": as_text}, _QUERY_OPTIONS, _with_query_map),
    ),
    "watch": Form(
        keys=("id", "query", *_WATCH_OPTIONS),
        read=Watch.from_fields,
        write=Watch.to_fields,
        text=TextForm({"id": as_text, "query": as_text}, _QUERY_OPTIONS | _WATCH_OPTIONS, _with_query_map),
    ),
    "unwatch": Form(keys=("id",), read=lambda body: Unwatch(checked_watch_id(body.get("id"))), text=_WATCH_ID),
    "acknowledge": Form(keys=("id",), read=lambda body: Acknowledge(checked_watch_id(body.get("id"))), text=_WATCH_ID),
    "list_watches": Form(
        keys=("all", "reads"),
        read=_read_list_watches,
        write=_write_list_watches,
        text=TextForm(optional={"all": as_flag, "reads": as_number}),
    ),
    "list_losses": Form(keys=("after", "with_links"), read=_read_list_losses, write=_write_list_losses),
    "sync": Form(keys=(), read=lambda body: Sync(), text=TextForm()),
}
