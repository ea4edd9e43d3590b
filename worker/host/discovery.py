"""Finding a server's graphs by their keys, so that it does not matter what program has made them."""

import re
import time
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

import redis

from cutstream.protocol.errors import AccessDenied, ServiceError
from cutstream.protocol.model.names import shown
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.keys import MAX_GRAPH_NAME, Keys, is_private
from cutstream.protocol.redis.overview import Overview

_KEY = re.compile(rb"cutstream:\{([^{}]+)\}:(?:log|state)")
_LOG_OR_STATE = "[ls][ot][ga]*"
_KEYS_AT_ONCE = 2000
_SHARE, _SHORTEST_PAUSE, _LONGEST_PAUSE = 0.01, 0.2, 30.0  # of the time that is spent looking; seconds


def checked_pattern(pattern: str) -> str:
    """Return `pattern` if it could match a graph's name."""
    if not (isinstance(pattern, str) and 0 < len(pattern) <= MAX_GRAPH_NAME and pattern.isprintable()):
        raise ValueError(f"a pattern of graphs is text such as 'site-*', not {shown(pattern)}")
    if "{" in pattern or "}" in pattern:
        raise ValueError(f"no graph's name holds braces, as {shown(pattern)} does; patterns know *, ? and [abc]")
    return pattern


class Discovery:
    """`pause` is how long to rest after the last search, so that a server with many keys is not kept busy."""

    def __init__(self, gateway: Gateway, patterns: Sequence[str]) -> None:
        self.pause = _SHORTEST_PAUSE
        self._gateway, self._patterns = gateway, patterns
        start = re.split(r"[*?\[\\]", patterns[0])[0] if len(patterns) == 1 else ""
        self._match = f"cutstream:{{{start}*}}:{_LOG_OR_STATE}"
        self._names: dict[bytes, str | None] = {}  # the graph of each key that the last search found, if it matches
        self._dropped: set[str] = set()

    def find(self, partly: bool = True) -> set[str]:
        """Return the graphs that match. With `partly`, a node of a cluster that is out of reach is passed over."""
        self._gateway.ping()
        started = time.monotonic()
        self._names = {key: self._names[key] if key in self._names else self._name(key) for key in self._scan(partly)}
        self.pause = min(max((time.monotonic() - started) / _SHARE, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        names = set(filter(None, self._names.values()))
        without_log = names - {name for key, name in self._names.items() if key.endswith(b"log")}
        self._dropped = {name for name in without_log if name in self._dropped or not self._has_lost_its_log(name)}
        return names - self._dropped

    def _name(self, key: bytes) -> str | None:
        if not (match := _KEY.fullmatch(key)):
            return None
        try:
            name = Keys(match[1].decode()).graph
        except ValueError:
            return None
        return name if not is_private(name) and any(fnmatchcase(name, each) for each in self._patterns) else None

    def _has_lost_its_log(self, name: str) -> bool:
        try:
            return Overview(self._gateway.for_graph(name).within(0)).has_history
        except ServiceError:  # it is not this user's, or its state is something else
            return False

    def _scan(self, partly: bool) -> Iterator[bytes]:
        driver = self._gateway.awaitable.driver
        for server in driver.client.get_primaries() if driver.is_cluster else [None]:
            cursor = 0
            while True:
                command = ("SCAN", cursor, "MATCH", self._match, "COUNT", _KEYS_AT_ONCE)
                if server is None:
                    cursor, keys = self._gateway.call(*command)
                else:
                    try:
                        cursor, keys = driver.client.get_redis_connection(server).execute_command(
                            *command, NEVER_DECODE=True
                        )
                    except (redis.RedisError, OSError) as error:
                        if isinstance(failure := self._gateway.explain(error), AccessDenied) or not partly:
                            raise failure from None
                        break
                yield from keys
                if not cursor:
                    break
