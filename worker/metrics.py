"""Serving a worker's metrics to Prometheus. It needs the optional package `prometheus_client`."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from cutstream.protocol.errors import ServiceError, Unavailable
from cutstream.protocol.redis.drivers import finish
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.readings import Reading, read_readings
from cutstream.worker.admin.status import Status, read_status
from cutstream.worker.telemetry.events import Metrics, event

if TYPE_CHECKING:
    from prometheus_client import Metric

_PATIENCE = 0.5  # seconds for which a scrape waits for any one reply of Redis
_QUERY_SECONDS = (0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 1000)
_GAUGES: dict[str, tuple[str, Callable[[Status], float | None]]] = {
    "lag_entries": ("Entries in the log that are not yet applied", lambda seen: seen.lag_entries),
    "lag_bytes": ("Bytes from clients that are not yet applied", lambda seen: seen.lag_bytes),
    "lag_seconds": ("Age of the oldest entry that is not yet applied", lambda seen: seen.lag_seconds),
    "no_progress_seconds": ("Time for which entries have waited with none applied", lambda seen: seen.no_progress),
    "running_seconds": ("Age of the query that the worker is running", lambda seen: seen.running_seconds or 0),
    "snapshot_age_seconds": ("Age of the newest snapshot", lambda seen: seen.snapshot_age),
    "history_seconds": ("How far back a query can ask", lambda seen: seen.history_seconds),
    "vertices": ("Vertices in the graph", lambda seen: seen.vertices),
    "edges": ("Distinct edges in the graph", lambda seen: seen.edges),
    "clock_seconds": ("The latest event time", lambda seen: seen.clock),
    "late_events": ("Events that came after their window had passed", lambda seen: seen.late_events),
    "pending_queries": ("Queries with job workers, or about the past", lambda seen: seen.pending),
    "serving": ("1 while a worker serves the graph and makes progress", lambda seen: seen.healthy),
    "damaged": ("1 while the graph needs a repair or a restore", lambda seen: seen.damage is not None),
    "stalled": ("1 while no worker can apply the next update", lambda seen: seen.stall is not None),
}


class _Scrape(threading.Thread):
    """Reads the graphs' states in a thread of its own, so that a scrape does not wait while Redis hangs.

    `found` has each graph's status, or None for one that is out of reach. `is_up` is for a worker without graphs.
    """

    def __init__(self, gateways: list[Gateway], server: Gateway) -> None:
        super().__init__(name="cutstream-metrics", daemon=True)
        self.found: dict[str, Status | None] = dict.fromkeys(gateway.keys.graph for gateway in gateways)
        self.watches: dict[str, dict[str, Reading]] = {}
        self.is_up, self.heard_at = False, time.monotonic()
        self._gateways, self._server = gateways, server
        self.start()

    def run(self) -> None:
        with suppress(ServiceError):
            if not self._gateways:
                self._server.within(0).ping()
                self.is_up = True
        for gateway in self._gateways:
            try:
                self.found[gateway.keys.graph] = finish(read_status(gateway.within(0).awaitable, warnings=False))
                self.heard_at = time.monotonic()
                self.watches[gateway.keys.graph] = finish(read_readings(gateway.within(0).awaitable))
            except ServiceError as error:
                if isinstance(error, Unavailable) and not gateway.awaitable.driver.is_cluster:
                    return

    def wait(self) -> None:
        while self.is_alive() and (left := self.heard_at + _PATIENCE - time.monotonic()) > 0:
            self.join(left)


class _Prometheus(Metrics):
    def __init__(self, gateways: Callable[[], list[Gateway]], server: Gateway) -> None:
        from prometheus_client import CollectorRegistry, Counter, Histogram

        self._gateways, self._server = gateways, server
        self._scrape: _Scrape | None = None
        self.registry = CollectorRegistry()
        self.registry.register(self)

        def counter(name: str, text: str) -> Counter:
            return Counter(f"cutstream_{name}", text, ["graph"], registry=self.registry)

        self._entries = counter("entries", "Log entries that this worker has applied")
        self._rows = counter("updates", "Edges and vertices in the updates that this worker has applied")
        self._rejected = counter("rejected_entries", "Entries that this worker has rejected")
        labels = ["graph", "query", "by"]
        self._seconds = Histogram(
            "cutstream_query_seconds", "Time to answer a query", labels, registry=self.registry, buckets=_QUERY_SECONDS
        )
        self._timed: set[tuple[str, str, str]] = set()

    def applied(self, graph: str, entries: int, rows: int) -> None:
        self._entries.labels(graph).inc(entries)
        self._rows.labels(graph).inc(rows)

    def answered(self, graph: str, kind: str, by: str, seconds: float) -> None:
        self._timed.add((graph, kind, by))
        self._seconds.labels(graph, kind, by).observe(seconds)

    def rejected(self, graph: str) -> None:
        self._rejected.labels(graph).inc()

    def forget(self, graph: str) -> None:
        for counter in (self._entries, self._rows, self._rejected):
            with suppress(KeyError):
                counter.remove(graph)
        for labels in [labels for labels in list(self._timed) if labels[0] == graph]:
            self._timed.remove(labels)
            self._seconds.remove(*labels)

    def collect(self) -> Iterator["Metric"]:
        """Read the gauges from Redis at each scrape, so that they are right while the worker is busy."""
        if not (self._scrape and self._scrape.is_alive()):
            self._scrape = _Scrape(self._gateways(), self._server)
        (scrape := self._scrape).wait()
        found = dict(scrape.found)
        for graph in found:
            for counter in (self._entries, self._rows, self._rejected):
                counter.labels(graph)  # so that it starts at 0
        up = {graph: seen is not None for graph, seen in found.items()} or {"": scrape.is_up}
        yield _gauge("redis_up", "1 if Redis answered this scrape", up)
        for name, (text, value_of) in _GAUGES.items():
            yield _gauge(name, text, {graph: value_of(seen) for graph, seen in found.items() if seen})
        yield from _watch_gauges(dict(scrape.watches))


def _watch_gauges(graphs: dict[str, dict[str, Reading]]) -> list["Metric"]:
    from prometheus_client.core import GaugeMetricFamily

    labels = ["graph", "watch", "query"]
    values = GaugeMetricFamily("cutstream_watch_value", "A watch's cut, or the count that it follows", labels=labels)
    alarms = GaugeMetricFamily("cutstream_watch_alarm", "1 while a watch is in alarm", labels=labels)
    for graph, readings in graphs.items():
        for watch, (query, value, alarm) in readings.items():
            values.add_metric([graph, watch, query], math.nan if value is None else value)
            alarms.add_metric([graph, watch, query], alarm)
    return [values, alarms]


def _gauge(name: str, text: str, values: Mapping[str, float | None]) -> "Metric":
    from prometheus_client.core import GaugeMetricFamily

    gauge = GaugeMetricFamily(f"cutstream_{name}", text, labels=["graph"])
    for graph, value in values.items():
        if value is not None:
            gauge.add_metric([graph], float(value))
    return gauge


@contextmanager
def serving_metrics(
    gateways: Callable[[], list[Gateway]], server: Gateway, address: tuple[str, int] | None
) -> Iterator[Metrics]:
    """Serve metrics of the graphs that `gateways` lead to, at a host and a port. Without an address, count nothing."""
    if address is None:
        yield Metrics()
        return
    try:
        from prometheus_client import start_http_server
    except ImportError:
        raise ServiceError("metrics need prometheus_client: pip install prometheus_client") from None
    metrics, (host, port) = _Prometheus(gateways, server), address
    try:
        http, _ = start_http_server(port, host, metrics.registry)
    except OSError as error:
        raise ServiceError(f"cannot serve metrics at {host}:{port}: {error.strerror}") from None
    event(logging.INFO, "metrics", "Serving metrics", host=http.server_address[0], port=http.server_port)
    try:
        yield metrics
    finally:
        http.shutdown()
        http.server_close()
