"""A private worker in a process of its own, which `run` uses for a large file.

Importing the engine, starting Numba and reading a file all need the GIL, so in one process they take turns. Here a
child does the first two while its parent does the third, and the two then talk through Redis. The child is forked as
the command starts, which is safe because no library has been loaded and no thread started.
"""

import _thread
import json
import os
import select
import signal
import socket
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

LARGE_FILE = 2**21  # bytes; a smaller file may well be answered without Numba
_LOOK_EVERY = 0.1  # seconds between two looks of the child's main thread for a failure of its worker


class WorkerProcess:
    """A child process that prepares the engine at once, and then waits to be told what to serve."""

    def __init__(self) -> None:
        self._channel, childs_end = socket.socketpair()
        self._child = os.fork()
        if self._child == 0:
            try:
                self._channel.close()
                _serve(childs_end)
            finally:
                os._exit(0)
        childs_end.close()

    @contextmanager
    def serving(self, **arguments: Any) -> Iterator[None]:
        """Do what `Worker(**arguments).background(snapshot=False, interrupt=True)` does, but in the child."""
        from cutstream.protocol.errors import ServiceError

        failures: list[str] = []
        leaving = threading.Lock()  # whoever takes it first decides whether the worker has failed

        def interrupt_at_failure() -> None:
            last_words = ""
            with suppress(OSError, ValueError):  # the latter if the channel is closed already
                last_words = self._channel.makefile(encoding="utf-8").read()
            failures.append(last_words or "the worker's process was killed, perhaps for want of memory")
            if leaving.acquire(blocking=False):
                _thread.interrupt_main()

        with suppress(OSError):  # if the child is gone already, the thread says so
            self._channel.sendall(json.dumps(arguments).encode() + b"\n")
        try:
            threading.Thread(target=interrupt_at_failure, name="cutstream-worker", daemon=True).start()
            yield
        finally:
            has_failed = not leaving.acquire(blocking=False)
            self.kill()
            if has_failed:
                raise ServiceError(failures[0]) from None

    def kill(self) -> None:
        """End the child, which has nothing to save."""
        with suppress(ProcessLookupError):
            os.kill(self._child, signal.SIGKILL)

    def close(self) -> None:
        """End the child, and wait until it is gone."""
        self.kill()
        with suppress(ChildProcessError):  # where SIGCHLD is ignored, the system has waited for it
            os.waitpid(self._child, 0)
        self._channel.close()


@contextmanager
def worker_process_for(words: Iterable[str]) -> Iterator[WorkerProcess | None]:
    """Give a worker's process if one of a command's `words` names a large file, and Linux has a second core for it.

    A program that calls the command in its own process, and so may have threads or libraries, gets None.
    """
    is_large = (os.path.isfile(word) and os.path.getsize(word) >= LARGE_FILE for word in words)
    is_fresh = "numpy" not in sys.modules and threading.active_count() == 1
    if not (is_fresh and sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1 and any(is_large)):
        yield None
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads would spin, and both cores are needed
    process = WorkerProcess()
    try:
        yield process
    finally:
        process.close()


def _serve(channel: socket.socket) -> None:
    """Serve as the parent says, until it has gone. If the worker fails, send the parent the reason."""
    os.setsid()  # Ctrl-C is for the parent, which then ends this process
    try:
        from cutstream.worker import Worker
        from cutstream.worker.engine.compiling.kernels import POLICY, start_numba

        if POLICY.mode != "never":
            start_numba()
        with Worker(**json.loads(channel.makefile().readline())).background(snapshot=False, interrupt=True):
            while not select.select([channel], [], [], _LOOK_EVERY)[0]:
                pass
    except Exception as failure:
        channel.sendall((str(failure) or type(failure).__name__).encode(errors="backslashreplace"))
