"""The context is what all graphs of one worker share: its settings, its stop signal, its job queue and its metrics."""

import logging
import math
import threading
import time

import numpy as np

from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker.jobs.dispatcher import Dispatcher
from cutstream.worker.log.lease import new_name
from cutstream.worker.log.suspects import Workload
from cutstream.worker.settings import Settings, eviction_warning
from cutstream.worker.telemetry.events import Metrics, event

_PATIENCE_WHEN_STOPPING = 3.0  # seconds for which an outage is still waited out
_LONGEST_DRAIN = 2.0  # seconds for which a stopping worker goes on applying the log
_SERVER_CHECK_EVERY = 30.0  # seconds between two readings of a server's maxmemory


class Context:
    """The shared state of one run of a worker.

    Args:
        connection: The Redis of the graphs.
        settings: The worker's settings.
        forest: The spanning forest of each graph, as for `DynamicGraph`.
        seed: The seed of each graph, as for `DynamicGraph`.
        burst: Whether the worker ends once the logs are drained.
        impatient: Whether the worker fails if a graph stalls, instead of trying again. A burst always does.

    Attributes:
        closing_snapshot: Whether the graphs are drained and get a snapshot when the worker stops.
        has_garbage: Whether a copy of a graph was let go, so that the host should run the garbage collector.
        stopped_at: When the worker was told to stop. Like the next two, it is on the monotonic clock.
        deadline: Until when an outage of Redis is waited out.
        drain_until: Until when a stopping worker goes on applying the logs.
    """

    def __init__(
        self,
        connection: Connection,
        settings: Settings,
        forest: str = "hdt",
        seed: int | None = None,
        burst: bool = False,
        impatient: bool = False,
    ) -> None:
        self.name = new_name()
        self.settings, self.forest, self.seed = settings, forest, seed
        self.burst, self.impatient = burst, impatient or burst
        self.graph_count = 1
        self.metrics = Metrics()
        self.workload = Workload()
        self.jobs = Dispatcher(connection, settings, forest, self.fresh_seed, enabled=not burst)
        self.stopping = threading.Event()
        self.closing_snapshot, self.has_garbage = True, False
        self.deadline = self.drain_until = self.stopped_at = math.inf
        self._seeds = np.random.default_rng(seed)
        self._maxmemory: dict[str, tuple[float, int]] = {}  # by server: when it was read, and its value
        self._warned: set[str] = set()  # the servers whose eviction policy has been warned of

    def fresh_seed(self) -> int | None:
        """Return a seed for a graph that answers one query, so that no two votes share their randomness."""
        return None if self.seed is None else int(self._seeds.integers(2**63))

    def stop(self, snapshot: bool) -> None:
        """Have every graph finish: at its next step, or with `snapshot` once it has drained and written one."""
        now = self.stopped_at = time.monotonic()
        self.closing_snapshot = snapshot
        self.deadline, self.drain_until = now + snapshot * _PATIENCE_WHEN_STOPPING, now + snapshot * _LONGEST_DRAIN
        self.stopping.set()

    def maxmemory(self, gateway: Gateway, server: str, is_full: bool) -> int:
        """Return the memory limit of a graph's server, or 0. It is read rarely, unless the server is full."""
        now = time.monotonic()
        read_at, limit = self._maxmemory.get(server, (-math.inf, 0))
        if now - read_at > (1 if is_full else _SERVER_CHECK_EVERY):
            self._maxmemory[server] = now, limit
            memory = gateway.info("memory")
            self._maxmemory[server] = now, (limit := int(memory.get("maxmemory", limit)))
            if not (warning := eviction_warning(memory)):
                self._warned.discard(server)
            elif server not in self._warned:
                self._warned.add(server)
                event(logging.WARNING, "eviction_policy", warning, graph=gateway.keys.graph, worker=self.name)
        return limit
