"""The flows of a sweep: one preflow out of the growing source, kept from one sink to the next, as Hao and Orlin do.

In a preflow, a node may receive more than it passes on; the difference is its *excess*. Every arc out of the source is
kept full. So the cut around any set of live nodes equals the excess inside it plus the room on the arcs into it. A sink
is therefore joined to the source by as much flow as it can collect, and a search that finds no excess has found a cut.

Searches start at the sink and stop early. The flow that they leave behind brings excess near to the next sink: once it
has gone round a long ring, it need not go round again.

That is why this does not use `flows.dinic`, which cannot leave excess about. A minimum cut by one of its flows for each
node took twice as long on a torus of 10,000 nodes, and about 200 times as long on a heavy ring with light chords.
"""

from cutstream.worker.engine.algorithms.cuts.adjacency_order import push_in_order
from cutstream.worker.engine.algorithms.cuts.state import CUT_OFF, IN_SOURCE
from cutstream.worker.engine.compiling.interrupts import interrupted, interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Indices, Records, helper, prefetch, wide

_PATIENCE = 16  # arcs that a search reads after a find, beyond as many as it had read before
_HEAD_START = 256  # the credit that searches must earn for one sink before `push_in_order` runs
_CREDIT = 4  # arcs that `push_in_order` may read for each one that the searches have read
_THIN = 4  # an arc is thin if the mean arc of its node is this many times as heavy
_AHEAD = 4  # nodes between the stages of prefetching
_POLL = 1 << 16  # arcs that are read between two polls for an interrupt
_SLOW = 32  # a sweep is slow once it has read this many arcs for each edge
_LIGHT = 32  # an arc is light if the limit is this many times its weight
_LAG = 1024  # nodes whose other arcs a search reads for each one whose light arcs it reads, if it puts those off
_NARROW = 16  # a search is long and narrow if it has read this many nodes for each one in its queue


@helper
def is_hub(run: Records, node: Records) -> bool:
    """Tell whether a node has more than 2√m arcs, in a piece of m edges."""
    return bool(wide(node.stop - node.first) ** 2 > 4 * run.edges)


@helper
def is_stopped(run: Records) -> bool:
    """Poll for an interrupt if enough arcs have been read since the last poll. It may be asked after each search."""
    if run.work < run.poll:
        return False
    if interrupted():
        return True
    run.poll = run.work + _POLL
    return False


@helper
def saturate(
    run: Records, nodes: Records, arcs: Records, source: Indices, waiting: Indices, node: int, ways: int
) -> None:
    """Fill the arcs out of a node that joins the source, or take back the flow into one that is deleted.

    `ways` is 2 for the first and 1 for the second: the multiple of its weight that each arc's room becomes. Neighbours
    that now have enough excess are added to `source` at once. The others are stacked in `waiting`, the one with most
    excess on top, so that the next sink is close by. A hub goes even above that one, because every search through a hub
    is long until it has joined. A neighbour that only a thin arc leads to is put off until no other waits: its flow is
    far shorter once the source has surrounded its region.
    """
    top, richest, most = run.waiting, NONE, NONE
    thin = nodes[node].degree // (_THIN * max(nodes[node].stop - nodes[node].first, 1)) if ways == 2 else 0
    for arc in range(nodes[node].first, nodes[node].stop):
        head = nodes[arcs[arc].head]
        if head.mark >= IN_SOURCE:
            continue
        prefetch(arcs, wide(head.first))  # it joins or is a sink soon
        prefetch(arcs, wide(head.stop - 1))
        head.excess += ways * arcs[arc].weight - arcs[arc].room
        if head.excess >= run.limit:
            head.mark, source[run.joined] = IN_SOURCE, arcs[arc].head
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
def _light_weight(run: Records, lacking: int) -> int:
    """Return the weight up to which the next search puts arcs off, or 0 if it takes all arcs alike.

    A long search through light shortcuts brings back only a trickle, so that the next sink must search as far again. On
    a heavy rim with hubs that takes quadratic time. So once a sweep has become slow, a long search is followed by one
    that prefers heavy arcs, and can fetch enough for many sinks.
    """
    is_due = run.work > _SLOW * run.edges and run.last_search > _LAG
    return wide(run.limit // _LIGHT) if is_due and lacking < run.limit // _LIGHT else 0


@helper
def search_for_excess(
    run: Records, nodes: Records, arcs: Records, queue: Indices, start: int, sink: int, wanted: int
) -> int:
    """Search once from `sink`, which wants an excess of `wanted`, and move the excess that is found towards it.

    Return `start` if some arrived. Otherwise return a higher `stop`: `queue[start:stop]` is all that can reach the
    sink.

    The search is breadth first. It leaves a branch alone once it has found as much there as the branch's first arc can
    carry. A long and narrow search goes on when it has enough, and leaves the surplus along its way, or else each of
    the next sinks would have to go just as far.
    """
    run.stamp += 1
    lacking = missing = wanted - nodes[sink].excess
    stamp = nodes[sink].mark = run.stamp
    queue[start] = sink
    read, tail, work, allowed = start, start + 1, 0, CUT_OFF
    light = _light_weight(run, lacking)
    finds, finder = 0, sink  # how often excess was found, and the node that took the last of it
    late = start + 1 if light else len(queue)  # the next node whose light arcs are still to be read
    while min(read, late) < tail and work <= allowed and (missing > 0 or read - start > _NARROW * (tail - read)):
        is_late = late < read and (read == tail or (late - start) * _LAG < read - start)
        node = wide(queue[late if is_late else read])
        read, late = read + 1 - is_late, late + is_late
        if read + 2 * _AHEAD < tail:
            if interrupted_at(read):
                return start
            prefetch(nodes, wide(queue[min(read + 4 * _AHEAD, tail - 1)]))
            far, near = nodes[queue[read + 2 * _AHEAD]], nodes[queue[read + _AHEAD]]
            prefetch(arcs, wide(far.first))
            prefetch(arcs, wide(far.stop - 1))
            for arc in range(wide(near.first), min(near.stop, near.first + 4)):
                prefetch(nodes, wide(arcs[arc].head))
        branch = nodes[node].branch
        if node != sink and nodes[branch].spare == 0 and missing > 0:
            continue
        late_weight = 0 if node == sink else light  # the weight up to which this node's arcs are read late
        for arc in range(wide(nodes[node].first), nodes[node].stop):
            work += 1
            if (arcs[arc].room == 0) | ((arcs[arc].weight <= late_weight) != is_late):
                continue
            head = arcs[arc].head
            found = nodes[head]
            if found.mark >= stamp:
                continue
            amount = _draw(nodes, arcs, node, arc) if found.excess > 0 else 0
            if amount > 0:
                finds, finder = finds + 1, node
            if arcs[arc].room > 0:
                found.mark, found.parent, found.via, found.spare = stamp, node, arc, arcs[arc].room
                found.branch = head if node == sink else branch
                queue[tail] = head
                prefetch(arcs, wide(found.first))
                tail += 1
            if amount > 0 and missing > 0:
                allowed = 2 * work + _PATIENCE
                if node != sink:
                    amount = min(amount, nodes[branch].spare)
                    nodes[branch].spare -= amount
                missing -= amount
                if missing <= 0 or (node != sink and nodes[branch].spare == 0):
                    break
    run.work, run.last_search = run.work + work, 0 if light else work
    if missing == lacking:
        return tail
    _pass_back(nodes, arcs, queue[start:read], finder if finds == 1 else wide(NONE))
    return start


@helper
def _pass_back(nodes: Records, arcs: Records, searched: Indices, lone: int) -> None:
    """Move the excess of the `searched` nodes to the first of them. `lone` is the only one that has any, or NONE."""
    if lone != NONE:
        while lone != searched[0]:
            _draw(nodes, arcs, wide(nodes[lone].parent), wide(nodes[lone].via))
            lone = wide(nodes[lone].parent)
        return
    for i in range(len(searched) - 1, 0, -1):
        giver = nodes[searched[i]]
        if giver.excess > 0:
            _draw(nodes, arcs, wide(giver.parent), wide(giver.via))


@helper
def fill_sink(run: Records, nodes: Records, arcs: Records, queue: Indices, sink: int) -> int:
    """Bring the excess of `sink` up to the limit and return 0, or else return the number of nodes behind a lighter cut.

    Those nodes are then at the start of `queue`. Nearly every sink needs only a few short searches. One that needs more
    is also given to `push_in_order`. Its work is kept in proportion to that of the searches, since it may follow wide
    arcs far away when short thin paths would have done. It breaks ties breadth first and depth first in turn, since
    either alone has slow cases.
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
            reached = search_for_excess(run, nodes, arcs, queue, wide(0), sink, wanted)
            credit += _CREDIT * (run.work - began)
        if reached > 0:
            return reached
    return 0
