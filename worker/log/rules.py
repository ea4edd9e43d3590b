"""Which version of the protocol each entry of the log comes under.

Versions differ in what they accept: a later one applies entries that an earlier one rejects, and may reject some that
it applies. Invariant: every replay of an entry uses the version under which that entry was published.

Redis records this in the graph's state, beside the *mark*, which is the position up to which outcomes are published.
For each version n from 2 on, `version_n_through` is how far the mark has been moved under n or a later version. If the
mark is found past that, an earlier version has moved it, and that stretch of the log is added to the spans of version
n − 1. So a worker of an earlier release needs to record nothing.
"""

from bisect import bisect_right
from collections.abc import Iterator

from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.versions import VERSION


class Rules:
    """The version of each entry, by one overview of the graph.

    Attributes:
        for_new_entries: The version for what is not yet published, which is the latest that every living worker reads.
    """

    def __init__(self, seen: Overview) -> None:
        self.for_new_entries = min(seen.version, VERSION)
        self._mark = seen.mark
        self._spans: list[tuple[int, Position, Position]] = []  # at most this version, after one position up to another
        for version in range(1, VERSION):
            ends = [*map(Position, (seen.text(f"version_{version}_spans") or "").split())]
            ends += [seen.position(f"version_{version + 1}_through"), seen.mark]
            pairs = zip(ends[::2], ends[1::2], strict=True)
            self._spans += [(version, after, last) for after, last in pairs if after < last]

    def split(self, records: list[Record]) -> Iterator[tuple[int, list[Record]]]:
        """Yield `records` in runs, each after its version."""
        start = 0
        for last in sorted({self._mark, *(end for _, *ends in self._spans for end in ends)}):
            end = bisect_right(records, last, start, key=lambda record: record.position)
            if start < end:
                yield self._published_under(last), records[start:end]
            start = end
        yield self.for_new_entries, records[start:]

    def are_current_after(self, position: Position) -> bool:
        """Tell whether all that was published after `position` comes under this release's version."""
        return all(last <= position for _, _, last in self._spans)

    def _published_under(self, position: Position) -> int:
        return min((version for version, after, last in self._spans if after < position <= last), default=VERSION)
