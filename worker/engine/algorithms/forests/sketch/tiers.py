"""The tiers of Kapron, King and Mountjoy: Borůvka's algorithm, kept up to date. An update is O(log⁴ n) at worst.

Tier 0 has no edges, each tier's forest holds the one below, and each has one sketch column of its own. Invariant: a
tree whose column names an edge that leaves it is part of a larger tree on the next tier. A tier's trees thus depend
only on the columns below, never on its own, and each tier leaves about 2/3 or less of the unfinished trees. The top
tier spans the graph, except with probability about 1/n for any one update of an oblivious caller.

The original finds the highest edge on a path with link-cut trees. A binary search over the nested tours does that here.
"""

import math
from typing import NamedTuple

from cutstream.worker.engine.algorithms.forests.balanced.cycles import at_rank, rank_of
from cutstream.worker.engine.algorithms.forests.balanced.tours import (
    Tours,
    connects,
    cut,
    edge_at,
    ends_of,
    link,
    new_tours,
    node_at,
    slot_of,
    tree_of,
    vertex_at,
)
from cutstream.worker.engine.algorithms.forests.sketch.columns import cell_of, column_height, recover, toggle
from cutstream.worker.engine.compiling.jit import NONE, Flags, Indices, Records, helper, kernel, wide


class Tiers(NamedTuple):
    tours: Tours
    height: int
    salt: int


def new_tiers(capacity: int, edges: Records, salt: int) -> Tiers:
    count, height = math.ceil(2 * math.log(capacity + 2, 3 / 2)) + 1, column_height(len(edges))
    return Tiers(new_tours(capacity, edges, count, height), height, salt)


@helper
def _toggle_edge(tiers: Tiers, edge: int) -> None:
    for tier in range(tiers.tours.tiers - 1):
        toggle(tiers.tours, tier, edge, cell_of(tiers.salt, tier, edge, tiers.height), edge + 1)


@helper
def _top_rank(tours: Tours, slot: int) -> int:
    return rank_of(tours.cycles.nodes, node_at(tours.capacity, tours.tiers - 1, slot))


@helper
def _way_out(tours: Tours, root: int, target: int) -> int:
    """Return the edge by which the path to `target` leaves the tour under `root`: its last stub before `target`."""
    nodes, capacity = tours.cycles.nodes, tours.capacity
    origin, length = _top_rank(tours, target), nodes[tree_of(tours, tours.tiers - 1, target)].count
    last = slot_of(capacity, at_rank(nodes, root, 0))
    first_distance, at = (_top_rank(tours, last) - origin) % length, root
    while at:
        if (_top_rank(tours, slot_of(capacity, at)) - origin) % length >= first_distance:
            last, at = slot_of(capacity, at), wide(nodes[at].right)
        else:
            at = wide(nodes[at].left)
    return edge_at(tours, last)


@helper
def _merge_upwards(tiers: Tiers, present: Flags, tier: int, vertex: int) -> None:
    """Restore the invariant for a vertex's tree on one tier. If the new edge closes a cycle, its highest edge goes."""
    tours, nodes = tiers.tours, tiers.tours.cycles.nodes
    root = tree_of(tours, tier, vertex)
    if nodes[root].count < nodes[tree_of(tours, tier + 1, vertex)].count:
        return
    edge = recover(tours, present, tier, root, 0, tiers.height)
    if edge == NONE:
        return
    u, v = ends_of(tours.edges, edge)
    for higher in range(tier + 2, tours.tiers):
        if not connects(tours, higher, edge):
            cut(tours, _way_out(tours, tree_of(tours, higher - 1, u), v))
            break
    link(tours, edge, tier + 1)


@helper
def update(tiers: Tiers, present: Flags, edge: int) -> None:
    """Follow the insertion or deletion of an edge, which `present` already shows."""
    if tiers.tours.pair_of[edge] != NONE:
        cut(tiers.tours, edge)
    _toggle_edge(tiers, edge)
    for tier in range(tiers.tours.tiers - 1):
        for vertex in ends_of(tiers.tours.edges, edge):
            _merge_upwards(tiers, present, tier, vertex)


@kernel
def load(tiers: Tiers, present: Flags, edges: Indices) -> None:
    """Fill empty tiers, one after the other."""
    for edge in edges:
        _toggle_edge(tiers, wide(edge))
    for tier in range(tiers.tours.tiers - 1):
        for vertex in range(tiers.tours.capacity):
            _merge_upwards(tiers, present, tier, vertex)


@helper
def crossing(tiers: Tiers, other: Tours, first: int, second: int) -> int:
    """Return an edge that leaves the tree of `first` in `other`, or NONE if the top tier has no way to `second`.

    The top tour walks from `first`, inside that tree, to `second`, outside it. Bisection finds a step that leaves.
    """
    tours, nodes = tiers.tours, tiers.tours.cycles.nodes
    root, home = tree_of(tours, tours.tiers - 1, first), tree_of(other, 0, first)
    if root != tree_of(tours, tours.tiers - 1, second):
        return NONE
    length, inside, last = nodes[root].count, _top_rank(tours, first), first
    outside = inside + (_top_rank(tours, second) - inside) % length
    while outside - inside > 1:
        middle = (inside + outside) // 2
        slot = slot_of(tours.capacity, at_rank(nodes, root, middle % length))
        if tree_of(other, 0, vertex_at(tours, slot)) == home:
            inside, last = middle, slot
        else:
            outside = middle
    return edge_at(tours, last)
