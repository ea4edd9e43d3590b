"""Lingering: a client buffers the updates of many calls for a moment, and sends them as one entry of the log.

A call's update first *waits* in a list. When the oldest one is due, a background thread or task packs all of them into
a `Parcel`, which is their encoded form with its sequence numbers, and appends that to the log.

An update can fail in two ways. It is *refused* if it cannot be appended, for example because the graph is of another
type, and this module keeps that error for the caller. It is *rejected* if the worker cannot apply it later.

Invariant: an update that was taken stays here until Redis has acknowledged it, or it is refused. A parcel whose fate is
unknown is sent again with the same sequence numbers, so the worker applies it once. That is safe because the buffer has
a `Sender` of its own, which numbers nothing else meanwhile.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from cutstream.producer.replies import Rejections
from cutstream.producer.sender import Parcel, Sender
from cutstream.protocol import words
from cutstream.protocol.errors import OutdatedWorker, ServiceError
from cutstream.protocol.model.changes import Bundle, Call, Change
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.rows import rows_update
from cutstream.protocol.redis.gateway import AsyncGateway
from cutstream.protocol.wire.versions import version_of

MOST_WAITING = 50_000  # rows; a caller who finds that many sends them itself
_LONGEST_SLEEP = 0.05  # seconds, after which the background task checks whether it is still needed
_RETRY_AFTER = 1.0  # seconds

logger = logging.getLogger("cutstream")


class _Packed(NamedTuple):
    """A parcel, with the calls that it carries, in case it is refused and has to be split."""

    parcel: Parcel
    calls: list[Call]


class Linger:
    """The buffer of one client. A background thread or task sends it, and runs only while something waits.

    Args:
        seconds: The longest that an update waits.
        new_gateway: Returns the connection to Redis with a fresh deadline, for one attempt to send. Its `driver` has
            the locks, sleeps and background work of either threads or asyncio.
        stated_type: The type of graph that the caller has asked for, if any.
        reply: The name of the reply stream on which the worker reports the updates that it refuses.
        rejections: What reads that stream.
    """

    def __init__(
        self,
        seconds: float,
        new_gateway: Callable[[], AsyncGateway],
        stated_type: GraphType | None,
        reply: str,
        rejections: Rejections,
    ) -> None:
        gateway = new_gateway()
        self._seconds, self._new_gateway, self._reply, self._rejections = seconds, new_gateway, reply, rejections
        self._driver, self._sender, self._lock = gateway.driver, Sender(gateway, stated_type), gateway.driver.lock()
        self._stated_type = stated_type
        self._waiting: list[Call] = []
        self._further_rows = 0  # how many more rows than calls are waiting
        self._packed: deque[_Packed] = deque()  # encoded, but not yet acknowledged
        self._calls_packed = 0
        self._refusals: list[ValueError] = []  # why calls were dropped, until the caller is told
        self._due = math.inf  # when the waiting calls are to be sent, on the monotonic clock
        self._has_background = False
        self._has_failed = False  # whether the last attempt to send has failed

    def __len__(self) -> int:
        """Count the calls whose updates are not known to be in the log."""
        return len(self._waiting) + self._calls_packed

    @property
    def has_room(self) -> bool:
        """Whether `add` may be called without `make_room` first."""
        is_full = len(self._waiting) + self._further_rows >= MOST_WAITING
        return not (is_full or self._has_failed or time.monotonic() > self._due)

    async def make_room(self) -> None:
        """Send the buffer if it is full, or if the last attempt has failed. Otherwise let the background task run."""
        if self._has_failed or len(self._waiting) + self._further_rows >= MOST_WAITING:
            await self.send(self._new_gateway())
        else:
            await self._driver.sleep(0)

    def add(self, call: Call) -> None:
        """Buffer one call's update, which is a `Change` or a single edge as a tuple. Its arrays are not copied."""
        self._waiting.append(call)
        if not isinstance(call, tuple):
            self._further_rows += call.row_count()
        if self._due == math.inf:
            self._due = time.monotonic() + self._seconds
        if not self._has_background:
            self._start_background()

    async def send(self, gateway: AsyncGateway) -> None:
        """Return once all that was added before this call is in the log. After an error it is still in the buffer."""
        if not len(self):
            return
        try:
            if not await self._lock.acquire(gateway.time_left):
                raise TimeoutError("nothing was sent: earlier updates are still waiting for Redis")
            try:
                await self._send_packed(gateway)
                self._pack_waiting()
                await self._send_packed(gateway)
                self._has_failed = False
            finally:
                self._lock.release()
        except (ServiceError, TimeoutError) as error:
            self._has_failed = True
            error.add_note(f"{self._counted()} may not be in the log yet")
            raise
        await self._rejections.collect(gateway.within(0))  # takes those that have come, and waits for none

    async def close(self) -> None:
        """Send the buffer. If that fails, give it up and raise the cause."""
        try:
            await self.send(self._new_gateway())
        except (ServiceError, TimeoutError):
            self._give_up()
            raise
        self.raise_refusal()

    def raise_refusal(self) -> None:
        """Raise the first error for which an update was dropped since the last call, if any was."""
        refusals, self._refusals = self._refusals, []
        if refusals:
            refusals[0].add_note(f"{words.count(len(refusals), 'lingering update')} had to be dropped")
            raise refusals[0]

    def _counted(self) -> str:
        return words.count(len(self), "lingering update")

    def _start_background(self) -> None:
        self._has_background = True
        self._driver.spawn(self._send_when_due)

    async def _send_when_due(self) -> None:
        """Send whenever it is time, until nothing is left. This is the background task."""
        try:
            while len(self):
                if (left := self._due - time.monotonic()) > 0 and self._waiting and not self._driver.is_ending:
                    await self._driver.sleep(min(left, _LONGEST_SLEEP))
                else:
                    await self._send_or_log()
        except BaseException:  # such as the cancellation at the end of an event loop
            self._has_background = False
            with suppress(ServiceError, TimeoutError):
                await self.send(self._new_gateway().within(_RETRY_AFTER))
            if len(self):
                logger.error("%s may be lost: close the client first", self._counted())
            raise
        self._has_background = False
        if self._waiting:  # another thread has added this since the last check, and has relied on this task to send it
            self._start_background()

    async def _send_or_log(self) -> None:
        try:
            await self.send(self._new_gateway())
        except (ServiceError, TimeoutError) as error:
            if self._driver.is_ending:
                logger.error("The program ends, and %s may be lost: %s", self._counted(), error)
                self._give_up()
            else:
                logger.warning("Could not send %s, and will try again: %s", self._counted(), error)
                await self._driver.sleep(_RETRY_AFTER)

    def _give_up(self) -> None:
        self._waiting, self._packed, self._due = [], deque(), math.inf
        self._calls_packed = self._further_rows = 0
        self._has_failed = False

    def _pack_waiting(self) -> None:
        """Encode the calls that wait. Other threads may be adding more meanwhile."""
        self._due, self._further_rows = math.inf, 0
        if taken := self._waiting[:]:
            self._packed += self._pack(taken)
            self._calls_packed = len(taken)
            del self._waiting[: len(taken)]

    def _pack(self, calls: list[Call]) -> list[_Packed]:
        try:
            return [_Packed(Parcel.of([Bundle.of(calls) if len(calls) > 1 else _as_change(calls[0])]), calls)]
        except ValueError as error:  # they are too large for one entry
            return self._split(calls, error)

    async def _send_packed(self, gateway: AsyncGateway) -> None:
        while packed := self._packed:
            try:
                await self._sender.append(gateway, packed[0].parcel, self._reply)
                packed.popleft()
            except ValueError as error:
                packed.extendleft(reversed(self._split(packed.popleft().calls, error)))
        self._calls_packed = 0

    def _split(self, calls: list[Call], error: ValueError) -> list[_Packed]:
        """Pack calls that were refused together in smaller parcels, so that only those to blame end up dropped."""
        if len(calls) == 1:
            if not self._refusals:
                logger.warning("A lingering update was dropped: %s", error)
            self._refusals.append(error)
            return []
        if isinstance(error, OutdatedWorker):  # a worker that is too old for bundles may know each update alone
            changes = list(map(_as_change, calls))
            if all(version_of(change, self._stated_type) <= error.version for change in changes):
                return [_Packed(Parcel.of(changes), calls)]
        half = len(calls) // 2
        return self._pack(calls[:half]) + self._pack(calls[half:])


def _as_change(call: Call) -> Change:
    return rows_update([call]) if isinstance(call, tuple) else call
