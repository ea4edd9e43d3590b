"""`cohesive_blocks` beside igraph's, on graphs for which that takes seconds, and alone on real graphs."""

from importlib.util import find_spec
from typing import Any

import networkx as nx
import numpy as np

from benchmarks import graphs
from benchmarks.common import at_least, check, duration, notice, table, timed
from cutstream import CohesiveBlocks, DynamicGraph
from cutstream.worker.engine import warm_up

REAL = ("facebook", "ca-HepPh", "as-caida")
MOST_TO_CHECK = 40  # vertices of a block of a real graph whose connectivity igraph is asked for


def run(quick: bool) -> None:
    if find_spec("igraph") is None:
        return notice("skipping the blocks: igraph is not installed")
    warm_up(queries=["cohesive-blocks"])
    _beside_igraph(quick)
    _real(REAL[:1] if quick else REAL)


def _cold(edges: np.ndarray, repeats: int) -> tuple[float, CohesiveBlocks]:
    """Return the best time for a first query with its lists, and its answer."""

    def once() -> tuple[float, CohesiveBlocks]:
        graph = DynamicGraph()
        graph.insert(edges)
        return timed(lambda: CohesiveBlocks(size=graph.vertex_count, blocks=graph.cohesive_blocks().blocks))

    return min((once() for _ in range(repeats)), key=lambda run: run[0])


def _beside_igraph(quick: bool) -> None:
    import igraph

    size = 80 if quick else 150
    networks = {
        "geometric": nx.random_geometric_graph(size, 0.14, seed=1),
        "power law with triangles": nx.powerlaw_cluster_graph(size + 50, 3, 0.5, seed=1),
        "random": nx.gnm_random_graph(size // 2 + 15, 2 * size + 60, seed=1),
    }
    rows = []
    for name, network in networks.items():
        edges = np.array(network.edges)
        peer = igraph.Graph(len(network), edges.tolist())
        theirs, found = timed(peer.cohesive_blocks)
        ours, result = _cold(edges, 5)
        _check_blocks(peer, result, len(network))
        blocks = {frozenset(block.vertices): block.k for block in result.blocks}
        for members, k in zip(map(set, found), found.cohesions(), strict=True):
            is_covered = k == 0 or any(members <= block and level >= k for block, level in blocks.items())
            check(is_covered, "each of igraph's blocks lies in one of ours that is as cohesive")
        verdict = ["", ""] if quick else at_least(theirs / ours, 100)
        rows.append(
            [name, len(network), len(edges), len(blocks), duration(theirs), duration(ours), theirs / ours, *verdict]
        )
    table("blocks", ("Graph", "Vertices", "Edges", "Blocks", "igraph", "cutstream", "Speed-up", "Target", "Met"), rows)


def _check_blocks(peer: Any, result: CohesiveBlocks, most_vertices: int) -> None:
    """Check each block in the igraph graph `peer`. Its connectivity is computed only if it is small enough."""
    for block in result.blocks:
        inside = peer.subgraph(block.vertices)
        check(min(inside.degree()) >= block.k, "each vertex has k neighbours in its block")
        if len(block.vertices) <= most_vertices and inside.density() < 1:
            check(inside.vertex_connectivity() == block.k, "a block's k is its vertex connectivity")
        around = block if block.parent is None else result.blocks[block.parent]
        check(set(block.vertices) <= set(around.vertices), "each block lies in its parent")


def _real(names: tuple[str, ...]) -> None:
    import igraph

    rows = []
    for name in names:
        if (graph := graphs.real(name)) is None:
            continue
        seconds, result = _cold(graph.edges, 2)
        _check_blocks(igraph.Graph(graph.n, graph.edges.tolist()), result, MOST_TO_CHECK)
        rows.append([name, graph.n, len(graph.edges), len(result.blocks), result.measure()[1], duration(seconds)])
    if rows:
        table("real-blocks", ("Graph", "Vertices", "Edges", "Blocks", "Highest k", "Time"), rows)
