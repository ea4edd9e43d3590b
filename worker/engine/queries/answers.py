"""Results from solutions. Their lists are built on first use, from arrays that no update writes to."""

from typing import Any

import numpy as np

from cutstream.protocol.results import Bridges, Cactus, Groups, MinCut, Sparsifier, Stats
from cutstream.worker.engine.cuts import bridges, coarsest
from cutstream.worker.engine.jit import Index, Indices
from cutstream.worker.engine.queries.naming import edge_list, group_lists, part_lists, slices, smaller_side
from cutstream.worker.engine.queries.scope import Scope
from cutstream.worker.engine.queries.solutions import NO_EDGES, AllCuts, Cut, Edges


def stats_answer(scope: Scope) -> Stats:
    degrees = scope.member_degrees
    return Stats(
        vertices=len(scope),
        edges=len(scope.whole().ends) if scope.core.store.multigraph else int(degrees.sum()) // 2,
        components=min(len(scope), 1) if scope.components is None else int(scope.components.max()) + 1,
        min_degree=int(degrees.min()) if len(scope) else None,
    )


def cut_answer(scope: Scope, cut: Cut) -> MinCut:
    names = scope.roster.names
    return MinCut(
        size=len(scope), value=cut.value, side=lambda: smaller_side(names, cut.side), edges=_listed(scope, cut.edges)
    )


def cactus_answer(scope: Scope, cuts: AllCuts) -> Cactus:
    names, cactus = scope.roster.names, cuts.cactus
    return Cactus(
        size=len(scope),
        value=int(cactus.value),
        count=int(cactus.count),
        nodes=lambda: part_lists(names, cactus.node_of, cactus.nodes),
        tree_edges=lambda: list(zip(*cactus.tree_edges.T.tolist(), strict=True)),
        cycles=lambda: slices(cactus.cycle_nodes.tolist(), cactus.cycle_starts),
        edges=_listed(scope, cuts.edges),
    )


def coarsest_answer(scope: Scope, cuts: AllCuts) -> Sparsifier:
    part_of = coarsest(cuts.cactus)
    return sparsifier_answer(scope, part_of, cuts.edges.between(part_of))


def sparsifier_answer(scope: Scope, part_of: Indices, edges: Edges) -> Sparsifier:
    return Sparsifier(size=len(scope), nodes=_parts(scope, part_of), edges=_listed(scope, edges))


def groups_answer(scope: Scope, k: int, labels: Indices) -> Groups:
    """`labels` has an item for each member."""
    names = scope.roster.names
    return Groups(size=len(scope), k=k, groups=lambda: group_lists(names, labels))


def bridges_answer(scope: Scope) -> Bridges:
    nodes, _, ends, weights = scope.whole()
    rows = bridges(nodes, ends, weights)
    return Bridges(size=len(scope), edges=_listed(scope, Edges(ends[rows], weights[rows])))


def unconnected_answer(scope: Scope, kind: str) -> MinCut | Cactus | Sparsifier:
    """Answer for a scope that is disconnected or has under two vertices."""
    components = scope.components
    value = None if components is None else 0
    part_of = np.zeros(len(scope), Index) if components is None else components
    if kind == "sparsifier":
        return sparsifier_answer(scope, part_of, NO_EDGES)
    if kind == "cactus":
        nodes = _parts(scope, part_of)
        return Cactus(
            size=len(scope),
            value=value,
            count=None,
            nodes=nodes,
            tree_edges=lambda: [],
            cycles=lambda: [],
            edges=lambda: [],
        )
    if components is None:
        return MinCut(size=len(scope), value=None, side=lambda: [], edges=lambda: [])
    return cut_answer(scope, Cut(0, components == np.bincount(components).argmin(), NO_EDGES))


def _listed(scope: Scope, edges: Edges) -> Any:
    names, weighted = scope.roster.names, scope.core.store.multigraph
    return lambda: edge_list(names, edges, weighted)


def _parts(scope: Scope, part_of: Indices) -> Any:
    names = scope.roster.names
    return lambda: part_lists(names, part_of, int(part_of.max(initial=-1)) + 1)
