"""The worker's loop for one graph: the way from an entry of the log to the engine, and back to the caller.

The host calls `GraphLoop.step` whenever the graph may have work. While this worker holds the graph's lease, that is
`Term.step`, the first method below, which takes some entries along this way:

    read       `Reader.read` fetches the entries after the cursor, and checks that none is missing.
    apply      `Replica.apply` decodes each entry, and gives the updates to the engine's `DynamicGraph`.
    respond    At any other entry it pauses with an `Outcome`. A query is answered on the graph as it is then.
    publish    `Outbox.flush` writes the answers, replies and notices to Redis, and moves the mark, in one script.

The *cursor* is the position of the last entry that this worker has applied. The *mark* is the position up to which
every outcome is published. A *term* lasts from taking the lease to losing it.

Without the lease, a worker is a standby. It applies the log only as far as the mark, and it takes the lease only
there. So it has passed no unanswered query, except the pending ones, which it keeps; and nothing is published twice.
"""

import gc
import logging
import math
import time
from collections.abc import Mapping
from contextlib import suppress

from cutstream.protocol import words
from cutstream.protocol.errors import GraphDamaged, ServiceError, Unavailable
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.outbox import Outbox
from cutstream.worker.log.reader import Gap
from cutstream.worker.log.rules import Rules
from cutstream.worker.log.suspects import SET_ASIDE, Suspects
from cutstream.worker.replica import Outcome
from cutstream.worker.serving.damage import Damage
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.keeper import Keeper
from cutstream.worker.serving.queries import Queries
from cutstream.worker.serving.stalls import Stalled, Stalls, stalling_at
from cutstream.worker.serving.watching import Watching
from cutstream.worker.settings import budgets

_BUSY_WAIT = 0.01  # seconds between steps, while there is progress to publish or an answer to wait for
_PUBLISH_EVERY = 0.02  # seconds between moves of the mark, while updates stream in
_LATE_WARNING_EVERY = 60.0  # seconds
_DOUBTFUL_ENTRIES = 10_000  # after a crash; an entry that caused it is at most so far past the mark
_LARGE_ENTRY = 2**18  # bytes; beside such an entry, the round trips for applying it carefully cost nothing
_STANDBY_PAUSE = 0.1  # seconds between an eager standby's looks at the mark and the lease
_DAMAGED_PAUSE = 5.0  # seconds between looks at a damaged graph
_HANDOVER = 1.0  # seconds for which a free lease is left to the worker that asked for it


class Term:
    """One term as a graph's active worker. Any method may raise Fenced, Gap or Stalled, which ends the term.

    Args:
        held: The graph, with its replica at the mark and its lease just taken.
        seen: An overview from after the lease was taken.
        careful: Whether to apply the first entries one by one, to find the entry that made the last term fail.
    """

    def step(self, block: float) -> float:
        """Take some entries from the log to their outcomes, and return the seconds until there is more to do.

        Args:
            block: The seconds for which to wait for an entry, if there is none.
        """
        held = self._held
        records = held.reader.read(held.replica.cursor, min(block, self._idle_time()) if block else 0.0)
        if self._watching.reads_ahead(records):
            records = self._watching.read_ahead(records)
        held.lease.check()
        if records and (held.rules != VERSION or held.lease.has_older_worker):
            self._adopt_rules(held.look())

        with held.context.workload.busy():
            # Between two stretches, the watches that must miss no change look at the graph.
            for stretch in self._watching.stretches(records):
                if self._doubtful_entries:
                    self._apply_after_crash(stretch)
                else:
                    self._apply(stretch)
            self._queries.collect()
            self._watching.poll()

        outbox = self._outbox
        mark_is_due = not records or time.monotonic() - outbox.flushed_at > _PUBLISH_EVERY
        if len(outbox) or (outbox.mark < held.cursor and mark_is_due):
            self.publish()
        self._fit_budgets()
        if self._keeper.is_due(self._budgets):
            self.publish()
            self._keeper.start(self._budgets)
        return 0.0 if records else max(self._idle_time(), 1e-6)

    def _apply(self, records: list[Record]) -> None:
        """Apply the updates among `records` to the engine, and respond to the other entries in their places."""
        held = self._held
        outcomes = held.replica.apply(records, held.set_aside, held.rules)
        try:
            for outcome in outcomes:
                self._respond(outcome)
        except Fenced:
            for _ in outcomes:  # the cursor moves only past all of `records`, and the standby goes on from there
                pass
            raise
        finally:
            held.count_applied()

    def _respond(self, outcome: Outcome) -> None:
        """Put an entry's answer, its rejection or its reply into the outbox."""
        held, position = self._held, outcome.record.position
        if outcome.query is not None:
            self._queries.take(position, outcome.envelope, outcome.query)
        elif outcome.reason is not None:
            self._outbox.reject(outcome.record, outcome.envelope, outcome.reason, set_aside=position in held.set_aside)
            held.note_rejection(position, outcome.reason)
        else:
            self._outbox.done(position, outcome.envelope, outcome.value, outcome.removed_watch)
            if outcome.removed_watch:
                self._watching.forget_removed()

    def publish(self) -> None:
        """Write the outbox to Redis, and move the mark to the cursor."""
        self._outbox.flush(self._held.cursor)
        self._held.published = self._outbox.mark
        self._warn_of_late_events()

    # The beginning and the end of a term.

    def __init__(self, held: HeldGraph, seen: Overview, careful: bool) -> None:
        self._held, token = held, held.lease.token
        self._suspects = Suspects(held.gateway, token, held.context.workload, held.check_term)
        # Going entry by entry is slow, so it waits for a second crash at the same place.
        crashes = self._suspects.count_crash() if held.lease.after_crash else 0
        self._is_careful = careful or crashes > 1 or seen.stall_position is not None
        self._doubtful_entries = _DOUBTFUL_ENTRIES if crashes or self._is_careful else 0
        self._doubtful_through = held.look(with_log=True).head if self._doubtful_entries else START
        self._late_events, self._late_warning_due = held.replica.graph.late_events, 0.0
        self._server, self._was_full = held.server, False
        self._budgets = budgets(held.settings, maxmemory=0, snapshot_size=0)
        self._outbox = Outbox(held.gateway, token, seen.mark, self._progress, held.rules)
        self._keeper = Keeper(held, token)
        self._watching = Watching(held, self._suspects, self._outbox)
        self._queries = Queries(held, self._suspects, self._outbox, seen.pending)
        held.has_served = True
        if (skip := seen.position("skip")) > held.cursor:
            held.set_aside |= {skip}
        if seen.text("cancels"):
            held.running.note_cancelled(held.gateway.call("HGETALL", held.gateway.keys["cancelled"]).items())
        self._fit_budgets()
        self.publish()
        self._adopt_rules(seen)

    def finish_watches(self) -> None:
        """Look at every watch whose graph has changed, however recently it gave a notice."""
        self._watching.finish()

    def hand_over(self) -> None:
        """Publish what the next term goes on from, after a last look at the watches if there is time."""
        if time.monotonic() < self._held.context.drain_until:
            self._watching.hand_over()
        self.publish()

    def drain(self) -> None:
        """Apply what is in the log now, as far as there is time, and write a snapshot."""
        held = self._held
        head = held.look(with_log=True).head
        while held.cursor < head and time.monotonic() < held.context.drain_until and not self.step(0.0):
            pass
        self.hand_over()
        self._keeper.finish(self._budgets)

    def close(self) -> None:
        """Stop waiting for the pending queries. They stay pending, for the next holder of the lease."""
        self._queries.close()
        self._watching.close()

    # After a crash: finding out whether an entry was to blame.

    def _apply_after_crash(self, records: list[Record]) -> None:
        """Apply entries of which one may have killed the last worker. Those that came after this term began cannot."""
        has_large = any(sum(map(len, record.flat)) > _LARGE_ENTRY for record in records)
        one_by_one = records[: self._doubtful_entries] if self._is_careful or has_large else []
        if one_by_one:
            self.publish()
        for record in one_by_one:
            self._apply_carefully(record)
        self._apply(records[len(one_by_one) :])
        is_past_doubt = not records or self._held.cursor >= self._doubtful_through
        self._doubtful_entries = 0 if is_past_doubt else max(0, self._doubtful_entries - len(records))
        if not self._doubtful_entries:
            self._suspects.forget_crashes()

    def _apply_carefully(self, record: Record) -> None:
        """Apply and publish one entry, with a record in Redis that outlasts this worker.

        An update that fails stalls the graph. A query that kills workers is refused, since it changes nothing.
        """
        held = self._held
        with stalling_at(record.position, held, self._suspects):
            outcomes = list(held.replica.apply([record], held.set_aside, held.rules))
        held.count_applied()
        for outcome in outcomes:
            if outcome.query is None:
                self._respond(outcome)
                continue
            with self._suspects.trial(record.position) as trial:
                if trial.is_set_aside:
                    outcome = outcome._replace(query=None, reason=SET_ASIDE)
                    held.log(logging.ERROR, "set_aside", f"A query was rejected: {SET_ASIDE}", position=record.position)
                self._respond(outcome)
                self.publish()
        self._watching.look_promptly()  # the mark may pass the entry only together with its notices
        self.publish()

    # The chores of a step.

    def _idle_time(self) -> float:
        """Return the seconds until a step is due, if no entry arrives."""
        held = self._held
        is_waiting = held.replica.offloaded or self._outbox.mark < held.cursor
        return self._watching.wait(_BUSY_WAIT if is_waiting else self._keeper.idle_time())

    def _adopt_rules(self, seen: Overview) -> None:
        """Keep to the version of the protocol that the oldest worker reads, since that worker may take over."""
        if (version := Rules(seen).for_new_entries) != self._held.rules:
            self.publish()
            self._held.rules = self._outbox.rules = version

    def _progress(self) -> Mapping[str, int | str]:
        limits = {"max_backlog": self._budgets.backlog, "keep_history": int(self._held.settings.keep_history)}
        return self._held.replica.progress() | limits

    def _fit_budgets(self) -> None:
        """Fit the budgets to Redis's memory. While it is full, the history, old answers and old replies give way."""
        held, is_full = self._held, self._held.lease.redis_is_full
        before = self._budgets.backlog, self._outbox.keep_bytes
        if is_full and not self._was_full:
            held.log(
                logging.WARNING, "redis_full", "Redis is at its maxmemory; giving up the history, and trimming the rest"
            )
        self._was_full = is_full
        if is_full:
            self._keeper.give_up_history()
            self._outbox.drop_unread_replies()
        maxmemory = held.context.maxmemory(held.gateway, self._server, is_full)
        self._budgets = budgets(held.settings, maxmemory, self._keeper.newest.size, held.context.graph_count)
        self._outbox.keep_bytes = self._budgets.results // (8 if is_full else 1)
        if (self._budgets.backlog, self._outbox.keep_bytes) != before:
            self.publish()

    def _warn_of_late_events(self) -> None:
        held, graph = self._held, self._held.replica.graph
        if (count := graph.late_events - self._late_events) and time.monotonic() >= self._late_warning_due:
            self._late_events, self._late_warning_due = graph.late_events, time.monotonic() + _LATE_WARNING_EVERY
            clock, window = words.moment(graph.clock or 0), words.span(graph.window or 0)
            message = f"{words.count(count, 'event')} came too late for the window of {window}; the clock is at {clock}"
            held.log(logging.WARNING, "too_late", message, count=count, clock=graph.clock)


class GraphLoop:
    """One graph's life in a worker. It has no thread of its own: the host calls `step` until it `has_ended`.

    The worker stands by until it gets the lease, and is active for a `Term`. If the log has a gap, it waits with
    `Damage`; and if it cannot build the graph, it tries again as `Stalls` allows.

    Args:
        held: What the worker holds of the graph.
        eager: Whether a standby looks at Redis by itself, instead of waiting to be woken by the heartbeat.

    Attributes:
        is_drained: Whether this worker is active, and only a new entry can give it work.
        is_blocking: Whether the host lets it keep a thread, in which it waits on its own log.
        failure: What Redis refused in the last step, if anything.
    """

    def __init__(self, held: HeldGraph, eager: bool) -> None:
        self.held = held
        self.has_ended = self.is_drained = self.is_blocking = False
        self.failure: BaseException | None = None
        self._is_eager = eager or held.context.burst
        self._stalls = Stalls(held)
        self._term: Term | None = None
        self._damage: Damage | None = None
        self._burst_end: Position | None = None  # where the log ended when this worker first looked
        self._has_announced_standby, self._acquire_at = False, 0.0

    @property
    def is_active(self) -> bool:
        """Whether this worker serves the graph."""
        return self._term is not None

    def step(self, block: float = 0.0) -> float:
        """Do a little of what is due, waiting up to `block` seconds for entries. Return the seconds until more is."""
        held = self.held
        try:
            if held.context.stopping.is_set():
                return self._end(drain=held.context.closing_snapshot)
            if self._term:
                return self._serve(self._term, block)
            with held.context.workload.busy():
                return self._stand_by()
        except Fenced:
            self._end_term()
            if not held.context.stopping.is_set():
                held.log(logging.WARNING, "fenced", "Lost the lease")
        except Gap as gap:
            self._end_term()
            self._damage, held.is_standing_by = Damage(held, gap.with_traceback(None)), False
        except ServiceError as error:
            self._note_refusal(error)
        except Exception as error:
            stall = self._stalls.explain(error, self.is_active)
            error.__traceback__ = error.__context__ = None  # their frames hold the graph
            self._start_over(stall)
        return 0.0

    def _serve(self, term: Term, block: float) -> float:
        held = self.held
        wait = term.step(block)
        self.is_drained, self.failure = wait > 0, None
        if held.context.burst and self.is_drained and not held.replica.offloaded:
            term.finish_watches()
            return self._end(drain=True)
        if held.lease.is_claimed and not held.replica.offloaded:
            term.hand_over()
            self._end_term()
            self._acquire_at = time.monotonic() + _HANDOVER
            held.log(logging.INFO, "handed_over", "Left the graph to a worker that serves fewer")
            return 0.0
        return wait

    def _stand_by(self) -> float:
        """Load the graph if that is needed, and otherwise follow the log."""
        held = self.held
        seen = held.look(with_log=not held.is_loaded)
        if held.is_loaded and seen.text("dropped") not in (None, held.dropped):
            held.unload()
            return 0.0
        if not (held.is_loaded or held.is_named or seen.added or seen.has_had_entries):
            return self._end(drain=False)  # a pattern had found the graph, and it is gone
        if wait := self._stalls.time_to_wait(seen):
            return wait
        if not held.is_loaded or seen.epoch > held.epoch:
            self._damage, self._burst_end = None, self._burst_end or seen.head
            self._stalls.begin_loading(seen)
            held.load()
            return 0.0
        if self._damage:
            self._stalls.end_loading()
            if not self._damage.try_to_get_past(seen):
                return min(self._standby_pause(), _DAMAGED_PAUSE)
            self._damage = None
            return 0.0
        return self._follow(seen)

    def _follow(self, seen: Overview) -> float:
        """Apply one read of the entries up to the mark. At the mark, take the lease if it is free."""
        held = self.held
        if held.is_forgotten(seen):
            held.reader.check(held.replica.cursor)
            raise Gap("Redis has lost the record of what was published", rewritten=True)
        if seen.damage and seen.text("damage_final"):
            raise Gap(seen.damage, rewritten=True)
        if held.has_strayed(seen):
            held.reader.check(held.replica.cursor)
            held.load()
            return 0.0
        held.set_aside = seen.set_aside
        held.catch_up(seen)
        if held.cursor < seen.mark:
            return 0.0
        self._stalls.end_loading()
        held.is_standing_by = True
        if seen.active is None:
            return self._take_over(seen)
        self.failure = None
        if held.context.burst and seen.mark >= (self._burst_end or seen.mark) and not seen.pending:
            return self._end(drain=False)
        if not self._has_announced_standby:
            held.log(logging.INFO, "standby", f"Standing by for {seen.active}")
            self._has_announced_standby = True
        return self._standby_pause()

    def _take_over(self, seen: Overview) -> float:
        held = self.held
        if time.monotonic() < self._acquire_at:
            return _STANDBY_PAUSE
        held.reader.check(held.replica.cursor)
        if not held.lease.acquire(held.cursor, seen, held.is_named):
            return _STANDBY_PAUSE
        held.log(logging.INFO, "active", "Serving the graph", position=held.cursor)
        self._has_announced_standby = held.is_standing_by = False
        self._term = Term(held, held.look(), careful=self._stalls.take_suspicion())
        return 0.0

    def _standby_pause(self) -> float:
        return _STANDBY_PAUSE if self._is_eager or time.monotonic() < self.held.lease.claimed_until else math.inf

    def _end_term(self, clean: bool = True) -> None:
        if self._term:
            self._term.close()
        self._term, self.is_drained = None, False
        self.held.lease.release(clean)

    def _end(self, drain: bool) -> float:
        if self._term and drain:
            self._term.drain()
        self._end_term()
        self._stalls.leave()
        self.has_ended = True
        return math.inf

    def _start_over(self, stall: Stalled | None) -> None:
        """Let go of a replica that may be halfway through an entry. The next step builds it again."""
        self.held.unload()
        self._end_term()
        gc.collect()
        if stall:
            self._stalls.report(stall)
            if self.held.context.impatient:
                self.failure, self.has_ended = ServiceError(f"the graph is stalled: {stall}"), True

    def _note_refusal(self, error: ServiceError) -> None:
        """Give the graph up for now, because Redis refuses a command or cannot be reached, and tell those who wait."""
        held, context = self.held, self.held.context
        self._end_term(clean=False)
        with suppress(ServiceError):
            self._stalls.end_loading()
        held.unload()
        if isinstance(error, Unavailable) and context.stopping.is_set():
            self.has_ended = True
            if context.closing_snapshot:
                held.log(logging.WARNING, "disconnected", f"Stopping without a snapshot: {error}")
            return
        if not isinstance(error, GraphDamaged):
            with suppress(ServiceError):
                failure = f"the worker {context.name} has failed: {error}"
                held.gateway.within(0).call("HSET", held.gateway.keys["state"], "failure", failure)
        if (context.graph_count > 1 or not held.is_named) and str(error) != str(self.failure):
            held.log(logging.ERROR, "failed", f"Cannot serve the graph, and will try again: {error}")
        self.failure, self.has_ended = error, context.burst or context.stopping.is_set()
        self._stalls.back_off()
