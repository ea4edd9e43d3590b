"""Holm, de Lichtenberg and Thorup's fully dynamic minimum spanning forest.

Invariant: the tree edges are a minimum spanning forest. It is held both in Euler tours and in link-cut trees, where an
edge is a node whose key is its weight plus one. Every other edge is on a short *waiting* list, or in one of the
deletion-only structures that `tiers` manages. Weights are integers from 0 to MAX_WEIGHT, and may be equal. Both
operations are deterministic and amortized O(log⁴ n).

Edges wait until a tree edge is deleted, so any run of insertions, such as loading a graph, builds one tier in bulk.
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.msf import link_cut, tiers, tours
from cutstream.worker.engine.algorithms.forests.msf.layout import ABSENT, IN_TREE, MOST_WAITING, WAITING, Forest
from cutstream.worker.engine.algorithms.forests.msf.nodes import reset
from cutstream.worker.engine.algorithms.forests.splay import NIL
from cutstream.worker.engine.compiling.jit import NONE, helper, wide


@helper
def arc_of(forest: Forest, edge: int) -> int:
    """Return the first of a tree edge's two nodes in the tours."""
    return wide(1 + len(forest.holders) + 2 * forest.states[edge].at)


@helper
def edge_at(forest: Forest, node: int) -> int:
    """Return the tree edge that a link-cut node stands for, or NONE if it is a vertex."""
    slot = node - 1 - len(forest.holders)
    return wide(forest.holders[slot]) if slot >= 0 else NONE


@helper
def _link(forest: Forest, edge: int) -> None:
    """Make an edge between two trees a tree edge."""
    totals, state, ends = forest.totals[0], forest.states[edge], forest.ends[edge]
    state.role, state.at = IN_TREE, forest.free_slots[totals.tree_edges]
    totals.tree_edges += 1
    forest.holders[state.at] = edge
    middle = 1 + len(forest.holders) + state.at
    node = forest.paths.nodes[middle]
    reset(node)
    node.key = node.greatest = state.weight + 1
    for column in range(forest.paths.labels.shape[1]):
        forest.paths.labels[middle, column] = 0
    link_cut.link(forest.paths, 1 + ends.u, middle, 1 + ends.v)
    tours.link(forest.tours, 1 + ends.u, 1 + ends.v, arc_of(forest, edge))


@helper
def _remove(forest: Forest, edge: int) -> None:
    """Take an edge out of the graph, without replacing it."""
    totals, state, ends = forest.totals[0], forest.states[edge], forest.ends[edge]
    middle = wide(NIL)
    if state.role == IN_TREE:
        middle = 1 + len(forest.holders) + state.at
        link_cut.cut(forest.paths, 1 + ends.u, middle, 1 + ends.v)
        tours.cut(forest.tours, arc_of(forest, edge))
        totals.tree_edges -= 1
        forest.free_slots[totals.tree_edges] = state.at
    elif state.role == WAITING:
        tiers.dequeue(forest, edge)
    state.role = ABSENT
    tiers.withdraw(forest, edge, middle)


@helper
def insert(forest: Forest, edge: int, weight: int) -> int:
    """Add an absent edge. Return the edge that is left out of the forest: this one, one that it displaced, or NONE."""
    totals, state, ends = forest.totals[0], forest.states[edge], forest.ends[edge]
    state.weight, state.lowest_copy = weight, NONE
    totals.heaviest = max(totals.heaviest, weight)
    loser = edge if tours.connected(forest.tours, 1 + ends.u, 1 + ends.v) else wide(NONE)
    if loser == edge and weight < totals.heaviest:
        link_cut.expose_path(forest.paths, 1 + ends.u, 1 + ends.v)
        heaviest = edge_at(forest, link_cut.find_greatest(forest.paths, 1 + ends.v, np.bool_(False)))
        if forest.states[heaviest].weight > weight:
            loser = heaviest
            _remove(forest, loser)
    if loser != edge:
        _link(forest, edge)
    if loser != NONE:
        tiers.enqueue(forest, loser)
    return loser


@helper
def delete(forest: Forest, edge: int) -> int:
    """Remove a present edge. Return the edge that replaces it in the forest, or NONE."""
    totals, states = forest.totals[0], forest.states
    was_in_tree = states[edge].role == IN_TREE
    if was_in_tree and totals.waiting > MOST_WAITING:
        tiers.house_waiting(forest)
    _remove(forest, edge)
    best = wide(NONE)
    if not was_in_tree:
        return best
    for place in range(totals.waiting - 1, -1, -1):
        other = forest.waiting[place]
        is_lighter = best == NONE or states[other].weight < states[best].weight
        if is_lighter and not tours.connected(forest.tours, 1 + forest.ends[other].u, 1 + forest.ends[other].v):
            best = other
            if states[best].weight == states[edge].weight:  # no replacement is lighter than what it replaces
                break
    if best != NONE:
        tiers.dequeue(forest, best)
        _link(forest, best)
    return best
