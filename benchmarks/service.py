"""The cost of the service: real Redis, the worker and the client, as three processes, against the engine alone."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import median
from typing import Any

import numpy as np

from benchmarks import graphs
from benchmarks.common import at_least, at_most, check, duration, figure, notice, table
from cutstream.producer import Client
from cutstream.worker.admin.embedded import embedded_server
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph, warm_up

_BATCH = 10_000
# The worker loads its kernels first, since the rows are about a worker that has been running for a while.
_WORKER = """import sys
from cutstream.worker import Worker
from cutstream.worker.engine import warm_up
warm_up(queries=["stats", "mincut"])
Worker(*sys.argv[1:3], snapshot_entries=int(sys.argv[3])).run()"""

Row = list[Any]


def run(quick: bool) -> None:
    warm_up()
    count, repeats = (200_000, 2) if quick else (1_000_000, 5)
    edges = graphs.random_graph(count // 10, 20).edges
    with embedded_server() as server:
        if server.url is None:
            return notice("the service is measured on a real redis-server, and none is installed")
        rows = [*_updates(server.url, edges, repeats), *_round_trips(server.url, 100 * repeats)]
        rows += [_snapshot(server.url, edges), *([] if quick else [_takeover(server.url, edges)])]
    table("service", ["Measure", "In process", "Through Redis", "Comparison", "Target", "Met"], rows)


def _updates(url: str, edges: np.ndarray, repeats: int) -> Iterator[Row]:
    """A worker's first inserts grow its arrays, so each repeat starts from an empty graph, on both sides."""
    strings = np.array([f"node-{number}" for number in range(edges.max() + 1)], object)[edges]
    for form, rows, size, rounds in (
        ("arrays", edges, _BATCH, repeats),
        ("string pairs", list(zip(*strings.T.tolist(), strict=True)), _BATCH, 2),
        ("one edge a call", edges[:5000].tolist(), 1, 1),
    ):
        batches = [rows[start : start + size] for start in range(0, len(rows), size)]
        alone, served = [], []
        for repeat in range(rounds):
            alone.append(_insert_and_delete(graph := DynamicGraph(), batches, graph.settle))
            with _served(url, f"{form} {repeat}") as (client, _):
                served.append(_insert_and_delete(client, batches, client.flush))
        rates = len(rows) / np.median(alone, axis=0), len(rows) / np.median(served, axis=0)
        for verb, direct, through in zip(("Inserts", "Deletes"), *rates, strict=True):
            verdict = at_least(through / direct, 0.5) if form == "arrays" else ["", ""]
            yield [f"{verb}, {form}", _rate(direct), _rate(through), f"{figure(through / direct)} ×", *verdict]


def _insert_and_delete(graph: Any, batches: list[Any], settle: Callable[[], object]) -> list[float]:
    seconds = []
    for update, left in ((graph.insert, sum(map(len, batches))), (graph.delete, 0)):
        started = time.perf_counter()
        for batch in batches:
            update(batch)
        settle()
        seconds.append(time.perf_counter() - started)
        check(graph.stats().edges == left, "every update is applied")
    return seconds


def _round_trips(url: str, count: int) -> Iterator[Row]:
    with _served(url, "ring") as (client, _):
        graph = DynamicGraph()
        for each in (graph, client):
            each.insert(graphs.cycle(20).edges)
        for name, pause in (("back to back", 0.0), ("10 ms apart", 0.01)):
            direct, through = (median(_ask(each, pause) for _ in range(count)) for each in (graph, client))
            added = 1000 * (through - direct)
            yield [f"A query, {name}", duration(direct), duration(through), f"+{figure(added)} ms", *at_most(added, 2)]


def _ask(graph: Any, pause: float) -> float:
    time.sleep(pause)
    started = time.perf_counter()
    value = graph.mincut().value
    seconds = time.perf_counter() - started
    check(value == 2, "a ring's minimum cut is 2")
    return seconds


def _snapshot(url: str, edges: np.ndarray) -> Row:
    """The longest wait for an update in a run that holds one snapshot, against the copy alone."""
    graph, copies, waits = DynamicGraph(), [], []
    graph.insert(edges)
    with _served(url, "snapshots", snapshot_entries=200) as (client, _):
        client.insert(edges)
        client.flush()
        for _ in range(5):
            copies.append(_seconds(graph.state))
            before = status(url, client.graph).snapshot_position
            waits.append(max(_seconds(lambda: (client.add_vertices([0]), client.flush())) for _ in range(100)))
            while status(url, client.graph).snapshot_position == before:
                waits[-1] = max(waits[-1], _seconds(client.flush))
    copy, wait = median(copies), median(waits)
    return ["Copying the arrays; longest wait during a snapshot", duration(copy), duration(wait), None, "", ""]


def _takeover(url: str, edges: np.ndarray) -> Row:
    with _served(url, "takeover") as (client, active), _served(url, "takeover"):
        client.insert(edges)
        client.flush()
        while not status(url, client.graph).standbys:
            time.sleep(0.05)
        active.kill()
        seconds = _seconds(lambda: check(client.stats().edges == len(edges), "the standby has the whole graph"))
    return ["From SIGKILL to the standby's answer", None, duration(seconds), None, *at_most(seconds, 10)]


@contextmanager
def _served(url: str, graph: str, snapshot_entries: int = 100_000) -> Iterator[tuple[Client, subprocess.Popen[bytes]]]:
    command = [sys.executable, "-c", _WORKER, url, graph, str(snapshot_entries)]
    with subprocess.Popen(command) as worker, Client(url, graph, timeout=300) as client:
        try:
            client.flush()
            yield client, worker
        finally:
            worker.kill()


def _seconds(action: Callable[[], object]) -> float:
    """Wall-clock time, since the work is done in other processes."""
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def _rate(per_second: float) -> str:
    return f"{figure(per_second / 1e6)} M/s" if per_second >= 1e5 else f"{per_second:,.0f}/s"
