"""The query `between`: the least cut between two sets of vertices, with the paths that prove it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, Unpack

from cutstream.protocol import words
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred, not_compared
from cutstream.protocol.model.failures import FAIL, SOURCES, Fail, Failure, Terminals, failures_from, terminals
from cutstream.protocol.model.kind import Argument, Kind, Mentions
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.result import EdgeResult, Table
from cutstream.protocol.watches.notices import Notice
from cutstream.protocol.watches.tracking import CutTracker, Reach

MOST_PATH_NAMES = 10_000_000  # in all paths together, above which they are not sent or exported


@dataclass(kw_only=True, repr=False)
class Separation(EdgeResult):
    """The least cut between the sources and the targets. Its `edges` are those of the links that must fail.

    Attributes:
        value: The cut's total weight, or if more than links can fail, its number of failures. It is None if only risk
            groups can fail, and all of them together do not part the two.
        side: What the sources still reach. Of several least cuts, this one leaves them least, unless risks can fail.
        paths: (amount, vertices), the greatest first. They fit the capacities together and add up to `value`, so no
            cut is less. Other paths may do so too, and equality ignores them. With risk groups there are none.
        absent: The sources and targets that are not in the scope.
        vertices: The vertices that must fail.
        failures: All that must fail, if more than links can.
        paths_left_out: Whether the paths are too long to send or export. Only the graph's own process then has them.
    """

    kind = "between"
    value: float | None
    side: Deferred[list[Name]] = Deferred()
    paths: Deferred[list[tuple[float, list[Name]]]] = not_compared(list)
    absent: list[Name] = field(default_factory=list)
    vertices: Deferred[list[Name]] = Deferred(list)
    failures: Deferred[list[Failure]] = Deferred(list)
    paths_left_out: bool = field(default=False, compare=False)

    def to_fields(self) -> dict[str, Any]:
        return EdgeResult.to_fields(replace(self, paths=[]) if self.paths_left_out else self)

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        paths, failures = list(map(tuple, values["paths"])), failures_from(values.get("failures", ()))
        return super().from_fields({**values, "paths": paths, "failures": failures})

    def table(self) -> Table:
        """Return the edges; or if more than links can fail, a row for each failure, with a link's ends."""
        if not self.failures:
            return super().table()
        ends = {link: self.edges[index][:2] for link, index in zip(self.links, self.link_edges, strict=True)}
        rows = [
            (what, words.edge(name), *name)
            if isinstance(name, tuple)
            else (what, name, *(ends[name] if what == "link" else (None, None)))
            for what, name in self.failures
        ]
        return Table(("failure", "name", "source", "target"), rows)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "least cut", self.value

    def _summary(self) -> str:
        cut = f"failures={shown(self.failures)}" if self.failures else f"edges={shown(self.edges)}"
        absent = f", absent={shown(self.absent)}" if self.absent else ""
        return f"value={self.value}, side={shown(self.side)}, {cut}{absent}"


@method(Separation)
def between(
    self: Asker, sources: Terminals, targets: Terminals, fail: Fail = "links", **options: Unpack[QueryOptions]
) -> Any:
    """Find the least cut that separates the sources from the targets, and paths between them that carry as much.

    It costs one maximum flow, which on real networks reads the edges once or twice. The paths are built only if they
    are read. With risk groups the problem is NP-hard, and the search is refused past a limit.

    Args:
        sources: A name or a list of names. One that is not in the graph is joined to nothing.
        targets: The same for the other side. No name may be in both.
        fail: With "links", the cut is of least weight. With "vertices", it has the fewest vertices and direct links,
            and the paths share no link and no inner vertex. With "risks", a list of types or "all", it has the fewest
            failures. Sources and targets never fail.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, the search passes its limit, or the query is `strict` and has a warning.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> cut = graph.between("a", "c")
    >>> cut.value, cut.edges, cut.paths
    (2, [('a', 'b'), ('a', 'c')], [(1, ['a', 'c']), (1, ['a', 'b', 'c'])])
    >>> graph.between("a", "d", fail="vertices").vertices
    ['c']
    """
    return self._ask("between", sources=sources, targets=targets, fail=fail, **options)


def _check(query: Query) -> None:
    sources = set(query["sources"])
    if shared := [name for name in query["targets"] if name in sources]:
        raise ValueError(f"{shown(shared[0])} is both a source and a target, so no cut parts them; leave it out of one")


class _Tracker(CutTracker):
    def reach(self, query: Query, last: Notice) -> Reach | None:
        """Where more than links can fail, an edge may matter though it crosses no small cut of links."""
        return super().reach(query, last) if query["fail"] == "links" else None


KIND = Kind(
    result=Separation,
    tracker=_Tracker(),
    arguments={
        "sources": SOURCES._replace(needed="sources: a vertex name or a list of names (--from)"),
        "targets": Argument(
            terminals, needed="targets: a vertex name or a list of names (--to)", mentions=Mentions("target")
        ),
        "fail": FAIL,
    },
    counts_links=lambda query: query["fail"] != "links",
    check=_check,
)
