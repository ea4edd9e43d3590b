"""How the active worker answers queries.

It answers most by itself, at once. Those that it expects to be slow go to job workers, and those about the past to the
historian. Such a query is *pending*: the outcomes of later entries are published, and its own answer follows when it
comes. Until then every worker keeps it in `Replica.offloaded`, so that the next holder of the lease can hand it over.
"""

import logging
import time
from functools import partial

from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.wire.answers import this_process
from cutstream.protocol.wire.entries import Envelope
from cutstream.protocol.wire.positions import Position
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.evaluating import Forecast, Verdict, answer, refusing_failure
from cutstream.worker.jobs.dispatcher import Ticket
from cutstream.worker.log.outbox import Outbox
from cutstream.worker.log.suspects import SET_ASIDE, Suspects
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.historian import Historian
from cutstream.worker.snapshots.format import Frozen

MAX_OFFLOADED, MAX_OFFLOADED_EDGES = 64, 100_000_000  # past either, the worker answers by itself
MAX_PAST_QUERIES = 1000  # that are pending at once
_NOTICEABLE = 0.002  # seconds for which finished answers should not wait behind another query


class Queries:
    """The queries of one graph during one term of its lease, starting with those that are `pending` already.

    Invariant: once the outbox is flushed, the pending set in Redis holds the positions in `Replica.offloaded`.
    """

    def __init__(self, held: HeldGraph, suspects: Suspects, outbox: Outbox, pending: set[Position]) -> None:
        self._held, self._suspects, self._outbox = held, suspects, outbox
        self._forecast = Forecast()
        self._asked: dict[Position, tuple[Query, int]] = {}  # each pending query, and the edges that it was about
        self._jobs = held.context.jobs
        self._tickets: dict[Position, Ticket] = {}
        self._historian = Historian(held, suspects)
        self._for_historian: list[Frozen] = []  # until the recent updates reach these queries
        kept = held.replica.offloaded = {at: frozen for at, frozen in held.replica.offloaded.items() if at in pending}
        for position in sorted(pending):
            if position not in kept:
                outbox.reject(Record(position, {}), Envelope(), "the query was lost with Redis's data; ask again")
            elif kept[position].query.at is None:
                self._tickets[position] = self._jobs.submit(kept[position])
            else:
                self._for_historian.append(kept[position])

    def close(self) -> None:
        """Withdraw the pending queries. They stay pending in Redis, for the next holder of the lease."""
        self._historian.close()
        for ticket in self._tickets.values():
            ticket.is_unwanted = True

    def take(self, position: Position, envelope: Envelope, query: Query) -> None:
        """Answer a query on the graph as it is now, or leave it pending with a copy of that graph."""
        if query.at is not None:
            return self._take_past(position, envelope, query)
        graph = self._held.replica.graph
        expected = self._forecast.seconds(graph, query)
        if reason := self._held.running.refusal(position, expected if self._forecast.has_timed(query) else 0):
            return self._publish(position, envelope, query, Verdict(None, reason, 0.0), "worker")
        if expected >= self._held.settings.offload_after and self._offload(position, envelope, query):
            return
        if expected > _NOTICEABLE and len(self._outbox):
            self._outbox.flush()
        known = graph.is_known(query)
        verdict = self._answer(graph, position, envelope, query)
        if not known:
            self._forecast.note(query, graph.edge_count, verdict.seconds)
        self._publish(position, envelope, query, verdict, "worker")

    def collect(self) -> None:
        """Publish the answers to pending queries that have come, and answer those that job workers could not."""
        if self._for_historian:
            self._tickets |= {ticket.frozen.position: ticket for ticket in self._historian.submit(self._for_historian)}
            self._for_historian = []
        for position, ticket in list(self._tickets.items()):
            frozen, seconds = ticket.frozen, time.monotonic() - (ticket.enqueued_at or time.monotonic())
            if reason := self._held.running.refusal(position, seconds):
                ticket.is_unwanted = True
                self._finish(frozen, Verdict(None, reason, seconds), "job")
            while position in self._tickets and not ticket.news.empty():
                if isinstance(news := ticket.news.get(), str):
                    self._warn(position, frozen.envelope, b"", news)
                else:
                    self._finish(frozen, news or self._answer_here(frozen), "job" if news else "worker")

    def _take_past(self, position: Position, envelope: Envelope, query: Query) -> None:
        replica = self._held.replica
        if len(replica.offloaded) >= MAX_PAST_QUERIES:
            reason = f"{MAX_PAST_QUERIES:,} queries about the past are waiting already; ask again later"
            return self._publish(position, envelope, query, Verdict(None, reason, 0.0), "worker")
        self._for_historian.append(replica.freeze(position, envelope, query))
        self._outbox.pending(position)

    def _finish(self, frozen: Frozen, verdict: Verdict, by: str) -> None:
        if asked := self._asked.pop(frozen.position, None):
            self._forecast.note(*asked, verdict.seconds)
        self._publish(frozen.position, frozen.envelope, frozen.query, verdict, by)
        del self._held.replica.offloaded[frozen.position], self._tickets[frozen.position]

    def _offload(self, position: Position, envelope: Envelope, query: Query) -> bool:
        """Hand a query to the job workers if they can take it, and tell whether they did."""
        replica = self._held.replica
        sizes = [len(frozen.graph.ends) for frozen in replica.offloaded.values() if frozen.query.at is None]
        if len(sizes) >= MAX_OFFLOADED or sum(sizes) > MAX_OFFLOADED_EDGES or not self._jobs.workers_alive():
            return False
        try:
            frozen = refusing_failure(lambda: replica.freeze(position, envelope, query))
        except ValueError:
            return False  # answering it here says why
        self._asked[position] = query, replica.graph.edge_count
        self._outbox.pending(position)
        self._outbox.flush()
        self._tickets[position] = self._jobs.submit(frozen)
        self._held.log(logging.DEBUG, "offloaded", f"Handed {query} to a job worker", position=position)
        return True

    def _answer_here(self, frozen: Frozen) -> Verdict:
        held = self._held
        self._outbox.flush()
        with self._suspects.trial(frozen.position) as trial:
            if trial.is_set_aside:
                return Verdict(None, SET_ASIDE, 0.0)
            graph = DynamicGraph.from_state(frozen.graph, held.context.forest, held.context.fresh_seed())
            return self._answer(graph, frozen.position, frozen.envelope, frozen.query)

    def _answer(self, graph: DynamicGraph, position: Position, envelope: Envelope, query: Query) -> Verdict:
        with self._held.running.query(position, query) as task:
            verdict = answer(graph, query, position, partial(self._warn, position, envelope, this_process()))
        if task.reason and verdict.payload is None:
            self._held.log(logging.WARNING, "cancelled", f"Stopped {query}: {task.reason}", position=position)
        return verdict

    def _warn(self, position: Position, envelope: Envelope, process: bytes, text: str) -> None:
        self._outbox.warn(position, envelope, text, process)

    def _publish(self, position: Position, envelope: Envelope, query: Query, verdict: Verdict, by: str) -> None:
        held = self._held
        if verdict.payload is None:
            record = Record(position, {b"query": str(query).encode()})
            self._outbox.reject(record, envelope, verdict.reason or "")
            held.note_rejection(position, verdict.reason or "")
            return
        if query.at is None:
            self._outbox.answer(position, envelope, str(query), verdict.payload)
        else:
            self._outbox.past_answer(position, envelope, verdict.payload)
            by = "history"
        held.context.metrics.answered(held.name, query.kind, by, verdict.seconds)
        held.log(logging.DEBUG, "answered", f"Answered {query}", position=position, seconds=verdict.seconds, by=by)
