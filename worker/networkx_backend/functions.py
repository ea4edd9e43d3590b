"""networkx's functions, computed by the engine. Their arguments, results and errors are as networkx documents them.

The arguments `flow_func` and `heap` only choose among networkx's own methods, so they are never called. The
engine is imported inside the functions, because the dispatcher loads this module for calls that networkx then keeps.
"""

from collections.abc import Hashable, Iterator
from itertools import combinations, compress, pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from cutstream.worker.networkx_backend.conversion import (
    Graph,
    Node,
    Numbered,
    capacities,
    capacity_units,
    priced,
    whole_units,
)

if TYPE_CHECKING:
    from cutstream.worker.engine.algorithms.blocks.biconnected import VertexSets
    from cutstream.worker.engine.algorithms.flows.vertex_flow import VertexFlow

Edge = tuple[Node, Node]


def stoer_wagner(
    G: Graph, weight: Hashable = "weight", heap: object = None
) -> tuple[Any, tuple[list[Node], list[Node]]]:
    if len(G) < 2:
        raise nx.NetworkXError("graph has less than two nodes.")
    numbered = Numbered(G)
    weights = [attributes.get(weight, 1) for attributes in numbered.attributes()]
    if (units := whole_units(weights)) is None:
        raise NotImplementedError("the weights would be rounded")
    graph = numbered.graph(None if (units == 1).all() else units)
    if (graph if (units > 0).all() else numbered.graph()).stats().components > 1:
        raise nx.NetworkXError("graph is not connected.")
    if (units < 0).any():
        raise nx.NetworkXError("graph has a negative-weighted edge.")
    side = numbered.flagged(graph.mincut().side)
    value = sum(compress(weights, numbered.crossing(side).tolist()))  # of the weights' own type
    return value, (list(compress(numbered.nodes, side)), list(compress(numbered.nodes, ~side)))


def edge_connectivity(
    G: Graph, s: Node = None, t: Node = None, flow_func: object = None, cutoff: int | None = None
) -> int:
    value = int(_least_cut(G, s, t)[1].value or 0)
    ignores_cutoff = s is not None and flow_func is nx.flow.preflow_push
    return value if cutoff is None or ignores_cutoff else min(value, int(cutoff))


def minimum_edge_cut(G: Graph, s: Node = None, t: Node = None, flow_func: object = None) -> set[Edge]:
    numbered, cut = _least_cut(G, s, t)
    if s is None and cut.value == 0:
        raise nx.NetworkXError("Input graph is not connected")
    side = numbered.flagged(cut.side)
    ends, heads = numbered.ends[numbered.crossing(side)], ~side if s is None else side
    return set(numbered.pairs(np.where(heads[ends[:, 1:]], ends, ends[:, ::-1])))


def local_edge_connectivity(
    G: Graph,
    s: Node,
    t: Node,
    flow_func: object = None,
    auxiliary: None = None,
    residual: None = None,
    cutoff: int | None = None,
) -> int:
    _check_nodes(G, s, t)
    return edge_connectivity(G, s, t, flow_func, cutoff)


def edge_disjoint_paths(
    G: Graph,
    s: Node,
    t: Node,
    flow_func: object = None,
    cutoff: int | None = None,
    auxiliary: None = None,
    residual: None = None,
) -> Iterator[list[Node]]:
    _check_nodes(G, s, t)
    if not G[s] or not G[t]:
        raise nx.NetworkXNoPath
    numbered, cut = _least_cut(G, s, t)
    if not cut.value or cutoff == 0:
        raise nx.NetworkXNoPath
    yield from (numbered.named(reversed(path)) for _, path in cut.paths[:cutoff])


def minimum_cut(
    flowG: Graph, _s: Node, _t: Node, capacity: Hashable = "capacity", flow_func: object = None
) -> tuple[Any, tuple[set[Node], set[Node]]]:
    _check_nodes(flowG, _s, _t)
    _check_distinct(_s, _t)
    numbered, given = Numbered(flowG), capacities(flowG, capacity)
    if (converted := capacity_units(given)) is None:
        raise NotImplementedError("the capacities would be rounded")
    units, infinite = converted
    cut = numbered.graph(units).between(numbered.numbers[_t], numbered.numbers[_s])  # networkx's is nearest to `_t`
    if (cut.value or 0) >= infinite:
        raise nx.NetworkXUnbounded("Infinite capacity path, flow unbounded above.")
    side = numbered.flagged(cut.side)
    value = sum(compress(given, (numbered.crossing(side) & (units > 0)).tolist()))  # of the capacities' own type
    return value, (set(compress(numbered.nodes, ~side)), set(compress(numbered.nodes, side)))


def minimum_cut_value(
    flowG: Graph, _s: Node, _t: Node, capacity: Hashable = "capacity", flow_func: object = None
) -> Any:
    return minimum_cut(flowG, _s, _t, capacity)[0]


def maximum_flow_value(
    flowG: Graph, _s: Node, _t: Node, capacity: Hashable = "capacity", flow_func: object = None
) -> Any:
    return minimum_cut(flowG, _s, _t, capacity)[0]


def is_k_edge_connected(G: Graph, k: int) -> bool:
    _check_positive(k, f"k must be positive, not {k}")
    return not is_too_sparse(G, k) and bool(edge_connectivity(G) >= k)


def is_too_sparse(G: Graph, k: int) -> bool:
    """Tell whether the number of nodes, or the degree of one, already shows that `G` is not k-edge-connected."""
    return len(G) <= k or any(len(neighbours) < k for _, neighbours in G.adjacency())


def is_locally_k_edge_connected(G: Graph, s: Node, t: Node, k: int) -> bool:
    _check_positive(k, f"k must be positive, not {k}")
    if G.degree(s) < k or G.degree(t) < k:
        return False
    return bool((k == 1 and s == t) or edge_connectivity(G, s, t) >= k)


def k_edge_subgraphs(G: Graph, k: int) -> Iterator[set[Node]]:
    _check_positive(k, "k cannot be less than 1")
    numbered = Numbered(G)
    return numbered.partition(numbered.graph().kecs(min(int(k), len(G) + 1)).groups)


def k_edge_components(G: Graph, k: int) -> Iterator[set[Node]]:
    _check_positive(k, "k cannot be less than 1")
    numbered = Numbered(G)
    return numbered.partition(numbered.graph().components(min(int(k), len(G) + 1)).groups)


def bridge_components(G: Graph) -> Iterator[set[Node]]:
    yield from k_edge_components(G, 2)


def bridges(G: Graph, root: Node = None) -> Iterator[Edge]:
    if root is not None and root not in G:
        raise nx.NodeNotFound(f"Root node {root} is not in graph")
    numbered = Numbered(G)
    graph = numbered.graph(np.fromiter(map(len, numbered.attributes()), np.int64) if G.is_multigraph() else None)
    found = graph.bridges(component_of=numbered.numbers.get(root)).edges
    keys = [int(edge[0]) * len(G) + int(edge[1]) for edge in found]
    yield from numbered.pairs(numbered.ends[np.isin(numbered.ends @ (len(G), 1), keys)])


def has_bridges(G: Graph, root: Node = None) -> bool:
    return next(bridges(G, root), None) is not None


def articulation_points(G: Graph) -> Iterator[Node]:
    numbered = Numbered(G)
    memberships = np.bincount(_biconnected(numbered).vertices, minlength=len(G))
    yield from compress(numbered.nodes, (memberships > 1).tolist())


def biconnected_components(G: Graph) -> Iterator[set[Node]]:
    numbered = Numbered(G)
    vertices, starts = _biconnected(numbered)
    nodes = numbered.named(vertices.tolist())
    yield from (set(nodes[start:stop]) for start, stop in pairwise(starts.tolist()))


def is_biconnected(G: Graph) -> bool:
    return bool(_biconnected(Numbered(G)).sizes.tolist() == [len(G)])


def _biconnected(numbered: Numbered) -> "VertexSets":
    from cutstream.worker.engine.algorithms.blocks import biconnected
    from cutstream.worker.engine.algorithms.subgraph import Subgraph

    return biconnected.biconnected_components(Subgraph.from_edges(len(numbered.nodes), numbered.ends)).parts


def node_connectivity(G: Graph, s: Node = None, t: Node = None, flow_func: object = None) -> int:
    if _has_ends(G, s, t):
        return _vertex_flow(Numbered(G), s, t)[0]
    cut = _least_node_cut(G)
    return 0 if cut is None else len(cut)


def minimum_node_cut(G: Graph, s: Node = None, t: Node = None, flow_func: object = None) -> set[Node]:
    """Between two nodes networkx returns the cut nearest to `t`, and an empty one if they are neighbours."""
    if _has_ends(G, s, t):
        numbered = Numbered(G)
        return set() if G.has_edge(s, t) else set(numbered.named(_vertex_flow(numbered, t, s)[1].cut_vertices()))
    if (cut := _least_node_cut(G)) is None:
        raise nx.NetworkXError("Input graph is not connected")
    return set(cut)


def _vertex_flow(numbered: Numbered, s: Node, t: Node) -> tuple[int, "VertexFlow"]:
    """Return the number of paths from `s` to `t` that share no other node, and the flow that has found them."""
    from cutstream.worker.engine.algorithms.flows.vertex_flow import VertexFlow

    flow = VertexFlow(len(numbered.nodes), numbered.ends.astype(np.int32))
    source, target = (np.array([numbered.numbers[end]], np.int32) for end in (s, t))
    return int(flow.max_flow(source, target)), flow


def _least_node_cut(G: Graph) -> list[Node] | None:
    """Return the fewest nodes whose loss disconnects `G` or leaves one node, or None if it is disconnected already."""
    from cutstream.worker.engine.algorithms.blocks.vertex_cuts import minimum_vertex_cut

    _check_not_null(G)
    numbered = Numbered(G)
    cut = minimum_vertex_cut(len(G), numbered.ends.astype(np.int32))
    return None if cut is None else numbered.named(cut.tolist())


def k_edge_augmentation(
    G: Graph, k: int, avail: Any = None, weight: Hashable = None, partial: bool = False
) -> Iterator[Edge]:
    _check_positive(k, f"k must be a positive integer, not {k}")
    if len(G) <= k and not partial:
        raise nx.NetworkXUnfeasible(f"impossible to {k} connect in graph with less than {k + 1} nodes")
    if avail is not None:
        yield from _augment_from(G, min(int(k), len(G) + 1), priced(avail, weight), partial)
    elif len(G) <= k:
        yield from (pair for pair in combinations(G, 2) if not G.has_edge(*pair))
    else:
        numbered = Numbered(G)
        yield from ((numbered.nodes[int(u)], numbered.nodes[int(v)]) for u, v in numbered.graph().augment(int(k)).edges)


def _augment_from(G: Graph, k: int, avail: list[tuple[Node, Node, Any]], partial: bool) -> list[Edge]:
    """Return the edges of `avail` that make `G` k-edge-connected, at a low total cost.

    If all of `avail` is not enough and `partial` is set, the plan is like networkx's: it k-connects each group that all
    of `avail` would, and takes every available edge between those groups.
    """
    numbered, costs = Numbered(G), whole_units([cost for _, _, cost in avail])
    if costs is None:
        raise NotImplementedError("the costs would be rounded")
    offers: dict[tuple[int, ...], tuple[Edge, int]] = {}  # the cheapest for each pair, as it was given
    for row in costs.argsort(kind="stable").tolist():
        u, v, _ = avail[row]
        if u != v and not G.has_edge(u, v):
            pair = tuple(sorted((numbered.numbers[u], numbered.numbers[v])))
            offers.setdefault(pair, ((u, v), costs.item(row)))
    graph = numbered.graph()
    graph.insert(offers)
    groups = graph.kecs(k)
    if not partial and list(map(len, groups.groups)) != [len(G)]:
        reason = "not able to k-edge-connect with available edges" if avail else "no available edges"
        raise nx.NetworkXUnfeasible(reason)
    graph.delete(offers)
    labels, chosen = groups.labels(), []
    inside: list[list[tuple[int, ...]]] = [[] for _ in groups.groups]
    for (u, v), (_, cost) in offers.items():
        if labels.get(u, -1) == labels.get(v):
            inside[labels[u]].append((u, v, cost))
        else:
            chosen.append((u, v))
    for group, candidates in zip(groups.groups, inside, strict=True):
        if candidates:
            chosen += [(int(u), int(v)) for u, v in graph.augment(k, candidates, vertices=group).edges]
    return [offers[pair][0] for pair in chosen]


def _least_cut(G: Graph, s: Node, t: Node) -> tuple[Numbered, Any]:
    """Return the numbered graph and a minimum cut: of the whole graph, or between `s` and `t` if they are given.

    Between two nodes networkx returns the cut nearest to `t`, so the search starts from `t`.
    """
    has_ends = _has_ends(G, s, t)
    _check_not_null(G)
    numbered = Numbered(G)
    if not has_ends:
        return numbered, numbered.graph().mincut()
    _check_distinct(s, t)
    return numbered, numbered.graph().between(numbered.numbers[t], numbered.numbers[s])


def _has_ends(G: Graph, s: Node, t: Node) -> bool:
    """Tell whether a call is about two nodes and not about the whole graph. Raises networkx's errors for bad ends."""
    if (s is None) != (t is None):
        raise nx.NetworkXError("Both source and target must be specified.")
    if s is not None:
        _check_nodes(G, s, t)
    return s is not None


def _check_nodes(G: Graph, *nodes: Node) -> None:
    for node in nodes:
        if node not in G:
            raise nx.NetworkXError(f"node {node} not in graph")


def _check_distinct(s: Node, t: Node) -> None:
    if s == t:
        raise nx.NetworkXError("source and sink are the same node")


def _check_not_null(G: Graph) -> None:
    if len(G) == 0:
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")


def _check_positive(k: int, message: str) -> None:
    if k < 1:
        raise ValueError(message)
