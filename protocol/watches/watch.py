"""A watch in its checked form: a query, a name for it, and when its subscribers want to hear of it."""

import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from cutstream.protocol.model.arguments import amount
from cutstream.protocol.model.kind import KINDS
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, make_query, parse_query
from cutstream.protocol.model.times import duration, is_number
from cutstream.protocol.watches.notices import tracker_of
from cutstream.protocol.watches.tracking import DEFAULT_INTERVAL

MAX_WATCHES = 1000  # on one graph
MAX_ID_LENGTH = 100
MIN_INTERVAL = 0.01  # seconds; these two bound a hold too
MAX_INTERVAL = 7 * 86400.0

_ID = re.compile(rf"\w[\w.:=-]{{0,{MAX_ID_LENGTH - 1}}}")
_ZERO = re.compile(r"\s*0+(\.0*)?\s*(m?s)?\s*")


@dataclass(frozen=True, slots=True)
class Watch:
    """A standing query. `make_watch` builds one, and describes its fields."""

    id: str
    query: Query
    below: float | None = None
    interval: float = DEFAULT_INTERVAL
    hold: float = 0.0

    def to_fields(self) -> dict[str, Any]:
        """Return the watch as plain data, ready for msgpack or JSON."""
        fields = {"id": self.id, "query": self.query.to_fields(), "below": self.below, "interval": self.interval}
        return fields | ({"hold": self.hold} if self.hold else {})

    @classmethod
    def from_fields(cls, values: object) -> "Watch":
        """Return the watch that `to_fields` gave `values` for. It checks everything, and raises ValueError."""
        query = values.get("query") if isinstance(values, Mapping) else None
        if not isinstance(query, Mapping) or "kind" not in query or not all(isinstance(key, str) for key in query):
            raise ValueError(f"a watch must be a map with an id and a query, not {shown(values)}")
        assert isinstance(values, Mapping)
        settings = {name: values.get(name) for name in ("below", "interval", "hold")}
        return make_watch(make_query(**query), id=checked_watch_id(values.get("id")), **settings)


def make_watch(
    query: str | Query,
    *,
    id: str | None = None,
    below: float | None = None,
    interval: float | str | timedelta | None = None,
    hold: float | str | timedelta | None = None,
    **options: object,
) -> Watch:
    """Check a watch, and return it.

    Args:
        query: What to watch, as a text such as "kecs=3" or as a checked query.
        id: Its name. By default it gets a fresh one.
        below: A threshold. The watch is silent while the cut is at least this, and in alarm otherwise.
        interval: The least time between two notices, in seconds or as a text such as "10m". With 0 the watch is
            looked at after every entry of the log, and misses no change. The default depends on the query.
        hold: How long a recovery must last before it is reported. A fall is always reported at once.
        **options: The query's arguments and scope.

    Raises:
        ValueError: An argument is bad, or does not fit the query.

    >>> make_watch("mincut", id="backbone", below=2, largest=True).below
    2
    """
    if not isinstance(query, Query):
        query = parse_query(query, **options)
    elif options:
        query = query.with_options(**options)
    if query.at is not None:
        raise ValueError("a watch follows the present, so it takes no `at`")
    tracker = tracker_of(query.kind)
    if below is not None:
        if not tracker.has_threshold:
            raise ValueError(f"below is a threshold on a cut, so it fits {', '.join(threshold_kinds())}, not {query}")
        try:
            below = amount(below)
        except ValueError as error:
            raise ValueError(f"below: {error}") from None
    held = 0.0 if hold is None else checked_interval(hold, "hold")
    if held and not (tracker.has_threshold or tracker.has_baseline):
        fitting = ", ".join([*baseline_kinds(), *threshold_kinds()])
        raise ValueError(f"hold delays the news of a recovery, so it fits {fitting}, not {query}")
    name = f"{query.kind}-{secrets.token_hex(4)}" if id is None else checked_watch_id(id)
    return Watch(name, query, below, tracker.interval if interval is None else checked_interval(interval), held)


def threshold_kinds() -> list[str]:
    """Return the queries whose watches take `below`."""
    return [name for name in KINDS if tracker_of(name).has_threshold]


def baseline_kinds() -> list[str]:
    """Return the queries whose watches keep a baseline, which can be acknowledged."""
    return [name for name in KINDS if tracker_of(name).has_baseline]


def checked_watch_id(value: object) -> str:
    """Return `value` if it can name a watch. Raises ValueError."""
    if not isinstance(value, str) or not _ID.fullmatch(value):
        raise ValueError(
            f"a watch's id has 1 to {MAX_ID_LENGTH} letters, digits or any of _ . : = -, "
            f"and starts with a letter or a digit; not {shown(value)}"
        )
    return value


def checked_interval(value: object, keyword: str = "interval") -> float:
    """Return a watch's interval or hold in seconds, which may be 0. Raises a ValueError that names `keyword`."""
    if (is_number(value) and value == 0) or (isinstance(value, str) and _ZERO.fullmatch(value)):
        return 0.0
    try:
        seconds = duration(value)
    except ValueError as error:
        raise ValueError(f"{keyword}: {error}") from None
    if not MIN_INTERVAL <= seconds <= MAX_INTERVAL:
        raise ValueError(f"{keyword}: expected 0, or {MIN_INTERVAL} seconds to 7 days, not {shown(value)}")
    return seconds
