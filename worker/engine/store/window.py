"""The sliding window's memory of when each edge or link was seen, from which it tells what has expired.

Every insert is logged as a *sighting* of an *item*, which is an edge or a link. Sightings that come in order of time
expire from the log's front, in O(1). One that comes late is also put on a binary heap, in O(log n).

In a simple graph or a graph of links, only an item's latest sighting is live. In a multigraph *amounts add up*: each
sighting has a weight and expires by itself, and a delete takes from the oldest ones. To find those, each edge has a
pairing heap of its sightings, with amortized O(log n) operations. These are not the engine's shared array heap, because
there is one for every edge, and pairing heaps can all live in one array and take a new sighting in O(1).
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.heap import pop, push
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Flags,
    Index,
    Indices,
    Longs,
    Records,
    direct,
    helper,
    kernel,
    prefetch,
    sized_by,
    wide,
)
from cutstream.worker.engine.compiling.kernels import rehearsal
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Undo

Times: TypeAlias = NDArray[np.float64]
UNDATED = -np.inf  # the time of what arrives before any time is known

_SEEN = np.dtype([("time", np.float64), ("item", Index)])
_PART = np.dtype([("amount", np.int64), ("child", Index), ("sibling", Index)], align=True)
_LOSS = np.dtype([("amount", np.int64), ("sighting", Index)])

# The items of the array `counters`.
_FRONT = 0  # the log's sightings before this one have expired
_END = 1  # the length of the log
_NEWEST = 2  # the sighting with the latest time
_LATE = 3  # the size of the heap of late sightings
_LOSSES = 4  # how many losses the present call has listed
_ROW = 5  # the row at which the present call goes on

_NO_REMOVES, NO_TIMES = np.zeros(0, bool), np.zeros(0)
_AHEAD = 8  # rows to prefetch


class Seen(NamedTuple):
    """Some sightings, with one row for each. `amounts` is empty unless amounts add up."""

    items: Indices
    amounts: Longs
    times: Times


class _Arrays(NamedTuple):
    """The arrays of `Sightings`, as its kernels take them.

    Attributes:
        log: The time and the item of each sighting, in the order of their arrival.
        parts: If amounts add up, each sighting's remaining amount and its links in a pairing heap. Otherwise empty.
        late: The heap of the sightings that came out of order, with the oldest on top.
        heads: For each item, its live sighting or the root of its pairing heap, or NONE.
        counters: The numbers that `_FRONT` and the others name.
    """

    log: Records
    parts: Records
    late: Indices
    heads: Indices
    counters: Longs


class Sightings:
    """All sightings within a window. The log has a fixed size, so call `with_room` before every change.

    Args:
        adds_up: Whether amounts add up, as in a multigraph.
        seen: The sightings to start with.
        room: How many more the log must have room for.
    """

    def __init__(self, adds_up: bool, seen: Seen, room: int = 0) -> None:
        size = 7 * (len(seen.items) + room) // 4 + 256
        self._adds_up = adds_up
        self._log: Records = np.empty(size, _SEEN)
        self._parts: Records = np.empty(size if adds_up else 0, _PART)
        self._late: Indices = np.empty(size, Index)
        self._heads: Indices = np.zeros(0, Index)
        self._counters = np.zeros(6, np.int64)
        self._heaps_hold = True  # an undo restores the sightings but not the heaps, which `with_room` then rebuilds
        if (seen.times[1:] < seen.times[:-1]).any():
            order = seen.times.argsort(kind="stable")
            seen = Seen(seen.items[order], seen.amounts[order] if len(seen.amounts) else NO_WEIGHTS, seen.times[order])
        self.record(seen, [])

    def with_room(self, rows: int) -> "Sightings":
        """Return these sightings, or a tidy copy, with room for `rows` more."""
        fits = self._heaps_hold and self._counters.item(_END) + rows <= len(self._log)
        return self if fits else Sightings(self._adds_up, self.live(), rows)

    def live(self) -> Seen:
        """Return copies of the sightings that make up the graph."""
        front, end = self._counters[[_FRONT, _END]]
        items, times = self._log["item"][front:end], self._log["time"][front:end]
        if not self._adds_up:
            kept = self._heads.take(items) == np.arange(front, end, dtype=Index)
            return Seen(items[kept], NO_WEIGHTS, times[kept])
        amounts = self._parts["amount"][front:end]
        kept = amounts > 0
        return Seen(items[kept], amounts[kept], times[kept])

    def record(self, seen: Seen, undo: Undo, removes: Flags = _NO_REMOVES, cutoffs: Times = NO_TIMES) -> Longs:
        """Log sightings in the order of their rows. A row whose item is NONE is skipped.

        Args:
            seen: The rows.
            undo: Where to note how this is taken back.
            removes: If given, flags the rows that are deletes. Such a row forgets its item, or if amounts add up takes
                its amount from the item's oldest sightings.
            cutoffs: If given, the time for each row up to which sightings have expired, and cannot be taken from.

        Returns:
            If amounts add up, how much each delete could not take.
        """
        self._heads = grown(self._heads, int(seen.items.max(initial=0)) + 1, NONE)
        owed = np.array(seen.amounts, np.int64) if len(removes) else np.ascontiguousarray(seen.amounts, np.int64)
        rows = Seen(np.ascontiguousarray(seen.items, Index), owed, np.ascontiguousarray(seen.times, np.float64))
        self._run(_record, len(seen.items), undo, rows, np.ascontiguousarray(removes), np.ascontiguousarray(cutoffs))
        return owed

    def remove(self, items: Indices, amounts: Longs, undo: Undo) -> None:
        """Forget items, or if amounts add up take these `amounts` from the oldest sightings of each."""
        self.record(Seen(items, amounts, NO_TIMES), undo, np.ones(len(items), bool))

    def expire(self, cutoff: float, undo: Undo) -> tuple[Indices, Longs]:
        """Forget the sightings up to `cutoff`. Return the items to delete, and how much of each."""
        losses = self._run(_expire, 1024, undo, float(cutoff))
        return self._log["item"][losses["sighting"]], np.ascontiguousarray(losses["amount"])

    def due(self, cutoff: float) -> Indices:
        """Return the items of which `expire` would take something, some of them more than once."""
        front, end, late = self._counters[[_FRONT, _END, _LATE]]
        found = np.concatenate([front + np.arange(_count_due(self._log[front:end], cutoff)), self._late[:late]])
        found = found[self._log["time"][found] <= cutoff]
        items: Indices = self._log["item"][found]
        return items.compress(self._parts["amount"][found] > 0 if self._adds_up else self._heads[items] == found)

    def _run(self, step: Callable[..., bool], expected: int, undo: Undo, *arguments: object) -> Records:
        """Call a kernel until it is done, and return the list of what each sighting has lost, which an undo needs.

        The kernel stops whenever that list is full. It starts with room for the `expected` number.
        """
        counters, losses = self._counters, [np.empty(expected + 1, _LOSS)]
        counters[_LOSSES] = counters[_ROW] = 0
        count = counters[_LOSSES : _LOSSES + 1].copy()
        undo.append(partial(self._take_back, counters.copy(), losses, count))
        arrays = _Arrays(self._log, self._parts, self._late, self._heads, counters)
        while True:
            done = direct(step, arrays, losses[0], *arguments)
            count[0] = counters[_LOSSES]
            if done:
                return losses[0][: count[0]]
            losses[0] = grown(losses[0], 4 * len(losses[0]))

    def _take_back(self, counters: Longs, losses: list[Records], count: Longs) -> None:
        _revive(self._log, self._parts, self._heads, losses[0][: count[0]])
        self._counters[:], self._heaps_hold = counters, False


@sized_by("rows")
@kernel
def _record(arrays: _Arrays, losses: Records, rows: Seen, removes: Flags, cutoffs: Times) -> bool:
    """Do the work of `Sightings.record`, and count a delete's amount down. Return False if `losses` is full."""
    log, parts, late, heads, counters = arrays
    items, owed, times = rows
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


@sized_by("cutoff")
@kernel
def _expire(arrays: _Arrays, losses: Records, cutoff: float) -> bool:
    """List the live sightings up to `cutoff` as lost. Return False if `losses` is full.

    A late sighting is met twice, on the heap and in the log. The second time it is no longer live.
    """
    log, parts, late, heads, counters = arrays
    while counters[_LOSSES] < len(losses):
        if counters[_LATE] and log[late[0]].time <= cutoff:
            counters[_LATE] = pop(late, counters[_LATE], _is_older, log, None)
            sighting = wide(late[counters[_LATE]])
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


@sized_by("cutoff")
@kernel
def _count_due(log: Records, cutoff: float) -> int:
    count = 0
    while count < len(log) and log[count].time <= cutoff:
        count += 1
    return count


@kernel
def _revive(log: Records, parts: Records, heads: Indices, losses: Records) -> None:
    """Give the sightings back what they have lost."""
    for at in range(len(losses) - 1, -1, -1):
        sighting = losses[at].sighting
        if len(parts):
            parts[sighting].amount += losses[at].amount
        else:
            heads[log[sighting].item] = sighting


@helper
def _lose(losses: Records, counters: Longs, sighting: int, amount: int) -> bool:
    """List a loss. Return False if the list is full."""
    if counters[_LOSSES] == len(losses):
        return False
    loss = losses[counters[_LOSSES]]
    loss.sighting, loss.amount = sighting, amount
    counters[_LOSSES] += 1
    return True


@helper
def _append(log: Records, late: Indices, counters: Longs, item: int, time: float) -> int:
    """Add a sighting to the log, and to the heap if it is late. Return its number."""
    new = wide(counters[_END])
    log[new].time, log[new].item = time, item
    counters[_END] += 1
    if time >= log[counters[_NEWEST]].time:
        counters[_NEWEST] = new
        return new
    counters[_LATE] = push(late, counters[_LATE], new, _is_older, log, None)
    return new


@helper
def _is_older(log: Records, first: int, second: int) -> bool:
    return bool(log[first].time < log[second].time)


@helper
def _meld(log: Records, parts: Records, first: int, second: int) -> int:
    """Join two heaps, of which the first may be NONE, and return the root."""
    root, child = wide(first), wide(second)
    if root == NONE:
        return child
    if log[child].time < log[root].time:
        root, child = child, root
    parts[child].sibling, parts[root].child = parts[root].child, child
    return root


@helper
def _meld_children(log: Records, parts: Records, root: int) -> int:
    """Return the heap that is left without `root`: its children melded in pairs, and those from the last pair back."""
    pairs, first = wide(NONE), wide(parts[root].child)
    while first != NONE:
        second = wide(parts[first].sibling)
        following = second if second == NONE else wide(parts[second].sibling)
        pair = _meld(log, parts, second, first)
        parts[pair].sibling = pairs
        pairs, first = pair, following
    heap = wide(NONE)
    while pairs != NONE:
        following = wide(parts[pairs].sibling)
        heap, pairs = _meld(log, parts, heap, pairs), following
    return heap


@rehearsal
def _rehearse() -> None:
    _revive(np.zeros(0, _SEEN), np.zeros(0, _PART), np.zeros(0, Index), np.zeros(0, _LOSS))
