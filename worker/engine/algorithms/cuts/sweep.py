"""The search behind every cut query: grow a source through the graph, and set aside whatever lies behind a light cut.

A cut is *light* if it weighs less than the present `limit`. The result is a *tree of cuts*, in which removing an edge
splits the nodes as a cut of that value does. Its points, the *items*, are the nodes and some empty *junctions*.

The *source* is a set of nodes that starts as one root. Each of its neighbours in turn is the *sink*, and joins the
source if `limit` units of flow can reach it. If they cannot, the nodes behind the cut become a *piece*: a graph of
their own, with all the other nodes as one more node, which is swept later. No better cut is lost, because any cut that
crosses this one can be uncrossed. A sweep costs one flow for each node. The flows are nearly always short, but have no
near-linear bound in the worst case; docs/benchmarks.md names the slow inputs that we know.

The *goal* decides what the limit is, and what the tree promises:
- LEAST: the limit falls to each cut that is found. If any cut is below the first limit, the lightest tree edge is a
  minimum cut.
- EVERY: the limit is one above the minimum cut. Each minimum cut is a tree edge, or crosses a tree edge that is a
  minimum cut. The cuts between the source and a sink are nested (see `chain`), and each layer between two of them is a
  piece (Nagamochi, Nakao and Ibaraki). On meeting a cut that proves the limit too high, the goal becomes LEAST.
- GROUPS: the limit is k. The edges of each cut are deleted, and what is left of the source is swept again. Each tree of
  the resulting forest is a maximal k-edge-connected subgraph.

Three rules keep a node from being swept too often:
- A piece starts from a random root, which splits a chain of cuts as quicksort splits a list.
- In a bushy tree of cuts most roots are near a tip, and leave a lopsided piece. Such a piece is first swept from two
  roots at once. That sets aside all that hangs off the path between them, and what remains is a chain.
- Deleting one cut can expose the next. `cascade` follows these nearby, so that few whole sweeps are needed.

`state` describes each field of the records. A node is *live* until it joins the source or is deleted, which the code
tests as `mark < IN_SOURCE`. Once nodes are set aside, each has the `item` and the `degree` of their whole set.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.cuts.adjacency_order import LEVELS
from cutstream.worker.engine.algorithms.cuts.cascade import reopen
from cutstream.worker.engine.algorithms.cuts.chain import add_layers
from cutstream.worker.engine.algorithms.cuts.pieces import pop_piece, push_graph, push_part
from cutstream.worker.engine.algorithms.cuts.preflow import fill_sink, is_stopped, saturate
from cutstream.worker.engine.algorithms.cuts.state import (
    ARC,
    CUT_OFF,
    DELETED,
    EVERY,
    GROUPS,
    IN_SOURCE,
    LEAST,
    LOPSIDED,
    NODE,
    RUN,
)
from cutstream.worker.engine.algorithms.cuts.trees import EDGE, CutTree, put_edge, root_forest
from cutstream.worker.engine.compiling.arrays import mix, with_room
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, wide


class _Workspace(NamedTuple):
    """The arrays with which one piece is swept."""

    run: Records  # one `RUN` record, which holds the goal, the limit and all counters
    nodes: Records  # the piece's `NODE` records
    arcs: Records  # its `ARC` records, two for each edge
    queue: Indices  # for searches
    source: Indices  # the source's nodes in the order in which they joined, and from the far end the deleted nodes
    waiting: Indices  # the stack of sinks, and from the far end those that are put off until no other waits
    stack: Records  # the pieces that are still to be swept
    tree: Records  # the edges of the tree of cuts


def cut_tree(n: int, ends: Indices, weights: Longs, goal: int, limit: int, root: int = 0) -> CutTree:
    """Return the tree of cuts of one graph for this `goal` and first `limit`, rooted at the node `root`."""
    bounds = np.array((0, n, 0, len(ends)))
    tree, items, _ = sweep_graphs(bounds[:2], bounds[2:], ends, weights, goal, limit)
    return CutTree(*root_forest(tree, items, root))


def sweep_graphs(
    starts: Longs, edge_starts: Longs, ends: Indices, weights: Longs, goal: int, limit: int
) -> tuple[Records, int, int]:
    """Sweep several graphs. Return the edges of their trees of cuts, the number of items, and the number of arcs read.

    Graph g has the nodes from `starts[g]` and the edges from `edge_starts[g]`, up to those of the next graph. Each
    connected component gets a tree of its own.
    """
    # NumPy, unlike Numba, asks for huge pages, which makes a search of a large graph far quicker.
    nodes, arcs = np.empty(_longest(starts), NODE), np.empty(2 * _longest(edge_starts), ARC)
    return sweep_in(starts, edge_starts, ends, weights, goal, limit, nodes, arcs)


def _longest(starts: Longs) -> int:
    return starts.item(1) - starts.item(0) if len(starts) == 2 else int(np.diff(starts).max(initial=0))


@kernel
def sweep_in(
    starts: Longs,
    edge_starts: Longs,
    ends: Indices,
    weights: Longs,
    goal: int,
    limit: int,
    nodes: Records,
    arcs: Records,
) -> tuple[Records, int, int]:
    """Do `sweep_graphs` in `nodes` and `arcs`, which have room for any one of the graphs."""
    most_nodes, most_edges = len(nodes), len(arcs) // 2
    queue, source = np.empty(most_nodes + LEVELS, Index), np.empty(3 * most_nodes, Index)
    waiting = np.empty(most_edges + most_nodes, Index)
    stack, tree = np.empty(2 * most_edges + 6 * most_nodes, EDGE), np.empty(3 * starts[-1], EDGE)
    runs = np.empty(1, RUN)
    run = runs[0]
    run.stamp, run.items, run.tree_edges, work = 0, starts[-1], 0, 0
    for graph in range(len(starts) - 1):
        first, low, high = starts[graph], edge_starts[graph], edge_starts[graph + 1]
        if starts[graph + 1] - first < 2:
            continue
        run.goal, run.limit = goal, limit
        run.height = push_graph(stack, nodes, first, starts[graph + 1] - first, ends[low:high], weights[low:high])
        whole = True
        while run.height > 0 and not interrupted():
            n = pop_piece(run, stack, nodes, arcs)
            if n == 0:  # interrupted
                break
            stack = with_room(stack, run.height + 2 * run.edges + 5 * n)
            tree = with_room(tree, run.tree_edges + 2 * n)
            piece, work = nodes[:n], work + 2 * run.edges
            space = _Workspace(run, piece, arcs, queue, source, waiting, stack, tree)
            busiest = _try_single_nodes(run, piece, arcs, queue)
            root = busiest if whole else _random_node(run, arcs)
            for node in range(root, root + n):
                if piece[node if node < n else node - n].mark < IN_SOURCE and not interrupted():
                    _sweep(space, node % n)
                    run.age, work = 0, work + run.work
            whole = False
    return tree[: runs[0].tree_edges], runs[0].items, work  # this use of `runs` keeps the memory of `run` alive


@helper
def _try_single_nodes(run: Records, nodes: Records, arcs: Records, queue: Indices) -> int:
    """Lower the limit to the least degree, or for GROUPS peel down to the k-core. Return the node with most arcs."""
    busiest = peeled = 0
    for node in range(len(nodes)):
        degree = nodes[node].degree
        if nodes[node].stop - nodes[node].first > nodes[busiest].stop - nodes[busiest].first:
            busiest = node
        if degree < run.limit and run.goal == GROUPS:
            nodes[node].mark, queue[peeled] = DELETED, node
            peeled += 1
        elif degree < run.limit - (run.goal == EVERY):
            run.goal, run.limit = LEAST, degree
    while peeled > 0:
        peeled -= 1
        gone = nodes[queue[peeled]]
        for arc in range(gone.first, gone.stop):
            head = nodes[arcs[arc].head]
            head.degree -= arcs[arc].weight
            if head.degree < run.limit and head.mark != DELETED:
                head.mark, queue[peeled] = DELETED, arcs[arc].head
                peeled += 1
    return busiest


@helper
def _random_node(run: Records, arcs: Records) -> int:
    """Draw a node by its degree, from the middle half: a piece is in search order, so that splits a chain best."""
    run.stamp += 1
    chance = wide(mix(run.stamp) >> np.uint64(1))
    return wide(arcs[run.edges // 2 + chance % run.edges].head) if run.edges > 0 else 0


@helper
def _sweep(space: _Workspace, root: int) -> None:
    """Grow a source from `root` until no live node of its component is left."""
    run, nodes, arcs, _, source, waiting, _, _ = space
    nodes[root].mark, source[0] = IN_SOURCE, root
    run.joined, run.deleted, run.waiting, run.put_off, run.work, run.poll = 1, 0, 0, 0, 0, 256
    run.last_search = 0
    if run.age == LOPSIDED and run.goal != LEAST:
        second = _random_node(run, arcs)
        if nodes[second].mark < IN_SOURCE:
            nodes[second].mark, source[1], run.joined = IN_SOURCE, second, 2
    # `first_round` is the size of the source before any cascade, and `followed` counts the deletions that had one.
    roots, saturated, first_round, followed = run.joined, 0, NONE, 0
    while not is_stopped(run):
        if saturated < run.joined:  # fill the arcs out of each new node of the source, which also stacks the next sinks
            saturate(run, nodes, arcs, source, waiting, wide(source[saturated]), wide(2))
            saturated += 1
        elif run.waiting > 0:
            run.waiting -= 1
            if nodes[waiting[run.waiting]].mark < IN_SOURCE:
                _test_sink(space, wide(waiting[run.waiting]))
        elif run.put_off > 0:
            waiting[0], run.waiting = waiting[len(waiting) - run.put_off], 1
            run.put_off -= 1
        elif followed < run.deleted:  # test again the nodes of the source that lie near the latest deletions
            run.joined = saturated = first_round = run.joined if first_round == NONE else first_round
            latest = source[len(source) - run.deleted : len(source) - followed]
            reopen(run, nodes, arcs, latest, waiting, first_round // 2)
            followed = run.deleted
        else:
            break
    if is_stopped(run):
        return
    if first_round != NONE:
        run.joined = 0
        for node in source[:first_round]:
            source[run.joined] = node
            run.joined += nodes[node].mark == IN_SOURCE
    _close_source(space, root, roots == 1 and run.deleted == 0)


@helper
def _close_source(space: _Workspace, root: int, final: bool) -> None:
    """End a sweep. If it is `final`, no light cut separates the source's nodes, so tie them all to one new junction.

    A sweep from two roots, or one that has deleted nodes, is not final. Its source becomes a piece to sweep again.
    """
    run, nodes, arcs, _, source, _, stack, tree = space
    if run.joined > 0 and not final:
        push_part(run, stack, nodes, arcs, source[: run.joined], NONE)
        stack[run.height - 1].value = run.age + 1
    elif final and nodes[root].degree > 0:
        for i in range(run.joined):
            here = nodes[source[i]]
            if i == 0 or here.item != nodes[source[i - 1]].item:
                run.tree_edges = put_edge(tree, run.tree_edges, wide(here.item), run.items, here.degree)
        run.items += 1


@helper
def _test_sink(space: _Workspace, sink: int) -> None:
    """Let `sink` join the source, or set aside the nodes that lie with it behind a light cut."""
    run, nodes, arcs, queue, source, waiting, _, _ = space
    hidden = _find_cuts(run, nodes, arcs, queue, sink)
    if hidden == 0:
        nodes[sink].mark, source[run.joined] = IN_SOURCE, sink
        run.joined += 1
        return
    _set_aside(space, queue[:hidden], nodes[sink].excess)
    for node in queue[:hidden]:
        if run.goal == GROUPS:
            run.deleted += 1
            nodes[node].mark, source[len(source) - run.deleted] = DELETED, node
            saturate(run, nodes, arcs, source, waiting, wide(node), wide(1))  # takes back the flow into the node
        else:
            source[run.joined] = node
            run.joined += 1


@helper
def _find_cuts(run: Records, nodes: Records, arcs: Records, queue: Indices, sink: int) -> int:
    """Return how many nodes lie with `sink` behind a cut below the limit. They are left in `queue`, by layers."""
    hidden = fill_sink(run, nodes, arcs, queue, sink)
    if hidden == 0:
        return 0
    for i in range(hidden):
        nodes[queue[i]].mark, nodes[queue[i]].layer = CUT_OFF, 0
    if run.goal == GROUPS:
        return hidden
    if run.goal == LEAST or nodes[sink].excess < run.limit - 1:
        run.goal, run.limit = LEAST, nodes[sink].excess
        return hidden
    hidden = add_layers(run, nodes, arcs, queue, hidden)
    if hidden == len(nodes) - 1:  # the last cut is the root alone, which hides nothing: sweep on into its layer
        hidden = wide(nodes[queue[hidden - 1]].layer)
        for i in range(hidden, len(nodes) - 1):
            nodes[queue[i]].mark = 0
    return hidden


@helper
def _set_aside(space: _Workspace, hidden: Indices, value: int) -> None:
    """Add the layers of `hidden` to the tree as a path of cuts of this `value`, and let its nodes count as one item.

    That item is the path's outer end. A layer of several nodes becomes a piece. For GROUPS there is one layer, and the
    tree is not changed.
    """
    run, nodes, arcs, _, _, _, stack, tree = space
    stop, junction = len(hidden), NONE
    outermost = nodes[hidden[0]].item if stop == 1 else run.items
    while stop > 0:
        last = nodes[hidden[stop - 1]]
        start = wide(last.layer)
        if run.goal != GROUPS and len(hidden) > 1:
            if junction != NONE:
                run.tree_edges = put_edge(tree, run.tree_edges, run.items, junction, value)
            junction = run.items
            run.items += 1
        if stop - start > 1:
            push_part(run, stack, nodes, arcs, hidden[start:stop], junction)
        elif junction != NONE:
            run.tree_edges = put_edge(tree, run.tree_edges, wide(last.item), junction, last.degree)
        stop = start
    for i in range(len(hidden)):
        here = nodes[hidden[i]]
        here.mark, here.item, here.degree = IN_SOURCE, outermost, value
