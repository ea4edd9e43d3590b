"""The one way in which the engine is compiled.

`kernel` marks a function that Python calls; `helper` one that only compiled code calls. Numba's own cache misses a
change in a callee's file, so a kernel is cached here under a hash of its module and of every engine module that it
imports, directly or not. Engine modules therefore import each other by absolute name.
"""

import getpass
import hashlib
import inspect
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, types
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from cutstream.worker.engine.linking import HELPER_PIPELINE

Function = TypeVar("Function", bound=Callable[..., Any])

Index = np.int32
Indices: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = Any  # a structured array, whose fields compiled code reads as attributes
NONE = -1  # no vertex, edge or node

# A helper is compiled once for each integer type that it is given, so give it this one.
wide = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = "cutstream.worker.engine"
_ENGINE = Path(__file__).parent
_IMPORT = re.compile(rf"^from {re.escape(_PACKAGE)}([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk. It runs without the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT and cache_folder() is not None:
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile `function` into its callers, without reference counting, so that passing it many arrays is free.

    It cannot allocate or return an array. Python may call it too, and then runs it uncompiled.
    """
    return cast(Function, register_jitable(_nrt=False, pipeline_class=HELPER_PIPELINE, **_OPTIONS)(function))


def allocating_helper(function: Function) -> Function:
    """Like `helper`, for a function that creates or returns arrays. Keep it out of inner loops."""
    return cast(Function, register_jitable(_nrt=True, pipeline_class=HELPER_PIPELINE, **_OPTIONS)(function))


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = target.make_array(signature.args[0])(target, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(fetch, [address, word(0), word(3), word(1)])

    return types.void(array, types.int64), generate


# prefetch(array, index) asks the processor to load an item of a contiguous array. A wrong index is harmless.
prefetch: Callable[[Any, Any], None] = (lambda array, index: None) if numba.config.DISABLE_JIT else intrinsic(_prefetch)


@cache
def cache_folder() -> Path | None:
    """Return the first folder that can hold compiled code, or None if there is none."""
    for folder in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid():  # what is in it gets executed
                return folder
        except OSError:
            continue
    return None


def _cache_candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "cutstream"
    yield _ENGINE / "__pycache__" / "compiled"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute() / "cutstream"
    yield Path(tempfile.gettempdir()) / f"cutstream-{os.getuid() if hasattr(os, 'getuid') else getpass.getuser()}"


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
    return _digest((setting, sorted(_read(file)[0] for file in files)))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Any, path: str) -> None:
        super().__init__(function, path)
        self._key = source_key(Path(path))

    def get_cache_path(self) -> str:
        return f"{cache_folder()}/{Path(self._py_file).stem}-{self._key}"

    def get_source_stamp(self) -> str:
        return self._key

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_file(signature)  # Numba holds its compile lock from here until it has saved this signature
        compiled = super().load_overload(signature, context)
        if compiled is None:
            _announce_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs the next start a compile, and no more
            super().save_overload(signature, compiled)

    def _choose_file(self, signature: Any) -> None:
        """Give each signature its own file. A named tuple's class picks the code, so its module is in the key too."""
        keys = [source_key(Path(inspect.getfile(cls))) + cls.__name__ for cls in _tuple_classes(signature)]
        name = f"{self._impl.filename_base}-{_digest((keys, str(signature)))}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, self._impl.locator.get_source_stamp())


def _tuple_classes(kinds: Any) -> Iterator[type]:
    for kind in kinds:
        if hasattr(kind, "instance_class"):
            yield kind.instance_class
        yield from _tuple_classes(getattr(kind, "types", ()))


@cache
def _announce_compiling() -> None:
    logging.getLogger("cutstream").warning("Compiling the engine. This takes up to a minute, once for an installation.")
