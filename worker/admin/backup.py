"""What an operator does to a whole graph: back it up, restore it, repair it, or drop it."""

import os
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cutstream.protocol.errors import GraphDamaged, ServiceError
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.keys import GRAPH_KEYS
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker import lua
from cutstream.worker.host.chores import repeating
from cutstream.worker.host.heartbeat import Heartbeat
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.reader import Gap
from cutstream.worker.replica import Replica
from cutstream.worker.serving.context import Context
from cutstream.worker.serving.damage import reset
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.watching import continue_from_published
from cutstream.worker.settings import Settings
from cutstream.worker.snapshots.format import MAGIC, decode, encode

_PATIENCE = 60.0  # seconds for which an outage is waited out, once Redis has answered


@dataclass(frozen=True)
class Summary:
    """What went to or came from a file, and the `position` in the log at which the graph is that."""

    position: Position
    vertices: int
    edges: int
    multigraph: bool
    watches: int
    bytes: int


def backup(connection: Connection, graph: str, path: str | os.PathLike[str]) -> Summary:
    """Write the graph as of the log's present end to a file, which appears whole or not at all. It needs no worker."""
    held, target = _held(connection, graph), Path(path)
    if target.is_dir() or not target.parent.is_dir():
        raise ValueError(f"cannot write {target}: {'it is a folder' if target.is_dir() else 'there is no such folder'}")
    with held.gateway:
        _replay(held)
        continue_from_published(held.gateway, held.replica.watches)
    if held.replica.cursor.position == START:
        raise ValueError(f"there is no graph {graph!r} on this Redis")
    held.replica.offloaded.clear()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            file.writelines(encode(held.replica.snapshot()))
            file.flush()
            os.fsync(file.fileno())
            size = file.tell()
        draft.replace(target)
    except OSError as error:
        raise ServiceError(f"cannot write {target}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return _summary(held.replica, size)


def restore(connection: Connection, graph: str, path: str | os.PathLike[str], replace: bool = False) -> Summary:
    """Make a backup the graph. Running workers switch to it. A graph that exists is given up only with `replace`."""
    try:
        with open(path, "rb") as file:
            data = file.read(len(MAGIC))
            data += file.read() if data == MAGIC else b""
        snapshot = decode(data)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot restore from {path}: {getattr(error, 'strerror', None) or error}") from None
    held = _held(connection, graph)
    held.replica = Replica(held.context.forest, None, snapshot)  # a file that no worker could load changes nothing
    heartbeat = Heartbeat(held.settings.lease, lambda: [held], lambda held: None)
    with held.gateway, repeating("heartbeat", heartbeat.beat):
        try:
            if (begun := held.lease.begin_reset("replace" if replace else "create", START)) is None:
                raise ValueError(f"the graph {graph!r} exists; restore under another name, or give --replace")
            reset(held, *begun)
        except Fenced:
            raise ServiceError("the restore was interrupted, and the graph is as it was; try again") from None
        finally:
            held.lease.release(leaving=True)
    return _summary(held.replica, len(data))


def repair(connection: Connection, graph: str, timeout: float = 60.0) -> Position:
    """Accept that entries are lost: a running worker goes on from its best state, with what is left of the log.

    Returns the position at which the graph's history starts again. Raises ValueError if it is not damaged.
    """
    with Gateway(connection, graph) as untimed:
        before, gateway = Overview(untimed), untimed.within(timeout)
        if not gateway.run(lua.REQUEST_REPAIR, 1):
            advice = "" if before.workers else "; start `cutstream worker`, which checks it and carries out a repair"
            raise ValueError(f"no worker has found the graph {graph!r} damaged{advice}")
        while (seen := Overview(gateway)).epoch == before.epoch and seen.damage:
            if gateway.time_left <= 0:
                if not seen.active:
                    gateway.run(lua.REQUEST_REPAIR, 0)
                    raise TimeoutError("no worker took the repair up; start `cutstream worker`, and repair again")
                raise TimeoutError(f"the worker {seen.active} is still repairing; see `cutstream status`")
            time.sleep(0.05)
        return seen.mark if seen.epoch == before.epoch else seen.epoch


def drop(connection: Connection, graph: str, leave_mark: bool = True) -> bool:
    """Delete a graph with its log, snapshots and results, and tell whether there was one.

    Stop the workers that name it first; those that found it by a pattern let it go. The mark is one small key. It keeps
    a client from before from reporting its entries lost, which would stop the next graph of this name.
    """
    with Gateway(connection, graph) as gateway:
        if (deleted := gateway.run(lua.DROP, int(leave_mark), keys=[gateway.keys[name] for name in GRAPH_KEYS])) < 0:
            raise ServiceError(f"a worker still serves the graph {graph!r}; stop it first")
    return bool(deleted)


def _held(connection: Connection, graph: str) -> HeldGraph:
    held = HeldGraph(Gateway(connection, graph), Context(connection, Settings(), burst=True), serves=False)
    held.gateway.within(0).ping()
    held.gateway.deadline = held.gateway.within(_PATIENCE).deadline
    return held


def _replay(held: HeldGraph) -> None:
    """Bring the replica to where the log ends now. A worker may trim the log meanwhile."""
    seen = Overview(held.gateway, with_log=True)
    seen.raise_damage()
    seen.pending.clear()
    held.load()
    while True:
        try:
            while held.replica.cursor.position < seen.head:
                held.catch_up(seen, until=seen.head)
            return held.reader.check(held.replica.cursor)
        except Gap as gap:
            if gap.rewritten or not held.load(after=held.replica.cursor.position):
                raise GraphDamaged("; ".join([gap.reason, *held.snapshots.problems.values()])) from None


def _summary(replica: Replica, size: int) -> Summary:
    graph = replica.graph
    position, watches = replica.cursor.position, len(replica.watches)
    return Summary(position, graph.vertex_count, graph.edge_count, graph.multigraph, watches, size)
