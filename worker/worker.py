"""The worker as its users see it: how it is started and stopped. `serving/loop.py` has what it does meanwhile."""

import _thread
import inspect
import logging
import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, Self

from cutstream.protocol.model.names import shown
from cutstream.protocol.redis.connection import Connection, connect
from cutstream.protocol.redis.discovery import checked_pattern
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.keys import DEFAULT_GRAPH, Keys
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.background import compiling_in_background
from cutstream.worker.host.host import Host
from cutstream.worker.metrics import serving_metrics
from cutstream.worker.serving.context import Context
from cutstream.worker.settings import Settings

_SIGNALS = (signal.SIGTERM, signal.SIGINT)

Arguments = ParamSpec("Arguments")


def _naming_its_settings(constructor: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Make an unknown keyword raise a ValueError that lists the settings, like any other bad setting."""
    known = list(inspect.signature(constructor).parameters)[1:]

    @wraps(constructor)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
        if unknown := keywords.keys() - known:
            raise ValueError(f"a worker has no setting {shown(min(unknown))}; its settings are {', '.join(known[1:])}")
        constructor(*arguments, **keywords)

    return checked


class Worker:
    """A worker serves graphs: it applies their logs, answers their queries and keeps their snapshots.

    Workers with graphs in common share them, and are each other's standbys, so each holds all its graphs in memory.
    Nothing is sent to Redis before `run` or `background`.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The name of the graph to serve, or a list of names. Without this and `graphs`, it is "default".
        forest: The spanning forest of each graph, as for `DynamicGraph`.
        seed: The seed that makes votes repeatable, as for `DynamicGraph`.
        graphs: A pattern such as "site-*", or a list of them. It also matches graphs that appear later.
        lease: This and the remaining keywords are described in `cutstream.worker.settings.Settings`.

    Raises:
        ValueError: An argument is unknown or out of its range.

    >>> with Worker(url, graphs="site-*").background(), Client(url, "site-oslo") as oslo:
    ...     _ = oslo.insert([("a", "b"), ("b", "c")])
    ...     oslo.mincut().value
    1
    """

    @_naming_its_settings
    def __init__(
        self,
        connection: Connection,
        graph: str | Iterable[str] | None = None,
        forest: str = "hdt",
        seed: int | None = None,
        *,
        graphs: str | Iterable[str] | None = None,
        lease: float = Settings.lease,
        snapshot_entries: int = Settings.snapshot_entries,
        snapshot_seconds: float = Settings.snapshot_seconds,
        snapshot_bytes: int = Settings.snapshot_bytes,
        max_backlog: int = Settings.max_backlog,
        keep_results: int = Settings.keep_results,
        keep_history: int = Settings.keep_history,
        history_days: float = Settings.history_days,
        query_timeout: float = Settings.query_timeout,
        jobs_url: str | None = None,
        offload_after: float = Settings.offload_after,
        job_timeout: float = Settings.job_timeout,
        metrics: str | int | None = None,
    ) -> None:
        self.graph, self.graphs = DEFAULT_GRAPH if graph is None and graphs is None else graph, graphs
        self.forest, self.seed = forest, seed
        self._names, self._patterns = _each(self.graph, lambda name: Keys(name).graph), _each(graphs, checked_pattern)
        if not self._names and not self._patterns:
            raise ValueError("a worker needs a graph's name, or a pattern")
        self.settings = Settings(
            lease=lease,
            snapshot_entries=snapshot_entries,
            snapshot_seconds=snapshot_seconds,
            snapshot_bytes=snapshot_bytes,
            max_backlog=max_backlog,
            keep_results=keep_results,
            keep_history=keep_history,
            history_days=history_days,
            query_timeout=query_timeout,
            jobs_url=jobs_url,
            offload_after=offload_after,
            job_timeout=job_timeout,
            metrics=metrics,
        )
        self._connection = connection
        connect(connection)  # these three only check their arguments
        connect(jobs_url or connection)
        DynamicGraph(forest=forest, seed=seed)
        self._host: Host | None = None

    def __repr__(self) -> str:
        chosen = [f"{name}={value!r}" for name in ("graph", "graphs") if (value := getattr(self, name)) is not None]
        return f"Worker({', '.join(chosen)}, forest={self.forest!r})"

    def run(self, burst: bool = False) -> None:
        """Serve until the worker is stopped, and end with a snapshot of each graph.

        In the main thread it takes SIGTERM and SIGINT. The first signal drains the logs and hands the graphs over, and
        the second raises SystemExit at once. It costs what the logs' entries cost in process.

        Args:
            burst: Whether to return as soon as the logs are drained.

        Raises:
            AccessDenied: Redis refuses the password or a command.
            ServiceError: Only in a burst: Redis is Unavailable, or a graph is stalled or GraphDamaged.

        >>> _ = Client(url, "batch").insert([("a", "b")])
        >>> Worker(url, "batch").run(burst=True)
        """
        with self._started(burst) as run, _stopping_on_signals(run.host):
            run.wait()

    def stop(self) -> None:
        """Make `run` drain, snapshot and return, from another thread. This call itself takes no time.

        >>> with Worker(url, "brief").background() as worker:
        ...     worker.stop()
        """
        if self._host:
            self._host.stop()

    @contextmanager
    def background(self, snapshot: bool = True, interrupt: bool = False) -> Iterator[Self]:
        """Serve from other threads while the context is open. Leaving it costs a snapshot of each graph.

        Args:
            snapshot: Whether to drain the logs and take those snapshots. Without them, leaving takes no time.
            interrupt: Whether a failure makes the main thread leave the context at once. A stall is then a failure.

        Raises:
            ServiceError: On leaving, if the worker has failed. It has logged that, and told the callers who waited.

        >>> with Worker(url, "roads").background():
        ...     Client(url, "roads").stats().edges
        0
        """
        with self._started(burst=False, interrupt=interrupt) as run:
            try:
                yield self
            except KeyboardInterrupt:
                snapshot = False
                raise
            finally:
                run.host.stop(snapshot)
                run.wait() if snapshot else run.raise_failure()

    @contextmanager
    def _started(self, burst: bool, interrupt: bool = False) -> Iterator["_Run"]:
        context = Context(self._connection, self.settings, self.forest, self.seed, burst, impatient=interrupt)
        gateway = Gateway(self._connection, *self._names[:1])
        gateway.deadline = math.inf
        host = self._host = Host(gateway, context, self._names, self._patterns)
        if burst:
            gateway.within(0).ping()
        address = self.settings.metrics_address()
        with (
            serving_metrics(lambda: [held.gateway for held in host.held_graphs()], gateway, address) as context.metrics,
            compiling_in_background(self.forest),
        ):
            run = _Run(host, interrupt)
            try:
                yield run
            finally:
                with run.ending:
                    if not run.ended.is_set():  # left without waiting, perhaps in the middle of a query
                        host.stop(snapshot=False)
                        host.leave()


class _Run(threading.Thread):
    """The thread in which the host runs, so that the main thread is free to handle signals."""

    def __init__(self, host: Host, interrupt: bool) -> None:
        super().__init__(name="cutstream-worker", daemon=True)
        self.host, self._interrupt = host, interrupt
        self._failure: BaseException | None = None
        self.ended = threading.Event()  # `is_alive` turns false when a signal's exception interrupts `join`
        self.ending = threading.Lock()  # so that the gateway is not closed under another thread's last command
        self.start()

    def run(self) -> None:
        host = self.host
        host.log(logging.INFO, "started", "The worker has started", forest=host.context.forest)
        try:
            host.run()
            host.log(logging.INFO, "stopped", "The worker has stopped")
        except BaseException as failure:
            self._failure = failure
            level = logging.INFO if host.context.impatient else logging.ERROR  # its caller is about to raise it
            host.log(level, "stopped", f"The worker has failed: {failure}")
            if self._interrupt and not host.was_stopped:
                _thread.interrupt_main()
        finally:
            with self.ending:
                host.gateway.close()
                self.ended.set()

    def wait(self) -> None:
        while not self.ended.wait(0.1):
            pass  # a signal that went to another thread is handled only between two waits
        self.raise_failure()

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure


def _each(given: str | Iterable[str] | None, checked: Callable[[str], str]) -> list[str]:
    """Return one text, several or none as a list of checked texts, without repeats."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return [] if given is None else [checked(given)]
    return list(dict.fromkeys(map(checked, given)))


@contextmanager
def _stopping_on_signals(host: Host) -> Iterator[None]:
    def stop(number: int, frame: object) -> None:
        if host.was_stopped:
            raise SystemExit(1)
        host.stop()
        host.log(logging.INFO, "stopping", "Draining and handing over; a second signal stops at once")

    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, stop) for number in _SIGNALS if in_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
