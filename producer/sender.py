"""Appending to the log, in order and at most once, as far as the worker's backlog allows."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from shlex import quote
from typing import NamedTuple, Self

from cutstream.protocol.errors import GraphDamaged, OutdatedWorker, ServiceError, Unavailable
from cutstream.protocol.model.changes import Bundle, Change
from cutstream.protocol.model.graph_types import GraphType, type_mismatch
from cutstream.protocol.model.steps import check_graph_type, fitting_types
from cutstream.protocol.redis.gateway import AsyncGateway, Script
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.entries import encode
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import Request, to_body
from cutstream.protocol.wire.versions import version_of

_APPEND = Script("cutstream.producer", "append")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.25  # seconds between tries while held back


class Sent(NamedTuple):
    """The `sequence` of the first entry of an append, and the `position` of its last."""

    sequence: int
    position: Position


@dataclass
class Parcel:
    """Entries that are appended together: the msgpack of each, and the request that it carries, or a part of.

    It keeps the `sequence` of its first try, so it can be sent again while its sender has sent nothing else.
    """

    requests: list[Request]
    payloads: list[bytes]
    sequence: int | None = None

    @classmethod
    def of(cls, requests: Sequence[Request]) -> Self:
        entries = [(request, payload) for request in requests for payload in encode(request)]
        return cls([request for request, _ in entries], [payload for _, payload in entries])

    def changes(self) -> list[Change]:
        parts = (request.parts if isinstance(request, Bundle) else [request] for request in self.requests)
        return [part for some in parts for part in some if isinstance(part, Change)]


class Sender:
    """One producer: a random id, and a sequence number that rises with every entry, so the worker can drop repeats.

    Threads, or tasks, may share it. A forked child needs its own.
    """

    def __init__(self, gateway: AsyncGateway, stated: GraphType | None) -> None:
        self.id = secrets.token_hex(12)
        self._stated = stated
        self._next_sequence = 1
        self._acknowledged = START
        self._spent: list[bytes] = []
        self._lock = gateway.driver.lock()

    def discard(self, key: bytes) -> None:
        """Have the next append delete a reply stream, which saves a round trip. Failing that, it expires."""
        self._spent.append(key)

    async def close(self, gateway: AsyncGateway) -> None:
        """Delete the reply streams that no append will."""
        if spent := self._take_spent():
            with suppress(ServiceError):
                await gateway.call("UNLINK", *spent)

    async def append(self, gateway: AsyncGateway, parcel: Parcel, reply: str) -> Sent:
        """Append a parcel whole. It waits for room until the gateway's deadline."""
        if not await self._lock.acquire(gateway.time_left):
            raise TimeoutError("nothing was sent: another thread or task of this client is still waiting for Redis")
        try:
            if parcel.sequence is None:
                parcel.sequence = self._next_sequence
                self._next_sequence += len(parcel.payloads)
            self._acknowledged = await self._append(gateway, parcel, reply)
            return Sent(parcel.sequence, self._acknowledged)
        finally:
            self._lock.release()

    def _take_spent(self) -> list[bytes]:
        spent, self._spent = self._spent, []
        return spent

    async def _append(self, gateway: AsyncGateway, parcel: Parcel, reply: str) -> Position:
        pause, spent = _FIRST_PAUSE, self._take_spent()
        stated = "" if self._stated is None else int(self._stated)
        versions = "".join(str(version_of(request, self._stated)) for request in parcel.requests)
        envelope = (self.id, parcel.sequence, str(self._acknowledged), stated, _fitting(parcel), reply, versions)
        while True:
            try:
                outcome, detail = await gateway.run(_APPEND, *envelope, *parcel.payloads, keys=spent)
            except Unavailable as error:
                raise Unavailable(f"{error}; the entry may or may not be in the log") from None
            if outcome == b"appended":
                return Position(detail)
            if outcome not in (b"backlog", b"full"):
                raise self._refusal(outcome, detail.decode(errors="replace"), parcel)
            if gateway.time_left <= 0:
                cause = "Redis is at its maxmemory"
                if outcome == b"backlog":
                    cause = f"the backlog of {int(detail):,} bytes is at its limit"
                raise TimeoutError(f"held back for too long: {cause}, and {await whereabouts(gateway)}")
            await gateway.driver.sleep(min(pause, max(gateway.time_left, 0)))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _refusal(self, outcome: bytes, detail: str, parcel: Parcel) -> Exception:
        if outcome == b"damaged":
            return GraphDamaged(detail)
        if outcome == b"outdated":
            reads, worker = detail.split(" ", 1)
            newer = next((request for request in parcel.requests if version_of(request) > int(reads)), None)
            return OutdatedWorker(worker, "graph of links" if newer is None else _named(newer), int(reads))
        if outcome == b"misfit":
            for change in parcel.changes():
                check_graph_type(change, GraphType(int(detail)))
        return ValueError(type_mismatch(int(detail), self._stated))


async def whereabouts(gateway: AsyncGateway) -> str:
    """Say why the worker has not got to an entry, and what to do."""
    overview, graph = await Overview.read(gateway), gateway.keys.graph
    overview.raise_damage()
    if obstacle := obstacle_in(overview):
        return obstacle
    if overview.compiling:
        return "the worker is compiling the engine, which happens once for an installation; allow a longer timeout"
    if overview.active and (running := overview.text("running")):
        _, seconds, query = running.split(" ", 2)
        return (
            f"the worker {overview.active} is still busy, with {query} for {seconds} s; "
            "allow a longer timeout, or stop that with `cutstream cancel`"
        )
    if overview.active:
        return f"the worker {overview.active} is still busy; see `cutstream status`, or allow a longer timeout"
    if overview.workers:
        return "a worker is still starting or taking over; allow a longer timeout"
    return (
        f"no worker serves the graph {graph!r}; start one with `cutstream worker --graph {quote(graph)}` "
        "on the same Redis, or with Worker(connection, graph=...).background()"
    )


def obstacle_in(overview: Overview) -> str | None:
    """Say what keeps the graph from being served until someone acts, if anything does."""
    return f"the graph is stalled: {overview.stall}" if overview.stall else overview.failure


def _fitting(parcel: Parcel) -> str:
    """Return the digits of the kinds of graph that take the parcel's changes, or "any" if it has none."""
    fitting = [set(fitting_types(change)) for change in parcel.changes()]
    return "".join(str(int(kind)) for kind in set.intersection(*fitting)) if fitting else "any"


def _named(request: Request) -> str:
    """Say what is new about a request."""
    body = to_body(request)
    if "query" in body:
        return f"such {body['op']} ({body['query']['kind']}, with these options)"
    novelties = {"millionths": "decimal weights", "ids": "links", "max_jump": "max_jump"}
    return next((novelties[key] for key in novelties if key in body), body["op"].replace("mixed", "batch"))
