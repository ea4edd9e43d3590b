"""A sliding window over event time: which edges have not been seen for too long.

Every insert is logged as a sighting, and the log is kept in time order, so what expires is always at its front. In a
simple graph a later sighting renews the edge. In a multigraph each parallel edge expires by itself, and a delete takes
the oldest, which costs a walk along the log. Edges that arrive before any time is known get the first time that comes.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.arrays import grown
from cutstream.worker.engine.jit import NONE, Indices, Longs, kernel
from cutstream.worker.engine.store.adjacency import Outcome, Store

Times: TypeAlias = NDArray[np.float64]
UNDATED = -np.inf

_SIGHTING = np.dtype([("time", np.float64), ("amount", np.int64), ("edge", np.int32)], align=True)


class Sightings:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._log = np.zeros(0, _SIGHTING)
        self._front = self._end = 0
        self._tidy_at = 0
        self._last_seen: Times = np.zeros(0)  # by edge, in a simple graph; NaN once it is deleted

    def inserted(self, outcome: Outcome, times: Times) -> None:
        real = outcome.edges != NONE
        edges, times = outcome.edges[real], times[real]
        if len(edges) == 0:
            return
        if self._end + len(edges) > self._tidy_at:
            self._tidy(len(edges))
        if not self._store.multigraph:
            self._last_seen = grown(self._last_seen, self._store.edge_limit, np.nan)
            np.fmax.at(self._last_seen, edges, times)
        first = self._front + _count_until(self._log[self._front : self._end], times.min())
        added = self._log[self._end : self._end + len(edges)]
        added["time"], added["amount"], added["edge"] = times, outcome.amounts[real], edges
        self._end += len(edges)
        tail = self._log[first : self._end]
        tail[:] = tail[tail["time"].argsort(kind="stable")]

    def deleted(self, outcome: Outcome) -> None:
        """Note a delete that did not come from `expired`."""
        if self._store.multigraph:
            real = outcome.edges != NONE
            edges, which = np.unique(outcome.edges[real], return_inverse=True)
            owed = np.zeros(len(edges), np.int64)
            np.add.at(owed, which, outcome.amounts[real])
            _cancel(self._log[self._front : self._end], edges, owed)
        else:
            self._last_seen[outcome.changed] = np.nan

    def date(self, time: float) -> None:
        """Give the first known time to all that is there."""
        self._log["time"][self._front : self._end] = time
        self._last_seen[self._last_seen == UNDATED] = time

    def expired(self, cutoff: float) -> tuple[Indices, Longs]:
        """Forget the sightings up to `cutoff`. Return the edges to delete, and how much of each."""
        count = _count_until(self._log[self._front : self._end], cutoff)
        old = self._current(self._log[self._front : self._front + count])
        self._front += count
        if not self._store.multigraph:
            self._last_seen[old["edge"]] = np.nan
        return np.ascontiguousarray(old["edge"]), np.ascontiguousarray(old["amount"])

    def rows(self) -> tuple[Indices, Longs, Times]:
        """Return the edges, amounts and times that make up the graph, oldest first."""
        rows = self._live()
        return rows["edge"].copy(), rows["amount"].copy(), rows["time"].copy()

    def _current(self, rows: NDArray[Any]) -> NDArray[Any]:
        kept = rows["amount"] > 0 if self._store.multigraph else self._last_seen[rows["edge"]] == rows["time"]
        current: NDArray[Any] = rows[kept]
        return current

    def _live(self) -> NDArray[Any]:
        rows = self._current(self._log[self._front : self._end])
        return rows if self._store.multigraph else rows[np.sort(np.unique(rows["edge"], return_index=True)[1])]

    def _tidy(self, coming: int) -> None:
        rows = self._live()
        self._front, self._end, self._tidy_at = 0, len(rows), 2 * (len(rows) + coming) + 1024
        self._log = np.zeros(self._tidy_at, _SIGHTING)
        self._log[: len(rows)] = rows


@kernel
def _count_until(log: Any, time: float) -> int:
    low, high = 0, len(log)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if log[middle].time <= time else (low, middle)
    return low


@kernel
def _cancel(log: Any, edges: Indices, owed: Longs) -> None:
    """Take what is `owed` of each of the sorted `edges` from its oldest sightings."""
    open_debts = len(edges)
    for sighting in log:
        if open_debts == 0:
            break
        at = np.searchsorted(edges, sighting.edge)
        if at < len(edges) and edges[at] == sighting.edge and owed[at] > 0:
            paid = min(owed[at], sighting.amount)
            sighting.amount -= paid
            owed[at] -= paid
            open_debts -= owed[at] == 0
