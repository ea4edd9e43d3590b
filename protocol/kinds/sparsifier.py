"""The query `sparsifier`: a far smaller graph that keeps every minimum cut with two or more vertices on each side."""

from dataclasses import dataclass
from typing import Any, Unpack

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import EdgeResult, Partition
from cutstream.protocol.watches.tracking import Tracker


@dataclass(kw_only=True, repr=False)
class Sparsifier(Partition, EdgeResult):
    """A partition into `nodes` that no non-trivial minimum cut splits, and the graph's `edges` between them."""

    kind = "sparsifier"
    first_number = 0
    nodes: Deferred[list[list[Name]]] = Deferred()

    def parts(self) -> list[list[Name]]:
        return self.nodes

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "nodes", len(self.nodes)

    def _summary(self) -> str:
        return f"{self.size} vertices in {len(self.nodes)} nodes, {len(self.edges)} edges"


@method(Sparsifier)
def sparsifier(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Contract the graph, keeping every minimum cut that has two or more vertices on each side.

    It costs what `cactus` does, and shares its work.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d")])
    >>> graph.sparsifier().nodes
    [['a', 'b'], ['c', 'd']]
    """
    return self._ask("sparsifier", **options)


KIND = Kind(result=Sparsifier, tracker=Tracker(), votes=True)
