"""The client: a graph's updates, queries and watches, through Redis."""

import os
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar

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
    """What `Client` and `AsyncClient` have in common without waiting."""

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
    """A graph that a worker serves. `connection` is a Redis URL, or a redis-py or fakeredis client.

    An update returns its position once it is in the log. A query waits for its answer, which reflects every entry
    before it. Both ride out an outage, and raise TimeoutError after `timeout` seconds. Unless it is told `multigraph`
    or `links`, it adopts the graph's kind, or makes a new graph simple. Threads may share a client, and a forked child
    may go on using it.

    With `linger`, an update is checked, returns None, and is sent with its neighbours within so many seconds. A query,
    `flush` and `close` send them first. If the process is killed, it loses the updates that were not yet sent: those
    of the last `linger` seconds, or of a whole outage of Redis.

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

        It costs a round trip or two, and waits for no worker. It raises if updates could not be sent.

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
        return finish(self._session.kind()) is GraphType.MULTIGRAPH

    @property
    def links(self) -> bool:
        """Whether updates go to a graph of links: as this client was told, or else as the graph is."""
        return finish(self._session.kind()) is GraphType.LINKS

    @property
    def window(self) -> float | None:
        """The length of the graph's window in seconds, as far as the worker has applied the log; see `flush`."""
        return finish(self._session.window())

    def apply(self, change: Change) -> Position:
        """Append a change that is already in its checked form, and return its position, or None if it lingers.

        It costs a round trip. An update of more than a million edges goes as several entries, in order.

        >>> from cutstream.protocol.model.updates import edge_update
        >>> client.apply(edge_update("insert", [("a", "b")])) < client.stats().position
        True
        """
        return finish(self._session.apply(change))  # type: ignore[return-value]

    def apply_row(self, row: Row) -> Position:
        return None if self._session.try_to_linger(row) else finish(self._session.apply_row(row))  # type: ignore[return-value]

    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Append a query that is already in its checked form, and wait for its answer.

        It costs two round trips, and the query. Raises Rejected, a ValueError, if the worker refuses it.

        >>> from cutstream.protocol.model.query import make_query
        >>> client.ask(make_query("stats")).edges
        0
        """
        return finish(self._session.ask(query, timeout))

    def pipeline(self, steps: Iterable[Change | Query]) -> Iterator[Result]:
        """Send changes and queries in order, and yield the answers in order. Raises Rejected for a refused step.

        It costs a round trip for 64 steps. As it reads ahead in `steps`, it suits history rather than a live source.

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

    def flush(self, timeout: float | None = None) -> Position:
        """Wait until the worker has applied all that was sent or lingers, and return the position that it has reached.

        It costs two round trips. Raises a ValueError, such as Rejected, if an update of this client was refused since
        the last flush.

        >>> client.insert([("a", "b")]) < client.flush()
        True
        """
        return finish(self._session.flush(timeout))

    def results(self, after: str | None = None, timeout: float | None = None) -> Results:
        """Yield the answers to every caller's queries, as they are published. It costs the worker nothing.

        `after` is the position of the last answer that was seen, or any other position, or "now"; None starts at the
        oldest answer that is kept. It ends when none comes for `timeout` seconds. Raises MissedResults at a gap.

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

        >>> client.watch("stats", id="size").close()
        >>> client.unwatch("size"), client.unwatch("size")
        (True, False)
        """
        return finish(self._session.unwatch(id))
