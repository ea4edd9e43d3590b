"""Updates against networkx, on a random graph of a million edges, with the spanning forest kept current."""

from collections.abc import Callable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from benchmarks import graphs
from benchmarks.common import at_least, check, figure, table, timed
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
                verdict = at_least(mine / other, target) if ours is not _as_strings else ["", ""]
                rows.append([n, form, verb, f"{figure(mine / 1e6)} M/s", mine / other, *verdict])
    table("updates", ["Vertices", "Edges given as", "Update", "Rate", "× networkx", "Target", "Met"], rows)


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
