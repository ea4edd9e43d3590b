"""A private worker in a process of its own, which `run` uses for a large file.

Importing the engine, starting Numba and reading a file all need the GIL, so in one process they take turns. Here a
child does the first two while its parent does the third, and the two then talk through Redis. The child is forked as
the command starts, which is safe because no library has been loaded and no thread started.
"""

import gc
import json
import os
import select
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from cutstream.cli import interrupts

LARGE_FILE = 2**21  # bytes; a smaller file may well be answered without Numba
_LOOK_EVERY = 0.1  # seconds between two looks of the child's main thread for a failure of its worker
_KILLED = "the worker's process was killed, perhaps for want of memory"


class WorkerProcess:
    """A child process that prepares the engine at once, and then waits to be told what to serve."""

    def __init__(self) -> None:
        self._channel, childs_end = socket.socketpair()
        self._child, self._is_killed = os.fork(), False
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
        failures: list[Exception] = []
        leaving = threading.Lock()  # whoever takes it first decides whether the worker has failed

        def interrupt_at_failure() -> None:
            failures.append(self._failure())
            if leaving.acquire(blocking=False):
                interrupts.interrupt_command()

        with suppress(OSError):  # if the child is gone already, the thread says so
            self._channel.sendall(json.dumps(arguments).encode() + b"\n")
        try:
            threading.Thread(target=interrupt_at_failure, name="cutstream-worker", daemon=True).start()
            yield
        finally:
            has_failed = not leaving.acquire(blocking=False)
            self.kill()
            if has_failed:
                raise failures[0] from None

    def kill(self) -> None:
        """End the child, which has nothing to save."""
        if not self._is_killed:  # later its id might be another process's
            self._is_killed = True
            with suppress(ProcessLookupError):
                os.kill(self._child, signal.SIGKILL)

    def close(self) -> None:
        """End the child, and wait until it is gone."""
        self.kill()
        with suppress(ChildProcessError):  # where SIGCHLD is ignored, the system has waited for it
            os.waitpid(self._child, 0)
        self._channel.close()

    def _failure(self) -> Exception:
        """Wait until the child has ended, and return the error that explains why."""
        from cutstream.protocol.errors import ServiceError

        try:
            is_wrong_call, message = json.loads(self._channel.makefile().readline())
        except (OSError, ValueError):
            return ServiceError(_KILLED)
        return ValueError(message) if is_wrong_call else ServiceError(message)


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
    signal.pthread_sigmask(signal.SIG_BLOCK, interrupts.ENDING)  # those are for the parent, which ends this process
    signal.signal(signal.SIGINT, signal.default_int_handler)  # by which a worker that fails interrupts this thread
    from cutstream.protocol.errors import ServiceError

    try:
        gc.disable()  # what is imported lasts, so searching it for garbage would only cost time
        from cutstream.worker import Worker
        from cutstream.worker.engine.warm_up import prepare_first_insert

        prepare_first_insert()
        gc.freeze()
        gc.enable()
        with Worker(**json.loads(channel.makefile().readline())).background(snapshot=False, interrupt=True):
            while not select.select([channel], [], [], _LOOK_EVERY)[0]:
                pass
    except Exception as failure:
        if not isinstance(failure, ValueError | ServiceError | OSError | MemoryError):
            traceback.print_exc()
        message = "out of memory" if isinstance(failure, MemoryError) else str(failure)
        channel.sendall(json.dumps([isinstance(failure, ValueError), message]).encode() + b"\n")
