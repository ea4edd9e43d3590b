"""The historian answers queries about a graph's past, on a copy and in a thread of its own.

So such a query never holds up the updates, the watches or the other queries. The last copy is kept for some minutes,
since questions about the past tend to come in a row, about one moment or about one after the other.
"""

import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.wire.positions import Position, last_position_at
from cutstream.worker.engine.compiling.interrupts import Cancellation
from cutstream.worker.evaluating import Verdict, answer, refusing_failure
from cutstream.worker.history.past import History, PastGraph
from cutstream.worker.jobs.dispatcher import Ticket
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.recent import RecentUpdates
from cutstream.worker.log.suspects import SET_ASIDE, Suspects
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.snapshots.format import Frozen

_KEEP_COPY_FOR = 600.0  # seconds after the last question
_LOOP_WAIT = 0.012  # seconds; a little more than the loop waits for entries while a query is pending
_CLOCK_SKEW = 5.0  # seconds by which a caller's "now" may be ahead of Redis's clock


class Historian:
    """The historian of one graph, for one term of its lease. It answers one query at a time, in order."""

    def __init__(self, held: HeldGraph, suspects: Suspects) -> None:
        self._held, self._suspects = held, suspects
        self._changed = threading.Condition()
        self._waiting: deque[tuple[Ticket, RecentUpdates]] = deque()
        self._has_thread = self._is_closed = False
        self._task: Cancellation | None = None
        self._copy: PastGraph | None = None

    def submit(self, frozens: list[Frozen]) -> list[Ticket]:
        """Take queries that the replica's cursor has passed, and return the tickets on which their answers come."""
        tickets = [Ticket(frozen, enqueued_at=time.monotonic()) for frozen in frozens]
        if self._held.replica.recent is None:
            for ticket in tickets:
                ticket.news.put(Verdict(None, "the worker keeps no history, since its keep_history is 0", 0.0))
            return tickets
        recent = self._held.replica.recent.copy()
        with self._changed:
            self._waiting += [(ticket, recent) for ticket in tickets]
            self._changed.notify()
            if not self._has_thread:
                threading.Thread(target=self._run, name="cutstream-historian", daemon=True).start()
                self._has_thread = True
        return tickets

    def close(self) -> None:
        """Stop working, without waiting for that. The queries stay pending."""
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        if task := self._task:
            task.cancel("the term is over")

    def _run(self) -> None:
        while waiting := self._next():
            ticket, recent = waiting
            try:
                if not ticket.is_unwanted:
                    ticket.news.put(refusing_failure(partial(self._answer, ticket, recent)))
            except Fenced:
                pass  # the next holder of the lease answers it
            except (ValueError, ServiceError) as error:
                ticket.news.put(Verdict(None, str(error), 0.0))
            self._nudge_redis()

    def _nudge_redis(self) -> None:
        """Have the loop collect the answer soon. An idle Redis ends a short blocking read only after up to 100 ms."""
        with self._changed:
            has_more_to_do = self._changed.wait_for(lambda: self._waiting or self._is_closed, _LOOP_WAIT)
        if not has_more_to_do:
            with suppress(ServiceError):
                self._held.gateway.within(0).ping()

    def _next(self) -> tuple[Ticket, RecentUpdates] | None:
        """Wait for a query. If none comes, let go of the copy, and return None for the thread to end."""
        with self._changed:
            if self._changed.wait_for(lambda: self._waiting or self._is_closed, _KEEP_COPY_FOR) and not self._is_closed:
                return self._waiting.popleft()
            self._has_thread, self._copy = False, None
            self._held.context.has_garbage = True
            return None

    def _answer(self, ticket: Ticket, recent: RecentUpdates) -> Verdict:
        held, (asked_at, _, query, _) = self._held, ticket.frozen
        assert query.at is not None
        wanted = last_position_at(query.at)
        if wanted.time > asked_at.time + _CLOCK_SKEW:
            raise ValueError(f"at: {query.at} is in the future, since the query was asked at {asked_at.iso_time}")
        position = min(wanted, asked_at)
        with held.context.workload.busy(), self._suspects.trial(asked_at) as trial:
            if trial.is_set_aside:
                raise ValueError(SET_ASIDE)
            with held.running.background_query(asked_at, query) as self._task:
                copy = self._graph_at(position, recent)
                reflected = position if position == query.at else copy.since
                return answer(copy.replica.graph, replace(query, at=None), reflected, ticket.news.put)

    def _graph_at(self, position: Position, recent: RecentUpdates) -> PastGraph:
        if self._copy and self._copy.since <= position <= self._copy.through:
            return self._copy
        assert self._task is not None
        context, history = self._held.context, History(self._held.gateway, self._held.replica.origin, recent)
        history.check_reach(position)
        earlier, self._copy = self._copy, None  # a failure may leave it halfway through an update
        if earlier and not history.can_advance(earlier, position):
            earlier = None  # so that two copies are never held at once
        copy = earlier or history.nearest_copy(position, context.forest, context.fresh_seed())
        history.advance(copy, position, self._task.check)
        self._copy = copy
        return copy
