"""A store that grows a little with each batch once it is large, so that no batch waits for all edges to be copied.

Three things grow, each in its own way:

- The arrays are the first parts of long stretches of reserved address space, which cost no memory until they are
  written. So they grow in place, and a full pool is simply extended.
- The blocks fill up. Before most of them do, a *sweep* moves them all to the pool's end, in vertex order and with more
  room, some with each batch. The pages behind the sweep are given back to the system.
- The hash index fills up. Meanwhile the next, larger one is filled in order of hash, and it takes over when complete.
"""

import mmap
import platform
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, prefetch, wide
from cutstream.worker.engine.compiling.kernels import rehearsal
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.layout import POOL_END, POOL_USED, SLACK, Outcome, pair_hash
from cutstream.worker.engine.store.slots import Slots, fill, following, hash_in, home, item_at, vacate

LARGE = 2**24  # edges; a smaller store is copied in about a second
_IN_PLACE = 2**17  # edges, from which their own arrays grow in place, because the pages for a copy are costly
_RESERVE = 64  # times an array's length is reserved for it
_PACE = 32  # items of the pool that the sweep fills for each edge that is inserted
_FIRST_LOAD, _LAST_LOAD = 0.61, 0.66  # the next hash index is filled while the present one is so full
_HASHES = 2**32  # all hashes are below this
_AHEAD = 16  # edges to prefetch

# Without MAP_NORESERVE, Linux counts the reserved space as memory that a child would need, and refuses fork(). Python
# names the flag only from version 3.13 on. Under strict accounting Linux ignores it.
_IS_COMMON_LINUX = sys.platform == "linux" and platform.machine() in ("x86_64", "aarch64")
_NO_RESERVE: int = getattr(mmap, "MAP_NORESERVE", 0x4000 if _IS_COMMON_LINUX else 0)
_OVERCOMMIT_MODE, _STRICT_ACCOUNTING = Path("/proc/sys/vm/overcommit_memory"), "2"


class GrowingStore(Store):
    """A `Store` whose pool and hash index grow as those of its base class do, until it has `LARGE` edges."""

    def __init__(self, multigraph: bool = False) -> None:
        super().__init__(multigraph)
        # The next hash index while it is being filled, and a bound. It holds the edges whose hash is below that.
        self._next: tuple[Slots, int] | None = None
        # During a sweep: where each vertex's block is to start, and the next vertex to move.
        self._sweep: tuple[Longs, int] | None = None
        # The next sweep starts when the number of edges passes the first of these, or the pool's used part the second.
        self._sweep_at = 0, 0

    def change_one(self, removes: bool, ends: Indices, amounts: Longs, outcome: Outcome) -> int:
        if self._next is None:
            return Store.change_one(self, removes, ends, amounts, outcome)
        next_hash, self._next = self._next, None  # so that an interrupt leaves no next index, not a wrong one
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
        if needed > len(self.edges) and (needed >= LARGE or len(self.edges) >= _IN_PLACE):
            edges = _lengthened(self.edges, max(needed + needed // SLACK, 2 * len(self.edges)))
            self.weights = _lengthened(self.weights, len(edges)) if self.multigraph else self.weights
            self.edges = edges
        slots = self.slots
        super()._reserve_edges(needed)
        self._next = self._next if self.slots is slots else None

    def _fill_next_hash(self, load: float) -> None:
        """Fill more of the next index, as the present one's `load` rises. A very large batch has it rebuilt at once."""
        if _FIRST_LOAD < load < 1:
            slots, done = self._next or (np.zeros(7 * len(self.slots) // 4, np.uint64), 0)
            bound = max(done, min(int(_HASHES * (load - _FIRST_LOAD) / (_LAST_LOAD - _FIRST_LOAD)), _HASHES))
            _copy_range(self.slots, slots, done, bound)
            self.slots, self._next = (slots, None) if bound == _HASHES else (self.slots, (slots, bound))

    def _repack(self, coming: Indices) -> None:
        """Extend the full pool in place if that can be done, unless the batch is large enough to pay for packing."""
        if 8 * len(coming) > self.edge_count or not self._extend_pool(len(self.targets) + self.edge_count // 4):
            super()._repack(coming)
            self._note_packed(self.edge_count + len(coming))

    def _load(self, ends: Indices, amounts: Longs, outcome: Outcome) -> None:
        super()._load(ends, amounts, outcome)
        self._note_packed(self.edge_count)

    def _note_packed(self, edge_count: int) -> None:
        used = self._counters.item(POOL_USED)
        self._sweep, self._sweep_at = None, (13 * edge_count // 10, used + used // 4)

    def _new_pool(self, size: int) -> tuple[Indices, Indices]:
        if self.edge_count < LARGE // 2:
            return super()._new_pool(size)
        return _reserved(size, Index), _reserved(size, Index)

    def _extend_pool(self, end: int) -> bool:
        """Make the pool at least so long, within its reserved space. Return False if that is too short."""
        if end > len(self.targets):
            if min(len(_whole(self.targets)), len(_whole(self.arc_edges))) < end:
                return False
            self.targets, self.arc_edges = _whole(self.targets)[:end], _whole(self.arc_edges)[:end]
            self._counters[POOL_END] = end
        return True

    def _plan_sweep(self) -> None:
        """If a sweep is due, set aside a place for every block at the pool's end."""
        used, (most_edges, most_used) = self._counters.item(POOL_USED), self._sweep_at
        if self._sweep is None and (self.edge_count > most_edges or used > most_used):
            degrees = self.rows["degree"][: self.vertex_limit].astype(np.int64)
            starts = np.cumsum(np.append(used, degrees + degrees // 2 + 2))
            end = int(starts[-1])
            self._sweep_at = 13 * self.edge_count // 10, end + (end - used) // 4
            if self._extend_pool(end):
                self._counters[POOL_USED], self._sweep = end, (starts, 0)

    def _move_blocks(self, arcs: int) -> None:
        """Take the sweep so many arcs further. After each sixteenth of the vertices, give back what lies behind it."""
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


def _reserved(length: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros that have address space behind them to grow into, unless such space is not free to take."""
    times = _RESERVE if _is_address_space_free() else 0
    while times > 1:
        with suppress(OSError):
            space = mmap.mmap(-1, times * length * np.dtype(dtype).itemsize, mmap.MAP_PRIVATE | _NO_RESERVE)
            with suppress(AttributeError, OSError):
                space.madvise(mmap.MADV_HUGEPAGE)
            return np.frombuffer(space, dtype)[:length]
        times //= 2
    return np.zeros(length, dtype)


def _is_address_space_free() -> bool:
    """Tell whether address space that is never written counts against no limit, in this process or in a forked one."""
    try:
        import resource
    except ImportError:  # on Windows
        return False
    if sys.platform == "linux":
        with suppress(OSError):
            if not _NO_RESERVE or _OVERCOMMIT_MODE.read_text().strip() == _STRICT_ACCOUNTING:
                return False
    limits = resource.RLIMIT_AS, resource.RLIMIT_DATA
    return all(resource.getrlimit(limit)[0] == resource.RLIM_INFINITY for limit in limits)


def _whole(array: NDArray[Any]) -> NDArray[Any]:
    """Return all the reserved space of which `array` is the first part."""
    return array.base if isinstance(array.base, np.ndarray) else array  # an unpickled array may rest on bytes


def _lengthened(array: NDArray[Any], length: int) -> NDArray[Any]:
    """Return `array` with more items, in place if its reserved space allows."""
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
        hashed = hash_in(old[at])
        if old[at] != 0 and low <= np.int64(hashed) < high:
            _add(new, hashed, item_at(old, at))
        at, read = following(old, at), read + 1


@kernel
def _mirror(slots: Slots, bound: int, edges: Records, changed: Indices) -> None:
    """Add to the next index the edges that came, and remove those that went, if their hash is below `bound`."""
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


@rehearsal
def _rehearse() -> None:
    store = Store()
    _move_to(store.rows, np.zeros(0, np.int64), store.targets, store.arc_edges)
    _copy_range(store.slots, store.slots.copy(), 0, 1)
    _mirror(store.slots, 0, store.edges, np.zeros(0, Index))
