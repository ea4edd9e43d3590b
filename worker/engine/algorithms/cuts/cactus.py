"""All minimum cuts of a graph, as a cactus in canonical form.

A cactus is a graph in which each edge lies on at most one cycle. Each of its nodes holds some vertices, or none. The
minimum cuts are exactly those made by removing one tree edge, or two edges of one cycle.

The sweep gives a tree of minimum cuts to which no further one can be added. In that tree, a cycle of the cactus has
fallen apart into *forks*: empty junctions with three edges. Two neighbouring forks have four sides between them, and
belong to one cycle exactly if some two of those sides have no edge between them. That is Cunningham and Edmonds'
canonical decomposition, and takes linear time.

The canonical form has no cycle of three, and no empty node with just a tree edge and one other tree edge or cycle.
Nodes are numbered by their smallest vertex; the empty ones follow, as they are met on the ways from those to node 0.
Tree edges are (parent, child) as seen from node 0, in order of child. A cycle starts at its node nearest to node 0 and
goes on to the lower neighbour; cycles are in order of their lowest other node.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts.groups import bridge_tree
from cutstream.worker.engine.algorithms.cuts.state import EVERY
from cutstream.worker.engine.algorithms.cuts.sweep import cut_tree
from cutstream.worker.engine.algorithms.cuts.trees import CutTree, subtree_spans
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, wide

# A *place* is a point of the whole graph's tree of minimum cuts.
_PLACE = np.dtype(
    [
        ("children", Index),  # how many it has
        ("left", Index),  # a fork's two children; in a cycle, `left` is the one next to the fork's sibling
        ("right", Index),
        ("number", Index),  # its node in the cactus
        ("top", Index),  # for a fork in a cycle, the highest fork of that cycle; otherwise NONE
        ("occupied", Index),  # whether it holds a vertex
    ]
)


class CactusArrays(NamedTuple):
    """A cactus that shows `count` minimum cuts, each of the weight `value`.

    It has `nodes` nodes, and `node_of` gives each vertex's. `tree_edges` has a row for each edge that is on no cycle.
    Cycle c is `cycle_nodes[cycle_starts[c] : cycle_starts[c + 1]]`.
    """

    value: int
    count: int  # type: ignore[assignment]
    nodes: int
    node_of: Indices
    tree_edges: Indices
    cycle_starts: Indices
    cycle_nodes: Indices


def all_minimum_cuts(contracted: Contracted, degrees: Longs) -> CactusArrays:
    """Return the cactus of a connected graph.

    `contracted` must keep every minimum cut that has two or more vertices on each side. The cuts around single vertices
    are found from the vertices' `degrees`.
    """
    n, node_of, ends, weights = contracted
    node_ends, root = node_of.take(ends), node_of.item(0)
    value = _lightest_local_cut(n, node_ends, weights, degrees.item(degrees.argmin()))
    while True:  # at most twice: a sweep with too high a limit finds the right one
        if value == 1:
            tree = bridge_tree(n, node_ends, weights, root)
        else:
            tree = cut_tree(n, node_ends, weights, EVERY, value + 1, root)
        least = _lightest(tree, value)
        if least == value:
            break
        value = least
    order, parent, place_of = _tree_of_whole_graph(*tree, value, node_of, degrees)
    return CactusArrays(value, *_assemble(parent, place_of, subtree_spans(order, parent, ends, place_of)))


@kernel
def _lightest_local_cut(n: int, ends: Indices, weights: Longs, bound: int) -> int:
    """Return an upper bound on the minimum cut: `bound`, or the cut around one node or one edge if that is lighter.

    Where it is the minimum cut, this saves a whole sweep.
    """
    degrees = np.zeros(n, np.int64)
    for edge in range(len(ends)):
        if ends[edge, 0] != ends[edge, 1]:
            degrees[ends[edge, 0]] += weights[edge]
            degrees[ends[edge, 1]] += weights[edge]
    for edge in range(len(ends)):
        one, other = degrees[ends[edge, 0]], degrees[ends[edge, 1]]
        if ends[edge, 0] != ends[edge, 1]:
            bound = min(bound, one, other, one + other - 2 * weights[edge] if n > 2 else bound)
    return bound


def _lightest(tree: CutTree, bound: int) -> int:
    """Return the least value in a connected graph's tree of cuts, or `bound` if that is less."""
    values = tree.value[tree.order[1:]]
    return min(bound, values.item(values.argmin())) if len(values) else bound


@kernel
def _tree_of_whole_graph(
    order: Indices, parent: Indices, value: Longs, least: int, node_of: Indices, degrees: Longs
) -> tuple[Indices, Indices, Indices]:
    """Turn the contracted graph's tree of cuts into a tree that shows each cut of the value `least` once.

    Return its order, its parents, and each vertex's place in it. Every vertex of degree `least` gets a leaf of its own.
    Place 0 holds vertex 0, and parents have lower numbers than their children.
    """
    items, n = len(order), len(node_of)
    top, ways, place = filled(items, 0), filled(items, 0), filled(items, 0)
    for i in range(items):
        item = order[i]
        if i > 0 and value[item] > least:
            top[item] = top[parent[item]]
        else:
            top[item] = item
            if i > 0:
                ways[top[parent[item]]] += 1
    leaves = 0
    for vertex in range(n):  # an item is kept if two ways lead down from it; a vertex in it counts as two
        if degrees[vertex] > least:
            ways[top[node_of[vertex]]] = 2
        elif vertex > 0:
            ways[top[node_of[vertex]]] += 1
            leaves += 1
    above, place_of = filled(items + leaves + 1, NONE), np.empty(n, Index)
    places = 1 if degrees[0] == least else 0
    for i in range(items):
        item = order[i]
        place[item] = place[parent[item]] if i > 0 else places - 1
        if top[item] == item and ways[item] > 1:
            above[places], place[item] = place[item], places
            places += 1
    place_of[0] = 0
    for vertex in range(1, n):
        place_of[vertex] = place[node_of[vertex]]
        if degrees[vertex] == least:
            above[places], place_of[vertex] = place_of[vertex], places
            places += 1
    in_order = np.empty(places, Index)
    for i in range(places):
        in_order[i] = i
    return in_order, above[:places], place_of


@helper
def _find_cycles(places: Records, parent: Indices, span: Records) -> None:
    """Find each place's children, and give each fork that is part of a cycle its `top`."""
    for place in range(1, len(places)):
        above = places[parent[place]]
        above.children += 1
        above.left, above.right = place, above.left
    for place in range(1, len(places)):
        here, above, whole = places[place], places[parent[place]], span[parent[place]]
        if here.occupied or above.occupied or here.children != 2 or above.children != 2:
            continue
        if span[here.left].low < whole.start or span[here.left].high >= whole.stop:
            here.left, here.right = here.right, here.left
        if span[here.left].low >= whole.start and span[here.left].high < whole.stop:  # no edge leaves the upper fork
            if above.top == NONE:
                above.top = parent[place]
            here.top = above.top


@helper
def _list_cycle(places: Records, top: int, stack: Indices, members: Indices, stop: int) -> int:
    """Write the nodes below the forks of one cycle into `members[stop:]`, in cyclic order. Return the new end."""
    start, height = stop, 1
    stack[0] = 2 * top  # twice the place, plus 1 if its sibling comes after it
    while height > 0:
        height -= 1
        here, leads = places[stack[height] // 2], stack[height] % 2
        if here.top == top:
            stack[height] = 2 * (here.left if leads else here.right)
            stack[height + 1] = 2 * (here.right if leads else here.left) + 1
            height += 2
        else:
            members[stop] = here.number
            stop += 1
    if members[start] > members[stop - 1]:
        for i in range((stop - start) // 2):
            members[start + i], members[stop - 1 - i] = members[stop - 1 - i], members[start + i]
    return stop


@kernel
def _assemble(parent: Indices, place_of: Indices, span: Records) -> tuple[int, int, Indices, Indices, Indices, Indices]:
    """Join the forks of a tree of minimum cuts into cycles. Return the fields of `CactusArrays` after the first."""
    size = len(parent)
    places, place_at, seen = np.empty(size, _PLACE), filled(size, 0), filled(size, 0)
    for place in range(size):
        here = places[place]
        here.children, here.left, here.top, here.occupied = 0, NONE, NONE, 0
    node_of, nodes = np.empty(len(place_of), Index), 0
    for vertex in range(len(place_of)):
        here = places[place_of[vertex]]
        if not here.occupied:
            here.occupied, here.number, place_at[nodes] = 1, nodes, place_of[vertex]
            nodes += 1
        node_of[vertex] = here.number
    _find_cycles(places, parent, span)
    count = 0
    for node in range(1, nodes):
        place = parent[place_at[node]]
        while not places[place].occupied and not seen[place]:
            seen[place] = 1
            joint = places[place].top == place and places[parent[place]].top != NONE  # between two cycles
            if joint or places[place].top == NONE:
                places[place].number, place_at[nodes] = nodes, place
                nodes += 1
                count -= joint  # both cycles show the cut at a joint
            place = parent[place]
    tree_edges, cycle_starts, members = np.empty((size, 2), Index), filled(size + 1, 0), np.empty(2 * size, Index)
    stack = np.empty(size + 1, Index)
    edges = cycles = 0
    for node in range(1, nodes):
        above = places[parent[place_at[node]]]
        top = wide(above.top)
        if top == NONE:
            tree_edges[edges, 0], tree_edges[edges, 1] = above.number, node
            edges += 1
        elif seen[top]:
            seen[top] = 0
            start = wide(cycle_starts[cycles])
            members[start] = places[top if places[parent[top]].top != NONE else parent[top]].number
            stop = _list_cycle(places, top, stack, members, start + 1)
            count += (stop - start) * (stop - start - 1) // 2
            cycles += 1
            cycle_starts[cycles] = stop
    return (
        count + edges,
        nodes,
        node_of,
        tree_edges[:edges],
        cycle_starts[: cycles + 1],
        members[: cycle_starts[cycles]],
    )


def coarsest(cactus: CactusArrays) -> Indices:
    """Label the vertices so that two share a label exactly if only cuts around a single vertex separate them."""
    return _merge_leaves(cactus.nodes, cactus.node_of, cactus.tree_edges, cactus.cycle_nodes)


@kernel
def _merge_leaves(nodes: int, node_of: Indices, tree_edges: Indices, cycle_nodes: Indices) -> Indices:
    """Label the vertices by their nodes, after merging each leaf that holds just one vertex into its neighbour."""
    load, label, merged = filled(nodes, 0), filled(nodes, NONE), filled(nodes, NONE)
    for vertex in range(len(node_of)):
        load[node_of[vertex]] += 1
    for i in range(len(cycle_nodes)):
        load[cycle_nodes[i]] += 3
    for edge in range(len(tree_edges)):
        load[tree_edges[edge, 0]] += 1
        load[tree_edges[edge, 1]] += 1
    for edge in range(len(tree_edges)):  # an empty node has three ways out, so a load of 2 is one vertex and one edge
        one, other = tree_edges[edge, 0], tree_edges[edge, 1]
        if load[other] == 2:
            merged[other] = one
        elif load[one] == 2:
            merged[one] = other
    labels, parts = np.empty(len(node_of), Index), 0
    for vertex in range(len(node_of)):
        node = node_of[vertex] if merged[node_of[vertex]] == NONE else merged[node_of[vertex]]
        if label[node] == NONE:
            label[node] = parts
            parts += 1
        labels[vertex] = label[node]
    return labels
