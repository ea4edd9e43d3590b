"""What an operator does to a whole graph: back it up, restore it, repair it, or drop it."""

import os
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.keys import GRAPH_KEYS
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker import lua
from cutstream.worker.admin.reading import open_graph, read_to_end
from cutstream.worker.host.chores import repeating
from cutstream.worker.host.heartbeat import Heartbeat
from cutstream.worker.log.lease import Fenced
from cutstream.worker.replica import Replica
from cutstream.worker.serving.damage import reset
from cutstream.worker.serving.watching import continue_from_published
from cutstream.worker.snapshots.format import MAGIC, decode, encode


@dataclass(frozen=True)
class Summary:
    """What a backup holds, the `position` of the log at which the graph was that, and the `bytes` of its file."""

    position: Position
    vertices: int
    edges: int
    multigraph: bool
    watches: int
    bytes: int


def backup(connection: Connection, graph: str, path: str | os.PathLike[str]) -> Summary:
    """Write a graph, as of the present end of its log, to a file. It needs no worker, but as much memory as one.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The graph's name.
        path: The file, which appears whole or not at all.

    Raises:
        ValueError: There is no such graph, or no such folder.
        ServiceError: The graph is damaged, its log has an entry of a later release, or the file cannot be written.
    """
    held, target = open_graph(connection, graph), Path(path)
    if target.is_dir() or not target.parent.is_dir():
        raise ValueError(f"cannot write {target}: {'it is a folder' if target.is_dir() else 'there is no such folder'}")
    with held.gateway:
        read_to_end(held)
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
    """Load a graph from a file that `backup` wrote. Running workers switch to it.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The name that the graph is to have.
        path: The file.
        replace: Whether to discard a graph that has this name.

    Raises:
        ValueError: The file cannot be read, or the graph exists and `replace` is false.
        ServiceError: The restore was interrupted. The graph is then as it was.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(len(MAGIC))
            data += file.read() if data == MAGIC else b""
        snapshot = decode(data)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot restore from {path}: {getattr(error, 'strerror', None) or error}") from None
    held = open_graph(connection, graph)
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

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The graph's name.
        timeout: The seconds for which to wait for the worker.

    Returns:
        The position at which the graph starts afresh.

    Raises:
        ValueError: The graph is not damaged.
        TimeoutError: No worker has finished the repair in time.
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

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The graph's name.
        leave_mark: Whether to leave one small key with the time of the drop. It keeps a client from before the drop
            from reporting its entries lost, which would stop the next graph of this name.

    Raises:
        ServiceError: A worker that was given the graph's name still serves it. One that found it by a pattern lets go.
    """
    with Gateway(connection, graph) as gateway:
        if (deleted := gateway.run(lua.DROP, int(leave_mark), keys=[gateway.keys[name] for name in GRAPH_KEYS])) < 0:
            raise ServiceError(f"a worker still serves the graph {graph!r}; stop it first")
    return bool(deleted)


def _summary(replica: Replica, size: int) -> Summary:
    graph = replica.graph
    position, watches = replica.cursor.position, len(replica.watches)
    return Summary(position, graph.vertex_count, graph.edge_count, graph.multigraph, watches, size)
