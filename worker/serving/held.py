"""What a worker holds of one graph, whether it is active or stands by: the replica, and its ties to Redis.

The *replica* is the worker's copy of the graph. The *mark* is the position in the log up to which every outcome is
published. A standby's replica follows the mark, and the active worker's runs ahead of it.
"""

import logging
import math
import time
from collections.abc import Iterator

import redis

from cutstream.protocol.redis.gateway import Gateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.log.lease import Fenced, Lease
from cutstream.worker.log.reader import Reader
from cutstream.worker.log.recent import RecentUpdates
from cutstream.worker.log.rules import Rules
from cutstream.worker.replica import Outcome, Replica
from cutstream.worker.serving.context import Context
from cutstream.worker.serving.running import Running
from cutstream.worker.snapshots.store import SnapshotStore
from cutstream.worker.telemetry.events import event


class HeldGraph:
    """One graph in one worker, or in a command such as `backup` that reads a graph as a worker does.

    Args:
        gateway: The way to the graph in Redis.
        context: What all graphs of the worker share.
        is_named: Whether the worker was given the graph's name, and did not find it by a pattern.
        on_primary: Whether to insist on Redis's primary, as anyone must who is to publish.

    Attributes:
        is_loaded: Whether the replica stands for the graph. Otherwise it is an empty placeholder.
        is_standing_by: Whether the replica follows the mark closely, so that this worker could take over at once.
        has_served: Whether the replica has run ahead of the mark since it was loaded.
        rules: The version of the protocol under which it applies entries ahead of the mark.
        published: The highest mark that the replica is known to agree with.
        epoch: The graph's last restore or repair when the replica was loaded. `dropped` is its last drop then.
        set_aside: The positions of the updates that the replica skips.
        signature: The heartbeat's last digest of the graph in Redis. When it changes, the graph gets a step.
        last_entry_at: When an entry was last applied, on the monotonic clock.
    """

    def __init__(self, gateway: Gateway, context: Context, is_named: bool = True, on_primary: bool = True) -> None:
        self.gateway, self.context, self.is_named, self._on_primary = gateway, context, is_named, on_primary
        self.name, self.settings = gateway.keys.graph, context.settings
        self.lease = Lease(gateway, context.settings.lease, context.name)
        self.snapshots = SnapshotStore(gateway)
        self.running = Running(gateway, self.lease, context)
        self.rules = VERSION
        self.dropped: str | None = None
        self.signature = b""
        self.last_entry_at = -math.inf
        self._counted = 0, 0  # the entries and the rows that the metrics have been told of
        self.replica: Replica
        self.is_loaded = False
        self.unload()

    @property
    def cursor(self) -> Position:
        """The position of the last entry that was applied."""
        return self.replica.cursor.position

    @property
    def server(self) -> str:
        """The name of the cluster's node that holds the graph. It is empty for a single Redis."""
        driver = self.gateway.awaitable.driver
        try:
            return str(driver.client.get_node_from_key(self.reader.log).name) if driver.is_cluster else ""
        except (redis.exceptions.RedisClusterException, AttributeError):
            return "unknown"

    def look(self, with_log: bool = False) -> Overview:
        """Return what Redis knows of the graph now."""
        return Overview(self.gateway, with_log, self._on_primary)

    def check_term(self) -> None:
        """Raise Fenced if the lease is lost, or if the worker is stopping and has no more time to drain."""
        self.lease.check()
        if time.monotonic() > self.context.drain_until:
            raise Fenced

    def log(self, level: int, name: str, message: str, exc_info: bool = False, **fields: object) -> None:
        """Log an event of this graph."""
        event(level, name, message, exc_info=exc_info, graph=self.name, worker=self.lease.name, **fields)

    def note_rejection(self, position: Position, reason: str) -> None:
        """Log and count an entry that this worker has rejected."""
        self.context.metrics.rejected(self.name)
        self.log(logging.INFO, "rejected", f"Rejected an entry: {reason}", position=position)

    def count_applied(self) -> None:
        """Add what the replica has applied since the last call to the metrics."""
        (entries, rows), self._counted = self._counted, (self.replica.cursor.entries, self.replica.rows_applied)
        if self._counted[0] > entries:
            self.last_entry_at = time.monotonic()
            self.context.metrics.applied(self.name, self._counted[0] - entries, self._counted[1] - rows)

    def unload(self) -> None:
        """Let go of the graph's memory."""
        had_graph = self.is_loaded and self.replica.graph_type is not None
        self.replica = Replica(self.context.forest, self.context.seed)
        self.context.has_garbage |= had_graph
        self.start_reading(START, frozenset())
        self.is_loaded = False

    def load(self, after: Position | None = None) -> bool:
        """Start again from the newest snapshot that is whole, or from an empty graph if there is none.

        With `after`, only a snapshot from later than that position will do. Returns whether the graph was loaded.
        """
        seen, known_problems = self.look(), set(self.snapshots.problems.values())
        if after is None and self.is_loaded:
            self.unload()
        snapshot = self.snapshots.load(after)
        for problem in set(self.snapshots.problems.values()) - known_problems:
            self.log(logging.WARNING, "snapshot_damaged", problem)
        if snapshot is None and after is not None:
            return False
        if snapshot is not None:
            self.unload()  # so that two graphs are never held at once
            self.replica = Replica(self.context.forest, self.context.seed, snapshot)
            self.log(logging.INFO, "recovered", "Loaded a snapshot", position=snapshot.cursor.position)
        self.start_reading(seen.epoch, seen.set_aside)
        self.dropped = seen.text("dropped")
        return True

    def start_reading(self, epoch: Position, set_aside: frozenset[str]) -> None:
        """Take the replica, as it is now, for the published state of the graph in this `epoch`, and read on from it."""
        self.epoch, self.set_aside = epoch, set_aside
        self.is_loaded, self.is_standing_by, self.has_served = True, False, False
        self.published, self.replica.last_outcome = self.cursor, START
        self.replica.recent = RecentUpdates(self.cursor, self.cursor) if self.settings.keep_history else None
        self.reader = Reader(self.gateway, self.published, self._on_primary)
        self._counted = self.replica.cursor.entries, self.replica.rows_applied

    def replay(self, records: list[Record], seen: Overview) -> Iterator[Outcome]:
        """Apply `records` as `Replica.apply` does, each under the version by which it was, or will be, published."""
        for version, run in Rules(seen).split(records):
            yield from self.replica.apply(run, self.set_aside, version)
        self.count_applied()

    def catch_up(self, seen: Overview) -> None:
        """Apply one read of the entries up to the mark. Of their queries, keep only those that are still pending."""
        replica = self.replica
        for outcome in self.replay(self.reader.read(replica.cursor, until=seen.mark), seen):
            if outcome.query is not None and outcome.record.position in seen.pending:
                replica.freeze(outcome.record.position, outcome.envelope, outcome.query)
        for position in list(replica.offloaded):
            if position <= seen.mark and position not in seen.pending:
                del replica.offloaded[position]
        if replica.recent is not None:
            replica.recent.forget_through(seen.position("snapshot_position"))
        self.published = max(self.published, min(seen.mark, self.cursor))

    def is_forgotten(self, seen: Overview) -> bool:
        """Tell whether Redis has forgotten the graph that the replica was built from, as after a flush."""
        return seen.epoch < self.epoch or (self.published != START and seen.origin != self.replica.origin)

    def has_strayed(self, seen: Overview) -> bool:
        """Tell whether the replica disagrees with what was published, so that it must be loaded again."""
        cursor, replica = self.cursor, self.replica
        applied_a_skipped_update = any(position <= cursor for position in seen.set_aside - self.set_aside)
        passed_a_pending_query = self.has_served and any(
            position <= cursor for position in seen.pending - replica.offloaded.keys()
        )
        used_other_rules = cursor > self.published and not (
            self.rules == VERSION and Rules(seen).are_current_after(self.published)
        )
        passed_an_unpublished_outcome = replica.last_outcome > seen.mark and seen.active is None
        return applied_a_skipped_update or passed_a_pending_query or used_other_rules or passed_an_unpublished_outcome
