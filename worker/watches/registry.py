"""The watches on one graph, and when each is looked at. It knows nothing of Redis.

Invariant: a watch whose graph has changed since it was last looked at stays due until it is looked at again, so the
last change is never lost. Changes that undo each other between two looks are not seen, so a watch with the interval 0
is looked at `promptly`, after every entry that may be news to it.

Two things bound the work for the others. A watch rests for its interval after each notice. And after a round of
looks, all rest for as long as the round took, so that updates keep at least half of the worker's time (while rounds
take under 10 s).
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from cutstream.protocol.model.query import Query
from cutstream.protocol.watches import MAX_WATCHES, Deletions, Notice, Watch, next_notice
from cutstream.protocol.watches.readings import Reading
from cutstream.protocol.watches.tracking import Ask, Reach
from cutstream.worker.engine import DynamicGraph

_LONGEST_ROUND = 0.25  # seconds after which a round starts no further look
_LONGEST_REST = 10.0

Guard: TypeAlias = Callable[[Query], Ask] | None  # gives what answers in place of the graph, for a watch's query


@dataclass
class _Standing:
    watch: Watch
    since: str | None
    last: Notice | None = None
    version: int | None = None  # of the graph at the last look
    looked_at: float = -math.inf
    quiet_until: float = -math.inf
    reading: Reading | None = None
    is_unheard: bool = False  # whether `last` was never published in this history


class Watches:
    """The registered watches, by id. Times are seconds on any one monotonic clock; `timer` measures a round."""

    def __init__(self, timer: Callable[[], float] = time.perf_counter) -> None:
        self._standing: dict[str, _Standing] = {}
        self._deletions = Deletions()
        self._is_asked_for_losses = False
        self._graph: DynamicGraph | None = None
        self._prompt: list[_Standing] = []
        self._readings: dict[str, Reading] = {}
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
        self._sort()

    def remove(self, watch_id: str) -> bool:
        """Forget a watch, and tell whether it was there."""
        removed = self._standing.pop(watch_id, None)
        self._readings.pop(watch_id, None)
        self._sort()
        return removed is not None

    def restart(self, position: str) -> None:
        """Register each watch anew, as in a history that begins here. One that remembers a baseline keeps it."""
        for standing in list(self._standing.values()):
            if standing.last is None or standing.last.memory is None:
                self.add(standing.watch, position)

    def continue_from(self, watch_id: str, published: Notice | None) -> None:
        """Go on from a watch's latest notice in Redis. Without one, it says where it stands at its next look."""
        standing = self._standing[watch_id]
        standing.last, standing.is_unheard = published or standing.last, published is None
        standing.version, standing.reading, standing.quiet_until = None, None, -math.inf

    def attach(self, graph: DynamicGraph) -> None:
        """Hear of the edges that `graph` loses, as long as someone may blame them. They are not stored."""
        graph.on_loss = self._deletions.note if self._standing or self._is_asked_for_losses else None
        if graph is not self._graph:
            self._graph = graph
            for standing in self._standing.values():
                standing.version = None  # each graph counts its own

    def losses(self, graph: DynamicGraph, after: int | None) -> list[Any]:
        """Return the reply to `ListLosses`."""
        self._is_asked_for_losses = True
        self.attach(graph)
        return [self._deletions.total, [] if after is None else self._deletions.after(after)]

    @property
    def has_prompt(self) -> bool:
        """Whether a watch has the interval 0."""
        return bool(self._prompt)

    def reaches(self) -> list[tuple[Query, Reach]] | None:
        """Return what it takes to make news for each watch with the interval 0, unless one cannot say."""
        reaches = []
        for standing in self._prompt:
            query, last = standing.watch.query, standing.last
            reach = last.kind.tracker.reach(query, last) if last and last.result and query.method == "exact" else None
            if reach is None:
                return None
            reaches.append((query, reach))
        return reaches

    def promptly(self, graph: DynamicGraph, position: str, guard: Guard = None) -> list[Notice]:
        """Look at the watches with the interval 0 whose graph has changed, and return the notices to publish."""
        stale = [standing for standing in self._prompt if standing.version != graph.version]
        return [notice for standing in stale if (notice := self._look(standing, graph, position, guard))]

    def new_readings(self) -> dict[str, Reading]:
        """Return the readings that have changed since the last call, by watch."""
        readings, self._readings = self._readings, {}
        return readings

    def due(self, graph: DynamicGraph) -> float | None:
        """Return when `poll` next has work, which may be in the past, or None if that takes a change to the graph."""
        earliest = min((standing.quiet_until for standing in self._stale(graph)), default=None)
        return None if earliest is None else max(earliest, self._rest_until)

    def poll(self, graph: DynamicGraph, now: float, position: str | None = None, guard: Guard = None) -> list[Notice]:
        """Look at the watches that are due, longest waiting first, and return the notices to publish."""
        if now < self._rest_until:
            return []
        notices, start, spent = [], self._timer(), 0.0
        ready = [standing for standing in self._stale(graph) if standing.quiet_until <= now]
        for standing in sorted(ready, key=lambda standing: standing.looked_at):
            notice = self._look(standing, graph, position, guard)
            spent = self._timer() - start
            standing.looked_at = now + spent
            if notice:
                standing.quiet_until = now + spent + standing.watch.interval
                notices.append(notice)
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
        watches._sort()
        return watches

    def _sort(self) -> None:
        self._prompt = [standing for standing in self._standing.values() if not standing.watch.interval]

    def _look(self, standing: _Standing, graph: DynamicGraph, position: str | None, guard: Guard) -> Notice | None:
        watch = standing.watch
        ask = graph.ask if guard is None else guard(watch.query)
        notice = next_notice(watch, standing.last, ask, self._deletions, standing.since, standing.is_unheard)
        standing.version, standing.is_unheard = graph.version, False
        if notice.events:
            standing.last = _placed(notice, position, graph.clock)
        value = None if notice.result is None else notice.result.measure(watch.below)[1]
        reading = Reading(notice.query, value, standing.last is not None and standing.last.alarm)
        if reading != standing.reading:
            standing.reading = self._readings[watch.id] = reading
        return standing.last if notice.events else None

    def _stale(self, graph: DynamicGraph) -> Iterator[_Standing]:
        version = graph.version
        return (standing for standing in self._standing.values() if standing.version != version)


def _placed(notice: Notice, position: str | None, event_time: float | None) -> Notice:
    result = notice.result and notice.result.copy()  # the graph may hand out the same answer again
    if result is not None:
        result.position = position
    return replace(notice, result=result, position=position, time=event_time)
