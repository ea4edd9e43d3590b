"""Days of a network's events: what their history takes in Redis, and how soon a question about it is answered."""

import random
import time
from statistics import median

import redis

from benchmarks.common import check, duration, notice, table
from cutstream.producer import Client
from cutstream.protocol.redis.keys import Keys
from cutstream.worker import Worker
from cutstream.worker.admin.embedded import embedded_server
from cutstream.worker.engine import warm_up

_ROUTERS, _EVENTS_A_DAY = 200, 2880
_EVENTS_A_SNAPSHOT = 10  # as when a worker takes one every five minutes


def run(quick: bool) -> None:
    days, pick = 0.25 if quick else 2, random.Random(1)
    warm_up(queries=["stats"])
    with embedded_server() as server:
        if server.url is None:
            return notice("the history is measured with a real redis-server")
        worker = Worker(server.url, snapshot_entries=_EVENTS_A_SNAPSHOT)
        with worker.background(), Client(server.url, links=True) as client, redis.Redis.from_url(server.url) as admin:
            links_up = _play_events(client, round(days * _EVENTS_A_DAY), pick)
            positions, middle = list(links_up), len(links_up) // 2

            def ask(position: str | None) -> float:
                started = time.perf_counter()
                edges = client.stats(at=position).edges
                check(edges == links_up[position or positions[-1]], "the links that were up then are counted")
                return time.perf_counter() - started

            series = {
                "A query about the present": [None] * 20,
                "A query about a random moment": pick.sample(positions, 20),
                "A query about the event after the last one asked": positions[middle : middle + 20],
                "A query about the same moment again": [positions[middle]] * 20,
            }
            rows = [[name, duration(median(map(ask, moments)))] for name, moments in series.items()]
            size = admin.memory_usage(Keys("default")["history"], samples=0)
    rows.append(["History in Redis, for each day", f"{size / days / 1e3:,.0f} kB"])
    table("history", [f"{_ROUTERS} links, {_EVENTS_A_DAY:,} events a day", "Measured"], rows)


def _play_events(client: Client, count: int, pick: random.Random) -> dict[str, int]:
    """Make a ring of links, and mark some down and up again. Return how many are up after each event."""
    rows = [(f"circuit-{u}", f"router-{u}", f"router-{(u + 1) % _ROUTERS}") for u in range(_ROUTERS)]
    links_up, down = {client.links_up(rows): len(rows)}, set()
    for number in range(count):
        link = pick.choice(sorted(down)) if len(down) > 3 else pick.choice(rows)[0]
        position = (client.mark_up if link in down else client.mark_down)(links=[link])
        down ^= {link}
        links_up[position] = len(rows) - len(down)
        if number % _EVENTS_A_SNAPSHOT == 0:
            client.flush()
    return links_up
