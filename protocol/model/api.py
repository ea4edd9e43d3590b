"""The update and query methods that `Client` and `DynamicGraph` share, written once over `apply` and `ask`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Generic, TypeAlias, TypeVar, Unpack, cast

from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, QueryOptions, make_query
from cutstream.protocol.model.times import Advance, SetWindow, duration, moment
from cutstream.protocol.model.updates import Update, edge_update, vertex_update
from cutstream.protocol.results import Bridges, Cactus, ClusterCuts, Groups, MinCut, Result, Sparsifier, Stats

Change: TypeAlias = Update | SetWindow | Advance
Receipt = TypeVar("Receipt")


class GraphAPI(ABC, Generic[Receipt]):
    """A graph that takes updates and answers queries.

    Every call is checked whole first: a bad argument raises ValueError, and nothing changes. An update returns a
    receipt, which is its position in the log through the service, and None in process.
    """

    @abstractmethod
    def apply(self, change: Change) -> Receipt:
        """Make a change that is already in its checked form."""

    @abstractmethod
    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Answer a query that is already in its checked form. Only the service uses `timeout`, in seconds."""

    def insert(self, edges: Iterable[Any], times: Any = None) -> Receipt:
        """Insert edges: (u, v) pairs, an integer array of shape (m, 2), or in a multigraph (u, v, weight).

        Unknown vertices are created. `times` is the event time of each edge, or one for all; see `set_window`.
        """
        return self.apply(edge_update("insert", edges, times))

    def delete(self, edges: Iterable[Any]) -> Receipt:
        """Delete edges, and keep their vertices. In a multigraph, (u, v, w) removes up to w parallel edges."""
        return self.apply(edge_update("delete", edges))

    def add_vertices(self, names: Iterable[Any]) -> Receipt:
        """Create vertices without edges."""
        return self.apply(vertex_update("add_vertices", names))

    def remove_vertices(self, names: Iterable[Any]) -> Receipt:
        """Remove vertices, with their edges."""
        return self.apply(vertex_update("remove_vertices", names))

    def set_window(self, length: Any, drop_isolated: bool = False) -> Receipt:
        """Let every edge expire `length` of event time after it was last seen: seconds, "30m", "7d" or a timedelta.

        With `drop_isolated`, a vertex goes when its last edge expires. None lifts the window.
        """
        return self.apply(SetWindow(None if length is None else duration(length), bool(drop_isolated)))

    def advance(self, time: Any) -> Receipt:
        """Move event time on to `time`, so that edges expire while no new ones arrive."""
        return self.apply(Advance(moment(time)))

    def stats(self, **options: Unpack[QueryOptions]) -> Stats:
        """Count the vertices, edges and components, and give the minimum degree."""
        return cast(Stats, self._ask("stats", **options))

    def mincut(self, **options: Unpack[QueryOptions]) -> MinCut:
        """Find one minimum cut: the fewest edges whose loss disconnects the graph."""
        return cast(MinCut, self._ask("mincut", **options))

    def cactus(self, **options: Unpack[QueryOptions]) -> Cactus:
        """Find all minimum cuts, as a cactus."""
        return cast(Cactus, self._ask("cactus", **options))

    def sparsifier(self, **options: Unpack[QueryOptions]) -> Sparsifier:
        """Contract the graph, keeping every minimum cut that has two or more vertices on each side."""
        return cast(Sparsifier, self._ask("sparsifier", **options))

    def kecs(self, k: int, **options: Unpack[QueryOptions]) -> Groups:
        """Find the maximal subgraphs that stay connected whichever k - 1 of their edges are lost."""
        return cast(Groups, self._ask("kecs", k=k, **options))

    def bridges(self, **options: Unpack[QueryOptions]) -> Bridges:
        """Find every edge whose loss alone splits its component."""
        return cast(Bridges, self._ask("bridges", **options))

    def clusters(
        self, clusters: Mapping[Any, Iterable[Any]] | Iterable[Iterable[Any]], **options: Unpack[QueryOptions]
    ) -> ClusterCuts:
        """Find a minimum cut of each vertex set, given as {label: names}, or as a list, labelled from 0."""
        if not isinstance(clusters, Iterable):
            raise ValueError(f"clusters must be {{label: names}} or a list of vertex sets, not {shown(clusters)}")
        labelled = clusters if isinstance(clusters, Mapping) else dict(enumerate(clusters))
        return cast(ClusterCuts, self._ask("clusters", clusters=labelled, **options))

    def _ask(self, kind: str, timeout: float | None = None, **options: Any) -> Result:
        return self.ask(make_query(kind, **options), timeout)
