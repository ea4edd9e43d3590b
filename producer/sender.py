"""Appending entries to a graph's log: in order, at most once, and only as fast as the worker's backlog allows."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from shlex import quote
from typing import NamedTuple, Self

from cutstream.protocol.errors import GraphDamaged, OutdatedWorker, ServiceError, Unavailable
from cutstream.protocol.model.changes import Bundle, Change
from cutstream.protocol.model.graph_types import GraphType, type_mismatch
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.steps import check_graph_type, fitting_types
from cutstream.protocol.redis.gateway import AsyncGateway, Script
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.watches import Watch
from cutstream.protocol.wire.entries import encode
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import Request
from cutstream.protocol.wire.versions import newest_feature, version_of

_APPEND = Script("cutstream.producer", "append")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.25  # seconds
_FEATURE_WORDS = {"decimals": "decimal weights", "mixed": "batch", "links": "graph of links"}


class Sent(NamedTuple):
    """What an append came to.

    Attributes:
        sequence: The sequence number of its first entry.
        position: The position of its last entry. For a repeated idempotency key, it is that of the earlier entry.
        known_outcome: For a repeated key, the worker's reason for refusing the earlier entry, or "" if that was
            applied. It is None if nobody has learnt the outcome yet.
    """

    sequence: int
    position: Position
    known_outcome: str | None = None


class Idempotency(NamedTuple):
    """The hash of a caller's idempotency key, and the hash of the entry that it is given for."""

    key: str
    digest: str


@dataclass
class Parcel:
    """Entries that are appended together, in one script.

    Attributes:
        requests: For each entry, the request that it carries. A large update is spread over several entries.
        payloads: The msgpack of each entry.
        sequence: The sequence number of the first entry, once the parcel has been tried. It is kept, so that the worker
            drops a second copy. A parcel can therefore be sent again only while its sender has sent nothing else.
        idempotency: If given, nothing is appended when the graph has seen this key.
    """

    requests: list[Request]
    payloads: list[bytes]
    sequence: int | None = None
    idempotency: Idempotency | None = None

    @classmethod
    def of(cls, requests: Sequence[Request]) -> Self:
        """Encode some requests. Raises ValueError if one is too large."""
        entries = [(request, payload) for request in requests for payload in encode(request)]
        return cls([request for request, _ in entries], [payload for _, payload in entries])

    def changes(self) -> list[Change]:
        """Return the updates among the requests."""
        parts = (request.parts if isinstance(request, Bundle) else [request] for request in self.requests)
        return [part for some in parts for part in some if isinstance(part, Change)]


class Sender:
    """One producer of the log. It has a random `id`, and numbers its entries so that the worker can drop repeats.

    Threads or tasks may share it, but a forked child needs its own. `stated` is the type of graph that the caller has
    asked for, if any.
    """

    def __init__(self, gateway: AsyncGateway, stated: GraphType | None) -> None:
        self.id = secrets.token_hex(12)
        self._stated = stated
        self._next_sequence = 1
        self._acknowledged = START  # the last entry that Redis took; each append checks that it was not lost
        self._spent: list[bytes] = []  # reply streams that have been read, and are still to be deleted
        self._lock = gateway.driver.lock()

    def discard(self, key: bytes) -> None:
        """Have the next append delete a reply stream, which saves a round trip. Failing that, the stream expires."""
        self._spent.append(key)

    async def close(self, gateway: AsyncGateway) -> None:
        """Delete the reply streams that were discarded since the last append."""
        if spent := self._take_spent():
            with suppress(ServiceError):
                await gateway.call("UNLINK", *spent)

    async def append(self, gateway: AsyncGateway, parcel: Parcel, reply: str) -> Sent:
        """Append a parcel, whose outcomes are to go to the reply stream named `reply`.

        Raises:
            ValueError: The graph is of another type, or one of its workers is too old. Nothing was appended.
            TimeoutError: There was no room until the gateway's deadline.
            ServiceError: Redis is out of reach, or the graph is damaged.
        """
        if not await self._lock.acquire(gateway.time_left):
            raise TimeoutError("nothing was sent: another thread or task of this client is still waiting for Redis")
        try:
            if parcel.sequence is None:
                parcel.sequence = self._next_sequence
                self._next_sequence += len(parcel.payloads)
            return await self._append(gateway, parcel, parcel.sequence, reply)
        finally:
            self._lock.release()

    def _take_spent(self) -> list[bytes]:
        spent, self._spent = self._spent, []
        return spent

    async def _append(self, gateway: AsyncGateway, parcel: Parcel, sequence: int, reply: str) -> Sent:
        """Run `append.lua`, which describes these arguments, for as long as it says to wait."""
        pauses, spent = backoff(), self._take_spent()
        stated = "" if self._stated is None else int(self._stated)
        versions = "".join(str(version_of(request, self._stated)) for request in parcel.requests)
        arguments = (self.id, sequence, str(self._acknowledged), stated, _fitting_digits(parcel), reply, versions)
        while True:
            try:
                outcome, detail = await gateway.run(
                    _APPEND, *arguments, *(parcel.idempotency or ("", "")), *parcel.payloads, keys=spent
                )
            except Unavailable as error:
                raise Unavailable(f"{error}; the entry may or may not be in the log") from None
            if outcome == b"appended":
                self._acknowledged = Position(detail)
                return Sent(sequence, self._acknowledged)
            if outcome == b"repeated":
                position, _, *known = detail.decode(errors="replace").split(" ", 2)
                return Sent(sequence, Position(position), known[0].removeprefix("=") if known else None)
            if outcome not in (b"backlog", b"full"):
                raise self._refusal(outcome, detail.decode(errors="replace"), parcel)
            if gateway.time_left <= 0:
                cause = "Redis is at its maxmemory"
                if outcome == b"backlog":
                    cause = f"the backlog of {int(detail):,} bytes is at its limit"
                raise TimeoutError(f"held back for too long: {cause}, and {await whereabouts(gateway)}")
            await gateway.driver.sleep(min(next(pauses), max(gateway.time_left, 0)))

    def _refusal(self, outcome: bytes, detail: str, parcel: Parcel) -> Exception:
        if outcome == b"damaged":
            return GraphDamaged(detail)
        if outcome == b"reused":
            return ValueError(f"this idempotency key was given for another update, which is in the log at {detail}")
        if outcome == b"outdated":
            version, worker = detail.split(" ", 1)
            newest = max(parcel.requests, key=version_of)
            what = _novelty(newest) if version_of(newest) > int(version) else "graph of links"
            return OutdatedWorker(worker, what, int(version))
        if outcome == b"misfit":
            for change in parcel.changes():
                check_graph_type(change, GraphType(int(detail)))
        return ValueError(type_mismatch(int(detail), self._stated))


def backoff() -> Iterator[float]:
    """Yield the seconds to pause before each further try. They double up to a limit."""
    pause = _FIRST_PAUSE
    while True:
        yield pause
        pause = min(2 * pause, _LONGEST_PAUSE)


async def whereabouts(gateway: AsyncGateway) -> str:
    """Say why the worker has not reached an entry yet, and what to do about it."""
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
    """Say what keeps the graph from being served until an operator acts, or return None if nothing does."""
    return f"the graph is stalled: {overview.stall}" if overview.stall else overview.failure


def _fitting_digits(parcel: Parcel) -> str:
    """Return the digits of the types of graph that take the parcel's updates, or "any" if it has no update."""
    fitting = [set(fitting_types(change)) for change in parcel.changes()]
    return "".join(str(int(graph_type)) for graph_type in set.intersection(*fitting)) if fitting else "any"


def _novelty(request: Request) -> str:
    """Say what an older worker does not know of a request, in words that can follow "knows no"."""
    if isinstance(request, Query):
        return f"such query ({request.kind}, with these options)"
    if isinstance(request, Watch):
        return f"such watch ({request.query.kind}, with these options)"
    feature = newest_feature(request)[1]
    return "links" if feature.startswith("links_") else _FEATURE_WORDS.get(feature, feature)
