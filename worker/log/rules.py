"""Which version's rules each entry of the log comes under. Version 2 applies some that 1 rejects, and the reverse.

Invariant: an entry is replayed under the rules by which it was published. Publishing under version 2 records how far
it has got, and any stretch that the mark has passed otherwise; a worker of version 1 moves the mark alone.
"""

from bisect import bisect_right
from collections.abc import Iterator

from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.versions import VERSION


class Rules:
    """What is not yet published comes under the version that every registered worker reads."""

    def __init__(self, seen: Overview) -> None:
        ends = [*map(Position, (seen.text("version_1_spans") or "").split())]
        ends += [seen.position("version_2_through"), seen.mark]
        self._spans = [(after, last) for after, last in zip(ends[::2], ends[1::2], strict=True) if after < last]
        self._mark = seen.mark
        self.next = min(seen.version, VERSION)

    def split(self, records: list[Record]) -> Iterator[tuple[int, list[Record]]]:
        """Yield `records` in runs, each with its version."""
        ends = [end for after, last in self._spans for end in ((after, VERSION), (last, 1))]
        start = 0
        for last, version in [*ends, (self._mark, VERSION)]:
            end = bisect_right(records, last, start, key=lambda record: record.position)
            yield version, records[start:end]
            start = end
        yield self.next, records[start:]

    def are_current_after(self, position: Position) -> bool:
        """Tell whether all that was published after `position` comes under this version."""
        return all(last <= position for _, last in self._spans)
