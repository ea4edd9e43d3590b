"""Reading the worker's replies.

The worker writes the outcome of an entry to the Redis stream that the entry names in its field `reply`. A reply stays
there until it has been read, so a lost connection loses none.
"""

import logging
import secrets
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

from cutstream.producer.sender import Sender, Sent, obstacle_in, whereabouts
from cutstream.protocol.errors import MissedResults, Rejected, ServiceError
from cutstream.protocol.redis.gateway import AsyncGateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.answers import this_process
from cutstream.protocol.wire.positions import START, Position

_KEPT_REJECTIONS = 1000
_SMALL_REPLIES = 2**14  # a stream of no more bytes is left for the client's next append to delete
_PATIENT = 30.0  # seconds; a longer timeout does not count the time in which the worker compiles
_COLLECT_EVERY = 60.0  # seconds; rejections expire in Redis after ten minutes
_DAMAGE_CHECK = 0.5  # seconds between looks at the graph's health, while waiting

logger = logging.getLogger("cutstream")


class Rejections:
    """The refusals of one producer's updates, from its reply stream `key`, until `flush` raises them.

    An update does not wait for the worker, so its caller can be told of a refusal only later.
    """

    def __init__(self, key: bytes) -> None:
        self.key = key
        self.cursor = START
        self._unreported: deque[Rejected] = deque(maxlen=_KEPT_REJECTIONS)
        self._lock = threading.Lock()
        self._collected_at = time.monotonic()

    async def collect(self, gateway: AsyncGateway) -> None:
        """Fetch new refusals if that was last done long ago. They would expire unseen by a client that only sends."""
        if time.monotonic() - self._collected_at >= _COLLECT_EVERY:
            with suppress(ServiceError):  # the next call tries again
                streams = await gateway.read({self.key: self.cursor}, _KEPT_REJECTIONS)
                self.note(streams.get(self.key, []), warn=True)
                self._collected_at = time.monotonic()

    def note(self, records: list[Record], warn: bool) -> None:
        """Keep those of the stream's `records` that are new, and log each if `warn`."""
        with self._lock:
            for record in records:
                if record.position > self.cursor:
                    self.cursor = record.position
                    self._unreported.append(error := rejection(record))
                    if warn:
                        logger.warning("The worker rejected the update at %s: %s", error.position, error.reason)

    def raise_first(self) -> None:
        """Raise the oldest, if there is one, and forget them all."""
        with self._lock:
            errors = list(self._unreported)
            self._unreported.clear()
        if errors:
            others = f" ({len(errors) - 1:,} later updates were rejected too)" if len(errors) > 1 else ""
            raise Rejected(errors[0].reason + others, errors[0].position)


class Channel:
    """A reply stream for one request, or for one pipeline of them. Leaving the context deletes it.

    While it waits, it also reads the producer's `rejections`, and logs new ones if `warn`.
    """

    def __init__(self, gateway: AsyncGateway, sender: Sender, rejections: Rejections, warn: bool = True) -> None:
        self.name = secrets.token_hex(12)
        self._gateway, self._sender = gateway, sender
        self._key = gateway.keys.reply(self.name)
        self._cursor, self._received = START, 0
        self._rejections, self._warn = rejections, warn
        self._arrived: dict[int, Record] = {}

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Delete the stream: at once if it is large, and otherwise with the next append."""
        if self._received > _SMALL_REPLIES:
            with suppress(ServiceError):  # it expires in any case
                await self._gateway.call("UNLINK", self._key)
        elif self._cursor != START:
            self._sender.discard(self._key)

    async def wait(self, gateway: AsyncGateway, sent: Sent, what: str) -> Record:
        """Return the reply to one entry, which error messages call `what`.

        Raises:
            Rejected: The worker refused this entry or an earlier one on this channel, or a restore undid it.
            MissedResults: The reply was published, but dropped before it was read.
            TimeoutError: None came before the gateway's deadline.
            GraphDamaged: The graph is, so none will come.
        """
        started = checked = time.monotonic()
        sequence, replaced, patient = sent.sequence, False, gateway.time_left > _PATIENT
        is_published, obstacle = False, None
        while sequence not in self._arrived:
            refused = [number for number, record in self._arrived.items() if number < sequence and _refused(record)]
            if refused:
                raise rejection(self._arrived[min(refused)])
            if await self._receive(gateway):
                continue
            if replaced:
                raise Rejected(f"the graph was replaced by a backup before {what} was answered", sent.position)
            if is_published:
                raise MissedResults(f"the reply to {what} lay unread for too long, and was dropped; ask again")
            if gateway.time_left <= 0:
                waited = time.monotonic() - started
                raise TimeoutError(f"no answer to {what} in {waited:.1f} s: {await whereabouts(gateway)}")
            if time.monotonic() - checked > _DAMAGE_CHECK:
                (seen := await Overview.read(gateway)).raise_damage()
                if obstacle is None and (obstacle := obstacle_in(seen)):
                    logger.warning("Waiting for %s, but %s", what, obstacle)
                if patient and seen.compiling:
                    gateway = gateway.within(gateway.time_left + time.monotonic() - checked)
                checked, replaced = time.monotonic(), seen.epoch > sent.position
                is_published = seen.mark >= sent.position and all(out > sent.position for out in seen.pending)
        first = min(self._arrived)  # replies are taken in order, so an earlier one can only be an update's rejection
        if _refused(record := self._arrived.pop(first)):
            raise rejection(record)
        return record

    async def _receive(self, gateway: AsyncGateway) -> bool:
        """Wait briefly for more replies, and tell whether any came. A worker's warning is logged here."""
        if self._cursor != START:
            await gateway.call("XTRIM", self._key, "MINID", str(self._cursor))
        cursors = {self._key: self._cursor, self._rejections.key: self._rejections.cursor}
        streams = await gateway.read(cursors, _KEPT_REJECTIONS, block=min(gateway.time_left, _DAMAGE_CHECK))
        self._rejections.note(streams.get(self._rejections.key, []), self._warn)
        for record in streams.get(self._key, []):
            self._cursor = record.position
            self._received += len(record.fields.get(b"msgpack", b""))
            if record.fields[b"type"] != b"warning":
                self._arrived[int(record.fields[b"sequence"])] = record
            elif record.fields[b"process"] != this_process():
                logger.warning("%s", record.fields[b"text"].decode(errors="replace"))
        return bool(streams.get(self._key))


def rejection(record: Record) -> Rejected:
    """Return the error that a reply of the type "rejected" stands for."""
    return Rejected(record.fields[b"text"].decode(errors="replace"), Position(record.fields[b"position"]))


def _refused(record: Record) -> bool:
    return record.fields[b"type"] == b"rejected"
