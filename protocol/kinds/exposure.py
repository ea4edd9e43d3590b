"""The vertices that have too few link-disjoint paths to the sources."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, Unpack, cast

from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.network_arguments import SOURCES
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import EdgeResult, LinkCount, Table
from cutstream.protocol.watches.exposure import ExposureTracker


@dataclass(kw_only=True, repr=False)
class Exposure(EdgeResult, LinkCount):
    """`sites` are (name, paths) for each vertex with fewer than k link-disjoint paths to the sources, by name.

    `edges` are what they hang on: those from a site to a vertex with more paths. `absent` are the sources that are
    not in the scope.
    """

    kind = "exposure"
    k: int
    sites: Deferred[list[tuple[Name, int]]] = Deferred()
    absent: list[Name] = field(default_factory=list)
    members = cast(Any, None)  # in the engine's own process: the scope's names, as an array that is never written to

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        return super().from_fields({**values, "sites": list(map(tuple, values["sites"]))})

    def table(self) -> Table:
        return Table(("vertex", "paths"), self.sites)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "exposed sites", len(self.sites)

    def _summary(self) -> str:
        return f"k={self.k}, sites={shown(self.sites)}" + (f", absent={shown(self.absent)}" if self.absent else "")


@method(Exposure)
def exposure(self: Asker, sources: Name | Iterable[Name], k: float = 2, **options: Unpack[QueryOptions]) -> Any:
    """Find each vertex with fewer than k link-disjoint paths to the sources, a name or a list of names.

    The paths may end at different sources. If no source is in the graph, every vertex has none.

    For k up to 3 it takes linear time, and above that a flow of k for each vertex, nearly always a short one. A change
    that alters no count usually costs only a search around it.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("x", "y")])
    >>> graph.exposure("a").sites
    [('d', 1), ('x', 0), ('y', 0)]
    """
    return self._ask("exposure", sources=sources, k=k, **options)


KIND = Kind(
    result=Exposure,
    tracker=ExposureTracker(),
    arguments={"sources": SOURCES, "k": Argument(arguments.amount, 2)},
    counts_links=True,
)
