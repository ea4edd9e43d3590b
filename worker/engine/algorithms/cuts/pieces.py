"""The stack of *pieces*: the graphs that wait to be swept.

The stack is an array of `EDGE` records. A piece takes up one record for each of its edges; then one for each node,
whose `one` is the node's item in the tree of cuts; and on top a header of (nodes, edges, age). A piece has no loops and
no parallel edges. Each operation takes time linear in the piece.
"""

from cutstream.worker.engine.algorithms.cuts.state import IN_SOURCE, LEAVING, LOPSIDED
from cutstream.worker.engine.algorithms.cuts.trees import put_edge
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Indices, Longs, Records, helper, wide


@helper
def push_graph(stack: Records, nodes: Records, first: int, n: int, ends: Indices, weights: Longs) -> int:
    """Put the graph on the n nodes from `first` on the empty stack, and return the stack's height.

    The edges are sorted by their lower end, counting in `stop`, so that `place` can find parallel ones and sum them.
    """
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
        nodes[low].stop = put_edge(stack, wide(nodes[low].stop), low, high, weights[edge])
    m = 0
    for edge in range(total):
        low, high = wide(stack[edge].one), wide(stack[edge].other)
        twin = nodes[high].place
        if twin != NONE and stack[twin].one == low:
            stack[twin].value += stack[edge].value
        elif low != high:
            nodes[high].place = m
            m = put_edge(stack, m, low, high, stack[edge].value)
    for node in range(n):
        stack[m + node].one = first + node
    return put_edge(stack, m + n, n, m, 0)


@helper
def push_part(run: Records, stack: Records, nodes: Records, arcs: Records, part: Indices, outside: int) -> None:
    """Push the subgraph on the nodes `part` as a new piece, and mark them as in the source.

    Consecutive nodes of `part` with the same item become one node. All nodes outside `part` become one more node, whose
    item is `outside`. If that is NONE, they are left out.
    """
    n = 0
    for i in range(len(part)):
        if i == 0 or nodes[part[i]].item != nodes[part[i - 1]].item:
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
                    m = put_edge(edges, m, wide(here.place), wide(head.place), arcs[arc].weight)
        if leaving > 0 and outside != NONE:
            m = put_edge(edges, m, wide(here.place), n, leaving)
    for i in range(len(part)):
        here = nodes[part[i]]
        here.mark, edges[m + here.place].one = IN_SOURCE, here.item
    if outside != NONE:
        edges[m + n].one = outside
        n += 1
    run.height += put_edge(edges, m + n, n, m, LOPSIDED if 4 * m > 3 * run.edges else 0)


@helper
def pop_piece(run: Records, stack: Records, nodes: Records, arcs: Records) -> int:
    """Load the top piece into `nodes` and `arcs`, without any flow. Return the number of its nodes."""
    header = stack[run.height - 1]
    n, m = wide(header.one), wide(header.other)
    bottom = run.height - 1 - n - m
    run.height, run.edges, run.age = bottom, m, header.value
    for node in range(n):
        here, saved = nodes[node], stack[bottom + m + node]
        here.excess, here.mark, here.degree, here.stop, here.item = 0, 0, 0, 0, saved.one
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
        saved = stack[edge]
        one, other = nodes[saved.one], nodes[saved.other]
        forth, back = arcs[one.stop], arcs[other.stop]
        forth.head, forth.twin, forth.room, forth.weight = saved.other, other.stop, saved.value, saved.value
        back.head, back.twin, back.room, back.weight = saved.one, one.stop, saved.value, saved.value
        one.stop += 1
        other.stop += 1
        one.degree += saved.value
        other.degree += saved.value
    return n
