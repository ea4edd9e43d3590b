"""The one search behind every cut query: grow a source through the graph, and set aside whatever a small cut hides.

A neighbour of the source joins it if it can gather `limit` units of flow. If it cannot, the nodes behind the cut become
a piece of their own, with the rest of the graph as one node, and are swept later. No better cut is lost, because any
that crosses this one can be uncrossed. A sweep costs one flow a node. These are nearly always short, but have no
near-linear bound in the worst case: docs/benchmarks.md names the slow inputs that we know.

The goal decides what the limit is, and what the resulting tree of cuts promises:
- LEAST: the limit falls to each cut found. If there is a cut below the first limit, the least link is a minimum cut.
- EVERY: the limit is one above the minimum cut. Each minimum cut is a link, or crosses a link that is a minimum cut.
  The cuts between the source and a neighbour are nested (Karzanov and Timofeev), and each layer between two of them is
  a piece (Nagamochi, Nakao and Ibaraki). On meeting a cut that proves the limit too high, the goal becomes LEAST.
- GROUPS: the limit is k. Cuts are deleted, and what is left of the source is swept again. The trees are the maximal
  k-edge-connected subgraphs.

Three rules keep a node from being swept too often:
- A piece starts from a random root, which splits a chain of cuts as quicksort splits a list.
- In a bushy tree of cuts most roots are near a tip, and leave a lopsided piece. Such a piece is first swept from two
  roots at once. That sets aside all that hangs off the way between them, and what remains is a chain.
- One deleted cut can expose the next. `cascade` follows these nearby, so that few whole sweeps are needed.
"""

import numpy as np

from cutstream.worker.engine.algorithms.cuts.adjacency_order import LEVELS
from cutstream.worker.engine.algorithms.cuts.cascade import reopen
from cutstream.worker.engine.algorithms.cuts.chain import add_layers
from cutstream.worker.engine.algorithms.cuts.pieces import enlarged, pop_piece, push_graph, push_part
from cutstream.worker.engine.algorithms.cuts.preflow import fill, is_stopped, spill
from cutstream.worker.engine.algorithms.cuts.state import (
    ARC,
    CUT_OFF,
    DELETED,
    DONE,
    EVERY,
    GROUPS,
    LEAST,
    LOPSIDED,
    NODE,
    RUN,
)
from cutstream.worker.engine.algorithms.cuts.trees import LINK, CutTree, hang, put
from cutstream.worker.engine.compiling.arrays import mix
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, wide


def cut_tree(n: int, ends: Indices, weights: Longs, goal: int, limit: int, root: int = 0) -> CutTree:
    """Return one graph's tree of cuts, rooted at the node `root`."""
    bounds = np.array((0, n, 0, len(ends)))
    links, items, _ = sweep_graphs(bounds[:2], bounds[2:], ends, weights, goal, limit)
    return CutTree(*hang(links, items, root))


def sweep_graphs(
    starts: Longs, edge_starts: Longs, ends: Indices, weights: Longs, goal: int, limit: int
) -> tuple[Records, int, int]:
    """Return the links of a tree of cuts for each component of each graph, the number of items, and the arcs read."""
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
    stack, links = np.empty(2 * most_edges + 6 * most_nodes, LINK), np.empty(3 * starts[-1], LINK)
    runs = np.empty(1, RUN)
    run = runs[0]
    run.stamp, run.items, run.linked, work = 0, starts[-1], 0, 0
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
            if run.height + 2 * run.edges + 5 * n > len(stack):
                stack = enlarged(stack, run.height, run.height + 2 * run.edges + 5 * n)
            if run.linked + 2 * n > len(links):
                links = enlarged(links, run.linked, run.linked + 2 * n)
            piece, work = nodes[:n], work + 2 * run.edges
            busiest = _try_single_nodes(run, piece, arcs, queue)
            root = busiest if whole else _random_node(run, arcs)
            for node in range(root, root + n):
                if piece[node if node < n else node - n].mark < DONE and not interrupted():
                    _sweep(run, piece, arcs, queue, source, waiting, stack, links, node % n)
                    run.age, work = 0, work + run.work
            whole = False
    return links[: runs[0].linked], runs[0].items, work  # this use of `runs` keeps the memory of `run` alive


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
    """Draw by degree, from the middle half: a piece is in search order, so that splits a chain best."""
    run.stamp += 1
    chance = wide(mix(run.stamp) >> np.uint64(1))
    return wide(arcs[run.edges // 2 + chance % run.edges].head) if run.edges > 0 else 0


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
    """Grow a source from `root` until its component is used up. Then link its nodes, or push them for another sweep."""
    nodes[root].mark, source[0] = DONE, root
    run.joined, run.deleted, run.waiting, run.put_off, run.work, run.poll = 1, 0, 0, 0, 0, 256
    if run.age == LOPSIDED and run.goal != LEAST:
        second = _random_node(run, arcs)
        if nodes[second].mark < DONE:
            nodes[second].mark, source[1], run.joined = DONE, second, 2
    roots, spilled, first_round, followed = run.joined, 0, NONE, 0
    while not is_stopped(run):
        if spilled < run.joined:
            spill(run, nodes, arcs, source, waiting, wide(source[spilled]), wide(2))
            spilled += 1
        elif run.waiting > 0:
            run.waiting -= 1
            if nodes[waiting[run.waiting]].mark < DONE:
                _test(run, nodes, arcs, queue, source, waiting, stack, links, wide(waiting[run.waiting]))
        elif run.put_off > 0:
            waiting[0], run.waiting = waiting[len(waiting) - run.put_off], 1
            run.put_off -= 1
        elif followed < run.deleted:
            run.joined = spilled = first_round = run.joined if first_round == NONE else first_round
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
            run.joined += nodes[node].mark == DONE
    final = roots == 1 and run.deleted == 0
    if run.joined > 0 and not final:
        push_part(run, stack, nodes, arcs, source[: run.joined], NONE)
        stack[run.height - 1].value = run.age + 1
    elif final and nodes[root].degree > 0:
        for i in range(run.joined):
            here = nodes[source[i]]
            if i == 0 or here.proxy != nodes[source[i - 1]].proxy:
                run.linked = put(links, run.linked, wide(here.proxy), run.items, here.degree)
        run.items += 1


@helper
def _test(
    run: Records,
    nodes: Records,
    arcs: Records,
    queue: Indices,
    source: Indices,
    waiting: Indices,
    stack: Records,
    links: Records,
    sink: int,
) -> None:
    """Let `sink` join the source, or set aside what a cut hides with it."""
    hidden = _find_cuts(run, nodes, arcs, queue, sink)
    if hidden == 0:
        nodes[sink].mark, source[run.joined] = DONE, sink
        run.joined += 1
        return
    _set_aside(run, nodes, arcs, queue[:hidden], stack, links, nodes[sink].excess)
    for node in queue[:hidden]:
        if run.goal == GROUPS:
            run.deleted += 1
            nodes[node].mark, source[len(source) - run.deleted] = DELETED, node
            spill(run, nodes, arcs, source, waiting, wide(node), wide(1))
        else:
            source[run.joined] = node
            run.joined += 1


@helper
def _find_cuts(run: Records, nodes: Records, arcs: Records, queue: Indices, sink: int) -> int:
    """Return how many nodes a cut below the limit hides along with `sink`. They are left in `queue`, layer by layer."""
    hidden = fill(run, nodes, arcs, queue, sink)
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
def _set_aside(
    run: Records, nodes: Records, arcs: Records, hidden: Indices, stack: Records, links: Records, value: int
) -> None:
    """Link the layers of `hidden` into a path of cuts of this value, and make its nodes stand for the path's end.

    A layer of several nodes becomes a piece. For GROUPS there is one layer, and nothing is linked.
    """
    stop, junction = len(hidden), NONE
    outermost = nodes[hidden[0]].proxy if stop == 1 else run.items
    while stop > 0:
        last = nodes[hidden[stop - 1]]
        start = wide(last.layer)
        if run.goal != GROUPS and len(hidden) > 1:
            if junction != NONE:
                run.linked = put(links, run.linked, run.items, junction, value)
            junction = run.items
            run.items += 1
        if stop - start > 1:
            push_part(run, stack, nodes, arcs, hidden[start:stop], junction)
        elif junction != NONE:
            run.linked = put(links, run.linked, wide(last.proxy), junction, last.degree)
        stop = start
    for i in range(len(hidden)):
        here = nodes[hidden[i]]
        here.mark, here.proxy, here.degree = DONE, outermost, value
