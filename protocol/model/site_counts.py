"""What it means for a site to be worse off. A check of a change and a watch of `exposure` share this definition.

A site's *count* is the fewest failures after which it reaches no source, as `exposure` gives it, and at most k. A site
is *worse off* if its count falls for the chosen types of failure together, or for any one of them alone. So a site
behind one router is still worse off when it loses its second link.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import NDArray

from cutstream.protocol.model.failures import FAILURE_TYPES
from cutstream.protocol.model.failures import Failure as Failure
from cutstream.protocol.model.names import Edge, Name

Counts: TypeAlias = Mapping[str, int]  # of one site, by what may fail; the types together come first


class ExposureAnswer(Protocol):
    """The fields of an `Exposure` that comparisons read. That class imports this module, through its tracker."""

    k: int
    size: int
    sites: list[tuple[Name, int]]
    sources: list[Name]
    absent: list[Name]
    fail: list[str]
    causes: dict[Name, list[Failure]]
    alone: dict[str, dict[Name, list[Failure]]]
    alone_counts: dict[str, dict[Name, int]]
    cause_ends: dict[Name, Edge]
    edges: list[Edge]
    links: list[Name]
    link_edges: list[int]
    members: NDArray[Any] | None


@dataclass(frozen=True)
class CountChange:
    """The count of the site `vertex` went from `before` to `after`.

    Attributes:
        fail: What may fail, as `--fail` takes it: "all", "links", "links,vertices" and so on.
        cause: A least list of failures that would cut the site off afterwards. It is empty at a count of 0 or k.
        state: "up", or "down" for a site that is marked down, or "removed" for one that has left the graph.
    """

    vertex: Name
    fail: str
    before: int
    after: int
    cause: list[Failure] = field(default_factory=list)
    state: Literal["up", "down", "removed"] = "up"


@dataclass(frozen=True)
class SiteCounts:
    """The counts of all sites at one moment. `tables` holds those below `k`, by what may fail."""

    k: int
    tables: dict[str, dict[Name, int]]

    @classmethod
    def of(cls, answer: ExposureAnswer) -> "SiteCounts":
        """Return the counts in an answer."""
        alone = {fail: dict(counts) for fail, counts in answer.alone_counts.items()}
        return cls(answer.k, {together(answer.fail): dict(answer.sites), **alone})

    def __getitem__(self, site: Name) -> Counts:
        return {fail: table.get(site, self.k) for fail, table in self.tables.items()}

    def differing(self, other: "SiteCounts") -> set[Name]:
        """Return the sites that have another count in `other`."""
        unequal = (fail for fail, table in self.tables.items() if table != other.tables[fail])
        return {site for fail in unequal for site, _ in self.tables[fail].items() ^ other.tables[fail].items()}


def together(types: Sequence[str]) -> str:
    """Return the name for some types of failure together, as `--fail` takes it."""
    return "all" if len(types) == len(FAILURE_TYPES) else ",".join(types)


def cause_of(answer: ExposureAnswer, site: Name, fail: str) -> list[Failure]:
    """Return a least list of failures that cuts a site off. `fail` is one of the keys of its `Counts`."""
    return list(answer.alone.get(fail, answer.causes).get(site, ()))


def lower_for(before: Counts, after: Counts) -> list[str]:
    """Return for what a site is worse off: the types together if that count fell, or else each type whose count did."""
    lower = [fail for fail, count in before.items() if after[fail] < count]
    return lower[:1] if lower[:1] == list(before)[:1] else lower
