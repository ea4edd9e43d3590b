"""Keeping track of compilations, so that the user knows what the wait is for, and nobody takes it for a slow query."""

import logging
import time

_LOG = logging.getLogger("cutstream")
_SECONDS_BETWEEN_REPORTS = 5.0


class _Progress:
    """The compilations of this process. Numba runs one at a time, and those of a function's callees inside it."""

    def __init__(self) -> None:
        self.depth = 0  # the number of nested compilations that are under way
        self.started = 0.0  # when the outermost of them began
        self.seconds = 0.0  # the duration of all that have ended
        self._kernels = 0
        self._reported_seconds = 0.0

    def start(self) -> None:
        if not self.depth:
            self.started = time.monotonic()
        self.depth += 1

    def end(self) -> None:
        if self.depth == 1:
            self.seconds += time.monotonic() - self.started
        self.depth -= 1

    def announce(self, module: str) -> None:
        """Note that a kernel of `module` is about to be compiled. Log the first one, and then one every few seconds."""
        if not self._kernels:
            _LOG.warning("Compiling the engine. This takes up to a minute, once for an installation.")
        elif self.seconds >= self._reported_seconds + _SECONDS_BETWEEN_REPORTS:
            self._reported_seconds = self.seconds
            part = module.rpartition("engine.")[2]
            _LOG.warning("Compiling %s, after %d functions in %.0f s.", part, self._kernels, self.seconds)
        self._kernels += 1


PROGRESS = _Progress()


def is_compiling() -> bool:
    """Tell whether any thread is compiling now. Loading machine code from disk does not count."""
    return PROGRESS.depth > 0


def working_time() -> float:
    """Return seconds on a monotonic clock that stands still while this process compiles."""
    return (PROGRESS.started if PROGRESS.depth else time.monotonic()) - PROGRESS.seconds
