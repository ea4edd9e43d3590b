"""The query `edges`: a list of all edges."""

from dataclasses import dataclass
from typing import Any, Unpack

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import EdgeResult
from cutstream.protocol.watches.tracking import Tracker


@dataclass(kw_only=True, repr=False)
class EdgeList(EdgeResult):
    """All `edges`, and the `isolated` vertices that have none."""

    kind = "edges"
    isolated: Deferred[list[Name]] = Deferred()

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "edges", len(self.edges)

    def _summary(self) -> str:
        return f"{len(self.edges)} edges: {shown(self.edges)}"


@method(EdgeList)
def edges(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """List the edges, in the time that it takes to sort them.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.edges(core=2).edges
    [('a', 'b'), ('a', 'c'), ('b', 'c')]
    """
    return self._ask("edges", **options)


KIND = Kind(result=EdgeList, tracker=Tracker())
