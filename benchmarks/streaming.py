"""One event at a time through the service: what lingering gains, and what a watch that misses nothing costs."""

import asyncio
import gc
import time
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
import redis

from benchmarks import graphs
from benchmarks.common import at_least, check, figure, notice, table
from cutstream import AsyncClient, Client, Worker
from cutstream.cli.main import GC_THRESHOLD
from cutstream.protocol.redis.keys import Keys
from cutstream.protocol.watches import make_watch
from cutstream.worker.admin.embedded import embedded_server

_LINGER = 0.005
_WATCHES = (("mincut", {"below": 2}), ("mincut", {}), ("exposure", {"sources": ["node-0", "node-1"]}), ("bridges", {}))
_graph_names = (f"graph-{number}" for number in count())

Edges = list[tuple[str, str]]


def run(quick: bool) -> None:
    events, repeats = (20_000, 2) if quick else (100_000, 3)
    with embedded_server() as server:
        if server.url is None:
            return notice("the service is measured on a real redis-server, and none is installed")
        sending = list(_sending(server.url, _named(graphs.random_graph(events // 10, 20).edges), repeats))
        sizes = (2000, 20_000)[: 2 - quick]
        thresholds = gc.get_threshold()
        gc.set_threshold(GC_THRESHOLD)  # as `cutstream worker` does
        watching = [row for size in sizes for row in _watching(server.url, size, events, repeats)]
        gc.set_threshold(*thresholds)
    table("lingering", ["One edge a call, string names", "Calls a second", "÷ bare `XADD`", "Target", "Met"], sending)
    headers = ["Watch with `interval=0`", "Edges", "Entries a second", "÷ unwatched", "Target", "Met"]
    table("watching", headers, watching)


def _named(edges: np.ndarray) -> Edges:
    return [(f"node-{u}", f"node-{v}") for u, v in edges.tolist()]


def _sending(url: str, edges: Edges, repeats: int) -> Iterator[list[Any]]:
    """The time runs until the last edge is in the log. The worker comes afterwards, for the check."""

    def bare(graph: str, edges: Edges) -> None:
        with redis.Redis.from_url(url) as connection:
            log = Keys(graph)["log"]
            for u, v in edges:
                connection.xadd(log, {"op": "insert", "u": u, "v": v})

    def blocking(graph: str, edges: Edges, linger: float | None = _LINGER) -> None:
        with Client(url, graph, linger=linger) as client:
            for edge in edges:
                client.insert([edge])

    async def awaiting(graph: str, edges: Edges) -> None:
        async with AsyncClient(url, graph, linger=_LINGER) as client:
            for edge in edges:
                await client.insert([edge])

    def rate(send: Callable[[str, Edges], None], edges: Edges) -> float:
        names = [next(_graph_names) for _ in range(repeats)]
        seconds = min(_seconds(lambda name=name: send(name, edges)) for name in names)
        with Worker(url, names[0]).background(snapshot=False), Client(url, names[0], timeout=300) as client:
            check(client.stats().edges == len(edges), "every edge that was sent is in the graph")
        return len(edges) / seconds

    baseline = rate(bare, edges[: len(edges) // 10])
    yield ["redis-py's `XADD`", f"{baseline:,.0f}", None, "", ""]
    for name, send, some, target in (
        ("`Client`", lambda graph, edges: blocking(graph, edges, None), edges[: len(edges) // 10], None),
        (f"`Client(linger={_LINGER})`", blocking, edges, 10),
        (f"`AsyncClient(linger={_LINGER})`", lambda graph, edges: asyncio.run(awaiting(graph, edges)), edges, 10),
    ):
        calls = rate(send, some)
        verdict = at_least(calls / baseline, target) if target else ["", ""]
        yield [name, f"{calls:,.0f}", f"{figure(calls / baseline)} ×", *verdict]


def _watching(url: str, size: int, entries: int, repeats: int) -> Iterator[list[Any]]:
    """Edges of a random graph fail and return, one an entry. A site hangs on two, and at the end one of these flaps."""
    edges = _named(graphs.random_graph(size, 10).edges)
    core = np.bincount(graphs.random_graph(size, 10).edges.ravel()) >= 6
    sturdy = [edge for edge in edges if all(core[int(name[5:])] for name in edge)]
    picks = [sturdy[index] for index in np.random.default_rng(1).integers(len(sturdy), size=entries // 2)]
    graph = [*sturdy, ("site", sturdy[0][0]), ("site", sturdy[0][1])]
    log = [(op, edge) for edge in [*picks, graph[-1]] for op in ("delete", "insert")]
    _work_off(url, graph, log[-2000:], _WATCHES)  # which loads the kernels
    choices = [[], *([watch] for watch in _WATCHES)]
    rounds = [[_work_off(url, graph, log, watches) for watches in choices] for _ in range(repeats)]
    unwatched, *rates = np.max(rounds, axis=0).tolist()
    yield ["None", len(graph), f"{unwatched:,.0f}", None, "", ""]
    for (query, options), rate in zip(_WATCHES, rates, strict=True):
        name = f"`{query}`" + (f", below {options['below']}" if "below" in options else "")
        yield [name, len(graph), f"{rate:,.0f}", f"{figure(rate / unwatched)} ×", *at_least(rate / unwatched, 0.5)]


def _work_off(url: str, edges: Edges, log: list[tuple[str, tuple[str, str]]], watches: Any) -> float:
    """Return the entries a second of a worker that finds them all waiting, by its processor time."""
    name = next(_graph_names)
    with Client(url, name, timeout=300) as client, redis.Redis.from_url(url) as connection:
        with Worker(url, name, snapshot_entries=10**9).background(snapshot=False):
            client.insert(edges)
            ids = [client.add_watch(make_watch(query, interval=0, **options)) for query, options in watches]
            start = client.flush()
            with connection.pipeline(transaction=True) as together:
                for op, (u, v) in log:
                    together.xadd(Keys(name)["log"], {"op": op, "u": u, "v": v})
                together.xrevrange(Keys(name)["log"], count=2)
                flap = [position.decode() for position, _ in together.execute()[-1]][::-1]
            started = time.process_time()
            client.flush()
            seconds = time.process_time() - started
        for id in ids:
            positions = [notice.position for notice in client.follow(id, after=start, timeout=0)]
            check(positions == flap, "the one flap that matters gives two notices, at its own positions")
        connection.delete(Keys(name)["log"])
    return len(log) / seconds


def _seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started
