"""Calling a kernel without Numba's look at the types, which for a tuple of tuples costs more than one edge's work."""

from collections.abc import Callable
from typing import Any

import numba

_ENTRIES: dict[Callable[..., Any], Callable[..., Any]] = {}


def direct(kernel: Callable[..., Any], *arguments: Any) -> Any:
    """Call a kernel that does not poll for interrupts. Its arguments must have the same types at every call."""
    if (entry := _ENTRIES.get(kernel)) is None:
        compile_for = getattr(getattr(kernel, "dispatcher", None), "compile", None)
        entry = _ENTRIES[kernel] = (compile_for and compile_for(tuple(map(numba.typeof, arguments)))) or kernel
    return entry(*arguments)
