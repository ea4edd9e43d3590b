"""One term as the active worker: from taking the lease, with the replica at the mark, to losing it or stopping."""

import logging
import time
from collections.abc import Mapping
from typing import Any

from cutstream.protocol.redis.link import Record
from cutstream.protocol.redis.overview import Overview
from cutstream.worker.admin.status import eviction_warning
from cutstream.worker.log.replica import CRASHED, Outcome
from cutstream.worker.queries.scheduling import Queries
from cutstream.worker.serving.guard import count_term, suspecting
from cutstream.worker.serving.lease import Fenced
from cutstream.worker.serving.node import Node
from cutstream.worker.serving.outbox import Outbox
from cutstream.worker.settings import budgets
from cutstream.worker.snapshots.keeper import Keeper
from cutstream.worker.watches.publisher import Watching

_IDLE_BLOCK = 0.2  # seconds in one blocking read, which is how long a stop may go unnoticed
_BUSY_BLOCK = 0.01  # while there is progress to report, or a job to hear from
_REPORT_EVERY = 0.02
_SERVER_CHECK_EVERY = 30.0
_LONGEST_DRAIN = 2.0
_DOUBTFUL_ENTRIES = 2000  # after a crash; its cause lies within one report of the mark


class Active:
    """Serves the graph. Any step may raise Fenced or Gap, and then the term is over."""

    def __init__(self, node: Node, seen: Overview, burst: bool) -> None:
        self._node, self._burst, self._token = node, burst, node.lease.token
        self._doubtful = _DOUBTFUL_ENTRIES if node.lease.after_crash else 0
        # Going entry by entry is slow, so it waits for a second crash at the same place.
        self._careful = node.lease.after_crash and count_term(node.link, self._token, survived=False) > 1
        self._maxmemory, self._server_check_due, self._warned = 0, 0.0, False
        self._was_full = False
        self._outbox = Outbox(node.link, self._token, seen.mark, self._progress)
        self._keeper = Keeper(node, self._token)
        self._budgets = budgets(node.settings, 0, 0)
        self._watching = Watching(node, self._token, self._outbox)
        self._queries = Queries(node, self._token, self._outbox, seen.pending, offload=not burst)

    def serve(self) -> None:
        """Serve until the worker is stopped, or in a burst until the log is drained."""
        node = self._node
        node.has_served = True
        try:
            self._tend_memory()
            self._report()
            while not node.stopping.is_set():
                if not self._step(0 if self._burst else self._block()) and self._burst and not node.replica.offloaded:
                    self._watching.finish()
                    break
            if node.closing_snapshot:
                head, give_up = Overview(node.link, with_log=True).head, time.monotonic() + _LONGEST_DRAIN
                while node.replica.cursor.position < head and time.monotonic() < give_up and self._step(0):
                    pass
                self._report()
                self._keeper.finish()
        finally:
            self._queries.close()

    def _block(self) -> float:
        replica = self._node.replica
        busy = replica.offloaded or self._outbox.mark < replica.cursor.position
        return self._watching.wait(_BUSY_BLOCK if busy else _IDLE_BLOCK)

    def _step(self, block: float) -> bool:
        """Read and apply some entries, see to all that is due, and tell whether there were any."""
        node, outbox = self._node, self._outbox
        records = node.reader.read(node.replica.cursor, block)
        node.lease.check()
        careful = records[: self._doubtful] if self._careful else []
        for record in careful:
            self._take_carefully(record)
        self._take(records[len(careful) :])
        if self._doubtful:
            self._doubtful = max(0, self._doubtful - len(records)) if records else 0
            if not self._doubtful:
                count_term(node.link, self._token, survived=True)
        self._queries.collect()
        self._watching.poll()
        behind = outbox.mark < node.replica.cursor.position
        if len(outbox) or (behind and (not records or time.monotonic() - outbox.flushed_at > _REPORT_EVERY)):
            self._report()
        self._tend_memory()
        if self._keeper.due(self._budgets.log, node.lease.redis_is_full):
            self._report()
            self._keeper.start()
        return bool(records)

    def _take(self, records: list[Record]) -> None:
        outcomes = self._node.follow(records)
        try:
            for outcome in outcomes:
                self._publish(outcome)
        except Fenced:
            for _ in outcomes:  # the replica's cursor moves only at the end of a read, and it stands by from there
                pass
            raise

    def _publish(self, outcome: Outcome) -> None:
        record, envelope, query, reason, value, removed_watch = outcome
        if query is not None:
            self._queries.take(record.position, envelope, query)
        elif reason is not None:
            self._outbox.reject(record, envelope, reason, set_aside=reason == CRASHED)
            self._node.note_rejection(record.position, reason)
        else:
            self._outbox.done(record.position, envelope, value, removed_watch)

    def _take_carefully(self, record: Record) -> None:
        node = self._node
        with suspecting(node.link, self._token, record.position) as allowed:
            if not allowed:
                node.set_aside |= {record.position}
                node.log(logging.ERROR, "set_aside", f"An entry was rejected: {CRASHED}", position=record.position)
            self._take([record])
            self._report()

    def _report(self) -> None:
        self._outbox.flush(self._node.replica.cursor.position)
        self._node.published = self._outbox.mark

    def _progress(self) -> Mapping[str, Any]:
        return {**self._node.replica.progress(), "max_backlog": self._budgets.backlog}

    def _tend_memory(self) -> None:
        """Fit the budgets to Redis's memory. While it is full, subscribers' history and old replies give way."""
        node, full = self._node, self._node.lease.redis_is_full
        before = self._budgets.backlog, self._outbox.keep_bytes
        if full and not self._was_full:
            node.log(logging.WARNING, "redis_full", "Redis is at its maxmemory; trimming the log and the results")
            self._server_check_due = 0.0
        self._was_full = full
        if full:
            self._outbox.drop_unread_replies()
        if time.monotonic() >= self._server_check_due:
            self._server_check_due = time.monotonic() + _SERVER_CHECK_EVERY
            memory = node.link.info("memory")
            self._maxmemory = int(memory.get("maxmemory", self._maxmemory))
            if (warning := eviction_warning(memory)) and not self._warned:
                node.log(logging.WARNING, "eviction_policy", warning)
            self._warned = bool(warning)
        self._budgets = budgets(node.settings, self._maxmemory, self._keeper.newest.size)
        self._outbox.keep_bytes = self._budgets.results // (8 if full else 1)
        if (self._budgets.backlog, self._outbox.keep_bytes) != before:
            self._report()
