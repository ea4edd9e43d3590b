"""The host runs all graphs of one worker: it decides when each gets a step of its loop, and in which thread.

A graph that is in use keeps a thread, which waits on that graph's log alone. An idle graph has no thread. The listener
wakes it when an entry arrives, the heartbeat when anything else changes in Redis, and the pool when its timer is due.
"""

import gc
import logging
import math
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack

from cutstream.protocol.errors import Unavailable
from cutstream.protocol.redis.discovery import Discovery
from cutstream.protocol.redis.drivers import finish
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker.host.chores import repeating
from cutstream.worker.host.heartbeat import Heartbeat
from cutstream.worker.host.listener import Listener
from cutstream.worker.host.pool import Pool
from cutstream.worker.rests import Rests
from cutstream.worker.serving.context import Context
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.loop import GraphLoop
from cutstream.worker.telemetry.events import event

_BLOCK = 0.2  # seconds in one blocking read, which is how long a stop may go unnoticed
_IN_USE_FOR = 2.0  # seconds after its last entry for which a graph keeps its thread
_MOST_BLOCKING = 8  # graphs that keep a thread and a connection
_MOST_THREADS = _MOST_BLOCKING + 4  # not counting those that are added while all are in slow steps
_COLLECT_EVERY = 1.0  # seconds, at least, between two runs of the garbage collector
_SEARCH_SHARE = 0.01  # of the time that goes to finding graphs, so that a server with many keys is not kept busy
_SHORTEST_REST, _LONGEST_REST = 0.2, 30.0  # seconds between two searches for graphs


class Host:
    """Serves the graphs in `names`, and those that match `patterns`. `graphs` holds the ones that have not ended."""

    def __init__(self, gateway: Gateway, context: Context, names: Sequence[str], patterns: Sequence[str]) -> None:
        self.gateway, self.context = gateway, context
        self.graphs: dict[str, GraphLoop] = {}
        self.was_stopped = False  # by its user, and not by a failure
        self._about = {"graph": names[0]} if len(names) == 1 and not patterns else {"graphs": [*names, *patterns]}
        self._is_single = "graph" in self._about
        self._pool: Pool[GraphLoop] = Pool(self._take_turn, _MOST_THREADS)
        self._blocking = threading.Semaphore(_MOST_BLOCKING)
        self._discovery = Discovery(gateway.awaitable, patterns) if patterns else None
        self._search_rests = Rests(_SEARCH_SHARE, _LONGEST_REST)
        self._listener = Listener(gateway, self._all, self._pool.wake)
        self._heartbeat = Heartbeat(context.settings.lease, self.held_graphs, self._wake)
        self._ended: list[HeldGraph] = []  # graphs whose lists of workers still have this one
        self._collect_at = time.monotonic() + _COLLECT_EVERY
        self._collects_again = False
        self._failure: BaseException | None = None
        for name in names:
            self._add(name, named=True)

    def held_graphs(self) -> list[HeldGraph]:
        """Return what this worker holds of each graph."""
        return [graph.held for graph in self._all()]

    def log(self, level: int, name: str, message: str, **fields: object) -> None:
        """Log an event of the whole worker."""
        event(level, name, message, exc_info=False, **self._about, worker=self.context.name, **fields)

    def run(self) -> None:
        """Serve until stopped; in a burst, until all that is in the logs has been published, by anyone."""
        context = self.context
        try:
            with ExitStack() as stack:
                stack.callback(context.jobs.close)
                stack.callback(self._pool.close)
                if self._discovery and context.burst:
                    self._discover()
                elif self._discovery:
                    stack.enter_context(repeating("discovery", self._discover))
                stack.enter_context(repeating("heartbeat", self._heartbeat.beat))  # also beside a long query
                if not (self._is_single or context.burst):
                    stack.enter_context(repeating("listener", self._listener.listen))
                self._wake_all()
                while self.graphs or (self._discovery and not context.burst and not context.stopping.is_set()):
                    self._pool.tend()
                    self._collect_garbage()
                    if context.stopping.is_set():
                        self._wake_all()
        finally:
            self.leave()
        if self._failure:
            raise self._failure

    def stop(self, snapshot: bool = True) -> None:
        """Ask the worker to finish: at its next step, or with `snapshot` once it has drained and written them."""
        self.was_stopped = True
        self._wind_down(snapshot)

    def leave(self) -> None:
        """Give up every lease at once, and strike this worker off each graph's list."""
        for held in [*self.held_graphs(), *self._ended]:
            held.lease.release(leaving=True)

    def _collect_garbage(self) -> None:
        """Free the graphs that were let go. They hold cycles, and an idle process never runs the collector itself.

        It runs twice, since at the first time the thread that let a graph go may still be holding it.
        """
        is_wanted = self.context.has_garbage or self._collects_again
        if is_wanted and time.monotonic() >= self._collect_at and not self.context.stopping.is_set():
            self._collects_again, self.context.has_garbage = self.context.has_garbage, False
            gc.collect()
            self._collect_at = time.monotonic() + _COLLECT_EVERY

    def _wind_down(self, snapshot: bool) -> None:
        self.context.stop(snapshot)
        for gateway in (self.gateway, *(held.gateway for held in self.held_graphs())):
            gateway.deadline = self.context.deadline

    def _all(self) -> list[GraphLoop]:
        return list(self.graphs.values())

    def _add(self, name: str, named: bool) -> GraphLoop:
        gateway = self.gateway.for_graph(name)
        gateway.deadline = self.context.deadline
        graph = self.graphs[name] = GraphLoop(HeldGraph(gateway, self.context, named), eager=self._is_single)
        self.context.graph_count = len(self.graphs)
        return graph

    def _wake(self, held: HeldGraph) -> None:
        if graph := self.graphs.get(held.name):
            self._pool.wake(graph)

    def _wake_all(self) -> None:
        for graph in self._all():
            self._pool.wake(graph)

    def _discover(self) -> float:
        """Add the graphs that match and are new, and return the seconds until the next search."""
        assert self._discovery
        started = time.monotonic()
        try:
            for name in finish(self._discovery.find()):
                if name not in self.graphs and not self.context.stopping.is_set():
                    self._pool.wake(self._add(name, named=False))
        except Exception as error:
            if not (isinstance(error, Unavailable) and self.context.stopping.is_set()):
                self._failure = error
                self._wind_down(snapshot=True)
        return max(self._search_rests.after(time.monotonic() - started), _SHORTEST_REST)

    def _take_turn(self, graph: GraphLoop) -> float:
        """Take a step, or steps for as long as the graph is in use, and return the seconds until it needs the next."""
        if graph.has_ended:
            return math.inf
        try:
            wait = graph.step()
            if self._is_in_use(graph) and self._blocking.acquire(blocking=False):
                graph.is_blocking = True
                try:
                    while self._is_in_use(graph):
                        wait = graph.step(_BLOCK)
                finally:
                    graph.is_blocking = False
                    self._blocking.release()
        except BaseException as error:  # the step could not even deal with its own failure
            graph.failure, graph.has_ended, wait = error, True, math.inf
        if graph.has_ended:
            self._forget(graph)
        elif graph.failure and not self._discovery and all(each.failure for each in self._all()):
            self._failure = graph.failure
            self._wind_down(snapshot=False)
        return wait

    def _is_in_use(self, graph: GraphLoop) -> bool:
        if not graph.is_active or self.context.burst:
            return False
        return self._is_single or time.monotonic() - graph.held.last_entry_at < _IN_USE_FOR

    def _forget(self, graph: GraphLoop) -> None:
        """Let go of a graph that has ended, because the worker is stopping or because the graph was dropped."""
        held, context = graph.held, self.context
        if context.burst or context.stopping.is_set() or held.is_named:
            self._failure = self._failure or (graph.failure if context.burst or held.is_named else None)
            self._ended.append(held)
        else:
            held.lease.release(leaving=True)
            context.metrics.forget(held.name)
            held.log(logging.INFO, "dropped", "The graph is gone")
        del self.graphs[held.name]
        context.graph_count = len(self.graphs)
        held.unload()
        self._pool.forget(graph)
        context.has_garbage = True
