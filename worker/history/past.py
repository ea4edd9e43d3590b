"""Building a graph as it was at a past position: from the nearest earlier copy, with the updates since."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker.history.archive import Archive
from cutstream.worker.log.recent import RecentUpdates, Run, unpack_runs
from cutstream.worker.replica import Replica
from cutstream.worker.snapshots.format import Snapshot
from cutstream.worker.snapshots.store import SnapshotStore


@dataclass
class PastGraph:
    """A copy of a graph that is right for every position from `since` to `through`."""

    replica: Replica
    since: Position
    through: Position

    def apply(self, run: Run) -> None:
        """Apply the next updates. One that the graph refuses was refused when it was new, too."""
        for _ in self.replica.apply(run.records, rules=run.rules):
            pass
        self.since = self.through = run.records[-1].position


class History:
    """All that is kept of one graph's past, as Redis and a worker's recent updates have it now.

    Args:
        gateway: The way to the graph.
        origin: The position of the graph's first entry, or of its last restore or repair.
        recent: The updates since the last snapshot.

    Attributes:
        oldest: The earliest position at which the graph can be built.
    """

    def __init__(self, gateway: Gateway, origin: Position, recent: RecentUpdates) -> None:
        self._origin, self._recent = origin, recent
        self._archive, snapshots = Archive(gateway), SnapshotStore(gateway)
        manifests = snapshots.manifests()  # before the index, which a worker writes before the snapshot
        self._index = index = self._archive.index(origin, recent)
        # What loads the graph at each position from which every later update is known.
        self._copies: dict[Position, Callable[[], Snapshot]] = {START: Snapshot} if recent.after == START else {}
        for manifest in manifests:
            if manifest and manifest.position >= recent.after:
                self._copies[manifest.position] = partial(snapshots.read, manifest)
        if index:
            self._copies |= {era.position: partial(self._archive.checkpoint, index, era) for era in index.eras}
        self.oldest = max(origin, min(self._copies, default=recent.through))

    def check_reach(self, position: Position) -> None:
        """Raise ValueError, with the oldest moment that is kept, unless the graph can be built at `position`."""
        if position < self.oldest or not any(start <= position for start in self._copies):
            raise ValueError(
                f"the history does not reach back so far; the oldest moment that is kept is {self.oldest.iso_time}, "
                f"at the position {self.oldest}"
            )

    def nearest_copy(self, position: Position, forest: str = "hdt", seed: int | None = None) -> PastGraph:
        """Load the last stored copy of the graph at or before `position`. The rest is as for `DynamicGraph`.

        A snapshot may be damaged, or replaced while it is read, and an earlier copy then serves as well.
        """
        for start in sorted((start for start in self._copies if start <= position), reverse=True):
            with suppress(ValueError):
                replica = Replica(forest, seed, Snapshot(graph=self._copies[start]().graph), drops_repeats=False)
                return PastGraph(replica, max(start, self._origin), start)
        raise ValueError("that part of the history has just been given up, or is damaged")

    def can_advance(self, graph: PastGraph, position: Position) -> bool:
        """Tell whether `graph` is at least as near to `position` as any stored copy, and not past it."""
        return graph.since <= position and not any(graph.through < start <= position for start in self._copies)

    def advance(self, graph: PastGraph, position: Position, check: Callable[[], None] = lambda: None) -> None:
        """Apply the updates up to and including `position`. `check` is called between runs, and may raise."""
        for rules, records in self.updates_after(graph.through):
            check()
            count = bisect_right(records, position, key=lambda record: record.position)
            if count:
                graph.apply(Run(rules, records[:count]))
            if count < len(records):
                graph.through = records[count].position.predecessor()
                return
        graph.through = max(graph.through, self._recent.through)

    def updates_after(self, position: Position) -> Iterator[Run]:
        """Yield each kept update after `position` once, in order, in runs that are not empty."""
        archived: Iterator[Run] = iter(())
        if (index := self._index) and position < self._recent.after:
            first = max(bisect_right(index.eras, position, key=lambda era: era.position) - 1, 0)
            archived = chain.from_iterable(self._archive.updates(index, era) for era in index.eras[first:])
        for rules, records in chain(archived, unpack_runs(self._recent.packed_after(position))):
            if records := records[bisect_right(records, position, key=lambda record: record.position) :]:
                position = records[-1].position
                yield Run(rules, records)
