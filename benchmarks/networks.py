"""The operator's queries: cold, after a change that is harmless, and beside igraph and networkx."""

import csv
import importlib.util
import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from benchmarks import graphs, network_checks
from benchmarks.common import at_least, at_most, check, duration, notice, one_pass, settings, table, timed
from benchmarks.graphs import Graph
from cutstream import DynamicGraph
from cutstream.worker.engine.warm_up import warm_up

Ask = Callable[[DynamicGraph], Any]


def run(quick: bool) -> None:
    warm_up(queries=["outages", "exposure", "between", "components", "augment"])
    cases = {"sparse, degree 3": graphs.core(graphs.random_graph(66_700 if quick else 667_000, 3), 1), **_grid()}
    failures, flows = [], []
    for name, graph in cases.items():
        repeats = 2 if graph.n > 50_000 else 15
        failures += ([name, len(graph.edges), *row] for row in _failures(graph, repeats))
        flows += ([name, *row] for row in _between(graph, repeats))
    headers = ["Graph", "Edges", "Query", "Found", "Cold", "Passes", "Target", "Met", "After one change ÷ cold"]
    table("networks", headers, [*failures, _cycle(2000 if quick else 20_000)])
    table("networks-between", ["Graph", "Passes", "cutstream", "igraph", "Times as fast", "Target", "Met"], flows)
    headers = ["Network", "k", "Candidates", "Cost in km", "Lower bound", "Time", "networkx", "Its time", "Cost ÷ its"]
    table("networks-augment", [*headers, "Target", "Met"], _augment((2,) if quick else (2, 3, 4)))


def _grid() -> dict[str, Graph]:
    """Return the power grid as a simple graph, and with each circuit a link of its own."""
    if not (file := settings.data / "case9241pegase_branches.csv").exists():
        notice(f"skipping case9241pegase: {file} is missing (see --data)")
        return {}
    with file.open(encoding="utf-8") as lines:
        ends = np.array([(row["from_bus"], row["to_bus"]) for row in csv.DictReader(lines)], np.int64)
    pairs, circuits = np.unique(np.sort(ends, axis=1), axis=0, return_counts=True)
    links = Graph(int(ends.max()) + 1, pairs, circuits)
    return {"case9241pegase": graphs.shuffled(ends), "case9241pegase, circuits": links}


def _loaded(graph: Graph) -> DynamicGraph:
    loaded = DynamicGraph(links=graph.weights is not None)
    if graph.weights is None:
        loaded.insert(graph.edges)
    else:
        loaded.links_up([(link, *ends) for link, ends in enumerate(graph.edges.repeat(graph.weights, 0).tolist())])
    return loaded


def _built(ask: Ask, loaded: DynamicGraph) -> Any:
    """Ask, and build the result's lists. The causes of `exposure` are left to the section `failures`."""
    result = ask(loaded)
    for name in ("sites", "edges", "links", "outages", "groups", "side", "paths", "costs"):
        getattr(result, name, None)
    return result


def _cold(load: Callable[[], DynamicGraph], ask: Ask, repeats: int) -> tuple[float, Any]:
    """Each run is the first query on a freshly loaded graph."""
    runs = (timed(partial(_built, ask, load())) for _ in range(repeats))
    return min(runs, key=lambda run: run[0])


def _failures(graph: Graph, repeats: int) -> Iterator[list[Any]]:
    sources, passes = graph.degrees().argsort()[-2:].tolist(), one_pass(graph.n, graph.edges)
    queries: list[tuple[str, Ask, Callable[[Graph, Any], int], int | None]] = [
        ("outages", lambda on: on.outages(), partial(network_checks.link_outages, depth=1), 6),
        ("outages, vertices", lambda on: on.outages(fail="vertices"), network_checks.vertex_outages, 6),
        ("outages, depth 2", lambda on: on.outages(depth=2), partial(network_checks.link_outages, depth=2), 40),
        ("exposure", lambda on: on.exposure(sources), partial(network_checks.exposure, sources=sources), 6),
        ("exposure=3", lambda on: on.exposure(sources, 3), partial(network_checks.exposure, sources=sources), 40),
        ("components=4", lambda on: on.components(4), network_checks.components, None),
    ]
    loaded = _loaded(graph)
    harmless = _harmless_edges(graph, loaded)
    for name, ask, checked, target in queries:
        seconds, result = _cold(partial(_loaded, graph), ask, repeats)
        verdict = at_most(seconds / passes, target) if target else [None, None]
        warm = _after_a_change(loaded, ask, harmless, result) / seconds if harmless and target else None
        yield [name, checked(graph, result), duration(seconds), seconds / passes, *verdict, warm]


def _harmless_edges(graph: Graph, loaded: DynamicGraph) -> list[Any]:
    """Return a few edges of a simple graph whose ends have four paths, and without which no vertex is a new cut."""
    if graph.weights is not None:
        return []
    strong, failures = np.isin(graph.edges, loaded.components(4).groups[0]).all(axis=1), loaded.outages(fail="vertices")
    edges = map(tuple, graph.edges[strong][:5].tolist())
    return [edge for edge in edges if loaded.outages(fail="vertices", without_edges=[edge]) == failures]


def _after_a_change(loaded: DynamicGraph, ask: Ask, edges: list[Any], expected: Any) -> float:
    """Return the mean time to answer again after deleting an edge, without building the lists."""
    times = []
    for edge in edges:
        ask(loaded)
        loaded.delete([edge])
        seconds, result = timed(partial(ask, loaded))
        check(result == expected, "an edge with three other paths changes nothing")
        loaded.insert([edge])
        times.append(seconds)
    return sum(times) / len(times)


def _cycle(n: int) -> list[Any]:
    graph = graphs.cycle(n)
    seconds, result = _cold(partial(_loaded, graph), lambda on: on.outages(depth=2), 5)
    check(result.count == n * (n - 1) // 2, "any two edges of a cycle are an outage")
    check([len(outage.cut_off) for outage in result.outages] == [n // 2] * 20, "the worst cut off half")
    passes = seconds / one_pass(n, graph.edges)
    return ["cycle", n, "outages, depth 2", result.count, duration(seconds), passes, None, None, None]


def _between(graph: Graph, repeats: int) -> Iterator[list[Any]]:
    """The ends are random vertices of degree 4 or more, and the times are means over them."""
    if not importlib.util.find_spec("igraph"):
        notice("skipping between: igraph is not installed")
        return
    import igraph

    peer, capacities = igraph.Graph(graph.n, graph.edges), None if graph.weights is None else graph.weights.tolist()
    pairs = np.random.default_rng(0).choice(np.flatnonzero(graph.degrees() >= 4), (repeats, 2), replace=False).tolist()
    ours = theirs = 0.0
    for source, target in pairs:
        ask = partial(DynamicGraph.between, sources=source, targets=target)
        seconds, cut = _cold(partial(_loaded, graph), ask, 1 + repeats // 7)
        calls = [timed(partial(peer.st_mincut, source, target, capacities)) for _ in range(1 + repeats // 7)]
        network_checks.between(graph, cut, source, target, calls[0][1].value)
        ours, theirs = ours + seconds / repeats, theirs + min(call[0] for call in calls) / repeats
    passes = ours / one_pass(graph.n, graph.edges)
    yield [passes, duration(ours), duration(theirs), theirs / ours, *at_least(theirs / ours, 3)]


def backbones() -> Iterator[tuple[str, nx.Graph, dict[Any, Any]]]:
    """Yield each network, and its sites' longitudes and latitudes. Sites without them are left out."""
    geant, germany = settings.data / "Geant2012.graphml", settings.data / "germany50.json"
    if not (geant.exists() and germany.exists()):
        notice(f"skipping augment: {geant} or {germany} is missing (see --data)")
        return
    network = nx.Graph(nx.read_graphml(geant, node_type=int))
    places = {site: (at["Longitude"], at["Latitude"]) for site, at in network.nodes(data=True) if "Latitude" in at}
    yield "Geant2012", nx.Graph(network.subgraph(places).edges), places
    data = json.loads(germany.read_text("utf-8"))
    network = nx.Graph((edge["source"], edge["target"]) for edge in data["edges"])
    yield "germany50", network, {site["id"]: site["pos"] for site in data["nodes"]}


def _kilometres(one: Any, other: Any) -> float:
    (east, north), (other_east, other_north) = np.radians(one), np.radians(other)
    cosine = np.sin(north) * np.sin(other_north) + np.cos(north) * np.cos(other_north) * np.cos(east - other_east)
    return round(6371 * float(np.arccos(min(cosine, 1))), 1)


def _augment(ks: tuple[int, ...]) -> Iterator[list[Any]]:
    for name, network, places in backbones():
        free = (pair for pair in combinations(sorted(network), 2) if not network.has_edge(*pair))
        offered = {(u, v): _kilometres(places[u], places[v]) for u, v in free}
        loaded = DynamicGraph()
        loaded.insert(network.edges)
        for k in (k for k in ks if k > nx.edge_connectivity(network)):
            seconds, plan = timed(partial(_built, partial(DynamicGraph.augment, k=k, candidates=offered), loaded))
            its_seconds, its_plan = timed(partial(list, nx.k_edge_augmentation(network, k, offered)))
            its_cost = sum(offered[min(edge), max(edge)] for edge in its_plan)
            check(nx.edge_connectivity(nx.Graph([*network.edges, *plan.edges])) >= k, "the plan reaches k")
            check(abs(plan.cost - sum(map(offered.get, plan.edges))) < 1e-6, "the plan costs what it says")
            check(plan.lower_bound <= min(plan.cost, its_cost + 1e-6), "no plan is below the bound")
            ratio = round(plan.cost / its_cost, 9)
            row = [name, k, len(offered), plan.cost, plan.lower_bound, duration(seconds)]
            yield [*row, its_cost, duration(its_seconds), ratio, *at_most(ratio, 1)]
