"""The query `clusters`: the minimum cut of each of many sets of vertices, to find those that barely hold together."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self, TypeAlias, Unpack, cast

from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind, Mentions
from cutstream.protocol.model.memberships import Clusters, labelled
from cutstream.protocol.model.names import Edge, Name, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import ScopedResult, Table, links_by_edge, links_cell
from cutstream.protocol.watches.notices import Event, Notice
from cutstream.protocol.watches.tracking import Look, Tracker, cut_event

Rank: TypeAlias = Literal["value", "side"]

CLUSTER_MEMBERS = Mentions("member of a cluster", arguments.names_in_clusters)
_check_rank = arguments.one_of("value", "side")
_NO_EDGE: list[Any] = [()]
_USUAL: dict[str, Any] = {"links": [], "link_edges": [], "exact": True}  # a field with this value is not sent


@dataclass(kw_only=True)
class ClusterCut:
    """The minimum cut of the subgraph that one cluster induces.

    Attributes:
        label: The cluster's label.
        size: The number of its vertices that are in the scope.
        value: The weight of the cut: 0 if the cluster is disconnected, and None if it has no cut.
        side: The smaller side of the cut.
        edges: The edges that cross the cut.
        links: In a graph of links, the sorted ids of the links that cross it.
        exact: False if the search for `min_side` ended before it had ruled out a lighter cut.
        link_edges: For each of the `links`, the index of its edge in `edges`.
    """

    label: Name
    size: int
    value: float | None
    side: list[Name]
    edges: list[Edge]
    links: list[Name] = field(default_factory=list, repr=False)
    exact: bool = field(default=True, repr=False)
    link_edges: list[int] = field(default_factory=list, repr=False)

    def links_by_edge(self) -> list[list[Name]]:
        """Return, for each of the `edges`, the ids of its links. The lists are empty unless the graph has links."""
        return links_by_edge(len(self.edges), self.links, self.link_edges)


def ranked(cuts: list[ClusterCut], by: Rank) -> list[ClusterCut]:
    """Sort cuts by least value or by largest side, and then by the other. Clusters without a cut come last."""
    by_value = sorted(cuts, key=lambda cut: (cut.value is None, cut.value or 0, -len(cut.side)))
    return by_value if _check_rank(by) == "value" else sorted(by_value, key=lambda cut: -len(cut.side))


@dataclass(kw_only=True, repr=False)
class ClusterCuts(ScopedResult):
    """One minimum cut for each cluster, in the order in which the clusters were given, unless they were ranked."""

    kind = "clusters"
    clusters: Deferred[list[ClusterCut]] = Deferred()

    def to_fields(self) -> dict[str, Any]:
        cuts = [{key: item for key, item in vars(cut).items() if item != _USUAL.get(key, ...)} for cut in self.clusters]
        return {**super().to_fields(), "clusters": cuts}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        known = [item.name for item in fields(ClusterCut)]
        cuts = [ClusterCut(**{name: cut[name] for name in known if name in cut}) for cut in values["clusters"]]
        for cut in cuts:
            cut.edges = list(map(tuple, cut.edges))  # type: ignore[arg-type]
        return super().from_fields({**values, "clusters": cuts})

    def weak(self, at_most: float = 2, by: Rank = "value") -> list[ClusterCut]:
        """Return the clusters whose minimum cut weighs `at_most` so much.

        Args:
            at_most: The heaviest cut that counts as weak.
            by: "value" lists the lightest cuts first, and "side" those that would part the most vertices.

        Raises:
            ValueError: `by` is neither of those.

        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("x", "y")])
        >>> [cut.label for cut in graph.clusters({"trio": ["a", "b", "c"], "duo": ["x", "y"]}).weak(1)]
        ['duo']
        """
        return ranked([cut for cut in self.clusters if cut.value is not None and cut.value <= at_most], by)

    def below(self, threshold: float | None = None, by: Rank = "value") -> list[ClusterCut]:
        """Like `weak`, for the clusters whose cut is strictly below `threshold`. Without one, it is `weak(2)`."""
        return [cut for cut in self.weak(2 if threshold is None else threshold, by) if cut.value != threshold]

    def table(self) -> Table:
        """Return a row for each edge of each cut. A cluster whose cut has no edge still gets a row."""
        rows = [(cut.label, cut.size, cut.value, *edge) for cut in self.clusters for edge in cut.edges or _NO_EDGE]
        columns = ("cluster", "size", "value", "source", "target", "weight")[: max(5, *map(len, rows), 0)]
        rows = [row + (None,) * (len(columns) - len(row)) for row in rows]
        if not any(cut.links for cut in self.clusters):
            return Table(columns, rows)
        ids = [links_cell(links) for cut in self.clusters for links in cut.links_by_edge() or [[]]]
        return Table((*columns, "links"), [(*row, cell) for row, cell in zip(rows, ids, strict=True)])

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "weak clusters", len(self.below(below))

    def _summary(self) -> str:
        return f"{len(self.clusters)} clusters, values={shown([cut.value for cut in self.clusters])}"


@method(ClusterCuts)
def clusters(
    self: Asker,
    clusters: Clusters,
    min_side: int | None = None,
    rank: Rank | None = None,
    **options: Unpack[QueryOptions],
) -> Any:
    """Find a minimum cut of each cluster. It costs a `mincut` of each, and all are solved in one compiled pass.

    Args:
        clusters: {label: names}, {vertex: label}, a Series, a data frame, or a list of sets. They may overlap.
        min_side: Count only the cuts that leave at least so many vertices on either side, and of equally light ones
            seek the most balanced. That search reads a cluster's edges up to a few hundred times.
        rank: Sort the answer: by "value" for the lightest cuts first, or by "side" for the largest smaller sides.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.clusters({"trio": ["a", "b", "c"], "all": ["a", "b", "c", "d"]})
    ClusterCuts(2 clusters, values=[2, 1])
    >>> graph.clusters([["a", "b", "c", "d"]], min_side=2).clusters
    [ClusterCut(label=0, size=4, value=2, side=['a', 'b'], edges=[('a', 'c'), ('b', 'c')])]
    """
    return self._ask("clusters", clusters=labelled(clusters), min_side=min_side, rank=rank, **options)


class _Tracker(Tracker):
    """Follows the cut of each cluster by itself. Its events name the `cluster`."""

    has_threshold = True

    def compare(self, look: Look, notice: Notice) -> Notice:
        earlier = {} if look.started or look.before is None else {cut.label: cut for cut in look.before.clusters}
        cuts = cast(ClusterCuts, notice.result).clusters
        happened = ((cut.label, cut_event(earlier.get(cut.label), cut, notice.below)) for cut in cuts)
        return replace(notice, events=[Event(what, cluster=label) for label, what in happened if what])

    def cuts(self, result: ClusterCuts) -> dict[Hashable, float | None]:
        return {cut.label: cut.value for cut in result.clusters}


KIND = Kind(
    result=ClusterCuts,
    tracker=_Tracker(),
    arguments={
        "clusters": Argument(arguments.clusters, needed="the vertex sets to examine", mentions=CLUSTER_MEMBERS),
        "min_side": Argument(arguments.count(1)),
        "rank": Argument(_check_rank),
    },
)
