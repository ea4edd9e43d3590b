"""One graph's way to Redis: commands, scripts and stream reads, tried again with back-off until a deadline.

Every command that goes through it may therefore run twice, and is written so that the second run does no harm. Replies
are bytes and have one shape, whatever the protocol and the decoding of the connection.
"""

import copy
import hashlib
import logging
import math
import random
import re
import time
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple, Self

import redis
from redis import exceptions

from cutstream.protocol.errors import AccessDenied, ServiceError, Unavailable
from cutstream.protocol.redis.connection import Connection, address, connect, connect_to_cluster, redact
from cutstream.protocol.redis.keys import DEFAULT_GRAPH, GRAPH_KEYS, Keys
from cutstream.protocol.wire.positions import Position

_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 1.0  # seconds between tries
_QUIET_OUTAGE = 0.5  # seconds of failure that are not worth a warning
_PASSING = (
    exceptions.ConnectionError,
    exceptions.TimeoutError,
    exceptions.ClusterError,
    exceptions.RedisClusterException,
    exceptions.TryAgainError,
    exceptions.ReadOnlyError,
    exceptions.InvalidResponse,
    OSError,
)
_PASSING_REPLIES = ("BUSY ", "MISCONF", "NOREPLICAS", "MASTERDOWN", "UNBLOCKED", "LOADING")
_DENIALS = ("NOPERM", "WRONGPASS", "NOAUTH", "CERTIFICATE_VERIFY_FAILED", "user executing the script", "ACL failure")
_RAW = {"NEVER_DECODE": True}
_XREAD, _XRANGE = "XREAD ", "XRANGE "  # under these names redis-py sends the same, and leaves the reply as it came


class Record(NamedTuple):
    """One entry of a stream. If it names a field twice, `fields` has the last value, and `repeating` all, flat."""

    position: Position
    fields: dict[bytes, bytes]
    repeating: Sequence[bytes] = ()


class Script:
    """A Lua file of a package, behind the shared prelude. It gets those of the graph's keys that its code names.

    Each is a local of that name. Any further keys of a call come after `KEYS[NAMED_KEYS]`.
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


class _Server:
    """The client that the copies of a link share. A URL's client becomes a cluster's if its server is a node."""

    def __init__(self, connection: Connection) -> None:
        self.url = connection if isinstance(connection, str) else None
        self.client = connect(connection)
        self.is_node: bool | None = None if self.url else False
        pool = getattr(self.client, "connection_pool", None)
        self.options = pool.connection_kwargs if pool else self.client.get_connection_kwargs()
        self.name = f"Redis at {address(self.options)}" if self.url else "Redis"

    def current(self) -> Any:
        if self.is_node is None:
            try:
                self.is_node = bool(self.client.info("cluster").get("cluster_enabled"))
            except exceptions.ResponseError:  # INFO is not allowed, so it takes a redirection to tell
                self.is_node = False
        if self.is_node and self.url and not isinstance(self.client, redis.RedisCluster):
            self.client = connect_to_cluster(self.url)
        return self.client


class Link:
    """`deadline` is the time on the monotonic clock until which a failed command is tried again."""

    def __init__(self, connection: Connection, graph: str = DEFAULT_GRAPH) -> None:
        self.keys = Keys(graph)
        self.deadline = -math.inf
        self._server = _Server(connection)
        self._longest_block = min(1.0, (self._server.options.get("socket_timeout") or math.inf) / 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, unless they are the caller's own."""
        if self._server.url:
            self._server.client.close()

    def within(self, seconds: float) -> Self:
        """Return a link over the same connections that keeps trying for `seconds` from now."""
        twin = copy.copy(self)
        twin.deadline = time.monotonic() + seconds
        return twin

    @property
    def time_left(self) -> float:
        """Seconds until the deadline; negative once it has passed."""
        return self.deadline - time.monotonic()

    def call(self, *command: Any) -> Any:
        """Run one command."""
        return self._retrying(lambda client: client.execute_command(*command, **_RAW))

    def ping(self) -> None:
        """Return once Redis has answered. Of a cluster, only the graph's node must."""
        log = self.keys["log"]
        self._retrying(lambda client: client.exists(log) if isinstance(client, redis.RedisCluster) else client.ping())

    def run(self, script: Script, *arguments: Any, keys: Sequence[bytes] = ()) -> Any:
        """Run a script, with `keys` after those that it names."""
        rest = (len(script.keys) + len(keys), *map(self.keys.__getitem__, script.keys), *keys, *arguments)

        def attempt(client: Any) -> Any:
            try:
                return client.execute_command("EVALSHA", script.digest, *rest, **_RAW)
            except exceptions.NoScriptError:
                return client.execute_command("EVAL", script.source, *rest, **_RAW)

        return self._retrying(attempt)

    def read(self, cursors: Mapping[bytes, str], count: int, block: float = 0.0) -> dict[bytes, list[Record]]:
        """Return what follows each stream's cursor. It waits for up to `block` seconds, but never more than one."""
        waiting = ("BLOCK", math.ceil(1000 * min(block, self._longest_block))) if block > 0 else ()
        reply = self.call(_XREAD, "COUNT", count, *waiting, "STREAMS", *cursors, *map(str, cursors.values()))
        return {key: _records(entries) for key, entries in dict(reply or ()).items()}

    def range(self, key: bytes, first: str, last: str, count: int) -> list[Record]:
        """Return up to `count` entries of a stream, from `first` to `last`."""
        return _records(self.call(_XRANGE, key, str(first), str(last), "COUNT", count))

    def info(self, section: str) -> dict[str, Any]:
        """Return a section of INFO from the graph's node, or nothing if the server does not tell."""

        def attempt(client: Any) -> Any:
            if isinstance(client, redis.RedisCluster):
                node = client.get_node_from_key(self.keys["log"])  # type: ignore[no-untyped-call]
                return client.info(section, target_nodes=node)
            return client.info(section)

        try:
            return dict(self.within(0)._retrying(attempt))
        except ServiceError:
            return {}

    def _retrying(self, attempt: Callable[[Any], Any]) -> Any:
        pause, warn_at, server = _FIRST_PAUSE, math.nan, self._server
        while True:
            try:
                return attempt(server.current())
            except exceptions.AskError:  # MOVED too
                if not server.url:
                    raise ServiceError("this Redis is a cluster's node; pass its URL or a RedisCluster") from None
                server.is_node = True
                continue
            except (redis.RedisError, *_PASSING) as error:
                failure = self.explain(error)
            if not isinstance(failure, Unavailable) or self.time_left <= 0:
                raise failure
            if math.isnan(warn_at):
                warn_at = time.monotonic() + _QUIET_OUTAGE
            elif time.monotonic() > warn_at:
                logging.getLogger("cutstream").warning("%s; trying again", failure, extra={"event": "disconnected"})
                warn_at = time.monotonic() + 60
            time.sleep(max(0.0, min(pause * random.uniform(0.5, 1), self.time_left)))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def explain(self, error: BaseException) -> ServiceError:
        """Return one of redis-py's errors as ours, without the password."""
        text, name = redact(str(error)).rstrip("."), self._server.name
        if password := self._server.options.get("password"):
            text = text.replace(str(password), "***")
        refusals = (exceptions.AuthenticationError, exceptions.NoPermissionError)
        if isinstance(error, refusals) or any(sign in text for sign in _DENIALS):
            return AccessDenied(f"no access to {name}: {text}")
        if isinstance(error, _PASSING) or text.startswith(_PASSING_REPLIES):
            return Unavailable(f"cannot reach {name}: {text}")
        return ServiceError(f"{name} refused a command: {text}")


def as_map(flat: Sequence[bytes]) -> dict[str, bytes]:
    """Return the fields and values that a script gave as one flat list."""
    return {field.decode(errors="replace"): value for field, value in zip(flat[::2], flat[1::2], strict=True)}


def _records(entries: Sequence[Any]) -> list[Record]:
    records = []
    for position, flat in entries:
        fields = dict(zip(flat[::2], flat[1::2], strict=True))
        records.append(Record(Position(position), fields, flat if 2 * len(fields) < len(flat) else ()))
    return records
