"""The routes of the web server. Bodies and answers are JSON, with the keys of the protocol's maps.

`Api` has one method for each route under /api. `create_app` puts the checks of `access` before each, and turns every
error into a status and `{"error": "..."}`.
"""

import asyncio
import json
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeAlias, TypeVar

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from cutstream.protocol.check import CheckOptions
from cutstream.protocol.errors import AccessDenied, OutdatedWorker, Rejected, ServiceError
from cutstream.protocol.forms import Fields
from cutstream.protocol.model import arguments
from cutstream.protocol.model.kind import KINDS, kind_name
from cutstream.protocol.model.names import shown
from cutstream.protocol.redis.connection import AsyncConnection
from cutstream.protocol.watches import Watch, checked_watch_id
from cutstream.protocol.wire.requests import change_from, from_body, query_from
from cutstream.report import check
from cutstream.report.notices import answer_fields
from cutstream.report.page import live
from cutstream.report.view import Question
from cutstream.web import openapi
from cutstream.web.access import Access
from cutstream.web.graphs import Graphs, summary
from cutstream.web.inputs import json_body, url_arguments
from cutstream.web.screen import Screen, page_data
from cutstream.web.streams import Streams, WatchEvents

T = TypeVar("T")
Handler: TypeAlias = Callable[[Request], Awaitable[Response | Fields]]

DEFAULT_TIMEOUT = 30.0  # seconds
_QUICK = 0.05  # seconds after which a query starts to watch whether its caller is still there
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
# The status of each error. The first class that fits counts.
_STATUSES: list[tuple[type[Exception], int]] = [
    (OutdatedWorker, 409),
    (Rejected, 422),
    (ValueError, 400),
    (AccessDenied, 502),
    (ServiceError, 503),
    (TimeoutError, 504),
]

logger = logging.getLogger("cutstream")


class Api:
    """What the routes do. A method returns a response, or the fields of a JSON object."""

    def __init__(self, graphs: Graphs) -> None:
        self.graphs, self.streams = graphs, Streams()

    async def health(self, request: Request) -> Fields:
        await self.graphs.ping()
        return {"status": "ok"}

    async def list_graphs(self, request: Request) -> Fields:
        return {"graphs": list(map(summary, await self.graphs.statuses()))}

    async def query_by_body(self, request: Request) -> Fields:
        return await self._answer(request, await json_body(request))

    async def query_by_url(self, request: Request) -> Fields:
        if (kind := kind_name(request.path_params["kind"])) not in KINDS:
            raise HTTPException(404, f"unknown query {shown(kind)}; the queries are {', '.join(KINDS)}")
        return await self._answer(request, {**url_arguments(kind, request.query_params), "kind": kind})

    async def _answer(self, request: Request, fields: Fields) -> Fields:
        timeout, query = self._timeout(fields.pop("timeout", None)), query_from(fields)
        client = await self.graphs.client(request.path_params["graph"])
        result = await _while_connected(request, client.ask(query, timeout))
        return answer_fields(Question(str(query), query).answer(result))

    async def check(self, request: Request) -> Fields:
        fields = await json_body(request)
        if strangers := fields.keys() - {*openapi.CHECK_ARGUMENTS, *CheckOptions.__annotations__}:
            raise ValueError(f"over HTTP, check has no option {shown(min(strangers))}")
        client = await self.graphs.client(request.path_params["graph"])
        result = await _while_connected(request, client.check(**fields))
        assert result.asked is not None
        return answer_fields(Question("check", result.asked.query, shown_by=check.VIEW).answer(result))

    def _timeout(self, given: object) -> float:
        try:
            return self.graphs.timeout if given is None else min(arguments.positive(given), self.graphs.timeout)
        except ValueError as error:
            raise ValueError(f"timeout: {error}") from None

    async def update(self, request: Request) -> Fields:
        change, key = change_from(await json_body(request)), request.headers.get("idempotency-key")
        return {"position": await self.graphs.commit(request.path_params["graph"], change, key)}

    async def list_watches(self, request: Request) -> Fields:
        client = await self.graphs.client(request.path_params["graph"])
        return {"watches": [watch.to_fields() for watch in await client.watches()]}

    async def add_watch(self, request: Request) -> Fields:
        watch = from_body({**await json_body(request), "op": "watch", "id": request.path_params["id"]})
        assert isinstance(watch, Watch)
        await (await self.graphs.client(request.path_params["graph"])).add_watch(watch)
        return watch.to_fields()

    async def remove_watch(self, request: Request) -> Fields:
        client = await self.graphs.client(request.path_params["graph"])
        return {"removed": await client.unwatch(request.path_params["id"])}

    async def acknowledge(self, request: Request) -> Fields:
        client = await self.graphs.client(request.path_params["graph"])
        return {"position": await client.acknowledge(request.path_params["id"])}

    async def watch_events(self, request: Request) -> Response:
        """Join the viewers of a watch. One who resumes from before their backlog gets a follower of its own."""
        client = await self.graphs.client(request.path_params["graph"])
        id, last = checked_watch_id(request.path_params["id"]), request.headers.get("last-event-id") or None
        key = "watch", client.graph, id
        shared = self.streams.running(key)
        if shared is not None and (first := shared.after(last) if last else shared.greeting()) is not None:
            return self.streams.respond(shared, first, key)
        events = WatchEvents(client, id, last)
        try:
            await events.notices
        except ValueError as error:
            raise HTTPException(404, str(error)) from None
        if last is None and (shared := self.streams.running(key)) is not None:  # another viewer came meanwhile
            await events.notices.aclose()
            return self.streams.respond(shared, shared.greeting(), key)
        return self.streams.respond(events, [], None if last else key)

    async def screen_events(self, request: Request) -> Response:
        client = await self.graphs.client(request.path_params["graph"])
        key = "screen", client.graph
        screen = self.streams.running(key) or Screen(self.graphs, client)
        return self.streams.respond(screen, screen.greeting(), key)

    async def screen_data(self, request: Request) -> Fields:
        fields = await json_body(request)
        client = await self.graphs.client(request.path_params["graph"])
        return await _while_connected(request, page_data(client, fields))


def create_app(connection: AsyncConnection, access: Access, timeout: float = DEFAULT_TIMEOUT) -> Starlette:
    """Return the server as an ASGI application.

    Args:
        connection: The Redis that holds the graphs, as a URL or a `redis.asyncio` client.
        access: The tokens and the host names to accept.
        timeout: The longest that a request waits for a worker, in seconds. A query is cancelled then.
    """
    api = Api(Graphs(connection, timeout))

    def route(path: str, *, changes: tuple[str, ...] = (), **handlers: Handler) -> Route:
        async def endpoint(request: Request) -> Response:
            try:
                access.check_host(request.headers)
                if path.startswith("/api"):
                    access.check_caller(request.headers, request.method in changes)
                answer = await handlers["GET" if request.method == "HEAD" else request.method](request)
            except Exception as error:
                return await _error_response(request, error)
            return answer if isinstance(answer, Response) else _json(answer)

        return Route(path, endpoint, methods=list(handlers))

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        yield
        await api.streams.close()
        await api.graphs.close()

    graph = "/api/graphs/{graph:path}"  # a graph's name may hold slashes
    routes = [
        route("/", GET=_page),
        route("/healthz", GET=api.health),
        route("/openapi.json", GET=_description),
        route("/api/graphs", GET=api.list_graphs),
        route(f"{graph}/watches/{{id}}/events", GET=api.watch_events),
        route(f"{graph}/watches/{{id}}/acknowledge", POST=api.acknowledge, changes=("POST",)),
        route(f"{graph}/watches/{{id}}", PUT=api.add_watch, DELETE=api.remove_watch, changes=("PUT", "DELETE")),
        route(f"{graph}/watches", GET=api.list_watches),
        route(f"{graph}/query", POST=api.query_by_body),
        route(f"{graph}/query/{{kind}}", GET=api.query_by_url),
        route(f"{graph}/check", POST=api.check),
        route(f"{graph}/updates", POST=api.update, changes=("POST",)),
        route(f"{graph}/page/events", GET=api.screen_events),
        route(f"{graph}/page", POST=api.screen_data),
    ]
    app = Starlette(routes=routes, lifespan=lifespan, exception_handlers={HTTPException: _error_response})
    app.router.redirect_slashes = False
    return app


async def _page(request: Request) -> Response:
    html, policy = live.live_page()
    return HTMLResponse(html, headers={**_HEADERS, "Content-Security-Policy": policy})


async def _description(request: Request) -> Fields:
    return openapi.description()


def _json(fields: Fields, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(json.dumps(fields), status, {**_HEADERS, **(headers or {})}, "application/json")


async def _error_response(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _json({"error": error.detail}, error.status_code, dict(error.headers or {}))
    if isinstance(error, ClientDisconnect):
        return _json({"error": "the caller has gone"}, 400)
    for error_class, status in _STATUSES:
        if isinstance(error, error_class):
            return _json({"error": str(error)}, status)
    logger.error("A request has failed", exc_info=error)
    return _json({"error": "the server has failed; its log says why"}, 500)


async def _while_connected(request: Request, work: Awaitable[T]) -> T:
    """Await `work`, but cancel it if the caller hangs up. A client then has the worker cancel the query too."""

    async def hang_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    tasks: list[asyncio.Future[Any]] = [working := asyncio.ensure_future(work)]
    try:
        if not (await asyncio.wait(tasks, timeout=_QUICK))[0]:
            tasks.append(asyncio.ensure_future(hang_up()))
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        for task in tasks:
            task.cancel()
