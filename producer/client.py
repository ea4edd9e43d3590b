"""The client: a graph's updates, queries and watches, through Redis."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Self

from cutstream.producer.pipeline import Pipeline
from cutstream.producer.replies import Channel, Rejections
from cutstream.producer.sender import Sender
from cutstream.producer.subscriptions import NOW, Notices, Results
from cutstream.protocol.errors import ServiceError
from cutstream.protocol.model.api import Change, GraphAPI
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.times import is_number
from cutstream.protocol.model.updates import Update
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.keys import DEFAULT_GRAPH
from cutstream.protocol.redis.link import Link
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Watch, checked_watch_id, make_watch
from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.protocol.wire.entries import encode
from cutstream.protocol.wire.packing import unpack
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.requests import ListWatches, Request, Sync, Unwatch

_DROP_PATIENCE = 0.4  # seconds


class Client(GraphAPI[Position]):
    """A graph that a worker serves. `connection` is a Redis URL, or a redis-py or fakeredis client.

    An update returns its position once it is in the log. A query waits for its answer, which reflects every entry
    before it. Both ride out an outage, and raise TimeoutError after `timeout` seconds. `multigraph=None` adopts the
    graph's kind, or makes a new graph simple. Threads may share a client, and a forked child may go on using it.
    """

    def __init__(
        self, connection: Connection, graph: str = DEFAULT_GRAPH, multigraph: bool | None = None, timeout: float = 60.0
    ) -> None:
        if multigraph not in (None, True, False):
            raise ValueError(f"multigraph must be True, False or None, not {shown(multigraph)}")
        self.graph = graph
        self.timeout = _checked_timeout(timeout)
        self._link = Link(connection, graph)
        self._stated = multigraph
        self._new_identity()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client(graph={self.graph!r})"

    def close(self) -> None:
        """Close the connections that were opened for a URL."""
        self._current_sender().close(self._link)
        self._link.close()

    @property
    def multigraph(self) -> bool:
        """Whether updates go to a multigraph: as this client was told, or else as the graph is."""
        return bool(Overview(self._timed()).multigraph if self._stated is None else self._stated)

    @property
    def window(self) -> float | None:
        """The length of the graph's window in seconds, as far as the worker has applied the log; see `flush`."""
        return Overview(self._timed()).window

    def apply(self, change: Change) -> Position:
        """Append a change, and return its position. More than a million edges go as several entries, in order."""
        if isinstance(change, Update) and not len(change):
            return Overview(self._timed(), with_log=True).head
        sender, payloads = self._current_sender(), list(encode(change))
        for done, payload in enumerate(payloads):
            try:
                position = sender.append(self._timed(), [payload], [change], sender.id).position
            except Exception as error:
                if done:
                    error.add_note(f"{done} of the call's {len(payloads)} entries were in the log by then")
                raise
        self._rejections.collect(self._link)
        return position

    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Append a query, and wait for its answer. Raises Rejected, a ValueError, if the worker refuses it."""
        return unpack_result(self._request(query, str(query), timeout)[b"msgpack"])

    def pipeline(self, steps: Iterable[Change | Query]) -> Iterator[Result]:
        """Send changes and queries in order, and yield the answers in order. Raises Rejected for a refused step.

        It reads ahead in `steps` instead of waiting for each answer, so it suits history rather than a live source.
        """
        sender = self._current_sender()
        with Channel(self._link, sender, self._rejections) as channel:
            yield from Pipeline(self._link, sender, channel, self.timeout).run(steps)

    def flush(self, timeout: float | None = None) -> Position:
        """Wait until the worker has applied all that is in the log now, and return the position that it has reached.

        Raises Rejected if it has refused an update of this client since the last flush.
        """
        position = Position(self._request(Sync(), "flush", timeout, warn=False)[b"position"])
        self._rejections.raise_first()
        return position

    def results(self, after: str | None = None, timeout: float | None = None) -> Results:
        """Yield the answers to every caller's queries, as they are published.

        `after` is the position of the last answer that was seen, or any other position, or "now"; None starts at the
        oldest answer that is kept. It ends when none comes for `timeout` seconds. Raises MissedResults at a gap.
        """
        return Results(self._link, after, self.timeout, _checked_silence(timeout))

    def watch(
        self, query: str | Query, *, id: str | None = None, timeout: float | None = None, **options: Any
    ) -> Notices:
        """Register a standing query, and yield its answer now and whenever it changes.

        `options` are a query's, with `below` for a threshold and `interval` for the least time between notices. Without
        an `id` the watch goes when the iterator is closed or dropped. It ends after `timeout` seconds of silence.
        """
        watch = make_watch(query, id=id, **options)
        notices = Notices(self._link, watch.id, NOW, self.timeout, _checked_silence(timeout))
        try:
            notices.since = Position(self._request(watch, f"the watch of {watch.query}")[b"position"])
        except (TimeoutError, KeyboardInterrupt):
            if id is None:  # or a later worker would keep it for nobody
                _drop_watch(self._link, watch.id, os.getpid())
            raise
        if id is None:
            notices.when_done(partial(_drop_watch, self._link, watch.id, os.getpid()))
        return notices

    def add_watch(self, watch: Watch) -> str:
        """Register a watch that stays until it is removed, in place of any with its id, and return the id."""
        self._request(watch, f"the watch of {watch.query}")
        return watch.id

    def follow(self, id: str, after: str | None = None, timeout: float | None = None) -> Notices:
        """Yield the notices of a registered watch: the latest one and those to come, or those after a position."""
        notices = Notices(
            self._link, checked_watch_id(id), NOW if after is None else after, self.timeout, _checked_silence(timeout)
        )
        latest = self._timed().call("HGET", self._link.keys["latest_notices"], id)
        if latest is None and all(watch.id != id for watch in self.watches()):
            raise ValueError(f"the graph {self.graph!r} has no watch {id!r}")
        if latest is not None and after is None:
            notices.start_with(unpack_notice(latest))
        return notices

    def watches(self) -> list[Watch]:
        """Return the registered watches."""
        return list(map(Watch.from_fields, unpack(self._request(ListWatches(), "the list of watches")[b"msgpack"])))

    def unwatch(self, id: str) -> bool:
        """Remove a watch, and tell whether it was there."""
        return bool(unpack(self._request(Unwatch(checked_watch_id(id)), f"the removal of {id}")[b"msgpack"]))

    def _request(
        self, request: Request, what: str, timeout: float | None = None, warn: bool = True
    ) -> dict[bytes, bytes]:
        link, sender = self._timed(timeout), self._current_sender()
        with Channel(self._link, sender, self._rejections, warn) as channel:
            sent = sender.append(link, list(encode(request)), [request], channel.name)
            return channel.wait(link, sent, what).fields

    def _timed(self, timeout: float | None = None) -> Link:
        return self._link.within(self.timeout if timeout is None else _checked_timeout(timeout))

    def _current_sender(self) -> Sender:
        if self._sender.process != os.getpid():
            self._new_identity()
        return self._sender

    def _new_identity(self) -> None:
        self._sender = Sender(self._stated)
        self._rejections = Rejections(self._link.keys.reply(self._sender.id))


def _drop_watch(link: Link, id: str, process: int) -> None:
    """Remove a watch of this process, without waiting for the worker. The garbage collector may be the caller."""
    if process == os.getpid():
        with suppress(ServiceError, TimeoutError):  # it is then still listed, and can be removed by its id
            sender = Sender(None)
            sender.append(link.within(_DROP_PATIENCE), list(encode(Unwatch(id))), [], sender.id)


def _checked_timeout(timeout: Any) -> float:
    if not is_number(timeout) or not timeout > 0:
        raise ValueError(f"timeout must be a positive number of seconds, not {shown(timeout)}")
    return float(timeout)


def _checked_silence(timeout: Any) -> float | None:
    return timeout if timeout is None or (is_number(timeout) and timeout == 0) else _checked_timeout(timeout)
