"""The k-edge-connected components: vertices that are pairwise joined by k, through the whole graph."""

from dataclasses import dataclass
from typing import Any, Unpack

from cutstream.protocol.kinds.kecs import Groups
from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.watches.tracking import ConnectedGroupTracker


@dataclass(kw_only=True, repr=False)
class Components(Groups):
    """The sets of two or more vertices that no cut below k parts, largest first."""

    kind = "components"


@method(Components)
def components(self: Asker, k: float, **options: Unpack[QueryOptions]) -> Any:
    """Find the groups in which k edge-disjoint paths join any two vertices. Unlike in `kecs`, they may leave the group.

    For k up to 3 it takes linear time. Above that it costs a flow of k for each vertex, nearly always a short one.

    >>> graph.insert([(end, middle) for end in "ab" for middle in "xyz"])
    >>> graph.components(3).groups, graph.kecs(3).groups
    ([['a', 'b']], [])
    """
    return self._ask("components", k=k, **options)


KIND = Kind(
    result=Components,
    tracker=ConnectedGroupTracker(),
    arguments={"k": Argument(arguments.amount, needed="k, a positive number, as in components=3")},
)
