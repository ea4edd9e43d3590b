"""One event at a time: a single update with string names, and then a query."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from benchmarks import graphs
from benchmarks.common import at_most, check, duration, one_pass, table, timed
from cutstream import DynamicGraph
from cutstream.worker.engine import warm_up

_CHECKS = 8  # answers of each row that a fresh graph gives too
_OUT = 20  # deleted edges that are not back yet
_READERS: dict[str, Callable[[DynamicGraph], Any]] = {
    "mincut": lambda graph: graph.mincut().value,
    "cactus": lambda graph: ((cactus := graph.cactus()).value, cactus.count),
    "cactus, with its lists": lambda graph: graph.cactus().to_fields(),
    "bridges": lambda graph: graph.bridges().edges,
}


class Event(NamedTuple):
    method: str
    rows: list[tuple[Any, ...]]


Stream = Callable[[graphs.Graph], Iterator[Event]]


def run(quick: bool) -> None:
    warm_up(queries=["mincut", "cactus", "bridges"])
    ring, facebook, grid = graphs.ring_of_clusters(200), graphs.real("facebook"), graphs.real("power grid")
    cases: list[tuple[str, graphs.Graph, Stream, str, float | None]] = []
    if facebook is not None:
        core = graphs.core(facebook, 20)
        cases += [
            ("facebook, 20-core", core, _edges, "mincut", 0.03),
            ("facebook, 20-core, weighted", graphs.weighted(core, 1, 100), _edges, "mincut", None),
        ]
    if grid is not None:
        core = graphs.core(grid, 2)
        cases += [
            ("Power grid, 2-core", core, _edges, "cactus", 0.3),
            ("Power grid, 2-core", core, _edges, "cactus, with its lists", None),
            ("Power grid, 2-core", core, _edges, "bridges", None),
        ]
    cases.append(("Ring, degree 200, new vertices", ring, _vertices, "mincut", 0.05))
    rows = []
    for name, graph, stream, query, target in cases:
        count = (100 if stream is _vertices else 2000) // (4 if quick else 1)
        seconds = _measure(graph, list(islice(stream(graph), count)), _READERS[query], 2 if quick else _CHECKS)
        passes = seconds / one_pass(graph.n, graph.edges)
        rows.append([name, query, duration(seconds), passes, *(at_most(passes, target) if target else ["", ""])])
    table("events", ["Graph", "Query", "Update and query", "Passes", "Target", "Met"], rows)


def _named(rows: np.ndarray) -> list[tuple[Any, ...]]:
    return [(f"v{u}", f"v{v}", *weight) for u, v, *weight in rows.tolist()]


def _edges(graph: graphs.Graph) -> Iterator[Event]:
    """Random edges go, and each comes back after `_OUT` others have gone."""
    rows = _named(np.random.default_rng(0).permutation(graph.rows)[:5000])
    for at, row in enumerate(rows):
        yield Event("delete", [row])
        if at >= _OUT:
            yield Event("insert", [rows[at - _OUT]])


def _vertices(graph: graphs.Graph) -> Iterator[Event]:
    """Each has 30 edges to anywhere, so the first of them raise the cut."""
    rng = np.random.default_rng(0)
    for name in rng.permutation(graph.n).tolist():
        yield Event("insert", [(f"v{name}+", f"v{other}") for other in rng.choice(graph.n, 30, False).tolist()])


def _measure(graph: graphs.Graph, events: list[Event], read: Callable[[DynamicGraph], Any], checks: int) -> float:
    """Return the mean seconds of an event and its query, in the best of three runs."""
    loaded = DynamicGraph(graph.weights is not None)
    loaded.insert(_named(graph.rows))
    state, best = loaded.state(), np.inf
    for _ in range(3):
        live = DynamicGraph.from_state(state)
        read(live)
        seconds, answers = timed(partial(_follow, live, events, read))
        best = min(best, seconds)
    sampled = np.geomspace(3, len(events), checks, dtype=int)
    for number, (method, rows) in enumerate(events, 1):
        getattr(loaded, method)(rows)
        if number in sampled:
            fresh = read(DynamicGraph.from_state(loaded.state()))
            check(fresh == answers[number - 1], f"the repaired and the fresh answer agree after event {number}")
    return float(best / len(events))


def _follow(graph: DynamicGraph, events: list[Event], read: Callable[[DynamicGraph], Any]) -> list[Any]:
    answers = []
    for method, rows in events:
        getattr(graph, method)(rows)
        answers.append(read(graph))
    return answers
