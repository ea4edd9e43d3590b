"""The web server: Redis, a worker, the server and its callers, as four processes."""

import asyncio
import http.client
import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median

from benchmarks import graphs
from benchmarks.common import at_least, at_most, check, duration, figure, notice, table
from cutstream import Client
from cutstream.protocol.watches import make_watch
from cutstream.worker.admin.embedded import embedded_server

_VIEWERS = 200
_SITES = 2000
_API = "/api/graphs/default"


def run(quick: bool) -> None:
    with embedded_server() as server:
        if server.url is None:
            return notice("the web server is measured on a real redis-server, and none is installed")
        with _command("worker", server.url), Client(server.url, timeout=300) as client:
            client.insert([(site, (site + 1) % _SITES) for site in range(_SITES)])
            client.add_watch(make_watch("exposure", id="sites", sources=0, interval=0.25))
            with _command("serve", server.url, "--port", "0") as process:
                assert process.stdout is not None
                port = int(re.findall(r":(\d+)", process.stdout.readline())[0])
                rows = [_query(client, port, 200 if quick else 1000), *asyncio.run(_viewers(client, port, quick))]
    table("web", ["Measure", "Without the server", "With it", "Ratio", "Target", "Met"], rows)


@contextmanager
def _command(name: str, url: str, *more: str) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, "-m", "cutstream.cli", name, "--redis", url, *more]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def _query(client: Client, port: int, count: int) -> list[object]:
    """The two ways take turns, so that a busy moment costs both alike."""
    connection, direct, through = http.client.HTTPConnection("127.0.0.1", port), [], []
    for _ in range(count):
        started = time.perf_counter()
        value = client.mincut().value
        between = time.perf_counter()
        connection.request("POST", f"{_API}/query", b'{"kind": "mincut"}')
        check(json.load(connection.getresponse())["value"] == value == 2, "a ring's minimum cut is 2")
        direct.append(between - started)
        through.append(time.perf_counter() - between)
    ratio = median(through) / median(direct)
    return ["One query", duration(median(direct)), duration(median(through)), ratio, *at_most(ratio, 2)]


async def _viewers(client: Client, port: int, quick: bool) -> list[list[object]]:
    """Rounds with and without viewers take turns. In each, a leaf comes or goes a few times a second."""
    alone, viewed, waits = [], [], []
    for _ in range(2 if quick else 5):
        alone.append(await asyncio.to_thread(_rate, client))
        streams = [await _viewer(port) for _ in range(_VIEWERS)]
        await asyncio.sleep(0.3)
        leaf, started = f"leaf {len(waits)}", time.perf_counter()
        client.insert([(0, leaf)])
        await asyncio.gather(*(reader.readuntil(json.dumps(leaf).encode()) for reader, _ in streams))
        waits.append(time.perf_counter() - started)
        reading = [asyncio.create_task(reader.read()) for reader, _ in streams]
        viewed.append(await asyncio.to_thread(_rate, client))
        check(not any(task.done() for task in reading), "no viewer is dropped")
        for _, writer in streams:
            writer.close()
        await asyncio.gather(*reading)
    kept, rates = median(viewed) / median(alone), [f"{figure(median(rate) / 1e6)} M/s" for rate in (alone, viewed)]
    return [
        [f"A notice reaches all of {_VIEWERS} viewers", None, duration(max(waits)), None, *at_most(max(waits), 1)],
        [f"The worker's updates, with {_VIEWERS} viewers", *rates, kept, *at_least(kept, 0.9)],
    ]


async def _viewer(port: int) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(f"GET {_API}/watches/sites/events HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
    await reader.readuntil(b"event: notice")
    return reader, writer


def _rate(client: Client) -> float:
    """Return the edges a second that the worker inserts and deletes, while every few batches expose a new leaf."""
    chords = graphs.random_graph(_SITES, 10).edges
    chords = chords[abs(chords[:, 0] - chords[:, 1]) % (_SITES - 1) > 1]
    started, rounds = time.perf_counter(), 400
    for number in range(rounds):
        client.insert(chords)
        client.delete(chords)
        if number % 20 == 0:
            client.insert([(1, f"passing {time.monotonic()}")])
    client.flush()
    return 2 * rounds * len(chords) / (time.perf_counter() - started)
