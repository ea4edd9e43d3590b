"""From a watch's last notice and the graph as it is now to its next notice. Workers and replays both use it."""

from dataclasses import replace
from typing import Any

from cutstream.protocol.model.kind import kind_of
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.watches.deletions import Deletions
from cutstream.protocol.watches.notices import Event, Notice
from cutstream.protocol.watches.tracking import Ask, Look
from cutstream.protocol.watches.watch import Watch

MOST_FAILED = 20  # edges in one notice


def next_notice(
    watch: Watch, last: Notice | None, ask: Ask, deletions: Deletions, since: str | None = None, announce: bool = False
) -> Notice:
    """Ask the watch's query, and compare the answer with `last`. A notice without events is not worth publishing.

    `since` names the watch's registration: when it is not that of `last`, the notice has the event "started". With
    `announce` it has that in any case, though it goes on from `last`.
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
    is_new = last is None or last.since != since
    started = [Event("started")] if is_new or announce else []
    before = last.result if last and last.query == notice.query else None
    tracker = kind_of(watch.query.kind).tracker
    look = Look(watch.query, last, before, is_new, ask, lambda parts: _failed_edges(parts, None, deletions, ask))
    try:
        result = tracker.answer(look)
    except ValueError as error:
        news = started or last is None or last.error is None
        memory = None if is_new or last is None else last.memory
        return replace(notice, error=str(error), events=[*started, Event("refused")] if news else [], memory=memory)

    notice = tracker.compare(look, replace(notice, result=result, position=result.position))
    if last is not None and not is_new and not notice.events and before is not None:
        notice = replace(notice, memory=last.memory, seen=last.seen)  # the next look may go on from this one too
    if started:
        notice = replace(notice, events=started + [event for event in notice.events if event.kind != "changed"])
    elif before is None and not notice.events:
        notice = replace(notice, events=[Event("changed")])  # it was refused, and is answered again
    if notice.events and (parts := tracker.weakened(look, notice)) is not None:
        notice = replace(notice, failed=_failed_edges(parts, result, deletions, ask))
    return notice


def _failed_edges(parts: list[list[Name]], result: Any, deletions: Deletions, ask: Ask) -> list[tuple[Name, Name]]:
    """Return the lost edges that would lead out of one of the `parts`, and are still gone, the latest first."""
    crossing = {edge[:2] for edge in getattr(result, "edges", ())}
    gone = [pair for pair in deletions.leaving(parts) if pair not in crossing][:MOST_FAILED]
    return [pair for pair in gone if not ask(Query("stats", vertices=pair)).to_fields()["edges"]]
