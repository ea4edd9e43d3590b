"""Compiling the kernels for a long-lived process, such as a worker, without making it wait.

A child process of the lowest priority runs `warm_up` and so fills the cache on disk, from which the parent loads. A
thread would not do: Numba compiles in Python, holding the GIL, and under a lock that every load needs too.

The parent names the queries that are watched on the child's standard input, one in a line, and those are compiled
before anything else. The child ends when that input closes, so it does not outlive a parent that is killed.
"""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import cast

from cutstream.protocol.model.kind import KINDS
from cutstream.worker.engine.compiling.code_cache import cache_folder
from cutstream.worker.engine.compiling.kernels import POLICY, start_numba
from cutstream.worker.engine.graph import DynamicGraph
from cutstream.worker.engine.warm_up import warm_up, warm_up_query

DELAY = 5.0  # seconds before the child starts unless a watch needs it, so that a short command compiles nothing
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


def prepare_watch(graph: DynamicGraph, queries: Sequence[str]) -> None:
    """Have the queries of a watch compiled. A worker calls this before it first looks at the watch.

    On a large graph this waits for the code, so that no alarm has to. On a small one the watch starts as plain Python,
    and the child compiles its queries next, in case the graph grows.
    """
    for compilation in list(POLICY.compiling_elsewhere):
        cast(_Compilation, compilation).prefer(queries)
    if max(graph.vertex_count, graph.edge_count) >= LARGE and POLICY.mode == "auto":
        warm_up(graph.forest, queries=queries)


class _Compilation(threading.Thread):
    """Starts the child, waits for it, and then loads the kernels of updates and of the watched queries."""

    def __init__(self, forest: str) -> None:
        super().__init__(name="cutstream-compiler", daemon=True)
        self._forest = forest
        self._child: subprocess.Popen[bytes] | None = None
        self._preferred: list[str] = []
        self._delay_over, self._lock = threading.Event(), threading.Lock()
        self._is_stopping = False

    def prefer(self, queries: Sequence[str]) -> None:
        """Have the child start now, and compile these queries before all else."""
        with self._lock:
            self._preferred += (new := [name for name in queries if name not in self._preferred])
            self._send(new)
        self._delay_over.set()

    def _send(self, queries: list[str]) -> None:
        if self._child is not None and self._child.stdin is not None:
            with suppress(OSError, ValueError):  # the child has ended
                self._child.stdin.write("".join(f"{name}\n" for name in queries).encode())

    def start(self) -> None:
        POLICY.compiling_elsewhere.add(self)  # not in `run`, since a watch may be prepared before that has begun
        super().start()

    def run(self) -> None:
        try:
            status = self._run_child()
        finally:
            POLICY.compiling_elsewhere.remove(self)
        if status == 0 and not self._is_stopping:
            warm_up(self._forest, queries=self._preferred)
            _LOG.info("The engine's machine code is ready.")

    def _run_child(self) -> int | None:
        """Return the child's exit status, or None if none was started. Kernels are then compiled when that pays."""
        self._delay_over.wait(DELAY)
        with self._lock, suppress(OSError):
            if not self._is_stopping and cache_folder() is not None:
                self._child = _start_child(self._forest)
                self._send(self._preferred)
        if self._child is None:
            return None
        _LOG.info("Preparing the engine's machine code in the background.")
        with self._child:
            return self._child.wait()

    def stop(self) -> None:
        with self._lock:
            self._is_stopping = True
        self._delay_over.set()
        if self._child is not None:
            self._child.kill()
            self._child.wait()


def _start_child(forest: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, forest],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _listen_to_parent(preferred: list[str]) -> None:
    with open(0, "rb", buffering=0) as lines:  # a buffer's lock would be held when the interpreter exits
        for line in lines:
            preferred.append(line.decode().strip())
    os._exit(ORPHANED)


def _compile_as_child(forest: str) -> None:
    """Do `warm_up` in steps: the updates and then each query, but first any query that the parent has named by then."""
    preferred: list[str] = []
    threading.Thread(target=_listen_to_parent, args=(preferred,), daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(19)
    start_numba()  # meanwhile the first names arrive
    steps = {"updates": partial(warm_up, forest, queries=())} | {name: partial(warm_up_query, name) for name in KINDS}
    while steps:
        steps.pop(next(name for name in (*preferred, *steps) if name in steps))()


if __name__ == "__main__":
    _compile_as_child(sys.argv[1])
