"""The vote: its time against the number of edges, its two trials side by side, and its time on each forest.

All times are processor time.
"""

import time
from collections.abc import Callable
from statistics import fmean, median
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks import graphs
from benchmarks.common import IMAGES, at_most, check, duration, settings, table
from cutstream.protocol.model.query import FORESTS, TRIALS
from cutstream.protocol.results import Sparsifier
from cutstream.worker.engine import DynamicGraph, warm_up
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.vote.forest_trial import ForestTrials
from cutstream.worker.engine.algorithms.vote.trials import TALLY, Votes, component_of
from cutstream.worker.engine.compiling.kernels import compiling_at_once
from cutstream.worker.engine.store.adjacency import Store

T = TypeVar("T")

_CLUSTERS = 10
_CHANGES = 50  # edges deleted, and put back, between two votes
_LONE_TRIALS = 50


class Measured(NamedTuple):
    """The seconds of the exact query, the first vote and the median later vote on one graph."""

    graph: graphs.Graph
    exact: float
    first: float
    later: float
    answers: list[Sparsifier]

    @property
    def min_degree(self) -> int:
        return int(np.bincount(self.graph.edges.ravel()).min())

    @property
    def later_by_q(self) -> float:
        return self.later / self.mean("q")

    def mean(self, field: str) -> int:
        return round(fmean(getattr(answer, field) for answer in self.answers))

    def most(self, field: str) -> int:
        return max(len(getattr(answer, field)) for answer in self.answers)


def run(quick: bool) -> None:
    with compiling_at_once():
        for forest in FORESTS:
            warm_up(forest, vote=True, queries=["sparsifier"])
            for trial in TRIALS:
                _measure(graphs.ring_of_clusters(20, 3, 31, 1), forest, trial, 1)
        degrees, size = ((50, 200), 501) if quick else ((50, 100, 200, 400, 800), 1001)
        rings = [_measure(graphs.ring_of_clusters(degree, _CLUSTERS, size), "hdt", "forest", 9) for degree in degrees]
        _publish_rings(degrees, rings)
        by_cutset = _compare_trials(degrees, rings)
        _publish_targets(degrees[-1] // degrees[0], rings, *_compare_forests())
    if settings.write:
        _plot(rings, by_cutset)


def _seconds(action: Callable[[], T]) -> tuple[float, T]:
    started = time.process_time()
    result = action()
    return time.process_time() - started, result


def _measure(source: graphs.Graph, forest: str, trial: str, later_votes: int) -> Measured:
    graph, rng = DynamicGraph(forest=forest, seed=1), np.random.default_rng(1)
    graph.insert(source.edges)
    exact, _ = _seconds(lambda: _built(graph.sparsifier()))
    atoms, times, answers = graph.cactus().nodes, [], []
    for _ in range(1 + later_votes):
        seconds, answer = _seconds(lambda: _built(graph.sparsifier(method="vote", trial=trial)))
        _check_keeps_the_cuts(source, answer, atoms)
        times.append(seconds)
        answers.append(answer)
        changed = source.edges[rng.choice(len(source.edges), _CHANGES)]
        graph.delete(changed)
        graph.insert(changed)
    return Measured(source, exact, times[0], median(times[1:]), answers)


def _built(answer: Sparsifier) -> Sparsifier:
    answer.to_fields()
    return answer


def _check_keeps_the_cuts(graph: graphs.Graph, answer: Sparsifier, atoms: list[list[int]]) -> None:
    """`atoms` are the sets that no minimum cut divides. On these graphs no minimum cut is a single vertex."""
    part, atom = np.full((2, graph.n), -1)
    for labels, nodes in ((part, answer.nodes), (atom, atoms)):
        for label, node in enumerate(nodes):
            labels[node] = label
    check(part.min() == 0 and all(np.ptp(atom[node]) == 0 for node in answer.nodes), "no minimum cut is lost")
    crossing = np.sort(graph.edges[np.not_equal(*part[graph.edges].T)])
    check(answer.edges == sorted(map(tuple, crossing.tolist())), "the edges are those between nodes")


def _publish_rings(degrees: tuple[int, ...], rings: list[Measured]) -> None:
    headers = ["Mean degree", "Edges", "δ", "q", "r", "Edges read", "Nodes left", "Edges left"]
    rows = [
        [
            *(degree, len(ring.graph.edges), ring.min_degree),
            *map(ring.mean, ("q", "r", "edges_read")),
            *map(ring.most, ("nodes", "edges")),
            *map(duration, (ring.first, ring.later, ring.exact)),
        ]
        for degree, ring in zip(degrees, rings, strict=True)
    ]
    table("vote", [*headers, "First vote", "Later votes", "Exact"], rows)


def _compare_trials(degrees: tuple[int, ...], rings: list[Measured]) -> list[Measured]:
    """Publish both trials' times on several graphs. Return the cutset trial's on the sparsest and densest ring."""
    cases = {f"Ring of clusters, mean degree {degrees[at]}": rings[at] for at in (0, -1)}
    cases["Chain of 200 cliques of 12"] = _measure(graphs.chain_of_cliques(200, 12, 2), "hdt", "forest", 5)
    others = [_measure(own.graph, "hdt", "cutset", 5) for own in cases.values()]
    rows = [
        [name, *map(duration, (own.first, other.first, own.later, other.later))]
        for (name, own), other in zip(cases.items(), others, strict=True)
    ]
    table("vote-trials", ["Graph", "First, `forest`", "First, `cutset`", "Later, `forest`", "Later, `cutset`"], rows)
    return others[:2]


def _compare_forests() -> tuple[float, float, float]:
    """Publish each forest's times. Return how those of "chunked" grow: a lone trial, a vote, and a vote over q."""
    rows, times = [], {}
    for forest in FORESTS:
        for degree in (20, 80):
            ring = _measure(graphs.ring_of_clusters(degree, _CLUSTERS, 101, 1), forest, "forest", 9)
            times[forest, degree] = _lone_trial(ring.graph, forest), ring.later, ring.later_by_q
            rows.append([f"`{forest}`", len(ring.graph.edges), ring.mean("q"), *map(duration, times[forest, degree])])
    table("vote-forests", ["Forest", "Edges", "q", "A lone trial", "Later votes", "Later votes ÷ q"], rows)
    trial, vote, by_q = np.divide(times["chunked", 80], times["chunked", 20]).tolist()
    return trial, vote, by_q


def _lone_trial(graph: graphs.Graph, implementation: str) -> float:
    """Return the mean seconds of a trial that shares nothing: it starts from the whole forest, and restores that."""
    store, rng, members = Store(), np.random.default_rng(1), np.arange(graph.n, dtype=np.int32)
    store.reserve_vertices(graph.n)
    store.insert(graph.edges.astype(np.int32))
    forests, component = Forests(store, implementation, 1), component_of(store, members, np.empty_like(members), 2)
    votes = Votes(*np.zeros((2, store.edge_limit), np.int32), np.zeros(1, TALLY))

    def trial() -> None:
        trials = ForestTrials(forests, component, 2)
        trials.run(rng.random((1, 2 * graph.n)), 2, votes)
        forests.spanning.restore(trials.finish())

    seconds = fmean(_seconds(trial)[0] for _ in range(_LONE_TRIALS))
    check(forests.spanning.tree_edges == graph.n - 1, "the forest spans the graph again")
    check((votes.counts > _LONE_TRIALS / 2).sum() == _CLUSTERS, "most trials vote for just the edges between clusters")
    return seconds


def _publish_targets(times: int, rings: list[Measured], trial: float, vote: float, by_q: float) -> None:
    sparsest, denser, growth = rings[0], rings[1:], f"on up to {times} × the edges ÷ on the fewest"
    figures = [
        (f"First vote {growth}", max(ring.first for ring in denser) / sparsest.first, 1.5),
        (f"Later votes {growth}", max(ring.later for ring in denser) / sparsest.later, 1.5),
        ("`chunked` on 4 × the edges: a lone trial", trial, 1.8),
        ("`chunked` on 4 × the edges: later votes", vote, 1.8),
        ("`chunked` on 4 × the edges: later votes ÷ q", by_q, 1.8),
        ("Nodes left ÷ (n/δ)", max(ring.most("nodes") * ring.min_degree / ring.graph.n for ring in rings), 1),
        ("Edges left ÷ n", max(ring.most("edges") / ring.graph.n for ring in rings), 1),
    ]
    rows = [[name, value, *at_most(value, target)] for name, value, target in figures]
    table("vote-targets", ["Ratio", "Largest value", "Target", "Met"], rows)


def _plot(rings: list[Measured], by_cutset: list[Measured]) -> None:
    from matplotlib.figure import Figure  # only --write needs it

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes, edges = figure.subplots(), [len(ring.graph.edges) for ring in rings]
    lines = (
        (by_cutset, "first", 'first vote, trial="cutset"', "D:", "#777777"),
        (rings, "first", "first vote", "s--", "#e69f00"),
        (rings, "later", "later votes", "o-", "#d55e00"),
        (rings, "exact", "exact, from scratch", "^-", "#0072b2"),
    )
    for runs, field, label, style, colour in lines:
        points = [(len(ring.graph.edges), 1e3 * getattr(ring, field)) for ring in runs]
        axes.loglog(*zip(*points, strict=True), style, color=colour, label=label)
    axes.set_xticks(edges, [f"{count / 1e6:.2g} M" for count in edges])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.set(xlabel="Edges", ylabel="Query time (ms)", title=f"Sparsifier of a ring of {rings[0].graph.n:,} vertices")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=len(lines), frameon=False)
    IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGES / "vote.png", dpi=120)
