"""Cold queries on weighted graphs: with weights uniform from 1 to 100, and with real counts of messages."""

from statistics import geometric_mean

from benchmarks import graphs
from benchmarks.cold import REAL, time_cuts, time_groups
from benchmarks.common import at_most, table
from benchmarks.graphs import Graph

_CUTS = ("mincut", "cactus")


def run(quick: bool) -> None:
    repeats = 2 if quick else 5

    def passes(graph: Graph) -> list[float]:
        """The groups are for a quarter of the mean degree, which peels some vertices and leaves most."""
        k = int(graph.degrees().mean()) // 4
        timings = [*time_cuts(graph, repeats, queries=_CUTS).values(), time_groups(graph, k, repeats)]
        return [timing.passes for timing in timings]

    def uniform(graph: Graph) -> list[float]:
        return passes(graphs.weighted(graph, 1, 100))

    cases: list[tuple[str, list[float], float | None]] = []
    if cores := [graphs.core(graph, k) for name in REAL if (graph := graphs.real(name)) for k in (10, 20)]:
        means = [geometric_mean(column) for column in zip(*map(uniform, cores), strict=True)]
        cases.append((f"{len(cores)} real cores, geometric mean", means, 2))
    cases.append(("ring of 10 clusters, degree 200", uniform(graphs.ring_of_clusters(200)), 2))
    cases.append(("random, degree 200", uniform(graphs.random_graph(10_000, 200)), 1.2))
    if mesh := graphs.real("4elt"):
        cases.append(("4elt", uniform(mesh), 7))
    if messages := graphs.real("CollegeMsg"):
        cases += [(f"CollegeMsg's counts, {k}-core", passes(graphs.core(messages, k)), None) for k in (2, 10)]
    rows = [[name, *found, *(at_most(max(found[:2]), goal) if goal else ["", ""])] for name, found, goal in cases]
    table("weighted", ["Graph", *_CUTS, "kecs", "Target", "Met"], rows)
