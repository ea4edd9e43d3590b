"""The listener waits on the logs of all of a worker's idle graphs at once, and wakes a graph when an entry arrives.

If it fails, the heartbeat still sees that a log has grown, only later.
"""

import time
from collections.abc import Callable
from contextlib import suppress

import redis

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker.host.chores import ByServer
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.loop import GraphLoop

_SHORTEST_BLOCK, _BLOCK = 0.003, 0.25  # seconds; short while a graph that was woken may be idle again any moment
_QUIET = 0.5  # seconds after which a graph that waits on its own log is listened for too, ready for when it stops
_POLL_EVERY, _POLLS_A_SECOND = 0.05, 1000  # on a cluster, where one read cannot wait on logs in different slots


class Listener:
    """Wakes the graphs that this worker serves when their logs have new entries."""

    def __init__(
        self, gateway: Gateway, graphs: Callable[[], list[GraphLoop]], wake: Callable[[GraphLoop], None]
    ) -> None:
        self._gateway, self._graphs, self._wake = gateway.within(0), graphs, wake
        self._poll = ByServer(self._poll_server)
        self._idle: dict[bytes, GraphLoop] = {}  # by the key of its log
        self._woke_at = 0.0

    def listen(self) -> float:
        """Wait a moment for entries, and return the seconds to pause for."""
        now, graphs = time.monotonic(), self._graphs()
        idle = self._idle = {
            graph.held.reader.log: graph
            for graph in graphs
            if graph.is_drained and not (graph.is_blocking and now - graph.held.last_entry_at < _QUIET)
        }
        if self._gateway.awaitable.driver.is_cluster:
            self._poll(graph.held for graph in idle.values())
            return max(_POLL_EVERY, len(idle) / _POLLS_A_SECOND)
        any_awake = any(graph.is_active and not (graph.is_drained or graph.is_blocking) for graph in graphs)
        block = min(max(now - self._woke_at, _SHORTEST_BLOCK), _BLOCK) if any_awake else _BLOCK
        if not idle:
            return min(block, _POLL_EVERY)
        try:
            for log in self._gateway.read({log: graph.held.cursor for log, graph in idle.items()}, 1, block):
                self._found(log)
        except ServiceError:
            return _BLOCK
        return 0.0

    def _poll_server(self, held_graphs: list[HeldGraph]) -> None:
        with suppress(redis.RedisError, redis.exceptions.RedisClusterException, OSError):
            cluster = self._gateway.awaitable.driver.client
            server = cluster.get_redis_connection(cluster.get_node_from_key(held_graphs[0].reader.log))
            pipeline = server.pipeline(transaction=False)
            for held in held_graphs:
                read = ("XREAD ", "COUNT", 1, "STREAMS", held.reader.log, str(held.cursor))
                pipeline.execute_command(*read, NEVER_DECODE=True)
            for held, reply in zip(held_graphs, pipeline.execute(raise_on_error=False), strict=True):
                if reply:  # or an error, such as a redirection, which the graph's own step deals with
                    self._found(held.reader.log)

    def _found(self, log: bytes) -> None:
        if graph := self._idle.get(log):
            graph.is_drained, self._woke_at = False, time.monotonic()
            self._wake(graph)
