"""Finding all minimum cuts between the source and a sink next to it, once the cut nearest to the sink is known.

These cuts are nested, like the layers of an onion around the sink (Karzanov and Timofeev). When no more flow can reach
the sink, a node lies outside all of them exactly if some excess can reach it. The other nodes fall into *layers*, which
are the strong components of the residual graph.
"""

from cutstream.worker.engine.algorithms.cuts.preflow import is_stopped, search_for_excess
from cutstream.worker.engine.algorithms.cuts.state import CUT_OFF, IN_SOURCE
from cutstream.worker.engine.compiling.jit import NONE, Indices, Records, helper, wide


@helper
def add_layers(run: Records, nodes: Records, arcs: Records, queue: Indices, hidden: int) -> int:
    """Append each further layer to `queue[:hidden]`, the innermost one, which starts with the sink. Return the length.

    Half the weight of a minimum cut leads into the next layer. So there is no further layer if more than half is known
    to lead outside, which is the usual case and is tried first.
    """
    for _ in range(2):
        outside, heaviest = _look_around(nodes, arcs, nodes[queue[0]])
        if 2 * outside >= run.limit:
            return hidden
        if heaviest != NONE:
            hidden = _try_node(run, nodes, arcs, queue, hidden, heaviest)
    read, reached, patience = 0, NONE, run.work + run.edges
    while read < hidden:
        for arc in range(nodes[queue[read]].first, nodes[queue[read]].stop):
            head = nodes[arcs[arc].head]
            if head.mark < CUT_OFF and head.excess == 0 and head.mark != reached:
                if is_stopped(run):
                    return hidden
                hidden = _try_node(run, nodes, arcs, queue, hidden, wide(arcs[arc].head))
                if reached == NONE and run.work > patience:
                    reached = _mark_reached(run, nodes, arcs, queue[hidden:])
        read += 1
    return hidden


@helper
def _look_around(nodes: Records, arcs: Records, sink: Records) -> tuple[int, int]:
    """Return the weight from `sink` to the source and to nodes with excess, and its heaviest other live neighbour."""
    outside, heaviest, most = 0, NONE, 0
    for arc in range(sink.first, sink.stop):
        head = nodes[arcs[arc].head]
        if head.mark == IN_SOURCE or (head.mark < CUT_OFF and head.excess > 0):
            outside += arcs[arc].weight
        elif head.mark < CUT_OFF and arcs[arc].weight > most:
            heaviest, most = wide(arcs[arc].head), arcs[arc].weight
    return outside, heaviest


@helper
def _try_node(run: Records, nodes: Records, arcs: Records, queue: Indices, hidden: int, node: int) -> int:
    """Bring excess to `node`, or else append it to the queue with all that can reach it. Return the queue's length."""
    stop = search_for_excess(run, nodes, arcs, queue, hidden, node, wide(1))
    if stop > hidden:
        _cut_off_in_layers(run, nodes, arcs, queue, hidden, stop)
    return stop


@helper
def _mark_reached(run: Records, nodes: Records, arcs: Records, queue: Indices) -> int:
    """Stamp all that excess can reach, and return the stamp. This spares a search from each neighbour of a hub."""
    run.stamp += 1
    stamp, read, tail = wide(run.stamp), 0, 0
    for node in range(len(nodes)):
        if nodes[node].mark < CUT_OFF and nodes[node].excess > 0:
            nodes[node].mark, queue[tail] = stamp, node
            tail += 1
    while read < tail:
        for arc in range(nodes[queue[read]].first, nodes[queue[read]].stop):
            if nodes[arcs[arc].head].mark < stamp and arcs[arc].room < 2 * arcs[arc].weight:
                nodes[arcs[arc].head].mark, queue[tail] = stamp, arcs[arc].head
                tail += 1
        read += 1
    run.work += 2 * run.edges
    return stamp


@helper
def _cut_off_in_layers(run: Records, nodes: Records, arcs: Records, queue: Indices, start: int, stop: int) -> None:
    """Mark `queue[start:stop]`, where a search found no excess, as cut off, and sort it into layers, innermost first.

    Each node's `layer` becomes the index at which its layer starts. This is Tarjan's algorithm for strong components.
    Its stack grows down from `stop`; `place` is a node's index there, `via` its next arc, and `layer` at first its low
    point.
    """
    run.stamp += 1
    node, above, top, stamp = wide(queue[start]), NONE, stop, run.stamp
    while node != NONE:
        here = nodes[node]
        if here.mark < stamp:
            top -= 1
            queue[top] = node
            here.mark, here.parent, here.via, here.place, here.layer = stamp, above, here.first, top, top
        if here.via < here.stop:
            arc = arcs[here.via]
            if arc.room > 0 and nodes[arc.head].mark < stamp:
                above, node = node, wide(arc.head)  # the arc is read again on the way back
                continue
            if arc.room > 0 and nodes[arc.head].mark == stamp:
                here.layer = max(here.layer, nodes[arc.head].layer)
            here.via += 1
            continue
        if here.layer == here.place:
            layer = start
            while top <= here.place:
                queue[start] = queue[top]
                nodes[queue[start]].mark, nodes[queue[start]].layer = CUT_OFF, layer
                start += 1
                top += 1
        node = wide(here.parent)
