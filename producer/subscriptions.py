"""Following the published answers and notices, through restarts, and knowing when some were dropped unread.

Each entry of those streams names the id of the one before it, so a gap shows. Its own id is never below its position.
"""

import math
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from typing import Self

from cutstream.protocol.errors import MissedResults
from cutstream.protocol.redis.link import Link, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Notice
from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.protocol.wire.positions import START, Position

NOW = "now"
_PAGE = 64  # entries in one read


class _Feed:
    """The entries of one stream. `patience` is how long an outage may last, and `silence` how long to wait for news."""

    def __init__(self, link: Link, stream: str, after: str | None, patience: float, silence: float | None) -> None:
        self._link, self._key, self._stream = link, link.keys[stream], stream
        self._patience, self._silence = patience, math.inf if silence is None else silence
        self._unread: deque[Record] = deque()
        self._after = None if after is None or after == NOW else _position(after)
        self._cursor = self._after or START
        self._on_entry = False  # whether the cursor is the id of an entry that was there
        self._trusting = after is None  # whether the next entry may follow any other
        if after == NOW:
            self._cursor = Overview(link.within(patience)).position(f"{stream}_last")

    def resume(self, wanted: Callable[[Record], bool]) -> None:
        """If a wanted entry has exactly the position `after`, go on from there, in the order of publication."""
        first = str(self._after)
        while self._after and (page := self._link.within(self._patience).range(self._key, first, "+", _PAGE)):
            for record in page:
                if record.fields.get(b"position") == self._after.encode() and wanted(record):
                    self._cursor, self._on_entry, self._after = record.position, True, None
                    return
            first = f"({page[-1].position}"

    def next(self, wanted: Callable[[Record], bool], stopped: Callable[[], bool] = lambda: False) -> Record:
        """Return the next wanted entry. Raises StopIteration after a silence, and MissedResults at a gap."""
        give_up = time.monotonic() + self._silence
        while not stopped():
            if not self._unread and not self._fetch(give_up - time.monotonic()):
                if time.monotonic() >= give_up:
                    break
                continue
            self._check_gap(self._unread[0])
            record = self._unread.popleft()
            self._cursor, self._on_entry = record.position, True
            if wanted(record) and (self._after is None or self._after < Position(record.fields[b"position"])):
                return record
        raise StopIteration

    def _fetch(self, block: float) -> bool:
        link = self._link.within(self._patience)
        self._unread += link.read({self._key: self._cursor}, _PAGE, block).get(self._key, [])
        if not self._unread:
            Overview(link).raise_damage()
        return bool(self._unread)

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


class Results(Iterator[Result]):
    """The answers to every caller's queries, in the order of publication. It goes on after a MissedResults."""

    def __init__(self, link: Link, after: str | None, patience: float, silence: float | None) -> None:
        self._feed = _Feed(link, "results", after, patience, silence)
        self._feed.resume(_is_answer)

    def __next__(self) -> Result:
        return unpack_result(self._feed.next(_is_answer).fields[b"msgpack"])


class Notices(Iterator[Notice]):
    """The notices of the watch `id`, until it is removed or this is closed. It goes on after a MissedResults."""

    def __init__(self, link: Link, id: str, after: str | None, patience: float, silence: float | None) -> None:
        self.id = id
        self.since = START  # notices of an earlier registration are skipped
        self._on_close: Callable[[], object] = lambda: None
        self._closed = False
        self._first: Notice | None = None
        self._seen = 0
        self._seen_at: str = START
        self._feed = _Feed(link, "notices", after, patience, silence)
        self._feed.resume(self._concerns)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def closed(self) -> bool:
        """Whether the iteration has ended for good, and not merely after a silence."""
        return self._closed

    def close(self) -> None:
        """End the iteration. A watch that was registered without an id is removed."""
        self._closed = True
        self._on_close()

    def when_done(self, action: Callable[[], object]) -> None:
        """Run `action` once: when this is closed, or is no longer referred to, or the program ends."""
        self._on_close = weakref.finalize(self, action)

    def start_with(self, notice: Notice) -> None:
        """Yield `notice` first, and skip it and what came before it in the stream."""
        self._first, self._seen, self._seen_at = notice, notice.sequence, notice.position or START

    def __next__(self) -> Notice:
        if self._first is not None and not self._closed:
            first, self._first = self._first, None
            return first
        while True:
            record = self._feed.next(self._concerns, lambda: self._closed)
            if b"msgpack" not in record.fields:  # the watch was removed
                self._closed = True
                raise StopIteration
            notice = unpack_notice(record.fields[b"msgpack"])
            if notice.sequence > self._seen or Position(record.fields[b"position"]) > self._seen_at:
                return notice

    def _concerns(self, record: Record) -> bool:
        return record.fields.get(b"watch") == self.id.encode() and Position(record.fields[b"position"]) >= self.since


def _position(after: str | int) -> Position:
    """As for Redis, a bare number stands for the first id of that millisecond, so 0 is before everything."""
    return Position(f"{after}-0" if str(after).isdigit() else after)  # type: ignore[arg-type]


def _is_answer(record: Record) -> bool:
    return b"msgpack" in record.fields and b"position" in record.fields
