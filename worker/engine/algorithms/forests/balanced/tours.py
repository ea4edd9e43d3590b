"""Euler tours of a forest in AVL trees, on one or more *tiers*, which are nested forests on the same vertices.

Each tier has the same *slots* for nodes: one for each vertex, and a pair of *stubs* for each tree edge. A stub is put
into the cycle of its end, next to the vertex, and splicing the two stubs joins the trees. An edge joins them on its own
tier and those above; below, its stubs lead nowhere. So a tour is a cyclic subsequence of the tour above it. Adding or
removing an edge splices O(1) times on each tier.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests.balanced.cycles import (
    Cycles,
    following,
    isolate,
    new_cycles,
    root_of,
    splice,
)
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records, helper, wide

# A free pair's `edge` is the next free pair. The last pair is never used, and heads that list.
PAIR = np.dtype([("edge", Index), ("tier", Index)], align=True)


class Tours(NamedTuple):
    cycles: Cycles
    pairs: Records
    pair_of: Indices  # by edge; NONE unless it is a tree edge
    edges: Records  # the store's
    capacity: int  # of vertices
    tiers: int


def new_tours(capacity: int, edges: Records, tiers: int = 1, words: int = 0) -> Tours:
    """Return a forest without edges, whose nodes have rows of `words` words that are summed by XOR."""
    pairs = np.zeros(capacity + 1, PAIR)
    pairs["edge"][:-1] = np.arange(1, capacity + 1)
    cycles = new_cycles(3 * capacity * tiers + 1, words, exclusive=True)
    return Tours(cycles, pairs, np.full(len(edges), NONE, Index), edges, capacity, tiers)


@helper
def node_at(capacity: int, tier: int, slot: int) -> int:
    """Return a slot's node on a tier. A vertex's slot is its number."""
    return wide(1 + 3 * capacity * tier + slot)


@helper
def slot_of(capacity: int, node: int) -> int:
    return (node - 1) % (3 * capacity)


@helper
def edge_at(tours: Tours, slot: int) -> int:
    """Return the edge of a stub."""
    return wide(tours.pairs[(slot - tours.capacity) >> 1].edge)


@helper
def vertex_at(tours: Tours, slot: int) -> int:
    """Return the vertex where the tour stands when it comes to a slot."""
    if slot < tours.capacity:
        return slot
    record = tours.edges[edge_at(tours, slot)]
    return wide(record.v if (slot - tours.capacity) & 1 else record.u)


@helper
def tree_of(tours: Tours, tier: int, vertex: int) -> int:
    """Return the root node of a vertex's tour."""
    return root_of(tours.cycles.nodes, node_at(tours.capacity, tier, vertex))


@helper
def ends_of(edges: Records, edge: int) -> tuple[int, int]:
    return wide(edges[edge].u), wide(edges[edge].v)


@helper
def connects(tours: Tours, tier: int, edge: int) -> bool:
    """Tell whether the ends of an edge are in different trees."""
    u, v = ends_of(tours.edges, edge)
    return tree_of(tours, tier, u) != tree_of(tours, tier, v)


@helper
def link(tours: Tours, edge: int, lowest: int) -> None:
    """Add a tree edge to the tiers from `lowest` up."""
    cycles, pairs, capacity = tours.cycles, tours.pairs, tours.capacity
    pair = tours.pair_of[edge] = pairs[capacity].edge
    pairs[capacity].edge, pairs[pair].edge, pairs[pair].tier = pairs[pair].edge, edge, lowest
    u, v = ends_of(tours.edges, edge)
    for tier in range(tours.tiers):
        stub = node_at(capacity, tier, capacity + 2 * pair)
        splice(cycles, node_at(capacity, tier, u), stub)
        splice(cycles, node_at(capacity, tier, v), stub + 1)
        if tier >= lowest:
            splice(cycles, stub, stub + 1)


@helper
def cut(tours: Tours, edge: int) -> None:
    """Remove a tree edge from all tiers."""
    cycles, pairs, capacity, pair = tours.cycles, tours.pairs, tours.capacity, tours.pair_of[edge]
    for tier in range(tours.tiers):
        stub = node_at(capacity, tier, capacity + 2 * pair)
        if tier >= pairs[pair].tier:
            splice(cycles, stub, stub + 1)
        isolate(cycles, stub)
        isolate(cycles, stub + 1)
    pairs[pair].edge, pairs[capacity].edge, tours.pair_of[edge] = pairs[capacity].edge, pair, NONE


@helper
def list_tour(tours: Tours, vertex: int, vertices: Indices, edges: Indices) -> int:
    """Write the vertices and edges of a tree in a forest of one tier. Return the number of vertices."""
    nodes, capacity = tours.cycles.nodes, tours.capacity
    at, vertex_count, edge_count = node_at(capacity, 0, vertex), 0, 0
    for _ in range(nodes[root_of(nodes, at)].count):
        slot = at - 1
        if slot < capacity:
            vertices[vertex_count] = slot
            vertex_count += 1
        elif (slot - capacity) & 1:
            edges[edge_count] = edge_at(tours, slot)
            edge_count += 1
        at = following(nodes, at)
    return vertex_count
