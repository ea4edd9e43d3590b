"""The worker working off a log of one-edge entries, against redis-py only reading them."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import redis

from benchmarks.common import at_least, check, figure, notice, table
from cutstream.protocol.model.updates import edge_update
from cutstream.protocol.packing import pack
from cutstream.protocol.redis.keys import Keys
from cutstream.protocol.wire.entries import encode
from cutstream.worker import Worker
from cutstream.worker.admin.embedded import embedded_server
from cutstream.worker.admin.status import status
from cutstream.worker.engine import warm_up

_KEYS = Keys("default")
_STANDING, _NAMES = 2000, 5000  # edges that are there at any time, and vertices

Fields = dict[str, Any]


def _text(op: str, u: str, v: str, number: int) -> Fields:
    return {"op": op, "u": u, "v": v}


def _msgpack(op: str, u: str, v: str, number: int) -> Fields:
    return {"msgpack": pack({"op": op, "edges": [[u, v]]})}


def _client(op: Any, u: str, v: str, number: int) -> Fields:
    envelope = {"version": 1, "producer": "p" * 24, "sequence": number, "reply": "p" * 24, "offset": 100 * number}
    return {**envelope, "msgpack": next(encode(edge_update(op, [(u, v)])))}


def _timed(op: str, u: str, v: str, number: int) -> Fields:
    return {"op": op, "u": u, "v": v, **({"time": 1.7e9 + number / 1000} if op == "insert" else {})}


_FORMS = {"Text": _text, "msgpack": _msgpack, "msgpack, as `Client` sends it": _client, "Timed, in a window": _timed}


def run(quick: bool) -> None:
    count, repeats = (20_000, 1) if quick else (100_000, 3)
    warm_up(queries=())
    with embedded_server() as server:
        if server.url is None:
            return notice("the service is measured on a real redis-server, and none is installed")
        rows = [[name, *_compare(server.url, form, count, repeats)] for name, form in _FORMS.items()]
    table("entries", ["One-edge entries that alternate", "Bare XREAD", "Worker", "Ratio", "Target", "Met"], rows)


def _compare(url: str, form: Callable[..., Fields], count: int, repeats: int) -> list[str]:
    """The worker's time includes its start, and the snapshot that it ends with."""
    connection, reading, working = redis.Redis.from_url(url), [], []
    _fill(connection, form, count)
    log = connection.dump(_KEYS["log"])
    for _ in range(repeats):
        connection.flushall()
        connection.restore(_KEYS["log"], 0, log)
        reading.append(_seconds(lambda: _read(connection)))
        working.append(_seconds(lambda: Worker(url, snapshot_entries=10**9).run(burst=True)))
        seen = status(url)
        check((seen.edges, seen.rejected, seen.lag_entries) == (_STANDING, 0, 0), "every entry is applied")
    ratio = min(reading) / min(working)
    return [*(f"{count / min(seconds):,.0f}/s" for seconds in (reading, working)), figure(ratio), *at_least(ratio, 0.4)]


def _fill(connection: redis.Redis, form: Callable[..., Fields], count: int) -> None:
    """Insert distinct edges, and once enough stand, delete the oldest after each."""
    connection.flushall()
    codes = np.random.default_rng(0).choice(_NAMES**2 // 4, (count + _STANDING) // 2, replace=False).tolist()
    edges = [(f"user-{code % (_NAMES // 2)}", f"item-{code // (_NAMES // 2)}") for code in codes]
    pipeline = connection.pipeline(transaction=False)
    if form is _timed:
        pipeline.xadd(_KEYS["log"], {"op": "set_window", "length": "1h"})
    for number, edge in enumerate(edges):
        pipeline.xadd(_KEYS["log"], form("insert", *edge, 2 * number))
        if number >= _STANDING:
            pipeline.xadd(_KEYS["log"], form("delete", *edges[number - _STANDING], 2 * number + 1))
    pipeline.execute()


def _read(connection: redis.Redis) -> None:
    last = b"0"
    while reply := connection.xread({_KEYS["log"]: last}, count=1000):
        [(_, entries)] = reply
        last = entries[-1][0]


def _seconds(action: Callable[[], object]) -> float:
    """Wall-clock time, since Redis does some of the work."""
    started = time.perf_counter()
    action()
    return time.perf_counter() - started
