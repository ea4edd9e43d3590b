"""Failures of vertices and risk groups on real power grids, and plans against them on real backbones."""

import csv
import importlib.util
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.common import at_least, at_most, best_of, check, duration, notice, one_pass, settings, table, timed
from benchmarks.graphs import Graph
from benchmarks.networks import backbones
from cutstream import DynamicGraph
from cutstream.worker.engine.warm_up import warm_up

Ask = Callable[[DynamicGraph], Any]

_GROUPS = 5000
_CHECKED = 100  # failures of each type that are tried out by SciPy


def run(quick: bool) -> None:
    warm_up(queries=["outages", "exposure", "augment"])
    repeats = 3 if quick else 9
    headers = ["Query", "Found", "Cold", "Passes", "Target", "Met", "Passes with all fields"]
    table("failures", headers, _single_failures(repeats))
    headers = ["Outages", "Of which pairs", "cutstream", "igraph", "Times as fast", "Target", "Met"]
    table("failures-pairs", headers, _vertex_pairs(repeats))
    table("failures-plans", ["Network", "k", "New links", "Cost in km", "Lower bound", "Time"], _plans())


def _circuits(name: str) -> np.ndarray | None:
    """Return the two buses of each circuit of a grid."""
    if not (file := settings.data / f"{name}_branches.csv").exists():
        notice(f"skipping {name}: {file} is missing (see --data)")
        return None
    with file.open(encoding="utf-8") as lines:
        return np.array([(row["from_bus"], row["to_bus"]) for row in csv.DictReader(lines)], np.int64)


def _loaded(ends: np.ndarray, groups: list[np.ndarray]) -> DynamicGraph:
    """Return a graph of links whose ids are the rows of `ends`. Group i has the name str(i)."""
    graph, risks = DynamicGraph(links=True), dict[int, list[str]]()
    graph.links_up([(link, *pair) for link, pair in enumerate(ends.tolist())])
    for group, links in enumerate(groups):
        for link in links.tolist():
            risks.setdefault(link, []).append(str(group))
    graph.set_link_attributes({link: {"risks": names} for link, names in risks.items()})
    graph.stats()
    return graph


def _cold(load: Callable[[], DynamicGraph], ask: Ask, repeats: int) -> tuple[float, Any]:
    """Each run is the first query on a freshly loaded graph."""
    return min((timed(partial(ask, load())) for _ in range(repeats)), key=lambda run: run[0])


def _unserved(ends: np.ndarray, lost: np.ndarray, sources: list[int]) -> set[int]:
    """Return the buses that reach no source without the circuits in `lost`."""
    labels = Graph(int(ends.max()) + 1, np.delete(ends, lost, axis=0)).components()
    return set(np.flatnonzero(~np.isin(labels, labels[sources])).tolist())


def _single_failures(repeats: int) -> Iterator[list[Any]]:
    if (ends := _circuits("case9241pegase")) is None:
        return
    rng, buses = np.random.default_rng(0), int(ends.max()) + 1
    groups = [rng.choice(len(ends), rng.integers(1, 6), replace=False) for _ in range(_GROUPS)]
    sources = np.bincount(ends.ravel()).argsort()[-2:].tolist()
    one = one_pass(buses, np.unique(np.sort(ends, axis=1), axis=0))

    def cut_off(what: str, name: Any) -> set[int]:
        if what == "vertex":
            return _unserved(ends, np.flatnonzero((ends == name).any(axis=1)), sources) - {name}
        return _unserved(ends, groups[int(name)] if what == "risk" else np.array([name]), sources)

    def check_exposure(result: Any) -> int:
        exposed, counts = set(result.counts()), {"link": len(ends), "vertex": buses, "risk": _GROUPS}
        for what, plural in zip(counts, ("links", "vertices", "risks"), strict=True):
            tried = rng.choice(counts[what], _CHECKED * (plural in result.fail)).tolist()
            check(all(cut_off(what, name) <= exposed for name in tried), "what one failure cuts off is exposed")
        for site in rng.choice(list(exposed), _CHECKED).tolist():
            check(site in cut_off(*result.causes[site][0]), "a site's cause cuts it off")
        return len(exposed)

    def check_outages(result: Any) -> int:
        check(all(set(it.cut_off) == cut_off(*it.failures[0]) for it in result.outages), "outages cut off their lists")
        worst = max(len(cut_off("risk", group)) for group in range(_CHECKED))
        check(worst <= len(result.outages[0].cut_off), "no other group is worse than the worst")
        return int(result.count)

    queries: list[tuple[str, Ask, str, Callable[[Any], int], int]] = [
        (
            "exposure, links and vertices",
            lambda on: on.exposure(sources, 2, ["links", "vertices"]),
            "sites",
            check_exposure,
            10,
        ),
        ("exposure, risk groups", lambda on: on.exposure(sources, 2, "risks"), "sites", check_exposure, 100),
        ("outages, risk groups", lambda on: on.outages(1, "risks", sources), "outages", check_outages, 100),
    ]
    for name, ask, field, checked, target in queries:
        load = partial(_loaded, ends, groups if "risk" in name else [])
        seconds, _ = _cold(load, partial(_read, ask, field), repeats)
        in_full, result = _cold(load, partial(_read, ask, None), repeats)
        yield [name, checked(result), duration(seconds), seconds / one, *at_most(seconds / one, target), in_full / one]


def _read(ask: Ask, field: str | None, graph: DynamicGraph) -> Any:
    """Ask, and build one list of the result, or else all."""
    result = ask(graph)
    result.to_fields() if field is None else getattr(result, field)
    return result


def _vertex_pairs(repeats: int) -> Iterator[list[Any]]:
    if (ends := _circuits("GBnetwork")) is None or not importlib.util.find_spec("igraph"):
        notice("skipping pairs of vertices, which need the GB grid and igraph")
        return
    import igraph

    def cut_vertices_without_each(graph: Any) -> int:
        found = 0
        for vertex in range(graph.vcount()):
            rest = graph.copy()
            rest.delete_vertices(vertex)
            found += len(rest.articulation_points())
        return found

    peer = igraph.Graph(edges=ends.tolist())
    ask = partial(_read, lambda on: on.outages(2, "vertices"), "outages")
    ours, result = _cold(partial(_loaded, ends, []), ask, repeats)
    theirs = best_of(2, partial(cut_vertices_without_each, peer))
    twice = sum(map(cut_vertices_without_each, peer.biconnected_components().subgraphs()))
    check(result.count - result.pairs == len(peer.articulation_points()), "each cut vertex is an outage")
    check(2 * result.pairs == twice, "each pair of vertices that splits a block is an outage")
    yield [result.count, result.pairs, duration(ours), duration(theirs), theirs / ours, *at_least(theirs / ours, 20)]


def _plans() -> Iterator[list[Any]]:
    """The source is the site with the most links. Links and vertices can fail."""
    for name, network, places in backbones():
        graph, source = DynamicGraph(), max(network, key=network.degree)
        graph.insert(network.edges)
        graph.set_vertex_attributes(
            {site: {"longitude": places[site][0], "latitude": places[site][1]} for site in network}
        )
        for k in (k for k in (2, 3) if graph.exposure(source, k, "all").sites):
            seconds, plan = timed(partial(graph.augment, k, "distance", "all", source))
            built = nx.Graph([*network.edges, *plan.edges])
            check(all(nx.node_connectivity(built, source, site) >= k for site in built if site != source), "it holds")
            yield [name, k, len(plan.edges), plan.cost, plan.lower_bound, duration(seconds)]
