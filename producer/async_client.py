"""`AsyncClient`, the client for asyncio. `Client` defines the arguments, errors and cost of each method."""

import asyncio
import os
from collections.abc import AsyncIterable, AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self

from cutstream.producer.client import BaseClient
from cutstream.producer.commits import commit
from cutstream.producer.pipeline import Pipeline
from cutstream.producer.session import Session
from cutstream.producer.subscriptions import AsyncNotices, AsyncResults
from cutstream.protocol.model.asking import Awaiting
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.rows import Row
from cutstream.protocol.redis.connection import AsyncConnection
from cutstream.protocol.redis.drivers import AsyncioDriver, Work
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Watch, make_watch
from cutstream.protocol.wire.positions import Position


class AsyncClient(Awaiting, BaseClient[Work[Position]]):
    """`Client` for one event loop. It takes the same arguments, but `connection` is a URL or a `redis.asyncio` client.

    Updates, queries and properties are awaited, a batch takes `async with`, and subscriptions take `async for`. Tasks
    may share it. Any call may be cancelled: its update is then in the log whole or not at all, and no other is lost.

    Each method has the arguments and the errors of the method of `Client` with the same name, which defines them.

    >>> import asyncio
    >>> async def main():
    ...     async with AsyncClient(url, client.graph) as roads:
    ...         await roads.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    ...         return (await roads.mincut()).edges
    >>> asyncio.run(main())
    [('c', 'd')]
    """

    def __init__(
        self,
        connection: AsyncConnection,
        graph: str = DEFAULT_GRAPH,
        multigraph: bool | None = None,
        timeout: float = 60.0,
        *,
        links: bool | None = None,
        linger: float | None = None,
    ) -> None:
        super().__init__(Session(AsyncioDriver(connection), graph, multigraph, links, timeout, linger))
        self._transient: dict[str, asyncio.AbstractEventLoop] = {}  # the watches that go with their iterators
        self._removals: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Send the updates that linger, remove the watches without an id, and close the connections of a URL.

        It costs a round trip for each, and waits for no worker. It raises if updates could not be sent.

        >>> import asyncio
        >>> async def main(roads):
        ...     await roads.insert([("a", "b")])
        ...     await roads.close()
        >>> asyncio.run(main(AsyncClient(url, client.graph, linger=60)))
        >>> client.stats().edges
        1
        """
        for id in list(self._transient):
            self._remove(id)
        await self._await_removals()
        await self._session.close()

    aclose = close

    @property
    async def multigraph(self) -> bool:
        """Whether updates go to a multigraph: as this client was told, or else as the graph is."""
        return await self._session.graph_type() is GraphType.MULTIGRAPH

    @property
    async def links(self) -> bool:
        """Whether updates go to a graph of links: as this client was told, or else as the graph is."""
        return await self._session.graph_type() is GraphType.LINKS

    @property
    async def window(self) -> float | None:
        """The length of the graph's window in seconds, as far as the worker has applied the log; see `flush`."""
        return await self._session.window()

    async def apply(self, change: Change) -> Position:
        """Append a change in its checked form, in a round trip, and return its position, or None if it lingers.

        >>> import asyncio
        >>> from cutstream.protocol.model.updates import edge_update
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return await roads.apply(edge_update("insert", [("a", "b")])) < await roads.flush()
        >>> asyncio.run(main())
        True
        """
        return await self._session.apply(change)  # type: ignore[return-value]

    async def apply_row(self, row: Row) -> Position:
        return None if self._session.try_to_linger(row) else await self._session.apply_row(row)  # type: ignore[return-value]

    async def commit(self, change: Change, key: str | None = None, timeout: float | None = None) -> Position:
        """Append a change once for each `key`, wait until it is applied, and return its position; see `Client.commit`.

        >>> import asyncio
        >>> from cutstream.protocol.wire.requests import change_from
        >>> async def main(change):
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return await roads.commit(change, "ticket-7") == await roads.commit(change, "ticket-7")
        >>> asyncio.run(main(change_from({"op": "insert", "edges": [["a", "b"]]})))
        True
        """
        return await commit(self._session, change, key, timeout)

    async def ask(self, query: Query, timeout: float | None = None) -> Result:  # type: ignore[override]
        """Append a query in its checked form, and wait for its answer. It costs two round trips, and the query.

        >>> import asyncio
        >>> from cutstream.protocol.model.query import make_query
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return (await roads.ask(make_query("stats"))).edges
        >>> asyncio.run(main())
        0
        """
        return await self._session.ask(query, timeout)

    async def pipeline(self, steps: Iterable[Change | Query] | AsyncIterable[Change | Query]) -> AsyncIterator[Result]:
        """Send changes and queries in order, and yield the answers in order. It costs a round trip for 64 steps.

        >>> import asyncio
        >>> from cutstream.protocol.model.query import make_query
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return [stats.edges async for stats in roads.pipeline([make_query("stats")] * 2)]
        >>> asyncio.run(main())
        [0, 0]
        """
        pipeline = Pipeline(self._session, steps)
        async with pipeline.channel:
            while (result := await pipeline.next()) is not None:
                yield result

    async def _ask_together(
        self, query: Query, parts: Sequence[Query], combine: Callable[[Sequence[Result]], Result]
    ) -> Result:
        return self._deliver(query, combine([answer async for answer in self.pipeline(parts)]))

    async def flush(self, timeout: float | None = None) -> Position:
        """Wait until the worker has applied all that was sent or lingers, and return the position that it has reached.

        It costs two round trips. Raises a ValueError if an update of this client was refused since the last flush.

        >>> import asyncio
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return await roads.insert([("a", "b")]) < await roads.flush()
        >>> asyncio.run(main())
        True
        """
        return await self._session.flush(timeout)

    def results(self, after: str | None = None, timeout: float | None = None) -> AsyncResults:
        """Yield the answers to every caller's queries. It costs the worker nothing. Await it to fix what "now" is.

        >>> import asyncio
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return [await roads.stats()] == [result async for result in roads.results(timeout=0)]
        >>> asyncio.run(main())
        True
        """
        return AsyncResults(self._session.results(after, timeout))

    def watch(
        self,
        query: str | Query,
        *,
        id: str | None = None,
        timeout: float | None = None,
        resume: bool = False,
        **options: Any,
    ) -> AsyncNotices:
        """Yield a query's answer now and whenever it changes. Each look costs the worker a query.

        The watch is registered when the iterator is awaited, entered or first asked. Without an `id` it goes when the
        iterator is closed or dropped, or the client is closed.

        >>> import asyncio
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         async for notice in roads.watch("stats"):
        ...             if notice.result.edges:
        ...                 return notice.sequence
        ...             await roads.insert([("a", "b")])
        >>> asyncio.run(main())
        2
        """
        watch = make_watch(query, id=id, **options)
        feed = self._session.notices(watch.id, None, timeout)

        async def register() -> None:
            if id is None:
                self._transient[watch.id] = asyncio.get_running_loop()
            await self._session.watch(watch, feed, resume and id is not None)

        notices = AsyncNotices(feed, register)
        if id is None:
            notices.when_done(partial(self._remove, watch.id))
        return notices

    async def add_watch(self, watch: Watch) -> str:
        """Register a watch that stays until it is removed, in two round trips, and return its id.

        >>> import asyncio
        >>> from cutstream.protocol.watches import make_watch
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return await roads.add_watch(make_watch("mincut", id="weakest"))
        >>> asyncio.run(main())
        'weakest'
        """
        await self._session.add_watch(watch)
        return watch.id

    def follow(self, id: str, after: str | None = None, timeout: float | None = None) -> AsyncNotices:
        """Yield the notices of a registered watch, from its latest or after a position. It costs the worker nothing.

        >>> import asyncio
        >>> client.watch("stats", id="size").close()
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return (await anext(roads.follow("size"))).result.edges
        >>> asyncio.run(main())
        0
        """
        feed = self._session.notices(id, after, timeout)
        return AsyncNotices(feed, partial(self._session.follow, feed, from_latest=after is None))

    async def watches(self) -> list[Watch]:
        """Return the registered watches. It costs two round trips.

        >>> import asyncio
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads, roads.watch("stats", id="size"):
        ...         return [watch.id for watch in await roads.watches()]
        >>> asyncio.run(main())
        ['size']
        """
        await self._await_removals()
        return await self._session.watches()

    async def acknowledge(self, id: str) -> Position:
        """Make the graph's present state the baseline of a watch, as `Client.acknowledge` does.

        >>> import asyncio
        >>> _ = client.insert([("a", "b"), ("b", "c"), ("c", "a")])
        >>> client.watch("exposure", id="sites", sources="a").close()
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads:
        ...         return await roads.remove_vertices(["c"]) < await roads.acknowledge("sites")
        >>> asyncio.run(main())
        True
        """
        return await self._session.acknowledge(id)

    async def unwatch(self, id: str) -> bool:
        """Remove a watch, which ends its iterators, and tell whether it was there. It costs two round trips.

        >>> import asyncio
        >>> async def main():
        ...     async with AsyncClient(url, client.graph) as roads, roads.watch("stats", id="size"):
        ...         return await roads.unwatch("size")
        >>> asyncio.run(main())
        True
        """
        return await self._session.unwatch(id)

    def _remove(self, id: str) -> Awaitable[None] | None:
        """Start to remove a watch that was given no id. The garbage collector may be the caller, in any thread."""
        if (loop := self._transient.get(id)) is None:
            return None
        with suppress(RuntimeError):  # no loop runs here
            if asyncio.get_running_loop() is loop:
                del self._transient[id]
                self._removals.add(task := loop.create_task(self._session.drop_watch(id, os.getpid())))
                task.add_done_callback(self._removals.discard)
                return asyncio.shield(task)
        with suppress(RuntimeError):  # its loop is closed
            loop.call_soon_threadsafe(self._remove, id)
        return None

    async def _await_removals(self) -> None:
        if self._removals:
            await asyncio.wait(self._removals)
