"""Reaching a graph that is kept outside this command, by the options of `options.add_server`."""

import math
import os
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from cutstream.cli import terminal
from cutstream.producer import Client
from cutstream.protocol import words
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.errors import ServiceError
from cutstream.protocol.model.arguments import past_moment
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.protocol.redis.gateway import check
from cutstream.worker.admin.embedded import data_url, embedded_server
from cutstream.worker.admin.status import status

_START_WAIT = 2.0  # seconds


class GraphAt(GraphAPI[str]):
    """A served graph at the moment of --at, or without one at present. A page's own queries must see that graph too."""

    def __init__(self, client: Client, at: float | str | None) -> None:
        self._client, self.at = client, None if at is None else past_moment(at)

    def apply(self, change: Change) -> str:
        return self._client.apply(change)

    def ask(self, query: Query, timeout: float | None = None) -> Result:
        return self._client.ask(replace(query, at=self.at), timeout)


def given_url(arguments: Namespace) -> str | None:
    """Return the URL of a server that the user runs, if one is named."""
    if arguments.data is not None:
        return None
    return arguments.redis if arguments.redis is not None else os.environ.get("REDIS_URL") or None


def server_url(arguments: Namespace) -> str:
    """Return the URL of the server, once it has answered."""
    url = given_url(arguments) if arguments.data is None else _data_url(arguments.data)
    if url is None:
        raise ValueError(
            "say where the graph is: --redis URL, REDIS_URL, or --data DIR beside `cutstream worker --data DIR`. "
            "To examine a file without a server, use `cutstream run`."
        )
    check(url)
    return url


@contextmanager
def server_without_worker(arguments: Namespace, create: bool = False) -> Iterator[str]:
    """Like `server_url`, but a data folder on which no worker runs gets a server for as long as the context is open."""
    try:
        url = server_url(arguments)
    except ServiceError:
        if arguments.data is None or not (create or os.path.exists(os.path.join(arguments.data, "lock"))):
            raise
    else:
        yield url
        return
    with embedded_server(arguments.data) as server:
        yield str(server.url)


def _data_url(data: str) -> str:
    """Return the URL of a data folder's server. A worker that was started a moment ago gets time to bring it up."""
    give_up = time.monotonic() + _START_WAIT
    while time.monotonic() < give_up:
        with suppress(ServiceError):
            return data_url(data)
        time.sleep(0.05)
    return data_url(data)


def connect(arguments: Namespace, waiting: bool = True, links: bool = False) -> Client:
    """Return a client. If the command will be `waiting` for a worker and there is none, say so at once."""
    url = server_url(arguments)
    found = status(url, arguments.graph)
    if arguments.multigraph and found.multigraph is False:
        raise ValueError(f"the graph {words.name(found.graph)} is simple, so --multigraph needs another --graph")
    if waiting and found.state in ("empty", "no worker"):
        limit = "" if math.isinf(arguments.timeout) else f" up to {words.span(arguments.timeout)}"
        terminal.note(f"No worker serves the graph {words.name(found.graph)}; waiting{limit} for one.")
    return Client(url, arguments.graph, arguments.multigraph or None, arguments.timeout, links=links)
