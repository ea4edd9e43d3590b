"""Replaying a served graph's history in the caller's own process, one update at a time. It needs no worker."""

from collections.abc import Iterator
from datetime import datetime

from cutstream.protocol.model.arguments import past_moment
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.wire.positions import START, Position, last_position_at
from cutstream.worker.admin.reading import open_graph, read_to_end
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.history.past import History
from cutstream.worker.log.recent import Run


def replay_history(
    connection: Connection,
    graph: str,
    since: str | datetime | float | None = None,
    until: str | datetime | float | None = None,
) -> Iterator[tuple[Position, DynamicGraph]]:
    """Yield a graph as it was at `since`, then after each update up to `until`, and last once more at `until`.

    Each state comes after its position, whose `time` is in seconds since 1970. Each step changes the graph in place.

    Args:
        connection: A Redis URL, or a redis-py or fakeredis client.
        graph: The graph's name.
        since: A position or a time, as a query's `at` takes them. By default it is the oldest moment that is kept.
        until: The same for the end. It is the present by default, and at the latest.

    Raises:
        ValueError: There is no such graph, the history does not reach back to `since`, or `until` is before it.
        ServiceError: Redis cannot be reached, or the graph is damaged.
    """
    held = open_graph(connection, graph, with_history=True)
    with held.gateway:
        seen = read_to_end(held)
        if held.cursor == START:
            raise ValueError(f"there is no graph {graph!r} on this Redis")
        assert held.replica.recent is not None
        history = History(held.gateway, held.replica.origin, held.replica.recent)
        now = max(last_position_at(past_moment(seen.now)), held.cursor)
        held.unload()
        first = history.oldest if since is None else last_position_at(past_moment(since))
        last = now if until is None else min(last_position_at(past_moment(until)), now)
        history.check_reach(min(first, last))
        if last < first:
            raise ValueError(f"the start, {first.iso_time}, is after the end, {last.iso_time}")

        copy = history.nearest_copy(first)
        history.advance(copy, first)
        yield first, copy.replica.graph
        updates = (Run(rules, [record]) for rules, records in history.updates_after(first) for record in records)
        for update in updates:
            if update.records[0].position > last:
                break
            copy.apply(update)
            yield copy.since, copy.replica.graph
        yield last, copy.replica.graph
