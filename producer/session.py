"""The logic that `Client` and `AsyncClient` share.

It is written as coroutines that wait only through a driver. `AsyncClient` awaits them, and `Client` runs them to their
end at once, since its driver blocks and never suspends.
"""

import os
from asyncio import CancelledError
from contextlib import suppress
from typing import Any

from cutstream.producer.feeds import NOW, NoticeFeed, ResultFeed
from cutstream.producer.lingering import MOST_WAITING, Linger
from cutstream.producer.replies import Channel, Rejections
from cutstream.producer.sender import Parcel, Sender, Sent
from cutstream.protocol.errors import OutdatedWorker, ServiceError, Unavailable
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.rows import Row, rows_update
from cutstream.protocol.model.steps import check_graph_type, fitting_types
from cutstream.protocol.model.times import is_number
from cutstream.protocol.packing import unpack
from cutstream.protocol.redis.drivers import Driver
from cutstream.protocol.redis.gateway import AsyncGateway
from cutstream.protocol.redis.overview import CANCEL, Overview
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Watch, checked_watch_id
from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.requests import Acknowledge, ListLosses, ListWatches, Request, Sync, Unwatch
from cutstream.protocol.wire.versions import VERSION

_SHORT_PATIENCE = 0.4  # seconds, for what can be done without
_LONGEST_LINGER = 3600


class Session:
    """The state of one client. `Client` describes the arguments, and the methods that it has under the same names.

    Attributes:
        gateway: The way to the graph in Redis. It tries each command once, whereas `timed` gives one that retries.
        timeout: The seconds after which a call gives up.
        stated: The type of graph that the caller has asked for, or None to adopt the graph's own.
    """

    def __init__(
        self,
        driver: Driver,
        graph: str,
        multigraph: bool | None,
        links: bool | None,
        timeout: float,
        linger: float | None,
    ) -> None:
        for name, flag in (("multigraph", multigraph), ("links", links)):
            if flag not in (None, True, False):
                raise ValueError(f"{name} must be True, False or None, not {shown(flag)}")
        if linger is not None and not (is_number(linger) and 0 <= linger <= _LONGEST_LINGER):
            raise ValueError(f"linger must be None or from 0 to {_LONGEST_LINGER:,} seconds, not {shown(linger)}")
        self.gateway = AsyncGateway(driver, graph)
        self.timeout = checked_timeout(timeout)
        self.stated = GraphType.stated(multigraph, links)
        self._linger_for = float(linger or 0)
        self._last_type = self.stated  # the graph's type, as it was last seen
        self._has_looked = self.stated is not None  # whether that is worth relying on
        self._process = 0
        self._adapt_to_process()

    @property
    def sender(self) -> Sender:
        """What appends this process's entries."""
        self._adapt_to_process()
        return self._sender

    @property
    def rejections(self) -> Rejections:
        """The refusals of this process's updates."""
        self._adapt_to_process()
        return self._rejections

    @property
    def linger(self) -> Linger | None:
        """This process's buffer, if updates linger."""
        self._adapt_to_process()
        return self._linger

    def timed(self, timeout: float | None = None) -> AsyncGateway:
        """Return a gateway that keeps trying for one call's time."""
        return self.gateway.within(self.timeout if timeout is None else checked_timeout(timeout))

    async def close(self) -> None:
        try:
            if self.linger is not None:
                await self.linger.close()
        finally:
            await self.sender.close(self.gateway)
            await self.gateway.driver.close()

    async def graph_type(self) -> GraphType | None:
        """Return the type that the caller has stated, or else the graph's own. A new graph has none."""
        if self.stated is None:
            self._last_type = (await Overview.read(self.timed())).graph_type
        return self._last_type

    async def window(self) -> float | None:
        return (await Overview.read(self.timed())).window

    def try_to_linger(self, row: Row) -> bool:
        """Buffer the update of one edge if that takes no waiting, and tell whether it did. It is the fast path."""
        linger, graph_type = self._linger, self._last_type
        if linger is None or self._process != os.getpid() or not linger.has_room or not self._has_looked:
            return False
        if graph_type is not GraphType.MULTIGRAPH and (row[3] is not None or graph_type is GraphType.LINKS):
            return False
        linger.add(row)
        return True

    async def apply_row(self, row: Row) -> Position | None:
        if (linger := self.linger) is None:
            return await self._send(rows_update([row]))
        if not linger.has_room:
            await linger.make_room()
        if not self.try_to_linger(row):
            await self._check_graph_type(rows_update([row]))
            linger.add(row)
        return None

    async def apply(self, change: Change) -> Position | None:
        if (linger := self.linger) is None:
            return await self._send(change)
        if change.row_count() >= MOST_WAITING:
            await self._send(change)
        elif not change.is_empty():
            await self._check_graph_type(change)
            if not linger.has_room:
                await linger.make_room()
            linger.add(change.detached())
        return None

    async def append(self, gateway: AsyncGateway, parcel: Parcel, reply: str) -> Sent:
        """Append a parcel, after any updates that linger."""
        if self.linger is not None:
            await self.linger.send(gateway)
        return await self.sender.append(gateway, parcel, reply)

    async def ask(self, query: Query, timeout: float | None) -> Result:
        return unpack_result((await self._request(query, str(query), timeout))[b"msgpack"])

    async def flush(self, timeout: float | None) -> Position:
        position = Position((await self._request(Sync(), "flush", timeout, warn=False))[b"position"])
        if self.linger is not None:
            self.linger.raise_refusal()
        self.rejections.raise_first()
        return position

    def results(self, after: str | None, timeout: float | None) -> ResultFeed:
        """Return a feed that has yet to `locate` its start."""
        return ResultFeed(self.gateway, after, self.timeout, _checked_silence(timeout))

    def notices(self, id: str, after: str | None, timeout: float | None) -> NoticeFeed:
        """Return a feed for `watch` or `follow`."""
        start = NOW if after is None else after
        silence = _checked_silence(timeout)
        return NoticeFeed(self.gateway, checked_watch_id(id), start, self.timeout, silence, self.watches)

    async def watch(self, watch: Watch, feed: NoticeFeed, resume: bool) -> None:
        await (feed.resume(watch) if resume else feed.locate())
        feed.since = await self.add_watch(watch)

    async def follow(self, feed: NoticeFeed, from_latest: bool) -> None:
        await feed.locate()
        latest = await self.timed().call("HGET", self.gateway.keys["latest_notices"], feed.id)
        if latest is None and all(watch.id != feed.id for watch in await self.watches()):
            raise ValueError(f"the graph {self.gateway.keys.graph!r} has no watch {feed.id!r}")
        if latest is not None and from_latest:
            feed.start_with(unpack_notice(latest))

    async def add_watch(self, watch: Watch) -> Position:
        return Position((await self._request(watch, f"the watch of {watch.query}"))[b"position"])

    async def watches(self, version: int = VERSION) -> list[Watch]:
        """Return the watches. Beside an older worker, ask in its version: it cannot have taken a newer watch."""
        try:
            reply = await self._request(ListWatches(version), "the list of watches")
        except OutdatedWorker as error:
            return await self.watches(error.version)
        return list(map(Watch.from_fields, unpack(reply[b"msgpack"])))

    async def acknowledge(self, id: str) -> Position:
        reply = await self._request(Acknowledge(checked_watch_id(id)), f"the acknowledgement of {id}")
        return Position(reply[b"position"])

    async def unwatch(self, id: str) -> bool:
        return bool(unpack((await self._request(Unwatch(checked_watch_id(id)), f"the removal of {id}"))[b"msgpack"]))

    async def losses(self, request: ListLosses) -> list[Any]:
        """Return the worker's reply to `request`."""
        return list(unpack((await self._request(request, "the list of lost edges"))[b"msgpack"]))

    async def drop_watch(self, id: str, process: int) -> None:
        """Remove a watch of `process`, without waiting for the worker. The garbage collector may be the caller."""
        if process == os.getpid():
            with suppress(ServiceError, TimeoutError):  # it is then still listed, and can be removed by its id
                sender = Sender(self.gateway, None)
                await sender.append(self.gateway.within(_SHORT_PATIENCE), Parcel.of([Unwatch(id)]), sender.id)

    async def _send(self, change: Change) -> Position:
        """Append a change now. Each entry of a very large one has the whole timeout to itself."""
        if change.is_empty():
            return (await Overview.read(self.timed(), with_log=True)).head
        payloads = Parcel.of([change]).payloads
        for done, payload in enumerate(payloads):
            try:
                sent = await self.append(self.timed(), Parcel([change], [payload]), self.sender.id)
            except Exception as error:
                if done:
                    error.add_note(f"{done} of the call's {len(payloads)} entries were in the log by then")
                raise
        await self._rejections.collect(self.gateway)
        return sent.position

    async def _check_graph_type(self, change: Change) -> None:
        """Raise ValueError for an update that is about to linger, if it does not suit the graph's type.

        Redis is asked for the type the first time, and again whenever the type that is known does not fit.
        """
        if not self._has_looked:
            self._has_looked = True
            with suppress(ServiceError, TimeoutError):  # an update may linger through an outage
                self._last_type = (await Overview.read(self.gateway.within(_SHORT_PATIENCE))).graph_type
        if (self._last_type or GraphType.SIMPLE) not in fitting_types(change):
            check_graph_type(change, await self.graph_type() or GraphType.SIMPLE)

    async def _request(
        self, request: Request, what: str, timeout: float | None = None, warn: bool = True
    ) -> dict[bytes, bytes]:
        """Append a request, and return the fields of its reply. A query whose caller gives up is cancelled."""
        gateway = self.timed(timeout)
        async with Channel(self.gateway, self.sender, self.rejections, warn) as channel:
            sent = await self.append(gateway, Parcel.of([request]), channel.name)
            try:
                return (await channel.wait(gateway, sent, what)).fields
            except (TimeoutError, KeyboardInterrupt, CancelledError) as error:
                if isinstance(request, Query) and not isinstance(error, Unavailable):
                    with suppress(ServiceError):  # the worker then answers for nobody
                        await self.gateway.run(CANCEL, str(sent.position), "caller")
                raise

    def _adapt_to_process(self) -> None:
        """After a fork, make the child a producer of its own. The updates that linger are left to the parent."""
        if self._process != os.getpid():
            self._sender = sender = Sender(self.gateway, self.stated)
            self._rejections = Rejections(self.gateway.keys.reply(sender.id))
            settings = (self._linger_for, self.timed, self.stated, sender.id, self._rejections)
            self._linger = Linger(*settings) if self._linger_for else None
            self._process = os.getpid()


def checked_timeout(timeout: object) -> float:
    """Return a positive number of seconds. Raises ValueError."""
    if not is_number(timeout) or not timeout > 0:
        raise ValueError(f"timeout must be a positive number of seconds, not {shown(timeout)}")
    return float(timeout)


def _checked_silence(timeout: object) -> float | None:
    """Return how long a subscription may be silent. Unlike a call's timeout, that may be 0 or None."""
    return timeout if timeout is None or (is_number(timeout) and timeout == 0) else checked_timeout(timeout)
