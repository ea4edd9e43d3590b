"""What an operator does to a running service: list its graphs, stop a query, or give up an update."""

import time

from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.drivers import finish
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.overview import CANCEL, Overview
from cutstream.protocol.wire.entries import decode, read_envelope
from cutstream.protocol.wire.positions import Position
from cutstream.worker import lua
from cutstream.worker.admin.status import STUCK_AFTER, Status, read_statuses, running_task


def graphs(connection: Connection, pattern: str = "*", stuck_after: float = STUCK_AFTER) -> list[Status]:
    """Return the status of each graph whose name matches, in order of names. It scans all of the server's keys.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        pattern: A pattern of names, such as "site-*".
        stuck_after: The seconds that entries may wait, with none applied, before a graph counts as stuck.

    Raises:
        ValueError: The pattern could match no graph's name.
        ServiceError: Redis cannot be reached, or refuses the scan.
    """
    with Gateway(connection) as gateway:
        return finish(read_statuses(gateway.awaitable, pattern, stuck_after))


def cancel(connection: Connection, graph: str, position: str | None = None) -> list[str]:
    """Have a query stopped and refused, also by a worker that starts later. It does not wait for that.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The graph's name.
        position: The query's position. By default it is the query that is running, or else all that are pending.

    Returns:
        A phrase for each query that is being stopped.

    Raises:
        ValueError: There is no such query.
    """
    with Gateway(connection, graph) as gateway:
        seen = Overview(gateway)
        if position is not None:
            tasks = {position: _unanswered(gateway, seen, Position(position))}
        elif task := running_task(seen):
            tasks = {task.name: f"{task.query} at {task.position}" if task.position else task.query}
        else:
            tasks = {str(position): f"the query at {position}" for position in sorted(seen.pending)}
        if not tasks:
            raise ValueError(f"no query is running on the graph {graph!r}")
        for name in tasks:
            gateway.run(CANCEL, str(name), "operator")
        return list(tasks.values())


def skip(connection: Connection, graph: str, position: str, timeout: float = 60.0) -> bool:
    """Give up the entry that a graph is stalled at. It is rejected, and every replay passes over it.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The graph's name.
        position: The entry's position, as `status` gives it.
        timeout: The seconds for which to wait for a worker to skip it.

    Returns:
        Whether a worker has skipped it. If none has, the next one will.

    Raises:
        ValueError: The graph is not stalled at `position`.
    """
    entry = Position(position)
    with Gateway(connection, graph) as untimed:
        if not untimed.run(lua.REQUEST_SKIP, str(entry)):
            stalled_at = Overview(untimed).stall_position
            actual = f"it is stalled at {stalled_at}" if stalled_at else "no entry holds it up"
            raise ValueError(f"the graph {graph!r} is not stalled at {entry}; {actual}")
        gateway = untimed.within(timeout)
        while (seen := Overview(gateway)).mark < entry:
            if gateway.time_left <= 0 or not seen.workers:
                return False
            time.sleep(0.05)
        if entry not in seen.set_aside:
            raise ValueError(f"a worker has got past the entry {entry} meanwhile, so nothing was skipped")
        return True


def _unanswered(gateway: Gateway, seen: Overview, position: Position) -> str:
    """Return a phrase for the unanswered query at `position`. Raises ValueError if there is none."""
    if position in seen.pending:
        return f"the query at {position}"
    if position <= seen.mark:
        raise ValueError(f"the worker is already past {position}")
    for record in gateway.range(gateway.keys["log"], position, position, 1):
        if isinstance(request := decode(record.fields, read_envelope(record.fields))[0], Query):
            return f"{request} at {position}"
    raise ValueError(f"the log has no query at {position}; only a query can be cancelled")
