import subprocess
import sys

PROGRAM = """
import sys
import numpy as np
from cutstream.protocol.model.query import make_query
from cutstream.worker.engine import DynamicGraph, warm_up

def compiled():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("cutstream")]
    items = [item for module in modules for item in vars(module).items() if hasattr(item[1], "kernel")]
    return {(name, signature) for name, kernel in items for signature in kernel.kernel.dispatcher.signatures}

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
assert before and compiled() == before, compiled() - before
"""


def test_warming_up_leaves_no_exact_query_to_compile():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
