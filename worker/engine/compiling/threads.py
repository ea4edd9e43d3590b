"""Sharing a scan of a large graph's arcs among threads. No answer depends on their number."""

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cutstream.protocol.model.names import is_integer, shown
from cutstream.worker.engine.compiling.interrupts import Cancellation, Cancelled, uninterrupted
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.compiling.polling import THREAD

Value = TypeVar("Value")

LEAST_SHARE = 1 << 19  # arcs, beside whose scan the start of a thread is little
_MOST_BY_DEFAULT = 8  # since memory, and not the processor, bounds a scan
_chosen: int | None = None


def set_threads(count: int | None) -> None:
    """Let each query in this process use up to `count` threads. It takes no time, and holds from the next query on.

    None is the default: `CUTSTREAM_THREADS` from the environment, or else the cores, up to 8.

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
    """Call `scan` on consecutive shares of `vertices`, which have about so many `arcs`. Return the results in order."""
    if arcs < 2 * LEAST_SHARE:
        return [scan(vertices)]
    shares = np.array_split(vertices, min(thread_count(), arcs // LEAST_SHARE))
    return together([partial(scan, share) for share in shares])


def together(calls: Sequence[Callable[[], Value]]) -> list[Value]:
    """Run the first call in this thread, and each other in a new one. What stops one stops all, and all have ended
    when this returns or raises. If the system has no more threads to give, the rest run here."""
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
