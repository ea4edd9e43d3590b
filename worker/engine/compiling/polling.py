"""The machine code behind `interrupts.interrupted`.

Each thread keeps the time of its next look in thread-local storage, so a poll is a read of that and of the clock. A
look takes the GIL and calls `THREAD.look`, and with that Python runs any signal handlers that are due. An exception is
kept in `THREAD.error`, and not raised, since Numba would not free the arrays of the functions that it passed through.
The kernel's caller raises it. The code refers to this process's objects by symbol, so it can be kept on disk.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir

_BYTE, _INT, _LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_POINTER, _VOID = _BYTE.as_pointer(), ir.VoidType()
_TICK_BITS = 20  # a tick is 2²⁰ ns, about a millisecond


class ThreadState(threading.local):
    """What may stop this thread's kernels, and what has."""

    check: Callable[[], None] | None = None  # raises if the work is to stop
    error: BaseException | None = None
    holds = 0  # how many `uninterrupted` blocks are open
    pause = 100  # ticks between looks. One may wait 5 ms for the GIL.

    def look(self) -> int:
        """Return the ticks until the next look, or -1 to stop."""
        if self.error is not None:
            return -1
        if self.check is not None and not self.holds:
            self.check()
        return self.pause


THREAD = ThreadState()

_python = ctypes.PyDLL("", handle=ctypes.pythonapi._handle)  # prototypes of our own
_python.PyThread_tss_alloc.restype = ctypes.c_void_p
_NEXT_LOOK = ctypes.c_void_p(_python.PyThread_tss_alloc())
_python.PyThread_tss_create(_NEXT_LOOK)
_CLOCK = "PyTime_MonotonicRaw" if sys.version_info >= (3, 13) else "_PyTime_GetMonotonicClock"
for _name, _address in {
    "thread": id(THREAD),
    "next_look": _NEXT_LOOK.value,
    "clock": ctypes.cast(_python[_CLOCK], ctypes.c_void_p).value,
}.items():
    binding.add_symbol(f"cutstream_{_name}", _address)


def look_at_next_poll() -> None:
    _python.PyThread_tss_set(_NEXT_LOOK, None)


def emit_poll(builder: Any) -> Any:
    """Emit a poll, and return its flag."""
    module = builder.module
    if "cutstream_poll" not in module.globals:
        function = ir.Function(module, ir.FunctionType(ir.IntType(1), []), "cutstream_poll")
        function.linkage = "linkonce_odr"
        function.attributes.add("noinline")
        _Poll(function.append_basic_block()).define()
    return builder.call(module.globals["cutstream_poll"], [])


class _Poll(ir.IRBuilder):  # type: ignore[misc]
    def define(self) -> None:
        time, *exception = (self.alloca(kind) for kind in (_LONG, _POINTER, _POINTER, _POINTER))
        thread, key = (ir.GlobalVariable(self.module, _BYTE, f"cutstream_{name}") for name in ("thread", "next_look"))
        if _CLOCK == "PyTime_MonotonicRaw":
            self.c(_INT, "cutstream_clock", time)
        else:
            self.store(self.c(_LONG, "cutstream_clock"), time)
        now = self.lshr(self.load(time), _LONG(_TICK_BITS))
        due = self.ptrtoint(self.c(_POINTER, "PyThread_tss_get", key), _LONG)
        with self.if_then(self.icmp_unsigned("<", now, due), likely=True):
            self.ret(ir.IntType(1)(0))

        gil = self.c(_INT, "PyGILState_Ensure")
        name = self.c(_POINTER, "PyUnicode_InternFromString", self.text("look"))
        answer = self.c(_POINTER, "PyObject_CallMethodObjArgs", thread, name, _POINTER(None), fixed=2)
        self.c(_VOID, "Py_DecRef", name)
        with self.if_then(self.icmp_unsigned("==", answer, _POINTER(None))):
            self.keep_exception(thread, exception)
            self.c(_VOID, "PyGILState_Release", gil)
            self.ret(ir.IntType(1)(1))
        pause = self.c(_LONG, "PyLong_AsLongLong", answer)
        self.c(_VOID, "Py_DecRef", answer)
        self.c(_VOID, "PyGILState_Release", gil)
        self.c(_INT, "PyThread_tss_set", key, self.inttoptr(self.add(now, pause), _POINTER))
        self.ret(self.icmp_signed("<", pause, _LONG(0)))

    def keep_exception(self, thread: Any, slots: list[Any]) -> None:
        self.c(_VOID, "PyErr_Fetch", *slots)
        self.c(_VOID, "PyErr_NormalizeException", *slots)
        self.c(_INT, "PyObject_SetAttrString", thread, self.text("error"), self.load(slots[1]))
        for slot in slots:
            self.c(_VOID, "Py_DecRef", self.load(slot))

    def c(self, result: Any, name: str, *arguments: Any, fixed: int | None = None) -> Any:
        """Call a C function. If it takes any number of arguments, so many of them are `fixed`."""
        shape = ir.FunctionType(result, [argument.type for argument in arguments[:fixed]], var_arg=fixed is not None)
        return self.call(self.module.globals.get(name) or ir.Function(self.module, shape, name), arguments)

    def text(self, word: str) -> Any:
        content = ir.Constant(ir.ArrayType(_BYTE, len(word) + 1), bytearray(word.encode() + b"\0"))
        constant = ir.GlobalVariable(self.module, content.type, f"cutstream_text_{word}")
        constant.linkage, constant.global_constant, constant.initializer = "private", True, content
        return self.bitcast(constant, _POINTER)
