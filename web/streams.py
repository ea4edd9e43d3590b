"""Server-sent events for many viewers at the cost of one.

A `Broadcast` has one source of events, which runs for as long as anyone is viewing. Each event is encoded once, and
kept in a short backlog that every viewer reads at its own pace. A viewer that falls behind the backlog is dropped. It
then reconnects, and resumes from the id of the last event that it got.
"""

import asyncio
import json
import logging
from collections import deque
from collections.abc import AsyncIterator, Callable, Hashable
from typing import NamedTuple

from sse_starlette import EventSourceResponse, ServerSentEvent
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from cutstream.producer import AsyncClient
from cutstream.protocol.errors import MissedResults, ServiceError
from cutstream.protocol.model.query import Query
from cutstream.report.notices import notice_fields
from cutstream.report.view import Question

MAX_STREAMS = 1000  # open at once on one server
_BACKLOG_EVENTS, _BACKLOG_BYTES = 1024, 32 * 2**20
_SEND_TIMEOUT = 30.0  # seconds that a viewer may leave an event unread
_IDLE_TIME = 10.0  # seconds that a source outlives its last viewer, so that reloading a page does not restart it

logger = logging.getLogger("cutstream")


class Frame(NamedTuple):
    """One event, encoded."""

    id: str | None
    data: bytes


def frame(event: str, data: object, id: str | None = None) -> Frame:
    """Encode an event whose data is JSON."""
    return Frame(id, ServerSentEvent(json.dumps(data), event=event, id=id, sep="\n").encode())


class Broadcast:
    """A source of events and its backlog. A subclass provides `run`, and `greeting` for those who join later."""

    def __init__(self) -> None:
        self.viewers = 0
        self.has_ended = False
        self._backlog: deque[Frame] = deque()
        self._backlog_bytes = 0
        self._sent = 0  # events since the start
        self._news = asyncio.Event()

    async def run(self) -> None:
        """Send events until cancelled, or until there can be no more."""
        raise NotImplementedError

    def greeting(self) -> list[Frame]:
        """Return the events that bring a new viewer up to date."""
        raise NotImplementedError

    def send(self, event: Frame) -> None:
        self._backlog.append(event)
        self._backlog_bytes += len(event.data)
        self._sent += 1
        while len(self._backlog) > _BACKLOG_EVENTS or (self._backlog_bytes > _BACKLOG_BYTES and len(self._backlog) > 2):
            self._backlog_bytes -= len(self._backlog.popleft().data)
        self._wake()

    def end(self) -> None:
        self.has_ended = True
        self._wake()

    def after(self, id: str) -> list[Frame] | None:
        """Return the events that followed the one with this id, or None if that is not in the backlog."""
        ids = [event.id for event in self._backlog]
        return list(self._backlog)[ids.index(id) + 1 :] if id in ids else None

    def view(self, first: list[Frame]) -> AsyncIterator[bytes]:
        """Return the events `first`, and then all that are sent from this moment on."""
        return self._view(first, self._sent)

    async def _view(self, unread: list[Frame], seen: int) -> AsyncIterator[bytes]:
        while True:
            if unread:
                yield b"".join(event.data for event in unread)
            if seen == self._sent and not self.has_ended:
                await self._news.wait()
            behind, seen = self._sent - seen, self._sent
            if behind > len(self._backlog) or (not behind and self.has_ended):
                return
            unread = [self._backlog[index] for index in range(-behind, 0)]

    def _wake(self) -> None:
        self._news.set()
        self._news = asyncio.Event()


class WatchEvents(Broadcast):
    """The notices of one watch, from its latest one, or from the one `after` an event's id."""

    def __init__(self, client: AsyncClient, id: str, after: str | None = None) -> None:
        super().__init__()
        self.notices = client.follow(id, after)
        self._latest: list[Frame] = []

    def greeting(self) -> list[Frame]:
        return self._latest

    async def run(self) -> None:
        async with self.notices as notices:
            while not notices.closed:
                try:
                    async for notice in notices:
                        question = Question(notice.query, Query(notice.query.partition("=")[0]), notice.below)
                        fields = notice_fields(question, notice)
                        self._latest = [frame("notice", fields, notices.bookmark)]
                        self.send(*self._latest)
                except MissedResults as error:
                    self.send(frame("missed", {"error": str(error)}))
        self.send(frame("removed", {"error": "the watch was removed"}))


class Streams:
    """The broadcasts of one server. It starts each for its first viewer, and stops it soon after the last has left."""

    def __init__(self) -> None:
        self._shared: dict[Hashable, Broadcast] = {}
        self._tasks: dict[Broadcast, asyncio.Task[None]] = {}

    def running(self, key: Hashable) -> Broadcast | None:
        """Return the broadcast that viewers share under this key, if there is one."""
        found = self._shared.get(key)
        return None if found is None or found.has_ended else found

    def respond(self, broadcast: Broadcast, first: list[Frame], key: Hashable | None = None) -> EventSourceResponse:
        """Return the stream for one viewer, and start the broadcast if it is new. With a `key`, others may share it."""
        if sum(running.viewers for running in self._tasks) >= MAX_STREAMS:
            raise HTTPException(429, f"this server already has its limit of {MAX_STREAMS:,} streams")
        if broadcast not in self._tasks:
            self._tasks[broadcast] = asyncio.create_task(self._run(broadcast, key))
            if key is not None:
                self._shared[key] = broadcast
        broadcast.viewers += 1
        return _Stream(broadcast.view(first), lambda: self._leave(broadcast, 0 if key is None else _IDLE_TIME))

    async def close(self) -> None:
        tasks = list(self._tasks.values())
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _run(self, broadcast: Broadcast, key: Hashable | None) -> None:
        try:
            await broadcast.run()
        except (ServiceError, ValueError, TimeoutError) as error:
            broadcast.send(frame("error", {"error": str(error)}))
        except Exception:
            logger.exception("A stream of events has failed")
        finally:
            broadcast.end()
            del self._tasks[broadcast]
            if self._shared.get(key) is broadcast:
                del self._shared[key]

    def _leave(self, broadcast: Broadcast, idle_time: float) -> None:
        def stop_if_idle() -> None:
            if broadcast.viewers == 0 and broadcast in self._tasks and not broadcast.has_ended:
                broadcast.end()
                self._tasks[broadcast].cancel()

        broadcast.viewers -= 1
        asyncio.get_running_loop().call_later(idle_time, stop_if_idle)


class _Stream(EventSourceResponse):
    """A stream that calls `on_end` however it ends."""

    def __init__(self, events: AsyncIterator[bytes], on_end: Callable[[], None]) -> None:
        super().__init__(events, sep="\n", send_timeout=_SEND_TIMEOUT)
        self._on_end = on_end

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        except* TimeoutError:  # the viewer has stopped reading
            pass
        finally:
            self._on_end()
