"""What a Python user would call instead, each in a child process that is ended at a time limit."""

import multiprocessing
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from benchmarks.common import settings, timed
from benchmarks.graphs import Graph

_REPEATS = 3
Calls = dict[str, Callable[..., Any]]  # by query; a cut gives its value, and kecs the sorted sizes of its groups


def _networkx(graph: Graph) -> Calls:
    import networkx as nx

    loaded = nx.Graph(graph.edges.tolist())
    return {
        "mincut": lambda: len(nx.minimum_edge_cut(loaded)),
        "kecs": lambda k: sorted(len(group) for group in nx.k_edge_subgraphs(loaded, k) if len(group) > 1),
    }


def _igraph(graph: Graph) -> Calls:
    import igraph

    loaded = igraph.Graph(graph.n, graph.edges)
    return {"mincut": lambda: loaded.mincut().value}


def _chszlablib(graph: Graph) -> Calls:
    import chszlablib

    matrix = graph.matrix()
    loaded = chszlablib.Graph.from_csr(matrix.indptr, matrix.indices)
    return {
        "mincut": lambda: chszlablib.Decomposition.mincut(loaded, "exact").cut_value,
        "cactus": lambda: chszlablib.Decomposition.mincut(loaded, "cactus").cut_value,
    }


class Rival(NamedTuple):
    load: Callable[[Graph], Calls]
    queries: tuple[str, ...]


RIVALS = {
    "networkx": Rival(_networkx, ("mincut", "kecs")),
    "igraph": Rival(_igraph, ("mincut",)),
    "chszlablib": Rival(_chszlablib, ("mincut", "cactus")),
}


def race(rival: Rival, graph: Graph, query: str, limit: float) -> list[tuple[float, Any]]:
    """Return the seconds and the answer of each run that ends within `limit` seconds of loading the graph.

    Raises ChildProcessError if the child fails.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_run, args=(rival, graph, query, limit, settings.cpu_time, theirs), daemon=True)
    child.start()
    theirs.close()
    runs = []
    with ours, suppress(EOFError):
        while True:
            runs.append(ours.recv())
    child.join()
    if child.exitcode not in (0, -signal.SIGPROF, -signal.SIGALRM):
        raise ChildProcessError(f"exit status {child.exitcode}")
    return runs


def _run(rival: Rival, graph: Graph, query: str, limit: float, cpu_time: bool, parent: Connection) -> None:
    settings.cpu_time = cpu_time
    kind, *arguments = query.split("=")
    call = rival.load(graph)[kind]
    signal.setitimer(signal.ITIMER_PROF if cpu_time else signal.ITIMER_REAL, limit)  # ends native code too
    for _ in range(_REPEATS):
        parent.send(timed(lambda: call(*map(int, arguments))))
