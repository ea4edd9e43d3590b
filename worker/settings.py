"""A worker's settings, and the budgets that follow from them and from Redis's memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cutstream.protocol.model.names import shown
from cutstream.protocol.model.times import is_number

MIB = 2**20
_LEAST_SHARE = MIB  # of one graph in a budget that many graphs divide
_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keywords of `Worker`. Times are in seconds, and sizes in bytes.

    Attributes:
        lease: How long a silent worker keeps the graph before a standby takes it.
        snapshot_entries: A snapshot is due after so many entries of the log.
        snapshot_seconds: A snapshot is due so long after the last one, if anything has happened.
        snapshot_bytes: A snapshot is due after so much log, or after as much as the last snapshot if that is more.
        max_backlog: Clients are held back while so much of the log is not yet applied.
        keep_results: How much of the answers is kept for subscribers, and how much of the watches' notices.
        keep_history: How much of the graph's history is kept for questions about the past. With 0, none is.
        history_days: How many days back that history reaches, as far as `keep_history` allows.
        query_timeout: How long the worker itself may spend on a query, or on one look at a watch.
        jobs_url: The Redis that holds the queue for job workers, if it is not the graph's.
        offload_after: A query that is expected to take so long goes to a job worker, if one is alive.
        job_timeout: How long a job worker may spend on a query.
        metrics: Where to serve Prometheus metrics: a port on loopback, or "HOST:PORT".

    Raises:
        ValueError: A setting is out of its range.
    """

    lease: float = 5.0
    snapshot_entries: int = 100_000
    snapshot_seconds: float = 300.0
    snapshot_bytes: int = 64 * MIB
    max_backlog: int = 256 * MIB
    keep_results: int = 64 * MIB
    keep_history: int = 256 * MIB
    history_days: float = 40.0
    query_timeout: float = 3600.0
    jobs_url: str | None = field(default=None, repr=False)  # it may hold a password
    offload_after: float = 0.25
    job_timeout: float = 3600.0
    metrics: str | int | None = None

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            if not is_number(value := getattr(self, name)) or not least <= value <= most:
                limit = "up" if most == math.inf else f"to {most:,}"
                raise ValueError(f"{name} must be a number from {least} {limit}, not {shown(value)}")
        self.metrics_address()

    def metrics_address(self) -> tuple[str, int] | None:
        """Return the host and the port for metrics, if they are wanted."""
        if self.metrics is None:
            return None
        host, _, port = str(self.metrics).rpartition(":")
        if not (port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 2**16):
            raise ValueError(f'metrics must be a port, or "HOST:PORT", not {shown(self.metrics)}')
        return host.strip("[]") or _LOOPBACK, int(port)


_RANGES = {
    "lease": (0.1, 3600),
    "snapshot_entries": (1, math.inf),
    "snapshot_seconds": (0.01, math.inf),
    "snapshot_bytes": (1, math.inf),
    "max_backlog": (1, 2**50),
    "keep_results": (1, 2**50),
    "keep_history": (0, 2**50),
    "history_days": (0, math.inf),
    "query_timeout": (0.001, math.inf),
    "offload_after": (0, math.inf),
    "job_timeout": (1, 30 * 86400),
}


class Budgets(NamedTuple):
    """The bytes that one graph may use in Redis: for its backlog, its log between snapshots, results and history."""

    backlog: int
    log: float
    results: int
    history: int


def budgets(settings: Settings, maxmemory: int, snapshot_size: int, graphs: int = 1) -> Budgets:
    """Return the settings, cut down so that a worker's `graphs` stay well inside `maxmemory`, if there is one."""
    room = maxmemory / 8 or math.inf
    share = max(room / (graphs or 1), min(room, _LEAST_SHARE))
    return Budgets(
        backlog=int(min(settings.max_backlog, share)),
        log=min(max(min(settings.snapshot_bytes, share), snapshot_size), room),
        results=int(min(settings.keep_results, share / 4)),
        history=int(min(settings.keep_history, share)),
    )


def eviction_warning(memory: Mapping[str, object]) -> str | None:
    """Return a warning if Redis may drop keys, by the section `memory` of its INFO."""
    if (policy := memory.get("maxmemory_policy", "noeviction")) == "noeviction":
        return None
    return f"Redis's maxmemory-policy is {policy}, so it may drop the log, snapshots or results; set it to noeviction"
