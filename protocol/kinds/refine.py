"""Splitting clusters until each is well connected."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, Unpack

from cutstream.protocol.kinds.clusters import CLUSTER_MEMBERS
from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.memberships import Clusters, labelled
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.result import EdgeResult, Partition
from cutstream.protocol.watches.tracking import GroupTracker

LOG10 = "log10"


@dataclass(kw_only=True, repr=False)
class Refinement(Partition, EdgeResult):
    """The `groups` that the clusters fall into, largest first, and the `edges` of the clusters that lie in no group."""

    kind = "refine"
    k: float | str
    groups: Deferred[list[list[Name]]] = Deferred()

    def parts(self) -> list[list[Name]]:
        return self.groups

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "groups", len(self.groups)

    def _summary(self) -> str:
        sizes = shown(list(map(len, self.groups)))
        return f"k={self.k}, {len(self.groups)} groups, sizes={sizes}, {len(self.edges)} edges go"


@method(Refinement)
def refine(
    self: Asker,
    k: float | Literal["log10"],
    clusters: Clusters | None = None,
    min_size: int = 2,
    attach: bool = False,
    singletons: bool = False,
    **options: Unpack[QueryOptions],
) -> Any:
    """Split each of the `clusters`, or the graph, into groups of `min_size` or more that have no cut below k.

    With "log10", a group's cuts must be above log10 of its own size. With `attach`, those groups are cores: the other
    edges are taken heaviest first, and each joins its two sides unless both hold a core. With `singletons`, every
    vertex that is left over is a group of one. Clusters are given as to `clusters`, and must not overlap.

    A number costs about a `kecs`, and "log10" a few times a `hierarchy`.

    >>> graph.insert([(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4), (6, 7)])
    >>> graph.refine(2).groups
    [[1, 2, 3], [4, 5, 6]]
    >>> mended = graph.refine(2, attach=True)
    >>> mended.groups, mended.edges
    ([[4, 5, 6, 7], [1, 2, 3]], [(3, 4)])
    """
    given = None if clusters is None else labelled(clusters)
    return self._ask("refine", k=k, clusters=given, min_size=min_size, attach=attach, singletons=singletons, **options)


def _strength(value: Any) -> float | str:
    if not isinstance(value, str):
        return arguments.amount(value)
    if value != LOG10:
        raise ValueError(f'expected a number above 0 or "{LOG10}", not {shown(value)}')
    return value


def _refuse_overlap(query: Query) -> None:
    members = list(chain.from_iterable(set(names) for _, names in query.clusters or ()))
    if len(set(members)) < len(members):
        vertex = Counter(members).most_common(1)[0][0]
        first, second, *_ = (label for label, names in query.clusters or () if vertex in names)
        raise ValueError(
            f"clusters: {shown(first)} and {shown(second)} overlap in the vertex {shown(vertex)}; "
            "refine needs each vertex in at most one cluster"
        )


KIND = Kind(
    result=Refinement,
    tracker=GroupTracker(),
    arguments={
        "k": Argument(_strength, needed='k, a positive number or "log10", as in refine=3'),
        "clusters": Argument(arguments.clusters, mentions=CLUSTER_MEMBERS),
        "min_size": Argument(arguments.count(1), 2),
        "attach": Argument(arguments.flag, False),
        "singletons": Argument(arguments.flag, False),
    },
    check=_refuse_overlap,
)
