"""The connected and the biconnected components of a graph, from one depth-first search."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.search import depth_first_forest
from cutstream.worker.engine.algorithms.subgraph import Subgraph
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices, Longs, kernel


class VertexSets(NamedTuple):
    """Sets of vertices, which may overlap. Set i is vertices[starts[i] : starts[i + 1]]."""

    vertices: Indices
    starts: Longs

    @classmethod
    def of(cls, vertices: Indices, sizes: Longs) -> "VertexSets":
        """Return the sets that have these sizes, and whose `vertices` stand one set after another."""
        return cls(vertices, np.append(0, sizes.cumsum()))

    @property
    def sizes(self) -> Longs:
        """The number of vertices in each set."""
        return self.starts[1:] - self.starts[:-1]

    def only(self, kept: Flags) -> "VertexSets":
        """Return the sets that are flagged."""
        return VertexSets.of(self.vertices[kept.repeat(self.sizes)], self.sizes[kept])


class Biconnected(NamedTuple):
    """The components of a graph, with a vertex given as its index among the graph's members.

    Attributes:
        components: The connected components. A vertex without edges is one.
        parts: The biconnected components. Each edge lies in exactly one, and a bridge is one by itself.
        component_of: For each of the `parts`, the index of its connected component.
    """

    components: VertexSets
    parts: VertexSets
    component_of: Longs


def biconnected_components(graph: Subgraph) -> Biconnected:
    """Find the connected and the biconnected components, in linear time (Hopcroft and Tarjan)."""
    forest = depth_first_forest(graph)
    parents = forest.nodes["parent"].copy()
    roots, inner = np.flatnonzero(parents == 0)[1:], np.flatnonzero(parents != 0)
    components = VertexSets(forest.places[1:], np.append(roots, len(parents)) - 1)
    tops = _top_edges(parents, forest.nodes["low"].copy()).take(inner)
    distinct = inner[tops == inner]
    owners, nodes = np.append(tops, distinct), np.append(inner, parents.take(distinct))
    vertices = forest.places.take(nodes.take(owners.argsort(kind="stable")))
    parts = VertexSets.of(vertices, np.bincount(owners).take(distinct))
    return Biconnected(components, parts, roots.searchsorted(distinct) - 1)


@kernel
def _top_edges(parents: Indices, lows: Indices) -> Indices:
    """Return, for each tree edge, the highest tree edge of its biconnected component.

    A tree edge is the highest if no edge leads from its subtree to a node above its parent.
    """
    tops = np.empty(len(parents), Index)
    for node in range(len(parents)):
        tops[node] = node if lows[node] == parents[node] else tops[parents[node]]
    return tops
