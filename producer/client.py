"""`Client`, which reaches a graph that a worker serves: its updates, queries and watches go through Redis."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self, TypeVar

from cutstream.producer.commits import commit
from cutstream.producer.pipeline import Pipeline
from cutstream.producer.session import Session, checked_timeout
from cutstream.producer.subscriptions import Notices, Results
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.rows import Row
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.drivers import BlockingDriver, finish
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Watch, make_watch
from cutstream.protocol.wire.positions import Position

Receipt = TypeVar("Receipt")


class BaseClient(GraphAPI[Receipt]):
    """The part of `Client` and `AsyncClient` that never waits. `graph` is the name of the graph."""

    def __init__(self, session: Session) -> None:
        self.graph = session.gateway.keys.graph
        self._session, self._graph_type = session, session.stated

    def __repr__(self) -> str:
        return f"{type(self).__name__}(graph={self.graph!r})"

    @property
    def timeout(self) -> float:
        """The seconds after which a call gives up. It may be set."""
        return self._session.timeout

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        self._session.timeout = checked_timeout(seconds)


class Client(BaseClient[Position]):
    """A graph that a worker serves. It has the updates and queries of `DynamicGraph`.

    An update returns its position once it is in the log. A query waits for its answer, which reflects every entry
    before it. Both keep trying through an outage. Threads may share a client, and a forked child may go on using it.

    Args:
        connection: A Redis URL, or a client of redis-py or fakeredis.
        graph: The name of the graph.
        multigraph: Whether the graph is a multigraph. If neither this nor `links` is given, the client adopts the type
            that the graph has, and a new graph is simple.
        timeout: The seconds after which a call raises TimeoutError.
        links: Whether the graph is one of links.
        linger: If given, an update is only checked and buffered, and returns None. The buffer is sent within so many
            seconds, and before a query, `flush` or `close`. A process that is killed loses what it has not sent: the
            updates of the last `linger` seconds, or those of a whole outage of Redis.

    Raises:
        ValueError: An argument is not valid. Redis is not contacted before the first call.

    >>> with Client(url, client.graph, linger=0.005) as quick:
    ...     for leaf in range(1, 100):
    ...         quick.insert([(0, leaf)])
    ...     quick.stats().edges
    99
    """

    def __init__(
        self,
        connection: Connection,
        graph: str = DEFAULT_GRAPH,
        multigraph: bool | None = None,
        timeout: float = 60.0,
        *,
        links: bool | None = None,
        linger: float | None = None,
    ) -> None:
        super().__init__(Session(BlockingDriver(connection), graph, multigraph, links, timeout, linger))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Send the updates that linger, and close the connections that were opened for a URL.

        It costs a round trip or two, and waits for no worker.

        Raises:
            ValueError: A lingering update was dropped, because the graph does not take it.
            TimeoutError: Lingering updates could not be sent in time. They are lost.

        >>> quick = Client(url, client.graph, linger=60)
        >>> quick.insert([("a", "b")])
        >>> quick.close()
        >>> client.stats().edges
        1
        """
        finish(self._session.close())

    @property
    def multigraph(self) -> bool:
        """Whether updates go to a multigraph: as this client was told, or else as the graph is."""
        return finish(self._session.graph_type()) is GraphType.MULTIGRAPH

    @property
    def links(self) -> bool:
        """Whether updates go to a graph of links: as this client was told, or else as the graph is."""
        return finish(self._session.graph_type()) is GraphType.LINKS

    @property
    def window(self) -> float | None:
        """The length of the graph's window in seconds, as far as the worker has applied the log; see `flush`."""
        return finish(self._session.window())

    def apply(self, change: Change) -> Position:
        """Append a change that is already in its checked form, and return its position, or None if it lingers.

        It costs a round trip, and does not wait for the worker. An update of more than a million edges goes as several
        entries, in order.

        Args:
            change: What `edge_update`, `change_from` or a file's reader has returned, for example.

        Raises:
            ValueError: The change does not suit the graph's type, or is too large for one entry.
            OutdatedWorker: A worker of the graph is of a release that cannot read it.
            TimeoutError: The log had no room in time, or Redis was out of reach.

        >>> from cutstream.protocol.model.updates import edge_update
        >>> client.apply(edge_update("insert", [("a", "b")])) < client.stats().position
        True
        """
        return finish(self._session.apply(change))  # type: ignore[return-value]

    def apply_row(self, row: Row) -> Position:
        return None if self._session.try_to_linger(row) else finish(self._session.apply_row(row))  # type: ignore[return-value]

    def commit(self, change: Change, key: str | None = None, timeout: float | None = None) -> Position:
        """Append a change as one entry, wait until the worker has applied it, and return its position.

        Args:
            change: A change in its checked form. `change_from` makes one from a map, as it may come from JSON.
            key: An idempotency key of up to 256 characters. If the graph has seen it among its last 10,000 keys, from
                any client, nothing is appended, and the outcome is that of the first call. So a call that has timed out
                can safely be made again.
            timeout: The seconds to wait, if not the client's own.

        Raises:
            Rejected: The worker refused the change, which changed nothing.
            ValueError: The change does not suit the graph's type, or the key was given for another change.
            TimeoutError: The outcome was not known in time. The change may still be applied.

        >>> from cutstream.protocol.wire.requests import change_from
        >>> change = change_from({"op": "insert", "edges": [["a", "b"]]})
        >>> client.commit(change, key="ticket-7") == client.commit(change, key="ticket-7")
        True
        """
        return finish(commit(self._session, change, key, timeout))

    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Append a query that is already in its checked form, and wait for its answer.

        It costs two round trips, and the query.

        Args:
            query: What `make_query` has returned.
            timeout: The seconds to wait, if not the client's own.

        Raises:
            Rejected: The worker refused or cancelled the query. It is a ValueError.
            TimeoutError: No answer came in time. The message says why, and the query is cancelled.
            ServiceError: Redis denies access, or the graph is damaged.

        >>> from cutstream.protocol.model.query import make_query
        >>> client.ask(make_query("stats")).edges
        0
        """
        return finish(self._session.ask(query, timeout))

    def pipeline(self, steps: Iterable[Change | Query]) -> Iterator[Result]:
        """Send changes and queries in order, and yield the answers in order. It costs a round trip for 64 steps.

        Args:
            steps: Changes and queries in their checked forms. They are read ahead of the answers, so this suits a
                recorded history and not a live source.

        Raises:
            Rejected: The worker refused a step. Later steps may be in the log already.
            TimeoutError: An answer did not come within the client's timeout.

        >>> from cutstream.protocol.model.query import make_query
        >>> from cutstream.protocol.model.updates import edge_update
        >>> steps = [make_query("stats"), edge_update("insert", [("a", "b")]), make_query("stats")]
        >>> [stats.edges for stats in client.pipeline(steps)]
        [0, 1]
        """
        pipeline = Pipeline(self._session, steps)
        try:
            while (result := finish(pipeline.next())) is not None:
                yield result
        finally:
            finish(pipeline.channel.close())

    def _ask_together(self, query: Query, parts: Sequence[Query], combine: Callable[[Sequence[Result]], Result]) -> Any:
        return self._deliver(query, combine(list(self.pipeline(parts))))

    def flush(self, timeout: float | None = None) -> Position:
        """Wait until the worker has applied all that was sent or lingers, and return the position that it has reached.

        It costs two round trips.

        Args:
            timeout: The seconds to wait, if not the client's own.

        Raises:
            ValueError: An update of this client was refused since the last flush. If the worker did, it is `Rejected`.
            TimeoutError: The worker did not get that far in time.

        >>> client.insert([("a", "b")]) < client.flush()
        True
        """
        return finish(self._session.flush(timeout))

    def results(self, after: str | None = None, timeout: float | None = None) -> Results:
        """Yield the answers to every caller's queries, as they are published. It costs the worker nothing.

        Args:
            after: The position after which to begin, or "now". By default the oldest answer that is kept comes first.
            timeout: The seconds without an answer after which the iterator ends. By default it waits for ever.

        Raises:
            MissedResults: From the iterator, if answers were dropped before it read them. It can go on after that.

        >>> asked = client.stats()
        >>> list(client.results(timeout=0)) == [asked]
        True
        """
        feed = self._session.results(after, timeout)
        finish(feed.locate())
        return Results(feed)

    def watch(
        self,
        query: str | Query,
        *,
        id: str | None = None,
        timeout: float | None = None,
        resume: bool = False,
        **options: Any,
    ) -> Notices:
        """Register a standing query, and yield its answer now and whenever it changes.

        Each look at the watch costs the worker a query. The iterator raises MissedResults if notices were dropped
        before it read them, and WatchLost if a restore or a drop takes the watch away.

        Args:
            query: What to watch, as a text such as "kecs=3" or as a checked query.
            id: A name under which the watch stays until it is removed. If it is registered already with this query,
                it goes on with its baseline and its alarm. Without an id, the watch goes with the iterator.
            timeout: The seconds without a notice after which the iterator ends. By default it waits for ever.
            resume: With an `id`, first yield the notices since the last `confirm()` of an earlier such iterator.
            **options: The query's arguments and scope, and `below`, `interval` and `hold` as in `make_watch`.

        Raises:
            ValueError: An argument is bad, or the graph has too many watches.
            TimeoutError: No worker registered the watch in time.

        >>> _ = client.insert([("a", "b"), ("b", "c"), ("c", "a")])
        >>> with client.watch("mincut", below=2) as notices:
        ...     calm, _, alarming = next(notices), client.delete([("a", "b")]), next(notices)
        >>> calm.alarm, alarming.alarm, alarming.failed
        (False, True, [('a', 'b')])
        """
        session, watch, process = self._session, make_watch(query, id=id, **options), os.getpid()
        notices = Notices(feed := session.notices(watch.id, None, timeout))
        try:
            finish(session.watch(watch, feed, resume and id is not None))
        except (TimeoutError, KeyboardInterrupt):
            if id is None:  # or a later worker would keep it for nobody
                finish(session.drop_watch(watch.id, process))
            raise
        if id is None:
            notices.when_done(lambda: finish(session.drop_watch(watch.id, process)))
        return notices

    def add_watch(self, watch: Watch) -> str:
        """Register a watch that stays until it is removed, in place of any with its id, and return the id.

        It costs two round trips, and the worker a query at each look.

        Args:
            watch: What `make_watch` has returned.

        Raises:
            Rejected: The graph has too many watches.

        >>> from cutstream.protocol.watches import make_watch
        >>> client.add_watch(make_watch("mincut", id="weakest", below=2))
        'weakest'
        """
        finish(self._session.add_watch(watch))
        return watch.id

    def follow(self, id: str, after: str | None = None, timeout: float | None = None) -> Notices:
        """Yield the notices of a registered watch. It costs the worker nothing, and reads no other watch's notices.

        Args:
            id: The watch's id.
            after: A position, or an iterator's `bookmark`, after which to begin. By default the latest notice is first.
            timeout: The seconds without a notice after which the iterator ends. By default it waits for ever.

        Raises:
            ValueError: The graph has no such watch.

        >>> client.watch("stats", id="size").close()
        >>> next(client.follow("size")).result.edges
        0
        """
        feed = self._session.notices(id, after, timeout)
        finish(self._session.follow(feed, from_latest=after is None))
        return Notices(feed)

    def watches(self) -> list[Watch]:
        """Return the registered watches. It costs two round trips.

        >>> client.watch("stats", id="size").close()
        >>> [watch.id for watch in client.watches()]
        ['size']
        """
        return finish(self._session.watches())

    def acknowledge(self, id: str) -> Position:
        """Accept the graph as it is: make its present state the baseline of a watch, which ends the watch's alarm.

        Use it when a site is gone on purpose. It costs two round trips.

        Args:
            id: The id of a registered watch.

        Returns:
            The position in the log whose state is the baseline.

        Raises:
            Rejected: The graph has no watch with this id.

        >>> _ = client.insert([("a", "b"), ("b", "c"), ("c", "a")])
        >>> client.watch("exposure", id="sites", sources="a").close()
        >>> client.remove_vertices(["c"]) < client.acknowledge("sites")
        True
        """
        return finish(self._session.acknowledge(id))

    def unwatch(self, id: str) -> bool:
        """Remove a watch, which ends its iterators, and tell whether it was there. It costs two round trips.

        Args:
            id: The watch's id.

        >>> client.watch("stats", id="size").close()
        >>> client.unwatch("size"), client.unwatch("size")
        (True, False)
        """
        return finish(self._session.unwatch(id))
