"""One heartbeat for all of a worker's graphs: it renews their leases, and brings each its news.

An idle graph costs four commands a beat. So a worker with many beats less often, down to five times in two leases.
"""

import random
import time
from collections import Counter
from collections.abc import Callable
from itertools import chain

from cutstream.protocol.errors import ServiceError, Unavailable
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker import lua
from cutstream.worker.host.threads import ByServer
from cutstream.worker.serving.node import Node
from cutstream.worker.telemetry.compiling import is_compiling

_KEYS = ("state", "lease", "workers", "log", "cancelled", "pending")
_BATCH = 100  # graphs in one script
_GRAPHS_A_SECOND = 500
_CENSUS_EVERY = 30  # beats, for a graph that is idle among many
_MOST_CLAIMS = 50  # graphs that are asked of other workers at a time


class Heartbeat:
    """`wake` is called for each graph that has news."""

    def __init__(self, lease: float, nodes: Callable[[], list[Node]], wake: Callable[[Node], None]) -> None:
        self._lease, self._nodes, self._wake = lease, nodes, wake
        self._send = ByServer(self._send_to_server)
        self._claims: set[Node] = set()
        self._beats, self._interval = 0, 0.0
        self._is_small = True
        self._paused_at = time.monotonic(), time.process_time()

    def beat(self) -> float:
        """Beat once, and return the seconds to pause for."""
        started, nodes = time.monotonic(), self._nodes()
        starved = min(started - self._paused_at[0], time.process_time() - self._paused_at[1]) - self._interval
        for node in nodes:
            node.lease.allow_for(starved)
        self._interval = max(min(self._lease / 5, 0.5), min(len(nodes) / _GRAPHS_A_SECOND, 0.4 * self._lease))
        self._beats, self._is_small = self._beats + 1, len(nodes) <= _BATCH
        self._claim_fair_share(nodes)
        self._send(nodes)
        self._paused_at = time.monotonic(), time.process_time()
        return max(started + self._interval - time.monotonic(), self._interval / 5)

    def _claim_fair_share(self, nodes: list[Node]) -> None:
        """Ask the worker that serves the most graphs for half of its lead. Each move evens the load, so they end."""
        now, self._claims = time.monotonic(), set()
        others = Counter(node.lease.holder for node in nodes if not node.lease.token and node.lease.holder)
        if not others or any(node.lease.claimed_until > now and not node.lease.token for node in nodes):
            return
        ((busiest, load),) = others.most_common(1)
        lead = load - sum(bool(node.lease.token) for node in nodes)
        ready = [node for node in nodes if node.lease.holder == busiest and node.is_warm and not node.context.burst]
        self._claims = set(random.sample(ready, max(0, min(lead // 2, len(ready), _MOST_CLAIMS))))
        for node in self._claims:
            node.lease.claimed_until = now + 2 * self._interval + 2
            self._wake(node)

    def _send_to_server(self, nodes: list[Node]) -> None:
        """On a cluster a script reaches one graph. The graphs' own steps report what fails here."""
        size = 1 if nodes[0].server else _BATCH
        batches = [nodes[start : start + size] for start in range(0, len(nodes), size)]
        while batches:
            try:
                self._send_batch(batch := batches.pop())
            except Unavailable:
                if size > 1:
                    return
            except ServiceError:  # some graph's keys are forbidden, or of another type
                batches += [batch[::2], batch[1::2]] if len(batch) > 1 else []

    def _send_batch(self, nodes: list[Node]) -> None:
        tokens, recent = [node.lease.token for node in nodes], time.monotonic() - self._interval
        words = f"reads={VERSION}" + " compiling" * (is_compiling() or nodes[0].context.jobs.is_compiling)
        rows = []
        for node, token in zip(nodes, tokens, strict=True):
            census = self._is_small or node.last_entry_at > recent or (self._beats + hash(node)) % _CENSUS_EVERY == 0
            wishes = "census " * census + "claim" * (node in self._claims)
            rows.append((token, node.lease.milliseconds, f"{node.cursor} {words}", node.running.describe(), wishes))
        keys = [node.gateway.keys[name] for node in nodes for name in _KEYS]
        replies = nodes[0].gateway.within(0).run(lua.BEAT, nodes[0].lease.name, *chain.from_iterable(rows), keys=keys)
        for node, token, (news, holder, signature, cancelled) in zip(nodes, tokens, replies, strict=True):
            node.running.hear(zip(cancelled[::2], cancelled[1::2], strict=True))
            has_news = node.lease.hear(token, news.decode().split(), holder.decode(errors="replace"), self._interval)
            if signature != node.signature:
                node.signature, has_news = signature, True
                node.reader.check_soon()
            if has_news:
                self._wake(node)
