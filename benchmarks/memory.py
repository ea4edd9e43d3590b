"""Memory at ten million edges, under churn, and recovery from a snapshot against inserting the same edges."""

import ctypes
import gc
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks import graphs
from benchmarks.common import at_most, check, duration, figure, notice, table, timed
from cutstream.worker.engine import DynamicGraph, warm_up
from cutstream.worker.snapshots.format import Snapshot, decode, encode

_BATCH = 10_000
_TURNOVERS = 3
_PAGES = Path("/proc/self/statm")


def run(quick: bool) -> None:
    if not _PAGES.exists():
        notice("skipping memory: it reads the resident size from /proc")
        return
    # A fresh process, so that no earlier section's freed memory is reused unseen.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        table(
            "memory", ["Measure", "Value", "Target", "Met"], pool.submit(_measure, 10**6 if quick else 10**7).result()
        )


def _measure(edge_count: int) -> list[list[str]]:
    warm_up()
    n = edge_count // 10
    # Twice the edges: the graph holds one half at a time, and each turnover exchanges it for the other.
    held, spare = np.array_split(graphs.random_graph(n, 40).edges, 2)
    baseline, graph = _resident(), DynamicGraph()

    def size(moment: str) -> list[str]:
        each = (_resident() - baseline) / graph.edge_count
        return [f"Bytes an edge, {moment}", figure(each), *at_most(each, 100)]

    inserting = timed(lambda: [graph.insert(held[at : at + _BATCH]) for at in range(0, len(held), _BATCH)])[0]
    rows = [size(f"{len(held):,} edges on {n:,} vertices")]
    for turnover in range(1, _TURNOVERS + 1):
        for at in range(0, len(held), _BATCH):
            graph.delete(held[at : at + _BATCH])
            graph.insert(spare[at : at + _BATCH])
        held, spare = spare, held
        check(graph.edge_count == len(held), "churn keeps the number of edges")
        graph.mincut()
        rows.append(size(f"after every edge was replaced {turnover} ×, and a query"))
    stored = b"".join(encode(Snapshot(graph=graph.state())))
    recovering, recovered = timed(lambda: DynamicGraph.from_state(decode(stored).graph))
    check(recovered.stats() == graph.stats(), "the recovered graph is the same")
    ratio = recovering / inserting
    return [*rows, [f"Recovery ({duration(recovering)}) ÷ inserting the edges", figure(ratio), *at_most(ratio, 1)]]


def _resident() -> int:
    gc.collect()
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)  # glibc returns what is free, so that the baseline hides nothing
    return int(_PAGES.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
