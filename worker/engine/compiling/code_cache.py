"""Machine code on disk. Whatever goes wrong here costs a compile, and no more.

What is loaded gets executed. So a file counts only if it is the user's own, or root's and closed to others, as in an
image. Each signature of a kernel has an index file (.nbi), which holds the checksum of its code file (.nbc).
"""

import getpass
import hashlib
import logging
import os
import pickle
import stat
import tempfile
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba

_LOG = logging.getLogger("cutstream")


class CodeCache:
    """Stands in for a Numba dispatcher's own cache. `name_of` gives a signature's path within a cache folder."""

    def __init__(self, name_of: Callable[[Any], str]) -> None:
        self._name_of = name_of

    @classmethod
    def can_replace(cls, numbas: Any) -> bool:
        """Tell whether Numba still calls its cache as this class expects."""
        methods = [getattr(numbas, name, None) for name in ("load_overload", "save_overload")]
        return all(method is not None and method.__code__.co_argcount == 3 for method in methods)

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def flush(self) -> None:
        """Nothing goes stale, since a name is a hash of the source."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder, _ in _folders():
            try:
                from numba.core.compiler import CompileResult

                name = self._name(signature, context.codegen())
                checksum = _read(folder / f"{name}.nbi").decode()
                code = _read(folder / f"{name}.{checksum}.nbc")
                if checksum == _checksum(name, code):
                    context.refresh()
                    return CompileResult._rebuild(context, *pickle.loads(code))
            except FileNotFoundError:
                continue
            except Exception as error:
                _LOG.debug("Compiled code in %s is of no use: %r", folder, error)
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            from numba.core.serialize import dumps

            if (folder := cache_folder()) is not None and not compiled.library.has_dynamic_globals:
                name, code = self._name(signature, compiled.codegen), dumps(compiled._reduce())
                checksum = _checksum(name, code)
                _write(folder / f"{name}.{checksum}.nbc", code)
                _write(folder / f"{name}.nbi", checksum.encode())
        except Exception as error:
            _LOG.debug("Compiled code was not kept: %r", error)

    def _name(self, signature: Any, generator: Any) -> str:
        return f"{self._name_of(signature)}-{digest(generator.magic_tuple())}"  # the processor


def digest(value: object) -> str:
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


def has_code(subfolder: str) -> bool:
    """Tell whether some place holds kernels under this name."""
    return any(os.path.isdir(folder / subfolder) for folder, _ in _folders())


def _folders() -> Iterator[tuple[Path, int]]:
    """Yield each place with its mode. Those of the installation may be read by all."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "cutstream", 0o755
    yield Path(__file__).parent.parent / "__pycache__" / "compiled", 0o755
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute() / "cutstream", 0o700
    try:
        user = os.geteuid() if hasattr(os, "geteuid") else getpass.getuser()
        yield Path(tempfile.gettempdir()) / f"cutstream-{user}", 0o700
    except (ImportError, OSError):  # no user name, or no temporary folder
        return


def _is_own(status: os.stat_result) -> bool:
    return not hasattr(os, "geteuid") or status.st_uid == os.geteuid()


def _read(path: Path) -> bytes:
    with open(path, "rb", opener=lambda path, flags: os.open(path, flags | getattr(os, "O_NONBLOCK", 0))) as file:
        status = os.fstat(file.fileno())
        is_closed_root = status.st_uid == 0 and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if not stat.S_ISREG(status.st_mode) or not (_is_own(status) or is_closed_root):
            raise PermissionError(f"another user may have written {path}")
        return file.read()


def _write(path: Path, content: bytes) -> None:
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


@cache
def _announce_compiling() -> None:
    _LOG.warning("Compiling the engine. This takes up to a minute, once for an installation.")
