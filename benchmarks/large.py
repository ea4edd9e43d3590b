"""Cold queries on graphs of millions of edges, on one core and on all; and a run of 100 million edges."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import numpy as np

from benchmarks import graphs
from benchmarks.checks import check_mincut
from benchmarks.cold import first_query
from benchmarks.common import at_most, check, duration, figure, table, timed
from cutstream import DynamicGraph, set_threads
from cutstream.worker.engine import warm_up

_BATCH = 10**6
_BRIDGES = 3  # edges between the two halves of the largest graph


def run(quick: bool) -> None:
    scale = 10 if quick else 1
    cases = [
        ("random, degree 100", lambda: graphs.random_graph(500_000 // scale, 100), None, 0.6),
        ("random, degree 20", lambda: graphs.random_graph(10**6 // scale, 20), None, 2),
        ("ring of 10 clusters, degree 100", lambda: graphs.ring_of_clusters(100, size=30_000 // scale), 8, None),
    ]
    rows = []
    for name, make, value, target in cases:
        graph, passes = make(), []
        for threads in (1, None):
            set_threads(threads)
            timing = first_query(graph, "mincut", 2)
            check_mincut(graph, timing.result, value or int(graph.degrees().min()))
            passes.append(timing.passes)
        verdict = at_most(passes[1], target) if target else ["", ""]
        rows.append([name, graph.n, len(graph.edges), duration(timing.seconds), *passes, *verdict])
    table("large", ["Graph", "Vertices", "Edges", "Time", "Passes, one core", "Passes", "Target", "Met"], rows)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # so that the peak of memory is its own
        table("largest", ["Measure", "Value"], pool.submit(_largest, 100 // scale).result())


def _largest(batches: int) -> list[list[str]]:
    """Two random halves of mean degree 100, which are drawn a batch at a time, and a few edges between them."""
    warm_up(queries=["mincut", "cactus", "kecs"])
    graph, rng, half = DynamicGraph(), np.random.default_rng(0), batches * _BATCH // 100
    times = []
    for batch in range(batches):
        edges = rng.integers(0, half, (_BATCH, 2)) + batch % 2 * half
        times.append(timed(lambda edges=edges: graph.insert(edges))[0])
    between = [(vertex, half + vertex) for vertex in range(_BRIDGES)]
    graph.insert(between)
    rows = [
        [f"Loading {graph.edge_count:,} edges, a million at a time", duration(sum(times))],
        ["The median batch, and the slowest", f"{duration(median(times))}, {duration(max(times))}"],
    ]
    for query in (graph.mincut, graph.cactus):
        seconds, edges = timed(lambda query=query: query().edges)
        check(edges == between, "the minimum cut parts the halves")
        rows.append([f"`{query.__name__}`", duration(seconds)])
    seconds, groups = timed(lambda: graph.kecs(10).groups)
    check(groups == [list(range(half)), list(range(half, 2 * half))], "the groups are the halves")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return [*rows, ["`kecs=10`", duration(seconds)], ["Peak memory", f"{figure(peak / 1e9)} GB"]]
