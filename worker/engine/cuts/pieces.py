"""The stack of graphs that wait to be swept.

A piece is a run of links: its edges, then one for each node (whose `one` is the node's item), then one that counts the
nodes and the edges. It has no loops and no parallel edges. Each operation is linear in the piece.
"""

import numpy as np

from cutstream.worker.engine.cuts.preflow import DONE, LEAVING
from cutstream.worker.engine.cuts.trees import LINK, put, wide
from cutstream.worker.engine.jit import NONE, Indices, Longs, Records, allocating_helper, helper


@allocating_helper
def enlarged(links: Records, used: int, length: int) -> Records:
    """Return a copy of links[:used] with more than `length` places."""
    larger = np.empty(2 * length, LINK)
    for i in range(used):
        larger[i] = links[i]
    return larger


@helper
def push_graph(stack: Records, nodes: Records, first: int, n: int, ends: Indices, weights: Longs) -> int:
    """Put the graph on nodes first..first+n on the empty stack, with parallel edges summed. Return its height."""
    for node in range(n):
        nodes[node].stop, nodes[node].place = 0, NONE
    for edge in range(len(ends)):
        nodes[min(ends[edge, 0], ends[edge, 1]) - first].stop += 1
    total = 0
    for node in range(n):
        total, nodes[node].stop = total + nodes[node].stop, total
    for edge in range(len(ends)):
        low, high = min(ends[edge, 0], ends[edge, 1]) - first, max(ends[edge, 0], ends[edge, 1]) - first
        nodes[low].stop = put(stack, wide(nodes[low].stop), low, high, weights[edge])
    m = 0
    for edge in range(total):
        low, high = wide(stack[edge].one), wide(stack[edge].other)
        twin = nodes[high].place
        if twin != NONE and stack[twin].one == low:
            stack[twin].value += stack[edge].value
        elif low != high:
            nodes[high].place = m
            m = put(stack, m, low, high, stack[edge].value)
    for node in range(n):
        stack[m + node].one = first + node
    return put(stack, m + n, n, m, 0)


@helper
def push_part(stack: Records, height: int, nodes: Records, arcs: Records, part: Indices, outside: int) -> int:
    """Push the graph on the nodes `part`, which are then done. Return the stack's height.

    All other nodes become one more, whose item is `outside`. If that is NONE they are left out.
    """
    n, bottom = len(part), height
    for i in range(n):
        nodes[part[i]].mark, nodes[part[i]].place = LEAVING, i
    for i in range(n):
        leaving = 0
        for arc in range(nodes[part[i]].first, nodes[part[i]].stop):
            head = nodes[arcs[arc].head]
            if head.mark != LEAVING:
                leaving += arcs[arc].weight
            elif head.place > i:
                height = put(stack, height, i, wide(head.place), arcs[arc].weight)
        if leaving > 0 and outside != NONE:
            height = put(stack, height, i, n, leaving)
    for i in range(n):
        nodes[part[i]].mark = DONE
        stack[height + i].one = nodes[part[i]].item
    if outside != NONE:
        stack[height + n].one = outside
        n += 1
    return put(stack, height + n, n, height - bottom, 0)


@helper
def pop_piece(stack: Records, height: int, nodes: Records, arcs: Records) -> int:
    """Load the top piece into `nodes` and `arcs`, without any flow. Return the stack's height."""
    n, m = stack[height - 1].one, stack[height - 1].other
    bottom = height - 1 - n - m
    for node in range(n):
        here = nodes[node]
        here.excess, here.mark, here.degree, here.stop, here.item = 0, 0, 0, 0, stack[bottom + m + node].one
    for edge in range(bottom, bottom + m):
        nodes[stack[edge].one].stop += 1
        nodes[stack[edge].other].stop += 1
    total = 0
    for node in range(n):
        nodes[node].first = total
        total, nodes[node].stop = total + nodes[node].stop, total
    for edge in range(bottom, bottom + m):
        link = stack[edge]
        one, other = nodes[link.one], nodes[link.other]
        forth, back = arcs[one.stop], arcs[other.stop]
        forth.head, forth.twin, forth.room, forth.weight = link.other, other.stop, link.value, link.value
        back.head, back.twin, back.room, back.weight = link.one, one.stop, link.value, link.value
        one.stop += 1
        other.stop += 1
        one.degree += link.value
        other.degree += link.value
    return int(bottom)
