"""The maximal k-edge-connected subgraphs of a graph in the store, which are called *groups*, found in rounds.

A round peels every open piece to its k-core, contracts it, and removes all cuts below k that the contraction shows.
Two vertices may have been k-connected only through what was then cut away, so a part that lost an edge stays open,
unless nothing in it was contracted. A round takes about linear time in the open pieces, and real graphs need two or
three. Where each cut exposes the next, a contraction would show only one cut in each round. So the last round contracts
only what no cut can loosen, and the cut solver follows the cascade to its end.
"""

import numpy as np

from cutstream.worker.engine.algorithms.cuts import split_below
from cutstream.worker.engine.algorithms.exact.contraction import contract_clusters, contract_edges, is_contractible
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, kernel
from cutstream.worker.engine.store.view import View, peel

CONTRACTING_ROUNDS = 4


def find_groups(view: View, members: Indices, piece: Indices, degrees: Longs, k: int) -> Indices:
    """Return a label for each vertex number, which just the vertices of its group share.

    A label is the number of one of the group's vertices. A vertex that is in no group has NONE, or is alone with its
    label.
    """
    piece, degrees, group = piece.copy(), degrees.copy(), np.full(len(piece), NONE, Index)
    rounds = 0
    while len(members) and len(members := peel(*view, members, piece, degrees, k)):
        rounds += 1
        is_last = rounds > CONTRACTING_ROUNDS
        if not is_last and is_contractible(view, members, degrees):
            nodes, node_of, ends, weights = contract_clusters(view, members, piece, degrees, k - 1)
        else:
            # Heavy edges, and the parts between bridges, hold together whatever is cut away around them.
            is_last = is_last or k != 3
            by_labels = k <= 2 or not is_last
            nodes, node_of, ends, weights = contract_edges(view, members, piece, degrees, k - 1, by_labels)
        part_of_node = split_below(nodes, node_of.take(ends), weights, k)
        members = _separate(members, piece, degrees, group, node_of, part_of_node, ends, weights)
        if is_last:
            group[members] = piece.take(members)
            break
    return group


@kernel
def _separate(
    members: Indices,
    piece: Indices,
    degrees: Longs,
    group: Indices,
    node_of: Indices,
    part_of_node: Indices,
    ends: Indices,
    weights: Longs,
) -> Indices:
    """Make each part a finished group in `group`, or an open piece in `piece`. Return the members of the open ones.

    A part is a set of nodes of the contracted graph, whose edges are `ends` and `weights`.
    """
    parts = len(part_of_node)
    # `merged` becomes the number of a part's vertices less the number of its nodes.
    has_lost, merged, leader = np.zeros(parts, np.bool_), np.zeros(parts, np.int64), np.empty(parts, Index)
    for row in range(len(ends)):
        if part_of_node[node_of[ends[row, 0]]] != part_of_node[node_of[ends[row, 1]]]:
            for side in range(2):
                has_lost[part_of_node[node_of[ends[row, side]]]] = True
                degrees[members[ends[row, side]]] -= weights[row]
    for part in part_of_node:
        merged[part] -= 1
    for place in range(len(members)):
        merged[part_of_node[node_of[place]]] += 1
        leader[part_of_node[node_of[place]]] = members[place]
    still_open, count = np.empty(len(members), Index), 0
    for place in range(len(members)):
        vertex, part = members[place], part_of_node[node_of[place]]
        if has_lost[part] and merged[part] > 0:
            piece[vertex], still_open[count] = leader[part], vertex
            count += 1
        else:
            piece[vertex], group[vertex] = NONE, leader[part]
    return still_open[:count]
