"""A second way to bring excess to a sink, for flows that take many thin paths, or wide and long ones.

A breadth-first search moves only what one tree can carry, whereas this fills all the arcs of a bottleneck at once. The
nodes are put in maximum-adjacency order from the sink: the next node is one with about the most room on its arcs to
those before it. Then each, from the last to the first, pushes its excess to earlier ones. This is Matsuoka and
Fujishige's preflow method.

The priority queue has one bucket for each *level*: level l is for room of at least a 2^l-th of what the sink lacks. A
waiting node keeps its room in `spare` and its level in `layer`, and a bucket is a circular list through `parent`
(back) and `via` (forward). An ordered node keeps its index in `place`. Its `branch` tells whether it lies behind a
bottleneck, which means that an earlier node entered with far less room than it did.
"""

from cutstream.worker.engine.algorithms.cuts.state import CUT_OFF
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Indices, Records, helper, prefetch, wide

LEVELS = 64  # the last so many items of the queue hold the first node of each level's bucket


@helper
def push_in_order(
    run: Records, nodes: Records, arcs: Records, queue: Indices, sink: int, allowed: int, newest_first: bool
) -> int:
    """Move excess towards `sink`, reading about `allowed` arcs at most. The result is as for `preflow.fill_sink`."""
    run.stamp += 2
    waiting, ordered = run.stamp - 1, run.stamp
    firsts, lacking = queue[len(queue) - LEVELS :], run.limit - nodes[sink].excess
    for level in range(LEVELS):
        firsts[level] = NONE
    node, count, best, worst, work, found = sink, 0, 0, 0, 0, 0
    while node != NONE and work < allowed and found < lacking:
        if interrupted_at(count):
            return 0
        here = nodes[node]
        here.mark, here.place, queue[count] = ordered, count, node
        worst = max(worst, best)
        here.branch = worst > best + 1
        found += here.excess * (count > 0)
        count += 1
        work += here.stop - here.first
        for arc in range(here.first, here.stop):
            head, room = wide(arcs[arc].head), arcs[arc].room
            other = nodes[head]
            if room == 0 or other.mark >= ordered:
                continue
            other.spare = room + other.spare * (other.mark == waiting)
            level = 0
            while other.spare < lacking >> level:
                level += 1
            if other.mark == waiting:
                if other.layer == level:
                    continue
                _remove_from_bucket(nodes, firsts, head)
            other.mark, other.layer, best = waiting, level, min(best, level)
            prefetch(arcs, wide(other.first))
            _add_to_bucket(nodes, firsts, head)
            if newest_first:
                firsts[level] = head
        while best < LEVELS - 1 and firsts[best] == NONE:
            best += 1
        node = wide(firsts[best])
        if node != NONE:
            _remove_from_bucket(nodes, firsts, node)
    run.work += work
    if found == 0:
        return count if node == NONE else 0
    for place in range(count - 1, 0, -1):
        if nodes[queue[place]].excess > 0:
            _push_to_earlier(nodes, arcs, nodes[queue[place]])
    return 0


@helper
def _push_to_earlier(nodes: Records, arcs: Records, here: Records) -> None:
    """Push a node's excess to neighbours that are earlier in the order.

    One arc is filled first: behind a bottleneck the one to the earliest neighbour, and otherwise the one with most
    room.
    """
    chosen, best = wide(here.first), CUT_OFF
    for arc in range(here.first, here.stop):
        other = nodes[arcs[arc].head]
        room = 2 * arcs[arc].weight - arcs[arc].room
        rank = wide(other.place) if here.branch else -room
        if other.mark == here.mark and other.place < here.place and room > 0 and rank < best:
            chosen, best = arc, rank
    for turn in range(here.first - 1, here.stop):
        arc = arcs[chosen if turn < here.first else turn]
        other = nodes[arc.head]
        if other.mark == here.mark and other.place < here.place:
            amount = min(here.excess, 2 * arc.weight - arc.room)
            arc.room += amount
            arcs[arc.twin].room -= amount
            here.excess -= amount
            other.excess += amount


@helper
def _add_to_bucket(nodes: Records, firsts: Indices, node: int) -> None:
    here = nodes[node]
    first = firsts[here.layer]
    if first == NONE:
        firsts[here.layer] = here.parent = here.via = node
    else:
        here.parent, here.via = nodes[first].parent, first
        nodes[here.parent].via = nodes[first].parent = node


@helper
def _remove_from_bucket(nodes: Records, firsts: Indices, node: int) -> None:
    here = nodes[node]
    nodes[here.parent].via, nodes[here.via].parent = here.via, here.parent
    if firsts[here.layer] == node:
        firsts[here.layer] = NONE if here.via == node else here.via
