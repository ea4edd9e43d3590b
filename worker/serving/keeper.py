"""Deciding when the active worker takes a snapshot, and storing it.

Updates wait only while the graph is copied. Another thread then moves the recent updates into the archive of the
graph's history, and writes the snapshot, which trims the log.
"""

import logging
import math
import threading
import time

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker.history.archive import Archive
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.recent import RecentUpdates
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.settings import Budgets
from cutstream.worker.snapshots.format import Snapshot
from cutstream.worker.snapshots.store import Manifest

_NONE_YET = Manifest("", START, 0, 0, 0, [])
_PAUSE_AFTER_FAILURE = 5.0  # seconds
_DAY = 86400.0
_LOOK_EVERY = 0.1  # seconds, while a snapshot is being written


class Keeper:
    """Takes a graph's snapshots during one term of its lease. `newest` is the manifest of the last that was stored."""

    def __init__(self, held: HeldGraph, token: str) -> None:
        self._held, self._token = held, token
        newer, older = held.snapshots.manifests()
        self.newest = newer or older or _NONE_YET
        self._older: Position | None = older.position if newer and older else None
        self._wanted = bool(held.snapshots.problems)
        self._taken_at, self._not_before = time.monotonic(), 0.0
        self._writer: threading.Thread | None = None
        self._archive, self._may_have_archive = Archive(held.gateway), True

    def is_due(self, budgets: Budgets) -> bool:
        """Tell whether to take a snapshot now."""
        held, now = self._held, time.monotonic()
        self._wanted |= held.lease.take_snapshot_wish()
        cursor, newest = held.replica.cursor, self.newest
        if held.replica.recent is not None:
            held.replica.recent.forget_through(newest.position)
        if cursor.position == START or now < self._not_before or self._is_writing:
            return False
        # While Redis is full, two snapshots in a row let the whole log be trimmed.
        would_free_memory = held.lease.redis_is_full and self._older != cursor.position
        if self._wanted or would_free_memory or (self._older or START) < held.reader.recoverable_from:
            return True
        return cursor.position > newest.position and (
            cursor.entries - newest.entries >= held.settings.snapshot_entries
            or cursor.size - newest.log_size >= budgets.log
            or now - self._taken_at >= held.settings.snapshot_seconds
        )

    def idle_time(self) -> float:
        """Return the seconds until a snapshot may be due, if no entry arrives."""
        now = time.monotonic()
        if self._is_writing:
            return _LOOK_EVERY
        if now < self._not_before:
            return self._not_before - now
        is_stale = self._held.cursor > self.newest.position
        return self._taken_at + self._held.settings.snapshot_seconds - now if is_stale else math.inf

    def start(self, budgets: Budgets) -> None:
        """Copy the replica, all of whose entries must be published, and write it in the background."""
        self._held.reader.check(self._held.replica.cursor)
        try:
            replica, self._wanted = self._held.replica, False
            arguments = replica.snapshot(), replica.recent and replica.recent.copy(), budgets.history
            writer = threading.Thread(target=self._write, args=arguments, name="cutstream-snapshot", daemon=True)
            writer.start()
            self._writer = writer
        except (MemoryError, RuntimeError) as error:  # no room for the copy, or for a thread
            self._note_failure(error)

    def finish(self, budgets: Budgets) -> None:
        """Wait for the snapshot that is being written, and take another unless that is up to date."""
        self._wait()
        if self._held.replica.cursor.position > self.newest.position:
            self.start(budgets)
            self._wait()

    def give_up_history(self) -> None:
        """Delete the archive, to make room in Redis. While a snapshot is being written, a later call must do it."""
        if self._may_have_archive and not self._is_writing:
            self._archive.discard(self._token)
            self._may_have_archive = False

    @property
    def _is_writing(self) -> bool:
        return self._writer is not None and self._writer.is_alive()

    def _wait(self) -> None:
        if self._writer:
            self._writer.join()

    def _note_failure(self, error: Exception) -> None:
        self._wanted, self._not_before = True, time.monotonic() + _PAUSE_AFTER_FAILURE
        if self._held.context.closing_snapshot:
            self._held.log(logging.WARNING, "snapshot_failed", f"Could not write a snapshot: {error!r}")

    def _write(self, snapshot: Snapshot, recent: RecentUpdates | None, history_budget: int) -> None:
        held, started = self._held, time.monotonic()
        try:
            with held.context.workload.busy():
                self._extend_archive(snapshot, recent, history_budget)
                manifest = held.snapshots.save(snapshot, held.lease, self._token)
            older = held.snapshots.manifests()[1]
        except Fenced:
            self._not_before = time.monotonic() + _PAUSE_AFTER_FAILURE
        except Exception as error:
            self._note_failure(error)
        else:
            self.newest, self._older, self._taken_at = manifest, older and older.position, time.monotonic()
            seconds = round(self._taken_at - started, 3)
            held.log(
                logging.INFO,
                "snapshot",
                "Wrote a snapshot",
                position=manifest.position,
                bytes=manifest.size,
                seconds=seconds,
            )

    def _extend_archive(self, snapshot: Snapshot, recent: RecentUpdates | None, budget: int) -> None:
        """Archive the updates that lead to `snapshot`. A refusal by Redis costs the history, and not the snapshot."""
        held, self._may_have_archive = self._held, True
        edge_bytes = snapshot.graph.ends.nbytes if snapshot.graph else 0  # a quick sign that no checkpoint would fit
        try:
            if recent is None or held.lease.redis_is_full or edge_bytes > budget:
                self._archive.discard(self._token)
            else:
                self._archive.extend(self._token, snapshot, recent, budget, held.settings.history_days * _DAY)
        except ServiceError as error:
            held.log(logging.WARNING, "history_failed", f"Could not keep the history: {error}")
