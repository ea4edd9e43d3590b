"""The nested minimum cuts between the source and a neighbour of it, once the innermost is known.

With a greatest preflow, a node lies outside all of these cuts exactly if some excess can reach it. The others fall into
layers, which are the strong components of the residual graph (Karzanov and Timofeev).
"""

from cutstream.worker.engine.algorithms.cuts.preflow import gather, is_stopped
from cutstream.worker.engine.algorithms.cuts.state import CUT_OFF, DONE
from cutstream.worker.engine.compiling.jit import NONE, Indices, Records, helper, wide


@helper
def add_layers(run: Records, nodes: Records, arcs: Records, queue: Indices, hidden: int) -> int:
    """Extend queue[:hidden], which starts with the sink, by each further layer. Return its new length.

    Half of a minimum cut leads into the next layer, so there is none if more than half is known to lead outside.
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
    """Return the weight from `sink` to the source and to excess, and the heaviest of its other live neighbours."""
    outside, heaviest, most = 0, NONE, 0
    for arc in range(sink.first, sink.stop):
        head = nodes[arcs[arc].head]
        if head.mark == DONE or (head.mark < CUT_OFF and head.excess > 0):
            outside += arcs[arc].weight
        elif head.mark < CUT_OFF and arcs[arc].weight > most:
            heaviest, most = wide(arcs[arc].head), arcs[arc].weight
    return outside, heaviest


@helper
def _try_node(run: Records, nodes: Records, arcs: Records, queue: Indices, hidden: int, node: int) -> int:
    """Bring excess to `node`, or else hide it with all that can reach it."""
    stop = gather(run, nodes, arcs, queue, hidden, node, wide(1))
    if stop > hidden:
        _cut_off_in_layers(run, nodes, arcs, queue, hidden, stop)
    return stop


@helper
def _mark_reached(run: Records, nodes: Records, arcs: Records, queue: Indices) -> int:
    """Stamp all that excess can reach, in one search in place of one for each neighbour of a hub. Return the stamp."""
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
    """Cut off what a dry search left in queue[start:stop], sorted into strong components, those nearest the sink first.

    Each gets its first place as its `layer`. This is Tarjan's algorithm, with its stack growing down from `stop`.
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
