"""The hierarchy of real graphs, well-connected clusters after Leiden, and mending clusters of matched records."""

import math
import random
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

from benchmarks import graphs, reference
from benchmarks.checks import check_groups
from benchmarks.common import at_least, at_most, best_of, check, duration, notice, one_pass, settings, table, timed
from benchmarks.graphs import Graph
from cutstream import DynamicGraph
from cutstream.protocol.model.weights import MILLION
from cutstream.protocol.results import Groups, Hierarchy
from cutstream.worker.engine import warm_up

ECO_DECOMPOSE = {"ca-HepPh": 49, "facebook": 26, "squirrel": 14, "as-caida": 11}  # passes of its authors' native code
LOOP_SECONDS = 20
MATCHES = {
    "Historical figures": ("matches-50k", "parquet"),
    "Cora": ("matches-cora", "csv"),
    "Abt-Buy": ("matches-abtbuy", "csv"),
}
LIKELY = 0.5  # the least probability of a pair that counts, where the threshold is not tuned
THRESHOLDS = (*(step / 20 for step in range(2, 20)), 0.97, 0.99, 0.999)
PROPAGATIONS = 5
FIRST_OF_BUY = 1076  # the records of Abt-Buy with lower ids are the other shop's
CORE, CORE_SIZE = 3.5, 3


def run(quick: bool) -> None:
    warm_up(queries=["hierarchy", "refine", "balanced", "kecs"])
    repeats = 2 if quick else 5
    real = {name: graph for name in (["facebook"] if quick else ECO_DECOMPOSE) if (graph := graphs.real(name))}
    if real:
        _hierarchies(real, repeats)
    if real and _has("igraph"):
        _after_leiden(real, repeats)
    if _has("pandas") and _has("igraph"):
        _matches(min(repeats, 3))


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
    import igraph

    rows = []
    for name, (stem, suffix) in MATCHES.items():
        files = settings.data / f"{stem}.{suffix}", settings.data / f"{stem}-truth.csv"
        if not all(file.exists() for file in files):
            notice(f"skipping {name}: {files[0]} or its truth is missing (see --data)")
            continue
        ends, scores, true = _scored_pairs(*files)
        kept = scores >= LIKELY
        graph = Graph(len(true), ends[kept], np.rint(scores[kept] * MILLION))
        pairs = list(zip(*graph.edges.T.tolist(), scores[kept].tolist(), strict=True))
        tuned = max((_f1(Graph(graph.n, ends[scores >= least]).components(), true), least) for least in THRESHOLDS)
        peer = igraph.Graph(graph.n, graph.edges.tolist())
        random.seed(0)
        runs = [peer.community_label_propagation(scores[kept].tolist()).membership for _ in range(PROPAGATIONS)]
        propagated = mean(_f1(np.array(labels), true) for labels in runs)
        figures = [_f1(graph.components(), true), tuned[0], propagated]
        asked = {"k": CORE, "min_size": CORE_SIZE, "attach": True}, {"k": "peaks"}
        for options in asked:
            seconds, result = _cold(pairs, lambda loaded, options=options: loaded.refine(**options), repeats)
            figures.append(_f1(labels := _labels(graph.n, result.groups), true))
            cores = _cores(graph) if options["k"] == CORE else _peaks(_loaded(pairs).hierarchy())
            check(_f1(labels, _attached(graph, cores)) == 1, "the groups are the cores with the rest attached")
        if name == "Historical figures":
            passes = seconds / one_pass(graph.n, graph.edges)
            table(
                "matches-cost",
                ("Matches", 'Time of `refine("peaks")`', "Passes"),
                [[len(pairs), duration(seconds), passes]],
            )
        cells = [f"{figure:.3f}" for figure in figures]
        cells[1] += f" at {tuned[1]:g}"
        rows.append([name, *cells, *(_one_from_each_shop(pairs, true) if name == "Abt-Buy" else [None] * 3)])
    methods = (
        "Components",
        "Tuned threshold",
        "Label propagation",
        f"`refine={CORE}`",
        "`refine=peaks`",
        "With `--one-per`",
    )
    if rows:
        table("matches", ("Records", *methods, "Target", "Met"), rows)


def _scored_pairs(matches: Path, truth: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the pairs, their probabilities, and each record's true cluster. Records are numbered in order of id."""
    import pandas as pd

    pairs = pd.read_parquet(matches) if matches.suffix == ".parquet" else pd.read_csv(matches)
    records = pd.read_csv(truth).sort_values("unique_id")
    ids = pd.Index(records["unique_id"])
    ends = np.column_stack([ids.get_indexer(pairs[column]) for column in ("unique_id_l", "unique_id_r")])
    return ends, pairs["match_probability"].to_numpy(), records["cluster"].to_numpy()


def _one_from_each_shop(pairs: list[Any], true: np.ndarray) -> list[str]:
    """Return the F1 score on Abt-Buy if no group has two records of one shop, and its verdict."""
    graph = _loaded(pairs)
    graph.set_vertex_attributes({record: {"shop": record < FIRST_OF_BUY} for record in range(len(true))})
    groups = graph.refine("peaks", one_per="shop").groups
    check(all(len({record < FIRST_OF_BUY for record in it}) == len(it) for it in groups), "no group has a shop twice")
    score = _f1(_labels(len(true), groups), true)
    return [f"{score:.3f}", *at_least(score, 0.73)]


def _cores(graph: Graph) -> list[Any]:
    labels = reference.groups(graph, round(CORE * MILLION))
    parts = np.split(labels.argsort(), np.bincount(labels).cumsum())
    return [part for part in parts if len(part) >= CORE_SIZE]


def _peaks(tree: Hierarchy) -> list[Any]:
    parents = set(tree.parents)
    return [group.vertices for index, group in enumerate(tree.groups) if index not in parents]


def _attached(graph: Graph, cores: list[Any]) -> np.ndarray:
    """Attach the other vertices to the cores by the definition, one edge at a time."""
    piece = _labels(graph.n, cores).tolist()
    above: dict[int, int] = {}

    def root(item: int) -> int:
        while item in above:
            item = above[item]
        return item

    for _, u, v in sorted(zip((-graph.capacities).tolist(), *np.sort(graph.edges).T.tolist(), strict=True)):
        low, high = sorted((root(piece[u]), root(piece[v])))
        if low != high and high >= len(cores):
            above[high] = low
    return np.array(list(map(root, piece)))


def _labels(n: int, groups: list[Any]) -> np.ndarray:
    """A vertex in no group gets a label of its own."""
    labels = np.arange(n) + len(groups)
    for label, group in enumerate(groups):
        labels[group] = label
    return labels


def _f1(found: np.ndarray, true: np.ndarray) -> float:
    """Return the F1 score over pairs of records that share a label."""
    sizes = (np.unique(labels, return_counts=True)[1] for labels in (found * (true.max() + 1) + true, found, true))
    both, claimed, real = (int((size * (size - 1)).sum()) for size in sizes)
    return 2 * both / (claimed + real)
