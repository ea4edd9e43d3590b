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


def test_warming_up_leaves_no_exact_query_to_compile():
    run(PROGRAM, "always")
