"""Running a kernel as plain Python, with the results that its machine code would give.

Numba widens every integer to 64 bits before it calculates, and NumPy does not: there, an `int32` shifted left by 32 is
silently 0. Numba also lets code read a record's fields as attributes. So the kernel is given views of its arrays whose
items are Python numbers, and whose records have attributes. Python's integers never overflow, and NumPy refuses to
store one that does not fit. Only `uint64` stays a NumPy scalar, so that hashes wrap around as they are meant to.

The kernel and each helper that it reaches run as *twins*: the same bytecode with other globals, in which `np` creates
such views and each helper's name stands for its twin.
"""

import threading
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from types import CellType, CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.helpers import IMPLEMENTATIONS, ROLES, AnyFunction, Role
from cutstream.worker.engine.compiling.interrupts import THREAD, interrupted, interrupted_at
from cutstream.worker.engine.compiling.signals import deferred_signals, deliver_signals

Array: TypeAlias = NDArray[Any]

_NUMBER_TYPES = {np.dtype(code).type for code in "?bBhHiIlLqQfd"}
_get_item = np.ndarray.__getitem__


class Abandoned(Exception):
    """An uncompiled run was given up as too slow. Its arrays are as they were before it."""


class Uncompiled:
    """A kernel that is ready to run as plain Python."""

    def __init__(self, function: AnyFunction) -> None:
        twins = _Twins()
        self._twin = twins.of_function(function)
        self.polls = twins.polls  # whether it ever polls, and so can be abandoned
        self.code_size = twins.code_size  # bytes of bytecode, in the kernel and all that it calls

    def run(self, arguments: tuple[Any, ...], is_too_slow: Callable[[], bool] | None = None) -> Any:
        """Call the kernel. As in compiled code, signal handlers run only where it polls `interrupted()`.

        Raises:
            Abandoned: `is_too_slow`, which is asked at each poll, returned true.
        """
        may_abandon = self.polls and is_too_slow is not None
        saved = [(array, array.copy()) for array in arrays_in(arguments) if may_abandon and array.flags.writeable]
        with deferred_signals(), np.errstate(over="ignore"):
            outer, _running.is_too_slow = _running.is_too_slow, is_too_slow if may_abandon else None
            try:
                return _narrowed(self._twin(*map(_widened, arguments)))
            except Abandoned:
                for array, before in saved:
                    array[...] = before
                raise
            finally:
                _running.is_too_slow = outer


def arrays_in(values: tuple[Any, ...]) -> Iterator[Array]:
    """Yield the arrays among `values`, also those in nested tuples."""
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from arrays_in(value)


class _Running(threading.local):
    is_too_slow: Callable[[], bool] | None = None


_running = _Running()


def _poll() -> bool:
    """Do for uncompiled code what `polling` does for `interrupted()` in machine code."""
    try:
        if not THREAD.holds:
            deliver_signals()
        if THREAD.look() < 0:
            return True
    except BaseException as error:
        THREAD.error = error
        return True
    if _running.is_too_slow is not None and _running.is_too_slow():
        raise Abandoned
    return False


def _poll_at(step: int) -> bool:
    """Stand for `interrupted_at`. Steps are far slower here than in machine code, so one in 64 polls."""
    return step & 0x3F == 0x3F and _poll()


class _Twins:
    """Makes the twins of one function and of all that it reaches."""

    def __init__(self) -> None:
        self._made: dict[AnyFunction, AnyFunction] = {}
        self.code_size = 0
        self.polls = False

    def of_function(self, function: Any) -> AnyFunction:
        if function not in self._made:
            names, scope = _names_in(function.__code__), {"__builtins__": __builtins__, "__name__": function.__module__}
            cells = tuple(CellType(self._of(cell.cell_contents, names)) for cell in function.__closure__ or ())
            self._made[function] = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
            self.code_size += len(function.__code__.co_code)
            scope.update(self._of_namespace(function.__globals__, names))
        return self._made[function]

    def _of_namespace(self, namespace: dict[str, Any], names: set[str]) -> dict[str, Any]:
        return {name: self._of(namespace[name], names - {name}) for name in names & namespace.keys()}

    def _of(self, value: Any, names: set[str]) -> Any:
        """Return what stands for a global `value` in a twin whose code mentions `names`."""
        if value is interrupted or value is interrupted_at:
            self.polls = True
            return _poll if value is interrupted else _poll_at
        if isinstance(value, ModuleType):
            return SimpleNamespace(**self._of_namespace(vars(value), names))
        if isinstance(value, type) and value in _NUMBER_TYPES:
            return _conversion(value)
        if isinstance(value, FunctionType) and value in ROLES and ROLES[value] is not Role.C_FUNCTION:
            if ROLES[value] is Role.POLYMORPHIC:
                return self._of_polymorphic(value)
            return self.of_function(getattr(value, "__wrapped__", value))
        if callable(value) and getattr(value, "__module__", None) == "numpy":
            function = np.zeros if value is np.empty else value  # so that no stray value raises when it is stored
            return lambda *arguments, **keywords: _widened(function(*arguments, **keywords))
        return _widened(value)

    def _of_polymorphic(self, operation: AnyFunction) -> AnyFunction:
        for implementation in list(IMPLEMENTATIONS[operation].values())[:1]:
            self.of_function(implementation)  # any one serves to estimate the code's size
        return lambda structure, *arguments: _implementation(operation, structure.__class__)(structure, *arguments)


@cache
def _implementation(operation: AnyFunction, structure: Any) -> AnyFunction:
    return _Twins().of_function(IMPLEMENTATIONS[operation][structure])


def _names_in(code: CodeType) -> set[str]:
    """Return the global names and the attribute names that `code` uses."""
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _conversion(scalar_type: type) -> AnyFunction:
    """Return what stands for a type such as `np.int32`: it converts as C does, and it can be given as a dtype."""
    dtype: np.dtype[Any] = np.dtype(scalar_type)
    mask, lowest = (1 << 8 * dtype.itemsize) - 1, int(np.iinfo(dtype).min) if dtype.kind == "i" else 0

    def convert(value: Any) -> Any:
        if dtype.kind not in "iu":
            return scalar_type(value).item()
        return np.uint64(int(value) & mask) if is_hash else ((int(value) - lowest) & mask) + lowest

    def convert_quickly(value: Any) -> Any:
        return value if type(value) is int and lowest <= value <= highest else convert(value)

    is_hash, highest = dtype == np.uint64, lowest + mask
    conversion = convert_quickly if dtype.kind in "iu" and not is_hash else convert
    vars(conversion)["dtype"] = dtype
    return conversion


def _widened(value: Any) -> Any:
    """Return `value` as uncompiled code is to see it. Arrays share their memory with the original."""
    if isinstance(value, np.ndarray):
        return value.view(_RecordArray if value.dtype.names else np.ndarray if value.dtype == np.uint64 else _Numbers)
    if isinstance(value, np.void):
        return _widened(np.asarray(value).reshape(1))[0]
    if isinstance(value, np.generic):
        return value if isinstance(value, np.uint64) else value.item()
    return _mapped(_widened, value)


def _narrowed(value: Any) -> Any:
    """Return a kernel's result as Numba would hand it to Python."""
    if isinstance(value, np.ndarray):
        return value.view(np.ndarray)
    if isinstance(value, np.generic):
        return value.item()
    return _mapped(_narrowed, value)


def _mapped(change: Callable[[Any], Any], value: Any) -> Any:
    """Apply `change` to the items of a tuple, named tuple or list. Return anything else as it is."""
    if isinstance(value, tuple | list):
        return getattr(value, "_make", type(value))(map(change, value))
    return value


class _Numbers(np.ndarray[Any, Any]):
    """An array whose items are read as Python numbers."""

    def __getitem__(self, index: Any) -> Any:
        if type(index) is int and self.ndim == 1:
            return self.item(index)
        found = _get_item(self, index)
        return found if isinstance(found, np.ndarray) else self.item(index)

    def __iter__(self) -> Any:
        return map(self.item if self.ndim == 1 else self.__getitem__, range(len(self)))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return _widened(array if array.ndim else array.view(np.ndarray)[()])  # so that a sum is a Python number too

    def astype(self, dtype: Any) -> Any:  # type: ignore[override]
        return _widened(self.view(np.ndarray).astype(dtype))


class _Record:
    """One record of a structured array. A subclass for each dtype has a property for each field."""

    __slots__ = ("_columns", "_index")

    def __init__(self, columns: list[Array], index: Any) -> None:
        self._columns, self._index = columns, index

    def __getitem__(self, field: str) -> Any:
        return getattr(self, field)

    def __setitem__(self, field: str, value: Any) -> None:
        setattr(self, field, value)


@cache
def _record_class(dtype: np.dtype[Any]) -> type[_Record]:
    def field(place: int) -> property:
        def read_number(record: _Record) -> Any:
            return record._columns[place].item(record._index)

        def read_other(record: _Record) -> Any:
            return record._columns[place][record._index]

        def write(record: _Record, value: Any) -> None:
            record._columns[place][record._index] = value

        return property(read_other if dtype[place].kind == "V" or dtype[place] == np.uint64 else read_number, write)

    fields = {name: field(place) for place, name in enumerate(dtype.names or ())}
    return type("Record", (_Record,), {"__slots__": (), **fields})


class _RecordArray(np.ndarray[Any, Any]):
    """A structured array whose items are `_Record`s."""

    @cached_property
    def _record_at(self) -> Callable[[Any], _Record]:
        return partial(_record_class(self.dtype), [self[name] for name in self.dtype.names])

    def __getitem__(self, index: Any) -> Any:
        if type(index) is int and self.ndim == 1:
            return self._record_at(index)
        found = _get_item(self, index)
        return _widened(found) if isinstance(found, np.ndarray) else self._record_at(index)

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(value, _Record):
            value = tuple(column[value._index] for column in value._columns)
        super().__setitem__(index, value)

    def __iter__(self) -> Any:
        return map(self.__getitem__, range(len(self)))

    def __getattr__(self, field: str) -> Any:
        if field not in self.dtype.names:
            raise AttributeError(field)
        return self[field]
