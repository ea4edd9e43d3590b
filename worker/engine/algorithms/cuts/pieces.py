"""The stack of graphs that wait to be swept.

A piece is a run of links: its edges, then the item of each node, then (nodes, edges, age). It has no loops and
no parallel edges. Each operation is linear in the piece.
"""

import numpy as np

from cutstream.worker.engine.algorithms.cuts.state import DONE, LEAVING, LOPSIDED
from cutstream.worker.engine.algorithms.cuts.trees import LINK, put
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Indices, Longs, Records, allocating_helper, helper, wide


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
        if interrupted_at(edge):
            return 0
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
def push_part(run: Records, stack: Records, nodes: Records, arcs: Records, part: Indices, outside: int) -> None:
    """Push the graph on the nodes `part`, which are then done. Neighbours in `part` with the same item become one.

    All other nodes become one more, whose item is `outside`. If that is NONE they are left out.
    """
    n = 0
    for i in range(len(part)):
        if i == 0 or nodes[part[i]].proxy != nodes[part[i - 1]].proxy:
            nodes[n].via = NONE  # the last edge that was pushed to the new node n
            n += 1
        nodes[part[i]].mark, nodes[part[i]].place = LEAVING, n - 1
    edges, m = stack[run.height :], 0
    for i in range(len(part)):
        here, leaving = nodes[part[i]], 0
        for arc in range(here.first, here.stop):
            head = nodes[arcs[arc].head]
            if head.mark != LEAVING:
                leaving += arcs[arc].weight
            elif head.place > here.place:
                twin = nodes[head.place].via
                if twin != NONE and edges[twin].one == here.place:
                    edges[twin].value += arcs[arc].weight
                else:
                    nodes[head.place].via = m
                    m = put(edges, m, wide(here.place), wide(head.place), arcs[arc].weight)
        if leaving > 0 and outside != NONE:
            m = put(edges, m, wide(here.place), n, leaving)
    for i in range(len(part)):
        here = nodes[part[i]]
        here.mark, edges[m + here.place].one = DONE, here.proxy
    if outside != NONE:
        edges[m + n].one = outside
        n += 1
    run.height += put(edges, m + n, n, m, LOPSIDED if 4 * m > 3 * run.edges else 0)


@helper
def pop_piece(run: Records, stack: Records, nodes: Records, arcs: Records) -> int:
    """Load the top piece into `nodes` and `arcs`, without any flow. Return the number of its nodes."""
    header = stack[run.height - 1]
    n, m = wide(header.one), wide(header.other)
    bottom = run.height - 1 - n - m
    run.height, run.edges, run.age = bottom, m, header.value
    for node in range(n):
        here, saved = nodes[node], stack[bottom + m + node]
        here.excess, here.mark, here.degree, here.stop, here.proxy = 0, 0, 0, 0, saved.one
    for edge in range(bottom, bottom + m):
        nodes[stack[edge].one].stop += 1
        nodes[stack[edge].other].stop += 1
    total = 0
    for node in range(n):
        nodes[node].first = total
        total, nodes[node].stop = total + nodes[node].stop, total
    for edge in range(bottom, bottom + m):
        if interrupted_at(edge):
            return 0
        link = stack[edge]
        one, other = nodes[link.one], nodes[link.other]
        forth, back = arcs[one.stop], arcs[other.stop]
        forth.head, forth.twin, forth.room, forth.weight = link.other, other.stop, link.value, link.value
        back.head, back.twin, back.room, back.weight = link.one, one.stop, link.value, link.value
        one.stop += 1
        other.stop += 1
        one.degree += link.value
        other.degree += link.value
    return n
