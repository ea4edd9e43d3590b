"""How a watch follows one kind of query: what it asks, what counts as news, and when it is in alarm."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeAlias

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import LinkCount, Partition, Result
from cutstream.protocol.model.weights import LEAST_WEIGHT
from cutstream.protocol.watches.groups import track_groups
from cutstream.protocol.watches.notices import Event, Notice, is_below

Ask: TypeAlias = Callable[[Query], Result]

DEFAULT_INTERVAL = 0.25  # seconds
_CIRCUMSTANCES = {item.name for item in fields(LinkCount)}  # they may move while the answer stays the same


class Look(NamedTuple):
    """One look at a watch. `last` is its previous notice, and `before` the result of that if the query was the same.

    It has `started` if the watch was registered since. `ask` answers any query on the graph as it is now, and
    `failed` lists the lately deleted edges that led out of one of some disjoint vertex sets.
    """

    query: Query
    last: Notice | None
    before: Any
    started: bool
    ask: Ask
    failed: Callable[[list[list[Name]]], list[tuple[Name, Name]]] = lambda parts: []


class Reach(NamedTuple):
    """An answer stays the same while no edge comes or goes across a cut of less than `k`, or out of `side`."""

    k: float
    side: Sequence[Name] = ()


class Tracker:
    """Says "changed" whenever the answer is different. Other trackers build on this one."""

    interval = DEFAULT_INTERVAL  # unless the watch has its own
    has_threshold = False  # whether a watch takes `below`
    has_own_alarm = False  # whether it can be in alarm without one

    def answer(self, look: Look) -> Result:
        """Return the answer now."""
        return look.ask(look.query)

    def compare(self, look: Look, notice: Notice) -> Notice:
        """Return `notice`, which has the answer, with its events and all else that the next look needs."""
        return replace(notice, events=[] if same(look.before, notice.result) else [Event("changed")])

    def alarm(self, notice: Notice) -> bool:
        """Tell whether a notice that has an answer calls for attention."""
        return False

    def weakened(self, look: Look, notice: Notice) -> list[list[Name]] | None:
        """If the news is a loss, return disjoint vertex sets such that the edges to blame led out of one of them."""
        return None

    def reach(self, query: Query, last: Notice) -> Reach | None:
        """Say what it takes to make news of the answer in `last`. None means that any change may."""
        return None


class CutTracker(Tracker):
    """For a result whose `value` is a cut's."""

    has_threshold = True

    def compare(self, look: Look, notice: Notice) -> Notice:
        kind = cut_event(None if look.started else look.before, notice.result, notice.below)
        return replace(notice, events=[Event(kind)] if kind else [])

    def alarm(self, notice: Notice) -> bool:
        cut: Any = notice.result
        return is_below(cut.value, notice.below)

    def weakened(self, look: Look, notice: Notice) -> list[list[Name]] | None:
        cut: Any = notice.result
        levels = (notice.below, None if look.before is None else look.before.value)
        return self.sides(look, cut) if cut.value == 0 or any(is_below(cut.value, level) for level in levels) else None

    def reach(self, query: Query, last: Notice) -> Reach | None:
        cut: Any = last.result
        if last.below is not None and not self.alarm(last):
            return Reach(last.below)
        return None if cut.value is None else Reach(round(cut.value + LEAST_WEIGHT, 6))

    def sides(self, look: Look, cut: Any) -> list[list[Name]]:
        """Return the disjoint vertex sets that the cut's edges lead out of."""
        return [cut.side]


class GroupTracker(Tracker):
    """For a `Partition` into groups, which get lasting ids."""

    def compare(self, look: Look, notice: Notice) -> Notice:
        assert isinstance(notice.result, Partition)
        before = look.last.groups if look.last else {}
        ids, events, next_id = track_groups(before, notice.result.parts(), notice.next_group_id)
        return replace(notice, events=events, group_ids=ids, next_group_id=next_id)


class ConnectedGroupTracker(GroupTracker):
    """For groups that only the cuts below the query's k keep apart."""

    def reach(self, query: Query, last: Notice) -> Reach | None:
        return Reach(query.k)


def cut_event(before: Any, after: Any, below: float | None) -> str | None:
    """Return the kind of event, if any, between two records that have a cut's `value`. `before` may be None."""
    was_below, now_below = before is not None and is_below(before.value, below), is_below(after.value, below)
    if was_below != now_below:
        return "fell_below" if now_below else "emptied" if after.value is None else "recovered"
    return "changed" if (now_below or below is None) and not same(before, after) else None


def same(before: Any, after: Any) -> bool:
    """Tell whether two results, or two records in them, give the same answer."""
    names = (item.name for item in fields(after) if item.name not in _CIRCUMSTANCES)
    return before is not None and all(getattr(before, name) == getattr(after, name) for name in names)
