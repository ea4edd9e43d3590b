"""Deciding for each call of a kernel whether it runs as machine code or as plain Python.

Plain Python starts at once and is some hundred times slower. Machine code costs seconds to compile, or a fraction of a
second to load from disk. A kernel runs uncompiled until that has cost as much as its machine code would, so the user
never waits much more than twice as long as with the better choice. A call on large arrays gets machine code at once.

The environment variable CUTSTREAM_COMPILE overrides this: it is `auto`, `always` or `never`.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, wraps
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

from cutstream.worker.engine.compiling.code_cache import PERMISSION, NotCompiled, has_code
from cutstream.worker.engine.compiling.helpers import AnyFunction, Function, Role, declare
from cutstream.worker.engine.compiling.interrupts import THREAD
from cutstream.worker.engine.compiling.progress import PROGRESS
from cutstream.worker.engine.compiling.uncompiled import Abandoned, Uncompiled, arrays_in

# Estimates in seconds. Only their proportions to the uncompiled times matter, and those vary little between machines.
_START_NUMBA = 0.4  # to import Numba and load a first kernel
_LOAD = 0.01  # to load each further kernel
_COMPILE_LEAST, _COMPILE_PER_BYTE = 0.2, 0.0003  # to compile a kernel, and for each byte of its bytecode
# A longer kernel is slower both to compile and to run. So for most, one uncompiled call takes as long as compiling
# does at about the same size: when the largest array has this many items.
_BREAK_EVEN_ITEMS = 100_000
# Even with `sized_by`, a call counts as at least the size of its largest array divided by one of these. A kernel that
# polls for interrupts gets the larger one, because its uncompiled run can be abandoned if it turns out slow. It still
# needs a limit, since its arrays are copied first so that they can be put back.
_MOST_DISCOUNT, _MOST_DISCOUNT_IF_POLLING = 32, 256

Value = TypeVar("Value")


class Policy:
    """How this process chooses between machine code and plain Python."""

    def __init__(self) -> None:
        default = "never" if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0") else "auto"
        self.mode = os.environ.get("CUTSTREAM_COMPILE") or default
        # While this is not empty, another process fills the cache of machine code, or soon will.
        self.compiling_elsewhere: set[object] = set()
        self.has_numba = False
        self.uncompiled_seconds = 0.0  # of all kernels together


POLICY = Policy()
KERNELS: list["Kernel"] = []
REHEARSALS: list[Callable[[], None]] = []


def kernel(function: Function) -> Function:
    """Let Python call `function` as a kernel, with positional arguments. Other kernels may call it too.

    Its machine code is kept on disk, and runs without the GIL. If it was `interrupted`, the call raises the cause.
    """
    state = Kernel(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            try:
                return state.run(*arguments)
            except NotCompiled:  # there is machine code, but only for arguments of other types
                state.run = state.choose_and_run
            return state.run(*arguments)
        except SystemError as error:  # a signal handler raised while Numba built the result
            raise _first_cause(error) from None
        finally:
            if THREAD.error is not None:  # nothing is called from here to the `raise`, so no signal comes between
                cause, THREAD.error = THREAD.error, None
                raise cause

    vars(call)["kernel"] = state
    KERNELS.append(state)
    return declare(cast(Function, call), Role.KERNEL)


def sized_by(*parameters: str) -> Callable[[Function], Function]:
    """Say of a kernel that its work usually follows the size of these arguments, however large its other arrays are.

    While another process compiles it, a small update or a local search in a large graph then runs uncompiled, and does
    not wait. An argument that is a single number counts as small.
    """

    def mark(function: Function) -> Function:
        state: Kernel = vars(function)["kernel"]
        state.sizing_arguments = [state.function.__code__.co_varnames.index(name) for name in parameters]
        return function

    return mark


def direct(function: Any, *arguments: Any) -> Any:
    """Call a kernel without Numba's check of the types, which for nested tuples costs more than one edge's work.

    The kernel must not poll `interrupted()`, and its arguments must have the same types at every call.
    """
    state: Kernel = function.kernel
    if state.entry_point is not None:
        return state.entry_point(*arguments)
    result = function(*arguments)
    if state.run is state.dispatcher:
        state.remember_entry_point(arguments)
    return result


def rehearsal(function: Callable[[], None]) -> Callable[[], None]:
    """Have `warm_up` call `function`, which calls kernels that the small graphs of `warm_up` do not reach.

    It must give them arguments of the types that they get in earnest.
    """
    REHEARSALS.append(cache(function))
    return function


@contextmanager
def compiling_at_once() -> Iterator[None]:
    """In this block, each kernel that this thread calls gets machine code, however small its input."""
    outer, PERMISSION.may_compile = PERMISSION.may_compile, True
    try:
        yield
    finally:
        PERMISSION.may_compile = outer


def unless_compiling(shortcut: Callable[..., Value], *arguments: Any) -> Value | None:
    """Call a function that only saves time. Return None if it would wait for a kernel that is compiled elsewhere."""
    if not POLICY.compiling_elsewhere:
        return shortcut(*arguments)
    outer, PERMISSION.may_wait = PERMISSION.may_wait, False
    try:
        return shortcut(*arguments)
    except NotCompiled:
        return None
    finally:
        PERMISSION.may_wait = outer


class Kernel:
    """The two ways to run one kernel, and the account of what running it uncompiled has cost."""

    def __init__(self, function: AnyFunction) -> None:
        self.function = function
        self.run: AnyFunction = self.choose_and_run  # becomes `dispatcher` once there is machine code
        self.dispatcher: Any = None  # Numba's object for the function, which `compiler` sets
        self.entry_point: AnyFunction | None = None  # the machine code that `direct` calls
        self.sizing_arguments: list[int] = []  # the indices of the arguments that `sized_by` names
        self._source = Path(function.__code__.co_filename)
        self._uncompiled_seconds = 0.0
        self._failed_loads = 0

    def choose_and_run(self, *arguments: Any) -> Any:
        """Run the kernel in the way that is expected to cost less."""
        if POLICY.mode == "never":
            return self._uncompiled.run(arguments)
        if POLICY.mode == "always" or PERMISSION.may_compile:
            return self._compile_and_run(arguments)
        if POLICY.mode != "auto":
            raise ValueError(f"CUTSTREAM_COMPILE must be auto, always or never, not {POLICY.mode!r}")
        seconds = self._compile_seconds * self._items(arguments) / _BREAK_EVEN_ITEMS
        while True:
            step = self._step_that_pays(seconds)
            if step == "compile":
                return self._compile_and_run(arguments) if PERMISSION.may_wait else self._run_compiled(arguments)
            started = time.thread_time()
            try:
                return self._run_compiled(arguments) if step == "load" else self._run_uncompiled(arguments)
            except NotCompiled:
                self._failed_loads += 1
            except Abandoned:
                seconds = max(seconds, time.thread_time() - started)

    def remember_entry_point(self, arguments: tuple[Any, ...]) -> None:
        """Keep the machine code that has just run with these arguments, for `direct` to call."""
        self.entry_point = self.dispatcher.compile(tuple(map(self.dispatcher.typeof_pyval, arguments)))

    @cached_property
    def _uncompiled(self) -> Uncompiled:
        return Uncompiled(self.function)

    @property
    def _compile_seconds(self) -> float:
        return _COMPILE_LEAST + _COMPILE_PER_BYTE * self._uncompiled.code_size

    def _items(self, arguments: tuple[Any, ...]) -> int:
        """Return the size by which a call's time is estimated, which is normally that of its largest array.

        `sized_by` counts only while the code is not on disk yet. Loading is cheap, and worth it for any large array.
        A small update can also be slow, as when it cuts a long ring in two. So `sized_by` cannot make a huge graph
        count as small, and it stops counting once the kernel has run uncompiled for as long as compiling takes.
        """
        items, has_been_slow = _largest_size(arguments), self._uncompiled_seconds >= self._compile_seconds
        if not self.sizing_arguments or not POLICY.compiling_elsewhere or has_been_slow or self._is_on_disk():
            return items
        least = items // (_MOST_DISCOUNT_IF_POLLING if self._uncompiled.polls else _MOST_DISCOUNT)
        return max(_largest_size(tuple(arguments[at] for at in self.sizing_arguments)), least)

    def _is_on_disk(self) -> bool:
        return has_code(self._source, self.function.__name__)

    def _step_that_pays(self, seconds: float) -> Literal["compile", "load"] | None:
        """Tell how to get machine code for a call that takes `seconds` uncompiled, or None if that does not pay yet."""
        spent = self._uncompiled_seconds + seconds
        if (seconds if POLICY.compiling_elsewhere else spent) >= self._compile_seconds:
            return "compile"
        is_started = POLICY.has_numba or POLICY.uncompiled_seconds + seconds >= _START_NUMBA
        if is_started and spent >= _LOAD * 2**self._failed_loads and self._is_on_disk():
            return "load"
        return None

    def _run_uncompiled(self, arguments: tuple[Any, ...]) -> Any:
        """Run as plain Python, and abandon that if the call turns out slow enough for machine code to pay."""
        started, next_check = time.thread_time(), 5 * _LOAD

        def is_too_slow() -> bool:
            nonlocal next_check
            seconds = time.thread_time() - started
            if seconds < next_check:
                return False
            next_check = 1.25 * seconds
            return self._step_that_pays(seconds) is not None

        try:
            return self._uncompiled.run(arguments, is_too_slow)
        finally:
            seconds = time.thread_time() - started
            self._uncompiled_seconds += seconds
            POLICY.uncompiled_seconds += seconds

    def _compile_and_run(self, arguments: tuple[Any, ...]) -> Any:
        with compiling_at_once():
            return self._run_compiled(arguments)

    def _run_compiled(self, arguments: tuple[Any, ...]) -> Any:
        start_numba()
        result = self.dispatcher(*arguments)
        self.run = self.dispatcher
        return result


def start_numba() -> None:
    """Give every kernel its `dispatcher`. The time counts as compiling, and not against the query that needs it."""
    if POLICY.has_numba:
        return
    PROGRESS.start()
    try:
        import_module("cutstream.worker.engine.compiling.compiler")
        POLICY.has_numba = True
    finally:
        PROGRESS.end()


def _largest_size(arguments: tuple[Any, ...]) -> int:
    return max((array.size for array in arrays_in(arguments)), default=0)


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if isinstance(error, SystemError) and error.__cause__ else error
