"""Reading Python's tuples and strings in a kernel, through the stable part of Python's C API.

Python reads one object after another, and waits for memory at each. A kernel can prefetch the objects that come next.

An object is given by its address, which is its `id`. The caller must keep it alive, and the kernel must read it between
`take_gil` and `release_gil`. After a function has failed, the kernel must call `clear_error` before any other.
"""

import ctypes
from collections.abc import Callable

from cutstream.worker.engine.compiling.helpers import Role, declare
from cutstream.worker.engine.compiling.interrupts import PYTHON_API


def _c_function(pointer: object, argument_count: int, failure: int = 0) -> Callable[..., int]:
    """Declare a C function whose arguments and result are addresses or sizes. It returns `failure` if it fails."""
    address = ctypes.cast(pointer, ctypes.c_void_p).value or 0  # type: ignore[arg-type]
    through_ctypes = ctypes.PYFUNCTYPE(*[ctypes.c_ssize_t] * (1 + argument_count))(address)

    def call(*arguments: int) -> int:
        try:
            return int(through_ctypes(*arguments))
        except Exception:  # ctypes raises the error that the function has set
            return failure

    vars(call).update(
        symbol=f"cutstream_{getattr(pointer, '__name__', 'memmove')}", address=address, count=argument_count
    )
    return declare(call, Role.C_FUNCTION)


take_gil = _c_function(PYTHON_API.PyGILState_Ensure, 0)  # returns what `release_gil` takes
release_gil = _c_function(PYTHON_API.PyGILState_Release, 1)
clear_error = _c_function(PYTHON_API.PyErr_Clear, 0)
tuple_length = _c_function(PYTHON_API.PyTuple_Size, 1, failure=-1)  # fails for anything but a tuple
tuple_item = _c_function(PYTHON_API.PyTuple_GetItem, 2)  # takes a tuple and an index
# Takes a string and the address to which its length is written. Returns the address of its bytes in UTF-8.
utf8_bytes = _c_function(PYTHON_API.PyUnicode_AsUTF8AndSize, 2)
copy_bytes = _c_function(ctypes.memmove, 3)  # takes the destination, the source and the length
