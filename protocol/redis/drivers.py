"""Drivers, which do all the waiting for a gateway or a client: one by blocking, and one with asyncio.

The code that decides what to send is written once, as coroutines that await nothing but a driver. The blocking driver's
coroutines never suspend, so `finish` can run such code to its end in the calling thread, with no event loop.
"""

import asyncio
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import redis
import redis.asyncio
from redis.cluster import ClusterNode

from cutstream.protocol.redis import connection as connections
from cutstream.protocol.redis.connection import SOCKET_TIMEOUT, AsyncConnection, Connection, RedisClient

T = TypeVar("T")
Work: TypeAlias = Coroutine[Any, Any, T]


def finish(work: Work[T]) -> T:
    """Run a coroutine that waits only through a `BlockingDriver`, and return its result."""
    try:
        work.send(None)
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    work.close()
    raise RuntimeError("a blocking client has waited for an event loop")


class Lock(ABC):
    """Mutual exclusion among a driver's threads or tasks."""

    @abstractmethod
    async def acquire(self, seconds: float) -> bool:
        """Take the lock, unless that takes longer than `seconds`."""

    @abstractmethod
    def release(self) -> None:
        """Give the lock up."""


class Driver(ABC):
    """A redis-py client, and the way to wait for it.

    Attributes:
        url: The URL from which the client was made, or None for a caller's own client.
        name: What messages call the server. It holds no password.
        is_node: Whether the server is a node of a cluster, or None until the first command has asked. If it is, the
            client of a URL is replaced by a client for the whole cluster.
    """

    def __init__(self, connection: "Connection | AsyncConnection", client: RedisClient) -> None:
        self.url = connection if isinstance(connection, str) else None
        self.client = client
        self.options = connections.options_of(client)
        self.name = f"Redis at {connections.address(self.options)}" if self.url else "Redis"
        self.is_node: bool | None = None if self.url else False
        self._slots: object = None  # the last reply to CLUSTER SLOTS

    @property
    def is_cluster(self) -> bool:
        """Whether the client speaks to a whole cluster."""
        return connections.is_cluster(self.client)

    async def execute(self, *command: object, **options: object) -> Any:
        """Send one command, once, and return its reply. Raises redis-py's errors."""
        if self.is_node is None:
            try:
                about = await self._result(self.client.execute_command, "INFO", "cluster")
                self.is_node = bool(about.get("cluster_enabled"))
            except redis.ResponseError:  # INFO is not allowed, so it takes a redirection to tell
                self.is_node = False
        if self.is_node and self.url and not self.is_cluster:
            node, self.client = self.client, connections.cluster_like(self.client, self.url)
            await self._close(node)
        try:
            return await self._result(self.client.execute_command, *command, **options)
        except AttributeError as error:
            if self.is_cluster and "NoneType" in str(error):  # how redis-py meets an ASK to a node that has no slot yet
                raise redis.exceptions.TryAgainError("the graph's slot is on its way to a new node") from None
            raise

    async def primaries(self) -> list[ClusterNode]:
        """Return the primaries of a cluster as it is now, or as it last was if the node that is asked does not answer.

        redis-py learns of a new node only when a command is redirected to it, which never happens to a scan.
        """
        with suppress(redis.RedisError, redis.exceptions.RedisClusterException, OSError):
            if not self.client.get_nodes():  # before version 8, redis-py can forget all nodes
                await self._result(self.client.nodes_manager.initialize)
            slots = await self.execute("CLUSTER SLOTS", target_nodes=self.client.get_random_node())
            if slots != self._slots:
                await self._result(self.client.nodes_manager.initialize)
                self._slots = slots
        return list(self.client.get_primaries())

    async def reconnect(self) -> None:
        """Have the next command look for its server afresh, since the address may lead elsewhere by now."""
        if self.is_cluster:
            connections.restore_seeds(self.client)
            return
        with suppress(redis.RedisError, OSError):
            if self.client.connection:  # a client that keeps a single one
                await self._result(self.client.connection.disconnect)
                return
            pool = self.client.connection_pool
            latest = await self._result(pool.get_connection)  # a pool hands out the one that came back last
            try:
                await self._result(latest.disconnect)
            finally:
                await self._result(pool.release, latest)

    async def close(self) -> None:
        """Close the connections, unless they are the caller's own."""
        if self.url:
            await self._close(self.client)

    @abstractmethod
    async def sleep(self, seconds: float) -> None:
        """Pause the calling thread or task."""

    @abstractmethod
    def lock(self) -> Lock:
        """Return a new lock for this driver's threads or tasks."""

    @abstractmethod
    def spawn(self, work: Callable[[], Work[None]]) -> None:
        """Start `work` in another thread or task."""

    @property
    def is_ending(self) -> bool:
        """Whether the program has finished, and only spawned work keeps it from exiting."""
        return False

    @abstractmethod
    async def _result(self, method: Callable[..., Any], *arguments: object, **options: object) -> Any:
        """Call a method of redis-py, and wait for its result."""

    @abstractmethod
    async def _close(self, client: RedisClient) -> None: ...


class BlockingDriver(Driver):
    """Waits in the calling thread."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, connections.connect(connection))
        self._has_bounded_waits = self.url is not None

    async def execute(self, *command: object, **options: object) -> Any:
        if not self._has_bounded_waits:  # this is left until now, because making a cluster's client connects
            self.client, self._has_bounded_waits = connections.with_bounded_waits(self.client), True
        return await super().execute(*command, **options)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def lock(self) -> Lock:
        return _ThreadLock()

    def spawn(self, work: Callable[[], Work[None]]) -> None:
        """In an `atexit` handler the work is done at once, since the interpreter waits for no further thread."""
        if not (self.is_ending and threading.current_thread() is threading.main_thread()):
            with suppress(RuntimeError):  # no thread can be started
                threading.Thread(target=lambda: finish(work()), name="cutstream-client", daemon=False).start()
                return
        finish(work())

    @property
    def is_ending(self) -> bool:
        return not threading.main_thread().is_alive()

    async def _result(self, method: Callable[..., Any], *arguments: object, **options: object) -> Any:
        """Call a method of redis-py, and close the idle connections if the call is interrupted.

        If a signal's handler raises between a command and its reply, redis-py puts the connection back in its pool with
        that reply still to come. The next command would take the reply for its own.
        """
        try:
            return method(*arguments, **options)
        except BaseException as error:
            if not isinstance(error, redis.RedisError):
                connections.close_idle(self.client)
            raise

    async def _close(self, client: RedisClient) -> None:
        client.close()


class AsyncioDriver(Driver):
    """Waits in the running event loop."""

    def __init__(self, connection: AsyncConnection) -> None:
        super().__init__(connection, connections.connect_async(connection))
        self._tasks: set[asyncio.Task[Any]] = set()  # the loop holds them only weakly
        # A caller's own client may have no socket timeout, and would then wait for ever on a server that hangs.
        self._timeout = None if self.url or self.options.get("socket_timeout") else SOCKET_TIMEOUT

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    def lock(self) -> Lock:
        return _TaskLock()

    def spawn(self, work: Callable[[], Work[None]]) -> None:
        self._start(work())

    def _start(self, work: Work[T]) -> "asyncio.Task[T]":
        task = asyncio.get_running_loop().create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def _result(self, method: Callable[..., Any], *arguments: object, **options: object) -> Any:
        """redis-py sends through `wait_for`, which can swallow a cancellation. So the call gets a task of its own."""
        task = self._start(method(*arguments, **options))
        try:
            async with asyncio.timeout(self._timeout):
                return await asyncio.shield(task)
        except (asyncio.CancelledError, TimeoutError):
            task.add_done_callback(lambda ended: ended.cancelled() or ended.exception())  # of no concern any more
            task.cancel()
            raise

    async def _close(self, client: RedisClient) -> None:
        await client.aclose()


class _ThreadLock(Lock):
    def __init__(self) -> None:
        self._lock = threading.Lock()

    async def acquire(self, seconds: float) -> bool:
        return self._lock.acquire(timeout=min(max(seconds, 0), threading.TIMEOUT_MAX))

    def release(self) -> None:
        self._lock.release()


class _TaskLock(Lock):
    def __init__(self) -> None:
        self._lock = asyncio.Lock()

    async def acquire(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(min(seconds, threading.TIMEOUT_MAX)):
                return await self._lock.acquire()
        return False

    def release(self) -> None:
        self._lock.release()
