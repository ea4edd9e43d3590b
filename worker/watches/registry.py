"""The watches on one graph, and when each is looked at. It knows nothing of Redis.

Invariant: a watch whose graph has changed since its last look stays due until it is looked at again, so the last change
is never lost. Changes that undo each other between two looks are not seen. A watch with the interval 0 is therefore
*prompt*: it is looked at after every entry that may be news to it.

Two things bound the work for the other watches. Each rests for its interval after a notice. And after a round of looks,
all rest for as long as the round took, so that updates keep at least half of the worker's time (while rounds take under
10 s).
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.readings import Reading
from cutstream.protocol.watches import MAX_WATCHES, Deletions, Notice, Watch, next_notice
from cutstream.protocol.watches.notices import tracker_of
from cutstream.protocol.watches.tracking import Ask, Reach
from cutstream.protocol.watches.watch import baseline_kinds
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker.engine import DynamicGraph

_LONGEST_ROUND = 0.25  # seconds after which a round starts no further look
_LONGEST_REST = 10.0

# Given a watch's query, a guard returns what answers that watch's questions in place of the graph's own `ask`.
Guard: TypeAlias = Callable[[Query], Ask] | None


@dataclass
class _Standing:
    """A registered watch and its state."""

    watch: Watch
    since: str | None  # the position of its last registration
    baseline_at: str  # the position at which its baseline was last to be set
    last: Notice | None = None
    owes_baseline: bool = False  # whether no look has set that baseline yet
    is_unheard: bool = False  # whether `last` was never published in this history
    version: int | None = None  # of the graph at the last look, or None if a look is due in any case
    looked_at: float = -math.inf
    quiet_until: float = -math.inf
    reading: Reading | None = None

    def go_on_from(self, last: Notice | None) -> None:
        """Take `last` for the latest notice. Its position shows whether it has followed the last acknowledgement."""
        self.last = last
        self.owes_baseline = last is None or Position(self.baseline_at) > (last.position or self.baseline_at)

    @property
    def hold_ends(self) -> float:
        """When a recovery that is being held back will have lasted, or else infinity."""
        return math.inf if self.last is None or self.last.seen.due is None else self.last.seen.due


class Watches:
    """The registered watches, by id. Times are seconds on the clock of `time.monotonic`; `timer` measures a round."""

    def __init__(self, timer: Callable[[], float] = time.perf_counter) -> None:
        self._standing: dict[str, _Standing] = {}
        self._prompt: list[_Standing] = []
        self._hastened: list[_Standing] = []  # those that are not prompt, but whose next look cannot wait
        self._deletions = Deletions()
        self._is_asked_for_losses = False
        self._graph: DynamicGraph | None = None
        self._readings: dict[str, Reading] = {}
        self._timer = timer
        self._rest_until = -math.inf

    def __len__(self) -> int:
        return len(self._standing)

    def __iter__(self) -> Iterator[Watch]:
        return (self._standing[name].watch for name in sorted(self._standing))

    def add(self, watch: Watch, position: str) -> None:
        """Register `watch` at a position of the log. Its next notice is due at once, even if nothing has changed.

        Under an id that is in use, the numbering of notices, the group ids and the kept cut carry on. If the query is
        the same too, so do the baseline and the alarm. Raises ValueError past the limit on watches.
        """
        earlier = self._standing.get(watch.id)
        if earlier is None and len(self) >= MAX_WATCHES:
            raise ValueError(f"a graph has at most {MAX_WATCHES:,} watches; remove one with `cutstream watch --remove`")
        standing = _Standing(watch, position, position, earlier.last if earlier else None, owes_baseline=True)
        if earlier is not None and earlier.watch.query == watch.query:
            standing.baseline_at, standing.owes_baseline = earlier.baseline_at, earlier.owes_baseline
        self._standing[watch.id] = standing
        self._classify()

    def acknowledge(self, watch_id: str, position: str) -> None:
        """Make the graph at `position` the baseline of a watch. Raises ValueError if there is no such baseline."""
        if (standing := self._standing.get(watch_id)) is None:
            raise ValueError(f"the graph has no watch {watch_id}; `cutstream watch --list` shows those that it has")
        if not tracker_of(standing.watch.query.kind).has_baseline:
            raise ValueError(
                f"the watch {watch_id} is of {standing.watch.query}, which has no baseline to set; "
                f"only a watch of {' or '.join(baseline_kinds())} can be acknowledged"
            )
        standing.baseline_at, standing.owes_baseline, standing.version = position, True, None
        self._classify()

    def remove(self, watch_id: str) -> bool:
        """Forget a watch, and tell whether it was there."""
        removed = self._standing.pop(watch_id, None)
        self._readings.pop(watch_id, None)
        self._classify()
        return removed is not None

    def restart(self, position: str) -> None:
        """Register each watch again, for a log that begins anew at `position`. Baselines and alarms stay."""
        for standing in self._standing.values():
            standing.since, standing.version = position, None
            standing.baseline_at = position if standing.owes_baseline else START  # the old positions mean nothing here

    def continue_from(self, watch_id: str, published: Notice | None) -> None:
        """Go on from a watch's latest notice in Redis. Without one, it says where it stands at its next look."""
        standing = self._standing[watch_id]
        standing.go_on_from(published or standing.last)
        standing.is_unheard = published is None
        standing.version, standing.reading, standing.quiet_until = None, None, -math.inf
        self._classify()

    def attach(self, graph: DynamicGraph) -> None:
        """Listen for the edges that `graph` loses, as long as a watch or a replay may have to name them."""
        graph.on_loss = self._deletions.note if self._standing or self._is_asked_for_losses else None
        if graph is not self._graph:
            self._graph = graph
            for standing in self._standing.values():
                standing.version = None  # each graph counts its own versions

    def losses(self, graph: DynamicGraph, after: int | None, with_links: bool = False) -> list[Any]:
        """Return the reply to `ListLosses`: how many edges were lost, and the ends of those after the first `after`.

        A client of version 2 reads no ids, so those of lost links are given only `with_links`, as a third item.
        """
        self._is_asked_for_losses = True
        self.attach(graph)
        deletions = self._deletions
        after = deletions.total if after is None else after
        return [deletions.total, deletions.after(after), *([deletions.links_after(after)] if with_links else [])]

    @property
    def has_prompt(self) -> bool:
        """Whether some watch has the interval 0."""
        return bool(self._prompt)

    def reaches(self) -> list[tuple[Query, Reach]] | None:
        """Return what it takes to make news for each prompt watch, or None if one of them cannot say."""
        reaches = []
        for standing in self._prompt:
            query, last = standing.watch.query, standing.last
            if last is None or last.result is None or query.method != "exact":
                return None
            tracker = last.tracker
            is_outdated = tracker.has_threshold and last.seen.rises  # the cut has risen, but `last` does not say so
            if is_outdated or (reach := tracker.reach(query, last)) is None:
                return None
            reaches.append((query, reach))
        return reaches

    def promptly(self, graph: DynamicGraph, position: str, guard: Guard = None) -> list[Notice]:
        """Make the looks that cannot wait for the next entry, and return the notices to publish.

        Those are at the prompt watches whose graph has changed. A watch with a baseline cannot wait either when it has
        just been registered, acknowledged or taken over, or after `hasten_baselines`.
        """
        urgent = [standing for standing in (*self._prompt, *self._hastened) if standing.version != graph.version]
        self._hastened = []
        return [notice for standing in urgent if (notice := self._look(standing, graph, position, guard))]

    def hasten_baselines(self) -> None:
        """Have the next call of `promptly` look at each watch with a baseline whose graph has changed."""
        self._hastened = self._slow_baselines()

    def new_readings(self) -> dict[str, Reading]:
        """Return the readings that have changed since the last call, by watch."""
        readings, self._readings = self._readings, {}
        return readings

    def is_behind(self, graph: DynamicGraph) -> bool:
        """Tell whether the graph has changed since the last look at some watch."""
        return any(standing.version != graph.version for standing in self._standing.values())

    def due(self, graph: DynamicGraph) -> float | None:
        """Return when `poll` next has work, which may be in the past, or None if that takes a change to the graph."""
        version = graph.version
        times = (
            each.quiet_until if each.version != version else max(each.quiet_until, each.hold_ends)
            for each in self._standing.values()
        )
        earliest = min(times, default=math.inf)
        return None if earliest == math.inf else max(earliest, self._rest_until)

    def poll(self, graph: DynamicGraph, now: float, position: str | None = None, guard: Guard = None) -> list[Notice]:
        """Look at the watches that are due at `now`, the longest waiting first, and return the notices to publish."""
        if now < self._rest_until:
            return []
        notices, start, spent, version = [], self._timer(), 0.0, graph.version
        ready = [
            standing
            for standing in self._standing.values()
            if standing.quiet_until <= now and (standing.version != version or standing.hold_ends <= time.monotonic())
        ]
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
            {
                "watch": each.watch.to_fields(),
                "since": each.since and str(each.since),
                "baseline_at": str(each.baseline_at),
                "last": each.last and each.last.to_fields(),
            }
            for each in self._standing.values()
        ]

    @classmethod
    def from_state(cls, state: Iterable[Mapping[str, Any]]) -> "Watches":
        """Return the watches that `state()` described. Each is due, and publishes only if its answer has changed."""
        watches = cls()
        for item in state:
            watch = Watch.from_fields(item["watch"])
            standing = _Standing(watch, item["since"], Position(item.get("baseline_at") or item["since"] or START))
            standing.go_on_from(None if item["last"] is None else Notice.from_fields(item["last"]))
            watches._standing[watch.id] = standing
        watches._classify()
        return watches

    def _classify(self) -> None:
        self._prompt = [standing for standing in self._standing.values() if not standing.watch.interval]
        self._hastened = [standing for standing in self._slow_baselines() if standing.version is None]

    def _slow_baselines(self) -> list[_Standing]:
        """Return the watches that have a baseline, and are not prompt."""
        slow = (standing for standing in self._standing.values() if standing.watch.interval)
        return [standing for standing in slow if tracker_of(standing.watch.query.kind).has_baseline]

    def _look(self, standing: _Standing, graph: DynamicGraph, position: str | None, guard: Guard) -> Notice | None:
        """Look at one watch, note its reading, and return its notice if there is news."""
        watch = standing.watch
        notice = next_notice(
            watch,
            standing.last,
            graph.ask if guard is None else guard(watch.query),
            self._deletions,
            standing.since,
            standing.is_unheard,
            new_baseline=standing.owes_baseline,
            now=time.monotonic(),
        )
        standing.version, standing.is_unheard, standing.owes_baseline = graph.version, False, False
        if notice.events:
            standing.last = _placed(notice, position, graph.clock)
        value = None if notice.result is None else notice.result.measure(watch.below)[1]
        reading = Reading(notice.query, value, standing.last is not None and standing.last.alarm)
        if reading != standing.reading:
            standing.reading = self._readings[watch.id] = reading
        return standing.last if notice.events else None


def _placed(notice: Notice, position: str | None, event_time: float | None) -> Notice:
    """Return `notice` with its place in the log and in event time."""
    if notice.result is not None:
        notice.result.position = position
    return replace(notice, position=position, time=event_time)
