"""The query `bridges`: the edges whose loss alone splits their component."""

from dataclasses import dataclass, replace
from typing import Any, Unpack, cast

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.result import EdgeResult, LinkCount
from cutstream.protocol.watches.notices import Event, Notice
from cutstream.protocol.watches.tracking import Look, Reach, Tracker


@dataclass(kw_only=True, repr=False)
class Bridges(EdgeResult, LinkCount):
    """The edges whose loss alone splits their component. In a multigraph those have a weight of at most 1."""

    kind = "bridges"

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "bridges", len(self.edges)

    def _summary(self) -> str:
        return f"{len(self.edges)} edges: {shown(self.edges)}"


@method(Bridges)
def bridges(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find every edge whose loss alone splits its component, in linear time.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and has a warning.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.bridges().edges
    [('c', 'd')]
    """
    return self._ask("bridges", **options)


class _Tracker(Tracker):
    """Reports "changed", followed by the events "new" and "gone", which list the bridges that came and that went."""

    def compare(self, look: Look, notice: Notice) -> Notice:
        notice, now = super().compare(look, notice), cast(Bridges, notice.result)
        if not notice.events or look.started or look.before is None:
            return notice
        events = (_only_in(now, look.before, "new"), _only_in(look.before, now, "gone"))
        return replace(notice, events=[*notice.events, *(event for event in events if event.edges or event.links)])

    def reach(self, query: Query, last: Notice) -> Reach | None:
        return Reach(2)


def _only_in(one: Bridges, other: Bridges, what: str) -> Event:
    """Return the event `what` about the bridges in `one` that `other` lacks, or has with another link."""
    pairs, links = {edge[:2] for edge in other.edges}, set(other.links)
    own = [
        (edge, ids)
        for edge, ids in zip(one.edges, one.links_by_edge(), strict=True)
        if edge[:2] not in pairs or not links.issuperset(ids)
    ]
    edge_of = {link: index for index, (_, ids) in enumerate(own) for link in ids}
    ids = [link for link in one.links if link in edge_of]
    return Event(what, edges=[edge for edge, _ in own], links=ids, link_edges=[edge_of[link] for link in ids])


KIND = Kind(result=Bridges, tracker=_Tracker(), counts_links=True)
