"""Repeated queries. A round deletes 50 random edges, puts back the previous 50, and asks again.

A second table gives `exposure` after one deletion that changes no answer, on a small and on a large graph.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from statistics import mean, median
from typing import Any

import numpy as np

from benchmarks import graphs
from benchmarks.common import at_most, best_of, check, duration, one_pass, table, timed
from cutstream.protocol.model.query import Query, parse_query
from cutstream.protocol.results import MinCut, Result
from cutstream.worker.engine import DynamicGraph, warm_up

_CHANGES = 50
_FRESH_SAMPLES = 20  # rounds that are also answered from scratch, for the time and as a check
Stream = Callable[[graphs.Graph], Iterator[np.ndarray]]


def run(quick: bool) -> None:
    warm_up()
    ring, facebook = graphs.ring_of_clusters(200), graphs.real("facebook")
    cases: list[tuple[str, graphs.Graph, Stream, str, float | None]] = [
        ("Ring, degree 200", ring, _random_edges, query, 0.1) for query in ("mincut", "cactus", "sparsifier", "kecs=20")
    ]
    if facebook is not None:
        core = graphs.core(facebook, 20)
        targets = {"mincut": None, "cactus": 0.5, "sparsifier": None, "kecs=20": 1}
        cases += [("facebook, 20-core", core, _random_edges, query, target) for query, target in targets.items()]
    cases += [("Ring, the cut changing", ring, _with_a_link, query, None) for query in ("mincut", "cactus", "kecs=8")]
    rows = []
    for name, graph, stream, query, target in cases:
        unit = one_pass(graph.n, graph.edges)
        updates, repair, scratch, look_up = _measure(graph, stream, parse_query(query), 60 if quick else 300)
        whole = (updates + repair) / unit
        verdict = at_most(whole, target) if target else ["", ""]
        rows.append([name, query, duration(updates + repair), whole, *verdict, repair / scratch, duration(look_up)])
    table("repeated", ["Graph", "Query", "Round", "Passes", "Target", "Met", "Repair ÷ fresh", "Unchanged"], rows)
    _harmless_deletions(90_000 if quick else 1_000_000)


def _harmless_deletions(large: int) -> None:
    rows = []
    for name, make in {"Torus": _torus, "Random, degree 6": _ring_with_random_edges}.items():
        small, big = (_exposure_after_a_deletion(make(n), n) for n in (10_000, large))
        rows.append([name, duration(small), duration(big), big / small, *at_most(big / small, 2)])
    table("harmless", ["Graph", "10,000 vertices", f"{large:,} vertices", "Ratio", "Target", "Met"], rows)


def _torus(n: int) -> np.ndarray:
    ids = np.arange(n).reshape(round(n**0.5), -1)
    return np.vstack([np.c_[ids.ravel(), np.roll(ids, 1, axis).ravel()] for axis in (0, 1)])


def _ring_with_random_edges(n: int) -> np.ndarray:
    return np.r_[np.c_[np.arange(n), np.roll(np.arange(n), 1)], np.random.default_rng(0).integers(0, n, (2 * n, 2))]


def _exposure_after_a_deletion(edges: np.ndarray, n: int) -> float:
    """Return the median seconds. The deleted edge comes from the end of the list, so a ring of all vertices stays."""
    graph, seconds = _loaded(np.r_[edges, [[0, n]]]), []
    graph.exposure([0, n // 2])
    for row in np.random.default_rng(1).choice(n, 100):
        graph.delete(edges[[-1 - row]])
        graph.settle()
        took, answer = timed(lambda: graph.exposure([0, n // 2]))
        check(answer.sites == [(n, 1)], "the one leaf is the only exposed site")
        seconds.append(took)
        graph.insert(edges[[-1 - row]])
        graph.exposure([0, n // 2])
    return median(seconds)


def _random_edges(graph: graphs.Graph) -> Iterator[np.ndarray]:
    rng = np.random.default_rng(0)
    while True:
        yield graph.edges[rng.choice(len(graph.edges), _CHANGES, replace=False)]


def _with_a_link(graph: graphs.Graph) -> Iterator[np.ndarray]:
    """Every other batch holds an edge of a minimum cut, so that the cut falls and rises in turn."""
    links = np.array(_loaded(graph.edges).cactus().edges)
    for number, batch in enumerate(_random_edges(graph)):
        yield batch if number % 2 else np.vstack([batch[1:], links[number // 2 % len(links)]])


def _measure(graph: graphs.Graph, stream: Stream, query: Query, rounds: int) -> tuple[float, float, float, float]:
    """Return the mean seconds of a round's updates, its query, that query from scratch, and that query repeated."""
    live = _loaded(graph.edges)
    live.ask(query)
    batches = [graph.edges[:0], *islice(stream(graph), rounds)]
    updates, repair, answers = [], [], []
    for previous, batch in pairwise(batches):
        updates.append(timed(partial(_exchange, live, previous, batch))[0])
        seconds, answer = timed(lambda: _built(live, query))
        repair.append(seconds)
        answers.append(answer)
    look_up = best_of(100, lambda: live.ask(query))
    scratch = []
    for number in np.linspace(0, rounds - 1, _FRESH_SAMPLES, dtype=int):
        fresh = _loaded(graph.edges)
        fresh.delete(batches[number + 1])
        fresh.stats(largest=True)  # sorts the names, which the live graph did once and for all
        seconds, answer = timed(partial(_built, fresh, query))
        scratch.append(seconds)
        check(
            _essence(answer) == _essence(answers[number]), f"the repaired and the fresh {query} agree in round {number}"
        )
    return mean(updates), mean(repair), mean(scratch), look_up


def _exchange(graph: DynamicGraph, inserted: np.ndarray, deleted: np.ndarray) -> None:
    graph.insert(inserted)
    graph.delete(deleted)


def _built(graph: DynamicGraph, query: Query) -> Result:
    answer = graph.ask(query)
    answer.to_fields()
    return answer


def _loaded(edges: np.ndarray) -> DynamicGraph:
    graph = DynamicGraph()
    graph.insert(edges)
    return graph


def _essence(answer: Result) -> Any:
    """What the graph alone determines."""
    return (answer.value, len(answer.edges)) if isinstance(answer, MinCut) else answer
