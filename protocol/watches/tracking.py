"""Trackers. Each kind of query has one, which tells a watch what counts as news, and when it is in alarm."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, Protocol, cast

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import LinkCount, Partition, Result
from cutstream.protocol.model.weights import LEAST_WEIGHT
from cutstream.protocol.watches.deletions import Deletions
from cutstream.protocol.watches.groups import track_groups
from cutstream.protocol.watches.holding import Hold
from cutstream.protocol.watches.notices import Ask as Ask
from cutstream.protocol.watches.notices import Event, Notes, Notice, is_below

DEFAULT_INTERVAL = 0.25  # seconds
_INCIDENTAL = {item.name for item in fields(LinkCount)}  # fields such as `size`, which may change without being news


class Look(NamedTuple):
    """One look at a watch: all that a tracker may use to compare the present answer with the last one.

    Attributes:
        query: The watch's query.
        last: Its last notice.
        before: The result in that notice, if it has one and the query was the same.
        notes: What the tracker noted at the last look in this process.
        started: Whether the watch has been registered since the last notice.
        ask: Answers any query about the graph as it is now.
        deletions: The edges that the graph has lost lately.
        hold: Holds back recoveries.
    """

    query: Query
    last: Notice | None
    before: Any  # of the query's own result type
    notes: Notes | None
    started: bool
    ask: Ask
    deletions: Deletions
    hold: Hold


class Reach(NamedTuple):
    """What it takes to change an answer: an edge that comes or goes across a cut of less than `k`, or out of `side`."""

    k: float
    side: Sequence[Name] = ()


class Cut(Protocol):
    """A result, or a record in one, that gives a cut. Its value is None if there are too few vertices for one."""

    value: float | None


class Tracker:
    """The plainest tracker, and the base of the others: it says "changed" whenever the answer is different."""

    interval = DEFAULT_INTERVAL  # of a watch that does not set its own
    has_threshold = False  # whether a watch takes `below`
    has_baseline = False  # whether a watch is in alarm when things are worse than they were, and can be acknowledged
    json_fields: tuple[str, ...] = ()  # the fields of a notice that `--json` gives even while they are empty
    also_asks: tuple[str, ...] = ("stats", "inventory")  # the other kinds of query that a look may need

    def answer(self, look: Look) -> Result:
        """Return the present answer."""
        return look.ask(look.query)

    def compare(self, look: Look, notice: Notice) -> Notice:
        """Return `notice`, which has the present answer, with its events and all else that the next look needs."""
        return replace(notice, events=[] if same(look.before, notice.result) else [Event("changed")])

    def cuts(self, result: Any) -> Mapping[Hashable, float | None]:
        """Return the values of the cuts in a result that a threshold and a hold apply to, each under a lasting key."""
        return {}

    def alarm(self, notice: Notice) -> bool:
        """Tell whether a notice that has an answer calls for attention."""
        return any(is_below(value, notice.below) for value in self.cuts(notice.result).values())

    def weakened(self, look: Look, notice: Notice) -> list[list[Name]] | None:
        """If the news is a loss, return disjoint vertex sets such that the edges to blame led out of one of them."""
        return None

    def reach(self, query: Query, last: Notice) -> Reach | None:
        """Return what it takes to change the answer in `last`, or None if any update may."""
        return None


class CutTracker(Tracker):
    """The tracker of a query whose result is a `Cut`."""

    has_threshold = True
    json_fields = ("failed",)

    def compare(self, look: Look, notice: Notice) -> Notice:
        happened = cut_event(None if look.started else look.before, cast(Cut, notice.result), notice.below)
        return replace(notice, events=[Event(happened)] if happened else [])

    def cuts(self, result: Cut) -> Mapping[Hashable, float | None]:
        return {None: result.value}

    def weakened(self, look: Look, notice: Notice) -> list[list[Name]] | None:
        cut = cast(Cut, notice.result)
        levels = (notice.below, None if look.before is None else look.before.value)
        return self.sides(look, cut) if cut.value == 0 or any(is_below(cut.value, level) for level in levels) else None

    def reach(self, query: Query, last: Notice) -> Reach | None:
        if last.below is not None and not self.alarm(last):
            return Reach(last.below)
        value = cast(Cut, last.result).value
        return None if value is None else Reach(round(value + LEAST_WEIGHT, 6))

    def sides(self, look: Look, cut: Any) -> list[list[Name]]:
        """Return the disjoint vertex sets that the cut's edges lead out of."""
        return [cut.side]


class GroupTracker(Tracker):
    """The tracker of a query whose result is a `Partition`. It gives the groups lasting ids."""

    json_fields = ("group_ids",)

    def compare(self, look: Look, notice: Notice) -> Notice:
        assert isinstance(notice.result, Partition)
        before = look.last.groups if look.last else {}
        ids, events, next_id = track_groups(before, notice.result.parts(), notice.next_group_id)
        return replace(notice, events=events, group_ids=ids, next_group_id=next_id)


class ConnectedGroupTracker(GroupTracker):
    """The tracker of groups that are kept apart only by the cuts below the query's k."""

    def reach(self, query: Query, last: Notice) -> Reach | None:
        return Reach(query.k)


def cut_event(before: Cut | None, after: Cut, below: float | None) -> str | None:
    """Return the event, if any, that takes a cut from `before` to `after` under the threshold `below`."""
    was_below, now_below = before is not None and is_below(before.value, below), is_below(after.value, below)
    if was_below != now_below:
        return "fell_below" if now_below else "emptied" if after.value is None else "recovered"
    return "changed" if (now_below or below is None) and not same(before, after) else None


def same(before: Any, after: Any) -> bool:
    """Tell whether two results, or two records in them, give the same answer."""
    names = (item.name for item in fields(after) if item.compare and item.name not in _INCIDENTAL)
    return before is not None and all(getattr(before, name) == getattr(after, name) for name in names)
