import os
import shutil
import subprocess
import sys

import pytest

from cutstream.worker.engine.compiling import code_cache, kernels

PROGRAM = """
import numpy as np
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import helper, kernel

@helper
def first(values):
    return 0 if interrupted() else values[0]

@kernel
def total(values):
    return first(values) + values[1]

print(total(np.array([20, 22])))
"""


def run(folder, prelude=""):
    """Run the program, and tell whether it had to compile."""
    (folder / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "CUTSTREAM_COMPILE": "always"}
    script = f"{prelude}\nimport runpy\nrunpy.run_path({str(folder / 'program.py')!r})"
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout == "42\n", done.stderr
    assert done.stderr == "" or done.stderr.startswith("Compiling")
    return bool(done.stderr)


def test_only_the_first_run_compiles_and_says_so(tmp_path):
    assert run(tmp_path)
    assert not run(tmp_path)


def double(value):
    return 2 * value


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Call a kernel as a new process would, and tell whether it had to compile."""

    def call():
        code_cache.cache_folder.cache_clear()
        fresh = kernels.kernel(double)
        assert fresh(21) == 42
        return bool(fresh.kernel.dispatcher.stats.cache_misses)

    monkeypatch.setattr(kernels.POLICY, "mode", "always")
    monkeypatch.setattr(code_cache, "_folders", lambda: [(tmp_path / "image", 0o755), (tmp_path / "home", 0o700)])
    yield call
    code_cache.cache_folder.cache_clear()


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-9], lambda data: data[:-9] + b"\xff" + data[-8:]]
)
def test_a_damaged_file_is_a_miss_and_is_replaced(compiles, tmp_path, suffix, damage):
    assert compiles()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert compiles()
    assert not compiles()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files to other users")
@pytest.mark.parametrize(("owner", "mode", "trusted"), [(0, None, True), (0, 0o666, False), (1234, None, False)])
def test_another_user_loads_only_what_root_alone_could_write(compiles, tmp_path, monkeypatch, owner, mode, trusted):
    assert compiles()
    for path in tmp_path.rglob("*.nb?"):
        assert all(item.stat().st_mode & 0o004 for item in (path, path.parent, tmp_path / "image"))
        os.chown(path, owner, 0)
        path.chmod(mode or path.stat().st_mode)
    monkeypatch.setattr(os, "geteuid", lambda: 4321)
    assert compiles() != trusted


def test_kernels_run_when_numbas_internals_have_changed(tmp_path):
    prelude = """
import numba
from numba.core import caching, codegen, compiler, pythonapi
numba.njit(lambda: 0)()
del caching.InTreeCacheLocator, caching.CompileResultCacheImpl, caching.FunctionCache, caching.IndexDataCacheFile
del codegen.JITCodeLibrary, compiler.CompileResult._reduce
"""
    assert run(tmp_path, prelude)


def test_kernels_run_with_a_later_numba(tmp_path):
    assert run(tmp_path, "import numba; numba.version_info = numba.version_info._replace(short=(9, 0))")


def test_kernels_run_where_python_lacks_its_private_clock(tmp_path):
    prelude = """
import ctypes
find = ctypes.PyDLL.__getitem__
ctypes.PyDLL.__getitem__ = lambda library, name: find(library, name.replace("_PyTime_", "_Absent_"))
"""
    assert run(tmp_path, prelude)


def test_a_change_in_a_callee_changes_the_key_of_its_callers_alone(tmp_path, monkeypatch):
    def keys(copy, edited):
        engine = shutil.copytree(source, tmp_path / copy, ignore=shutil.ignore_patterns("__pycache__"))
        with open(engine / "store" / "slots.py", "a") as file:
            file.write("# changed\n" * edited)
        monkeypatch.setattr(code_cache, "_ENGINE", engine)
        return [code_cache.source_key(engine / name) for name in ("store/adjacency.py", "compiling/arrays.py")]

    source = code_cache._ENGINE
    before, after = keys("before", False), keys("after", True)
    assert before[0] != after[0]
    assert before[1] == after[1]
