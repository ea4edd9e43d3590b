"""Appending to the log, in order and at most once, as far as the worker's backlog allows."""

import os
import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from shlex import quote
from typing import NamedTuple

from cutstream.protocol.errors import GraphDamaged, ServiceError, Unavailable
from cutstream.protocol.model.api import Change
from cutstream.protocol.model.updates import WEIGHT_IN_SIMPLE_GRAPH, Update
from cutstream.protocol.redis.link import Link, Script
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.entries import kind_mismatch
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import Request

_APPEND = Script("cutstream.producer", "append")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.25  # seconds between tries while held back


class Sent(NamedTuple):
    """The `sequence` of the first entry of an append, and the `position` of its last."""

    sequence: int
    position: Position


class Sender:
    """One producer: a random id, and a sequence number that rises with every entry, so the worker can drop repeats.

    Threads may share it. A forked child needs its own.
    """

    def __init__(self, multigraph: bool | None) -> None:
        self.id = secrets.token_hex(12)
        self.process = os.getpid()
        self._stated = "" if multigraph is None else str(int(multigraph))
        self._next_sequence = 1
        self._acknowledged = START
        self._spent: list[bytes] = []
        self._lock = threading.Lock()

    def discard(self, key: bytes) -> None:
        """Have the next append delete a reply stream, which saves a round trip. Failing that, it expires."""
        self._spent.append(key)

    def close(self, link: Link) -> None:
        """Delete the reply streams that no append will."""
        if spent := self._take_spent():
            with suppress(ServiceError):
                link.call("UNLINK", *spent)

    def append(self, link: Link, payloads: Sequence[bytes], requests: Sequence[Request], reply: str) -> Sent:
        """Append `payloads`, which carry `requests`, together. It waits for room until the link's deadline."""
        if not self._lock.acquire(timeout=min(max(link.time_left, 0), threading.TIMEOUT_MAX)):
            raise TimeoutError("nothing was sent: another thread of this client is still waiting for Redis")
        try:
            sequence = self._next_sequence
            self._next_sequence += len(payloads)
            envelope = (self.id, sequence, str(self._acknowledged), self._stated, _implied(requests), reply)
            self._acknowledged = self._append(link, envelope, payloads)
            return Sent(sequence, self._acknowledged)
        finally:
            self._lock.release()

    def _take_spent(self) -> list[bytes]:
        spent, self._spent = self._spent, []
        return spent

    def _append(self, link: Link, envelope: tuple[object, ...], payloads: Sequence[bytes]) -> Position:
        pause, spent = _FIRST_PAUSE, self._take_spent()
        while True:
            try:
                outcome, *details = link.run(_APPEND, *envelope, *payloads, keys=spent)
            except Unavailable as error:
                raise Unavailable(f"{error}; the entry may or may not be in the log") from None
            if outcome == b"appended":
                return Position(details[0])
            if outcome == b"damaged":
                raise GraphDamaged(details[0].decode(errors="replace"))
            if outcome == b"mismatch":
                raise ValueError(kind_mismatch(details[0] == b"1"))
            if outcome == b"weights":
                raise ValueError(WEIGHT_IN_SIMPLE_GRAPH)
            if link.time_left <= 0:
                cause = "Redis is at its maxmemory"
                if outcome == b"backlog":
                    cause = f"the backlog of {int(details[0]):,} bytes is at its limit"
                raise TimeoutError(f"held back for too long: {cause}, and {whereabouts(link)}")
            time.sleep(min(pause, max(link.time_left, 0)))
            pause = min(2 * pause, _LONGEST_PAUSE)


def whereabouts(link: Link) -> str:
    """Say why the worker has not got to an entry, and what to do."""
    overview, graph = Overview(link), link.keys.graph
    overview.raise_damage()
    if overview.compiling:
        return "the worker is compiling the engine, which happens once for an installation; allow a longer timeout"
    if overview.active:
        return f"the worker {overview.active} is still busy; see `cutstream status`, or allow a longer timeout"
    if overview.workers:
        return "a worker is still starting or taking over; allow a longer timeout"
    return (
        f"no worker serves the graph {graph!r}; start one with `cutstream worker --graph {quote(graph)}` "
        "on the same Redis, or with Worker(connection, graph=...).background()"
    )


def _implied(requests: Sequence[Request]) -> str:
    """Return what the requests mean for the graph's kind: they need a multigraph, they fix a kind, or neither."""
    if any(isinstance(request, Update) and request.weights is not None for request in requests):
        return "weights"
    return "update" if any(isinstance(request, Change) for request in requests) else ""
