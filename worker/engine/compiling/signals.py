"""Making Python's signal handlers wait, while the handlers that the operating system calls stay as they are.

A signal has two handlers. The operating system calls a C function, which is Python's own or one that a library such as
polars or faulthandler has chained before it. Python later calls a Python function in the main thread, and that may
raise an exception between any two steps of an update. Only this second handler is replaced by a stand-in.

Blocking the signal would not do, since any other thread, such as one of NumPy's, would receive it for the process.
"""

import _signal  # type: ignore[import-not-found]  # `signal` wraps it in enums, at twenty times the cost
import ctypes
import sys
import threading
from collections.abc import Callable, Sequence
from types import FrameType
from typing import ClassVar, TypeAlias

Handler: TypeAlias = Callable[[int, FrameType | None], object]

_SIGNALS = sorted(_signal.valid_signals())

if sys.platform == "win32":
    _get_c_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    _set_c_handler = ctypes.PYFUNCTYPE(None, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))

    def _set_python_handler(number: int, handler: Handler) -> None:
        c_handler = _get_c_handler(number)
        try:
            _signal.signal(number, handler)
        finally:
            _set_c_handler(number, c_handler)

else:
    _sigaction = ctypes.PyDLL(None).sigaction
    _Action = ctypes.c_int64 * 64  # room for any system's `struct sigaction`

    def _set_python_handler(number: int, handler: Handler) -> None:
        """Python cannot set its handler without resetting the C handler and its flags, so those are put back."""
        action = _Action()
        _sigaction(number, None, action)
        try:
            _signal.signal(number, handler)
        finally:
            _sigaction(number, action, None)


class _Deferrals(threading.local):
    depth = 0  # the number of open `deferred_signals` blocks


_deferrals = _Deferrals()
_arrived: dict[int, tuple[Handler, FrameType | None]] = {}  # the signals that wait, by number


class _StandIn:
    """Takes the place of a Python handler. It notes the signal in a `deferred_signals` block, and else passes it on."""

    __slots__ = ("handler",)

    def __init__(self, handler: Handler) -> None:
        self.handler = handler

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if _deferrals.depth:
            _arrived[number] = self.handler, frame
        else:
            self.handler(number, frame)


class deferred_signals:
    """In this `with` block, Python's signal handlers wait until its end or until `deliver_signals` is called."""

    __slots__ = ("_installed",)
    _handlers: ClassVar[list[object]] = []  # the handlers of all signals, when they were last seen
    _stand_ins: ClassVar[list[tuple[int, _StandIn]]] = []  # for those of them that are Python functions

    def __enter__(self) -> None:
        self._installed: Sequence[tuple[int, _StandIn]] = ()
        if not _deferrals.depth and _is_main_thread():
            handlers = list(map(_signal.getsignal, _SIGNALS))
            if handlers != self._handlers:
                deferred_signals._stand_ins = [
                    (number, handler if isinstance(handler, _StandIn) else _StandIn(handler))
                    for number, handler in zip(_SIGNALS, handlers, strict=True)
                    if callable(handler)
                ]
                deferred_signals._handlers = handlers
            self._installed = self._stand_ins
            try:
                for number, stand_in in self._installed:
                    _set_python_handler(number, stand_in)
            except BaseException:
                self._remove_stand_ins()
                raise
        _deferrals.depth += 1

    def __exit__(self, *exception: object) -> None:
        _deferrals.depth -= 1
        if self._installed:
            try:
                self._remove_stand_ins()
            finally:
                deliver_signals()

    def _remove_stand_ins(self) -> None:
        for number, stand_in in self._installed:
            if _signal.getsignal(number) is stand_in:
                _set_python_handler(number, stand_in.handler)


def deliver_signals() -> None:
    """Run the handlers of all signals that wait, even if one of them raises. Outside the main thread, do nothing."""
    if _arrived and _is_main_thread():
        number = next(iter(_arrived))
        handler, frame = _arrived.pop(number)
        try:
            handler(number, frame)
        finally:
            deliver_signals()


def _is_main_thread() -> bool:
    return threading.get_ident() == threading.main_thread().ident
