"""Stopping a long query, by a signal or from another thread, and holding both back while a graph is half changed.

A kernel that can run for a second polls `interrupted()`. Once that is true it stays so, and the kernel must return
soon, with anything of the right type. Python never sees that result: the call raises the signal handler's exception,
or `Cancelled`. So after calling a helper that polls, poll again before you trust what the helper left. A kernel is
never stopped anywhere else, so one that does not poll runs whole.
"""

import ctypes
import threading
import time
from collections.abc import Callable

from cutstream.worker.engine.compiling.helpers import helper
from cutstream.worker.engine.compiling.signals import deferred_signals


class ThreadState(threading.local):
    """What may stop the kernels of the current thread, and what has stopped them."""

    check: Callable[[], None] | None = None  # raises if the work is to stop
    error: BaseException | None = None  # what stopped the running kernel; its caller raises this
    holds = 0  # the number of open `uninterrupted` blocks
    pause = 100  # milliseconds between two looks from compiled code, each of which may wait 5 ms for the GIL

    def look(self) -> int:
        """Raise if the work is to stop. Return the milliseconds until the next look, or -1 if it was stopped before."""
        if self.error is not None:
            return -1
        if self.check is not None and not self.holds:
            self.check()
        return self.pause


THREAD = ThreadState()

PYTHON_API = ctypes.PyDLL("", handle=ctypes.pythonapi._handle)  # a copy, so that our prototypes affect no one else
PYTHON_API.PyThread_tss_alloc.restype = ctypes.c_void_p
# The key of a thread-local value that compiled code can read without the GIL: the time of the thread's next look.
NEXT_LOOK = ctypes.c_void_p(PYTHON_API.PyThread_tss_alloc())
PYTHON_API.PyThread_tss_create(NEXT_LOOK)


def look_at_next_poll() -> None:
    """Make the next `interrupted()` in this thread look for a reason to stop, however recent the last look was."""
    PYTHON_API.PyThread_tss_set(NEXT_LOOK, None)


def interrupted() -> bool:
    """Tell a kernel whether to give up, in about 30 ns. Outside a kernel it raises the cause instead."""
    THREAD.look()
    return False


@helper
def interrupted_at(step: int) -> bool:
    """Poll at one in 4,096 steps of a loop whose steps are too short for a poll each."""
    return step & 0xFFF == 0xFFF and interrupted()


class Cancelled(Exception):
    """A query was stopped by its `Cancellation`. The message is the reason."""


class Cancellation:
    """Stops the queries that run in its `with` block: after `seconds`, or once any thread has called `cancel`.

    They raise `Cancelled` within about a tenth of a second. Blocks may be nested, each with a Cancellation of its own.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self.reason: str | None = None
        self._seconds, self._start = seconds, time.monotonic()
        self._outer: Callable[[], None] | None = None

    def cancel(self, reason: str = "the query was cancelled") -> None:
        """Stop the queries. The first reason that is given becomes the message of `Cancelled`."""
        self.reason = self.reason or reason

    def check(self) -> None:
        """Raise `Cancelled` if this block, or one around it, was cancelled or has run out of time."""
        if self._seconds is not None and time.monotonic() - self._start > self._seconds:
            self.cancel(f"the query passed its time limit of {self._seconds:g} s")
        if self.reason is not None:
            raise Cancelled(self.reason)
        if self._outer is not None:
            self._outer()

    def __enter__(self) -> "Cancellation":
        if self.reason is not None:
            look_at_next_poll()
        self._outer, THREAD.check = THREAD.check, self.check
        return self

    def __exit__(self, *exception: object) -> None:
        THREAD.check = self._outer


class uninterrupted(deferred_signals):
    """In this `with` block no Python signal handler runs, and no kernel is cancelled. Due handlers run after it.

    It costs a few microseconds in the main thread, and next to nothing in another thread or inside another such block.
    """

    __slots__ = ()

    def __enter__(self) -> None:
        deferred_signals.__enter__(self)
        THREAD.holds += 1

    def __exit__(self, *exception: object) -> None:
        THREAD.holds -= 1
        deferred_signals.__exit__(self)
