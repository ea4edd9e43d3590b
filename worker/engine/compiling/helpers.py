"""Declaring the functions that kernels may call, without importing Numba."""

from collections.abc import Callable
from enum import Enum, auto
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

AnyFunction: TypeAlias = Callable[..., Any]
Function = TypeVar("Function", bound=AnyFunction)


class Role(Enum):
    """The decorator with which a function was declared."""

    KERNEL = auto()
    HELPER = auto()
    ALLOCATING_HELPER = auto()
    POLYMORPHIC = auto()
    C_FUNCTION = auto()


ROLES: dict[AnyFunction, Role] = {}  # every declared function
IMPLEMENTATIONS: dict[AnyFunction, dict[type, AnyFunction]] = {}  # by polymorphic function, and then by class
_listeners: list[Callable[[AnyFunction, Role], None]] = []


def declare(function: Function, role: Role) -> Function:
    """Record that kernels may call `function`, and return it."""
    ROLES[function] = role
    for listener in _listeners:
        listener(function, role)
    return function


def for_each_declared(listener: Callable[[AnyFunction, Role], None]) -> None:
    """Call `listener` with every function that has been declared, and from now on with each new one."""
    _listeners.append(listener)
    for function, role in ROLES.copy().items():
        listener(function, role)


def helper(function: Function) -> Function:
    """Let kernels call `function`. It is compiled without reference counting, so passing it many arrays is free.

    For that reason it cannot allocate or return an array. Python code may call it too, and then gets NumPy's
    arithmetic, in which 32-bit integers are not widened.
    """
    return declare(function, Role.HELPER)


def allocating_helper(function: Function) -> Function:
    """Like `helper`, for a function that creates or returns arrays. Keep it out of inner loops."""
    return declare(function, Role.ALLOCATING_HELPER)


def polymorphic(operation: Function) -> Function:
    """Declare a helper whose code is chosen by the class of its first argument, which is a named tuple.

    `operation` only gives the signature and the docstring; `implements` supplies the code for each class. The choice is
    made when the caller is compiled, and so costs nothing at run time.
    """

    @wraps(operation)
    def dispatch(structure: Any, *arguments: Any) -> Any:
        return IMPLEMENTATIONS[dispatch][type(structure)](structure, *arguments)

    IMPLEMENTATIONS[dispatch] = {}
    return declare(cast(Function, dispatch), Role.POLYMORPHIC)


def implements(operation: AnyFunction, structure: type) -> Callable[[Function], Function]:
    """Make the decorated function the helper that performs a `polymorphic` operation on the class `structure`."""

    def register(function: Function) -> Function:
        IMPLEMENTATIONS[operation][structure] = function
        return helper(function)

    return register


# Converts an integer to 64 bits. A helper is compiled once for each integer type that it is given, so give it this one.
wide = cast(Callable[[Any], int], np.int64)


def prefetch(array: Any, index: Any) -> None:
    """Ask the processor to start loading an item of a contiguous array. An index out of bounds is harmless."""
