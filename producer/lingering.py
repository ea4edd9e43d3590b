"""Gathering the updates of many calls, to send them as one entry.

Invariant: an update that was taken stays here until Redis has acknowledged it or refused it for good. A parcel whose
fate is unknown is sent again with the same numbers, by a producer that sends nothing else, so it counts once.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from cutstream.producer.replies import Rejections
from cutstream.producer.sender import Parcel, Sender
from cutstream.protocol import words
from cutstream.protocol.errors import OutdatedWorker, ServiceError
from cutstream.protocol.model.changes import Bundle, Change, row_count
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.rows import Row, rows_update
from cutstream.protocol.redis.gateway import AsyncGateway
from cutstream.protocol.wire.versions import version_of

MOST_WAITING = 50_000  # rows; a caller who finds as many sends them itself
_LONGEST_NAP = 0.05  # seconds, after which the background looks whether it is still needed
_RETRY_AFTER = 1.0  # seconds

logger = logging.getLogger("cutstream")


class Linger:
    """`timed` gives a gateway for one attempt at sending. What the worker refuses comes back on the channel `reply`."""

    def __init__(
        self,
        seconds: float,
        timed: Callable[[], AsyncGateway],
        stated: GraphType | None,
        reply: str,
        rejections: Rejections,
    ) -> None:
        gateway = timed()
        self._seconds, self._timed, self._reply, self._rejections = seconds, timed, reply, rejections
        self._driver, self._sender, self._lock = gateway.driver, Sender(gateway, stated), gateway.driver.lock()
        self._stated = stated
        self._waiting: list[Row | Change] = []
        self._further_rows = 0  # of the waiting changes, beside one for each
        self._parcels: deque[tuple[Parcel, list[Row | Change]]] = deque()  # each with the calls that it carries
        self._calls_in_parcels = 0
        self._refusals: list[ValueError] = []
        self._due = math.inf
        self._is_tended = self._is_stuck = False

    def __len__(self) -> int:
        """Count the calls whose updates are not known to be in the log."""
        return len(self._waiting) + self._calls_in_parcels

    @property
    def has_room(self) -> bool:
        """Whether `add` may be called without `make_room`."""
        full = len(self._waiting) + self._further_rows >= MOST_WAITING
        return not (full or self._is_stuck or time.monotonic() > self._due)

    async def make_room(self) -> None:
        """Send what waits if it is much, or if the background has failed to. Else just let the background run."""
        if self._is_stuck or len(self._waiting) + self._further_rows >= MOST_WAITING:
            await self.send(self._timed())
        else:
            await self._driver.sleep(0)

    def add(self, update: Row | Change) -> None:
        """Take an update that nobody will write to."""
        self._waiting.append(update)
        if not isinstance(update, tuple):
            self._further_rows += row_count(update)
        if self._due == math.inf:
            self._due = time.monotonic() + self._seconds
        if not self._is_tended:
            self._is_tended = True
            self._driver.spawn(self._tend)

    async def send(self, gateway: AsyncGateway) -> None:
        """Return once all that was taken before is in the log. After an error it is still here."""
        if not len(self):
            return
        try:
            if not await self._lock.acquire(gateway.time_left):
                raise TimeoutError("nothing was sent: earlier updates are still waiting for Redis")
            try:
                await self._send_parcels(gateway)
                self._pack()
                await self._send_parcels(gateway)
                self._is_stuck = False
            finally:
                self._lock.release()
        except (ServiceError, TimeoutError) as error:
            self._is_stuck = True
            error.add_note(f"{words.count(len(self), 'lingering update')} may not be in the log yet")
            raise
        await self._rejections.collect(gateway.within(0))

    async def close(self) -> None:
        """Send what waits, or give it up and raise the cause."""
        try:
            await self.send(self._timed())
        except (ServiceError, TimeoutError):
            self._give_up()
            raise
        self.raise_refusal()

    def raise_refusal(self) -> None:
        """Raise the first error with which updates were dropped since the last call, if any were."""
        refusals, self._refusals = self._refusals, []
        if refusals:
            refusals[0].add_note(f"{words.count(len(refusals), 'lingering update')} had to be dropped")
            raise refusals[0]

    async def _tend(self) -> None:
        """Send whenever it is time, until nothing waits."""
        try:
            while len(self):
                if (left := self._due - time.monotonic()) > 0 and self._waiting and not self._driver.is_ending:
                    await self._driver.sleep(min(left, _LONGEST_NAP))
                else:
                    await self._send_unattended()
        except BaseException:  # such as the end of an event loop
            self._is_tended = False
            with suppress(ServiceError, TimeoutError):
                await self.send(self._timed().within(_RETRY_AFTER))
            if len(self):
                logger.error("%s may be lost: close the client first", words.count(len(self), "lingering update"))
            raise
        self._is_tended = False
        if self._waiting:  # another thread has added it since the last look, and relies on this one
            self._is_tended = True
            self._driver.spawn(self._tend)

    async def _send_unattended(self) -> None:
        try:
            await self.send(self._timed())
        except (ServiceError, TimeoutError) as error:
            lingering = words.count(len(self), "lingering update")
            if self._driver.is_ending:
                logger.error("The program ends, and %s may be lost: %s", lingering, error)
                self._give_up()
            else:
                logger.warning("Could not send %s, and will try again: %s", lingering, error)
                await self._driver.sleep(_RETRY_AFTER)

    def _give_up(self) -> None:
        self._waiting, self._parcels, self._due = [], deque(), math.inf
        self._calls_in_parcels = self._further_rows = 0
        self._is_stuck = False

    def _pack(self) -> None:
        """Move what waits into a parcel. Other threads may be adding meanwhile."""
        self._due, self._further_rows = math.inf, 0
        if taken := self._waiting[:]:
            self._parcels += self._parcels_of(taken)
            self._calls_in_parcels = len(taken)
            del self._waiting[: len(taken)]

    def _parcels_of(self, calls: list[Row | Change]) -> list[tuple[Parcel, list[Row | Change]]]:
        try:
            return [(Parcel.of([Bundle.of(calls) if len(calls) > 1 else _change(calls[0])]), calls)]
        except ValueError as error:  # too large for one entry
            return self._salvage(calls, error)

    async def _send_parcels(self, gateway: AsyncGateway) -> None:
        while parcels := self._parcels:
            try:
                await self._sender.append(gateway, parcels[0][0], self._reply)
                parcels.popleft()
            except ValueError as error:
                parcels.extendleft(reversed(self._salvage(parcels.popleft()[1], error)))
        self._calls_in_parcels = 0

    def _salvage(self, calls: list[Row | Change], error: ValueError) -> list[tuple[Parcel, list[Row | Change]]]:
        """Return parcels for the calls of one that was refused, such that in the end only the culprits are dropped."""
        if len(calls) == 1:
            if not self._refusals:
                logger.warning("A lingering update was dropped: %s", error)
            self._refusals.append(error)
            return []
        if isinstance(error, OutdatedWorker):
            changes = list(map(_change, calls))
            if all(version_of(change, self._stated) <= error.version for change in changes):
                return [(Parcel.of(changes), calls)]
        half = len(calls) // 2
        return self._parcels_of(calls[:half]) + self._parcels_of(calls[half:])


def _change(call: Row | Change) -> Change:
    return rows_update([call]) if isinstance(call, tuple) else call
