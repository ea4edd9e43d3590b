"""A pool of threads that take turns on whichever items are due. The items are graphs, but it knows nothing of them.

Invariant: at most one thread has an item at a time, and each `wake` is followed by a turn that starts after it. When
all threads are stuck in slow turns another is added, so an item waits only for quick turns.
"""

import heapq
import math
import threading
import time
from collections.abc import Callable
from itertools import count
from typing import Generic, TypeVar

Item = TypeVar("Item")

_STUCK_AFTER = 0.05  # seconds without any turn starting, while an item waits, after which a thread is added
_IDLE_LIFETIME = 30.0  # seconds after which a thread without work ends


class Pool(Generic[Item]):
    """The threads, and the items that wait for them. The pool's owner must call `tend` in a loop.

    Args:
        turn: What a thread does with an item. It returns the seconds after which the item is due again.
        threads: How many threads there may be, apart from those that are added while all are stuck.
    """

    def __init__(self, turn: Callable[[Item], float], threads: int) -> None:
        self._turn, self._usual_threads = turn, threads
        lock = threading.Lock()
        # The pool's threads wait on `_work`, and `tend` waits on `_chores`.
        self._work, self._chores = threading.Condition(lock), threading.Condition(lock)
        self._ready: dict[Item, None] = {}  # the items that wait for a thread, in order
        self._taken: dict[Item, bool] = {}  # the items in a turn, and whether each was woken during it
        self._due: dict[Item, float] = {}
        self._timers: list[tuple[float, int, Item]] = []
        self._ties = count()  # orders the timers that are due together, since items cannot be compared
        self._threads, self._started_at, self._closed = 0, 0.0, False

    def wake(self, item: Item) -> None:
        """Give `item` a turn soon."""
        with self._work:
            self._wake(item)

    def tend(self) -> None:
        """Wake what is due, add a thread if all are stuck, and wait a moment."""
        with self._chores:
            now = time.monotonic()
            while self._timers and self._timers[0][0] <= now:
                due, _, item = heapq.heappop(self._timers)
                if self._due.get(item) == due:
                    del self._due[item]
                    self._wake(item)
            if self._ready and len(self._taken) == self._threads and now - self._started_at > _STUCK_AFTER:
                self._add_thread()
            self._chores.wait(min(_STUCK_AFTER, self._timers[0][0] - now) if self._timers else _STUCK_AFTER)

    def forget(self, item: Item) -> None:
        """Drop the timers of an item that needs no more turns, and make `tend` return now."""
        with self._chores:
            self._due.pop(item, None)
            self._timers = sorted(timer for timer in self._timers if timer[2] is not item)  # a sorted list is a heap
            self._chores.notify()

    def close(self) -> None:
        """Let the threads end after their turns."""
        with self._work:
            self._closed = True
            self._work.notify_all()

    def _wake(self, item: Item) -> None:
        if item in self._taken:
            self._taken[item] = True
        elif item not in self._ready:
            self._ready[item] = None
            self._work.notify()
            if self._threads < min(len(self._taken) + len(self._ready), self._usual_threads):
                self._add_thread()

    def _add_thread(self) -> None:
        try:
            threading.Thread(target=self._run, name="cutstream-graphs", daemon=True).start()
            self._threads += 1
        except RuntimeError:  # the system has none to give
            if not self._threads:
                raise

    def _run(self) -> None:
        while (item := self._take()) is not None:
            self._put_back(item, self._turn(item))
            del item  # or it would live for as long as this thread waits

    def _take(self) -> Item | None:
        with self._work:
            if not self._work.wait_for(lambda: self._ready or self._closed, _IDLE_LIFETIME) or self._closed:
                self._threads -= 1
                return None
            item = next(iter(self._ready))
            del self._ready[item]
            self._taken[item], self._started_at = False, time.monotonic()
            return item

    def _put_back(self, item: Item, wait: float) -> None:
        with self._work:
            due = time.monotonic() + wait
            if self._taken.pop(item) or wait <= 0:
                self._ready[item] = None
            elif due < self._due.get(item, math.inf):  # an early turn does no harm, and keeps the heap small
                self._due[item] = due
                heapq.heappush(self._timers, (due, next(self._ties), item))
                if wait < _STUCK_AFTER:
                    self._chores.notify()
