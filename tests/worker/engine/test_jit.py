import os
import shutil
import subprocess
import sys

from cutstream.worker.engine import jit

PROGRAM = """
import numpy as np
from cutstream.worker.engine.jit import kernel

@kernel
def total(values):
    return values[0] + values[1]

print(total(np.array([20, 22])))
"""


def test_only_the_first_run_compiles_and_says_so(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run([sys.executable, tmp_path / "program.py"], env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert "Compiling" in first.stderr
    assert second.stderr == ""


def test_a_change_in_a_callee_changes_the_key_of_its_callers_alone(tmp_path, monkeypatch):
    def keys(copy, edited):
        engine = shutil.copytree(source, tmp_path / copy, ignore=shutil.ignore_patterns("__pycache__"))
        with open(engine / "store" / "slots.py", "a") as file:
            file.write("# changed\n" * edited)
        monkeypatch.setattr(jit, "_ENGINE", engine)
        return jit.source_key(engine / "exact" / "clusters.py"), jit.source_key(engine / "arrays.py")

    source = jit._ENGINE
    before, after = keys("before", False), keys("after", True)
    assert before[0] != after[0]
    assert before[1] == after[1]
