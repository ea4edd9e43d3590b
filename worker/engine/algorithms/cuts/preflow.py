"""A preflow out of a growing source, kept from one sink to the next (the idea of Hao and Orlin).

Invariant: every arc out of the source is full, so for any set X of live nodes, the cut around X equals the excess in X
plus the room on the arcs into X. A sink is therefore joined to the source by as much as it can gather, and a search
that runs dry has found a cut. Searches start at the sink and stop early, and the flow that they leave behind brings
excess near to the next sink: once it has gone round a long ring, it need not go round again.
"""

from cutstream.worker.engine.algorithms.cuts.adjacency_order import push_in_order
from cutstream.worker.engine.algorithms.cuts.state import CUT_OFF, DONE
from cutstream.worker.engine.compiling.interrupts import interrupted, interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Indices, Records, helper, prefetch, wide

_PATIENCE = 16  # arcs that a search reads after a find, beyond as many as it had read before
_HEAD_START = 256  # credit that plain searches earn for one sink before the second method runs
_CREDIT = 4  # arcs that the second method may read for each one that plain searches have
_THIN = 4  # an arc is thin if the mean one of its node is this much heavier
_AHEAD = 4  # nodes between the stages of prefetching
_POLL = 1 << 16  # arcs between looks for an interrupt
_NARROW = 16  # a search is long and narrow if it has read this many nodes for each one in its queue


@helper
def is_hub(run: Records, node: Records) -> bool:
    return bool(wide(node.stop - node.first) ** 2 > 4 * run.edges)


@helper
def is_stopped(run: Records) -> bool:
    """Like `interrupted`, but cheap enough to ask after every search."""
    if run.work < run.poll:
        return False
    if interrupted():
        return True
    run.poll = run.work + _POLL
    return False


@helper
def spill(run: Records, nodes: Records, arcs: Records, source: Indices, waiting: Indices, node: int, ways: int) -> None:
    """Fill the arcs out of a node that joins the source (`ways` = 2), or take back the flow into a deleted one (1).

    Neighbours that now have enough join at once. The others wait, the richest on top, so the next sink is close by.
    A hub goes before it, because every search through a hub is long until the hub has joined. One that only a thin
    arc leads to is put off until no other waits: its flow is far shorter once the source has surrounded its region.
    """
    top, richest, most = run.waiting, NONE, NONE
    thin = nodes[node].degree // (_THIN * max(nodes[node].stop - nodes[node].first, 1)) if ways == 2 else 0
    for arc in range(nodes[node].first, nodes[node].stop):
        head = nodes[arcs[arc].head]
        if head.mark >= DONE:
            continue
        head.excess += ways * arcs[arc].weight - arcs[arc].room
        if head.excess >= run.limit:
            head.mark, source[run.joined] = DONE, arcs[arc].head
            run.joined += 1
        elif head.excess < thin and not is_hub(run, head):
            run.put_off += 1
            waiting[len(waiting) - run.put_off] = arcs[arc].head
        else:
            claim = CUT_OFF if is_hub(run, head) else head.excess
            if claim > most:
                richest, most = top, claim
            waiting[top] = arcs[arc].head
            top += 1
    if richest != NONE:
        waiting[richest], waiting[top - 1] = waiting[top - 1], waiting[richest]
    run.waiting, run.poll = top, run.poll - (nodes[node].stop - nodes[node].first)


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
def gather(run: Records, nodes: Records, arcs: Records, queue: Indices, start: int, sink: int, wanted: int) -> int:
    """Search once from `sink` for the excess that it lacks, move what is found towards it, and return a place.

    The place is `start` if something arrived. Otherwise queue[start:place] is all that can reach the sink. The search
    is breadth first, and leaves a branch alone once it has found as much as the branch's first arc can carry. A long
    and narrow search goes on when it has enough, and stocks its way with excess, or each next sink would go as far.
    """
    run.stamp += 1
    lacking = missing = wanted - nodes[sink].excess
    stamp = nodes[sink].mark = run.stamp
    queue[start] = sink
    read, tail, work, allowed = start, start + 1, 0, CUT_OFF
    while read < tail and work <= allowed and (missing > 0 or read - start > _NARROW * (tail - read)):
        node = wide(queue[read])
        read += 1
        if read + 2 * _AHEAD < tail:
            if interrupted_at(read):
                return start
            far, near = nodes[queue[read + 2 * _AHEAD]], nodes[queue[read + _AHEAD]]
            prefetch(arcs, wide(far.first))
            prefetch(arcs, wide(far.stop - 1))
            for arc in range(wide(near.first), min(near.stop, near.first + 4)):
                prefetch(nodes, wide(arcs[arc].head))
        branch = nodes[node].branch
        if node != sink and nodes[branch].spare == 0 and missing > 0:
            continue
        for arc in range(wide(nodes[node].first), nodes[node].stop):
            work += 1
            if arcs[arc].room == 0:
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

    Nearly every sink needs a few short searches. One that needs more is also given to `push_in_order`, whose work is
    kept in proportion to theirs, since it may follow wide arcs far away when short thin paths would have done. It
    breaks ties breadth first and depth first in turn, since either alone has slow cases.
    """
    credit, needed, newest_first = 0, _HEAD_START, False
    while nodes[sink].excess < run.limit and not is_stopped(run):
        began = run.work
        if credit > needed:
            reached = push_in_order(run, nodes, arcs, queue, sink, credit, newest_first)
            newest_first = not newest_first
            credit, needed = credit - (run.work - began), 2 * (run.work - began)
        else:
            wanted = min(nodes[sink].degree, run.limit) if nodes[sink].excess < nodes[sink].degree else run.limit
            reached = gather(run, nodes, arcs, queue, wide(0), sink, wanted)
            credit += _CREDIT * (run.work - began)
        if reached > 0:
            return reached
    return 0
