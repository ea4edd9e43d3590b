"""Following the published answers and notices, through restarts, and knowing when some were dropped unread.

Each entry of those streams names the id of the one before it, so a gap shows. Its own id is never below its position.
"""

import math
import time
from collections import deque

from cutstream.protocol.errors import MissedResults
from cutstream.protocol.redis.gateway import AsyncGateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Notice
from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.protocol.wire.positions import START, Position

NOW = "now"
_PAGE = 64  # entries in one read
_ROLE_CHECK = 3.0  # seconds of silence between looks at whether the server is still the primary


class _Feed:
    """The entries of one stream. `patience` is how long an outage may last, and `silence` how long to wait for news."""

    def __init__(
        self, gateway: AsyncGateway, stream: str, after: str | None, patience: float, silence: float | None
    ) -> None:
        self.closed = False
        self._gateway, self._key, self._stream = gateway, gateway.keys[stream], stream
        self._patience, self._silence = patience, math.inf if silence is None else silence
        self._unread: deque[Record] = deque()
        self._from_now = after == NOW
        self._after = None if after is None or after == NOW else _position(after)
        self._cursor = self._after or START
        self._on_entry = False  # whether the cursor is the id of an entry that was there
        self._trusting = after is None  # whether the next entry may follow any other
        self._role_checked = time.monotonic()

    async def locate(self) -> None:
        """Find where to begin. After a wanted entry's own position, that is the next in the order of publication."""
        gateway, first = self._gateway.within(self._patience), str(self._after)
        if self._from_now or self._after:
            seen = await Overview.read(gateway)
            if self._from_now:
                self._cursor, self._from_now = seen.position(f"{self._stream}_last"), False
            self._key = self._source(seen)
        while self._after and (page := await gateway.within(self._patience).range(self._key, first, "+", _PAGE)):
            for record in page:
                if self._wants(record) and _position_of(record) == self._after:
                    self._cursor, self._on_entry, self._after = record.position, True, None
                    return
            first = f"({page[-1].position}"

    def _wants(self, record: Record) -> bool:
        raise NotImplementedError

    def _source(self, seen: Overview) -> bytes:
        """Return the stream that holds all that is wanted after the cursor."""
        return self._key

    async def _next_record(self) -> Record | None:
        """Return the next wanted entry, or None after a silence. Raises MissedResults at a gap."""
        give_up = time.monotonic() + self._silence
        while not self.closed:
            if not self._unread and not await self._fetch(give_up - time.monotonic()):
                if time.monotonic() >= give_up:
                    break
                continue
            self._check_gap(self._unread[0])
            record = self._unread.popleft()
            self._cursor, self._on_entry = record.position, True
            if self._wants(record) and (self._after is None or self._after < _position_of(record)):
                return record
        return None

    async def _fetch(self, block: float) -> bool:
        gateway = self._gateway.within(self._patience)
        records = (await gateway.read({self._key: self._cursor}, _PAGE, block)).get(self._key, [])
        seen = await Overview.read(gateway)
        if (source := self._source(seen)) != self._key:
            self._key, self._on_entry = source, False
            return await self._fetch(0)
        if not records:
            seen.raise_damage()
            if time.monotonic() - self._role_checked > _ROLE_CHECK:
                self._role_checked = time.monotonic()
                await gateway.leave_replica()
        self._unread += records
        return bool(records)

    def _check_gap(self, record: Record) -> None:
        trusting, self._trusting = self._trusting, False
        previous = Position(record.fields.get(b"previous", self._cursor))
        if previous == self._after:  # the last one seen has just been dropped, and all from here on is new
            self._after = None
        if not trusting and (previous != self._cursor if self._on_entry else previous > self._cursor):
            self._trusting = True
            raise MissedResults(
                f"{self._stream} between {self._cursor} and {record.position} were dropped before they were read; "
                "read sooner, or raise the worker's keep_results"
            )


class ResultFeed(_Feed):
    """The answers to every caller's queries, in the order of publication."""

    def __init__(self, gateway: AsyncGateway, after: str | None, patience: float, silence: float | None) -> None:
        super().__init__(gateway, "results", after, patience, silence)

    async def next(self) -> Result | None:
        """Return the next answer, or None after a silence."""
        record = await self._next_record()
        return None if record is None else unpack_result(record.fields[b"msgpack"])

    def _wants(self, record: Record) -> bool:
        return b"msgpack" in record.fields and (b"position" in record.fields or b"at" in record.fields)


class NoticeFeed(_Feed):
    """The notices of the watch `id`, until it is removed or this is closed.

    They come from the watch's own stream. A worker of version 1 fills only the shared one, under the same ids.
    """

    def __init__(self, gateway: AsyncGateway, id: str, after: str, patience: float, silence: float | None) -> None:
        super().__init__(gateway, "notices", after, patience, silence)
        self.id = id
        self.since = START  # notices of an earlier registration are skipped
        self._first: Notice | None = None
        self._seen = 0
        self._seen_at: str = START

    def start_with(self, notice: Notice) -> None:
        """Return `notice` first, and skip it and what came before it in the stream."""
        self._first, self._seen, self._seen_at = notice, notice.sequence, notice.position or START

    async def next(self) -> Notice | None:
        """Return the next notice, or None after a silence and at the end."""
        if self._first is not None and not self.closed:
            first, self._first = self._first, None
            return first
        while record := await self._next_record():
            if b"msgpack" not in record.fields:  # the watch was removed
                self.closed = True
                break
            notice = unpack_notice(record.fields[b"msgpack"])
            if notice.sequence > self._seen or Position(record.fields[b"position"]) > self._seen_at:
                return notice
        return None

    def _wants(self, record: Record) -> bool:
        return record.fields.get(b"watch") == self.id.encode() and Position(record.fields[b"position"]) >= self.since

    def _source(self, seen: Overview) -> bytes:
        copying = seen.position("notices_last") == seen.position("notices_copied")
        is_complete = copying and self._cursor >= seen.position("notices_uncopied")
        return self._gateway.keys[f"notices:{self.id}" if is_complete else "notices"]


def _position_of(record: Record) -> Position:
    return Position(record.fields.get(b"position") or record.fields[b"at"])


def _position(after: str | int) -> Position:
    """As for Redis, a bare number stands for the first id of that millisecond, so 0 is before everything."""
    return Position(f"{after}-0" if str(after).isdigit() else after)  # type: ignore[arg-type]
