"""Knowing when this process compiles a kernel, so that callers need not take that for a slow query."""

from typing import Any

from numba.core import event


class _Compiles(event.Listener):  # type: ignore[misc]
    depth = 0  # a kernel's callees are compiled inside it

    def on_start(self, started: Any) -> None:
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        self.depth -= 1


_compiles = _Compiles()
event.register("numba:compile", _compiles)


def is_compiling() -> bool:
    """Tell whether any thread is compiling now. Loading from the cache does not count."""
    return _compiles.depth > 0
