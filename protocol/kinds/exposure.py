"""The query `exposure`: the vertices that fewer than k failures can cut off from the sources."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias, Unpack

from numpy.typing import NDArray

from cutstream.protocol import words
from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred, not_compared
from cutstream.protocol.model.failures import (
    FAIL,
    LOADS,
    SOURCES,
    Fail,
    Failure,
    Loads,
    Terminals,
    check_k,
    failures_from,
)
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import Edge, Name, canonical, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import EdgeResult, LinkCount, Table
from cutstream.protocol.watches.exposure import ExposureTracker

Causes: TypeAlias = dict[Name, list[Failure]]


class _WithMembers:
    """`members` is a read-only array of the names of all vertices in the scope. Only the engine's process has it."""

    members: NDArray[Any] | None = None


@dataclass(kw_only=True, repr=False)
class Exposure(_WithMembers, EdgeResult, LinkCount):
    """The exposed vertices, or *sites*. A site's *count* is the fewest failures after which it reaches no source.

    Where only links fail, that is its number of link-disjoint paths to the sources. `edges` are what the sites hang on:
    those that lead from a site to a vertex with a higher count.

    Attributes:
        k: The count from which on a vertex is not exposed.
        sites: (name, count) for each vertex whose count is below k, by name.
        absent: The sources that are not in the scope.
        fail: The types of failure that can happen.
        sources: The sources, whether the query named them or their attributes did.
        causes: For each site, one least list of failures that cuts it off. It is empty if the site is cut off already.
            Other lists may be as short, so equality ignores these.
        alone: If several types can fail, then by type, the `causes` when only that type can.
        alone_counts: Likewise by type, the count of each site.
        cause_ends: The two ends of each link that those lists name by its id.
        loads: The load of each site, if there are loads.
        from_attributes: Which of the attributes "source" and "load" were used because the query gave none.
    """

    kind = "exposure"
    k: int
    sites: Deferred[list[tuple[Name, int]]] = Deferred()
    absent: list[Name] = field(default_factory=list)
    fail: list[str] = field(default_factory=lambda: ["links"])
    sources: Deferred[list[Name]] = not_compared(list)
    causes: Deferred[Causes] = not_compared(dict)
    alone: Deferred[dict[str, Causes]] = not_compared(dict)
    alone_counts: Deferred[dict[str, dict[Name, int]]] = Deferred(dict)
    cause_ends: Deferred[dict[Name, Edge]] = not_compared(dict)
    loads: Deferred[dict[Name, float]] = Deferred(dict)
    from_attributes: list[str] = field(default_factory=list, compare=False)

    def counts(self, failure_type: str | None = None) -> dict[Name, int]:
        """Map each site to its count.

        Args:
            failure_type: One of the types in `fail`, for the count when only that type can fail. By default all can.
        """
        is_together = failure_type is None or self.fail == [failure_type]
        return dict(self.sites) if is_together else self.alone_counts[str(failure_type)]

    def causes_of(self, failure_type: str | None = None) -> Causes:
        """Map each site to one least list of failures that cuts it off.

        Args:
            failure_type: One of the types in `fail`, for the list when only that type can fail. By default all can.
        """
        return self.causes if failure_type is None or self.fail == [failure_type] else self.alone[failure_type]

    def describe(self, cause: Iterable[Failure]) -> str:
        """Return a `cause`, which is one site's list of failures, in words and with the ends of each link."""
        return words.failures(cause, self.cause_ends)

    def to_fields(self) -> dict[str, Any]:
        """Return the fields as plain data. Names that are keys of a map are written as text, as JSON needs."""
        return _with_keys(super().to_fields(), str)

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        result = super().from_fields({**_with_keys(values, canonical), "sites": list(map(tuple, values["sites"]))})
        for causes in (result.causes, *result.alone.values()):
            causes.update({site: failures_from(cause) for site, cause in causes.items()})
        result.cause_ends = {link: (ends[0], ends[1]) for link, ends in result.cause_ends.items()}
        return result

    def table(self) -> Table:
        """Return `vertex` and `paths`, which is the count; then `cause` if more than links can fail, and any `load`."""
        columns, rows = ["vertex", "paths"], list[tuple[Any, ...]](self.sites)
        if self.fail != ["links"]:
            columns, rows = [*columns, "cause"], [(*row, self.describe(self.causes[row[0]])) for row in rows]
        if self.loads:
            columns, rows = [*columns, "load"], [(*row, self.loads[row[0]]) for row in rows]
        return Table(tuple(columns), rows)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "exposed sites", len(self.sites)

    def _summary(self) -> str:
        return f"k={self.k}, sites={shown(self.sites)}" + (f", absent={shown(self.absent)}" if self.absent else "")


def _with_keys(values: Mapping[str, Any], convert: Callable[[Name], Name]) -> dict[str, Any]:
    """Return the fields of an `Exposure`, with `convert` applied to each name that is the key of a map."""

    def converted(by_name: Mapping[Name, object]) -> dict[Name, object]:
        return dict(zip(map(convert, by_name), by_name.values(), strict=True))

    maps = {name: converted(values.get(name, {})) for name in ("causes", "cause_ends", "loads")}
    by_type = {
        name: {failure_type: converted(by_name) for failure_type, by_name in values.get(name, {}).items()}
        for name in ("alone", "alone_counts")
    }
    return {**values, **maps, **by_type}


@method(Exposure)
def exposure(
    self: Asker,
    sources: Terminals | None = None,
    k: float = 2,
    fail: Fail = "links",
    loads: Loads | None = None,
    **options: Unpack[QueryOptions],
) -> Any:
    """Find each vertex that fewer than k failures can cut off from all sources, and one least list of such failures.

    A failure that takes the vertex itself does not count. A lone source never fails, but of several, each can. If no
    source is in the graph, every vertex is cut off.

    For k = 2, and for links alone k = 3, it takes about linear time. Above that it costs a short flow for each vertex,
    and with risk groups a search of the graph for each group.

    Args:
        sources: A name or a list of names. By default, the vertices whose attribute `source` is true.
        k: The count that is enough. With risk groups it is at most 3.
        fail: What can fail: "links", "vertices", "risks", a list of these, or "all".
        loads: What each vertex is worth, as a mapping or as the name of an attribute; by default the attribute `load`.
            It changes no count, and is only reported with the sites.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, there are no sources, a search for pairs of failures would pass its
            limit, or the query is `strict` and has a warning.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("x", "y")])
    >>> graph.exposure("a").sites
    [('d', 1), ('x', 0), ('y', 0)]
    >>> graph.exposure("a", fail="vertices").causes
    {'d': [('vertex', 'c')], 'x': [], 'y': []}
    """
    return self._ask("exposure", sources=sources, k=k, fail=fail, loads=loads, **options)


KIND = Kind(
    result=Exposure,
    tracker=ExposureTracker(),
    arguments={"sources": SOURCES, "k": Argument(arguments.amount, 2), "fail": FAIL, "loads": LOADS},
    counts_links=True,
    check=lambda query: check_k(query["k"], query["fail"]),
)
