"""The active worker's part in queries: it answers them, or hands the slow ones to job workers and goes on."""

import logging
from functools import partial

from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.link import Record
from cutstream.protocol.wire.answers import this_process
from cutstream.protocol.wire.entries import Envelope
from cutstream.protocol.wire.positions import Position
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.jobs.dispatcher import Dispatcher
from cutstream.worker.log.replica import CRASHED
from cutstream.worker.queries.evaluating import Forecast, Verdict, answer, refusing_failure
from cutstream.worker.serving.guard import suspecting
from cutstream.worker.serving.node import Node
from cutstream.worker.serving.outbox import Outbox
from cutstream.worker.snapshots.format import Frozen

MAX_OFFLOADED, MAX_OFFLOADED_EDGES = 64, 100_000_000  # past either, the worker answers by itself
_NOTICEABLE = 0.002  # seconds for which finished answers should not wait behind another query


class Queries:
    """Invariant: the pending set in Redis holds the positions of `replica.offloaded`, once the outbox is flushed."""

    def __init__(self, node: Node, token: str, outbox: Outbox, pending: set[Position], offload: bool) -> None:
        self._node, self._token, self._outbox = node, token, outbox
        self._forecast = Forecast()
        self._asked: dict[Position, tuple[Query, int]] = {}
        self._jobs = Dispatcher(node.connection, node.settings, node.forest, node.fresh_seed, enabled=offload)
        kept = node.replica.offloaded = {at: frozen for at, frozen in node.replica.offloaded.items() if at in pending}
        for position in sorted(pending):
            if position in kept:
                self._jobs.submit(kept[position])
            else:
                outbox.reject(Record(position, {}), Envelope(), "the query was lost with Redis's data; ask again")

    def close(self) -> None:
        """Stop looking after the jobs. They stay pending, for the next holder of the lease."""
        self._jobs.close()

    def take(self, position: Position, envelope: Envelope, query: Query, may_offload: bool = True) -> None:
        """Answer a query on the graph as it is now, or see to it that it will be."""
        graph = self._node.replica.graph
        expected = self._forecast.seconds(graph, query)
        if may_offload and expected >= self._node.settings.offload_after and self._offload(position, envelope, query):
            return
        if expected > _NOTICEABLE and len(self._outbox):
            self._outbox.flush()
        known = graph.is_known(query)
        verdict = answer(graph, query, position, partial(self._warn, position, envelope, this_process()))
        if not known:
            self._forecast.note(query, graph.edge_count, verdict.seconds)
        self._publish(position, envelope, query, verdict, "worker")

    def collect(self) -> None:
        """Publish what job workers have sent, and answer the queries that they could not."""
        for frozen, news in self._jobs.news():
            if isinstance(news, str):
                self._warn(frozen.position, frozen.envelope, b"", news)
                continue
            verdict = news or self._answer_here(frozen)
            if asked := self._asked.pop(frozen.position, None):
                self._forecast.note(*asked, verdict.seconds)
            self._publish(frozen.position, frozen.envelope, frozen.query, verdict, "job" if news else "worker")
            del self._node.replica.offloaded[frozen.position]

    def _offload(self, position: Position, envelope: Envelope, query: Query) -> bool:
        replica = self._node.replica
        edges = sum(len(frozen.graph.ends) for frozen in replica.offloaded.values())
        if len(replica.offloaded) >= MAX_OFFLOADED or edges > MAX_OFFLOADED_EDGES or not self._jobs.workers_alive():
            return False
        try:
            frozen = refusing_failure(lambda: replica.freeze(position, envelope, query))
        except ValueError:
            return False  # answering it here says why
        self._asked[position] = query, replica.graph.edge_count
        self._outbox.pending(position)
        self._outbox.flush()
        self._jobs.submit(frozen)
        self._node.log(logging.DEBUG, "offloaded", f"Handed {query} to a job worker", position=position)
        return True

    def _answer_here(self, frozen: Frozen) -> Verdict:
        node = self._node
        self._outbox.flush()
        with suspecting(node.link, self._token, frozen.position) as allowed:
            if not allowed:
                return Verdict(None, CRASHED, 0.0)
            graph = DynamicGraph.from_state(frozen.graph, node.forest, node.fresh_seed())
            warn = partial(self._warn, frozen.position, frozen.envelope, this_process())
            return answer(graph, frozen.query, frozen.position, warn)

    def _warn(self, position: Position, envelope: Envelope, process: bytes, text: str) -> None:
        self._outbox.warn(position, envelope, text, process)

    def _publish(self, position: Position, envelope: Envelope, query: Query, verdict: Verdict, by: str) -> None:
        node = self._node
        if verdict.payload is None:
            record = Record(position, {b"query": str(query).encode()})
            self._outbox.reject(record, envelope, verdict.reason or "")
            node.note_rejection(position, verdict.reason or "")
        else:
            self._outbox.answer(position, envelope, str(query), verdict.payload)
            node.metrics.answered(query.kind, by, verdict.seconds)
            node.log(logging.DEBUG, "answered", f"Answered {query}", position=position, seconds=verdict.seconds, by=by)
