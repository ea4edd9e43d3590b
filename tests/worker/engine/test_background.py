"""The child process that compiles for a worker."""

import logging
import subprocess
import sys
import time

import pytest

from cutstream.worker.engine import background
from cutstream.worker.engine.compiling.kernels import POLICY


@pytest.fixture
def children(monkeypatch):
    """The children that are started. Each only reads its input, and so ends when that is closed."""
    started = []

    def start(forest):
        started.append(
            subprocess.Popen([sys.executable, "-S", "-c", "import os; os.read(0, 1)"], stdin=subprocess.PIPE)
        )
        return started[-1]

    monkeypatch.setattr(POLICY, "mode", "auto")
    monkeypatch.setattr(background, "_start_child", start)
    return started


def until(condition):
    while not condition():
        time.sleep(0.01)


def test_a_short_command_starts_no_child(children):
    with background.compiling_in_background("hdt"):
        time.sleep(0.05)
    assert children == []


def test_the_child_is_gone_when_the_block_ends(children, monkeypatch):
    monkeypatch.setattr(background, "DELAY", 0)
    with background.compiling_in_background("hdt"):
        until(lambda: POLICY.compiling_elsewhere)
    assert children[0].returncode is not None
    until(lambda: not POLICY.compiling_elsewhere)


def test_the_parent_loads_what_the_child_has_compiled(children, monkeypatch, caplog):
    loaded = []
    monkeypatch.setattr(background, "DELAY", 0)
    monkeypatch.setattr(background, "warm_up", lambda forest, queries: loaded.append(forest))
    with caplog.at_level(logging.INFO, "cutstream"), background.compiling_in_background("sketch"):
        until(lambda: children)
        children[0].stdin.close()
        until(lambda: "ready" in caplog.text)
    assert loaded == ["sketch"]


def test_the_real_child_ends_with_its_parent(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("CUTSTREAM_COMPILE", "auto")
    with background._start_child("hdt") as child:
        child.stdin.close()  # as the system does when the parent is killed
        assert child.wait() == background.ORPHANED
