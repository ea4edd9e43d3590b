"""The arrays of a minimum spanning forest. They have room for the worst case, so no operation allocates.

That is O(m + n log² n) of address space, of which only the pages that get used take memory.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests.msf.decremental import COPY, TIER, Tiers
from cutstream.worker.engine.algorithms.forests.msf.link_cut import LinkCutTrees
from cutstream.worker.engine.algorithms.forests.msf.nodes import NODE, singletons
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records

ABSENT, IN_TREE, WAITING, IN_TIER = range(4)  # an edge's role
MOST_WAITING = 24  # edges that a search for a replacement tries one by one
_GROWTH = 4  # of the capacity from tier to tier

EDGE_STATE = np.dtype(
    [
        ("role", Index),
        ("at", Index),  # its slot in the tree, or its place among the waiting
        ("weight", Index),
        ("lowest_copy", Index),  # its copy in the lowest tier that has one
    ],
    align=True,
)
TOTALS = np.dtype([(field, np.int64) for field in ("tree_edges", "waiting", "heaviest", "last_label")], align=True)


class Forest(NamedTuple):
    """Vertex v is node 1 + v of `paths` and `tours`. The nodes of the tree edges follow, in order of their slots."""

    ends: Records  # the store's edges
    states: Records
    totals: Records  # one item
    paths: LinkCutTrees
    tours: Records
    holders: Indices  # by slot: its edge
    free_slots: Indices  # those from place `tree_edges` on are free
    waiting: Indices
    pool: Tiers
    kept: Indices  # while a tier is built: its vertices,
    numbers: Indices  # and their numbers in it, or NONE


def empty_forest(ends: Records, vertices: int, edges: int) -> Forest:
    """Return a forest with room for vertex and edge numbers below these."""
    pool = _empty_tiers(vertices, edges)
    return Forest(
        ends=ends,
        states=np.zeros(edges, EDGE_STATE),
        totals=np.zeros(1, TOTALS),
        paths=LinkCutTrees(singletons(2 * vertices), np.zeros((1 + 2 * vertices, len(pool.tiers)), np.int64)),
        tours=singletons(3 * vertices),
        holders=np.zeros(vertices, Index),
        free_slots=np.arange(vertices, dtype=Index),
        waiting=np.zeros(edges, Index),
        pool=pool,
        kept=np.zeros(vertices, Index),
        numbers=np.full(vertices, NONE, Index),
    )


def _empty_tiers(vertices: int, edges: int) -> Tiers:
    capacities = [_GROWTH * MOST_WAITING]
    while capacities[-1] < edges:
        capacities.append(min(_GROWTH * capacities[-1], edges))
    tiers = np.zeros(len(capacities), TIER)
    nodes, copies, arcs, starts = 1, 0, 0, 0
    for tier, capacity in zip(tiers, capacities, strict=True):
        tier["capacity"], tier["first_node"], tier["first_copy"] = capacity, nodes, copies
        tier["first_arc"], tier["first_start"] = arcs, starts
        room = min(4 * capacity, vertices)  # the spares' ends, and fewer forks than ends
        nodes += 3 * room * room.bit_length()
        copies += capacity + room
        arcs += 2 * capacity
        starts += room + 1
    too_large = f"{vertices:,} vertices and {edges:,} edges are too many for the hdt forest's cutset structure"
    if max(nodes, copies, arcs) > np.iinfo(Index).max:
        raise ValueError(f'{too_large}; use method="exact"')
    try:
        lists = np.zeros(copies, COPY), np.zeros(arcs, Index), np.zeros(starts, Index)
        return Tiers(tiers, *lists, np.zeros(nodes, NODE))
    except MemoryError:
        raise ValueError(f'{too_large} on this machine; use method="exact"') from None
