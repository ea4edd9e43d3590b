"""The query `stats`: how large the graph is."""

from dataclasses import dataclass
from typing import Any, Unpack

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import Result, Table
from cutstream.protocol.watches.tracking import Tracker


@dataclass(kw_only=True, repr=False)
class Stats(Result):
    """The size of a graph.

    Attributes:
        vertices: The number of vertices.
        edges: The number of distinct pairs of vertices that are joined, whatever their weights.
        components: The number of connected components.
        min_degree: The least total weight of the edges at one vertex, or None if there is no vertex.
    """

    kind = "stats"
    vertices: int
    edges: int
    components: int
    min_degree: float | None

    def table(self) -> Table:
        columns = ("vertices", "edges", "components", "min_degree")
        return Table(columns, [[getattr(self, column) for column in columns]])

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "edges", self.edges

    def _summary(self) -> str:
        counts = f"vertices={self.vertices}, edges={self.edges}, components={self.components}"
        return f"{counts}, min_degree={self.min_degree}"


@method(Stats)
def stats(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Count the vertices, edges and components, and give the minimum degree.

    For the whole graph it reads the degrees alone. A scope costs a reading of its edges.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("x", "y")])
    >>> graph.stats()
    Stats(vertices=5, edges=3, components=2, min_degree=1)
    """
    return self._ask("stats", **options)


KIND = Kind(result=Stats, tracker=Tracker())
