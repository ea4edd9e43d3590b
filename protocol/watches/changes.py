"""From a watch's last notice and the graph as it is now to its next notice. Workers and replays both use it."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import cast

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Cactus, ClusterCut, ClusterCuts, Groups, MinCut, Result, ScopedResult, Stats
from cutstream.protocol.watches.deletions import Deletions
from cutstream.protocol.watches.groups import track_groups
from cutstream.protocol.watches.notices import Event, Notice, is_below
from cutstream.protocol.watches.watch import Watch

MOST_FAILED = 20  # edges in one notice
_CIRCUMSTANCES = {item.name for item in fields(ScopedResult)}  # they may move while the answer stays the same


def next_notice(
    watch: Watch, last: Notice | None, ask: Callable[[Query], Result], deletions: Deletions, since: str | None = None
) -> Notice:
    """Ask the watch's query, and compare the answer with `last`. A notice without events is not worth publishing.

    `since` names the watch's registration: when it is not that of `last`, the notice has the event "started".
    It costs one query, and two more when a minimum cut gives way to another of the same value. Each failed
    edge costs a look-up.
    """
    notice = Notice(
        watch=watch.id,
        query=str(watch.query),
        below=watch.below,
        since=since,
        sequence=last.sequence + 1 if last else 1,
        next_group_id=last.next_group_id if last else 1,
        result=None,
        events=[],
    )
    started = [Event("started")] if last is None or last.since != since else []
    before = last.result if last and last.query == notice.query else None
    try:
        result = _steady_answer(watch.query, before, ask)
    except ValueError as error:
        news = started or last is None or last.error is None
        return replace(notice, error=str(error), events=[*started, Event("refused")] if news else [])

    if isinstance(result, Groups):
        ids, events, next_id = track_groups(last.groups if last else {}, result.groups, notice.next_group_id)
        notice = replace(notice, group_ids=ids, next_group_id=next_id)
    else:
        events = _events(None if started else before, result, watch.below)
    if started:
        events = started + [event for event in events if event.kind != "changed"]
    elif before is None and not events:
        events = [Event("changed")]  # it was refused, and is answered again
    if events and isinstance(result, MinCut | Cactus) and _has_weakened(result, before, watch.below):
        notice = replace(notice, failed=_failed_edges(result, deletions, ask))
    return replace(notice, result=result, events=events, position=result.position)


def _has_weakened(cut: MinCut | Cactus, before: Result | None, below: int | None) -> bool:
    earlier = before.value if isinstance(before, MinCut | Cactus) else None
    return any(is_below(cut.value, level) for level in (1, below, earlier))


def _failed_edges(
    cut: MinCut | Cactus, deletions: Deletions, ask: Callable[[Query], Result]
) -> list[tuple[Name, Name]]:
    """Return the deleted edges that would cross the cut, or one of the cuts, and are still gone, the latest first."""
    crossing = {edge[:2] for edge in cut.edges}
    parts = [cut.side] if isinstance(cut, MinCut) else cut.nodes
    gone = [pair for pair in deletions.leaving(parts) if pair not in crossing][:MOST_FAILED]
    return [pair for pair in gone if not cast(Stats, ask(Query("stats", vertices=pair))).edges]


def _steady_answer(query: Query, before: Result | None, ask: Callable[[Query], Result]) -> Result:
    """Answer `query`, keeping the cut of `before` for as long as it is a minimum cut."""
    if not isinstance(before, MinCut) or not before.side:
        return ask(query)
    cut = cast(MinCut, ask(replace(query, prefer=tuple(before.side))))
    if cut.value != before.value or cut.edges == before.edges:
        return cut
    # The same edges may still be a minimum cut, around a side that has gained vertices.
    side = _side_behind(before, query, ask)
    return cut if side == before.side else ask(replace(query, prefer=tuple(side)))


def _side_behind(cut: MinCut, query: Query, ask: Callable[[Query], Result]) -> list[Name]:
    """Return the vertices that the loss of the cut's edges would now leave with its side."""
    first, second = cut.edges[0][:2]
    anchor = first if first in cut.side else second
    without = query.without_edges + tuple(edge[:2] for edge in cut.edges)
    component = Query("kecs", 1, without, query.without_vertices, query.vertices, query.core, component_of=anchor)
    return next(iter(cast(Groups, ask(component)).groups), [anchor])


def _events(before: Result | None, after: Result, below: int | None) -> list[Event]:
    if isinstance(after, ClusterCuts):
        earlier = {cut.label: cut for cut in before.clusters} if isinstance(before, ClusterCuts) else {}
        kinds = ((cut.label, _cut_event(earlier.get(cut.label), cut, below)) for cut in after.clusters)
        return [Event(kind, cluster=label) for label, kind in kinds if kind]
    if isinstance(after, MinCut | Cactus):
        kind = _cut_event(cast(MinCut | Cactus | None, before), after, below)
        return [Event(kind)] if kind else []
    return [] if _same(before, after) else [Event("changed")]


def _cut_event(
    before: MinCut | Cactus | ClusterCut | None, after: MinCut | Cactus | ClusterCut, below: int | None
) -> str | None:
    was_below, now_below = before is not None and is_below(before.value, below), is_below(after.value, below)
    if was_below != now_below:
        return "fell_below" if now_below else "emptied" if after.value is None else "recovered"
    return "changed" if (now_below or below is None) and not _same(before, after) else None


def _same(before: Result | ClusterCut | None, after: Result | ClusterCut) -> bool:
    names = (item.name for item in fields(after) if item.name not in _CIRCUMSTANCES)
    return before is not None and all(getattr(before, name) == getattr(after, name) for name in names)
