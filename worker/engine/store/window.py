"""A sliding window over event time: what has not been seen for too long.

Every insert is logged as a sighting of an item, which is an edge or a link. Those that come in order of time expire
from the log's front, in O(1). One that comes late is also put on a heap, in O(log n). In a simple graph or a graph of
links, a later sighting renews its item. In a multigraph each sighting has an amount and expires by itself, and a delete
takes the oldest, which a pairing heap for each edge finds in amortized O(log n).
"""

from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, Records, helper, kernel, prefetch
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Undo

Times: TypeAlias = NDArray[np.float64]
UNDATED = -np.inf  # the time of what arrives before any time is known

_SEEN = np.dtype([("time", np.float64), ("item", Index)])
_PART = np.dtype([("amount", np.int64), ("child", Index), ("sibling", Index)], align=True)
_LOSS = np.dtype([("amount", np.int64), ("sighting", Index)])
_FRONT, _END, _NEWEST, _LATE, _LOSSES, _ROW = range(6)
_NO_REMOVES, _NO_TIMES = np.zeros(0, bool), np.zeros(0)
_AHEAD = 8  # rows to prefetch


class Seen(NamedTuple):
    """Sightings. `amounts` is empty where they renew."""

    items: Indices
    amounts: Longs
    times: Times


class Sightings:
    """`counting` is for a multigraph. The log has a fixed size: call `with_room` before every change."""

    def __init__(self, counting: bool, seen: Seen, room: int = 0) -> None:
        size = 7 * (len(seen.items) + room) // 4 + 256
        self._counting = counting
        self._log: Records = np.empty(size, _SEEN)
        self._parts: Records = np.empty(size if counting else 0, _PART)
        self._late: Indices = np.empty(size, Index)
        self._heads: Indices = np.zeros(0, Index)  # by item: its live sighting, or the root of its heap
        self._counters = np.zeros(6, np.int64)
        self._heaps_hold = True
        if (seen.times[1:] < seen.times[:-1]).any():
            order = seen.times.argsort(kind="stable")
            seen = Seen(*(column[order] if len(column) else column for column in seen))  # type: ignore[arg-type]
        self.record(seen, [])

    def with_room(self, rows: int) -> "Sightings":
        """Return these sightings, or a tidy copy, with room for `rows` more."""
        fits = self._heaps_hold and self._counters.item(_END) + rows <= len(self._log)
        return self if fits else Sightings(self._counting, self.live(), rows)

    def live(self) -> Seen:
        """Return copies of the sightings that make up the graph."""
        front, end = self._counters[[_FRONT, _END]]
        items, times = self._log["item"][front:end], self._log["time"][front:end]
        if not self._counting:
            kept = self._heads.take(items) == np.arange(front, end, dtype=Index)
            return Seen(items[kept], NO_WEIGHTS, times[kept])
        amounts = self._parts["amount"][front:end]
        kept = amounts > 0
        return Seen(items[kept], amounts[kept], times[kept])

    def record(self, seen: Seen, undo: Undo, removes: Flags = _NO_REMOVES, cutoffs: Times = _NO_TIMES) -> Longs:
        """Go through rows in order, skipping those whose item is NONE. Each is a sighting, unless it `removes` one.

        Where they count, a removal spares what is due by its row of `cutoffs`. Return what it could not take.
        """
        self._heads = grown(self._heads, int(seen.items.max(initial=0)) + 1, NONE)
        owed = seen.amounts.copy() if len(removes) else seen.amounts
        self._run(_record, len(seen.items), undo, seen.items, owed, seen.times, removes, cutoffs)
        return owed

    def remove(self, items: Indices, amounts: Longs, undo: Undo) -> None:
        """Forget items, or where they count the oldest `amounts` of each."""
        self.record(Seen(items, amounts, _NO_TIMES), undo, np.ones(len(items), bool))

    def expire(self, cutoff: float, undo: Undo) -> tuple[Indices, Longs]:
        """Forget the sightings up to `cutoff`. Return the items to delete, and how much of each."""
        losses = self._run(_expire, 1024, undo, cutoff)
        return self._log["item"][losses["sighting"]], np.ascontiguousarray(losses["amount"])

    def due(self, cutoff: float) -> Indices:
        """Return the items of which `expire` would take something, some of them more than once."""
        front, end, late = self._counters[[_FRONT, _END, _LATE]]
        found = np.concatenate([front + np.arange(_count_due(self._log[front:end], cutoff)), self._late[:late]])
        found = found[self._log["time"][found] <= cutoff]
        items: Indices = self._log["item"][found]
        return items.compress(self._parts["amount"][found] > 0 if self._counting else self._heads[items] == found)

    def _run(self, step: Any, expected: int, undo: Undo, *arguments: Any) -> Records:
        """Call a kernel until it is done. It lists what each sighting loses, and stops when that list is full."""
        counters, losses = self._counters, [np.empty(expected + 1, _LOSS)]
        counters[_LOSSES] = counters[_ROW] = 0
        count = counters[_LOSSES : _LOSSES + 1].copy()
        undo.append(partial(self._take_back, counters.copy(), losses, count))
        while True:
            done = step(self._log, self._parts, self._late, self._heads, counters, losses[0], *arguments)
            count[0] = counters[_LOSSES]
            if done:
                return losses[0][: count[0]]
            losses[0] = grown(losses[0], 4 * len(losses[0]))

    def _take_back(self, counters: Longs, losses: list[Records], count: Longs) -> None:
        _revive(self._log, self._parts, self._heads, losses[0][: count[0]])
        self._counters[:], self._heaps_hold = counters, False


@kernel
def _record(
    log: Records,
    parts: Records,
    late: Indices,
    heads: Indices,
    counters: Longs,
    losses: Records,
    items: Indices,
    owed: Longs,
    times: Times,
    removes: Flags,
    cutoffs: Times,
) -> bool:
    for row in range(counters[_ROW], len(items)):
        counters[_ROW] = row
        if row + 2 * _AHEAD < len(items) and items[row + _AHEAD] != NONE:
            prefetch(heads, items[row + 2 * _AHEAD])
            prefetch(log, heads[items[row + _AHEAD]])
            prefetch(parts, heads[items[row + _AHEAD]])
        item = items[row]
        if item == NONE:
            continue
        head, adds = heads[item], len(removes) == 0 or not removes[row]
        if len(parts) == 0:
            if head != NONE and adds and times[row] <= log[head].time:
                continue
            if head != NONE and not _lose(losses, counters, head, 1):
                return False
            heads[item] = _append(log, late, counters, item, times[row]) if adds else NONE
        elif adds:
            new = _append(log, late, counters, item, times[row])
            parts[new].amount, parts[new].child = owed[row] if len(owed) else 1, NONE
            heads[item] = _meld(log, parts, head, new)
        else:
            while owed[row] and heads[item] != NONE:
                head = heads[item]
                is_due = len(cutoffs) > 0 and UNDATED < log[head].time <= cutoffs[row]
                taken = 0 if is_due else min(owed[row], parts[head].amount)
                if taken and not _lose(losses, counters, head, taken):
                    return False
                parts[head].amount -= taken
                owed[row] -= taken
                if is_due or parts[head].amount == 0:
                    heads[item] = _meld_children(log, parts, head)
    return True


@kernel
def _expire(
    log: Records, parts: Records, late: Indices, heads: Indices, counters: Longs, losses: Records, cutoff: float
) -> bool:
    """A late sighting is met twice, on the heap and in the log. The second time it is dead."""
    while counters[_LOSSES] < len(losses):
        if counters[_LATE] and log[late[0]].time <= cutoff:
            sighting = _pop_late(log, late, counters)
        elif counters[_FRONT] < counters[_END] and log[counters[_FRONT]].time <= cutoff:
            sighting = counters[_FRONT]
            counters[_FRONT] += 1
        else:
            return True
        if len(parts) == 0:
            if heads[log[sighting].item] == sighting:
                heads[log[sighting].item] = NONE
                _lose(losses, counters, sighting, 1)
        elif parts[sighting].amount:
            _lose(losses, counters, sighting, parts[sighting].amount)
            parts[sighting].amount = 0
    return False


@kernel
def _count_due(log: Records, cutoff: float) -> int:
    count = 0
    while count < len(log) and log[count].time <= cutoff:
        count += 1
    return count


@kernel
def _revive(log: Records, parts: Records, heads: Indices, losses: Records) -> None:
    for at in range(len(losses) - 1, -1, -1):
        sighting = losses[at].sighting
        if len(parts):
            parts[sighting].amount += losses[at].amount
        else:
            heads[log[sighting].item] = sighting


@helper
def _lose(losses: Records, counters: Longs, sighting: Any, amount: int) -> bool:
    if counters[_LOSSES] == len(losses):
        return False
    loss = losses[counters[_LOSSES]]
    loss.sighting, loss.amount = sighting, amount
    counters[_LOSSES] += 1
    return True


@helper
def _append(log: Records, late: Indices, counters: Longs, item: Any, time: float) -> Any:
    new = counters[_END]
    log[new].time, log[new].item = time, item
    counters[_END] += 1
    if time >= log[counters[_NEWEST]].time:
        counters[_NEWEST] = new
        return new
    at = counters[_LATE]
    counters[_LATE] += 1
    while at and log[late[(at - 1) // 2]].time > time:
        late[at] = late[(at - 1) // 2]
        at = (at - 1) // 2
    late[at] = new
    return new


@helper
def _pop_late(log: Records, late: Indices, counters: Longs) -> Any:
    counters[_LATE] -= 1
    oldest, size, at = np.int64(late[0]), counters[_LATE], 0
    last = late[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and log[late[child + 1]].time < log[late[child]].time
        if log[late[child]].time >= log[last].time:
            break
        late[at], at = late[child], child
    late[at] = last
    return oldest


@helper
def _meld(log: Records, parts: Records, first: Any, second: Any) -> Any:
    """Join two heaps, of which the first may be NONE, and return the root."""
    root, child = np.int64(first), np.int64(second)
    if root == NONE:
        return child
    if log[child].time < log[root].time:
        root, child = child, root
    parts[child].sibling, parts[root].child = parts[root].child, child
    return root


@helper
def _meld_children(log: Records, parts: Records, root: Any) -> Any:
    """Return the heap that is left without `root`: its children melded in pairs, and those from the last pair back."""
    pairs, first = np.int64(NONE), np.int64(parts[root].child)
    while first != NONE:
        second = np.int64(parts[first].sibling)
        following = second if second == NONE else np.int64(parts[second].sibling)
        pair = _meld(log, parts, second, first)
        parts[pair].sibling = pairs
        pairs, first = pair, following
    heap = np.int64(NONE)
    while pairs != NONE:
        following = np.int64(parts[pairs].sibling)
        heap, pairs = _meld(log, parts, heap, pairs), following
    return heap
