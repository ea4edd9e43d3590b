"""What a worker holds of one graph, whatever its role."""

import logging
import math
import time
from collections.abc import Iterator
from typing import Any

import redis

from cutstream.protocol.redis.gateway import Gateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.log.lease import Lease
from cutstream.worker.log.reader import Reader
from cutstream.worker.log.rules import Rules
from cutstream.worker.replica import Outcome, Replica
from cutstream.worker.serving.context import Context
from cutstream.worker.serving.running import Running
from cutstream.worker.snapshots.store import SnapshotStore
from cutstream.worker.telemetry.events import event


class HeldGraph:
    """The replica belongs to the history that `epoch`, `dropped` and `set_aside` name.

    `published` is the highest mark that the replica is known to share with Redis. `last_outcome` is where an entry
    last called for an answer, a rejection or a reply. A replica that `has_served` has run ahead of the mark, under the
    version of the `rules`. It `is_warm` while it stands by at the mark. A graph that `is_named` was not found by a
    pattern, and one that `serves` must not take a replica of Redis for the primary.
    """

    def __init__(self, gateway: Gateway, context: Context, is_named: bool = True, serves: bool = True) -> None:
        self.gateway, self.context, self.is_named, self.serves = gateway, context, is_named, serves
        self.settings = context.settings
        self.lease = Lease(gateway, context.settings.lease, context.name)
        self.snapshots = SnapshotStore(gateway)
        self.running = Running(gateway, self.lease, context)
        self.rules = VERSION
        self.dropped: str | None = None
        self.signature = b""  # of the graph in Redis, at the last heartbeat
        self.last_entry_at = -math.inf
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

    def log(self, level: int, name: str, message: str, **fields: Any) -> None:
        """Log an event of this graph."""
        event(level, name, message, graph=self.gateway.keys.graph, worker=self.lease.name, **fields)

    def note_rejection(self, position: Position, reason: str) -> None:
        """Log and count an entry that this worker has rejected."""
        self.context.metrics.rejected(self.gateway.keys.graph)
        self.log(logging.INFO, "rejected", f"Rejected an entry: {reason}", position=position)

    def look(self, with_log: bool = False) -> Overview:
        """Return what Redis knows of the graph now."""
        return Overview(self.gateway, with_log, on_primary=self.serves)

    def unload(self) -> None:
        """Let go of the graph's memory."""
        self.replica = Replica(self.context.forest, self.context.seed)
        self.start_history(START, frozenset())
        self.is_loaded = False

    def load(self, after: Position | None = None) -> bool:
        """Start again from the best snapshot, or from nothing. With `after`, only from a snapshot later than that."""
        seen, known = self.look(), set(self.snapshots.problems.values())
        if after is None and self.is_loaded:
            self.unload()
        snapshot = self.snapshots.load(after)
        for problem in set(self.snapshots.problems.values()) - known:
            self.log(logging.WARNING, "snapshot_damaged", problem)
        if snapshot is None and after is not None:
            return False
        if snapshot is not None:
            self.unload()  # so that two graphs are never held at once
            self.replica = Replica(self.context.forest, self.context.seed, snapshot)
            self.log(logging.INFO, "recovered", "Loaded a snapshot", position=snapshot.cursor.position)
        self.start_history(seen.epoch, seen.set_aside)
        self.dropped = seen.text("dropped")
        return True

    def start_history(self, epoch: Position, set_aside: frozenset[str]) -> None:
        """Take the replica as it is now for a start from which to read on."""
        self.epoch, self.set_aside = epoch, set_aside
        self.is_loaded, self.is_warm, self.has_served = True, False, False
        self.published, self.last_outcome = self.cursor, START
        self.reader = Reader(self.gateway, self.published, on_primary=self.serves)

    def apply(self, records: list[Record], rules: int) -> Iterator[Outcome]:
        """Apply `records` to the replica, and yield what each leaves to be done."""
        if records:
            before, self.last_entry_at = self.replica.rows_applied, time.monotonic()
            first, last = records[0].position, records[-1].position
            set_aside = {position for position in self.set_aside if first <= position <= last}
            for outcome in self.replica.apply(records, set_aside, rules):
                self.last_outcome = outcome.record.position
                yield outcome
            self.context.metrics.applied(self.gateway.keys.graph, len(records), self.replica.rows_applied - before)

    def replay(self, records: list[Record], seen: Overview) -> Iterator[Outcome]:
        """Like `follow`, but each entry under the rules by which it was, or will be, published."""
        for version, run in Rules(seen).split(records):
            yield from self.apply(run, version)

    def catch_up(self, seen: Overview, until: Position) -> None:
        """Apply one read of entries that others have published, keeping only the queries that are still pending."""
        replica = self.replica
        for outcome in self.replay(self.reader.read(replica.cursor, until=until), seen):
            if outcome.query is not None and self.last_outcome in seen.pending:
                replica.freeze(self.last_outcome, outcome.envelope, outcome.query)
        for position in [position for position in replica.offloaded if position <= seen.mark]:
            if position not in seen.pending:
                del replica.offloaded[position]
        self.published = max(self.published, min(seen.mark, self.cursor))
