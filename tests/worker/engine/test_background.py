"""The child process that compiles for a worker."""

import logging
import subprocess
import sys
import time

import fakeredis
import pytest

from cutstream import Client, DynamicGraph, Worker
from cutstream.protocol.watches import make_watch
from cutstream.worker.engine import background
from cutstream.worker.engine.compiling.code_cache import NotCompiled
from cutstream.worker.engine.compiling.kernels import POLICY
from cutstream.worker.engine.repair import deletion_check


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
        until(lambda: children and POLICY.compiling_elsewhere)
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


@pytest.mark.parametrize(("edges", "prepared"), [(9, []), (10, [["exposure", "stats", "inventory", "between"]])])
def test_a_watch_on_a_large_graph_gets_its_machine_code_before_it_reports(children, monkeypatch, edges, prepared):
    warmed, server = [], fakeredis.FakeRedis(server=fakeredis.FakeServer())
    monkeypatch.setattr(background, "LARGE", 10)
    monkeypatch.setattr(background, "warm_up", lambda forest, queries: warmed.append(queries))
    with Worker(server).background(snapshot=False), Client(server) as client:
        client.insert([(at, (at + 1) % edges) for at in range(edges)])
        notices = client.follow(client.add_watch(make_watch("exposure", sources=[0])))
        assert not next(notices).alarm and warmed == prepared
        client.delete([(0, 1)])
        assert next(notices).alarm and warmed == prepared


def test_a_repair_is_skipped_while_its_kernel_is_compiled_elsewhere(monkeypatch):
    def not_on_disk(*arguments):
        tries.append(arguments)
        raise NotCompiled

    graph, tries, kernel = DynamicGraph(), [], deletion_check._any_across.kernel
    graph.insert([(at, (at + 1) % 6) for at in range(6)])
    assert graph.exposure(0).sites == []
    monkeypatch.setattr(POLICY, "mode", "auto")
    monkeypatch.setattr(POLICY, "compiling_elsewhere", {"a child"})
    monkeypatch.setattr(kernel, "run", kernel.choose_and_run)
    monkeypatch.setattr(kernel, "_step_that_pays", lambda seconds: "compile")
    monkeypatch.setattr(kernel, "_run_compiled", not_on_disk)
    monkeypatch.setattr(kernel, "_compile_and_run", lambda arguments: pytest.fail("the query waited for the compiler"))
    graph.delete([(0, 1)])
    assert len(graph.exposure(0).sites) == 5 and tries
