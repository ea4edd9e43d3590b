"""One term as the active worker: from taking the lease, with the replica at the mark, to losing it or stopping."""

import gc
import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.outbox import Outbox
from cutstream.worker.log.rules import Rules
from cutstream.worker.log.suspects import CRASHED, count_try, forget_tries, suspecting
from cutstream.worker.replica import Outcome
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.keeper import Keeper
from cutstream.worker.serving.queries import Queries
from cutstream.worker.serving.stalls import applying
from cutstream.worker.serving.watching import Watching
from cutstream.worker.settings import budgets

_BUSY_WAIT = 0.01  # seconds, while there is progress to report, or a job to hear from
_REPORT_EVERY = 0.02
_LATE_WARNING_EVERY = 60.0
_DOUBTFUL_ENTRIES = 10_000  # after a crash; its cause lies within one report of the mark
_LARGE_ENTRY = 2**18  # bytes, beside which the round trips for taking care are nothing


@contextmanager
def _uncollected() -> Iterator[None]:
    """Pause the cycle collector. Entries that are read ahead hold no cycle, and walking them costs a third more."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Active:
    """Serves the graph. Any step may raise Fenced, Gap or Stalled, and then the term is over."""

    def __init__(self, held: HeldGraph, seen: Overview, careful: bool) -> None:
        self._held, self._token = held, held.lease.token
        # Going entry by entry is slow, so it waits for a second crash at the same place.
        crashes = count_try(held.gateway, self._token, "term") if held.lease.after_crash else 0
        self._careful = careful or crashes > 1 or seen.stall_position is not None
        self._doubtful = _DOUBTFUL_ENTRIES if crashes or self._careful else 0
        self._late_events, self._late_warning_due = held.replica.graph.late_events, 0.0
        self._server, self._was_full = held.server, False
        self._outbox = Outbox(held.gateway, self._token, seen.mark, self._progress, held.rules)
        self._keeper = Keeper(held, self._token)
        self._budgets = budgets(held.settings, 0, 0)
        self._watching = Watching(held, self._token, self._outbox)
        self._queries = Queries(held, self._token, self._outbox, seen.pending)
        held.has_served = True
        if (skip := seen.position("skip")) > held.cursor:
            held.set_aside |= {skip}
        if seen.text("cancels"):
            held.running.hear(held.gateway.call("HGETALL", held.gateway.keys["cancelled"]).items())
        self._tend_memory()
        self.report()
        self._adopt_rules(seen)

    def step(self, block: float) -> float:
        """Read and apply some entries, and see to all that is due. Return the seconds until more is."""
        records = self._held.reader.read(self._held.replica.cursor, min(block, self._wait()) if block else 0.0)
        if not self._watching.reads_ahead(records):
            return self._work_off(records)
        with _uncollected():
            return self._work_off(self._watching.read_ahead(records))

    def _work_off(self, records: list[Record]) -> float:
        held, outbox = self._held, self._outbox
        held.lease.check()
        if records and (held.rules != VERSION or held.lease.has_old_worker):
            self._adopt_rules(held.look())
        for stretch in self._watching.stretches(records):
            self._take_doubtful(stretch) if self._doubtful else self._take(stretch)
        self._queries.collect()
        self._watching.poll()
        behind = outbox.mark < held.cursor
        if len(outbox) or (behind and (not records or time.monotonic() - outbox.flushed_at > _REPORT_EVERY)):
            self.report()
        self._tend_memory()
        if self._keeper.due(self._budgets.log, held.lease.redis_is_full):
            self.report()
            self._keeper.start()
        return 0.0 if records else max(self._wait(), 1e-6)

    def report(self) -> None:
        """Publish all that is gathered, and move the mark to the cursor."""
        self._outbox.flush(self._held.cursor)
        self._held.published = self._outbox.mark
        self._note_late_events()

    def finish_watches(self) -> None:
        """Look at every watch whose graph has changed, however lately it gave a notice."""
        self._watching.finish()

    def drain(self) -> None:
        """Apply what is in the log now, as far as there is time, and write a snapshot."""
        held = self._held
        head = held.look(with_log=True).head
        while held.cursor < head and time.monotonic() < held.context.drain_until and not self.step(0.0):
            pass
        self.report()
        self._keeper.finish()

    def close(self) -> None:
        """Stop looking after the jobs. They stay pending, for the next holder of the lease."""
        self._queries.close()

    def _wait(self) -> float:
        held = self._held
        busy = held.replica.offloaded or self._outbox.mark < held.cursor
        return self._watching.wait(_BUSY_WAIT if busy else self._keeper.wait())

    def _adopt_rules(self, seen: Overview) -> None:
        """Keep to the rules of the oldest worker, which may take over."""
        if (version := Rules(seen).next) != self._held.rules:
            self.report()
            self._held.rules = self._outbox.rules = version

    def _take(self, records: list[Record]) -> None:
        """Every entry that the active worker applies passes through here, or through `_take_carefully`."""
        outcomes = self._held.apply(records, self._held.rules)
        try:
            self._publish(outcomes)
        except Fenced:
            for _ in outcomes:  # the replica's cursor moves only at the end of a read, and it stands by from there
                pass
            raise

    def _publish(self, outcomes: Iterable[Outcome]) -> None:
        held = self._held
        for record, envelope, query, reason, value, removed_watch in outcomes:
            if query is not None:
                self._queries.take(record.position, envelope, query)
            elif reason is not None:
                self._outbox.reject(record, envelope, reason, set_aside=record.position in held.set_aside)
                held.note_rejection(record.position, reason)
            else:
                self._outbox.done(record.position, envelope, value, removed_watch)

    def _take_doubtful(self, records: list[Record]) -> None:
        has_large = any(sum(map(len, record.flat)) > _LARGE_ENTRY for record in records)
        careful = records[: self._doubtful] if self._careful or has_large else []
        if careful:
            self.report()
        for record in careful:
            self._take_carefully(record)
        self._take(records[len(careful) :])
        self._doubtful = max(0, self._doubtful - len(records)) if records else 0
        if not self._doubtful:
            forget_tries(self._held.gateway, "term")

    def _take_carefully(self, record: Record) -> None:
        """An update that fails stalls the graph. A query that kills workers is refused, since it changes nothing."""
        held = self._held
        with applying(held, self._token, record.position):
            outcomes = list(held.apply([record], held.rules))
            held.replica.graph.settle()
        if not outcomes or outcomes[0].query is None:
            self._publish(outcomes)
            return self.report()
        with suspecting(held.gateway, self._token, record.position) as allowed:
            if not allowed:
                outcomes = [outcomes[0]._replace(query=None, reason=CRASHED)]
                held.log(logging.ERROR, "set_aside", f"A query was rejected: {CRASHED}", position=record.position)
            self._publish(outcomes)
            self.report()

    def _note_late_events(self) -> None:
        held, graph = self._held, self._held.replica.graph
        if (count := graph.late_events - self._late_events) and time.monotonic() >= self._late_warning_due:
            self._late_events, self._late_warning_due = graph.late_events, time.monotonic() + _LATE_WARNING_EVERY
            clock, window = words.moment(graph.clock or 0), words.span(graph.window or 0)
            message = f"{words.count(count, 'event')} came too late for the window of {window}; the clock is at {clock}"
            held.log(logging.WARNING, "too_late", message, count=count, clock=graph.clock)

    def _progress(self) -> Mapping[str, Any]:
        return {**self._held.replica.progress(), "max_backlog": self._budgets.backlog}

    def _tend_memory(self) -> None:
        """Fit the budgets to Redis's memory. While it is full, subscribers' history and old replies give way."""
        held, full = self._held, self._held.lease.redis_is_full
        before = self._budgets.backlog, self._outbox.keep_bytes
        if full and not self._was_full:
            held.log(logging.WARNING, "redis_full", "Redis is at its maxmemory; trimming the log and the results")
        self._was_full = full
        if full:
            self._outbox.drop_unread_replies()
        maxmemory = held.context.maxmemory(held.gateway, self._server, full)
        self._budgets = budgets(held.settings, maxmemory, self._keeper.newest.size, held.context.graph_count)
        self._outbox.keep_bytes = self._budgets.results // (8 if full else 1)
        if (self._budgets.backlog, self._outbox.keep_bytes) != before:
            self.report()
