"""What each outage cuts off. That is a few ranges of the preorder, so the time is that of sorting the lists."""

import numpy as np

from cutstream.worker.engine.algorithms.failures.ranking import FIRST, SECOND, SIZE, STEP
from cutstream.worker.engine.algorithms.failures.search import Forest
from cutstream.worker.engine.compiling.jit import Indices, Longs, Records, helper, kernel, wide


def cut_off(forest: Forest, entries: Records, outages: Longs) -> tuple[Longs, Longs]:
    """Return the places that the outages cut off, each one's in order, and where each one's start."""
    starts = np.concatenate([np.zeros(1, np.int64), outages[:, SIZE].cumsum()])
    keys = np.empty(starts[-1], np.int64)
    _list(forest.nodes, forest.places, entries, outages, keys)
    keys.sort()
    keys &= 0xFFFFFFFF
    return keys, starts


@helper
def _copy(places: Indices, start: int, stop: int, outage: int, keys: Longs, count: int) -> int:
    for node in range(start, stop):
        keys[count + node - start] = outage << 32 | places[node]
    return count + stop - start


@kernel
def _list(nodes: Records, places: Indices, entries: Records, outages: Longs, keys: Longs) -> None:
    roots, count = np.empty(len(nodes) if len(entries) == 0 else 0, np.int32), 0
    for node in range(1, len(roots)):
        roots[node] = node if nodes[node].parent == 0 else roots[nodes[node].parent]
    for outage in range(len(outages)):
        first, second, step = outages[outage, FIRST], outages[outage, SECOND], outages[outage, STEP]
        if step != 0:
            root, upper, lower = wide(entries[first].root), wide(entries[first].link), wide(entries[second].link)
            stop = wide(nodes[upper].stop)
            gap, after = (lower, wide(nodes[lower].stop)) if lower else (stop, stop)
            if step < 0:
                count = _copy(places, upper, gap, outage, keys, count)
                count = _copy(places, after, stop, outage, keys, count)
            else:
                count = _copy(places, root, upper, outage, keys, count)
                count = _copy(places, gap, after, outage, keys, count)
                count = _copy(places, stop, wide(nodes[root].stop), outage, keys, count)
            continue
        child, stop, root = first + 1, wide(nodes[first].stop), wide(roots[first])
        while child < stop:
            if child != second and (second != 0 or nodes[child].low >= first):
                count = _copy(places, child, wide(nodes[child].stop), outage, keys, count)
            child = wide(nodes[child].stop)
        if second != 0:
            count = _copy(places, root, first, outage, keys, count)
            count = _copy(places, stop, wide(nodes[root].stop), outage, keys, count)
