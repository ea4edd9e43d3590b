"""The machine code of `interrupts.interrupted()`, written as LLVM instructions.

A *poll* reads the clock and compares it with the time of the thread's next *look*, which is in thread-local storage.
A look takes the GIL and calls `THREAD.look`, and with that Python runs any signal handlers that are due. An exception
is kept in `THREAD.error` for the kernel's caller to raise, since Numba would not free the arrays of the functions that
it passed through. The code refers to this process's objects by symbol, so it can be kept on disk.
"""

import ctypes
import sys
import time
from typing import Any

from llvmlite import binding, ir

from cutstream.worker.engine.compiling.interrupts import NEXT_LOOK, PYTHON_API, THREAD

_BYTE, _INT, _LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_POINTER, _VOID = _BYTE.as_pointer(), ir.VoidType()
_MILLISECOND_BITS = 20  # 2²⁰ ns are about a millisecond
_HAS_PUBLIC_CLOCK = sys.version_info >= (3, 13)  # it writes the time to a pointer, where the others return it


def _clock() -> Any:
    """Return a C function that reads the monotonic clock in nanoseconds, and may be called without the GIL."""
    if _HAS_PUBLIC_CLOCK:
        return PYTHON_API.PyTime_MonotonicRaw
    try:
        return PYTHON_API["_PyTime_GetMonotonicClock"]
    except AttributeError:  # the symbol is private, so a build may lack it; a callback is slower, as it takes the GIL
        return ctypes.CFUNCTYPE(ctypes.c_int64)(time.monotonic_ns)


_CLOCK = _clock()
binding.add_symbol("cutstream_clock", ctypes.cast(_CLOCK, ctypes.c_void_p).value)
binding.add_symbol("cutstream_thread", id(THREAD))
binding.add_symbol("cutstream_next_look", NEXT_LOOK.value)


def emit_poll(builder: Any) -> Any:
    """Emit a call of the poll function, which is defined once in each LLVM module. Return its result."""
    module = builder.module
    if "cutstream_poll" not in module.globals:
        function = ir.Function(module, ir.FunctionType(ir.IntType(1), []), "cutstream_poll")
        function.linkage = "linkonce_odr"
        function.attributes.add("noinline")
        _PollBuilder(function.append_basic_block()).define()
    return builder.call(module.globals["cutstream_poll"], [])


class _PollBuilder(ir.IRBuilder):  # type: ignore[misc]
    """Writes the body of the poll function, which returns whether the kernel must stop."""

    def define(self) -> None:
        reading, *exception = (self.alloca(slot_type) for slot_type in (_LONG, _POINTER, _POINTER, _POINTER))
        thread, key = (ir.GlobalVariable(self.module, _BYTE, f"cutstream_{name}") for name in ("thread", "next_look"))
        if _HAS_PUBLIC_CLOCK:
            self.call_c(_INT, "cutstream_clock", reading)
        else:
            self.store(self.call_c(_LONG, "cutstream_clock"), reading)
        now = self.lshr(self.load(reading), _LONG(_MILLISECOND_BITS))
        due = self.ptrtoint(self.call_c(_POINTER, "PyThread_tss_get", key), _LONG)
        with self.if_then(self.icmp_unsigned("<", now, due), likely=True):
            self.ret(ir.IntType(1)(0))

        gil = self.call_c(_INT, "PyGILState_Ensure")
        name = self.call_c(_POINTER, "PyUnicode_InternFromString", self.text("look"))
        answer = self.call_c(_POINTER, "PyObject_CallMethodObjArgs", thread, name, _POINTER(None), fixed=2)
        self.call_c(_VOID, "Py_DecRef", name)
        with self.if_then(self.icmp_unsigned("==", answer, _POINTER(None))):
            self.keep_exception(thread, exception)
            self.call_c(_VOID, "PyGILState_Release", gil)
            self.ret(ir.IntType(1)(1))
        pause = self.call_c(_LONG, "PyLong_AsLongLong", answer)
        self.call_c(_VOID, "Py_DecRef", answer)
        self.call_c(_VOID, "PyGILState_Release", gil)
        self.call_c(_INT, "PyThread_tss_set", key, self.inttoptr(self.add(now, pause), _POINTER))
        self.ret(self.icmp_signed("<", pause, _LONG(0)))

    def keep_exception(self, thread: Any, slots: list[Any]) -> None:
        """Move the pending exception to `THREAD.error`, through `slots` for its type, value and traceback."""
        self.call_c(_VOID, "PyErr_Fetch", *slots)
        self.call_c(_VOID, "PyErr_NormalizeException", *slots)
        self.call_c(_INT, "PyObject_SetAttrString", thread, self.text("error"), self.load(slots[1]))
        for slot in slots:
            self.call_c(_VOID, "Py_DecRef", self.load(slot))

    def call_c(self, result: Any, name: str, *arguments: Any, fixed: int | None = None) -> Any:
        """Call a C function. For a variadic one, `fixed` is the number of arguments that it always takes."""
        shape = ir.FunctionType(result, [argument.type for argument in arguments[:fixed]], var_arg=fixed is not None)
        return self.call(self.module.globals.get(name) or ir.Function(self.module, shape, name), arguments)

    def text(self, word: str) -> Any:
        """Return a pointer to `word` as a constant C string."""
        content = ir.Constant(ir.ArrayType(_BYTE, len(word) + 1), bytearray(word.encode() + b"\0"))
        constant = ir.GlobalVariable(self.module, content.type, f"cutstream_text_{word}")
        constant.linkage, constant.global_constant, constant.initializer = "private", True, content
        return self.bitcast(constant, _POINTER)
