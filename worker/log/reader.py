"""Reading a graph's log, and noticing when it is not the log that was read before. Redis itself reports no damage.

Invariant: the entries that `read` returns follow the cursor directly. To hold it, the reader looks up the entry at the
cursor after every read and while it is idle, which shows a trim, a deletion, a flush or a rollback. It also audits the
stream's own counters, which show an XDEL ahead of the cursor. An audit makes Redis copy the log's first and last
entries, so a reader that keeps up spends at most 5% of its time on audits.

Redis drops a connection, without an error, if a reply is past its output limit. So after a read has failed, the next is
made smaller, down to one entry, and then to pieces of one entry.
"""

import time
import zlib
from bisect import bisect_right
from itertools import accumulate, pairwise
from typing import NamedTuple

from cutstream.protocol.errors import Unavailable
from cutstream.protocol.redis.gateway import Gateway, Record, as_records, cells_of
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.entries import read_offset
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker import lua
from cutstream.worker.rests import Rests

_READ_BYTES, _READ_ENTRIES = 4 * 2**20, 1000  # what one read aims at
_LEAST_BYTES, _MOST_BYTES = 2**14, 2**29  # of a piece
_IDLE_CHECK = 0.5  # seconds
_JUST_NOW = 0.05  # seconds in which no entry is likely to be added and deleted again
_CHECK_SHARE, _LONGEST_REST = 0.05, 10.0  # of the time that goes to checks; seconds between two


class Cursor(NamedTuple):
    """How far a log has been applied.

    Attributes:
        position: The position of the last entry that was applied.
        checksum: That entry's CRC-32, by which it is recognized.
        entries: How many entries there have been up to it.
        size: The bytes of those entries.
        offset: The bytes that clients have appended up to it, by their own count, which holds them back.
    """

    position: Position = START
    checksum: int = 0
    entries: int = 0
    size: int = 0
    offset: int = 0

    def past(self, records: list[Record]) -> "Cursor":
        """Return the cursor after `records`, which follow this one."""
        last, cells, offset = records[-1], cells_of(records), self.offset
        if b"offset" in last.flat or b"offset" in cells:
            offsets = (read_offset(record.fields) for record in reversed(records) if b"offset" in record.flat)
            offset = next((found for found in offsets if found is not None), offset)
        size = self.size + sum(map(len, cells))
        return Cursor(last.position, checksum(last), self.entries + len(records), size, offset)


class Gap(Exception):
    """The log does not go on from the cursor. If entries were `rewritten`, even a later snapshot cannot mend that."""

    def __init__(self, reason: str, rewritten: bool = False) -> None:
        super().__init__(reason)
        self.reason, self.rewritten = reason, rewritten


class Reader:
    """Reads one graph's log.

    Args:
        gateway: The way to the graph.
        start: The position after which reading begins.
        on_primary: Whether to refuse a replica of Redis, whose log may lag.

    Attributes:
        recoverable_from: The position from which the log was whole at the last audit. An earlier snapshot is useless.
    """

    def __init__(self, gateway: Gateway, start: Position, on_primary: bool = False) -> None:
        self.recoverable_from = START
        self.log = gateway.keys["log"]
        self._gateway, self._on_primary = gateway, int(on_primary)
        self._once = gateway.within(0)
        self._count, self._aim = 1, float(_READ_BYTES)  # the entries of the next read, and the bytes that it aims at
        self._piece = _MOST_BYTES  # how much of one entry is fetched at once
        self._audited = start
        self._at_end_since = self._check_due = self._audit_due = -float("inf")
        self._check_rests, self._audit_rests = Rests(_CHECK_SHARE, _LONGEST_REST), Rests(_CHECK_SHARE, _LONGEST_REST)

    def read(self, cursor: Cursor, block: float = 0.0, until: Position | None = None) -> list[Record]:
        """Return some of the entries after `cursor`.

        Args:
            cursor: How far the log has been applied.
            block: The seconds for which to wait, if there is no entry.
            until: A position in the log past which nothing is returned.

        Raises:
            Gap: An entry is missing or has changed.
        """
        keeps_up = time.monotonic() - self._at_end_since < _JUST_NOW
        records = self.read_unchecked(cursor.position, block) if until is None or cursor.position < until else []
        if until is not None and records and records[-1].position > until:
            del records[bisect_right(records, until, key=lambda record: record.position) :]
        if records or time.monotonic() >= self._check_due or (until is not None and cursor.position < until):
            self.check(cursor, records, audit=not keeps_up)
        if until is not None and cursor.position < until and not records:
            raise Gap(f"the entries after {cursor.position}, up to {until}, are no longer in the log")
        return records

    def read_unchecked(self, after: Position, block: float = 0.0) -> list[Record]:
        """Return some of the entries after a position, without checking that none is missing."""
        try:
            records = self._once.read({self.log: after}, self._count, block).get(self.log, [])
        except (Unavailable, MemoryError):
            self._at_end_since = -float("inf")
            return self._read_smaller(after)
        self._at_end_since = time.monotonic() if len(records) < self._count else -float("inf")
        if records:
            self._aim = min(1.1 * self._aim, _READ_BYTES)
            sample = records[:: -1 - len(records) // 100]
            fitting = int(self._aim) * len(sample) // max(sum(map(len, cells_of(sample))), 1)
            self._count = max(2, min(fitting, 4 * self._count, _READ_ENTRIES))
        return records

    def check(self, cursor: Cursor, records: list[Record] | None = None, audit: bool = True) -> None:
        """Raise Gap unless the log still holds the cursor's entry, and `records` are what came next."""
        started = time.monotonic()
        audit = audit or cursor.position == START or started >= self._audit_due
        entry, extent = self._fetch(cursor.position, audit)
        rest = (self._audit_rests if audit else self._check_rests).after(time.monotonic() - started)
        if cursor.position != START and (entry is None or zlib.crc32(entry) != cursor.checksum):
            raise self._missing(cursor.position, changed=entry is not None)
        if audit:
            self._audit(cursor.position, records or [], extent.split())
            self._audit_due = started + rest
        self._check_due = started + max(_IDLE_CHECK, rest)

    def check_soon(self) -> None:
        """Have the next read check the log, even if it brings nothing."""
        self._check_due = -float("inf")

    def _read_smaller(self, after: Position) -> list[Record]:
        """Read one entry after a failure, once Redis answers. The reads that follow aim lower for a while."""
        self._count, self._aim = 1, max(self._aim / 4, _LEAST_BYTES)
        if not (about := self._gateway.run(lua.NEXT_ENTRY, str(after))):
            return []
        position, lengths = Position(about[0]), about[1:]
        if (joined := self._fetch(position, audit=False)[0]) is None:
            return []
        flat = [joined[start:end] for start, end in pairwise(accumulate(lengths, initial=0))]
        return as_records([(about[0], flat)])

    def _fetch(self, position: Position, audit: bool) -> tuple[bytes | None, bytes]:
        """Return an entry's fields and values, joined, and with `audit` the log's extent."""
        pieces: list[bytes] = []
        done = 0
        while True:
            head = lua.CHECK_LOG, str(position), int(audit), self._on_primary
            try:
                piece, length, extent = self._once.run(*head, done + 1, done + self._piece)
            except Unavailable:
                piece, length, extent = self._gateway.run(*head, done + 1, done + _LEAST_BYTES)
                if length - done > _LEAST_BYTES:
                    self._piece = max(min(self._piece, length) // 4, _LEAST_BYTES)
            if piece is None:
                return None, extent
            pieces.append(piece)
            if (done := done + len(piece)) >= length:
                self._piece = min(self._piece + self._piece // 8, _MOST_BYTES)
                return b"".join(pieces), extent

    def _audit(self, position: Position, records: list[Record], extent: list[bytes]) -> None:
        """Raise Gap if the stream's counters show that an entry which was never read is gone."""
        added, length = map(int, extent[:2])
        first, last_deleted, epoch, origin = map(Position, extent[2:])
        if position == START:
            first_read = records[0].position if records else first
            if added != length or epoch != START or first_read != first or origin not in (START, first):
                raise Gap(f"the log has lost its start{f', and begins at {first}' if length else ''}")
        if last_deleted > self._audited:
            raise Gap(f"the entry at {last_deleted} was deleted from the log")
        self._audited = records[-1].position if records else position
        self.recoverable_from = START if added == length else max(first, last_deleted)

    def _missing(self, position: Position, changed: bool) -> Gap:
        log = Overview(self._gateway, with_log=True)
        if changed:
            return Gap(f"the entry at {position} is not the one that was applied; the log was rewritten", True)
        if not log.length:
            return Gap(f"the log is gone, though it had reached {position}; it was deleted, flushed or evicted")
        if log.first > position:
            return Gap(f"the entries from {position} to before {log.first} are gone; the log was trimmed or deleted")
        return Gap(f"the entry at {position} was applied and is no longer in the log; Redis has rolled back", True)


def checksum(record: Record) -> int:
    """Return the CRC-32 of an entry's fields and values, in order."""
    total = 0
    for text in record.flat:
        total = zlib.crc32(text, total)
    return total
