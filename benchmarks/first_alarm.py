"""A program that `first_answer` runs on a fresh installation. It prints the seconds of a load and of two alarms.

A watch begins on a triangle. A torus is then loaded around it, and one corner of the triangle loses a link, twice.
The fresh installation holds only the product, so this program imports nothing from the other benchmarks.
"""

import json
import sys
import time

import numpy as np

from cutstream import Client, Worker
from cutstream.protocol.watches import make_watch
from cutstream.worker.admin.embedded import embedded_server


def measure(query: str, side: int) -> list[float]:
    """Return the seconds until the torus is stored and watched, and from each loss until its alarm."""
    grid, corner = np.arange(side * side).reshape(side, side), side * side
    torus = np.concatenate([np.column_stack([grid.ravel(), np.roll(grid, 1, axis).ravel()]) for axis in (0, 1)])
    watch = make_watch(query, interval=0, **({"sources": [0]} if query == "exposure" else {"below": 2}))
    with embedded_server() as server, Worker(server.connection).background(snapshot=False):
        client = Client(server.connection)
        client.insert([(0, 1), (1, corner), (corner, 0)])
        notices = client.follow(client.add_watch(watch))
        assert not next(notices).alarm
        started = time.perf_counter()
        client.insert(torus)
        client.flush()
        seconds = [time.perf_counter() - started]
        for _ in range(2):
            started = time.perf_counter()
            client.delete([(1, corner)])
            alarm = next(notice for notice in notices if notice.alarm)
            seconds.append(time.perf_counter() - started)
            assert alarm.result is not None and alarm.result.to_fields()["edges"] == [(0, corner)]
            client.insert([(1, corner)])
            next(notice for notice in notices if not notice.alarm)
    return seconds


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
