"""The least cut between two sets of vertices, with the paths that prove it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, Unpack

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind, Mentions
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.network_arguments import SOURCES, terminals
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.result import EdgeResult
from cutstream.protocol.watches.notices import Notice
from cutstream.protocol.watches.tracking import CutTracker, Look


@dataclass(kw_only=True, repr=False)
class Separation(EdgeResult):
    """The least cut between the sources and the targets: its `value`, its `edges`, and the smallest `side` that holds
    the sources.

    `paths` are (amount, vertices), the greatest first. They fit the capacities together and add up to `value`, so no
    cut is less. Other paths may do so too, and equality ignores them. `absent` are the sources and targets that are
    not in the scope.
    """

    kind = "between"
    value: float
    side: Deferred[list[Name]] = Deferred()
    paths: Deferred[list[tuple[float, list[Name]]]] = Deferred()
    absent: list[Name] = field(default_factory=list)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Separation) and {**self.to_fields(), **_IGNORED} == {**other.to_fields(), **_IGNORED}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        return super().from_fields({**values, "paths": list(map(tuple, values["paths"]))})

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "least cut", self.value

    def _summary(self) -> str:
        absent = f", absent={shown(self.absent)}" if self.absent else ""
        return f"value={self.value}, side={shown(self.side)}, edges={shown(self.edges)}{absent}"


_IGNORED = dict.fromkeys(("paths", "position", "unknown"))


@method(Separation)
def between(
    self: Asker, sources: Name | Iterable[Name], targets: Name | Iterable[Name], **options: Unpack[QueryOptions]
) -> Any:
    """Find the least cut that separates the sources from the targets, and paths between them that carry as much.

    Each of the two is a name or a list of names, and no name may be in both. A name that is not in the graph is joined
    to nothing. It costs one maximum flow, which on real networks is one or two readings of the edges.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> cut = graph.between("a", "c")
    >>> cut.value, cut.edges, cut.paths
    (2, [('a', 'b'), ('a', 'c')], [(1, ['a', 'c']), (1, ['a', 'b', 'c'])])
    """
    return self._ask("between", sources=sources, targets=targets, **options)


def _check(query: Query) -> None:
    sources = set(query["sources"])
    if shared := [name for name in query["targets"] if name in sources]:
        raise ValueError(f"{shown(shared[0])} is both a source and a target, so no cut parts them; leave it out of one")


class _Tracker(CutTracker):
    """Other paths for the same cut are no news."""

    def compare(self, look: Look, notice: Notice) -> Notice:
        now: Any = notice.result
        before = look.before and replace(look.before, paths=now.paths)
        return super().compare(look._replace(before=before), notice)


KIND = Kind(
    result=Separation,
    tracker=_Tracker(),
    arguments={
        "sources": SOURCES,
        "targets": Argument(
            terminals, needed="targets: a vertex name or a list of names (--to)", mentions=Mentions("target")
        ),
    },
    check=_check,
)
