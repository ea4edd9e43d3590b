"""What one running worker holds, whatever its role."""

import logging
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.link import Link, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker.log.reader import Reader
from cutstream.worker.log.replica import Outcome, Replica
from cutstream.worker.serving.lease import Lease
from cutstream.worker.settings import Settings
from cutstream.worker.snapshots.store import SnapshotStore
from cutstream.worker.telemetry.events import event
from cutstream.worker.telemetry.metrics import Metrics

_PATIENCE_WHEN_STOPPING = 3.0  # seconds for which an outage is still waited out


class Node:
    """The replica belongs to the history that `epoch` and `set_aside` name.

    `published` is the highest mark that the replica is known to share with Redis. `last_outcome` is where an entry
    last called for an answer, a rejection or a reply. A replica that `has_served` has run ahead of the mark.
    """

    def __init__(self, connection: Connection, graph: str, forest: str, seed: int | None, settings: Settings) -> None:
        self.connection, self.forest, self.seed, self.settings = connection, forest, seed, settings
        self.link = Link(connection, graph)
        self.link.deadline = math.inf
        self.lease = Lease(self.link, settings.lease)
        self.snapshots = SnapshotStore(self.link)
        self.metrics = Metrics()
        self.stopping = threading.Event()
        self.closing_snapshot = True
        self.replica = Replica(forest, seed)
        self.reader = Reader(self.link, START)
        self.epoch = self.published = self.last_outcome = START
        self.set_aside: frozenset[str] = frozenset()
        self.has_served = False
        self._seeds = np.random.default_rng(seed)

    def log(self, level: int, name: str, message: str, **fields: Any) -> None:
        """Log an event of this worker."""
        event(level, name, message, graph=self.link.keys.graph, worker=self.lease.name, **fields)

    def fresh_seed(self) -> int | None:
        """Return a seed for a graph that answers one query, so that no two votes share their randomness."""
        return None if self.seed is None else int(self._seeds.integers(2**63))

    def note_rejection(self, position: Position, reason: str) -> None:
        """Log and count an entry that this worker has rejected."""
        self.metrics.rejected()
        self.log(logging.INFO, "rejected", f"Rejected an entry: {reason}", position=position)

    def stop(self, snapshot: bool = True) -> None:
        """Ask the worker to finish: at its next step, or with `snapshot` once it has drained and written one."""
        self.closing_snapshot = snapshot
        self.link.deadline = self.link.within(_PATIENCE_WHEN_STOPPING if snapshot else 0).deadline
        self.stopping.set()

    def load(self, after: Position | None = None) -> bool:
        """Start again from the best snapshot, or from nothing. With `after`, only from a snapshot later than that."""
        seen, known = Overview(self.link), set(self.snapshots.problems.values())
        snapshot = self.snapshots.load(after)
        for problem in set(self.snapshots.problems.values()) - known:
            self.log(logging.WARNING, "snapshot_damaged", problem)
        if snapshot is None and after is not None:
            return False
        self.replica = Replica(self.forest, self.seed)  # so that two graphs are never held at once
        self.replica = Replica(self.forest, self.seed, snapshot)
        self.start_history(seen.epoch, seen.set_aside)
        if snapshot is not None:
            self.log(logging.INFO, "recovered", "Loaded a snapshot", position=snapshot.cursor.position)
        return True

    def start_history(self, epoch: Position, set_aside: frozenset[str]) -> None:
        """Take the replica as it is now for a start from which to read on."""
        self.epoch, self.set_aside, self.has_served = epoch, set_aside, False
        self.published, self.last_outcome = self.replica.cursor.position, START
        self.reader = Reader(self.link, self.published)

    def follow(self, records: list[Record]) -> Iterator[Outcome]:
        """Apply `records` to the replica, and yield what each leaves to be done."""
        before = self.replica.rows_applied
        for outcome in self.replica.follow(records, self.set_aside):
            self.last_outcome = outcome.record.position
            yield outcome
        self.metrics.applied(len(records), self.replica.rows_applied - before)

    def catch_up(self, seen: Overview, until: Position) -> None:
        """Apply one read of entries that others have published, keeping only the queries that are still pending."""
        replica = self.replica
        for outcome in self.follow(self.reader.read(replica.cursor, until=until)):
            if outcome.query is not None and self.last_outcome in seen.pending:
                replica.freeze(self.last_outcome, outcome.envelope, outcome.query)
        for position in [position for position in replica.offloaded if position <= seen.mark]:
            if position not in seen.pending:
                del replica.offloaded[position]
        self.published = max(self.published, min(seen.mark, replica.cursor.position))
