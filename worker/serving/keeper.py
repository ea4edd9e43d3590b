"""Deciding when the active worker takes a snapshot. Updates wait only for a copy, which another thread writes."""

import logging
import math
import threading
import time

from cutstream.protocol.wire.positions import START, Position
from cutstream.worker.log.lease import Fenced
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.snapshots.format import Snapshot
from cutstream.worker.snapshots.store import Manifest

_NONE_YET = Manifest("", START, 0, 0, 0, [])
_PAUSE_AFTER_FAILURE = 5.0  # seconds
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

    def is_due(self, log_budget: float) -> bool:
        """Tell whether to take a snapshot now. One is due after `log_budget` bytes of log, among other reasons."""
        held, now = self._held, time.monotonic()
        self._wanted |= held.lease.take_snapshot_wish()
        cursor, newest = held.replica.cursor, self.newest
        if cursor.position == START or now < self._not_before or self._is_writing:
            return False
        would_free_memory = (
            held.lease.redis_is_full and self._older != cursor.position
        )  # two in a row trim the whole log
        if self._wanted or would_free_memory or (self._older or START) < held.reader.recoverable_from:
            return True
        return cursor.position > newest.position and (
            cursor.entries - newest.entries >= held.settings.snapshot_entries
            or cursor.size - newest.log_size >= log_budget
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

    def start(self) -> None:
        """Copy the replica, all of whose entries must be published, and write it in the background."""
        self._held.reader.check(self._held.replica.cursor)
        try:
            snapshot, self._wanted = self._held.replica.snapshot(), False
            writer = threading.Thread(target=self._write, args=[snapshot], name="cutstream-snapshot", daemon=True)
            writer.start()
            self._writer = writer
        except (MemoryError, RuntimeError) as error:  # no room for the copy, or for a thread
            self._note_failure(error)

    def finish(self) -> None:
        """Wait for the snapshot that is being written, and take another unless that is up to date."""
        self._wait()
        if self._held.replica.cursor.position > self.newest.position:
            self.start()
            self._wait()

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

    def _write(self, snapshot: Snapshot) -> None:
        held, started = self._held, time.monotonic()
        try:
            with held.context.workload.busy():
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
