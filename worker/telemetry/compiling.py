"""Knowing when this process compiles a kernel, so that nobody takes that for a slow query."""

import time
from typing import Any

from numba.core import event


class _Compiles(event.Listener):  # type: ignore[misc]
    depth = 0  # a kernel's callees are compiled inside it
    started = seconds = 0.0

    def on_start(self, started: Any) -> None:
        if not self.depth:
            self.started = time.monotonic()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        if self.depth == 1:
            self.seconds += time.monotonic() - self.started
        self.depth -= 1


_compiles = _Compiles()
event.register("numba:compile", _compiles)


def is_compiling() -> bool:
    """Tell whether any thread is compiling now. Loading from the cache does not count."""
    return _compiles.depth > 0


def working_time() -> float:
    """Return seconds on a monotonic clock that stands still while this process compiles."""
    return (_compiles.started if _compiles.depth else time.monotonic()) - _compiles.seconds
