"""What the live page is sent: one stream of events for each graph, which all of its viewers share.

The stream keeps two watches on the graph. One hears of every change, and the page's data is then worked out again, once
for all viewers. The other is the alarm, whose notices the page lists. While nothing changes, nothing is asked.

    network   The sites and links. It is sent again only when they have changed.
    state     What is down, and who is exposed and why.
    notice    One notice of the alarm.
    status    Every two seconds: whether a worker serves the graph, and why the state may be stale.

The page takes a silence of some seconds for a lost server, because stale green is the worst thing that it can show.
"""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from cutstream.producer import AsyncClient
from cutstream.protocol.errors import MissedResults, ServiceError
from cutstream.protocol.forms import Fields
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.times import is_number
from cutstream.protocol.results import Inventory, Result
from cutstream.protocol.watches import Notice, Watch, make_watch
from cutstream.report.page import live
from cutstream.report.page.network import MOST_DRAWN
from cutstream.web.graphs import Graphs
from cutstream.web.streams import Broadcast, Frame, frame

CHANGES_WATCH, ALARM_WATCH = "page-changes", "page-alarm"
# The seconds between two looks at a graph that keeps changing. They grow with the graph's vertices and edges, so that
# the page takes only a small share of the worker's time.
_LEAST_INTERVAL, _INTERVAL_AN_ITEM = 0.2, 1e-4
_STATUS_INTERVAL = 2.0
_RETRY_AFTER = 1.0
_KEPT_NOTICES = 50
_LAST_SECOND = 253402300799  # of the year 9999


class Screen(Broadcast):
    """The stream of one graph."""

    def __init__(self, graphs: Graphs, client: AsyncClient) -> None:
        super().__init__()
        self._graphs, self._client = graphs, client
        self._latest: dict[str, Frame] = {}  # by event
        self._notices: deque[Frame] = deque(maxlen=_KEPT_NOTICES)
        self._errors: dict[str, str] = {}  # by the job that has failed, and has not recovered since
        self._is_stale = asyncio.Event()
        self._inventory: Inventory | None = None
        self._alarm: Notice | None = None
        self._alarm_query: Query | None = None
        self._alarm_follower: asyncio.Task[None] | None = None
        self._interval = _LEAST_INTERVAL
        self._last_listed = "0"  # the bookmark of the last notice that was sent

    def greeting(self) -> list[Frame]:
        latest = [self._latest[event] for event in ("status", "network", "state") if event in self._latest]
        return [*latest, *self._notices]

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as self._jobs:
                self._jobs.create_task(self._report_status())
                self._jobs.create_task(self._keep_up("changes", self._follow_changes))
                self._jobs.create_task(self._keep_up("refresh", self._refresh))
        finally:  # the alarm's watch stays, so that its baseline outlasts a night without viewers
            with suppress(ServiceError, TimeoutError, ValueError):
                await asyncio.wait_for(self._client.unwatch(CHANGES_WATCH), _RETRY_AFTER)

    async def _keep_up(self, name: str, job: Callable[[Callable[[], object]], Awaitable[None]]) -> None:
        """Run a job again whenever it ends. Its error is shown until it calls the function that it is given."""
        while True:
            try:
                await job(partial(self._errors.pop, name, None))
            except (ServiceError, TimeoutError, ValueError) as error:
                self._errors[name] = str(error)
                await asyncio.sleep(_RETRY_AFTER)

    async def _report_status(self) -> None:
        while True:
            fields: Fields = {"worker": False, "now": time.time(), "oldest": None}
            try:
                status = await self._graphs.status(self._client.graph)
                oldest = status.history_position
                fields |= {"worker": status.healthy, "oldest": oldest and oldest.time}
                reason = None if status.healthy else status.damage or status.stall or f"the graph is {status.state}"
            except ServiceError as error:
                reason = str(error)
            self._publish("status", {**fields, "error": reason or next(iter(self._errors.values()), None)})
            await asyncio.sleep(_STATUS_INTERVAL)

    async def _follow_changes(self, recovered: Callable[[], object]) -> None:
        """Watch the graph for any change, until another server removes that watch or a backup replaces the graph."""
        status = await self._graphs.status(self._client.graph)
        live.check_size(status.vertices + status.edges)
        self._interval, registered = _interval_for(status.vertices + status.edges), await _watched(self._client)
        async with self._client.watch(live.CHANGES, id=CHANGES_WATCH, interval=self._interval) as notices:
            async for notice in notices:
                if not isinstance(notice.result, Inventory):
                    raise ValueError(notice.error)
                recovered()
                self._inventory = notice.result
                self._set_alarm(live.alarm_query(notice.result, self._alarm_query or registered))
                self._is_stale.set()

    def _set_alarm(self, query: Query | None) -> None:
        if query != self._alarm_query:
            if self._alarm_follower is not None:
                self._alarm_follower.cancel()
            self._alarm_query, self._alarm, self._alarm_follower = query, None, None
            self._errors.pop("alarm", None)
            if query is not None:
                job = self._keep_up("alarm", partial(self._follow_alarm, query))
                self._alarm_follower = self._jobs.create_task(job)

    async def _follow_alarm(self, query: Query, recovered: Callable[[], object]) -> None:
        """Register the alarm, and send its notices, beginning with those that Redis still keeps."""
        await self._client.add_watch(make_watch(query, id=ALARM_WATCH, interval=self._interval))
        async with self._client.follow(ALARM_WATCH, self._last_listed) as notices:
            while not notices.closed:
                with suppress(MissedResults):  # each notice has the whole answer, so only the list has a gap
                    async for notice in notices:
                        recovered()
                        self._alarm, self._last_listed = notice, notices.bookmark
                        self._is_stale.set()
                        if any(event.kind != "started" for event in notice.events):
                            self._notices.append(frame("notice", live.notice_data(notice, self._inventory)))
                            self.send(self._notices[-1])

    async def _refresh(self, recovered: Callable[[], object]) -> None:
        await self._is_stale.wait()
        self._is_stale.clear()
        try:
            data = await _in_thread(
                self._client, {}, partial(live.live_data, notice=self._alarm, watched=self._alarm_query)
            )
        except Exception:
            self._is_stale.set()
            raise
        recovered()
        for event in ("network", "state"):
            self._publish(event, data[event])

    def _publish(self, event: str, data: object) -> None:
        """Send an event, unless it is the same as the last of its name."""
        encoded = frame(event, data)
        if encoded != self._latest.get(event):
            self._latest[event] = encoded
            self.send(encoded)


def alarm_watch(inventory: Inventory) -> Watch | None:
    """Return the watch that the page keeps on a graph, or None if the graph is empty or too large for the page.

    The first viewer registers it. Registered sooner, it also knows who was exposed by failures before that.
    """
    size, query = len(inventory.vertices) + len(inventory.links), live.alarm_query(inventory)
    if query is None or size > MOST_DRAWN:
        return None
    return make_watch(query, id=ALARM_WATCH, interval=_interval_for(size))


def _interval_for(vertices_and_edges: int) -> float:
    return max(_LEAST_INTERVAL, _INTERVAL_AN_ITEM * vertices_and_edges)


async def _watched(client: AsyncClient) -> Query | None:
    """Return the query of the page's alarm, if that is registered."""
    return next((watch.query for watch in await client.watches() if watch.id == ALARM_WATCH), None)


async def page_data(client: AsyncClient, fields: Fields) -> Fields:
    """Return the page's data as it would be `without` some failures, or as it was `at` a Unix time.

    Raises:
        ValueError: The fields are not valid, or that moment is no longer kept.
    """
    if strangers := fields.keys() - {"without", "at"}:
        raise ValueError(f"the page's data takes `without` and `at`, not {shown(min(strangers))}")
    at, without = fields.get("at"), fields.get("without") or []
    if at is not None and not (is_number(at) and 0 <= at <= _LAST_SECOND):
        raise ValueError(f"at: expected seconds since 1970, not {shown(at)}")
    if not isinstance(without, list) or not all(isinstance(item, list) and len(item) == 2 for item in without):
        raise ValueError(f'without: expected failures such as ["link", "C1"], not {shown(without)}')
    options = {} if at is None else {"at": datetime.fromtimestamp(at, UTC)}
    watched = None if options else await _watched(client)  # a past graph may lack the sources of today
    return await _in_thread(client, options, partial(live.live_data, without=without, watched=watched))


async def _in_thread(
    client: AsyncClient, options: Fields, work: Callable[[Callable[[Query], Result]], Fields]
) -> Fields:
    """Run `work`, which blocks while it asks queries, in a thread. Each of its queries gets the further `options`."""
    loop, asking = asyncio.get_running_loop(), set[asyncio.Task[Result]]()

    async def ask_here(query: Query) -> Result:
        asking.add(task := asyncio.create_task(client.ask(make_query(**query.to_fields() | options))))
        if is_cancelled:
            task.cancel()
        return await task

    is_cancelled = False
    try:
        return await asyncio.to_thread(
            work, lambda query: asyncio.run_coroutine_threadsafe(ask_here(query), loop).result()
        )
    finally:
        is_cancelled = True
        for task in asking:
            task.cancel()
