import os
import subprocess
import sys

UNCALLED = """
import importlib, pkgutil
from cutstream.protocol.model.kind import KINDS
from cutstream.worker import engine
from cutstream.worker.engine.compiling.kernels import KERNELS

called = set()
def note_calls(kernel):
    kernel.run = lambda *arguments: called.add(kernel) or kernel.choose_and_run(*arguments)

for module in pkgutil.walk_packages(engine.__path__, engine.__name__ + "."):
    importlib.import_module(module.name)
for kernel in KERNELS:
    note_calls(kernel)
def uncalled(*exempt):
    names = {f"{kernel.function.__module__}.{kernel.function.__name__}" for kernel in KERNELS if kernel not in called}
    return [name for name in names if not any(f".algorithms.{folder}." in name for folder in exempt)]

call_every_kernel = importlib.import_module("cutstream.worker.engine.warm_up").call_every_kernel
call_every_kernel("hdt", False, KINDS)
assert called and not uncalled("vote", "forests"), uncalled("vote", "forests")
call_every_kernel("hdt", True, ())
call_every_kernel("sketch", False, ())
assert not uncalled("forests.public"), uncalled("forests.public")  # the forests that users hold without a graph
"""
ALARMS = """
import importlib, itertools, random
from cutstream.protocol.model.kind import KINDS
from cutstream.protocol.watches import make_watch
from cutstream.protocol.watches.notices import tracker_of
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.compiling import kernels
from cutstream.worker.watches.registry import Watches

warming, called, run = importlib.import_module("cutstream.worker.engine.warm_up"), set(), kernels.Kernel.choose_and_run
kernels.Kernel.choose_and_run = lambda self, *arguments: called.add(self.function) or run(self, *arguments)
for kernel in kernels.KERNELS:
    kernel.run = kernel.choose_and_run

sources, missing = {"sources": [0]}, {}
for kind, options in {
    "mincut": {}, "bridges": {}, "cactus": {}, "kecs": {"k": 3}, "between": {**sources, "targets": [7]},
    "exposure": {**sources, "fail": "all"}, "outages": sources,
}.items():
    for cached in (warming._call_updates, warming._call_query, *kernels.REHEARSALS):
        cached.cache_clear()
    called.clear()
    warming.call_every_kernel("hdt", False, [kind, *tracker_of(kind).also_asks])
    prepared, graph, watches, notices = called.copy(), DynamicGraph(links=True), Watches(), 0
    links = [(f"{u}-{v}", u, v) for u, v in itertools.combinations(range(12), 2) if v - u in (1, 2, 11)]
    graph.links_up(links)
    watches.add(make_watch(kind, interval=0, **options), "1-0")
    watches.attach(graph)
    order = random.Random(0).sample(links, 14)
    for step, link in enumerate(order + order):
        graph.links_down([link[0]]) if step < len(order) else graph.links_up([link])
        notices += len(watches.promptly(graph, f"{step + 2}-0"))
    assert notices > 1, kind
    missing[kind] = [function for function in called - prepared if ".repair." not in function.__module__]
assert not any(missing.values()), missing
"""
PROGRAM = """
import sys
import numpy as np
from cutstream.protocol.model.query import make_query
from cutstream.worker.engine import DynamicGraph, warm_up
from cutstream.worker.engine.compiling.kernels import KERNELS

def compiled():
    return {(kernel.function.__name__, signature) for kernel in KERNELS for signature in kernel.dispatcher.signatures}

warm_up()
before, rng = compiled(), np.random.default_rng(0)
for multigraph in (False, True):
    graph = DynamicGraph(multigraph)
    for _ in range(10):
        edges = rng.integers(0, 60, (200, 2))
        edges.flags.writeable = False  # as they come out of a log entry
        graph.insert(edges)
        graph.delete(edges[:5])
        for kind in ("stats", "mincut", "cactus", "sparsifier", "bridges"):
            graph.ask(make_query(kind, core=2, largest=True)).to_fields()
        graph.kecs(6).to_fields()
    DynamicGraph.from_state(graph.state())
    sparse = DynamicGraph(multigraph)
    sparse.insert(rng.integers(0, 2000, (4000, 2)))
    sparse.kecs(3), sparse.kecs(4), sparse.mincut(core=2, largest=True)
assert before and compiled() == before, compiled() - before
"""


def run(program, mode):
    environment = os.environ | {"CUTSTREAM_COMPILE": mode}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_warming_up_calls_every_kernel():
    """If this names a kernel, extend the `warm_up` of its query's recipe, or give its module a `rehearsal`."""
    run(UNCALLED, "never")


def test_what_is_prepared_for_a_watch_covers_its_alarms():
    """A repair is exempt, since it is skipped while its kernels are being compiled."""
    run(ALARMS, "never")


def test_warming_up_leaves_no_exact_query_to_compile():
    run(PROGRAM, "always")
