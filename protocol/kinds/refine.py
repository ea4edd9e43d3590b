"""The query `refine`: splitting clusters of vertices, such as matched records, until each is well connected."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, Final, Literal, Unpack

import numpy as np

from cutstream.protocol.kinds.clusters import CLUSTER_MEMBERS
from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.attributes import checked_key
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind, Mentions
from cutstream.protocol.model.memberships import Clusters, labelled
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.result import EdgeResult, Partition
from cutstream.protocol.model.updates import checked_names
from cutstream.protocol.watches.tracking import GroupTracker

# The two words that may stand in place of a number k.
LOG10: Final = "log10"
PEAKS: Final = "peaks"


@dataclass(kw_only=True, repr=False)
class Refinement(Partition, EdgeResult):
    """The groups that the clusters fall into. Its `edges` are those of the clusters that lie in no group.

    Attributes:
        k: The number or the word that was asked for.
        groups: The sorted names in each group, the largest group first.
        kept_labels: If the query had `previous`, the label of each group. Otherwise it is empty.
    """

    kind = "refine"
    k: float | str
    groups: Deferred[list[list[Name]]] = Deferred()
    kept_labels: Deferred[list[Name]] = Deferred(list)

    def parts(self) -> list[list[Name]]:
        return self.groups

    def part_labels(self, first: int = 0) -> Iterable[Name]:
        return self.kept_labels or super().part_labels(first)

    def to_fields(self) -> dict[str, Any]:
        return {name: value for name, value in super().to_fields().items() if value or name != "kept_labels"}

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "groups", len(self.groups)

    def _summary(self) -> str:
        sizes = shown(list(map(len, self.groups)))
        return f"k={self.k}, {len(self.groups)} groups, sizes={sizes}, {len(self.edges)} edges go"


@method(Refinement)
def refine(
    self: Asker,
    k: float | Literal["log10", "peaks"],
    clusters: Clusters | None = None,
    min_size: int = 2,
    attach: bool = False,
    singletons: bool = False,
    *,
    apart: Iterable[Iterable[Any]] | None = None,
    one_per: str | None = None,
    previous: Clusters | None = None,
    **options: Unpack[QueryOptions],
) -> Any:
    """Split each cluster into groups that are well connected, and list the edges that this cuts.

    A number k costs about as much as `kecs`, "peaks" as `hierarchy`, and "log10" a few times that.

    Args:
        k: With a number, a group has no cut below it. With "log10", its cuts are above log10 of its own size. With
            "peaks", the groups of `hierarchy` that hold no other group are the cores, and `attach` is implied.
        clusters: The sets to split, in any form that `clusters` takes. They must not overlap. By default the whole
            graph is one.
        min_size: The fewest vertices that count as a group, or with `attach` as a core.
        attach: Take the groups as *cores*, and keep the other vertices with them. The other edges are taken heaviest
            first, and each joins its two sides unless both hold a core.
        singletons: Make a group of one of each vertex that is left over.
        apart: Lists of names, such as forbidden pairs or all records of one source. No group holds two names of one
            list. A group that would is built again from its heaviest edge down, without the edges that would join two.
        one_per: The key of a vertex attribute. The vertices that share a value of it are one more list of `apart`.
        previous: Earlier labels, such as an earlier answer's `labels()`, in any form that `clusters` takes. A group
            inherits the label of an earlier one with which it shares at least half of the smaller of the two, the
            largest overlap first. Any other group gets an integer above all the earlier ones.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, two clusters overlap, no vertex has the attribute `one_per`, or the query
            is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4), (6, 7)])
    >>> graph.refine(2).groups
    [[1, 2, 3], [4, 5, 6]]
    >>> mended = graph.refine("peaks")
    >>> mended.groups, mended.edges
    ([[4, 5, 6, 7], [1, 2, 3]], [(3, 4)])
    >>> graph.refine("peaks", apart=[(5, 7)], previous={1: "x", 2: "x", 4: "y"}).labels()
    {1: 'x', 2: 'x', 3: 'x', 4: 'y', 5: 'y', 6: 'y'}
    """
    return self._ask(
        "refine",
        k=k,
        clusters=None if clusters is None else labelled(clusters),
        min_size=min_size,
        attach=attach,
        singletons=singletons,
        apart=apart,
        one_per=one_per,
        previous=None if previous is None else labelled(previous, "previous"),
        **options,
    )


def _check_k(value: Any) -> float | str:
    if not isinstance(value, str):
        return arguments.amount(value)
    if value not in (LOG10, PEAKS):
        raise ValueError(f'expected a number above 0, "{LOG10}" or "{PEAKS}", not {shown(value)}')
    return value


def _check_lists(value: Any) -> tuple[tuple[Name, ...], ...]:
    """Check lists of names. A mapping or a Series gives its values, and a data frame its rows."""
    if hasattr(value, "columns"):
        value = zip(*(value[column].to_list() for column in value.columns), strict=True)
    lists = value.values() if isinstance(value, Mapping) else value
    listed = list(lists) if np.iterable(lists) and not isinstance(lists, str | bytes) else [lists]
    for names in listed:
        if isinstance(names, str | bytes) or not np.iterable(names):
            raise ValueError(f'expected lists of names, as in [("a", "b")], but {shown(names)} is no list')
    return tuple(map(checked_names, listed))


def _refuse_overlap(query: Query) -> None:
    """Raise ValueError if a vertex is in two of the clusters, or has two previous labels."""
    for keyword in ("clusters", "previous"):
        clusters = query[keyword] or ()
        members = list(chain.from_iterable(set(names) for _, names in clusters))
        if len(set(members)) < len(members):
            vertex = Counter(members).most_common(1)[0][0]
            first, second, *_ = (label for label, names in clusters if vertex in names)
            raise ValueError(
                f"{keyword}: {shown(first)} and {shown(second)} overlap in the vertex {shown(vertex)}; "
                "refine needs each vertex in at most one cluster"
            )


KIND = Kind(
    result=Refinement,
    tracker=GroupTracker(),
    arguments={
        "k": Argument(_check_k, needed='k: a positive number, "log10" or "peaks", as in refine=peaks'),
        "clusters": Argument(arguments.clusters, mentions=CLUSTER_MEMBERS),
        "min_size": Argument(arguments.count(1), 2),
        "attach": Argument(arguments.flag, False),
        "singletons": Argument(arguments.flag, False),
        "apart": Argument(_check_lists, (), mentions=Mentions("vertex to keep apart", lambda lists: [*chain(*lists)])),
        "one_per": Argument(checked_key),
        "previous": Argument(arguments.clusters),
    },
    check=_refuse_overlap,
)
