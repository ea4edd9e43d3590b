"""The status of a graph: how it is doing, read from Redis alone, so that it needs no worker."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cutstream.protocol.errors import GraphDamaged
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.discovery import Discovery, checked_pattern
from cutstream.protocol.redis.drivers import finish
from cutstream.protocol.redis.gateway import AsyncGateway, Gateway
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.redis.readings import read_readings
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker import lua
from cutstream.worker.settings import eviction_warning

STUCK_AFTER = 60.0  # seconds
_NEARLY_FULL = 0.9


@dataclass(frozen=True, kw_only=True)
class Status:
    """How a graph is doing. Ages and lengths of time are in seconds.

    Attributes:
        state: One word for all of it. Only "serving" is healthy.
        position: How far the log is applied and published. `head` is where it ends.
        lag_entries: The entries between those two. `lag_bytes` counts those that clients sent, and `lag_seconds` is the
            age of the first.
        no_progress: How long entries have waited with none applied. If that is too long, the graph is "stuck".
        active: The worker that serves the graph, if one does. `standbys` are the others.
        running: The query that the active worker is answering, with `running_position` and `running_seconds`.
        pending: How many queries are to be answered later, such as those that job workers have.
        rejected: How many entries were refused. `last_rejection` has the position and the reason of the last.
        damage: What is missing of the graph, and what to do about it.
        stall: Why no worker can go on. `stall_position` is the entry to blame, if there is one.
        failure: Why the last worker ended, while no other serves.
        warnings: What is unsafe about the settings or the memory of Redis.
        clock: The latest event time. `late_events` counts the events that came after their window had passed.
        watches: The ids of the graph's watches. `alarms` has those that are in alarm.
        history_position: The oldest position that a query's `at` can ask about, if any. `history_seconds` is its age.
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
    watches: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)
    history_position: Position | None = None
    history_seconds: float | None = None

    @property
    def healthy(self) -> bool:
        """Whether a query would be answered."""
        return self.state == "serving"


class Task(NamedTuple):
    """What a worker is running: a query at its `position`, or a look at a watch. It is cancelled by its `name`."""

    name: str
    position: Position | None
    seconds: float
    query: str


def status(connection: Connection, graph: str = DEFAULT_GRAPH, stuck_after: float = STUCK_AFTER) -> Status:
    """Return a graph's status.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The graph's name.
        stuck_after: The seconds without progress after which a graph with waiting entries counts as stuck.

    Raises:
        Unavailable: Redis cannot be reached. It does not wait for that to pass.
    """
    with Gateway(connection, graph) as gateway:
        return finish(read_status(gateway.awaitable, stuck_after))


async def read_statuses(gateway: AsyncGateway, pattern: str = "*", stuck_after: float = STUCK_AFTER) -> list[Status]:
    """Return the status of each graph whose name matches, by name and without warnings. It scans all keys of Redis."""
    names = await Discovery(gateway, [checked_pattern(pattern)]).find(skip_unreachable=False)
    return [await read_status(gateway.for_graph(name), stuck_after, warnings=False) for name in sorted(names)]


async def read_status(gateway: AsyncGateway, stuck_after: float = STUCK_AFTER, warnings: bool = True) -> Status:
    """Return the status of a gateway's graph, as `status` does. Its `warnings` cost two more commands."""
    seen = await Overview.read(gateway, with_log=True)
    readings = await read_readings(gateway)
    behind = seen.head > seen.mark
    waiting = await gateway.run(lua.NEXT_ENTRY, str(seen.mark)) if behind else []
    lag = max(0.0, round(seen.now - Position(waiting[0]).time, 3)) if waiting else 0.0
    no_progress = max(0.0, min(lag, round(seen.now - seen.number("progress_time") / 1000, 3)))
    is_stuck = no_progress > stuck_after and not seen.compiling
    task = running_task(seen) if seen.active else None
    damage = seen.damage or _evident_damage(seen)
    has_snapshot = seen.text("snapshot_time") is not None
    oldest = _oldest_kept(seen)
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
        warnings=await _warnings(gateway) if warnings else [],
        links=seen.graph_type == GraphType.LINKS,
        clock=float(clock) if (clock := seen.text("clock")) else None,
        late_events=seen.number("late_events"),
        no_progress=no_progress,
        running=task.query if task else None,
        running_position=task.position if task else None,
        running_seconds=task.seconds if task else None,
        stall=seen.stall,
        stall_position=seen.stall_position,
        failure=seen.failure,
        watches=sorted(readings),
        alarms=sorted(watch for watch, reading in readings.items() if reading.alarm),
        history_position=oldest,
        history_seconds=None if oldest is None else max(0.0, round(seen.now - oldest.time, 3)),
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


def _oldest_kept(seen: Overview) -> Position | None:
    """Return where the history begins: with the archive, if that leads to the last snapshot, or else with that."""
    if seen.text("keep_history") == "0" or seen.origin == START:
        return None
    snapshot = seen.position("snapshot_position")
    return max(seen.origin, seen.position("history_from") if seen.position("history_through") >= snapshot else snapshot)


def _evident_damage(seen: Overview) -> str | None:
    """Return what is wrong even before a worker has looked."""
    reached = max(seen.mark, seen.position("appended"))
    return f"the log is gone, though it had reached {reached}" if reached != START and not seen.length else None


async def _warnings(gateway: AsyncGateway) -> list[str]:
    memory, warnings = await gateway.info("memory"), []
    if eviction := eviction_warning(memory):
        warnings.append(eviction)
    if (limit := memory.get("maxmemory")) and memory["used_memory"] > _NEARLY_FULL * limit:
        warnings.append(f"Redis uses {memory['used_memory'] / limit:.0%} of its maxmemory; at 100% producers wait")
    if (await gateway.info("persistence")).get("aof_enabled") == 0:
        warnings.append("Redis keeps no append-only file, so its restart loses recent updates; set appendonly yes")
    return warnings
