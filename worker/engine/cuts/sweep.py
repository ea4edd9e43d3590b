"""The one search behind every cut query: grow a source through the graph, and set aside whatever a small cut hides.

A neighbour of the source joins it if it can gather `limit` units of flow. If it cannot, the nodes behind the cut become
a piece of their own, with the rest of the graph as one node, and are swept later. No better cut is lost, because any
that crosses this one can be uncrossed. A piece starts from a random root, so a node is in O(log n) pieces on average,
as in quicksort. A sweep costs one flow a node, and these are short on every family that we know; it has no
near-linear bound in the worst case.

The goal decides what the limit is, and what the resulting tree of cuts promises:
- LEAST: the limit falls to each cut found. If there is a cut below the first limit, the least link is a minimum cut.
- EVERY: the limit is one above the minimum cut. Each minimum cut is a link, or crosses a link that is a minimum cut.
  The cuts between the source and a neighbour are nested (Karzanov and Timofeev), and each layer between two of them is
  a piece (Nagamochi, Nakao and Ibaraki). On meeting a cut that proves the limit too high, the goal becomes LEAST.
- GROUPS: the limit is k. Cuts are deleted, and what is left of the source is swept again. The trees are the maximal
  k-edge-connected subgraphs.
"""

import numpy as np

from cutstream.worker.engine.arrays import mix
from cutstream.worker.engine.cuts.pieces import enlarged, pop_piece, push_graph, push_part
from cutstream.worker.engine.cuts.preflow import ARC, CUT_OFF, DONE, NODE, cut_off_in_layers, gather
from cutstream.worker.engine.cuts.trees import LINK, CutTree, hang, put, wide
from cutstream.worker.engine.jit import NONE, Index, Indices, Longs, Records, helper, kernel

LEAST, EVERY, GROUPS = range(3)

_COUNTERS = (
    "goal",
    "limit",
    "stamp",  # searches so far
    "items",
    "linked",  # links so far
    "height",  # of the stack of pieces
    "joined",  # nodes in the source
    "waiting",  # neighbours of the source, on their stack
)
_RUN = np.dtype([(name, np.int64) for name in _COUNTERS])


def cut_tree(n: int, ends: Indices, weights: Longs, goal: int, limit: int, root: int = 0) -> CutTree:
    """Return one graph's tree of cuts, rooted at the node `root`."""
    bounds = np.array((0, n, 0, len(ends)))
    links, items = sweep_graphs(bounds[:2], bounds[2:], ends, weights, goal, limit)
    return CutTree(*hang(links, items, root))


@kernel
def sweep_graphs(
    starts: Longs, edge_starts: Longs, ends: Indices, weights: Longs, goal: int, limit: int
) -> tuple[Records, int]:
    """Return the links of a tree of cuts for each component of each graph, and the number of items."""
    most_nodes = most_edges = 0
    for graph in range(len(starts) - 1):
        most_nodes = max(most_nodes, starts[graph + 1] - starts[graph])
        most_edges = max(most_edges, edge_starts[graph + 1] - edge_starts[graph])
    nodes, arcs = np.empty(most_nodes, NODE), np.empty(2 * most_edges, ARC)
    queue, source, waiting = np.empty(most_nodes, Index), np.empty(most_nodes, Index), np.empty(most_edges, Index)
    stack, links = np.empty(2 * most_edges + 4 * most_nodes + 1, LINK), np.empty(3 * starts[-1], LINK)
    runs = np.empty(1, _RUN)
    run = runs[0]
    run.stamp, run.items, run.linked = 0, starts[-1], 0
    for graph in range(len(starts) - 1):
        first, low, high = starts[graph], edge_starts[graph], edge_starts[graph + 1]
        if starts[graph + 1] - first < 2:
            continue
        run.goal, run.limit = goal, limit
        run.height = push_graph(stack, nodes, first, starts[graph + 1] - first, ends[low:high], weights[low:high])
        whole = True
        while run.height > 0:
            n, m = wide(stack[run.height - 1].one), wide(stack[run.height - 1].other)
            run.height = pop_piece(stack, run.height, nodes, arcs)
            if run.height + m + 3 * n > len(stack):
                stack = enlarged(stack, run.height, run.height + m + 3 * n)
            if run.linked + 2 * n > len(links):
                links = enlarged(links, run.linked, run.linked + 2 * n)
            piece = nodes[:n]
            root = _prepare(run, piece, arcs, queue, whole)
            for node in range(root, root + n):
                if piece[node % n].mark != DONE:
                    _sweep(run, piece, arcs, queue, source, waiting, stack, links, node % n)
            whole = False
    return links[: runs[0].linked], runs[0].items  # this use of `runs` keeps the memory of `run` alive


@helper
def _prepare(run: Records, nodes: Records, arcs: Records, queue: Indices, whole: bool) -> int:
    """Deal with the cuts around single nodes, and return a root: the heaviest node of a whole graph, else by chance."""
    root = peeled = 0
    for node in range(len(nodes)):
        degree = nodes[node].degree
        if degree > nodes[root].degree:
            root = node
        if degree < run.limit and run.goal == GROUPS:
            nodes[node].mark = DONE
            queue[peeled] = node
            peeled += 1
        elif degree < run.limit - (run.goal == EVERY):
            run.goal, run.limit = LEAST, degree
    while peeled > 0:
        peeled -= 1
        gone = nodes[queue[peeled]]
        for arc in range(gone.first, gone.stop):
            head = nodes[arcs[arc].head]
            head.degree -= arcs[arc].weight
            if head.degree < run.limit and head.mark != DONE:
                head.mark = DONE
                queue[peeled] = arcs[arc].head
                peeled += 1
    m = nodes[len(nodes) - 1].stop // 2
    if whole or m == 0:
        return root
    run.stamp += 1
    chance = wide(mix(run.stamp) >> np.uint64(1))
    return wide(arcs[m // 2 + chance % m].head)  # pieces are in search order, so the middle half splits best


@helper
def _sweep(
    run: Records,
    nodes: Records,
    arcs: Records,
    queue: Indices,
    source: Indices,
    waiting: Indices,
    stack: Records,
    links: Records,
    root: int,
) -> None:
    """Grow a source from `root` until its component is used up."""
    hub = run.items
    run.items += 1
    nodes[root].mark, source[0] = DONE, root
    run.joined, run.waiting = 1, 0
    spilled, intact = 0, True
    while spilled < run.joined or run.waiting > 0:
        if spilled < run.joined:
            _spill(run, nodes, arcs, source, waiting, wide(source[spilled]), 2)
            spilled += 1
            continue
        run.waiting -= 1
        sink = wide(waiting[run.waiting])
        if nodes[sink].mark == DONE:
            continue
        hidden = _find_cuts(run, nodes, arcs, queue, sink)
        if hidden == 0:
            nodes[sink].mark, source[run.joined] = DONE, sink
            run.joined += 1
            continue
        intact = False
        _set_aside(run, nodes, arcs, queue[:hidden], stack, links, hub, nodes[sink].excess)
        for i in range(hidden):
            _spill(run, nodes, arcs, source, waiting, wide(queue[i]), 1 if run.goal == GROUPS else 2)
    if run.goal == GROUPS and not intact:
        if run.joined > 1:
            run.height = push_part(stack, run.height, nodes, arcs, source[: run.joined], NONE)
    elif nodes[root].degree > 0:
        for i in range(run.joined):
            run.linked = put(links, run.linked, wide(nodes[source[i]].item), hub, nodes[source[i]].degree)


@helper
def _spill(
    run: Records, nodes: Records, arcs: Records, source: Indices, waiting: Indices, node: int, ways: int
) -> None:
    """Fill the arcs out of a node that joins the source (`ways` = 2), or take back the flow into a deleted one (1).

    Neighbours that now have enough join at once. The others wait, the richest on top, so the next sink is close by.
    """
    top, richest, most = run.waiting, NONE, NONE
    for arc in range(nodes[node].first, nodes[node].stop):
        head = nodes[arcs[arc].head]
        if head.mark == DONE:
            continue
        head.excess += ways * arcs[arc].weight - arcs[arc].room
        if head.excess >= run.limit:
            head.mark, source[run.joined] = DONE, arcs[arc].head
            run.joined += 1
        else:
            if head.excess > most:
                richest, most = top, head.excess
            waiting[top] = arcs[arc].head
            top += 1
    if richest != NONE:
        waiting[richest], waiting[top - 1] = waiting[top - 1], waiting[richest]
    run.waiting = top


@helper
def _find_cuts(run: Records, nodes: Records, arcs: Records, queue: Indices, sink: int) -> int:
    """Return how many nodes a cut below the limit hides along with `sink`. They are left in `queue`, layer by layer."""
    hidden = 0
    while hidden == 0:
        if nodes[sink].excess >= run.limit:
            return 0
        run.stamp += 1
        hidden = gather(nodes, arcs, queue, hidden, sink, run.limit, run.stamp)
    for i in range(hidden):
        nodes[queue[i]].mark, nodes[queue[i]].layer = CUT_OFF, 0
    if run.goal == GROUPS:
        return hidden
    if run.goal == LEAST or nodes[sink].excess < run.limit - 1:
        run.goal, run.limit = LEAST, nodes[sink].excess
        return hidden
    read = 0
    while read < hidden:  # the cut moves outwards past each neighbour that no excess can reach
        for arc in range(nodes[queue[read]].first, nodes[queue[read]].stop):
            head = wide(arcs[arc].head)
            if nodes[head].mark < CUT_OFF and nodes[head].excess == 0:
                run.stamp += 2
                stop = gather(nodes, arcs, queue, hidden, head, 1, run.stamp - 1)
                if stop > hidden:
                    cut_off_in_layers(nodes, arcs, queue, hidden, stop, run.stamp)
                    hidden = stop
        read += 1
    if hidden == len(nodes) - 1:  # the last cut is the root alone, which hides nothing: sweep on into its layer
        hidden = wide(nodes[queue[hidden - 1]].layer)
        for i in range(hidden, len(nodes) - 1):
            nodes[queue[i]].mark = 0
    return hidden


@helper
def _set_aside(
    run: Records, nodes: Records, arcs: Records, hidden: Indices, stack: Records, links: Records, hub: int, value: int
) -> None:
    """Hang the layers of `hidden` from `hub`, as a path of cuts of this value. A layer of several nodes is a piece."""
    stop = len(hidden)
    while stop > 0:
        last = nodes[hidden[stop - 1]]
        start = wide(last.layer)
        if run.goal == GROUPS:
            hub = NONE
        elif stop > 1:
            run.linked = put(links, run.linked, run.items, hub, value)
            hub = run.items
            run.items += 1
        if stop - start > 1:
            run.height = push_part(stack, run.height, nodes, arcs, hidden[start:stop], hub)
        elif hub != NONE:
            run.linked = put(links, run.linked, wide(last.item), hub, last.degree)
        last.mark = DONE
        stop = start
