"""Prometheus metrics, which need the optional `prometheus_client`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.redis.link import Link
from cutstream.worker.admin.status import read_status
from cutstream.worker.telemetry.events import event

_QUERY_SECONDS = (0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 1000)
_GAUGES = {  # by the field of the status
    "lag_entries": ("lag_entries", "Entries in the log that are not yet applied"),
    "lag_bytes": ("lag_bytes", "Bytes from clients that are not yet applied"),
    "lag_seconds": ("lag_seconds", "Age of the oldest entry that is not yet applied"),
    "snapshot_age": ("snapshot_age_seconds", "Age of the newest snapshot"),
    "vertices": ("vertices", "Vertices in the graph"),
    "edges": ("edges", "Distinct edges in the graph"),
    "pending": ("pending_queries", "Queries that are out with job workers"),
    "healthy": ("serving", "1 while some worker holds the lease of an undamaged graph"),
}


class Metrics:
    """What a worker counts. This one counts nothing, for a worker that serves no metrics."""

    def applied(self, entries: int, rows: int) -> None:
        """Count log entries, and the edges and vertices in their updates."""

    def answered(self, kind: str, by: str, seconds: float) -> None:
        """Count a query, which the "worker" or a "job" answered."""

    def rejected(self) -> None:
        """Count a rejected entry."""


class _Prometheus(Metrics):
    def __init__(self, link: Link) -> None:
        from prometheus_client import CollectorRegistry, Counter, Histogram

        self._link, self._graph = link, link.keys.graph
        self.registry = CollectorRegistry()
        self.registry.register(self)

        def counter(name: str, text: str) -> Any:
            return Counter(f"cutstream_{name}", text, ["graph"], registry=self.registry).labels(self._graph)

        self._entries = counter("entries", "Log entries that this worker has applied")
        self._rows = counter("updates", "Edges and vertices in the updates that this worker has applied")
        self._rejected = counter("rejected_entries", "Entries that this worker has rejected")
        labels = ["graph", "query", "by"]
        self._seconds = Histogram(
            "cutstream_query_seconds", "Time to answer a query", labels, registry=self.registry, buckets=_QUERY_SECONDS
        )

    def applied(self, entries: int, rows: int) -> None:
        self._entries.inc(entries)
        self._rows.inc(rows)

    def answered(self, kind: str, by: str, seconds: float) -> None:
        self._seconds.labels(self._graph, kind, by).observe(seconds)

    def rejected(self) -> None:
        self._rejected.inc()

    def collect(self) -> Iterator[Any]:
        """Read the gauges from Redis at each scrape, so that they are right while the worker is busy."""
        try:
            status = read_status(self._link.within(0))
        except ServiceError:
            status = None
        yield self._gauge("redis_up", "1 if Redis answered this scrape", status is not None)
        if status is not None:
            yield self._gauge("damaged", "1 while the graph needs a repair or a restore", status.damage is not None)
            for field, (name, text) in _GAUGES.items():
                if (value := getattr(status, field)) is not None:
                    yield self._gauge(name, text, value)

    def _gauge(self, name: str, text: str, value: float) -> Any:
        from prometheus_client.core import GaugeMetricFamily

        gauge = GaugeMetricFamily(f"cutstream_{name}", text, labels=["graph"])
        gauge.add_metric([self._graph], float(value))
        return gauge


@contextmanager
def serving_metrics(link: Link, address: tuple[str, int] | None) -> Iterator[Metrics]:
    """Serve metrics over HTTP at a host and a port. Without an address, count nothing."""
    if address is None:
        yield Metrics()
        return
    try:
        from prometheus_client import start_http_server
    except ImportError:
        raise ServiceError("metrics need prometheus_client: pip install prometheus_client") from None
    metrics, (host, port) = _Prometheus(link), address
    try:
        server, _ = start_http_server(port, host, metrics.registry)
    except OSError as error:
        raise ServiceError(f"cannot serve metrics at {host}:{port}: {error.strerror}") from None
    event(logging.INFO, "metrics", "Serving metrics", host=server.server_address[0], port=server.server_port)
    try:
        yield metrics
    finally:
        server.shutdown()
        server.server_close()
