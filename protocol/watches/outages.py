"""The tracker of `outages`: it says which failures have become outages, and which have ceased to be."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol, cast

from cutstream.protocol.model.failures import Failure
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.watches.notices import Event, Notes, Notice, Seen
from cutstream.protocol.watches.tracking import Look, Reach, Tracker

# A watch follows the outages beyond its `top` only while they are this few, and cut off this few names together.
_MOST_FOLLOWED, _MOST_NAMES = 10_000, 2_000_000


class _Outage(Protocol):
    edges: list[Edge]
    links: list[Name]
    link_edges: list[int]
    vertices: list[Name]
    failures: list[Failure]
    cut_off: list[Name]


class _Answer(Protocol):
    """The fields of an `Outages` that the tracker reads. That class imports this module."""

    size: int
    count: int
    outages: Sequence[_Outage]
    revision: object | None


@dataclass(frozen=True)
class _Listing(Notes):
    """The outages in one answer, each as an event, by what fails. It `is_complete` if the graph has no others."""

    events: dict[Hashable, Event]
    is_complete: bool
    revision: object | None

    def only_here(self, other: "_Listing", what: str) -> list[Event]:
        """Return the event `what` for each of these outages that `other` certainly lacks."""
        lacking = (event for key, event in self.events.items() if other.is_complete and key not in other.events)
        return [replace(event, kind=what) for event in lacking]


class OutagesTracker(Tracker):
    """After "changed", an event "new" or "gone" names each outage that is so, with the fields of an `Outage`.

    Where there are too many outages to follow, it says only what the worst ones show for certain.
    """

    def compare(self, look: Look, notice: Notice) -> Notice:
        notice, answer = super().compare(look, notice), cast(_Answer, notice.result)
        noted = look.notes if isinstance(look.notes, _Listing) and not look.started else None
        if noted and not notice.events and answer.revision is not None and answer.revision is noted.revision:
            return replace(notice, seen=Seen(noted))
        now, news = _listing(_widened(look, answer), answer.revision), []
        if look.before is not None and not look.started:
            before = noted or _listing(look.before, None)
            news = [*now.only_here(before, "new"), *before.only_here(now, "gone")]
        return replace(notice, events=[Event("changed"), *news] if news else notice.events, seen=Seen(now))

    def reach(self, query: Query, last: Notice) -> Reach | None:
        return Reach(query["depth"] + 1) if query["fail"] == "links" else None


def _widened(look: Look, answer: _Answer) -> _Answer:
    """Return the answer that lists all outages, if they are few enough, and otherwise `answer`."""
    largest = max((len(outage.cut_off) for outage in answer.outages), default=answer.size)
    if len(answer.outages) < answer.count <= min(_MOST_FOLLOWED, _MOST_NAMES // max(largest, 1)):
        with suppress(ValueError):  # they cut off too much to list
            return cast(_Answer, look.ask(look.query.with_options(top=None)))
    return answer


def _listing(answer: _Answer, revision: object | None) -> _Listing:
    events: dict[Hashable, Event] = {}
    for outage in answer.outages:
        key = tuple(outage.failures), tuple(edge[:2] for edge in outage.edges)
        events[key] = Event(
            "",
            vertices=outage.vertices,
            edges=outage.edges,
            links=outage.links,
            link_edges=outage.link_edges,
            failures=outage.failures,
        )
    return _Listing(events, len(events) == answer.count, revision)
