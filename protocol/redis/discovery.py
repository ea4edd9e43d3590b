"""Finding the graphs on a server. It scans for their keys, so it does not matter which program has made them."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from cutstream.protocol.errors import AccessDenied, ServiceError
from cutstream.protocol.model.names import shown
from cutstream.protocol.redis.gateway import AsyncGateway
from cutstream.protocol.redis.keys import MAX_GRAPH_NAME, Keys, is_private
from cutstream.protocol.redis.overview import Overview

_KEY = re.compile(rb"cutstream:\{([^{}]+)\}:(?:log|state)")
_LOG_OR_STATE = "[ls][ot][ga]*"  # as near as a pattern of Redis comes to "log or state"


def checked_pattern(pattern: str) -> str:
    """Return `pattern` if it could match a graph's name. Raises ValueError otherwise."""
    if not (isinstance(pattern, str) and 0 < len(pattern) <= MAX_GRAPH_NAME and pattern.isprintable()):
        raise ValueError(f"a pattern of graphs is text such as 'site-*', not {shown(pattern)}")
    if "{" in pattern or "}" in pattern:
        raise ValueError(f"no graph's name holds braces, as {shown(pattern)} does; patterns know *, ? and [abc]")
    return pattern


class Discovery:
    """A repeatable search for the graphs whose names match one of `patterns`."""

    def __init__(self, gateway: AsyncGateway, patterns: Sequence[str]) -> None:
        self._gateway, self._patterns = gateway, patterns
        prefix = re.split(r"[*?\[\\]", patterns[0])[0] if len(patterns) == 1 else ""
        self._key_pattern = f"cutstream:{{{prefix}*}}:{_LOG_OR_STATE}"
        self._graph_of_key: dict[bytes, str | None] = {}  # from the last search; None if the name does not match
        self._dropped: set[str] = set()

    async def find(self, skip_unreachable: bool = True) -> set[str]:
        """Return the names of the graphs.

        Args:
            skip_unreachable: Whether to pass over a node of a cluster that does not answer.

        Raises:
            ServiceError: Redis cannot be reached, or refuses the scan.
        """
        await self._gateway.ping()
        known, keys = self._graph_of_key, await self._scan(skip_unreachable)
        self._graph_of_key = {key: known[key] if key in known else self._graph_of(key) for key in keys}
        names = set(filter(None, self._graph_of_key.values()))
        # A graph with a state and no log was either dropped, which is no graph, or has lost its log, which is damage.
        without_log = names - {name for key, name in self._graph_of_key.items() if key.endswith(b"log")}
        self._dropped = {name for name in without_log if name in self._dropped or not await self._had_entries(name)}
        return names - self._dropped

    async def _scan(self, skip_unreachable: bool) -> list[bytes]:
        gateway, keys = self._gateway, []
        if not gateway.driver.is_cluster:
            return await gateway.scan(self._key_pattern)
        for node in await gateway.driver.primaries():
            try:
                keys += await gateway.within(0).scan(self._key_pattern, node)
            except ServiceError as error:
                if isinstance(error, AccessDenied) or not skip_unreachable:
                    raise
        return keys

    def _graph_of(self, key: bytes) -> str | None:
        if not (match := _KEY.fullmatch(key)):
            return None
        try:
            name = Keys(match[1].decode()).graph
        except ValueError:
            return None
        return name if not is_private(name) and any(fnmatchcase(name, each) for each in self._patterns) else None

    async def _had_entries(self, name: str) -> bool:
        try:
            return (await Overview.read(self._gateway.for_graph(name).within(0))).has_had_entries
        except ServiceError:  # this user may not read the key, or it is not a graph's
            return False
