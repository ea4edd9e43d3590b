"""The one way in which the engine is compiled.

`kernel` marks a function that Python calls; `helper` one that only compiled code calls. Numba's own cache misses a
change in a callee's file, so a kernel is cached here under a hash of its module and of every engine module that it
imports, directly or not. Engine modules therefore import each other by absolute name.
"""

import inspect
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.code_cache import CodeCache, digest
from cutstream.worker.engine.compiling.code_cache import cache_folder as cache_folder
from cutstream.worker.engine.compiling.pipeline import ALLOCATING_OPTIONS, HELPER_OPTIONS, KERNEL_OPTIONS
from cutstream.worker.engine.compiling.polling import THREAD

Function = TypeVar("Function", bound=Callable[..., Any])

Index = np.int32
Indices: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = Any  # a structured array, whose fields compiled code reads as attributes
NONE = -1  # no vertex, edge or node

# A helper is compiled once for each integer type that it is given, so give it this one.
wide = cast(Callable[[Any], int], np.int64)

_PACKAGE = "cutstream.worker.engine"
_ENGINE = Path(__file__).parent.parent
_IMPORT = re.compile(rf"^from {re.escape(_PACKAGE)}([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk. It runs without the GIL.

    If it was `interrupted`, the call raises the cause. Numba's own object is the result's `dispatcher`.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(nogil=True, **KERNEL_OPTIONS)(function)
    if CodeCache.can_replace(getattr(dispatcher, "_cache", None)):
        dispatcher._cache = CodeCache(partial(_cached_name, function))

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return dispatcher(*arguments, **keywords)
        except SystemError as error:  # a signal's exception, while Numba built the result
            raise _first_cause(error) from None
        finally:
            if THREAD.error is not None:  # no call from here to the `raise`, so no other signal comes between
                cause, THREAD.error = THREAD.error, None
                raise cause

    vars(call).update(dispatcher=dispatcher, _numba_type_=numba.typeof(dispatcher))  # compiled code may call it too
    return cast(Function, call)


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if isinstance(error, SystemError) and error.__cause__ else error


def helper(function: Function) -> Function:
    """Compile `function` into its callers, without reference counting, so that passing it many arrays is free.

    It cannot allocate or return an array. Python may call it too, and then runs it uncompiled.
    """
    return cast(Function, register_jitable(**HELPER_OPTIONS)(function))


def allocating_helper(function: Function) -> Function:
    """Like `helper`, for a function that creates or returns arrays. Keep it out of inner loops."""
    return cast(Function, register_jitable(**ALLOCATING_OPTIONS)(function))


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = target.make_array(signature.args[0])(target, builder, arguments[0]).data
        word, pointer, name = ir.IntType(32), ir.IntType(8).as_pointer(), "llvm.prefetch.p0"
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        fetch = builder.module.globals.get(name) or ir.Function(builder.module, shape, name)
        builder.call(fetch, [address, word(0), word(3), word(1)])

    return types.void(array, types.int64), generate


# prefetch(array, index) asks the processor to load an item of a contiguous array. A wrong index is harmless.
prefetch: Callable[[Any, Any], None] = (lambda array, index: None) if numba.config.DISABLE_JIT else intrinsic(_prefetch)


@cache
def _read(path: Path) -> tuple[str, list[Path]]:
    """Return a source file's text, and the engine files that it imports."""
    text = path.read_text(encoding="utf-8")
    imported = []
    for dotted, names in _IMPORT.findall(text):
        base = _ENGINE.joinpath(*dotted.split("."))
        if base.is_dir():
            inside = [base / f"{name}.py" for name in re.findall(r"\w+", names)]
            imported += [file if file.is_file() else base / "__init__.py" for file in inside]
        else:
            imported.append(base.with_suffix(".py"))
    return text, [file for file in imported if file.is_file()]


@cache
def source_key(path: Path) -> str:
    """Return a hash of everything that the machine code of a kernel in `path` depends on."""
    files, pending = {path}, [path]
    while pending:
        new = set(_read(pending.pop())[1]) - files
        files |= new
        pending += new
    setting = (sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
    return digest((setting, sorted(_read(file)[0] for file in files)))


def _cached_name(function: Any, signature: Any) -> str:
    """A named tuple's class picks the code, so its module is in the key too. So is what a closure holds."""
    path = Path(inspect.getfile(function))
    classes = [source_key(Path(inspect.getfile(cls))) + cls.__name__ for cls in _tuple_classes(signature)]
    cells = [getattr(cell.cell_contents, "__qualname__", cell.cell_contents) for cell in function.__closure__ or ()]
    key = digest((function.__module__, function.__code__.co_firstlineno, classes, cells, str(signature)))
    return f"{path.stem}-{source_key(path)}/{function.__name__}-{key}"


def _tuple_classes(kinds: Any) -> Iterator[type]:
    for kind in kinds:
        if hasattr(kind, "instance_class"):
            yield kind.instance_class
        yield from _tuple_classes(getattr(kind, "types", ()))
