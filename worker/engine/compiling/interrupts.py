"""Stopping a long query, by a signal or from another thread; and holding both back while structures disagree.

A kernel that can run for a second polls `interrupted()`. Once that is true it stays so, and the kernel must return
soon, with anything of the right type. Python never sees that result: the call raises the signal handler's exception,
or `Cancelled`. So after a helper that polls, its caller polls too before it trusts what the helper left.
"""

import _signal  # type: ignore[import-not-found]  # `signal` wraps it in enums, at twenty times the cost
import threading
import time
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from cutstream.worker.engine.compiling.jit import helper
from cutstream.worker.engine.compiling.polling import THREAD, emit_poll, look_at_next_poll

_SIGNALS = sorted(_signal.valid_signals())


def interrupted() -> bool:
    """Tell compiled code whether to give up, in about 30 ns. Called from Python, it raises instead."""
    THREAD.look()
    return False


type_callable(interrupted)(lambda context: lambda: types.boolean)
lower_builtin(interrupted)(lambda context, builder, signature, arguments: emit_poll(builder))


@helper
def interrupted_at(step: int) -> bool:
    """Poll at one in 4,096 steps of a loop whose steps are too short for a poll each."""
    return step & 0xFFF == 0xFFF and interrupted()


class Cancelled(Exception):
    """A query was stopped by its `Cancellation`. The message is the reason."""


class Cancellation:
    """Stops the queries that run in its `with` block: after `seconds`, or once any thread has called `cancel`.

    They raise `Cancelled` within about a tenth of a second. Blocks may be nested. Each has a Cancellation of its own.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self.reason: str | None = None
        self._seconds, self._start = seconds, time.monotonic()
        self._outer: Callable[[], None] | None = None

    def cancel(self, reason: str = "the query was cancelled") -> None:
        self.reason = self.reason or reason

    def check(self) -> None:
        if self._seconds is not None and time.monotonic() - self._start > self._seconds:
            self.cancel(f"the query passed its time limit of {self._seconds:g} s")
        if self.reason is not None:
            raise Cancelled(self.reason)
        if self._outer is not None:
            self._outer()

    def __enter__(self) -> "Cancellation":
        if self.reason is not None:
            look_at_next_poll()
        self._outer, THREAD.check = THREAD.check, self.check
        return self

    def __exit__(self, *exception: object) -> None:
        THREAD.check = self._outer


class _Deferring:
    """Stands in for a signal's handler. Outside an `uninterrupted` block it only passes the signal on."""

    __slots__ = ("handler",)

    def __init__(self, handler: Any) -> None:
        self.handler = handler

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if THREAD.holds:
            _arrived[number] = self.handler, frame
        else:
            self.handler(number, frame)


_arrived: dict[int, tuple[Any, FrameType | None]] = {}


class uninterrupted:
    """In this `with` block no signal handler runs, and no kernel is cancelled. Handlers that were due run after it.

    It costs a few microseconds in the main thread, and next to nothing in another thread or inside another such block.
    """

    __slots__ = ("_replaced",)
    _handlers: list[Any] = []  # of all signals, when last seen  # noqa: RUF012
    _stand_ins: list[tuple[int, _Deferring]] = []  # noqa: RUF012

    def __enter__(self) -> None:
        self._replaced: Sequence[tuple[int, _Deferring]] = ()
        if not THREAD.holds and threading.get_ident() == threading.main_thread().ident:
            handlers = list(map(_signal.getsignal, _SIGNALS))
            if handlers != self._handlers:
                uninterrupted._stand_ins = [
                    (number, handler if isinstance(handler, _Deferring) else _Deferring(handler))
                    for number, handler in zip(_SIGNALS, handlers, strict=True)
                    if callable(handler)
                ]
                uninterrupted._handlers = handlers
            self._replaced = self._stand_ins
            try:
                for number, stand_in in self._replaced:
                    _signal.signal(number, stand_in)
            except BaseException:
                self._restore()
                raise
        THREAD.holds += 1

    def __exit__(self, *exception: object) -> None:
        THREAD.holds -= 1
        if self._replaced:
            try:
                self._restore()
            finally:
                _deliver()

    def _restore(self) -> None:
        for number, stand_in in self._replaced:
            if _signal.getsignal(number) is stand_in:
                _signal.signal(number, stand_in.handler)


def _deliver() -> None:
    if _arrived:
        number = next(iter(_arrived))
        handler, frame = _arrived.pop(number)
        try:
            handler(number, frame)
        finally:
            _deliver()
