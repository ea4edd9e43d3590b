"""The query `components`: the sets of vertices in which k edge-disjoint paths join each pair, by any route."""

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

    Args:
        k: The least weight of any cut that parts two vertices of a group. It is positive, and may be a decimal.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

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
