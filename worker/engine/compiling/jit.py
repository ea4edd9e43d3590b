"""The decorators and types with which the engine's inner loops are written.

A *kernel* is a function that Python calls and Numba compiles. A *helper* is a function that kernels call. While the
input is small, both run as plain Python, which spares the user the wait for the compiler. They must give the same
result either way, so they follow these rules:

- Only `np.uint64` arithmetic may wrap around. Do not mix it with signed numbers; convert with `wide` or `np.uint64`.
- Store only values that fit their array, index only within bounds, and do not divide by zero. Uncompiled code raises.
  Only `prefetch` may be given any index.
- Negate a truth value with `not`, never with `~`.
- Import nothing from Numba. Import other engine modules by absolute name, since that is how `code_cache` finds the
  sources on which a kernel's machine code depends.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.helpers import (
    Function,
    allocating_helper,
    helper,
    implements,
    polymorphic,
    prefetch,
    wide,
)
from cutstream.worker.engine.compiling.kernels import direct, kernel, sized_by

__all__ = [
    "NONE",
    "Flags",
    "Function",
    "Index",
    "Indices",
    "Longs",
    "Records",
    "allocating_helper",
    "direct",
    "helper",
    "implements",
    "kernel",
    "polymorphic",
    "prefetch",
    "sized_by",
    "wide",
]

Index = np.int32  # the type in which the number of a vertex, edge or node is stored
Indices: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = Any  # a structured array or one of its records, whose fields kernels read as attributes
NONE = -1  # stands for no vertex, edge or node
