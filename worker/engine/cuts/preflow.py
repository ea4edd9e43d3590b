"""A preflow out of a growing source, kept from one sink to the next (the idea of Hao and Orlin).

Invariant: every arc out of the source is full, so for any set X of live nodes, the cut around X equals the excess in X
plus the room on the arcs into X. A sink is therefore joined to the source by as much as it can gather, and a search
that runs dry has found a cut. Searches start at the sink and stop early, and the flow that they leave behind brings
excess near to the next sink: once it has gone round a long ring, it need not go round again.
"""

import numpy as np

from cutstream.worker.engine.cuts.trees import wide
from cutstream.worker.engine.jit import NONE, Index, Indices, Records, helper

NODE = np.dtype(
    [
        ("excess", np.int64),
        ("mark", np.int64),  # the last search that came here, or one of the states below
        ("first", Index),  # its arcs are first..stop
        ("stop", Index),
        ("parent", Index),  # the search came from this node, by the arc `via`
        ("via", Index),
        ("branch", Index),  # the sink's neighbour through which the search came
        ("layer", Index),
        ("spare", np.int64),  # how much more the branch that starts here can carry
        ("degree", np.int64),
        ("item", Index),  # what stands for it in the tree of cuts
        ("place", Index),
    ]
)
ARC = np.dtype([("head", Index), ("twin", Index), ("room", np.int64), ("weight", np.int64)])  # room: from the head

CUT_OFF = 1 << 62  # behind the cut just found; any lower mark is a live node
LEAVING = CUT_OFF + 1  # being copied to a piece of its own
DONE = CUT_OFF + 2  # in the source, or deleted
_PATIENCE = 16  # arcs that a search reads after a find, beyond as many as it had read before


@helper
def gather(nodes: Records, arcs: Records, queue: Indices, start: int, sink: int, wanted: int, stamp: int) -> int:
    """Search once from `sink` for the excess that it lacks, move what is found towards it, and return a place.

    The place is `start` if something arrived. Otherwise queue[start:place] is all that can reach the sink.
    """
    lacking = missing = wanted - nodes[sink].excess
    nodes[sink].mark = stamp
    queue[start] = sink
    read, tail, work, allowed = start, start + 1, 0, CUT_OFF
    while read < tail and missing > 0 and work <= allowed:
        node = queue[read]
        read += 1
        branch = nodes[node].branch
        if node != sink and nodes[branch].spare == 0:
            continue
        for arc in range(nodes[node].first, nodes[node].stop):
            work += 1
            head = arcs[arc].head
            found = nodes[head]
            if arcs[arc].room == 0 or found.mark >= stamp:
                continue
            if node == sink:
                branch = head
                found.spare = arcs[arc].room
            found.mark, found.parent, found.via, found.branch = stamp, node, arc, branch
            queue[tail] = head
            tail += 1
            if found.excess > 0:
                amount = min(found.excess, arcs[arc].room, nodes[branch].spare)
                nodes[branch].spare -= amount
                missing -= amount
                allowed = 2 * work + _PATIENCE
                if missing <= 0 or (node != sink and nodes[branch].spare == 0):
                    break
    if missing == lacking:
        return tail
    for i in range(tail - 1, start, -1):
        giver = nodes[queue[i]]
        if giver.excess > 0:
            amount = min(giver.excess, arcs[giver.via].room)
            arcs[giver.via].room -= amount
            arcs[arcs[giver.via].twin].room += amount
            giver.excess -= amount
            nodes[giver.parent].excess += amount
    return start


@helper
def cut_off_in_layers(nodes: Records, arcs: Records, queue: Indices, start: int, stop: int, stamp: int) -> None:
    """Cut off what a dry search left in queue[start:stop], sorted into strong components, those nearest the sink first.

    Each gets its first place as its `layer`. This is Tarjan's algorithm, with its stack growing down from `stop`.
    """
    node, above, top = wide(queue[start]), NONE, stop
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
