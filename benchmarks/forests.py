"""Each forest's two structures, one edge at a time: the processor time of their updates, and their memory."""

import mmap
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks import graphs
from benchmarks.common import check, duration, table
from cutstream.protocol.model.query import FORESTS
from cutstream.worker.engine.algorithms.forests.choice import new_cutset, new_spanning_forest
from cutstream.worker.engine.algorithms.forests.hdt.forest import HdtForest
from cutstream.worker.engine.algorithms.forests.structure import FIND_CUTEDGE, Cutset, Structure, on_cutset
from cutstream.worker.engine.compiling.kernels import compiling_at_once
from cutstream.worker.engine.store.adjacency import Store

_PROBLEMS = {"spanning forest": new_spanning_forest, "cutset": new_cutset}
_DEGREE, _DENSE_DEGREE = 6, 24
_RUNS = 2  # of the same updates. Each update counts with its least time, which drops the machine's own pauses.


@compiling_at_once()
def run(quick: bool) -> None:
    sizes, rounds, rows = ((200, 2_000), 500, []) if quick else ((2_000, 20_000), 5_000, [])
    for implementation in FORESTS:
        for problem, new in _PROBLEMS.items():
            _churn(new, implementation, graphs.random_graph(50, _DEGREE), 20)  # compiles
            rows += [[f"`{implementation}`", problem, *_measure(new, implementation, n, rounds)] for n in sizes]
    headers = ["Forest", "Structure", "Vertices", "Mean", "99.9th", "Worst", "Bytes a vertex", "Bytes an edge"]
    table("forests", headers, rows)
    _sparsification(sizes[0] // 2, rounds // 2)


def _sparsification(n: int, rounds: int) -> None:
    """Publish how the updates of the chunked spanning forest grow with the edges, on the same vertices."""
    rows = []
    for degree in (6, 24, 96, 384):
        graph = graphs.random_graph(n, degree)
        times = np.min([_churn(new_spanning_forest, "chunked", graph, rounds)[0] for _ in range(_RUNS)], axis=0)
        rows.append([n, len(graph.edges), duration(times.mean()), duration(times.max())])
    table("forests-sparsification", ["Vertices", "Edges", "Mean", "Worst"], rows)


def _measure(new: Callable[..., Structure], implementation: str, n: int, rounds: int) -> list[Any]:
    sparse, dense = graphs.random_graph(n, _DEGREE), graphs.random_graph(n, _DENSE_DEGREE)
    runs = [_churn(new, implementation, sparse, rounds) for _ in range(_RUNS)]
    times, size = np.min([times for times, _ in runs], axis=0), runs[0][1]
    an_edge = (_churn(new, implementation, dense, rounds // 10)[1] - size) / (len(dense.edges) - len(sparse.edges))
    a_vertex = max(0.0, size - an_edge * len(sparse.edges)) / sparse.n
    return [n, *map(duration, (times.mean(), np.quantile(times, 0.999), times.max())), a_vertex or None, an_edge]


def _churn(
    new: Callable[..., Structure], implementation: str, graph: graphs.Graph, rounds: int
) -> tuple[np.ndarray, int]:
    """Delete a random edge and insert a random new one, `rounds` times. Return each update's seconds, and the bytes."""
    store, rng, times = Store(), np.random.default_rng(2), []
    store.reserve_vertices(graph.n)
    loaded = store.insert(graph.edges.astype(np.int32)).changed
    structure = new(implementation, store, 1)
    structure.inserted(loaded)
    for edge in rng.integers(len(loaded), size=(rounds, 1)):
        changed = store.delete(store.ends(edge)).changed
        started = time.thread_time()
        structure.deleted(changed)
        times.append(time.thread_time() - started)
        while not len(changed := store.insert(rng.integers(graph.n, size=(1, 2), dtype=np.int32)).changed):
            pass
        started = time.thread_time()
        structure.inserted(changed)
        times.append(time.thread_time() - started)
    _check(structure, graphs.Graph(graph.n, store.ends(store.live_edges())))
    return np.array(times), _bytes_in_use(structure)


def _check(structure: Structure, graph: graphs.Graph) -> None:
    if isinstance(structure, Cutset):
        for vertex, degree in enumerate(np.bincount(graph.edges.ravel())[:200]):
            edge = on_cutset(structure.arrays(), FIND_CUTEDGE, np.array([vertex], np.int32))
            ends = structure.store.edges[edge].item()[:2]
            check(vertex in ends if degree else edge < 0, "the edge found leaves the vertex")
    else:
        found, true = structure.labels().tolist(), graph.components().tolist()
        check(len(set(zip(found, true, strict=True))) == len(set(found)) == len(set(true)), "trees are components")


def _bytes_in_use(structure: Structure) -> int:
    """Count the pages that hold anything but zeros, without the store's. Room that is never written takes no memory."""
    stored = set(map(id, vars(structure.store).values()))
    held = structure.arrays()
    if isinstance(structure, HdtForest) and not structure.levelled:
        held = held._replace(levels=())  # they are not written yet, but may hold what the allocator left there
    arrays = {id(array): array for array in _arrays_in(held) if id(array) not in stored and array.size}
    total = 0
    for array in arrays.values():
        data = array.reshape(-1).view(np.uint8)
        whole = len(data) - len(data) % mmap.PAGESIZE
        used = data[:whole].view(np.uint64).reshape(-1, mmap.PAGESIZE // 8).any(axis=1)
        total += mmap.PAGESIZE * int(used.sum()) + len(data) - whole
    return total


def _arrays_in(item: Any) -> Iterator[np.ndarray]:
    if isinstance(item, np.ndarray):
        yield item
    elif isinstance(item, tuple):
        for inner in item:
            yield from _arrays_in(inner)
