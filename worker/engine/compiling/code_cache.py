"""The cache of the kernels' machine code on disk. Whatever goes wrong with it costs a compilation, and no more.

Numba's own cache misses a change in the file of a function that a kernel calls. Here a kernel's code is kept under a
hash of its module and of every engine module that this imports, directly or not. Each signature of a kernel has a code
file (.nbc), and an index file (.nbi) that holds the code file's checksum.

What is loaded gets executed. So a file is trusted only if it is the user's own, or if it is root's and no one else can
write to it, as in a container image.
"""

import getpass
import hashlib
import inspect
import logging
import os
import pickle
import re
import stat
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cutstream.worker.engine.compiling.helpers import AnyFunction
from cutstream.worker.engine.compiling.progress import PROGRESS

_LOG = logging.getLogger("cutstream")
_HERE = Path(__file__).parent
_ENGINE = _HERE.parent
_IMPORT = re.compile(r"^from cutstream\.worker\.engine([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# These modules only decide when and where kernels run, so no machine code depends on their text.
_WITHOUT_EFFECT = {_HERE / f"{name}.py" for name in ("code_cache", "kernels", "progress", "signals", "threads")}


class NotCompiled(Exception):
    """A kernel has no machine code for the types of its arguments, and this thread may not compile it."""


class _Permission(threading.local):
    may_compile = False  # whether a kernel that is not on disk is compiled
    may_wait = True  # False within `unless_compiling`, where a kernel raises NotCompiled rather than be compiled


PERMISSION = _Permission()


class CodeCache:
    """Takes the place of Numba's cache for one kernel. `settings` are those of Numba that affect the machine code."""

    def __init__(self, function: AnyFunction, settings: object) -> None:
        self._function, self._settings = function, settings

    @classmethod
    def can_replace(cls, numba_cache: object) -> bool:
        """Tell whether Numba still calls its cache as this class expects."""
        methods = [getattr(numba_cache, name, None) for name in ("load_overload", "save_overload")]
        return all(method is not None and method.__code__.co_argcount == 3 for method in methods)

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def flush(self) -> None:
        """Do nothing: no file goes stale, since its name is a hash of the source."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the kernel's code for `signature`, or None to have it compiled, or raise `NotCompiled`."""
        for folder, _ in _folders():
            try:
                from numba.core.compiler import CompileResult
                from numba.core.runtime import rtsys

                name = self._name(signature, context.codegen())
                checksum = _read_trusted(folder / f"{name}.nbi").decode()
                code = _read_trusted(folder / f"{name}.{checksum}.nbc")
                if checksum == _checksum(name, code):
                    rtsys.initialize(context)  # Numba would also import all that it can compile, in half a second
                    return CompileResult._rebuild(context, *pickle.loads(code))
            except FileNotFoundError:
                continue
            except Exception as error:
                _LOG.debug("Compiled code in %s is of no use: %r", folder, error)
        if not PERMISSION.may_compile:
            raise NotCompiled
        PROGRESS.announce(self._function.__module__)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write the kernel's code for `signature` to disk, if that is possible."""
        try:
            from numba.core.serialize import dumps

            if (folder := cache_folder()) is not None and not compiled.library.has_dynamic_globals:
                # Loading an environment imports its module, which is slow. One without constants is never read.
                *parts, environments = compiled._reduce()
                code = dumps((*parts, tuple(environment for environment in environments if environment.consts)))
                name = self._name(signature, compiled.codegen)
                checksum = _checksum(name, code)
                _write(folder / f"{name}.{checksum}.nbc", code)
                _write(folder / f"{name}.nbi", checksum.encode())
        except Exception as error:
            _LOG.debug("Compiled code was not kept: %r", error)

    def _name(self, signature: Any, generator: Any) -> str:
        """Return the path of the code within a cache folder, without a suffix.

        The class of a named tuple chooses among `polymorphic` helpers, so its source is part of the hash.
        """
        function, processor = self._function, generator.magic_tuple()
        classes = [source_key(Path(inspect.getfile(cls))) + cls.__name__ for cls in _tuple_classes(signature)]
        cells = [getattr(cell.cell_contents, "__qualname__", cell.cell_contents) for cell in function.__closure__ or ()]
        place = function.__module__, function.__code__.co_firstlineno
        key = _digest((place, classes, cells, str(signature), self._settings, processor))
        return f"{_subfolder(Path(inspect.getfile(function)))}/{function.__name__}-{key}"


def has_code(source: Path, kernel_name: str = "") -> bool:
    """Tell, without importing Numba, whether the disk holds machine code of this kernel, or any, of a source file."""
    for folder, _ in _folders():
        with suppress(OSError):
            if any(kernel_name in ("", name.partition("-")[0]) for name in os.listdir(folder / _subfolder(source))):
                return True
    return False


def has_loading_code() -> bool:
    """Tell whether the disk holds the machine code that stores the first batch of a graph."""
    return has_code(_ENGINE / "store" / "loading.py")


def _subfolder(source: Path) -> str:
    return f"{source.stem}-{source_key(source)}"


@cache
def source_key(path: Path) -> str:
    """Return a hash of all the source on which the machine code of a kernel in the file `path` depends."""
    pending = [path, _HERE / "compiler.py"]
    files = set(pending)
    while pending:
        new = set(_source(pending.pop())[1]) - files - _WITHOUT_EFFECT
        files |= new
        pending += new
    return _digest((sys.version, np.__version__, sorted(_source(file)[0] for file in files)))


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    """Return the text of a source file, and the engine's files that it imports."""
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


def _tuple_classes(numba_types: Any) -> Iterator[type]:
    for numba_type in numba_types:
        if hasattr(numba_type, "instance_class"):
            yield numba_type.instance_class
        yield from _tuple_classes(getattr(numba_type, "types", ()))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """Return the first folder that can hold this user's compiled code, or None if there is none."""
    for folder, mode in _folders():
        try:
            folder.mkdir(mode=mode, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if _is_own(folder.stat()):
                return folder
        except OSError:
            continue
    return None


def _folders() -> Iterator[tuple[Path, int]]:
    """Yield each cache folder, best first, with its permissions. Those of the installation may be read by all."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "cutstream", 0o755
    yield _ENGINE / "__pycache__" / "compiled", 0o755
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute() / "cutstream", 0o700
    try:
        user = os.geteuid() if hasattr(os, "geteuid") else getpass.getuser()
        yield Path(tempfile.gettempdir()) / f"cutstream-{user}", 0o700
    except (ImportError, OSError):  # no user name, or no temporary folder
        return


def _is_own(status: os.stat_result) -> bool:
    return not hasattr(os, "geteuid") or status.st_uid == os.geteuid()


def _read_trusted(path: Path) -> bytes:
    """Read a regular file that no other user can have written. Opening does not block, even on a named pipe."""
    with open(path, "rb", opener=lambda path, flags: os.open(path, flags | getattr(os, "O_NONBLOCK", 0))) as file:
        status = os.fstat(file.fileno())
        is_closed_root = status.st_uid == 0 and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if not stat.S_ISREG(status.st_mode) or not (_is_own(status) or is_closed_root):
            raise PermissionError(f"another user may have written {path}")
        return file.read()


def _write(path: Path, content: bytes) -> None:
    """Write a file so that other processes see all of it or nothing."""
    path.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
    draft = path.with_name(uuid.uuid4().hex)
    try:
        with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o644)) as file:
            file.write(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _checksum(name: str, code: bytes) -> str:
    return hashlib.sha256(name.encode() + code).hexdigest()[:16]
