"""The graphs on one Redis server, as the web server reaches them: a client and a recent status for each."""

import time
from typing import Any

from starlette.exceptions import HTTPException

from cutstream.producer import AsyncClient
from cutstream.protocol import words
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.steps import fitting_types
from cutstream.protocol.redis.connection import AsyncConnection
from cutstream.protocol.redis.drivers import AsyncioDriver
from cutstream.protocol.redis.gateway import AsyncGateway
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.protocol.wire.positions import Position
from cutstream.worker.admin.status import Status, read_status, read_statuses

_FRESH_FOR = 1.0  # seconds for which it is trusted that a graph exists, and for which the list of graphs is reused
_PATIENCE = 1.5  # seconds to keep trying to read a status. A wall screen must soon learn that Redis is gone.


class Graphs:
    """All clients share one pool of connections.

    Args:
        connection: A Redis URL, or a `redis.asyncio` client.
        timeout: The longest wait for a worker, in seconds.
    """

    def __init__(self, connection: AsyncConnection, timeout: float) -> None:
        self.timeout = timeout
        self._gateway = AsyncGateway(AsyncioDriver(connection), DEFAULT_GRAPH)
        self._clients: dict[str, AsyncClient] = {}
        self._seen_at: dict[str, float] = {}
        self._listed: tuple[float, list[Status]] | None = None

    async def close(self) -> None:
        for client in self._clients.values():
            await client.close()
        await self._gateway.driver.close()

    async def ping(self) -> None:
        """Raise ServiceError unless Redis answers."""
        await self.status(DEFAULT_GRAPH)

    async def status(self, name: str) -> Status:
        """Return a graph's status now. It needs no worker, and adds nothing to the log."""
        return await read_status(self._gateway.for_graph(name).within(_PATIENCE), warnings=False)

    async def statuses(self) -> list[Status]:
        """Return the status of every graph, by name. It may be a second old."""
        if self._listed is None or time.monotonic() - self._listed[0] > _FRESH_FOR:
            self._listed = time.monotonic(), await read_statuses(self._gateway.within(_PATIENCE))
        return self._listed[1]

    async def commit(self, name: str, change: Change, key: str | None) -> Position:
        """Apply an update, as `Client.commit` does. A graph's first update gives it the simplest type that it fits."""
        if (await self.status(name)).multigraph is not None:
            return await (await self.client(name)).commit(change, key)
        graph_type = next(iter(fitting_types(change)), GraphType.SIMPLE)
        stated = {GraphType.MULTIGRAPH: {"multigraph": True}, GraphType.LINKS: {"links": True}}.get(graph_type, {})
        async with AsyncClient(self._gateway.driver.client, name, timeout=self.timeout, **stated) as client:
            return await client.commit(change, key)

    async def client(self, name: str) -> AsyncClient:
        """Return the client of a graph.

        A graph that does not exist is a 404. A mistyped name would otherwise become a new, empty graph, in which
        nothing is ever exposed.
        """
        if time.monotonic() - self._seen_at.get(name, -_FRESH_FOR) >= _FRESH_FOR:
            if (await self.status(name)).state == "empty":
                raise HTTPException(404, f"there is no graph {words.quoted(name)}; /api/graphs lists those there are")
            self._seen_at[name] = time.monotonic()
        if name not in self._clients:
            # The status has been read, so the driver knows by now whether the server is a node of a cluster.
            self._clients[name] = AsyncClient(self._gateway.driver.client, name, timeout=self.timeout)
        return self._clients[name]


def summary(status: Status) -> dict[str, Any]:
    """Return a graph's entry in the list of graphs."""
    return {
        "name": status.graph,
        "state": status.state,
        "worker": status.healthy,
        "alarm": bool(status.alarms) if status.watches else None,
        "alarms": status.alarms,
        "vertices": status.vertices,
        "edges": status.edges,
        "position": status.position,
    }
