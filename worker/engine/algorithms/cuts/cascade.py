"""Following a cascade of cuts: deleting one cut can expose the next, among nodes that have already joined the source.

The nodes near the latest deletions leave the source again, and are swept once more while the rest of the source stays.
The cost is in proportion to the deletions. This misses any cut that has part of the remaining source behind it, so
only a whole sweep that deletes nothing proves that a piece is a group.
"""

from cutstream.worker.engine.algorithms.cuts.preflow import is_hub
from cutstream.worker.engine.algorithms.cuts.state import IN_SOURCE
from cutstream.worker.engine.compiling.jit import Indices, Records, helper, wide

_REACH = 96  # arcs that are swept again for each edge that the source has lost


@helper
def reopen(run: Records, nodes: Records, arcs: Records, deleted: Indices, waiting: Indices, most: int) -> None:
    """Take up to `most` nodes near `deleted` out of the source, and stack them in `waiting`, the nearest on top."""
    count = lost = 0
    for node in deleted:
        for arc in range(nodes[node].first, nodes[node].stop):
            lost += nodes[arcs[arc].head].mark == IN_SOURCE
    # This breadth-first search starts with the deleted nodes, which have the negative indices.
    read, allowed = -len(deleted), _REACH * lost
    while read < count and allowed > 0:
        here = nodes[deleted[read] if read < 0 else waiting[read]]
        read += 1
        for arc in range(here.first, here.stop):
            head = nodes[arcs[arc].head]
            if head.mark == IN_SOURCE and count < most and not is_hub(run, head):
                head.mark, waiting[count] = 0, arcs[arc].head
                allowed -= head.stop - head.first
                count += 1
    for node in waiting[:count]:
        here = nodes[node]
        here.excess = 0
        for arc in range(wide(here.first), here.stop):
            arcs[arc].room = arcs[arc].weight
            here.excess += arcs[arc].weight * (nodes[arcs[arc].head].mark == IN_SOURCE)
    for place in range(count // 2):
        waiting[place], waiting[count - 1 - place] = waiting[count - 1 - place], waiting[place]
    run.waiting = count
