"""The first query on a freshly loaded graph, with the kernels compiled and every list of the result built."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks import graphs
from benchmarks.checks import check_cactus, check_groups, check_mincut, check_sparsifier
from benchmarks.common import at_most, check, duration, one_pass, table, timed
from benchmarks.graphs import Graph
from cutstream.protocol.results import Result
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.warm_up import warm_up

REAL = ("ca-HepPh", "facebook", "squirrel")
CUTS = ("mincut", "cactus", "sparsifier")
KS = (3, 5, 10, 20, 40)
FLOOR = 20  # passes that no query on a whole graph may exceed


class Timing(NamedTuple):
    seconds: float
    passes: float
    result: Result


def first_query(graph: Graph, query: str, repeats: int, **scope: object) -> Timing:
    """Time `query` ("cactus", "kecs=3", ...) on `repeats` fresh copies of the graph, and keep the best."""
    warm_up()
    kind, *arguments = query.split("=")
    times, results = [], []
    for _ in range(repeats):
        loaded = DynamicGraph(multigraph=graph.weights is not None)
        loaded.insert(graph.rows)
        seconds, result = timed(partial(_built, partial(getattr(loaded, kind), *map(int, arguments), **scope)))
        times.append(seconds)
        results.append(result)
    check(all(result == results[0] for result in results), "equal graphs give equal answers")
    return Timing(min(times), min(times) / one_pass(graph.n, graph.edges), results[0])


def _built(ask: Callable[[], Result]) -> Result:
    result = ask()
    result.to_fields()
    return result


def time_cuts(
    graph: Graph, repeats: int, known: tuple[int, int | None] | None = None, queries: tuple[str, ...] = CUTS
) -> dict[str, Timing]:
    """Time and check the cactus, and those of the other two cut queries that are among `queries`."""
    timings = {query: first_query(graph, query, repeats) for query in dict.fromkeys(queries)}
    cactus = timings["cactus"].result
    check_cactus(graph, cactus, known)
    if "mincut" in timings:
        check_mincut(graph, timings["mincut"].result, cactus.value)
    if "sparsifier" in timings:
        check_sparsifier(graph, timings["sparsifier"].result, cactus)
    return timings


def time_groups(graph: Graph, k: int, repeats: int, known_sizes: list[int] | None = None) -> Timing:
    timing = first_query(graph, f"kecs={k}", repeats)
    check_groups(graph, timing.result, known_sizes)
    return timing


class Case(NamedTuple):
    """A generated graph, its target in passes for the cactus, and its minimum cuts if a formula gives them."""

    name: str
    graph: Graph
    target: float
    known: tuple[int, int] | None = None


def _generated(quick: bool) -> Iterator[Case]:
    for degree, target in ((200, 1.2), (800, 0.6))[: 1 if quick else 2]:
        yield Case(f"ring of 10 clusters, degree {degree}", graphs.ring_of_clusters(degree), target)
    for degree, target in ((200, 1), (800, 0.5))[: 1 if quick else 2]:
        yield Case(f"random, degree {degree}", graphs.random_graph(10_000, degree), target)
    yield Case("geometric, degree 200", graphs.geometric(5_000 if quick else 20_000, 200), 3)
    yield Case("torus, 100 × 100", graphs.torus(100, 100), 200, (4, 10_000))
    yield Case("cycle", graphs.cycle(20_000), 200, (2, 20_000 * 19_999 // 2))


def _row(name: str, graph: Graph, timings: dict[str, Timing]) -> list[object]:
    cactus = timings["cactus"]
    sizes = [graph.n, len(graph.edges), cactus.result.value, cactus.result.count]
    return [name, *sizes, duration(cactus.seconds / cactus.passes), *(timings[query].passes for query in CUTS)]


def _judged(name: str, query: str, passes: float, target: float) -> list[object]:
    return [name, query, passes, *at_most(passes, target)]


def run(quick: bool) -> None:
    repeats = 3 if quick else 7
    real = {name: graph for name in REAL if (graph := graphs.real(name))}
    cores = {f"{name}, {k}-core": graphs.core(graph, k) for name, graph in real.items() for k in (10, 20)}
    on_cores = {name: time_cuts(graph, repeats) for name, graph in cores.items()}
    details, targets = [_row(name, cores[name], timings) for name, timings in on_cores.items()], []

    wholes = {**real, "random, degree 200": graphs.random_graph(10_000, 200)}
    on_wholes = {}
    for name, graph in wholes.items():
        times = repeats if name in real else repeats // 2
        on_wholes[name] = [timing.passes for timing in time_cuts(graph, times).values()]
        on_wholes[name] += [time_groups(graph, k, times).passes for k in KS]

    if real:
        for query, target in (("mincut", 1.2), ("cactus", 2)):
            mean = geometric_mean(timings[query].passes for timings in on_cores.values())
            targets.append(_judged(f"{len(cores)} real cores, geometric mean", query, mean, target))
        mean = geometric_mean(passes for name in real for passes in on_wholes[name][len(CUTS) :])
        targets.append(_judged(f"{len(real)} real graphs, k from 3 to 40, geometric mean", "kecs", mean, 1.5))
    for case in _generated(quick):
        timings = time_cuts(case.graph, repeats // 2 if len(case.graph.edges) > 500_000 else repeats, case.known)
        details.append(_row(case.name, case.graph, timings))
        targets.append(_judged(case.name, "cactus", timings["cactus"].passes, case.target))
    targets.append(_judged(f"{len(wholes)} whole graphs, the slowest", "any", max(map(max, on_wholes.values())), FLOOR))

    table("cold", ["Graph", "Query", "Passes", "Target", "Met"], targets)
    table(None, ["Graph", "Vertices", "Edges", "Cut", "Minimum cuts", "One pass", *CUTS], details)
    rows = [[name, graph.n, len(graph.edges), *on_wholes[name]] for name, graph in wholes.items()]
    table(None, ["Graph", "Vertices", "Edges", *CUTS, *(f"kecs={k}" for k in KS)], rows)
