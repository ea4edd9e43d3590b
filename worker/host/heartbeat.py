"""The heartbeat says that a worker is alive, renews its leases, and learns what has changed for each of its graphs.

One heartbeat serves all of a worker's graphs. An idle graph costs Redis four commands a beat, so a worker with many
graphs beats less often, down to five times in two leases.
"""

import random
import time
from collections import Counter
from collections.abc import Callable
from itertools import chain

from cutstream.protocol.errors import ServiceError, Unavailable
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker import lua
from cutstream.worker.engine.compiling.progress import is_compiling
from cutstream.worker.host.chores import ByServer
from cutstream.worker.serving.held import HeldGraph

_KEYS = ("state", "lease", "workers", "log", "cancelled", "pending")
_BATCH = 100  # graphs in one script
_GRAPHS_A_SECOND = 500  # past which the beats come less often
_CENSUS_EVERY = 30  # beats between two checks of a graph's list of workers, if it is idle among many
_MOST_CLAIMS = 50  # graphs that are asked of other workers at a time


class Heartbeat:
    """One worker's heartbeat.

    Args:
        lease: The seconds for which a lease lasts.
        graphs: A function that gives the graphs to beat for.
        wake: What is called with each graph for which something has changed.
    """

    def __init__(self, lease: float, graphs: Callable[[], list[HeldGraph]], wake: Callable[[HeldGraph], None]) -> None:
        self._lease, self._graphs, self._wake = lease, graphs, wake
        self._send = ByServer(self._send_to_server)
        self._claims: set[HeldGraph] = set()
        self._beats, self._interval = 0, 0.0
        self._is_small = True
        self._paused_at = time.monotonic(), time.process_time()

    def beat(self) -> float:
        """Beat once, and return the seconds to pause for."""
        started, graphs = time.monotonic(), self._graphs()
        delay = min(started - self._paused_at[0], time.process_time() - self._paused_at[1]) - self._interval
        for held in graphs:
            held.lease.note_delay(delay)
        self._interval = max(min(self._lease / 5, 0.5), min(len(graphs) / _GRAPHS_A_SECOND, 0.4 * self._lease))
        self._beats, self._is_small = self._beats + 1, len(graphs) <= _BATCH
        self._claim_fair_share(graphs)
        self._send(graphs)
        self._paused_at = time.monotonic(), time.process_time()
        return max(started + self._interval - time.monotonic(), self._interval / 5)

    def _claim_fair_share(self, graphs: list[HeldGraph]) -> None:
        """Ask the worker that serves the most graphs for half of its lead. Each move evens the load, so moves end."""
        now, self._claims = time.monotonic(), set()
        others = Counter(held.lease.holder for held in graphs if not held.lease.token and held.lease.holder)
        if not others or any(held.lease.claimed_until > now and not held.lease.token for held in graphs):
            return
        ((busiest, load),) = others.most_common(1)
        lead = load - sum(bool(held.lease.token) for held in graphs)
        ready = [
            held for held in graphs if held.lease.holder == busiest and held.is_standing_by and not held.context.burst
        ]
        self._claims = set(random.sample(ready, max(0, min(lead // 2, len(ready), _MOST_CLAIMS))))
        for held in self._claims:
            held.lease.claimed_until = now + 2 * self._interval + 2
            self._wake(held)

    def _send_to_server(self, graphs: list[HeldGraph]) -> None:
        """Beat in batches, or on a cluster for each graph alone. The graphs' own steps report what fails here."""
        size = 1 if graphs[0].server else _BATCH
        batches = [graphs[start : start + size] for start in range(0, len(graphs), size)]
        while batches:
            try:
                self._send_batch(batch := batches.pop())
            except Unavailable:
                if size > 1:
                    return
            except ServiceError:  # some graph's keys are forbidden, or of another type
                batches += [batch[::2], batch[1::2]] if len(batch) > 1 else []

    def _send_batch(self, graphs: list[HeldGraph]) -> None:
        tokens, recent = [held.lease.token for held in graphs], time.monotonic() - self._interval
        words = f"reads={VERSION}" + " compiling" * (is_compiling() or graphs[0].context.jobs.is_compiling)
        rows = []
        for held, token in zip(graphs, tokens, strict=True):
            census = self._is_small or held.last_entry_at > recent or (self._beats + hash(held)) % _CENSUS_EVERY == 0
            wishes = "census " * census + "claim" * (held in self._claims)
            rows.append((token, held.lease.milliseconds, f"{held.cursor} {words}", held.running.describe(), wishes))
        keys = [held.gateway.keys[name] for held in graphs for name in _KEYS]
        replies = graphs[0].gateway.within(0).run(lua.BEAT, graphs[0].lease.name, *chain.from_iterable(rows), keys=keys)
        for held, token, (news, holder, signature, cancelled) in zip(graphs, tokens, replies, strict=True):
            held.running.note_cancelled(zip(cancelled[::2], cancelled[1::2], strict=True))
            has_news = held.lease.note_heartbeat(
                token, news.decode().split(), holder.decode(errors="replace"), self._interval
            )
            if signature != held.signature:
                held.signature, has_news = signature, True
                held.reader.check_soon()
            if has_news:
                self._wake(held)
