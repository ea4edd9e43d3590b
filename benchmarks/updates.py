"""Updates in batches against networkx, and loading a whole graph in passes. The spanning forest is kept current."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import connected_components

from benchmarks import graphs
from benchmarks.cold import REAL
from benchmarks.common import at_least, at_most, check, duration, figure, one_pass, table, timed
from cutstream.worker.engine import DynamicGraph, warm_up

_BATCH = 10_000


def run(quick: bool) -> None:
    warm_up()
    repeats, edge_count = (1, 200_000) if quick else (2, 1_000_000)
    rows = []
    for n in (edge_count // 100, edge_count // 10):
        edges = graphs.random_graph(n, 2 * edge_count / n).edges
        gone = np.random.default_rng(1).permutation(edges)
        for form, ours, theirs in (
            ("Arrays", _as_array, _as_pairs),
            ("Lists of integer pairs", _as_pairs, _as_pairs),
            ("Lists of string pairs", _as_strings, _as_strings),
        ):
            our_rates = len(edges) / np.min([_time_ours(ours, edges, gone) for _ in range(repeats)], axis=0)
            their_rates = len(edges) / np.min([_time_networkx(theirs, edges, gone) for _ in range(repeats)], axis=0)
            for verb, target, mine, other in zip(("insert", "delete"), (5, 3), our_rates, their_rates, strict=True):
                verdict = at_least(mine / other, 4 if ours is _as_strings else target)
                rows.append([n, form, verb, f"{figure(mine / 1e6)} M/s", mine / other, *verdict])
    table("updates", ["Vertices", "Edges given as", "Update", "Rate", "× networkx", "Target", "Met"], rows)
    _loading(edge_count, 3 if quick else 7)


def _loading(edge_count: int, repeats: int) -> None:
    real = {name: graph for name in REAL if (graph := graphs.real(name))}
    loaded = {f"{name}, 10-core": graphs.core(graph, 10) for name, graph in real.items()}
    loaded["random, degree 20"] = graphs.random_graph(edge_count // 5, 20)
    rows = []
    for name, graph in loaded.items():
        edges = np.ascontiguousarray(graph.edges, np.int64)
        stats = _loaded(edges).stats()
        expected = len(edges), connected_components(graph.matrix())[0] - (graph.n - len(np.unique(edges)))
        check((stats.edges, stats.components) == expected, "the loaded graph has its edges and components")
        seconds = min(timed(partial(DynamicGraph().insert, edges))[0] for _ in range(repeats))
        passes = seconds / one_pass(graph.n, edges)
        rows.append([name, len(edges), duration(seconds), passes, *at_most(passes, 2.5)])
    table("loading", ["Graph", "Edges", "Time", "Passes", "Target", "Met"], rows)


def _loaded(edges: np.ndarray) -> DynamicGraph:
    graph = DynamicGraph()
    graph.insert(edges)
    return graph


def _as_array(edges: np.ndarray) -> Any:
    return edges


def _as_pairs(edges: np.ndarray) -> Any:
    return list(zip(*edges.T.tolist(), strict=True))


def _as_strings(edges: np.ndarray) -> Any:
    names = np.array([f"node-{number}" for number in range(edges.max(initial=0) + 1)], object)
    return _as_pairs(names[edges])


def _time_ours(form: Callable[..., Any], added: Any, removed: Any) -> tuple[float, float]:
    graph = DynamicGraph()
    inserting = _time_calls(graph.insert, form(added))
    check((graph.stats().edges, graph.stats().components) == (len(added), 1), "every edge is inserted")
    deleting = _time_calls(graph.delete, form(removed))
    check(graph.stats().edges == len(added) - len(removed), "every edge is deleted")
    return inserting, deleting


def _time_networkx(form: Callable[..., Any], added: Any, removed: Any) -> tuple[float, float]:
    graph = nx.Graph()
    inserting = _time_calls(graph.add_edges_from, form(added))
    return inserting, _time_calls(graph.remove_edges_from, form(removed))


def _time_calls(call: Callable[[Any], Any], edges: Sequence[Any]) -> float:
    batches = [edges[start : start + _BATCH] for start in range(0, len(edges), _BATCH)]
    return timed(lambda: list(map(call, batches)))[0]
