"""A store that, once it is large, grows a little with each batch, so that none waits for all edges to be copied.

Its arrays are the starts of long stretches of address space, which cost nothing until they are written, so they grow
in place. A full pool goes on at its end. Before most blocks are full, a sweep moves them all there, in vertex order,
and gives back the pages behind it. The next hash is filled, in order of hash, while the present one fills up.
"""

import mmap
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, prefetch, wide
from cutstream.worker.engine.store.adjacency import POOL_END, POOL_USED, Outcome, Store, pair_hash
from cutstream.worker.engine.store.slots import Slots, fill, following, home, item_at, vacate

LARGE = 2**24  # edges; a smaller store is copied in about a second
_RESERVE = 64  # times an array's length
_PACE = 32  # items of the pool that the sweep fills for each edge that is inserted
_FIRST_LOAD, _LAST_LOAD = 0.61, 0.66  # of the hash, between which the next one is filled
_HASHES = 2**32
_AHEAD = 16  # edges to prefetch


class GrowingStore(Store):
    def __init__(self, multigraph: bool = False) -> None:
        super().__init__(multigraph)
        self._next: tuple[Slots, int] | None = None  # the next hash, which has the edges whose hash is below a bound
        self._sweep: tuple[Longs, int] | None = None  # where each block is to start, and the next vertex to move
        self._sweep_at = 0, 0  # the number of edges, or the end of the pool in use, that starts the next one

    def change_one(self, removes: bool, ends: Indices, amounts: Longs, outcome: Outcome) -> int:
        if self._next is None:
            return Store.change_one(self, removes, ends, amounts, outcome)
        next_hash, self._next = self._next, None  # an interrupt then leaves none, and not a wrong one
        changed = super().change_one(removes, ends, amounts, outcome)
        _mirror(*next_hash, self.edges, outcome.changed[: max(changed, 0)])
        self._next = next_hash
        return changed

    def _finish(self, outcome: Outcome) -> Outcome:
        outcome = super()._finish(outcome)
        if self._next is not None:
            _mirror(*self._next, self.edges, outcome.changed)
        return outcome

    def _take_back(self, inserted: bool, ends: Indices, moved: Longs) -> None:
        try:
            self._next = None
            super()._take_back(inserted, ends, moved)
        finally:
            self._next = None

    def _reserve_edges(self, needed: int) -> None:
        if needed >= LARGE:
            self._fill_next_hash(needed / len(self.slots))
            self._move_blocks(_PACE * (needed - self.edge_count))
            if needed > len(self.edges):
                edges = _lengthened(self.edges, 2 * needed)
                self.weights = _lengthened(self.weights, 2 * needed) if self.multigraph else self.weights
                self.edges = edges
        slots = self.slots
        super()._reserve_edges(needed)
        self._next = self._next if self.slots is slots else None

    def _fill_next_hash(self, load: float) -> None:
        """Keep the share that is filled in step with the `load`. A batch too large for that is left to `with_room`."""
        if _FIRST_LOAD < load < 1:
            slots, done = self._next or (np.zeros(7 * len(self.slots) // 4, np.uint64), 0)
            bound = max(done, min(int(_HASHES * (load - _FIRST_LOAD) / (_LAST_LOAD - _FIRST_LOAD)), _HASHES))
            _copy_range(self.slots, slots, done, bound)
            self.slots, self._next = (slots, None) if bound == _HASHES else (self.slots, (slots, bound))

    def _repack(self, coming: Indices) -> None:
        """A batch that is large beside the graph pays for packing it all."""
        if 8 * len(coming) > self.edge_count or not self._extend_pool(len(self.targets) + self.edge_count // 4):
            super()._repack(coming)
            used = self._counters.item(POOL_USED)
            self._sweep, self._sweep_at = None, (13 * (self.edge_count + len(coming)) // 10, used + used // 4)

    def _new_pool(self, size: int) -> tuple[Indices, Indices]:
        if self.edge_count < LARGE // 2:
            return super()._new_pool(size)
        return _reserved(size, Index), _reserved(size, Index)

    def _extend_pool(self, end: int) -> bool:
        if end > len(self.targets):
            if min(len(_whole(self.targets)), len(_whole(self.arc_edges))) < end:
                return False
            self.targets, self.arc_edges = _whole(self.targets)[:end], _whole(self.arc_edges)[:end]
            self._counters[POOL_END] = end
        return True

    def _plan_sweep(self) -> None:
        used, (most_edges, most_used) = self._counters.item(POOL_USED), self._sweep_at
        if self._sweep is None and (self.edge_count > most_edges or used > most_used):
            degrees = self.rows["degree"][: self.vertex_limit].astype(np.int64)
            starts = np.cumsum(np.append(used, degrees + degrees // 2 + 2))
            end = int(starts[-1])
            self._sweep_at = 13 * self.edge_count // 10, end + (end - used) // 4
            if self._extend_pool(end):
                self._counters[POOL_USED], self._sweep = end, (starts, 0)

    def _move_blocks(self, arcs: int) -> None:
        self._plan_sweep()
        if self._sweep is None:
            return
        (starts, first), count = self._sweep, len(self._sweep[0]) - 1
        last = min(int(starts.searchsorted(starts[first] + arcs)) + 1, count)
        _move_to(self.rows[first:last], starts[first:], self.targets, self.arc_edges)
        self._sweep = None if last == count else (starts, last)
        if 16 * first // count != 16 * last // count:
            rows = self.rows[: self.vertex_limit]
            unused = int(rows["start"].min(initial=starts[0], where=rows["degree"] > 0))
            _give_back(self.targets, unused)
            _give_back(self.arc_edges, unused)


def _reserved(length: int, dtype: Any) -> NDArray[Any]:
    """Return zeros with address space behind them, unless that is rationed."""
    times = _RESERVE if _is_address_space_free() else 0
    while times > 1:
        with suppress(OSError):
            space = mmap.mmap(-1, times * length * np.dtype(dtype).itemsize, mmap.MAP_PRIVATE)
            with suppress(AttributeError, OSError):
                space.madvise(mmap.MADV_HUGEPAGE)
            return np.frombuffer(space, dtype)[:length]
        times //= 2
    return np.zeros(length, dtype)


def _is_address_space_free() -> bool:
    if sys.platform == "win32":
        return False
    try:
        import resource
    except ImportError:
        return False
    limits = resource.RLIMIT_AS, resource.RLIMIT_DATA
    return all(resource.getrlimit(limit)[0] == resource.RLIM_INFINITY for limit in limits)


def _whole(array: NDArray[Any]) -> NDArray[Any]:
    return array if array.base is None else array.base


def _lengthened(array: NDArray[Any], length: int) -> NDArray[Any]:
    if length <= len(_whole(array)):
        return _whole(array)[:length]
    longer = _reserved(length, array.dtype)
    longer[: len(array)] = array
    return longer


def _give_back(array: NDArray[Any], length: int) -> None:
    """Return the pages of the first `length` items to the system."""
    with suppress(AttributeError, OSError):
        space: Any = _whole(array).base
        space.obj.madvise(mmap.MADV_DONTNEED, 0, length * array.itemsize // mmap.PAGESIZE * mmap.PAGESIZE)


@kernel
def _move_to(rows: Records, starts: Longs, targets: Indices, arc_edges: Indices) -> None:
    """Move the blocks to their planned places. One that has outgrown its place stays where it is."""
    for vertex in range(len(rows)):
        row, capacity = rows[vertex], starts[vertex + 1] - starts[vertex]
        if row.degree <= capacity:
            old, new = np.uint64(row.start), np.uint64(starts[vertex])
            for offset in range(np.uint64(row.degree)):
                targets[new + offset], arc_edges[new + offset] = targets[old + offset], arc_edges[old + offset]
            row.start, row.capacity = starts[vertex], capacity


@helper
def _add(slots: Slots, hashed: np.uint64, item: int) -> None:
    at = home(slots, hashed)
    while slots[at] != 0:
        at = following(slots, at)
    fill(slots, at, hashed, item)


@kernel
def _copy_range(old: Slots, new: Slots, low: int, high: int) -> None:
    """Copy the items whose hash is from `low` to below `high`. Probing may have put some past their homes."""
    at = home(old, np.uint64(low))
    homes, read = home(old, np.uint64(high)) - at + 1, 0
    while low < high and read < len(old) and (read < homes or old[at] != 0):
        hashed = old[at] >> np.uint64(32)
        if old[at] != 0 and low <= np.int64(hashed) < high:
            _add(new, hashed, item_at(old, at))
        at, read = following(old, at), read + 1


@kernel
def _mirror(slots: Slots, bound: int, edges: Records, changed: Indices) -> None:
    """Have the next hash follow the edges that came or went, as far as it is filled."""
    for index, edge in enumerate(changed):
        coming = edges[changed[min(index + _AHEAD, len(changed) - 1)]]
        prefetch(slots, home(slots, pair_hash(coming.u, coming.v)))
        hashed = pair_hash(edges[edge].u, edges[edge].v)
        if np.int64(hashed) >= bound:
            continue
        if edges[edge].at_u != NONE:
            _add(slots, hashed, wide(edge))
            continue
        at = home(slots, hashed)
        while item_at(slots, at) != edge:
            at = following(slots, at)
        vacate(slots, at)
