"""A gateway is the way to one graph in Redis: it runs commands and scripts, and tries again until a deadline.

Any command that goes through it may therefore run twice, and must be written so that the second run does no harm.
Replies are bytes, and have the same shape whichever protocol and decoding the connection uses.
"""

import copy
import hashlib
import itertools
import logging
import math
import random
import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial, reduce
from importlib.resources import files
from itertools import chain, repeat
from operator import iadd, itemgetter
from typing import Any, Self

import redis
from redis import exceptions
from redis.cluster import ClusterNode

from cutstream.protocol.errors import AccessDenied, ServiceError, Unavailable
from cutstream.protocol.redis.connection import Connection, redact
from cutstream.protocol.redis.drivers import BlockingDriver, Driver, Work, finish
from cutstream.protocol.redis.keys import DEFAULT_GRAPH, GRAPH_KEYS, Keys
from cutstream.protocol.wire.positions import Position

_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 1.0  # seconds between tries
_KEYS_AT_ONCE = 2000  # in one step of a scan
_QUIET_OUTAGE = 0.5  # seconds of failure that are not worth a warning
_TRANSIENT = (
    exceptions.ConnectionError,
    exceptions.TimeoutError,
    exceptions.ClusterError,
    exceptions.RedisClusterException,
    exceptions.TryAgainError,
    exceptions.ReadOnlyError,
    exceptions.InvalidResponse,
    OSError,
)
_DEMOTED = (exceptions.ReadOnlyError, exceptions.MasterDownError)  # the primary is elsewhere now
_TRANSIENT_REPLIES = ("BUSY ", "MISCONF", "NOREPLICAS", "MASTERDOWN", "UNBLOCKED", "LOADING")
_DENIALS = ("NOPERM", "WRONGPASS", "NOAUTH", "CERTIFICATE_VERIFY_FAILED", "user executing the script", "ACL failure")
_RAW = {"NEVER_DECODE": True}
_XREAD, _XRANGE = "XREAD ", "XRANGE "  # under these names redis-py sends the same, and leaves the reply as it came


class Record(tuple[bytes, list[bytes]]):
    """One entry of a stream, as Redis gives it: its id, and the list `flat` in which fields and values alternate."""

    flat = property(itemgetter(1))

    def __new__(cls, position: str, fields: Mapping[bytes, bytes]) -> Self:
        return super().__new__(cls, (position.encode(), list(chain.from_iterable(fields.items()))))

    @cached_property
    def position(self) -> Position:
        """The entry's id."""
        return Position(self[0])

    @cached_property
    def fields(self) -> dict[bytes, bytes]:
        """The value of each field. Of a field that the entry has twice, it is the last."""
        cells = iter(self.flat)
        return dict(zip(cells, cells, strict=True))

    @property
    def repeats_a_field(self) -> bool:
        """Whether the entry has some field twice."""
        return 2 * len(self.fields) < len(self.flat)


class Script:
    """A Lua script, read from the file `name`.lua of a package and put after `prelude.lua`.

    Each of the graph's keys that the code mentions, such as `log`, is passed to it as a local variable of that name.
    Any further keys of a call come after `KEYS[NAMED_KEYS]`.
    """

    def __init__(self, package: str, name: str) -> None:
        prelude = files("cutstream.protocol.redis").joinpath("prelude.lua").read_text()
        code = prelude + files(package).joinpath(f"{name}.lua").read_text()
        words = set(re.findall(r"\w+", re.sub(r"--.*|'.*?'", "", code)))
        self.keys = [key for key in GRAPH_KEYS if key in words]
        self.load(f"local NAMED_KEYS, {', '.join(self.keys)} = {len(self.keys)}, unpack(KEYS)\n{code}")

    def load(self, source: str) -> None:
        """Take `source` as the script's text."""
        self.source = source
        self.digest = hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()


class AsyncGateway:
    """The way to one graph in Redis. Its methods wait as its driver does, and raise ServiceError.

    Attributes:
        keys: The graph's keys.
        deadline: The time on the monotonic clock until which a failed command is tried again. At first it has passed.
    """

    def __init__(self, driver: Driver, graph: str = DEFAULT_GRAPH) -> None:
        self.driver = driver
        self.keys = Keys(graph)
        self.deadline = -math.inf
        self._longest_block = min(1.0, (driver.options.get("socket_timeout") or math.inf) / 2)

    def __copy__(self) -> Self:
        """Copy the attributes directly. Each call of a client makes a copy, and the default way is slower."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def within(self, seconds: float) -> Self:
        """Return a gateway over the same connections that keeps trying for `seconds` from now."""
        twin = copy.copy(self)
        twin.deadline = time.monotonic() + seconds
        return twin

    def for_graph(self, graph: str) -> Self:
        """Return a gateway to another graph over the same connections. Its deadline starts as this one's."""
        twin = copy.copy(self)
        twin.keys = Keys(graph)
        return twin

    @property
    def time_left(self) -> float:
        """Seconds until the deadline; negative once it has passed."""
        return self.deadline - time.monotonic()

    async def call(self, *command: object) -> Any:
        """Run one command."""
        return await self._retrying(lambda: self.driver.execute(*command, **_RAW))

    async def ping(self) -> None:
        """Return once Redis has answered. Of a cluster, only the graph's node must."""
        driver = self.driver
        await self._retrying(lambda: driver.execute(*(("EXISTS", self.keys["log"]) if driver.is_cluster else ["PING"])))

    async def run(self, script: Script, *arguments: object, keys: Sequence[bytes] = ()) -> Any:
        """Run a script, with `keys` after those that it names."""
        rest = (len(script.keys) + len(keys), *map(self.keys.__getitem__, script.keys), *keys, *arguments)

        async def attempt() -> Any:
            try:
                return await self.driver.execute("EVALSHA", script.digest, *rest, **_RAW)
            except exceptions.NoScriptError:
                return await self.driver.execute("EVAL", script.source, *rest, **_RAW)

        return await self._retrying(attempt)

    async def read(self, cursors: Mapping[bytes, str], count: int, block: float = 0.0) -> dict[bytes, list[Record]]:
        """Return what follows each stream's cursor. It waits for up to `block` seconds, but never more than one."""
        waiting = ("BLOCK", math.ceil(1000 * min(block, self._longest_block))) if block > 0 else ()
        streams = ("STREAMS", *cursors, *map(str, cursors.values()))
        reply = await self._shrinking(count, lambda most: (_XREAD, "COUNT", most, *waiting, *streams))
        return {key: as_records(entries) for key, entries in dict(reply or ()).items()}

    async def range(self, key: bytes, first: str, last: str, count: int) -> list[Record]:
        """Return up to `count` entries of a stream, from `first` to `last`."""
        return as_records(
            await self._shrinking(count, lambda most: (_XRANGE, key, str(first), str(last), "COUNT", most))
        )

    async def scan(self, pattern: str, node: ClusterNode | None = None) -> list[bytes]:
        """Return the keys that match a pattern, of the whole server or of one `node` of a cluster."""
        keys, cursor, target = [], 0, {"target_nodes": node} if node else {}
        while True:
            command = ("SCAN", cursor, "MATCH", pattern, "COUNT", _KEYS_AT_ONCE)
            reply, found = await self._retrying(partial(self.driver.execute, *command, **target, **_RAW))
            keys += found
            if not (cursor := reply[node.name] if node else reply):
                return keys

    async def info(self, section: str) -> dict[str, Any]:
        """Return a section of INFO from the graph's node, or nothing if the server does not tell."""

        async def attempt() -> Any:
            if self.driver.is_node is None:
                await self.ping()
            if not self.driver.is_cluster:
                return await self.driver.execute("INFO", section)
            node = self.driver.client.get_node_from_key(self.keys["log"])
            return await self.driver.execute("INFO", section, target_nodes=node)

        try:
            return dict(await self.within(0)._retrying(attempt))
        except ServiceError:
            return {}

    async def leave_replica(self) -> None:
        """Reconnect if the server is a replica. A caller who only reads learns of a failover in no other way."""
        if (await self.info("replication")).get("role") == "slave":
            await self.driver.reconnect()

    async def _shrinking(self, count: int, command: Callable[[int], Sequence[object]]) -> Any:
        """Ask for fewer entries at each try, since Redis drops a connection whose reply is past an output limit."""
        counts = (max(count >> 2 * tries, 1) for tries in itertools.count())
        return await self._retrying(lambda: self.driver.execute(*command(next(counts)), **_RAW))

    async def _retrying(self, attempt: Callable[[], Work[Any]]) -> Any:
        pause, warn_at, driver = _FIRST_PAUSE, math.nan, self.driver
        while True:
            try:
                return await attempt()
            except exceptions.AskError:  # MOVED too
                if not driver.url:
                    raise ServiceError("this Redis is a cluster's node; pass its URL or a RedisCluster") from None
                driver.is_node = True
                continue
            except (redis.RedisError, *_TRANSIENT) as error:
                failure = self.explain(error)
                demoted = isinstance(error, _DEMOTED) or str(error).startswith("UNBLOCKED")
            if demoted or driver.is_cluster:
                await driver.reconnect()
            if not isinstance(failure, Unavailable) or self.time_left <= 0:
                raise failure
            if math.isnan(warn_at):
                warn_at = time.monotonic() + _QUIET_OUTAGE
            elif time.monotonic() > warn_at:
                logging.getLogger("cutstream").warning("%s; trying again", failure, extra={"event": "disconnected"})
                warn_at = time.monotonic() + 60
            await driver.sleep(max(0.0, min(pause * random.uniform(0.5, 1), self.time_left)))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def explain(self, error: BaseException) -> ServiceError:
        """Return one of redis-py's errors as ours, without the password."""
        text, name = redact(str(error)).rstrip("."), self.driver.name
        if password := self.driver.options.get("password"):
            text = text.replace(str(password), "***")
        refusals = (exceptions.AuthenticationError, exceptions.NoPermissionError)
        if isinstance(error, refusals) or any(sign in text for sign in _DENIALS):
            return AccessDenied(f"no access to {name}: {text}")
        if isinstance(error, _TRANSIENT) or text.startswith(_TRANSIENT_REPLIES):
            return Unavailable(f"cannot reach {name}: {text}")
        return ServiceError(f"{name} refused a command: {text}")


class Gateway:
    """The way to one graph in Redis, for code that blocks. Each method runs that of `awaitable`, which documents it."""

    def __init__(self, connection: Connection, graph: str = DEFAULT_GRAPH) -> None:
        self.awaitable = AsyncGateway(BlockingDriver(connection), graph)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, unless they are the caller's own."""
        finish(self.awaitable.driver.close())

    @property
    def keys(self) -> Keys:
        return self.awaitable.keys

    @property
    def deadline(self) -> float:
        return self.awaitable.deadline

    @deadline.setter
    def deadline(self, deadline: float) -> None:
        self.awaitable.deadline = deadline

    @property
    def time_left(self) -> float:
        return self.awaitable.time_left

    def within(self, seconds: float) -> Self:
        twin = copy.copy(self)
        twin.awaitable = self.awaitable.within(seconds)
        return twin

    def for_graph(self, graph: str) -> Self:
        twin = copy.copy(self)
        twin.awaitable = self.awaitable.for_graph(graph)
        return twin

    def call(self, *command: object) -> Any:
        return finish(self.awaitable.call(*command))

    def ping(self) -> None:
        finish(self.awaitable.ping())

    def run(self, script: Script, *arguments: object, keys: Sequence[bytes] = ()) -> Any:
        return finish(self.awaitable.run(script, *arguments, keys=keys))

    def read(self, cursors: Mapping[bytes, str], count: int, block: float = 0.0) -> dict[bytes, list[Record]]:
        return finish(self.awaitable.read(cursors, count, block))

    def range(self, key: bytes, first: str, last: str, count: int) -> list[Record]:
        return finish(self.awaitable.range(key, first, last, count))

    def info(self, section: str) -> dict[str, Any]:
        return finish(self.awaitable.info(section))

    def explain(self, error: BaseException) -> ServiceError:
        return self.awaitable.explain(error)


def check(connection: Connection) -> None:
    """Raise Unavailable or AccessDenied at once, unless Redis answers."""
    with Gateway(connection) as gateway:
        gateway.ping()


def as_map(flat: Sequence[bytes]) -> dict[str, bytes]:
    """Return the fields and values that a script gave as one flat list."""
    return {field.decode(errors="replace"): value for field, value in zip(flat[::2], flat[1::2], strict=True)}


def cells_of(records: Iterable[Record]) -> list[bytes]:
    """Return the fields and values of all `records` in one list, which can be searched without a loop in Python."""
    return reduce(iadd, map(itemgetter(1), records), [])


def as_records(entries: Iterable[Sequence[object]]) -> list[Record]:
    """Return pairs of an id and a list of fields and values as records."""
    return list(map(tuple.__new__, repeat(Record), entries))
