"""How many edge-disjoint paths join vertices, counted up to k, by one short flow for each vertex.

The vertices are tested in depth-first order. One that has enough paths becomes a sink for those after it, and its flow
stays in place. So a flow is nearly always a few edges long. The worst case is a search of the whole graph for each
unit of each flow.
"""

from collections.abc import Callable

import numpy as np

from cutstream.worker.engine.algorithms.failures.labels import edge_classes
from cutstream.worker.engine.algorithms.failures.search import MANY, depth_first_forest
from cutstream.worker.engine.algorithms.flows.dinic import (
    FORWARD,
    UNLIMITED,
    Flow,
    add_sink,
    augment,
    capacity,
    clear,
    is_on_source_side,
    new_flow,
    queue_source_side,
)
from cutstream.worker.engine.algorithms.subgraph import Subgraph
from cutstream.worker.engine.compiling.arrays import filled, with_room
from cutstream.worker.engine.compiling.heap import heapify, pop, sift_down
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Flags,
    Index,
    Indices,
    Longs,
    Records,
    helper,
    kernel,
    wide,
)
from cutstream.worker.engine.store.view import arc_count, arcs_of, target


@kernel
def count_paths(flow: Flow, sinks: Indices, order: Indices, k: int, known: int) -> tuple[Longs, Indices, Indices]:
    """Count the paths from each vertex in `order` to the `sinks`, up to k. All of them have at least `known` paths.

    Returns:
        The counts and the labels, each with an item for each vertex in `order`, and the arcs of some cuts, as rows
        (label, tail, head). The arcs with a vertex's label are a minimum cut between it and the sinks. A vertex with k
        paths has the label NONE.

    Each vertex has an upper bound, at first its degree. Those with higher bounds are tested first, so one that reaches
    its bound is as good as a sink to all the rest. One that falls short has found a cut, which lowers the bounds of all
    vertices behind it.
    """
    view, turn_of, is_exact = flow.graph, filled(len(flow.piece), NONE), np.zeros(len(order), np.bool_)
    bounds, labels = np.zeros(len(order), np.int64), filled(len(order), NONE)
    waiting, heap_places, size = np.empty(len(order), Index), np.empty(len(order), Index), len(order)
    cuts, listed = np.empty(64, Index), 0
    for vertex in sinks:
        add_sink(flow, wide(vertex), wide(UNLIMITED))
    for turn in range(len(order)):
        vertex = wide(order[turn])
        turn_of[vertex] = waiting[turn] = heap_places[turn] = turn
        for arc in arcs_of(view.rows, vertex):
            other = target(view.targets, arc)
            if flow.piece[other] != NONE:
                bounds[turn] += min(capacity(flow, vertex, other, wide(view.arc_edges[arc])), k - bounds[turn])
    heapify(waiting, size, _is_tested_first, bounds, heap_places)
    while size and bounds[waiting[0]] > known:
        turn = wide(waiting[0])
        vertex, start, bound = wide(order[turn]), order[turn : turn + 1], wide(bounds[turn])
        sent = bound if is_exact[turn] else augment(flow, start, bound)
        if interrupted():
            break
        if sent == bound:
            size = pop(waiting, size, _is_tested_first, bounds, heap_places)
            if not is_exact[turn]:
                add_sink(flow, vertex, wide(0))
            flow.nodes[vertex].room = UNLIMITED
            continue
        side = flow.queues[FORWARD, : queue_source_side(flow, start)]
        add_sink(flow, vertex, sent)
        is_exact[turn] = True
        cuts = with_room(cuts, listed + 3 * arc_count(view.rows, side))
        for behind in side:
            listed = _list_cut_arcs(flow, wide(behind), turn, False, cuts, listed)
            later = wide(turn_of[behind])
            if later != NONE and bounds[later] > sent:
                bounds[later], labels[later] = sent, turn
                sift_down(waiting, size, wide(heap_places[later]), _is_tested_first, bounds, heap_places)
    for turn in range(len(order)):
        if labels[turn] == NONE and bounds[turn] < k:  # its own edges are a minimum cut
            labels[turn] = turn
            cuts = with_room(cuts, listed + 3 * arc_count(view.rows, order[turn : turn + 1]))
            listed = _list_cut_arcs(flow, wide(order[turn]), turn, True, cuts, listed)
    return bounds, labels, cuts[:listed].reshape(-1, 3)


@helper
def _is_tested_first(bounds: Longs, turn: int, other: int) -> bool:
    return bool(bounds[turn] > bounds[other] or (bounds[turn] == bounds[other] and turn < other))


@helper
def _list_cut_arcs(flow: Flow, tail: int, label: int, is_alone: bool, cuts: Indices, at: int) -> int:
    """Write (label, tail, head) for each arc from `tail` that leaves the source side, or for all if it `is_alone`.

    The writing starts in `cuts` at `at`. Return where it ended.
    """
    view = flow.graph
    for arc in arcs_of(view.rows, tail):
        head = target(view.targets, arc)
        leaves = flow.piece[head] != NONE and (is_alone or not is_on_source_side(flow, head))
        if leaves and capacity(flow, tail, head, wide(view.arc_edges[arc])) > 0:
            cuts[at], cuts[at + 1], cuts[at + 2] = label, tail, head
            at += 3
    return at


def edge_connected_components(graph: Subgraph, find_degrees: Callable[[], Longs], k: int) -> Indices:
    """Label the members, so that two have the same label exactly if k edge-disjoint paths join them.

    For k up to 3 this takes linear time. Above that, it needs each member's weighted degree, and works in rounds.
    A round finds the class of one root in each connected component, and a cut below k around every other vertex. No
    minimum cut between two vertices behind such a cut needs to cross it (Gomory and Hu). So the next round solves each
    of those sides as a component of its own, in which one node stands for all the rest. Later roots are random, which
    splits a chain of cuts as quicksort splits a list.
    """
    if k <= MANY:
        return edge_classes(depth_first_forest(graph), k)
    degrees = find_degrees()
    if not len(roots := np.flatnonzero(degrees >= k).astype(Index)):
        return np.arange(len(degrees), dtype=Index)
    forest, piece = depth_first_forest(graph, roots=np.roll(roots, -degrees.take(roots).argmax())), graph.piece
    # Two vertices that k paths join have no bridge between them, so the flows can do without the bridges.
    degrees = degrees - np.bincount(forest.bridges().ravel(), minlength=len(degrees))
    piece[graph.members[degrees == 0]] = NONE
    labels, rng = np.arange(len(degrees), dtype=Index), np.random.default_rng(0)
    place_of = np.where(degrees >= k, labels, Index(NONE))  # of each member of `graph` that may still join a class
    while True:
        order, is_root = _open_in_preorder(forest.nodes, forest.places, place_of)
        flow = new_flow(graph.view, piece, graph.edge_limit)
        root_turns, copied_turns, edges = _split_off_sides(flow, graph.members.take(order), is_root, k)
        places = place_of.take(order)
        labels[places[root_turns != NONE]] = places.take(root_turns[root_turns != NONE])
        if not len(copied_turns):
            return labels
        place_of = np.append(places, Index(NONE)).take(copied_turns)
        graph = Subgraph.from_edges(len(place_of), edges[:, :2], edges[:, 2])
        roots = rng.permutation(np.flatnonzero(place_of != NONE)).astype(Index)
        forest, piece = depth_first_forest(graph, roots=roots), graph.piece


@kernel
def _open_in_preorder(nodes: Records, places: Indices, place_of: Indices) -> tuple[Indices, Flags]:
    """List the members that may still join a class, in a forest's preorder, and flag the first one of each tree.

    `nodes` and `places` are the forest's. `place_of` is NONE for a member that cannot join a class.
    """
    order, is_first, count = np.empty(len(nodes), Index), np.zeros(len(nodes), np.bool_), 0
    for node in range(1, len(nodes)):
        order[count] = places[node]  # the next node overwrites this, unless `count` moves on
        is_first[count] |= nodes[node].parent == 0
        count += place_of[places[node]] != NONE
    return order[:count], is_first[:count]


@kernel
def _split_off_sides(flow: Flow, order: Indices, is_root: Flags, k: int) -> tuple[Indices, Indices, Longs]:
    """Test each vertex in `order` against the latest root before it. A vertex's *turn* is its index in `order`.

    Returns:
        By turn, the turn of the root that k paths join it to, or NONE. Then the graph of the next round: for each of
        its nodes, the turn of the vertex that is to be tested there, or NONE; and its edges, as rows (u, v, weight).
    """
    view, turn_of, copy_of = flow.graph, filled(len(flow.piece), NONE), np.empty(len(flow.piece), Index)
    root_turns, copied_turns, edges = filled(len(order), NONE), np.empty(64, Index), np.empty(64, np.int64)
    root = nodes = listed = 0
    for turn in range(len(order)):
        turn_of[order[turn]] = turn
    for turn in range(len(order)):
        vertex, start = wide(order[turn]), order[turn : turn + 1]
        if turn_of[vertex] == NONE:  # it lies behind an earlier cut
            continue
        if is_root[turn]:
            clear(flow)
            root = turn
        sent = k if is_root[turn] else augment(flow, start, k)
        if interrupted():
            break
        if sent == k:
            root_turns[turn] = root
            add_sink(flow, vertex, wide(UNLIMITED))
            continue
        side = flow.queues[FORWARD, : queue_source_side(flow, start)]
        add_sink(flow, vertex, sent)
        rest, open_vertices = nodes + len(side), 0  # `rest` is the node for all that is not on this side
        copied_turns = with_room(copied_turns, rest + 1)
        for at in range(len(side)):
            copy_of[side[at]], copied_turns[nodes + at] = nodes + at, turn_of[side[at]]
            open_vertices += turn_of[side[at]] != NONE
            turn_of[side[at]] = NONE
        if open_vertices < 2:
            continue
        copied_turns[rest], nodes = NONE, rest + 1
        edges = with_room(edges, listed + 3 * arc_count(view.rows, side))
        for tail in side:
            for arc in arcs_of(view.rows, wide(tail)):
                head = target(view.targets, arc)
                other = wide(copy_of[head]) if is_on_source_side(flow, head) else rest
                if flow.piece[head] != NONE and copy_of[tail] < other:
                    edges[listed], edges[listed + 1] = copy_of[tail], other
                    edges[listed + 2] = capacity(flow, wide(tail), head, wide(view.arc_edges[arc]))
                    listed += 3
    return root_turns, copied_turns[:nodes], edges[:listed].reshape(-1, 3)
