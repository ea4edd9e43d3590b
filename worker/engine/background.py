"""Compiling the kernels for a long-lived process, such as a worker, without making it wait.

A child process of the lowest priority runs `warm_up` and so fills the cache on disk, from which the parent loads. A
thread would not do: Numba compiles in Python, holding the GIL, and under a lock that every load needs too. The child
ends when its standard input closes, so it does not outlive a parent that is killed.
"""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from cutstream.worker.engine.compiling.code_cache import cache_folder
from cutstream.worker.engine.compiling.kernels import POLICY
from cutstream.worker.engine.graph import DynamicGraph
from cutstream.worker.engine.warm_up import warm_up

DELAY = 5.0  # seconds before the child starts, so that a short command compiles nothing
LARGE = 30_000  # vertices or edges, from which a query as plain Python takes about as long as compiling it
ORPHANED = 3  # the exit status of a child whose parent has gone

_LOG = logging.getLogger("cutstream")


@contextmanager
def compiling_in_background(forest: str) -> Iterator[None]:
    """While this block is open, have the kernels of all updates and exact queries compiled in another process.

    Meanwhile a kernel runs uncompiled, unless its input is so large that waiting for the compiler is quicker.
    """
    compilation = _Compilation(forest)
    if POLICY.mode == "auto":
        compilation.start()
    try:
        yield
    finally:
        compilation.stop()


def prepare_if_large(graph: DynamicGraph, queries: Iterable[str]) -> bool:
    """Get the machine code of all updates and of these queries now, if `graph` is too large to do without it.

    Return whether it is so large. A worker calls this before it looks at a watch, so that no later alarm has to wait.
    """
    if (is_large := max(graph.vertex_count, graph.edge_count) >= LARGE) and POLICY.mode == "auto":
        warm_up(graph.forest, queries=queries)
    return is_large


class _Compilation(threading.Thread):
    """Starts the child, waits for it, and then loads the kernels of updates, which also starts Numba."""

    def __init__(self, forest: str) -> None:
        super().__init__(name="cutstream-compiler", daemon=True)
        self._forest = forest
        self._child: subprocess.Popen[bytes] | None = None
        self._stopping, self._lock = threading.Event(), threading.Lock()

    def run(self) -> None:
        POLICY.compiling_elsewhere.add(self)
        try:
            status = self._run_child()
        finally:
            POLICY.compiling_elsewhere.remove(self)
        if status == 0 and not self._stopping.is_set():
            warm_up(self._forest, queries=())
            _LOG.info("The engine's machine code is ready.")

    def _run_child(self) -> int | None:
        """Return the child's exit status, or None if none was started. Kernels are then compiled when that pays."""
        self._stopping.wait(DELAY)
        with self._lock, suppress(OSError):
            if not self._stopping.is_set() and cache_folder() is not None:
                self._child = _start_child(self._forest)
        if self._child is None:
            return None
        _LOG.info("Preparing the engine's machine code in the background.")
        with self._child:
            return self._child.wait()

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
        if self._child is not None:
            self._child.kill()
            self._child.wait()


def _start_child(forest: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, forest],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(ORPHANED)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(19)
    warm_up(sys.argv[1])
