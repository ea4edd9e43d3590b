"""Checks of the operator's queries on large connected graphs, by other methods. Each returns how much was found."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from benchmarks.common import check
from benchmarks.graphs import Graph

SAMPLES = 3  # of what costs a pass or more to check


def _signatures(graph: Graph) -> np.ndarray:
    """Give each link 64 bits, whose exclusive or is 0 over a cut, and over other sets by chance only (Pritchard).

    The links of a pair follow each other.
    """
    ends = graph.edges.repeat(graph.capacities, axis=0)
    order, parent = breadth_first_order(graph.matrix(), 0)
    lower = (ends * (parent[ends] == ends[:, ::-1])).sum(axis=1)  # the child in the tree, or 0
    in_tree = np.zeros(graph.n, np.int64)
    in_tree[lower] = np.arange(len(ends))
    bits, sums = np.random.default_rng(0).integers(1, 2**63, len(ends)), np.zeros(graph.n, np.int64)
    bits[in_tree[1:]] = 0
    np.bitwise_xor.at(sums, ends.ravel(), bits.repeat(2))
    below, parents = sums.tolist(), parent.tolist()
    for vertex in order[:0:-1].tolist():
        below[parents[vertex]] ^= below[vertex]
    bits[in_tree[1:]] = below[1:]
    return bits


def _check_worst(graph: Graph, result: Any) -> None:
    lost = [outage.lost for outage in result.outages]
    check(lost == sorted(lost, reverse=True) == [len(outage.cut_off) for outage in result.outages], "the worst lead")
    keys = np.sort(graph.edges, axis=1) @ [graph.n, 1]
    for outage in result.outages[:SAMPLES]:
        gone = np.isin(keys, [u * graph.n + v for u, v, *_ in outage.edges]) | (graph.edges == outage.vertex).any(1)
        labels = Graph(graph.n, graph.edges[~gone]).components()
        apart = set(np.flatnonzero(labels != np.bincount(labels).argmax()).tolist()) - {outage.vertex}
        check(apart == set(outage.cut_off), "an outage cuts off what it says")


def link_outages(graph: Graph, result: Any, depth: int) -> int:
    bits = _signatures(graph)
    alike = np.unique(bits[bits != 0], return_counts=True)[1]
    count = np.count_nonzero(bits == 0) + (depth - 1) * (alike * (alike - 1) // 2).sum()
    check(result.count == count, "all outages are counted")
    _check_worst(graph, result)
    return int(result.count)


def vertex_outages(graph: Graph, result: Any) -> int:
    _check_worst(graph, result)
    return int(result.count)


def _paths(graph: Graph, one: int, other: int) -> int:
    return int(maximum_flow(graph.matrix().astype(np.int32), one, other).flow_value)


def exposure(graph: Graph, result: Any, sources: list[int]) -> int:
    ties = np.array([(source, graph.n) for source in sources])
    rooted = Graph(graph.n + 1, np.concatenate([graph.edges, ties]), np.append(graph.capacities, [3] * len(ties)))
    labels = Graph(rooted.n, rooted.edges.repeat(rooted.capacities, axis=0)[_signatures(rooted) != 0]).components()
    hanging = np.flatnonzero(labels != labels[graph.n]).tolist()
    check([name for name, paths in result.sites if paths == 1] == hanging, "the sites behind bridges have one path")
    counts = dict(result.sites)
    for vertex in np.random.default_rng(0).integers(graph.n, size=SAMPLES).tolist():
        check(counts.get(vertex, result.k) == min(_paths(rooted, vertex, graph.n), result.k), "a site has its paths")
    return len(result.sites)


def components(graph: Graph, result: Any) -> int:
    largest = result.groups[0]
    outside = np.setdiff1d(np.flatnonzero(graph.degrees() >= result.k), largest).tolist()
    check(_paths(graph, largest[0], largest[-1]) >= result.k, "k paths join the members of a group")
    check(all(_paths(graph, largest[0], vertex) < result.k for vertex in outside[:1]), "no other vertex belongs")
    return len(result.groups)


def between(graph: Graph, cut: Any, source: int, target: int, value: float) -> None:
    side = np.isin(np.arange(graph.n), cut.side)
    crossing = graph.capacities[side[graph.edges[:, 0]] != side[graph.edges[:, 1]]].sum()
    check(side[source] and not side[target] and cut.value == crossing == value, "the cut is a least one")
    check(
        sum(amount for amount, path in cut.paths if (path[0], path[-1]) == (source, target)) == value, "paths fill it"
    )
    used = Counter(tuple(sorted(step)) for amount, path in cut.paths for step in list(pairwise(path)) * amount)
    near = np.isin(graph.edges, list(used)).all(axis=1)
    room = dict(zip(map(tuple, np.sort(graph.edges[near]).tolist()), graph.capacities[near].tolist(), strict=True))
    check(all(amount <= room.get(step, 0) for step, amount in used.items()), "the paths fit the edges")
