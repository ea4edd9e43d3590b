"""The answers to queries, in the user's own names. They are the same in process and through the service.

Vertex lists are sorted, integers before strings. An edge names its smaller end first, and edge lists are sorted.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from cutstream.protocol import cactus_cuts
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.names import Edge, Name, shown


@dataclass(kw_only=True, repr=False)
class Result:
    """`position` is the place in the log that the answer reflects, or None in process. Equality ignores it."""

    kind: ClassVar[str]
    position: str | None = field(default=None, compare=False)

    def to_fields(self) -> dict[str, Any]:
        """Return every field as plain lists, numbers and strings, ready for msgpack or JSON."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_fields`. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values}
        if isinstance(known.get("edges"), list | tuple):
            known["edges"] = list(map(tuple, known["edges"]))
        return cls(**known)

    def copy(self) -> Self:
        """Return a shallow copy. A collection that is not built yet is built separately for each copy."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return Result.to_fields(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"

    def _summary(self) -> str:
        raise NotImplementedError


@dataclass(kw_only=True, repr=False)
class Stats(Result):
    """`edges` counts distinct pairs; `min_degree` counts weights, and is None without vertices."""

    kind = "stats"
    vertices: int
    edges: int
    components: int
    min_degree: int | None

    def _summary(self) -> str:
        counts = f"vertices={self.vertices}, edges={self.edges}, components={self.components}"
        return f"{counts}, min_degree={self.min_degree}"


@dataclass(kw_only=True, repr=False)
class ScopedResult(Result):
    """`size` counts the scope's vertices, and `failure` bounds the chance that the answer is wrong.

    A vote also reports its trials `q`, the votes `r` that keep an edge, and how many edges it read.
    """

    size: int
    failure: float = 0.0
    q: int | None = None
    r: int | None = None
    edges_read: int | None = None


@dataclass(kw_only=True, repr=False)
class MinCut(ScopedResult):
    """One minimum cut: its `value`, its smaller `side`, and the `edges` that cross it."""

    kind = "mincut"
    value: int | None
    side: Deferred[list[Name]] = Deferred()
    edges: Deferred[list[Edge]] = Deferred()

    def _summary(self) -> str:
        return f"value={self.value}, side={shown(self.side)}, edges={shown(self.edges)}"


@dataclass(kw_only=True, repr=False)
class Cactus(ScopedResult):
    """All minimum cuts. Removing one tree edge, or two edges of one cycle, splits the nodes as one of them does.

    `edges` are the graph's edges that lie in at least one minimum cut.
    """

    kind = "cactus"
    value: int | None
    count: int | None
    nodes: Deferred[list[list[Name]]] = Deferred()
    tree_edges: Deferred[list[tuple[int, int]]] = Deferred()
    cycles: Deferred[list[list[int]]] = Deferred()
    edges: Deferred[list[Edge]] = Deferred()

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        return super().from_fields({**values, "tree_edges": list(map(tuple, values["tree_edges"]))})

    def cuts(self) -> Iterator[list[Name]]:
        """Yield the smaller side of every minimum cut, each cut once, lazily."""
        return cactus_cuts.sides(self.nodes, self.tree_edges, self.cycles)

    def most_balanced(self) -> MinCut:
        """Return the minimum cut whose smaller side is largest."""
        side = cactus_cuts.most_balanced_side(self.nodes, self.tree_edges, self.cycles)
        inside = set(side)
        crossing = [edge for edge in self.edges if (edge[0] in inside) != (edge[1] in inside)]
        shared = {item.name: getattr(self, item.name) for item in fields(ScopedResult)}
        return MinCut(value=self.value, side=side, edges=crossing, **shared)

    def _summary(self) -> str:
        shape = f"{len(self.nodes)} nodes, {len(self.tree_edges)} tree edges, {len(self.cycles)} cycles"
        return f"value={self.value}, count={self.count}, {shape}"


@dataclass(kw_only=True, repr=False)
class Sparsifier(ScopedResult):
    """A partition into `nodes` that no non-trivial minimum cut splits, and the graph's `edges` between them."""

    kind = "sparsifier"
    nodes: Deferred[list[list[Name]]] = Deferred()
    edges: Deferred[list[Edge]] = Deferred()

    def _summary(self) -> str:
        return f"{self.size} vertices in {len(self.nodes)} nodes, {len(self.edges)} edges"


@dataclass(kw_only=True, repr=False)
class Groups(ScopedResult):
    """The maximal k-edge-connected subgraphs with two or more vertices, largest first."""

    kind = "kecs"
    k: int
    groups: Deferred[list[list[Name]]] = Deferred()

    def _summary(self) -> str:
        return f"k={self.k}, {len(self.groups)} groups, sizes={shown(list(map(len, self.groups)))}"


@dataclass(kw_only=True, repr=False)
class Bridges(ScopedResult):
    """The edges whose loss alone splits their component. In a multigraph those have weight 1."""

    kind = "bridges"
    edges: Deferred[list[Edge]] = Deferred()

    def _summary(self) -> str:
        return f"{len(self.edges)} edges: {shown(self.edges)}"


@dataclass(kw_only=True)
class ClusterCut:
    """The minimum cut of the subgraph that one cluster induces. `size` counts its vertices that are in the scope."""

    label: Name
    size: int
    value: int | None
    side: list[Name]
    edges: list[Edge]


@dataclass(kw_only=True, repr=False)
class ClusterCuts(ScopedResult):
    """One minimum cut for each cluster, in the order in which the clusters were given."""

    kind = "clusters"
    clusters: Deferred[list[ClusterCut]] = Deferred()

    def to_fields(self) -> dict[str, Any]:
        return {**super().to_fields(), "clusters": [dict(vars(cut)) for cut in self.clusters]}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        known = [item.name for item in fields(ClusterCut)]
        cuts = [ClusterCut(**{name: cut[name] for name in known}) for cut in values["clusters"]]
        for cut in cuts:
            cut.edges = list(map(tuple, cut.edges))  # type: ignore[arg-type]
        return super().from_fields({**values, "clusters": cuts})

    def weak(self, at_most: int = 2) -> list[ClusterCut]:
        """Return the clusters that `at_most` edges hold together: weakest first, then by the size of the side."""
        weak = [cut for cut in self.clusters if cut.value is not None and cut.value <= at_most]
        return sorted(weak, key=lambda cut: (cut.value, -len(cut.side)))

    def _summary(self) -> str:
        return f"{len(self.clusters)} clusters, values={shown([cut.value for cut in self.clusters])}"


RESULT_TYPES: dict[str, type[Result]] = {
    result.kind: result for result in (Stats, MinCut, Cactus, Sparsifier, Groups, Bridges, ClusterCuts)
}
