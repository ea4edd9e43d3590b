"""From a watch's last notice and the graph as it is now to its next notice. Workers and replays both use this."""

import math
from dataclasses import replace

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.result import EdgeResult, Result
from cutstream.protocol.watches.deletions import Deletions
from cutstream.protocol.watches.holding import Hold
from cutstream.protocol.watches.notices import Ask, Event, Notice, Seen, tracker_of
from cutstream.protocol.watches.probes import has_edge
from cutstream.protocol.watches.tracking import Look, Tracker
from cutstream.protocol.watches.watch import Watch

MOST_FAILED = 20  # edges in one notice


def next_notice(
    watch: Watch,
    last: Notice | None,
    ask: Ask,
    deletions: Deletions,
    since: str | None = None,
    announce: bool = False,
    *,
    new_baseline: bool = False,
    now: float | None = None,
) -> Notice:
    """Ask the watch's query, and compare the answer with the last notice.

    It usually costs one query, and a look-up for each failed edge.

    Args:
        watch: The watch to look at.
        last: Its last notice, or None at the first look.
        ask: Answers any query about the graph as it is now.
        deletions: The edges that the graph has lost lately.
        since: The position at which the watch was last registered. If `last` has another, the event is "started".
        announce: Give the event "started" in any case.
        new_baseline: Make the present state the baseline.
        now: The time in seconds, on any one clock. Without it, the watch's `hold` does not apply.

    Returns:
        The next notice. If it has no events, the caller may drop it and go on from `last`. If the query raises
        ValueError, the notice has that as its `error`.
    """
    query = str(watch.query)
    earlier = last if last is not None and last.query == query else None
    goes_on = None if new_baseline else earlier
    seen = goes_on.seen if goes_on else Seen()
    hold = Hold(0.0 if now is None else watch.hold, now or 0.0, seen.rises)
    started = last is None or last.since != since
    look = Look(watch.query, last, earlier and earlier.result, seen.notes, started, ask, deletions, hold)
    opening = [Event("started")] if started or announce else [Event("acknowledged")] if new_baseline else []
    notice = Notice(
        watch=watch.id,
        query=query,
        below=watch.below,
        since=since,
        sequence=last.sequence + 1 if last else 1,
        next_group_id=last.next_group_id if last else 1,
        memory=goes_on.memory if goes_on else None,
        result=None,
        events=[],
    )
    try:
        notice = _answered(tracker_of(watch.query.kind), look, notice, opening)
        notice.seen.rises, notice.seen.due = hold.rises, hold.due
    except ValueError as error:
        is_news = opening or last is None or last.error is None
        events = [*opening, Event("refused")] if is_news else []
        notice = replace(notice, error=str(error), events=events, seen=Seen(seen.notes))
    if last is not None and not notice.events:
        vars(last.seen).update(vars(notice.seen))  # so that the next look may go on from either notice
    return notice


def _answered(tracker: Tracker, look: Look, notice: Notice, opening: list[Event]) -> Notice:
    """Return `notice` with the answer, and with its events after those in `opening`. Raises ValueError."""
    result = tracker.answer(look)
    if not opening and _is_held_back(tracker, look, result, notice.below):
        return replace(notice, result=look.before, position=result.position)
    notice = tracker.compare(look, replace(notice, result=result, position=result.position))
    if opening:
        notice = replace(notice, events=opening + [event for event in notice.events if event.kind != "changed"])
    elif look.before is None and not notice.events:
        notice = replace(notice, events=[Event("changed")])  # it was refused, and is answered again
    if notice.events and (parts := tracker.weakened(look, notice)) is not None:
        notice = replace(notice, failed=_failed_edges(look, parts, result))
    return notice


def _is_held_back(tracker: Tracker, look: Look, result: Result, below: float | None) -> bool:
    """Tell whether no cut has fallen since the last notice, and some cut has risen too recently to be reported."""
    if look.before is None:
        return False
    enough = math.inf if below is None else below
    before, after = (
        {key: enough if value is None else min(value, enough) for key, value in tracker.cuts(answer).items()}
        for answer in (look.before, result)
    )
    held = {key: look.hold.level(key, before.get(key, level), level) for key, level in after.items()}
    return held != after and all(level >= before.get(key, level) for key, level in after.items())


def _failed_edges(look: Look, parts: list[list[Name]], result: Result) -> list[tuple[Name, Name]]:
    """Return the lost edges that led out of one of the `parts` and are still gone, the latest first."""
    present = {edge[:2] for edge in result.edges} if isinstance(result, EdgeResult) else set()
    lost = [pair for pair in look.deletions.leaving(parts) if pair not in present][:MOST_FAILED]
    return [pair for pair in lost if not has_edge(look.ask, pair)]
