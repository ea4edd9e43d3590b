"""The child process that compiles for a worker."""

import logging
import subprocess
import sys
import threading
import time

import fakeredis
import numpy as np
import pytest

from cutstream import Client, DynamicGraph, Worker
from cutstream.protocol.model.kind import KINDS
from cutstream.protocol.watches import make_watch
from cutstream.worker.engine import background
from cutstream.worker.engine.algorithms.flows import dinic
from cutstream.worker.engine.compiling import kernels, threads
from cutstream.worker.engine.compiling.code_cache import PERMISSION, NotCompiled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.kernels import POLICY
from cutstream.worker.engine.compiling.uncompiled import Abandoned
from cutstream.worker.engine.repair import deletion_check
from cutstream.worker.engine.store import view

_ECHO = "import os\nwhile text := os.read(0, 100): os.write(1, text)"


@pytest.fixture
def children(monkeypatch):
    """The children that are started. Each only repeats its input, and so ends when that is closed."""
    started = []

    def start(forest):
        started.append(
            subprocess.Popen(
                [sys.executable, "-S", "-c", _ECHO], bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        )
        return started[-1]

    monkeypatch.setattr(POLICY, "mode", "auto")
    monkeypatch.setattr(background, "_start_child", start)
    return started


@pytest.fixture
def compiled(monkeypatch):
    """The names of the kernels that are compiled, if nothing is on disk and 500 items count as a large array.

    Nothing is compiled in earnest: these kernels go on running as plain Python.
    """
    names = []

    def run_compiled(kernel, arguments):
        if kernel.function.__name__ not in names:
            if not PERMISSION.may_compile:
                raise NotCompiled
            names.append(kernel.function.__name__)
        return kernel._uncompiled.run(arguments)

    monkeypatch.setattr(POLICY, "mode", "auto")
    monkeypatch.setattr(kernels, "has_code", lambda *arguments: False)
    monkeypatch.setattr(kernels, "_BREAK_EVEN_ITEMS", 500)
    monkeypatch.setattr(kernels, "_MOST_DISCOUNT", 1000)  # so that a thousand edges count as large, but not as huge
    monkeypatch.setattr(kernels, "_MOST_DISCOUNT_IF_POLLING", 1000)
    monkeypatch.setattr(kernels, "_COMPILE_LEAST", 1000.0)  # so that the speed of this machine decides nothing
    monkeypatch.setattr(kernels.Kernel, "_run_compiled", run_compiled)
    for kernel in kernels.KERNELS:
        monkeypatch.setattr(kernel, "run", kernel.choose_and_run)
        monkeypatch.setattr(kernel, "entry_point", None)
    return names


def until(condition):
    while not condition():
        time.sleep(0.01)


def test_a_short_command_starts_no_child(children):
    with background.compiling_in_background("hdt"):
        time.sleep(0.05)
    assert children == []


def test_a_watch_starts_the_child_without_the_delay(children, monkeypatch):
    monkeypatch.setattr(background, "DELAY", 3600)
    with background.compiling_in_background("hdt"):
        background.prepare_watch(DynamicGraph(), ["cactus"])
        until(lambda: children)
        assert children[0].stdout.readline() == b"cactus\n"


def test_a_watch_is_preferred_even_before_the_thread_has_begun(children, monkeypatch):
    may_run, run = threading.Event(), background._Compilation.run
    monkeypatch.setattr(background, "DELAY", 0)
    monkeypatch.setattr(background._Compilation, "run", lambda compilation: may_run.wait() and run(compilation))
    with background.compiling_in_background("hdt"):
        background.prepare_watch(DynamicGraph(), ["cactus"])
        may_run.set()
        until(lambda: children)
        background.prepare_watch(DynamicGraph(), ["mincut"])
        assert children[0].stdout.readline() == b"cactus\n"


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


def test_a_graph_that_grows_under_a_watch_does_not_stop_for_the_compiler(children, monkeypatch):
    server = fakeredis.FakeRedis(server=fakeredis.FakeServer())
    monkeypatch.setattr(background, "LARGE", 10)
    monkeypatch.setattr(background, "DELAY", 0)
    monkeypatch.setattr(background, "warm_up", lambda forest, queries: warmed.append(queries))
    warmed = []
    with Worker(server).background(snapshot=False), Client(server) as client:
        client.insert([(0, 1), (1, 2), (2, 0)])
        notices = client.follow(client.add_watch(make_watch("mincut", below=2)))
        assert not next(notices).alarm
        client.insert([(at, at + 1) for at in range(2, 20)])
        assert next(notices).alarm and warmed == []
        until(lambda: children)
        assert children[0].stdout.readline() == b"mincut\n"


@pytest.mark.parametrize("links", [False, True])
@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("mincut", {"below": 2}),
        ("between", {"sources": ["spur"], "targets": [0], "below": 2}),
        ("exposure", {"sources": [0]}),
        ("exposure", {"sources": [0], "k": 4}),
        ("exposure", {"sources": [0], "fail": "all"}),
    ],
)
def test_an_alarm_compiles_nothing_after_the_graph_has_grown_large(query, options, links, children, compiled):
    def insert(pairs):
        return client.links_up([(f"{u}-{v}", u, v) for u, v in pairs]) if links else client.insert(pairs)

    server = fakeredis.FakeRedis(server=fakeredis.FakeServer())
    with Worker(server).background(snapshot=False), Client(server, links=links) as client:
        insert([(0, 1), (1, "spur"), ("spur", 0)])
        notices = client.follow(client.add_watch(make_watch(query, interval=0, **options)))
        assert not next(notices).alarm
        insert([(at, (at + step) % 600) for at in range(600) for step in (1, 25)])
        client.flush()
        for_loading = list(compiled)
        client.links_down(["1-spur"]) if links else client.delete([(1, "spur")])
        assert any(notice.alarm for notice in notices)
        assert compiled == for_loading != []


def test_the_child_compiles_the_updates_and_every_query_and_the_watched_ones_first(monkeypatch):
    steps, lists = [], []

    def step(name):
        steps.append(name)
        lists[0].extend(["outages", "stats"] if len(steps) == 2 else [])

    monkeypatch.setattr(background, "start_numba", lambda: until(lambda: lists) or lists[0].append("outages"))
    monkeypatch.setattr(background, "warm_up", lambda forest, queries: step("updates"))
    monkeypatch.setattr(background, "warm_up_query", step)
    monkeypatch.setattr(background, "_listen_to_parent", lists.append)
    monkeypatch.setattr(background.os, "nice", lambda increment: 0, raising=False)
    background._compile_as_child("hdt")
    assert steps[:3] == ["outages", "updates", "stats"] and sorted(steps) == sorted(["updates", *KINDS])


@pytest.mark.parametrize("kind", ["simple", "multigraph", "window", "links"])
def test_small_updates_of_a_large_graph_do_not_wait_for_the_child(kind, compiled, monkeypatch):
    def update(first, second):
        if kind == "links":
            graph.links_down([first])
            graph.links_up([(first, first, second)])
        else:
            graph.delete([(first, first + 1)])
            graph.insert([(first, second)], **({"times": first} if kind == "window" else {}))
        assert graph.edge_count == 1000

    monkeypatch.setattr(POLICY, "mode", "never")
    graph = DynamicGraph(kind == "multigraph", links=kind == "links")
    ring = [(at, (at + 1) % 1000) for at in range(1000)]
    if kind == "window":
        graph.set_window(10_000)
    if kind == "links":
        graph.links_up([(first, first, second) for first, second in ring])
    else:
        graph.insert(ring, **({"times": 0} if kind == "window" else {}))
    update(1, 500)  # the arrays grow
    monkeypatch.setattr(POLICY, "mode", "auto")
    monkeypatch.setattr(POLICY, "compiling_elsewhere", {"a child"})
    update(100, 700)
    update(200, -5)
    assert compiled == []
    graph.stats(core=1)
    assert compiled


@pytest.mark.parametrize(
    ("items", "seconds_so_far", "way"), [(10**6, 0, "uncompiled"), (10**6, 60, "compiled"), (10**7, 0, "compiled")]
)
def test_a_small_update_is_compiled_if_it_has_been_slow_or_could_be_very_slow(items, seconds_so_far, way, monkeypatch):
    def update(batch, graph):
        return "uncompiled"

    monkeypatch.setattr(POLICY, "mode", "auto")
    monkeypatch.setattr(POLICY, "compiling_elsewhere", {"a child"})
    kernel = kernels.Kernel(update)
    kernel.sizing_arguments, kernel._uncompiled_seconds = [0], seconds_so_far
    kernel._compile_and_run = lambda arguments: "compiled"
    assert kernel.run(np.zeros(1), np.zeros(items, np.uint8)) == way


@pytest.mark.parametrize(("items", "way"), [(10**7, "uncompiled"), (10**8, "compiled")])
def test_a_search_that_can_be_abandoned_is_tried_in_a_larger_graph(items, way, monkeypatch):
    def search(starts, graph):
        return "stopped" if interrupted() else "uncompiled"

    monkeypatch.setattr(POLICY, "mode", "auto")
    monkeypatch.setattr(POLICY, "compiling_elsewhere", {"a child"})
    kernel = kernels.Kernel(search)
    kernel.sizing_arguments, kernel._compile_and_run = [0], lambda arguments: "compiled"
    assert kernel.run(np.zeros(1), np.zeros(items, np.uint8)) == way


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


def test_a_share_that_is_abandoned_spoils_no_other(monkeypatch):
    """The first share waits at its first poll until the second is done, and only then turns out too slow."""

    def run(*arguments):
        if threading.current_thread() is not caller:
            has_begun.wait()
            try:
                return uncompiled.run(arguments)
            finally:
                other_is_done.set()
        with pytest.raises(Abandoned):
            uncompiled.run(arguments, lambda: has_begun.set() or other_is_done.wait())
        return uncompiled.run(arguments)

    graph, caller, kernel = DynamicGraph(), threading.current_thread(), view._sum_degrees.kernel
    uncompiled, has_begun, other_is_done = kernel._uncompiled, threading.Event(), threading.Event()
    graph.insert([(at, (at + step) % 300) for at in range(300) for step in (1, 2)])
    monkeypatch.setattr(threads, "LEAST_SHARE", 1)
    monkeypatch.setattr(threads, "_chosen", 2)
    monkeypatch.setattr(kernel, "run", run)
    stats = graph.stats(without_vertices=[0])
    assert (stats.edges, stats.min_degree) == (596, 3) and other_is_done.is_set()


def test_an_uncompiled_flow_polls_within_a_phase(monkeypatch):
    graph, polls, kernel = DynamicGraph(), [], dinic.max_flow.kernel
    graph.insert([(at, at + 1) for at in range(2000)])
    monkeypatch.setattr(kernel, "run", lambda *arguments: kernel._uncompiled.run(arguments, lambda: polls.append(1)))
    assert graph.between(0, 2000).value == 1 and len(polls) > 20
