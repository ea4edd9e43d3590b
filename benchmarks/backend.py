"""networkx's functions, by networkx and by this backend, with the conversion included."""

from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx

from benchmarks import graphs
from benchmarks.common import at_least, best_of, check, duration, table, timed
from cutstream.worker.engine import warm_up


def _sets(groups: Any) -> set[frozenset[Any]]:
    return set(map(frozenset, groups))


def run(quick: bool) -> None:
    warm_up()
    scale = 5 if quick else 1
    dense = _networkx(graphs.weighted(graphs.ring_of_clusters(20, size=40 if quick else 100), 1, 100))
    sparse = _networkx(graphs.random_graph(40_000 // scale, 5))
    small = _networkx(graphs.ring_of_clusters(12, size=15 if quick else 30))
    s, *_, t = dense
    cases: list[tuple[str, nx.Graph, Callable[..., Any], float | None]] = [
        ("stoer_wagner", dense, lambda G, **on: nx.stoer_wagner(G, **on)[0], 50),
        ("edge_connectivity", dense, nx.edge_connectivity, None),
        ("minimum_edge_cut, s to t", dense, partial(nx.minimum_edge_cut, s=s, t=t), None),
        ("k_edge_subgraphs, k = 9", dense, lambda G, **on: _sets(nx.k_edge_subgraphs(G, 9, **on)), None),
        ("minimum_cut", dense, partial(nx.minimum_cut, _s=s, _t=t, capacity="weight"), None),
        ("node_connectivity", small, nx.node_connectivity, None),
        ("biconnected_components", sparse, lambda G, **on: _sets(nx.biconnected_components(G, **on)), None),
        ("bridges", sparse, lambda G, **on: list(nx.bridges(G, **on)), None),
        ("articulation_points", sparse, lambda G, **on: set(nx.articulation_points(G, **on)), None),
    ]
    rows = []
    for name, G, call, target in cases:
        theirs, expected = timed(partial(call, G, backend="networkx"))
        check(call(G, backend="cutstream") == expected, f"{name} gives what networkx gives")
        ours = best_of(5, partial(call, G, backend="cutstream"))
        verdict = at_least(theirs / ours, target) if target and not quick else ["", ""]
        rows.append([name, len(G), G.number_of_edges(), duration(theirs), duration(ours), theirs / ours, *verdict])
    table("backend", ["Function", "Nodes", "Edges", "networkx", "cutstream", "Speed-up", "Target", "Met"], rows)


def _networkx(graph: graphs.Graph) -> nx.Graph:
    G = nx.Graph()
    rows = zip(graph.edges.tolist(), graph.capacities.tolist(), strict=True)
    G.add_weighted_edges_from((f"v{u}", f"v{v}", weight) for (u, v), weight in rows)
    return G
