"""The hierarchy of real graphs, well-connected clusters after Leiden, and mending clusters of matched records."""

import math
import random
import time
from collections.abc import Callable
from importlib.util import find_spec
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks import graphs, reference
from benchmarks.checks import check_groups
from benchmarks.common import at_least, at_most, best_of, check, duration, notice, one_pass, settings, table, timed
from benchmarks.graphs import Graph
from cutstream import DynamicGraph
from cutstream.protocol.model.weights import MILLION
from cutstream.protocol.results import Groups
from cutstream.worker.engine import warm_up

ECO_DECOMPOSE = {"ca-HepPh": 49, "facebook": 26, "squirrel": 14, "as-caida": 11}  # passes of its authors' native code
LOOP_SECONDS = 20
THRESHOLDS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
CORE, CORE_SIZE = 3.5, 3


def run(quick: bool) -> None:
    warm_up(queries=["hierarchy", "refine", "balanced", "kecs"])
    repeats = 2 if quick else 5
    real = {name: graph for name in (["facebook"] if quick else ECO_DECOMPOSE) if (graph := graphs.real(name))}
    if real:
        _hierarchies(real, repeats)
    if real and _has("igraph"):
        _after_leiden(real, repeats)
    if _has("pandas") and _has("pyarrow"):
        _matches(repeats)


def _has(library: str) -> bool:
    if find_spec(library) is None:
        notice(f"skipping a table: {library} is not installed")
    return find_spec(library) is not None


def _loaded(rows: Any) -> DynamicGraph:
    graph = DynamicGraph(multigraph=len(rows[0]) == 3)
    graph.insert(rows)
    return graph


def _cold(rows: Any, ask: Callable[[DynamicGraph], Any], repeats: int) -> tuple[float, Any]:
    def built(graph: DynamicGraph) -> Any:
        result = ask(graph)
        result.to_fields()
        result.groups  # noqa: B018  # a hierarchy builds them apart from its fields
        return result

    loads = (_loaded(rows) for _ in range(repeats))
    return min((timed(lambda graph=graph: built(graph)) for graph in loads), key=lambda run: run[0])


def _hierarchies(real: dict[str, Graph], repeats: int) -> None:
    rows = []
    for name, graph in real.items():
        seconds, tree = _cold(graph.rows, DynamicGraph.hierarchy, repeats)
        top = max(tree.levels)
        for k in {1, 2, 3, top // 8, top // 4, top // 2, top, top + 1} - {0}:
            above = (group for group in tree.groups if group.k >= k)
            groups = [group.vertices for group in above if group.parent is None or tree.levels[group.parent] < k]
            check_groups(graph, Groups(size=graph.n, k=k, groups=groups))
        passes = seconds / one_pass(graph.n, graph.edges)
        rows.append([name, len(tree.groups), top, duration(seconds), passes, ECO_DECOMPOSE[name], None, None])
    ours, theirs = (geometric_mean(row[column] for row in rows) for column in (4, 5))
    rows.append(["Geometric mean", None, None, None, ours, theirs, *at_most(ours, round(theirs / 2, 1))])
    table("hierarchy", ("Graph", "Groups", "Highest k", "Time", "Passes", "ECo-Decompose", "Target", "Met"), rows)


def _after_leiden(real: dict[str, Graph], repeats: int) -> None:
    import igraph

    rows = []
    for name, graph in real.items():
        peer = igraph.Graph(graph.n, graph.edges.tolist())
        random.seed(0)
        clusters = list(peer.community_leiden("modularity"))
        leiden = best_of(repeats, lambda peer=peer: peer.community_leiden("modularity"))
        seconds, result = _cold(graph.rows, lambda loaded, given=clusters: loaded.refine("log10", given), repeats)
        _check_well_connected(graph, clusters, result.groups)
        kept, by_loop = len(result.labels()), _kept_by_loop(_loaded(graph.rows), clusters)
        is_met = seconds < leiden and kept >= 0.98 * (by_loop or 0)
        verdict = ["quicker, and ≥ 98%", "yes" if is_met else "**no**"]
        rows.append([name, duration(leiden), duration(seconds), kept, by_loop or f"> {LOOP_SECONDS} s", *verdict])
    headers = ("Graph", "Leiden", '`refine("log10")`', "Vertices kept", "Kept by the loop", "Target", "Met")
    table("well-connected", headers, rows)


def _check_well_connected(graph: Graph, clusters: list[list[int]], groups: list[list[int]]) -> None:
    cluster_of, group_of = _labels(graph.n, clusters), _labels(graph.n, groups)
    check(all(len(set(cluster_of[group])) == 1 for group in groups), "each group lies in one cluster")
    inside = Graph(graph.n, graph.edges[np.equal(*group_of[graph.edges].T)])
    for k in {len(str(len(group))) for group in groups}:
        labels = reference.groups(inside, k)
        due = (group for group in groups if len(str(len(group))) == k)
        check(all(len(set(labels[group])) == 1 for group in due), "each group's cuts are above log10 of its size")


def _kept_by_loop(graph: DynamicGraph, clusters: list[list[int]]) -> int | None:
    """Split along most balanced minimum cuts, and count the vertices in groups. Give up after `LOOP_SECONDS`."""
    kept, pending, end = 0, list(clusters), time.process_time() + LOOP_SECONDS
    while pending and time.process_time() < end:
        if len(cluster := pending.pop()) > 1:
            cut = graph.balanced(vertices=cluster)
            if cut.value > math.log10(len(cluster)):
                kept += len(cluster)
            else:
                pending += [cut.side, list(set(cluster).difference(cut.side))]
    return None if pending else kept


def _matches(repeats: int) -> None:
    import pandas as pd

    files = [settings.data / name for name in ("matches-50k.parquet", "matches-50k-truth.csv")]
    if not all(file.exists() for file in files):
        return notice(f"skipping the matches: {files[0]} or its truth is missing (see --data)")
    pairs, truth = pd.read_parquet(files[0]), pd.read_csv(files[1]).sort_values("unique_id")
    names, true = pd.Index(truth["unique_id"]), truth["cluster"].to_numpy()
    ends = np.column_stack([names.get_indexer(pairs[column]) for column in ("unique_id_l", "unique_id_r")])
    rows = []
    for threshold in THRESHOLDS:
        kept = (pairs["match_probability"] >= threshold).to_numpy()
        graph = Graph(len(names), ends[kept], np.rint(pairs["match_probability"].to_numpy()[kept] * MILLION))
        named = list(pairs[kept].itertuples(index=False, name=None))
        runs = repeats if threshold == THRESHOLDS[0] else 1
        seconds, result = _cold(named, lambda loaded: loaded.refine(CORE, min_size=CORE_SIZE, attach=True), runs)
        labels = _labels(graph.n, [names.get_indexer(group) for group in result.groups])
        before, after = _f1(graph.components(), true), _f1(labels, true)
        rows.append([f"{threshold}", f"{before:.3f}", f"{after:.3f}", len(result.edges), None, None])
        if threshold == THRESHOLDS[0]:
            check(_f1(labels, _attached(graph)) == 1, "the groups are the cores with the rest attached")
            rows[-1][-2:] = at_least(after, 0.825)
            passes = seconds / one_pass(graph.n, graph.edges)
            cost = [[len(named), duration(seconds), passes, *at_most(passes, 50)]]
    table("matches", ("Threshold", "F1 of components", "F1 after `refine`", "Matches cut", "Target", "Met"), rows)
    table("matches-cost", ("Matches", "Time of `refine`", "Passes", "Target", "Met"), cost)


def _attached(graph: Graph) -> np.ndarray:
    """Refine by the definition, one edge at a time. The vertices are numbered in the order of their names."""
    labels = reference.groups(graph, round(CORE * MILLION))
    has_core = np.bincount(labels) >= CORE_SIZE
    piece = np.where(has_core[labels], labels, len(has_core) + np.arange(graph.n)).tolist()
    above: dict[int, int] = {}

    def root(item: int) -> int:
        while item in above:
            item = above[item]
        return item

    for _, u, v in sorted(zip((-graph.capacities).tolist(), *np.sort(graph.edges).T.tolist(), strict=True)):
        low, high = sorted((root(piece[u]), root(piece[v])))
        if low != high and high >= len(has_core):
            above[high] = low
    return np.array(list(map(root, piece)))


def _labels(n: int, groups: list[Any]) -> np.ndarray:
    """A vertex in no group gets a label of its own."""
    labels = np.arange(n) + len(groups)
    labels[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return labels


def _f1(found: np.ndarray, true: np.ndarray) -> float:
    """Return the F1 score over pairs of records that share a label."""
    sizes = (np.unique(labels, return_counts=True)[1] for labels in (found * (true.max() + 1) + true, found, true))
    both, claimed, real = (int((size * (size - 1)).sum()) for size in sizes)
    return 2 * both / (claimed + real)
