"""Dividing a scan of a large graph among several threads. No answer depends on the number of threads."""

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cutstream.protocol.model.names import is_integer, shown
from cutstream.worker.engine.compiling.interrupts import THREAD, Cancellation, Cancelled, uninterrupted
from cutstream.worker.engine.compiling.jit import Indices

Value = TypeVar("Value")

LEAST_SHARE = 1 << 19  # a thread gets at least this many arcs, so that starting it costs little in comparison
_MOST_BY_DEFAULT = 8  # more threads gain nothing, since the speed of memory limits a scan
_chosen: int | None = None


def set_threads(count: int | None) -> None:
    """Set how many threads each query in this process may use, from the next query on.

    Args:
        count: The most threads, or None for the default. That is `CUTSTREAM_THREADS` from the environment if it is
            set, and otherwise the number of cores, up to 8.

    Raises:
        ValueError: `count` is neither a positive integer nor None.

    >>> set_threads(1)
    >>> set_threads(None)
    """
    global _chosen
    if count is not None and not (is_integer(count) and count >= 1):
        raise ValueError(f"the number of threads must be a positive integer or None, not {shown(count)}")
    _chosen = count


def thread_count() -> int:
    """Return how many threads a query may use."""
    if _chosen:
        return _chosen
    if text := os.environ.get("CUTSTREAM_THREADS"):
        if not (text.isascii() and text.isdigit() and int(text) >= 1):
            raise ValueError(f"CUTSTREAM_THREADS must be a positive integer, not {shown(text)}")
        return int(text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_BY_DEFAULT)


def in_shares(scan: Callable[[Indices], Value], vertices: Indices, arcs: int) -> list[Value]:
    """Call `scan` on consecutive slices of `vertices`, each in a thread, and return the results in order.

    `arcs` is about how many arcs the vertices have together. It decides how many threads are worth starting.

    A scan must return what it finds, and write to no array that the other shares get too. An uncompiled kernel that is
    abandoned puts all of its arrays back as they were, which would undo the work of the other threads.
    """
    if arcs < 2 * LEAST_SHARE:
        return [scan(vertices)]
    shares = np.array_split(vertices, min(thread_count(), arcs // LEAST_SHARE))
    return together([partial(scan, share) for share in shares])


def together(calls: Sequence[Callable[[], Value]]) -> list[Value]:
    """Run the first call in this thread and each other one in a new thread, and return the results in order.

    Whatever stops one call stops all, and all have ended when this returns or raises. If the system cannot start
    another thread, the remaining calls run in this one.
    """
    results: list[Any] = [None] * len(calls)
    errors: list[BaseException] = []
    team = Cancellation()

    def run(index: int, ended: threading.Event) -> None:
        THREAD.check = team.check
        try:
            results[index] = calls[index]()
        except BaseException as error:
            errors.append(error)
            team.cancel()
        finally:
            ended.set()

    endings: list[threading.Event] = []
    try:
        with team:
            with uninterrupted(), suppress(RuntimeError):
                for index in range(1, len(calls)):
                    threading.Thread(target=run, args=(index, ended := threading.Event()), daemon=True).start()
                    endings.append(ended)
            for index in (0, *range(len(endings) + 1, len(calls))):
                results[index] = calls[index]()
            for ended in endings:
                while not ended.wait(0.1):  # on Windows an endless wait hears no Ctrl-C
                    pass
    except Cancelled:
        if not errors:
            raise
    finally:
        with uninterrupted():
            team.cancel()
            for ended in endings:
                ended.wait()
    if errors:
        raise errors[0]
    return results
