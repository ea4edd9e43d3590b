"""The watches on one graph, and when each is looked at. It knows nothing of Redis.

Invariant: a watch whose graph has changed since it was last looked at stays due until it is looked at again, so the
last change is never lost. Changes that undo each other between two looks are not seen.

Two things bound the work. A watch rests for its interval after each notice. And after a round of looks, all rest for
as long as the round took, so that updates keep at least half of the worker's time (while rounds take under 10 s).
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Result
from cutstream.protocol.watches import MAX_WATCHES, Deletions, Notice, Watch, next_notice

_LONGEST_ROUND = 0.25  # seconds after which a round starts no further look
_LONGEST_REST = 10.0


class Watched(Protocol):
    """What watches need of a graph."""

    @property
    def version(self) -> int: ...

    @property
    def clock(self) -> float | None: ...

    def ask(self, query: Query) -> Result: ...


@dataclass
class _Standing:
    watch: Watch
    since: str | None
    last: Notice | None = None
    version: int | None = None  # of the graph at the last look
    looked_at: float = -math.inf
    quiet_until: float = -math.inf


class Watches:
    """The registered watches, by id. Times are seconds on any one monotonic clock; `timer` measures a round."""

    def __init__(self, timer: Callable[[], float] = time.perf_counter) -> None:
        self._standing: dict[str, _Standing] = {}
        self._deletions = Deletions()
        self._timer = timer
        self._rest_until = -math.inf

    def __len__(self) -> int:
        return len(self._standing)

    def __iter__(self) -> Iterator[Watch]:
        return (self._standing[name].watch for name in sorted(self._standing))

    def add(self, watch: Watch, position: str) -> None:
        """Register `watch` at a position of the log, in place of one with its id. Raises ValueError past the limit.

        Its next notice is due at once, even if nothing has changed. Under an id in use, the numbering of notices, the
        group ids and the kept cut carry on.
        """
        earlier = self._standing.get(watch.id)
        if earlier is None and len(self) >= MAX_WATCHES:
            raise ValueError(f"a graph has at most {MAX_WATCHES:,} watches; remove one with `cutstream watch --remove`")
        self._standing[watch.id] = _Standing(watch, position, earlier.last if earlier else None)

    def remove(self, watch_id: str) -> bool:
        """Forget a watch, and tell whether it was there."""
        return self._standing.pop(watch_id, None) is not None

    def note(self, change: object) -> None:
        """Take note of a change that was applied, so that notices can name the edges that failed. It is not stored."""
        if self._standing:
            self._deletions.note(change)

    def due(self, graph: Watched) -> float | None:
        """Return when `poll` next has work, which may be in the past, or None if that takes a change to the graph."""
        earliest = min((standing.quiet_until for standing in self._stale(graph)), default=None)
        return None if earliest is None else max(earliest, self._rest_until)

    def poll(self, graph: Watched, now: float, position: str | None = None) -> list[Notice]:
        """Look at the watches that are due, longest waiting first, and return the notices to publish."""
        if now < self._rest_until:
            return []
        notices, start, spent = [], self._timer(), 0.0
        ready = [standing for standing in self._stale(graph) if standing.quiet_until <= now]
        for standing in sorted(ready, key=lambda standing: standing.looked_at):
            notice = next_notice(standing.watch, standing.last, graph.ask, self._deletions, standing.since)
            spent = self._timer() - start
            standing.version, standing.looked_at = graph.version, now + spent
            if notice.events:
                standing.last = _placed(notice, position, graph.clock)
                standing.quiet_until = now + spent + standing.watch.interval
                notices.append(standing.last)
            if spent > _LONGEST_ROUND:
                break
        self._rest_until = now + spent + min(spent, _LONGEST_REST)
        return notices

    def state(self) -> list[dict[str, Any]]:
        """Return every watch with its last notice, as plain data for a snapshot."""
        return [
            {"watch": each.watch.to_fields(), "since": each.since, "last": each.last and each.last.to_fields()}
            for each in self._standing.values()
        ]

    @classmethod
    def from_state(cls, state: Iterable[Mapping[str, Any]]) -> "Watches":
        """The inverse of `state`. Every watch is due, and publishes only if its answer is not that of its notice."""
        watches = cls()
        for item in state:
            watch = Watch.from_fields(item["watch"])
            last = None if item["last"] is None else Notice.from_fields(item["last"])
            watches._standing[watch.id] = _Standing(watch, item["since"], last)
        return watches

    def _stale(self, graph: Watched) -> Iterator[_Standing]:
        version = graph.version
        return (standing for standing in self._standing.values() if standing.version != version)


def _placed(notice: Notice, position: str | None, event_time: float | None) -> Notice:
    result = notice.result and notice.result.copy()  # the graph may hand out the same answer again
    if result is not None:
        result.position = position
    return replace(notice, result=result, position=position, time=event_time)
