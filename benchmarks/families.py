"""Families of graphs that make cut algorithms slow, each at any number of edges and with what is known of it."""

from collections.abc import Callable
from math import comb, isqrt
from typing import NamedTuple

import numpy as np

from benchmarks import graphs, reference
from benchmarks.graphs import Graph


class Member(NamedTuple):
    """`cuts` is the value and number of the minimum cuts, `sizes` those of the groups for `k`. None means unknown."""

    graph: Graph
    k: int
    cuts: tuple[int, int] | None = None
    sizes: list[int] | None = None


def _well_knit(graph: Graph) -> Member:
    """The minimum cuts are the lightest vertices, so at their degree the whole graph is one group."""
    degrees = graph.degrees()
    least = int(degrees.min())
    return Member(graph, least, (least, int((degrees == least).sum())), [graph.n])


def _cliques(graph: Graph, size: int, value: int, count: Callable[[int], int]) -> Member:
    """`count` gives the number of minimum cuts from the number of cliques."""
    return Member(graph, value + 1, (value, count(graph.n // size)), [size] * (graph.n // size))


def _stretches(graph: Graph, hubs: int) -> Member:
    """The minimum cuts part the rim between the hubs' stretches."""
    value = 2 * int(graph.capacities.max())
    return Member(graph, value, (value, comb(hubs, 2)), [graph.n])


def _copies(graph: Graph, count: int) -> Member:
    """The graph must have a bridge."""
    bridges = reference.minimum_cuts(graph, 1)[1]
    return Member(graphs.chain_of_copies(graph, count), 3, (1, count * (bridges + 1) - 1))


FAMILIES: dict[str, Callable[[int], Member]] = {
    "barbell": lambda m: Member(graphs.barbell(isqrt(m)), 3),
    "star": lambda m: Member(graphs.star(m), 2, (1, m - 1), []),
    "tree": lambda m: Member(graphs.tree(m), 2, (1, m - 1), []),
    "cycle": lambda m: Member(graphs.cycle(m), 2, (2, comb(m, 2)), [m]),
    "wheel": lambda m: _well_knit(graphs.wheel(m // 2)),
    "ladder": lambda m: Member(graphs.grid(2, m // 3), 2, (2, m // 3 + 3), [m // 3 * 2]),
    "closed ladder": lambda m: _well_knit(graphs.torus(2, m // 3)),
    "torus": lambda m: _well_knit(graphs.torus(isqrt(m // 2), isqrt(m // 2))),
    "hypercube": lambda m: _well_knit(graphs.hypercube(next(d for d in range(3, 30) if d << d >= 1.5 * m))),
    "random regular, degree 4": lambda m: _well_knit(graphs.regular(m // 4 * 2, 4)),
    "random regular, degree 50": lambda m: _well_knit(graphs.regular(m // 50 * 2, 50)),
    "band, degree 6": lambda m: _well_knit(graphs.band(m // 3, 6)),
    "band, degree 50": lambda m: _well_knit(graphs.band(m // 25, 50)),
    "chain of cliques": lambda m: _cliques(graphs.chain_of_cliques(m // 30, 8, 2), 8, 2, lambda c: c - 1),
    "ring of cliques": lambda m: _cliques(graphs.chain_of_cliques(m // 30, 8, 2, True), 8, 4, lambda c: comb(c, 2)),
    "tree of cliques": lambda m: _cliques(graphs.tree_of_cliques(m // 31, 8, 3), 8, 3, lambda c: c - 1),
    "grid of cliques": lambda m: _cliques(graphs.grid_of_cliques(isqrt(m // 12), isqrt(m // 12), 5), 5, 2, lambda c: 4),
    "cascade of cliques": lambda m: _cliques(graphs.cascade_of_cliques(m // 12), 5, 2, lambda c: 1),
    "small components": lambda m: Member(graphs.small_components(m // 10), 4, None, [5] * (m // 10)),
    "weighted random": lambda m: Member(graphs.weighted(graphs.random_graph(m // 10, 20)), 5000),
    "weighted cycle": lambda m: Member(graphs.weighted(graphs.cycle(m)), 500),
    "weighted grid": lambda m: Member(graphs.weighted(graphs.grid(isqrt(m // 2), isqrt(m // 2))), 1000),
    "bicycle wheel": lambda m: _well_knit(graphs.bicycle_wheel(m // 2)),
    "heavy ring, light chords": lambda m: _well_knit(graphs.ring_with_chords(m // 2)),
    "heavy rim, ten hubs": lambda m: _stretches(graphs.rim_with_hubs(m // 2, 10), 10),
}


def _hubs(hubs: int) -> Member:
    graph = graphs.rim_with_turning_hubs(hubs)
    return Member(graph, 2000, (2000, hubs), [graph.n])


def _rows(side: int) -> Member:
    return Member(graphs.heavy_rows(side), 2 * side, (2 * side, comb(side, 2)), [side * side])


def _with_a_light_pair(n: int) -> Member:
    """Vertices 0 and 1 swap their chords for more weight between them, and are then the one minimum cut.

    Most rings with random chords have such a pair, since some chord falls beside an edge of the ring.
    """
    graph = graphs.ring_with_matching(n)
    edges, weights = graph.edges.copy(), graph.weights.copy()
    first, second = n + np.flatnonzero((edges[n:] < 2).any(axis=1))
    edges[first], weights[0] = (edges[first].max(), edges[second].max()), weights[0] + 1
    return Member(Graph(n, np.delete(edges, second, axis=0), np.delete(weights, second)), 200, (200, 1), [n])


def _at_half_the_median_degree(graph: Graph) -> Member:
    return Member(graph, int(np.median(graph.degrees())) // 2)


class Slow(NamedTuple):
    """A weighted family, the query and the number of edges at which it is measured, and the target in passes."""

    family: Callable[[int], Member]
    query: str
    edges: int
    target: int


SLOWEST = {
    "rim, hubs in turn": Slow(lambda m: _hubs(max(m // 4000, 2)), "mincut", 200_000, 150),
    "torus, heavy rows": Slow(lambda m: _rows(isqrt(m // 2)), "cactus", 200_000, 150),
    "ring with chords": Slow(lambda m: _with_a_light_pair(m // 3 * 2), "cactus", 10**6, 100),
    "the same, each vertex a minimum cut": Slow(
        lambda m: _well_knit(graphs.ring_with_matching(m // 3 * 2)), "cactus", 10**6, 100
    ),
    "weighted mesh": Slow(lambda m: Member(graphs.weighted_mesh(isqrt(m // 2)), 121), "kecs", 10**6, 100),
    "picture": Slow(lambda m: _at_half_the_median_degree(graphs.picture(isqrt(m // 2))), "kecs", 200_000, 100),
}


def with_real_ones() -> dict[str, Callable[[int], Member]]:
    grid = graphs.real("power grid")
    if grid is None:
        return FAMILIES
    return {**FAMILIES, "power grids in a chain": lambda m: _copies(grid, max(1, m // len(grid.edges)))}
