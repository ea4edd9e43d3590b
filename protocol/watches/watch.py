"""A watch in its checked form: a query, a name for it, and when its subscribers want to hear of it."""

import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cutstream.protocol.model.arguments import amount
from cutstream.protocol.model.kind import KINDS, kind_of
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, make_query, parse_query
from cutstream.protocol.model.times import duration, is_number
from cutstream.protocol.watches.tracking import DEFAULT_INTERVAL

MAX_WATCHES = 1000  # on one graph
MAX_ID_LENGTH = 100
MIN_INTERVAL = 0.01  # seconds
MAX_INTERVAL = 7 * 86400.0

_ID = re.compile(rf"\w[\w.:=-]{{0,{MAX_ID_LENGTH - 1}}}")
_ZERO = re.compile(r"\s*0+(\.0*)?\s*(m?s)?\s*")


@dataclass(frozen=True, slots=True)
class Watch:
    """A standing query. Build one with `make_watch`.

    Its notices are at least `interval` seconds apart. With 0 it is looked at after every entry of the log, and misses
    no change. With `below`, it is silent while the cut is at least that.
    """

    id: str
    query: Query
    below: float | None = None
    interval: float = DEFAULT_INTERVAL

    def to_fields(self) -> dict[str, Any]:
        """Return the watch as plain data, ready for msgpack or JSON."""
        return {"id": self.id, "query": self.query.to_fields(), "below": self.below, "interval": self.interval}

    @classmethod
    def from_fields(cls, values: Any) -> "Watch":
        """The inverse of `to_fields`. It trusts nothing, and raises ValueError."""
        query = values.get("query") if isinstance(values, Mapping) else None
        if not isinstance(query, Mapping) or "kind" not in query or not all(isinstance(key, str) for key in query):
            raise ValueError(f"a watch must be a map with an id and a query, not {shown(values)}")
        name = checked_watch_id(values.get("id"))
        return make_watch(make_query(**query), id=name, below=values.get("below"), interval=values.get("interval"))


def make_watch(
    query: str | Query, *, id: str | None = None, below: float | None = None, interval: Any = None, **options: Any
) -> Watch:
    """Check a watch whole, and return it. Without an `id` it gets a fresh one. Raises ValueError.

    >>> make_watch("mincut", id="backbone", below=2, largest=True).below
    2
    """
    if not isinstance(query, Query):
        query = parse_query(query, **options)
    elif options:
        query = make_query(**{**query.to_fields(), **options})
    tracker = kind_of(query.kind).tracker
    if below is not None:
        if not tracker.has_threshold:
            raise ValueError(f"below is a threshold on a cut, so it fits {', '.join(threshold_kinds())}, not {query}")
        try:
            below = amount(below)
        except ValueError as error:
            raise ValueError(f"below: {error}") from None
    name = f"{query.kind}-{secrets.token_hex(4)}" if id is None else checked_watch_id(id)
    return Watch(name, query, below, tracker.interval if interval is None else checked_interval(interval))


def threshold_kinds() -> list[str]:
    """Return the queries whose watches take `below`."""
    return [name for name in KINDS if kind_of(name).tracker.has_threshold]


def checked_watch_id(value: Any) -> str:
    """Return `value` if it can name a watch. Raises ValueError."""
    if not isinstance(value, str) or not _ID.fullmatch(value):
        raise ValueError(
            f"a watch's id has 1 to {MAX_ID_LENGTH} letters, digits or any of _ . : = -, "
            f"and starts with a letter or a digit; not {shown(value)}"
        )
    return value


def checked_interval(value: Any) -> float:
    """Return the seconds between two notices, or 0. Raises ValueError."""
    if (is_number(value) and value == 0) or (isinstance(value, str) and _ZERO.fullmatch(value)):
        return 0.0
    try:
        seconds = duration(value)
    except ValueError as error:
        raise ValueError(f"interval: {error}") from None
    if not MIN_INTERVAL <= seconds <= MAX_INTERVAL:
        raise ValueError(f"interval: expected 0, or {MIN_INTERVAL} seconds to 7 days, not {shown(value)}")
    return seconds
