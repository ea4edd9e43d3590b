"""The edges whose loss alone splits their component."""

from dataclasses import dataclass
from typing import Any, Unpack

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import EdgeResult
from cutstream.protocol.watches.tracking import Tracker


@dataclass(kw_only=True, repr=False)
class Bridges(EdgeResult):
    """The edges whose loss alone splits their component. In a multigraph those have a weight of at most 1."""

    kind = "bridges"

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "bridges", len(self.edges)

    def _summary(self) -> str:
        return f"{len(self.edges)} edges: {shown(self.edges)}"


@method(Bridges)
def bridges(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find every edge whose loss alone splits its component, in linear time.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.bridges().edges
    [('c', 'd')]
    """
    return self._ask("bridges", **options)


KIND = Kind(result=Bridges, tracker=Tracker(), counts_links=True)
