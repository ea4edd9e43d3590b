"""One edge a call, with string names: against networkx, and in a window. And the longest batch while a store grows."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from benchmarks import graphs
from benchmarks.common import at_least, at_most, check, duration, table, timed
from cutstream import DynamicGraph
from cutstream.worker.engine import warm_up

_REPEATS = 3
_BATCH = 500_000

Pair = tuple[str, str]


def run(quick: bool) -> None:
    warm_up(queries=[])
    edge_count, calls = (100_000, 10_000) if quick else (1_000_000, 50_000)
    n = edge_count // 10
    names = np.array([f"node-{number}" for number in range(n)], object)
    edges = np.random.default_rng(1).permutation(graphs.random_graph(n, 2 * (edge_count + calls) / n).edges)
    pairs = list(zip(*names[edges].T.tolist(), strict=True))
    held, new = pairs[:-calls], pairs[-calls:]
    rows = [*_against_networkx(held, new), *_in_a_window(held, new), _growing(4 if quick else 60)]
    table("single", ["Measure", "Time", "Against", "Ratio", "Target", "Met"], rows)


def _each(graph: DynamicGraph, call: Callable[..., Any], *columns: Any, read: bool = False) -> float:
    """Return the seconds of a call, with its share of storing the edges. With `read`, the graph is read after each."""
    rows = list(zip(*columns, strict=True))

    def work() -> None:
        for edge, *time in rows:
            call([edge], *time)
            if read:
                graph.settle()
        graph.settle()

    return timed(work)[0] / len(rows)


def _against_networkx(held: list[Pair], new: list[Pair]) -> list[list[Any]]:
    graph, peer = DynamicGraph(), nx.Graph(held)
    graph.insert(held)

    def theirs(call: Callable[..., Any]) -> float:
        return timed(lambda: [call(u, v) for u, v in new])[0] / len(new)

    times = []
    for _ in range(_REPEATS):
        adding = _each(graph, graph.insert, new), theirs(peer.add_edge)
        check(graph.edge_count == peer.number_of_edges() == len(held) + len(new), "every edge is inserted")
        times.append([adding, (_each(graph, graph.delete, new), theirs(peer.remove_edge))])
        check(graph.edge_count == len(held), "every edge is deleted")
    labels = ("insert", "networkx's `add_edge`"), ("delete", "networkx's `remove_edge`")
    return [
        [f"`{verb}`", duration(ours), f"The rate of {other}", peers / ours, *at_least(peers / ours, 0.5)]
        for (verb, other), (ours, peers) in zip(labels, np.min(times, axis=0), strict=True)
    ]


def _in_a_window(held: list[Pair], new: list[Pair]) -> list[list[Any]]:
    rows, rng = [], np.random.default_rng(2)
    for multigraph in (False, True):
        graph = DynamicGraph(multigraph)
        graph.set_window(4 * len(held))
        graph.insert(held, np.arange(len(held), dtype=float))
        for read in (False, True):
            some, times = new[: len(new) // 50] if read else new, []
            for _ in range(_REPEATS):
                now = graph.clock or 0
                on_time = _each(graph, graph.insert, some, (now + np.arange(len(some))).tolist(), read=read)
                deleting = _each(graph, graph.delete, some, read=read)
                late = _each(graph, graph.insert, some, rng.uniform(0, now, len(some)).tolist(), read=read)
                check(graph.edge_count == len(held) + len(some), "every late edge is in the window")
                graph.delete(some)
                times.append((on_time, late, deleting))
            on_time, late, deleting = np.min(times, axis=0)
            where = f"in a windowed {'multigraph' if multigraph else 'graph'}{', read after each' if read else ''}"
            for what, seconds in (("A late event", late), ("A delete", deleting))[: 1 + multigraph]:
                ratio = seconds / on_time
                rows.append([f"{what} {where}", duration(seconds), "An event on time", ratio, *at_most(ratio, 3)])
    return rows


def _growing(batches: int) -> list[Any]:
    graph, rng, times = DynamicGraph(), np.random.default_rng(3), []
    for _ in range(batches):
        edges = rng.integers(0, 500_000, (_BATCH, 2))
        times.append(timed(lambda: graph.insert(edges))[0])  # noqa: B023
    check(0.999 * batches * _BATCH < graph.edge_count <= batches * _BATCH, "all edges but repeats are inserted")
    label = f"The slowest batch of {_BATCH:,}, up to {batches * _BATCH:,} edges"
    return [label, duration(max(times)), "The median batch", max(times) / float(np.median(times)), "", ""]
