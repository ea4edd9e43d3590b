"""How a graph is doing, read from Redis alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from cutstream.protocol.errors import GraphDamaged
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker import lua

STUCK_AFTER = 60.0  # seconds
_NEARLY_FULL = 0.9


@dataclass(frozen=True, kw_only=True)
class Status:
    """`position` is how far the log is applied, and `head` where it ends. Ages and lengths of time are in seconds.

    `lag_bytes` counts what clients have sent, and `pending` the queries that are out with job workers. `no_progress`
    is how long entries have waited with none applied; too long, and the graph is "stuck". `running` is the query that
    the worker is at. `stall` says why no worker can go on, and `failure` why the last one ended.
    """

    graph: str
    state: Literal["serving", "stuck", "stalled", "no worker", "damaged", "empty"]
    multigraph: bool | None
    window: float | None
    position: Position
    head: Position
    lag_entries: int
    lag_bytes: int
    lag_seconds: float
    vertices: int
    edges: int
    snapshot_position: Position | None
    snapshot_age: float | None
    active: str | None
    standbys: list[str]
    pending: int
    rejected: int
    last_rejection: str | None
    damage: str | None
    warnings: list[str]
    links: bool = False
    clock: float | None = None
    late_events: int = 0
    no_progress: float = 0.0
    running: str | None = None
    running_position: Position | None = None
    running_seconds: float | None = None
    stall: str | None = None
    stall_position: Position | None = None
    failure: str | None = None

    @property
    def healthy(self) -> bool:
        """Whether a query would be answered."""
        return self.state == "serving"


class Task(NamedTuple):
    """A query at its `position`, or a look at a watch, which has none. `name` is for cancelling it."""

    name: str
    position: Position | None
    seconds: float
    query: str


def status(connection: Connection, graph: str = DEFAULT_GRAPH, stuck_after: float = STUCK_AFTER) -> Status:
    """Return a graph's status. Raises Unavailable at once if Redis cannot be reached."""
    with Gateway(connection, graph) as gateway:
        return read_status(gateway, stuck_after)


def read_status(gateway: Gateway, stuck_after: float = STUCK_AFTER, warnings: bool = True) -> Status:
    """Like `status`, over a gateway that is open."""
    seen = Overview(gateway, with_log=True)
    behind = seen.head > seen.mark
    waiting = gateway.run(lua.NEXT_ENTRY, str(seen.mark)) if behind else []
    lag = max(0.0, round(seen.now - Position(waiting[0]).time, 3)) if waiting else 0.0
    no_progress = max(0.0, min(lag, round(seen.now - seen.number("progress_time") / 1000, 3)))
    is_stuck = no_progress > stuck_after and not seen.compiling
    task = running_task(seen) if seen.active else None
    damage = seen.damage or _evident_damage(seen)
    has_snapshot = seen.text("snapshot_time") is not None
    return Status(
        graph=gateway.keys.graph,
        state="damaged" if damage else _state(seen, is_stuck),
        multigraph=seen.multigraph,
        window=seen.window,
        position=seen.mark,
        head=seen.head,
        lag_entries=max(1, seen.added - seen.number("applied_entries")) if behind else 0,
        lag_bytes=max(0, seen.number("offset") - seen.number("applied_offset")) if behind else 0,
        lag_seconds=lag,
        vertices=seen.number("vertices"),
        edges=seen.number("edges"),
        snapshot_position=seen.position("snapshot_position") if has_snapshot else None,
        snapshot_age=max(0.0, round(seen.now - seen.number("snapshot_time") / 1000, 3)) if has_snapshot else None,
        active=seen.active,
        standbys=sorted(seen.workers.keys() - {seen.active}),
        pending=len(seen.pending),
        rejected=seen.number("rejected"),
        last_rejection=seen.text("last_rejection"),
        damage=damage and str(GraphDamaged(damage)),
        warnings=_warnings(gateway) if warnings else [],
        links=seen.kind == GraphType.LINKS,
        clock=float(clock) if (clock := seen.text("clock")) else None,
        late_events=seen.number("late_events"),
        no_progress=no_progress,
        running=task.query if task else None,
        running_position=task.position if task else None,
        running_seconds=task.seconds if task else None,
        stall=seen.stall,
        stall_position=seen.stall_position,
        failure=seen.failure,
    )


def running_task(seen: Overview) -> Task | None:
    """Return what the last active worker was running at its last heartbeat, unless that is known to be over."""
    if not (text := seen.text("running")):
        return None
    name, seconds, query = text.split(" ", 2)
    position = Position(name) if name[0].isdigit() else None
    is_over = position is not None and position <= seen.mark and position not in seen.pending
    return None if is_over else Task(name, position, float(seconds), query)


def _state(seen: Overview, is_stuck: bool) -> Literal["serving", "stuck", "stalled", "no worker", "empty"]:
    if seen.stall:
        return "stalled"
    if seen.active:
        return "stuck" if is_stuck else "serving"
    return "no worker" if seen.added else "empty"


def eviction_warning(memory: Mapping[str, Any]) -> str | None:
    """Return a warning if, by its INFO on memory, Redis may drop keys."""
    if (policy := memory.get("maxmemory_policy", "noeviction")) == "noeviction":
        return None
    return f"Redis's maxmemory-policy is {policy}, so it may drop the log, snapshots or results; set it to noeviction"


def _evident_damage(seen: Overview) -> str | None:
    """Return what is wrong even before a worker has looked."""
    reached = max(seen.mark, seen.position("appended"))
    return f"the log is gone, though it had reached {reached}" if reached != START and not seen.length else None


def _warnings(gateway: Gateway) -> list[str]:
    memory, warnings = gateway.info("memory"), []
    if eviction := eviction_warning(memory):
        warnings.append(eviction)
    if (limit := memory.get("maxmemory")) and memory["used_memory"] > _NEARLY_FULL * limit:
        warnings.append(f"Redis uses {memory['used_memory'] / limit:.0%} of its maxmemory; at 100% producers wait")
    if gateway.info("persistence").get("aof_enabled") == 0:
        warnings.append("Redis keeps no append-only file, so its restart loses recent updates; set appendonly yes")
    return warnings
