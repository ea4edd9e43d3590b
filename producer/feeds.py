"""Reading the streams of published answers and notices, through restarts, and knowing when some were dropped unread.

An entry of those streams has two ids. Its *position* is the place in the graph's log that it reflects. Its *stream id*
orders it in the stream, and is never below its position. Each entry also names the stream id of the one before it, so
a gap shows.
"""

import math
import time
from collections import deque
from collections.abc import Awaitable, Callable

from cutstream.protocol.errors import MissedResults, WatchLost
from cutstream.protocol.redis.gateway import AsyncGateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Notice, Watch
from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.versions import VERSIONS

NOW = "now"
_BOOKMARK = "@"  # before a stream id, it tells that from a position
_PAGE = 64  # entries in one read
_ROLE_CHECK = 3.0  # seconds of silence between looks at whether the server is still the primary
_POSITION_FIELDS = [version.position_field.encode() for version in VERSIONS.values()]


class _Feed:
    """A reader of one stream.

    Args:
        gateway: The way to Redis.
        stream: "results" or "notices".
        after: Where to start: after a position or a bookmark, or "now", or with None at the oldest entry that is kept.
        patience: The seconds for which an outage of Redis is waited out.
        silence: The seconds without a wanted entry after which a read gives up, or None to wait for ever.
    """

    def __init__(
        self, gateway: AsyncGateway, stream: str, after: str | None, patience: float, silence: float | None
    ) -> None:
        self.closed = False
        self._gateway, self._key, self._stream = gateway, gateway.keys[stream], stream
        self._patience, self._silence = patience, math.inf if silence is None else silence
        self._unread: deque[Record] = deque()
        self._cursor = START  # the stream id up to which all is read
        self._on_entry = False  # whether the cursor is the id of an entry that was there
        self._trusting = after is None  # whether the next entry may follow any other without a gap
        self._from_now = False
        self._after: Position | None = None  # entries up to this position are skipped
        self._role_checked = time.monotonic()
        if after is not None:
            self.start_after(after)

    def start_after(self, after: str) -> None:
        """Choose where to begin, before `locate`. Raises ValueError."""
        self._from_now, self._after = after == NOW, None
        if isinstance(after, str) and after.startswith(_BOOKMARK):
            self._cursor = Position(after.removeprefix(_BOOKMARK))
        elif after != NOW:
            # As for Redis, a bare number stands for the first id of that millisecond, so 0 is before everything.
            self._cursor = self._after = Position(f"{after}-0" if str(after).isdigit() else after)

    @property
    def bookmark(self) -> str:
        """Where the feed stands. Unlike a position, this tells two entries apart that have the same one."""
        return f"{_BOOKMARK}{self._cursor}"

    async def locate(self) -> None:
        """Find where to begin. After a wanted entry's own position, that is the next in the order of publication."""
        seen = await Overview.read(self._timed())
        if self._from_now:
            self._cursor, self._from_now = seen.position(f"{self._stream}_last"), False
        self._key, first = self._source(seen), str(self._after)
        await self._check_not_replaced(seen)
        while self._after and (page := await self._timed().range(self._key, first, "+", _PAGE)):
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

    def _can_bridge(self, record: Record) -> bool:
        """Tell whether `_source` will name another stream, which may have what is missing before `record`."""
        return False

    async def _check_not_replaced(self, seen: Overview) -> None:
        """Raise an error if nothing more can come, although the feed was never told so."""

    def _timed(self) -> AsyncGateway:
        return self._gateway.within(self._patience)

    async def _next_record(self) -> Record | None:
        """Return the next wanted entry, or None after a silence. Raises MissedResults at a gap."""
        give_up = time.monotonic() + self._silence
        while not self.closed:
            if not self._unread and not await self._fetch(give_up - time.monotonic()):
                if time.monotonic() >= give_up:
                    break
                continue
            if self._follows_gap(record := self._unread[0]):
                if self._can_bridge(record):
                    self._unread.clear()
                    continue
                self._trusting = True
                raise MissedResults(
                    f"{self._stream} between {self._cursor} and {record.position} were dropped before they were read; "
                    "read sooner, or raise the worker's keep_results"
                )
            self._unread.popleft()
            self._cursor, self._on_entry = record.position, True
            if self._wants(record) and (self._after is None or self._after < _position_of(record)):
                return record
        return None

    async def _fetch(self, block: float) -> bool:
        """Read the next entries, waiting up to `block` seconds for one, and tell whether there were any."""
        gateway = self._timed()
        records = (await gateway.read({self._key: self._cursor}, _PAGE, block)).get(self._key, [])
        seen = await Overview.read(gateway)
        if (source := self._source(seen)) != self._key:
            self._key, self._on_entry = source, False
            return await self._fetch(0)
        if not records:
            seen.raise_damage()
            await self._check_not_replaced(seen)
            if time.monotonic() - self._role_checked > _ROLE_CHECK:
                self._role_checked = time.monotonic()
                await gateway.leave_replica()
        self._unread += records
        return bool(records)

    def _follows_gap(self, record: Record) -> bool:
        trusting, self._trusting = self._trusting, False
        previous = Position(record.fields.get(b"previous", self._cursor))
        if previous == self._after:  # the last one seen has just been dropped, and all from here on is new
            self._after = None
        return not trusting and (previous != self._cursor if self._on_entry else previous > self._cursor)


class ResultFeed(_Feed):
    """The answers to every caller's queries, in the order of publication."""

    def __init__(self, gateway: AsyncGateway, after: str | None, patience: float, silence: float | None) -> None:
        super().__init__(gateway, "results", after, patience, silence)

    async def next(self) -> Result | None:
        """Return the next answer, or None after a silence."""
        record = await self._next_record()
        return None if record is None else unpack_result(record.fields[b"msgpack"])

    def _wants(self, record: Record) -> bool:
        return b"msgpack" in record.fields and any(field in record.fields for field in _POSITION_FIELDS)


class NoticeFeed(_Feed):
    """The notices of the watch `id`, until it is removed or this is closed.

    Each notice is in a stream that all watches share, and under the same stream id in its watch's own. The feed reads
    the watch's own, unless notices are missing there: a worker of version 1 fills only the shared stream, and the
    removal of a watch empties its own. `list_watches` asks the worker which watches there are.
    """

    def __init__(
        self,
        gateway: AsyncGateway,
        id: str,
        after: str,
        patience: float,
        silence: float | None,
        list_watches: Callable[[], Awaitable[list[Watch]]],
    ) -> None:
        super().__init__(gateway, "notices", after, patience, silence)
        self.id = id
        self.is_lost = False  # whether a restore or a drop has taken the watch away
        self.since = START  # the position at which this feed's owner registered the watch
        self._resumed_query: str | None = None  # notices from before `since` are skipped, unless they are of this
        self._list_watches = list_watches
        self._first: Notice | None = None
        self._first_sequence, self._first_position = 0, str(START)
        self._removed_at: Position | None = None  # the stream id of the entry that ends the watch
        self._identity: tuple[Position, Position, str | None] | None = None

    def start_with(self, notice: Notice) -> None:
        """Return `notice` first, and skip it and what came before it in the stream."""
        self._first, self._first_sequence, self._first_position = notice, notice.sequence, notice.position or START

    async def resume(self, watch: Watch) -> None:
        """Begin after the last notice that was confirmed, if `watch` is registered already. It replaces `locate`."""
        stored = await self._timed().call("HGET", self._gateway.keys["watch_bookmarks"], self.id)
        if stored and any((it.id, it.query) == (watch.id, watch.query) for it in await self._list_watches()):
            self.start_after(stored.decode())
            self._resumed_query = str(watch.query)
        await self.locate()
        await self.confirm()

    async def confirm(self) -> None:
        """Store the bookmark, so that `resume` begins after the notice that was returned last."""
        await self._timed().call("HSET", self._gateway.keys["watch_bookmarks"], self.id, self.bookmark)

    async def next(self) -> Notice | None:
        """Return the next notice, or None after a silence and at the end. Raises MissedResults and WatchLost."""
        if self._first is not None and not self.closed:
            first, self._first = self._first, None
            return first
        while record := await self._next_record():
            if b"msgpack" not in record.fields or self._is_past_removal(record):
                self.closed = True
                break
            notice, position = unpack_notice(record.fields[b"msgpack"]), _position_of(record)
            is_unseen = notice.sequence > self._first_sequence or position > self._first_position
            if is_unseen and (position >= self.since or notice.query == self._resumed_query):
                return notice
        return None

    def _wants(self, record: Record) -> bool:
        is_own = record.fields.get(b"watch") == self.id.encode()
        is_recent = self._resumed_query is not None or _position_of(record) >= self.since
        return (is_own and is_recent) or self._is_past_removal(record)

    def _is_past_removal(self, record: Record) -> bool:
        return self._removed_at is not None and record.position >= self._removed_at

    def _source(self, seen: Overview) -> bytes:
        copying = seen.position("notices_last") == seen.position("notices_copied")
        is_complete = copying and self._cursor >= seen.position("notices_uncopied") and self._removed_at is None
        return self._gateway.keys[f"notices:{self.id}" if is_complete else "notices"]

    def _can_bridge(self, record: Record) -> bool:
        if b"removed" not in record.fields or self._key == self._gateway.keys["notices"]:
            return False
        if not self._wants(record):  # it ends an earlier watch with this id, whose notices are not wanted either
            self._trusting = True
        else:
            self._removed_at = record.position
        return True

    async def _check_not_replaced(self, seen: Overview) -> None:
        """Raise WatchLost if a restore or a drop has taken the watch away, which happens without a last notice."""
        identity = seen.epoch, seen.origin, seen.text("dropped")
        if self._identity is None or (self._identity[1] == START and self._identity[::2] == identity[::2]):
            self._identity = identity  # a graph that was empty gets its origin with its first entry
        if identity == self._identity:
            return
        if identity[2] != self._identity[2] or not seen.has_had_entries:
            self._lose("its graph was dropped")
        if seen.active:  # only a worker can tell
            if all(watch.id != self.id for watch in await self._list_watches()):
                self._lose("its graph was replaced by one without it")
            self._identity = identity

    def _lose(self, reason: str) -> None:
        self.is_lost = True
        raise WatchLost(self.id, reason)


def _position_of(record: Record) -> Position:
    return Position(next(record.fields[field] for field in _POSITION_FIELDS if field in record.fields))
