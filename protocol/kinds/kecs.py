"""The query `kecs`: the maximal k-edge-connected subgraphs, which the manual calls groups."""

from dataclasses import dataclass
from typing import Any, Unpack

from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import Partition, ScopedResult
from cutstream.protocol.watches.tracking import ConnectedGroupTracker


@dataclass(kw_only=True, repr=False)
class Groups(Partition, ScopedResult):
    """The `groups` are the maximal k-edge-connected subgraphs that have two or more vertices, the largest first."""

    kind = "kecs"
    k: float
    groups: Deferred[list[list[Name]]] = Deferred()

    def parts(self) -> list[list[Name]]:
        return self.groups

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "groups", len(self.groups)

    def _summary(self) -> str:
        return f"k={self.k}, {len(self.groups)} groups, sizes={shown(list(map(len, self.groups)))}"


@method(Groups)
def kecs(self: Asker, k: float, **options: Unpack[QueryOptions]) -> Any:
    """Find the maximal subgraphs that have no cut below k: they stay connected whichever k - 1 edges they lose.

    A real graph costs about one reading of its edges. After a few changes the last answer is usually repaired.

    Args:
        k: The least weight of any cut within a group. It is a positive number, and may be a decimal.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.kecs(2).groups
    [['a', 'b', 'c']]
    """
    return self._ask("kecs", k=k, **options)


KIND = Kind(
    result=Groups,
    tracker=ConnectedGroupTracker(),
    arguments={"k": Argument(arguments.amount, needed="k, a positive number, as in kecs=3")},
    votes=True,
)
