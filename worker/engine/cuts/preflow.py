"""A preflow out of a growing source, kept from one sink to the next (the idea of Hao and Orlin).

Invariant: every arc out of the source is full, so for any set X of live nodes, the cut around X equals the excess in X
plus the room on the arcs into X. A sink is therefore joined to the source by as much as it can gather, and a search
that runs dry has found a cut. Searches start at the sink and stop early, and the flow that they leave behind brings
excess near to the next sink: once it has gone round a long ring, it need not go round again.
"""

from cutstream.worker.engine.cuts.state import CUT_OFF, DONE
from cutstream.worker.engine.jit import NONE, Indices, Records, helper, wide

_PATIENCE = 16  # arcs that a search reads after a find, beyond as many as it had read before
_PLAIN_SEARCHES = 3  # for one sink, before narrow arcs are left out
_NARROW = 16  # a search is long and narrow if it has read this many nodes for each one in its queue


@helper
def is_hub(run: Records, node: Records) -> bool:
    return bool(wide(node.stop - node.first) ** 2 > 4 * run.edges)


@helper
def spill(run: Records, nodes: Records, arcs: Records, source: Indices, waiting: Indices, node: int, ways: int) -> None:
    """Fill the arcs out of a node that joins the source (`ways` = 2), or take back the flow into a deleted one (1).

    Neighbours that now have enough join at once. The others wait, the richest on top, so the next sink is close by.
    A hub goes before it, because every search through a hub is long until the hub has joined.
    """
    top, richest, most = run.waiting, NONE, NONE
    enough = CUT_OFF if run.work < run.probation else run.limit
    for arc in range(nodes[node].first, nodes[node].stop):
        head = nodes[arcs[arc].head]
        if head.mark == DONE:
            continue
        head.excess += ways * arcs[arc].weight - arcs[arc].room
        if head.excess >= enough:
            head.mark, source[run.joined] = DONE, arcs[arc].head
            run.joined += 1
        else:
            claim = CUT_OFF if is_hub(run, head) else head.excess
            if claim > most:
                richest, most = top, claim
            waiting[top] = arcs[arc].head
            top += 1
    if richest != NONE:
        waiting[richest], waiting[top - 1] = waiting[top - 1], waiting[richest]
    run.waiting = top


@helper
def _draw(nodes: Records, arcs: Records, node: int, arc: int) -> int:
    """Move as much excess as possible to `node` from the head of one of its arcs, and return the amount."""
    giver = nodes[arcs[arc].head]
    amount: int = min(giver.excess, arcs[arc].room)
    arcs[arc].room -= amount
    arcs[arcs[arc].twin].room += amount
    giver.excess -= amount
    nodes[node].excess += amount
    return amount


@helper
def gather(
    run: Records, nodes: Records, arcs: Records, queue: Indices, start: int, sink: int, wanted: int, width: int
) -> int:
    """Search once from `sink` for the excess that it lacks, move what is found towards it, and return a place.

    The place is `start` if something arrived. Otherwise queue[start:place] is all that can reach the sink by arcs with
    room for `width`. The search is breadth first, and leaves a branch alone once it has found as much as the branch's
    first arc can carry. A long and narrow search goes on when it has enough, and stocks its way with excess, or the
    next sinks would each go as far.
    """
    run.stamp += 1
    lacking = missing = wanted - nodes[sink].excess
    stamp = nodes[sink].mark = run.stamp
    queue[start] = sink
    read, tail, work, allowed = start, start + 1, 0, CUT_OFF
    while read < tail and work <= allowed and (missing > 0 or read - start > _NARROW * (tail - read)):
        node = wide(queue[read])
        read += 1
        branch = nodes[node].branch
        if node != sink and nodes[branch].spare == 0 and missing > 0:
            continue
        for arc in range(wide(nodes[node].first), nodes[node].stop):
            work += 1
            if arcs[arc].room < width:
                continue
            head = arcs[arc].head
            found = nodes[head]
            if found.mark >= stamp:
                continue
            amount = _draw(nodes, arcs, node, arc) if found.excess > 0 else 0
            if arcs[arc].room > 0:
                found.mark, found.parent, found.via, found.spare = stamp, node, arc, arcs[arc].room
                found.branch = head if node == sink else branch
                queue[tail] = head
                tail += 1
            if amount > 0 and missing > 0:
                allowed = 2 * work + _PATIENCE
                if node != sink:
                    amount = min(amount, nodes[branch].spare)
                    nodes[branch].spare -= amount
                missing -= amount
                if missing <= 0 or (node != sink and nodes[branch].spare == 0):
                    break
    run.work += work
    if missing == lacking:
        return tail
    for i in range(read - 1, start, -1):
        giver = nodes[queue[i]]
        if giver.excess > 0:
            _draw(nodes, arcs, wide(giver.parent), wide(giver.via))
    return start


@helper
def fill(run: Records, nodes: Records, arcs: Records, queue: Indices, sink: int) -> int:
    """Bring the excess of `sink` up to the limit and return 0, or else the number of nodes behind a cut, in `queue`.

    Short thin paths can hide a long wide one. So if a few searches are not enough, the next use only arcs that are wide
    for what is lacking, and narrower ones when those run dry (capacity scaling).
    """
    searches, widest = 0, run.limit
    while nodes[sink].excess < run.limit:
        searches += 1
        widest = min(widest, (run.limit - nodes[sink].excess) // 4)
        width = max(widest, 1) if searches > _PLAIN_SEARCHES else 1
        reached = gather(run, nodes, arcs, queue, wide(0), sink, run.limit, width)
        if reached > 0 and width == 1:
            return reached
        if reached > 0:
            widest //= 4
    return 0


@helper
def cut_off_in_layers(run: Records, nodes: Records, arcs: Records, queue: Indices, start: int, stop: int) -> None:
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
