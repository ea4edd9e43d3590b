"""The worker as its users see it: how it is started and stopped."""

import _thread
import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, Self

from cutstream.protocol.model.names import shown
from cutstream.protocol.redis.connection import Connection, connect
from cutstream.protocol.redis.keys import DEFAULT_GRAPH, Keys
from cutstream.protocol.wire.positions import START
from cutstream.worker.engine import DynamicGraph, warm_up
from cutstream.worker.serving.node import Node
from cutstream.worker.serving.roles import live
from cutstream.worker.settings import Settings
from cutstream.worker.telemetry.metrics import serving_metrics

_SIGNALS = (signal.SIGTERM, signal.SIGINT)


class Worker:
    """Serves one graph from its log. `connection` is a Redis URL, or a redis-py or fakeredis client.

    A second worker on the same graph is a warm standby. `forest` and `seed` are those of `DynamicGraph`, and the other
    keywords are the fields of `Settings`. A bad one raises ValueError here; nothing is sent before `run`.
    """

    def __init__(
        self,
        connection: Connection,
        graph: str = DEFAULT_GRAPH,
        forest: str = "hdt",
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        known = [field.name for field in fields(Settings)]
        if unknown := settings.keys() - known:
            raise ValueError(f"a worker has no setting {shown(min(unknown))}; its settings are {', '.join(known)}")
        self.graph, self.forest, self.seed = Keys(graph).graph, forest, seed
        self.settings = Settings(**settings)
        self._connection = connection
        connect(connection)
        connect(self.settings.jobs_url or connection)
        DynamicGraph(forest=forest, seed=seed)
        self._node: Node | None = None

    def __repr__(self) -> str:
        return f"Worker(graph={self.graph!r}, forest={self.forest!r})"

    def run(self, burst: bool = False) -> None:
        """Serve until stopped; or with `burst`, until the log is drained. Either way it ends with a snapshot.

        In the main thread it takes SIGTERM and SIGINT: the first drains and hands over, and the second raises
        SystemExit at once. Raises AccessDenied, and in a burst also Unavailable and GraphDamaged.
        """
        with self._started(burst) as run, _stopping_on_signals(run.node):
            run.wait()

    def stop(self) -> None:
        """Make `run` drain, snapshot and return, from another thread."""
        if self._node:
            self._node.stop()

    @contextmanager
    def background(self, snapshot: bool = True, interrupt: bool = False) -> Iterator[Self]:
        """Serve from a thread while the context is open. Without `snapshot`, leaving it waits for nothing.

        If the worker fails, its error is raised on leaving; with `interrupt`, the main thread is made to leave at once.
        """
        with self._started(burst=False, interrupt=interrupt) as run:
            try:
                yield self
            except KeyboardInterrupt:
                snapshot = False
                raise
            finally:
                run.node.stop(snapshot)
                run.wait() if snapshot else run.raise_failure()

    @contextmanager
    def _started(self, burst: bool, interrupt: bool = False) -> Iterator["_Run"]:
        node = self._node = Node(self._connection, self.graph, self.forest, self.seed, self.settings)
        if burst:
            node.link.within(0).ping()
        with serving_metrics(node.link, self.settings.metrics_address()) as node.metrics:
            with node.lease.beating(lambda: START):
                warm_up(self.forest, queries=())
            run = _Run(node, burst, interrupt)
            try:
                yield run
            finally:
                with run.ending:
                    if not run.ended.is_set():  # left without waiting, perhaps in the middle of a query
                        node.stop(snapshot=False)
                        node.lease.release(leaving=True)


class _Run(threading.Thread):
    """A worker's life has a thread of its own, so that a signal is heard while a compiled kernel runs."""

    def __init__(self, node: Node, burst: bool, interrupt: bool) -> None:
        super().__init__(name="cutstream-worker", daemon=True)
        self.node, self._burst, self._interrupt = node, burst, interrupt
        self._failure: BaseException | None = None
        self.ended = threading.Event()  # `is_alive` turns false when a signal's exception interrupts `join`
        self.ending = threading.Lock()  # so that the link is not closed under another thread's last command
        self.start()

    def run(self) -> None:
        self.node.log(logging.INFO, "started", "The worker has started", forest=self.node.forest)
        try:
            live(self.node, self._burst)
            self.node.log(logging.INFO, "stopped", "The worker has stopped")
        except BaseException as failure:
            self._failure = failure
            self.node.log(logging.INFO, "stopped", f"The worker has failed: {failure}")
            if self._interrupt and not self.node.stopping.is_set():
                _thread.interrupt_main()
        finally:
            with self.ending:
                self.node.link.close()
                self.ended.set()

    def wait(self) -> None:
        while not self.ended.wait(0.1):
            pass  # a signal that went to another thread is handled only between two waits
        self.raise_failure()

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure


@contextmanager
def _stopping_on_signals(node: Node) -> Iterator[None]:
    def stop(number: int, frame: object) -> None:
        if node.stopping.is_set():
            raise SystemExit(1)
        node.stop()
        node.log(logging.INFO, "stopping", "Draining and handing over; a second signal stops at once")

    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, stop) for number in _SIGNALS if in_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
