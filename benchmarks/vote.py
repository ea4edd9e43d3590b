"""The vote on a ring of clusters: its time against the edges, the size of its sparsifier, and each forest's price."""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks import graphs
from benchmarks.common import IMAGES, at_most, check, duration, settings, table, timed
from cutstream.protocol.model.query import FORESTS
from cutstream.protocol.results import Sparsifier
from cutstream.worker.engine import DynamicGraph, warm_up

_CLUSTERS, _LINKS = 10, 4
_WARM_UPS = 3
_CHANGES = 50  # edges deleted, and put back, between two votes


class Measured(NamedTuple):
    n: int
    edges: int
    min_degree: int
    exact: float
    first: float
    warm_ups: float
    later: float
    answers: list[Sparsifier]  # of the later votes

    @property
    def a_trial(self) -> float:
        return self.later / self.mean("q")

    def mean(self, field: str) -> int:
        return round(fmean(getattr(answer, field) for answer in self.answers))

    def most(self, field: str) -> int:
        return max(len(getattr(answer, field)) for answer in self.answers)


def run(quick: bool) -> None:
    warm_up(vote=True)
    degrees, size = ((50, 200), 501) if quick else ((50, 100, 200, 400, 800), 1001)
    rings = [_measure(degree, size, _LINKS, "hdt", 5 if quick else 20) for degree in degrees]
    _publish(degrees, rings)
    if settings.write:
        _plot(rings)
    rows = []
    for forest in FORESTS:
        warm_up(forest, vote=True)
        for degree in (20, 80):
            ring = _measure(degree, 101, 1, forest, 1 if quick else 2)
            rows.append([f"`{forest}`", ring.edges, ring.mean("q"), duration(ring.later), duration(ring.a_trial)])
    table("vote-forests", ["Forest", "Edges", "q", "Later votes", "÷ q"], rows)


def _measure(degree: int, size: int, links: int, forest: str, votes: int) -> Measured:
    ring = graphs.ring_of_clusters(degree, _CLUSTERS, size, links)
    graph, rng = DynamicGraph(forest=forest, seed=1), np.random.default_rng(1)
    graph.insert(ring.edges)
    exact_time, exact = timed(lambda: _built(graph.sparsifier()))
    check((len(exact.nodes), len(exact.edges)) == (_CLUSTERS, _CLUSTERS * links), "each cluster is one node")
    times, answers = [], []
    for _ in range(1 + _WARM_UPS + votes):
        seconds, answer = timed(lambda: _built(graph.sparsifier(method="vote")))
        _check_refines(ring, answer, exact)
        times.append(seconds)
        answers.append(answer)
        changed = ring.edges[rng.choice(len(ring.edges), _CHANGES)]
        graph.delete(changed)
        graph.insert(changed)
    least = int(np.bincount(ring.edges.ravel()).min())
    phases = times[0], fmean(times[1:-votes]), fmean(times[-votes:])
    return Measured(ring.n, len(ring.edges), least, exact_time, *phases, answers[-votes:])


def _built(answer: Sparsifier) -> Sparsifier:
    answer.to_fields()
    return answer


def _check_refines(ring: graphs.Graph, answer: Sparsifier, coarsest: Sparsifier) -> None:
    part, cluster = np.full((2, ring.n), -1)
    for labels, sparsifier in ((part, answer), (cluster, coarsest)):
        for label, node in enumerate(sparsifier.nodes):
            labels[node] = label
    check(part.min() == 0 and all(np.ptp(cluster[node]) == 0 for node in answer.nodes), "no node spans two clusters")
    crossing = np.sort(ring.edges[np.not_equal(*part[ring.edges].T)])
    check(answer.edges == sorted(map(tuple, crossing.tolist())), "the edges are those between nodes")


def _publish(degrees: tuple[int, ...], rings: list[Measured]) -> None:
    headers = ["Mean degree", "Edges", "δ", "q", "r", "Edges read", "Nodes left", "Edges left"]
    rows = [
        [
            *(degree, ring.edges, ring.min_degree),
            *map(ring.mean, ("q", "r", "edges_read")),
            *map(ring.most, ("nodes", "edges")),
            *map(duration, (ring.first, ring.warm_ups, ring.later, ring.exact)),
        ]
        for degree, ring in zip(degrees, rings, strict=True)
    ]
    table("vote", [*headers, "First vote", f"Next {_WARM_UPS}", "Later votes", "Exact"], rows)
    growth = max(ring.later for ring in rings[1:]) / rings[0].later
    figures = [
        (f"Time of later votes on up to {degrees[-1] // degrees[0]} × the edges ÷ on the fewest, at most", growth, 1.5),
        ("Nodes left ÷ (n/δ), at most", max(ring.most("nodes") * ring.min_degree / ring.n for ring in rings), 1),
        ("Edges left ÷ n, at most", max(ring.most("edges") / ring.n for ring in rings), 1),
    ]
    rows = [[name, value, *at_most(value, target)] for name, value, target in figures]
    rows.insert(1, ["The same, for time ÷ q", max(ring.a_trial for ring in rings[1:]) / rings[0].a_trial, None, None])
    table("vote-targets", ["Measure", "Value", "Target", "Met"], rows)


def _plot(rings: list[Measured]) -> None:
    from matplotlib.figure import Figure  # only --write needs it

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes, edges = figure.subplots(), [ring.edges for ring in rings]
    lines = (
        ("first", "first vote, which builds the cutset structure", "s--", "#e69f00"),
        ("later", "later votes", "o-", "#d55e00"),
        ("exact", "exact, from scratch", "^-", "#0072b2"),
    )
    for field, label, style, colour in lines:
        axes.loglog(edges, [1e3 * getattr(ring, field) for ring in rings], style, color=colour, label=label)
    axes.set_xticks(edges, [f"{count / 1e6:.2g} M" for count in edges])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.set(xlabel="Edges", ylabel="Query time (ms)", title=f"Sparsifier of a ring of {rings[0].n:,} vertices")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=len(lines), frameon=False)
    IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGES / "vote.png", dpi=120)
