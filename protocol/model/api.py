"""The update and query methods that `Client` and `DynamicGraph` share, written once over `apply` and `ask`."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Unpack, cast

from cutstream.protocol.model.changes import Change as Change
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, QueryOptions, make_query
from cutstream.protocol.model.update_methods import Receipt as Receipt
from cutstream.protocol.model.update_methods import UpdateMethods
from cutstream.protocol.results import Bridges, Cactus, ClusterCuts, Groups, MinCut, Result, Sparsifier, Stats


class GraphAPI(UpdateMethods[Receipt]):
    """A graph that takes updates and answers queries.

    Every call is checked whole first: a bad argument raises ValueError, and nothing changes. An update returns a
    receipt, which is its position in the log through the service, and None in process.
    """

    @abstractmethod
    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Answer a query that is already in its checked form. Only the service uses `timeout`, in seconds."""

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
