"""Minimum spanning forests under deletions alone (Holm, de Lichtenberg and Thorup), one for each *tier*.

A tier is a small graph of *copies* of edges. It has its own vertex numbers, and its own stretch of arrays that all
tiers share. A copy is a tree edge or a *spare*, which is a non-tree edge. Each has a level, which only rises, and the
tree edges of level i and above are kept as Euler tours.

Invariants: a tree of level i has at most n / 2^i vertices; a spare's ends are connected at its level; on every cycle
some heaviest edge has the lowest level. So the first replacement found, from the highest level down and from the
lightest spare up, is a lightest one. A deletion is amortized O(log² n), counting each edge as one deletion.

Spares rise in order of weight, so a vertex needs no heap. Its spares stand in one block by rising weight and falling
level, and its node at each level notes where that level may begin. The node's key is the *urgency* of the lightest
spare there, or a stale one that is too high and is corrected when it comes up.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests.msf import tours
from cutstream.worker.engine.algorithms.forests.msf.nodes import reset
from cutstream.worker.engine.algorithms.forests.splay import NIL
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records, helper, wide

MAX_WEIGHT = 2**31 - 3
GONE = 127  # the level of a deleted edge
_GLANCE = 16  # spares to try before any level rises

TIER = np.dtype(
    [
        (field, np.int64)
        for field in (
            *("capacity", "first_node", "first_copy", "first_arc", "first_start"),  # its stretches, which are fixed
            *("vertices", "copies", "spares", "levels", "first_label"),  # what it holds now
        )
    ],
    align=True,
)
COPY = np.dtype(
    [
        ("u", Index),
        ("v", Index),
        ("weight", Index),
        ("level", Index),
        ("slot", Index),  # a tree edge's number in its tier; NONE for a spare
        ("at_u", Index),  # a spare's places in `arcs`
        ("at_v", Index),
        ("edge", Index),  # the edge that this is a copy of; NONE for a super edge
        ("older", Index),  # its copy in the next tier that has one
    ],
    align=True,
)


class Tiers(NamedTuple):
    tiers: Records
    copies: Records
    arcs: Indices  # the blocks of spares
    starts: Indices  # by vertex: where its block begins
    nodes: Records


@helper
def _first_node(tier: Records, level: int) -> int:
    """Return the first tour node of a tier's level, which has one for each vertex and then two for each tree edge."""
    return wide(tier.first_node + 3 * tier.vertices * level)


@helper
def _urgency(copy: Records) -> int:
    """Return a positive key for a copy that is the greater, the lighter the copy is."""
    return wide(MAX_WEIGHT + 1 - copy.weight)


@helper
def _open_level(pool: Tiers, tier: Records) -> None:
    """Add a level without edges on top of a tier."""
    first = _first_node(tier, tier.levels)
    for vertex in range(tier.vertices):
        reset(pool.nodes[first + vertex])
        pool.nodes[first + vertex].note = pool.starts[tier.first_start + vertex]
    tier.levels += 1


@helper
def _announce(nodes: Records, tier: Records, copy: Records) -> None:
    """Raise the keys of a spare's two ends, at its level, to at least its urgency."""
    first = _first_node(tier, wide(copy.level))
    for end in (first + copy.u, first + copy.v):
        if nodes[end].key < _urgency(copy):
            tours.set_key(nodes, end, _urgency(copy))


@helper
def _link(pool: Tiers, tier: Records, index: int, level: int) -> None:
    """Add a tree edge to one level. At its own level it is flagged, so that a search can find and raise it."""
    copy, first = pool.copies[index], _first_node(tier, level)
    arc = first + tier.vertices + 2 * copy.slot
    tours.link(pool.nodes, first + copy.u, first + copy.v, arc)
    pool.nodes[arc].note = index
    tours.set_flag(pool.nodes, arc, copy.level == level)


@helper
def start(pool: Tiers, tier: Records) -> None:
    """Set up a tier whose copies are written: its spares by rising weight, then a minimum spanning forest."""
    copies, starts, first = pool.copies, pool.starts, tier.first_start
    last_spare = tier.first_copy + tier.spares
    for vertex in range(first, first + tier.vertices + 1):
        starts[vertex] = 0
    for index in range(tier.first_copy, last_spare):
        starts[first + copies[index].u] += 1
        starts[first + copies[index].v] += 1
    end = tier.first_arc
    for vertex in range(first, first + tier.vertices + 1):
        end += starts[vertex]
        starts[vertex] = end
    for index in range(last_spare - 1, tier.first_copy - 1, -1):
        copy = copies[index]
        copy.at_u = starts[first + copy.u] = starts[first + copy.u] - 1
        copy.at_v = starts[first + copy.v] = starts[first + copy.v] - 1
        pool.arcs[copy.at_u] = pool.arcs[copy.at_v] = index
        copy.level, copy.slot = 0, NONE
    tier.levels = 0
    _open_level(pool, tier)
    for index in range(tier.first_copy, last_spare):
        _announce(pool.nodes, tier, copies[index])
    for index in range(last_spare, tier.first_copy + tier.copies):
        copies[index].level, copies[index].slot = 0, index - last_spare
        _link(pool, tier, index, wide(0))


@helper
def _lightest(pool: Tiers, tier: Records, vertex: int, level: int) -> int:
    """Return the place in `arcs` of the lightest spare of a vertex at a level, or NONE."""
    node = pool.nodes[_first_node(tier, level) + vertex]
    while node.note < pool.starts[tier.first_start + vertex + 1]:
        copy = pool.copies[pool.arcs[node.note]]
        if copy.slot == NONE and copy.level <= level:
            return wide(node.note) if copy.level == level else NONE
        node.note += 1
    return NONE


@helper
def _glance(pool: Tiers, tier: Records, vertex: int, level: int, front: int) -> int:
    """Return a spare that leaves the tree, among the first few of a vertex that are as light as the one at `front`."""
    first, weight = _first_node(tier, level), pool.copies[pool.arcs[front]].weight
    for at in range(front, min(front + _GLANCE, pool.starts[tier.first_start + vertex + 1])):
        copy = pool.copies[pool.arcs[at]]
        is_candidate = copy.slot == NONE and copy.level == level and copy.weight == weight
        if is_candidate and not tours.connected(pool.nodes, first + copy.u, first + copy.v):
            return wide(pool.arcs[at])
    return NONE


@helper
def _raise_tree(pool: Tiers, tier: Records, member: int, level: int) -> None:
    """Move the tree edges of `level` in the tree of the node `member` to the next level."""
    while True:
        arc = tours.find_flagged(pool.nodes, member)
        if arc == NIL:
            return
        if tier.levels == level + 1:
            _open_level(pool, tier)
        tours.set_flag(pool.nodes, arc, np.bool_(False))
        index = wide(pool.nodes[arc].note)
        pool.copies[index].level += 1
        _link(pool, tier, index, level + 1)


@helper
def _raise_spare(pool: Tiers, tier: Records, vertex: int, index: int) -> None:
    """Raise the first spare of `vertex`. At its other end it changes places with the first one, which is as light."""
    copy = pool.copies[index]
    other = copy.u + copy.v - vertex
    front, place = _lightest(pool, tier, other, wide(copy.level)), copy.at_u if copy.u == other else copy.at_v
    displaced = pool.arcs[place] = pool.arcs[front]
    pool.arcs[front] = index
    for moved, at in ((pool.copies[displaced], wide(place)), (copy, wide(front))):
        if moved.u == other:
            moved.at_u = at
        else:
            moved.at_v = at
    copy.level += 1
    _announce(pool.nodes, tier, copy)


@helper
def _search(pool: Tiers, tier: Records, member: int, level: int) -> int:
    """Return the lightest spare of a level that leaves the tree of the node `member`, raising those that do not."""
    nodes, first, raised = pool.nodes, _first_node(tier, level), False
    while True:
        node = tours.find_greatest(nodes, member)
        if node == NIL:
            return NONE
        vertex = node - first
        while True:
            front = _lightest(pool, tier, vertex, level)
            urgency = 0 if front == NONE else _urgency(pool.copies[pool.arcs[front]])
            if urgency != nodes[node].key:
                break
            if not raised:
                found = _glance(pool, tier, vertex, level, front)
                if found != NONE:
                    return found
                _raise_tree(pool, tier, member, level)
                raised = True
            index = wide(pool.arcs[front])
            if not tours.connected(nodes, first + pool.copies[index].u, first + pool.copies[index].v):
                return index
            _raise_spare(pool, tier, vertex, index)
        tours.set_key(nodes, node, urgency)


@helper
def delete(pool: Tiers, tier: Records, index: int) -> int:
    """Delete a copy, unless it is gone already. Return the spare that takes its place in the forest, or NONE."""
    nodes, copy = pool.nodes, pool.copies[index]
    top, copy.level = wide(copy.level), GONE
    if top == GONE:
        return NONE
    if copy.slot == NONE:
        tier.spares -= 1
        return NONE
    for level in range(top + 1):
        tours.cut(nodes, _first_node(tier, level) + tier.vertices + 2 * copy.slot)
    for level in range(top, -1, -1):
        u, v = _first_node(tier, level) + copy.u, _first_node(tier, level) + copy.v
        smaller = u if nodes[tours.root_of(nodes, u)].count <= nodes[tours.root_of(nodes, v)].count else v
        found = _search(pool, tier, smaller, level)
        if found != NONE:
            pool.copies[found].slot = copy.slot
            tier.spares -= 1
            for lower in range(level + 1):
                _link(pool, tier, found, lower)
            return found
    return NONE
