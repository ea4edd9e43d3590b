"""A service that lives as long as one command: a server if none is given, a worker, and a client."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from cutstream.cli.worker_process import WorkerProcess
from cutstream.producer import Client
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.gateway import check
from cutstream.protocol.redis.keys import private_name
from cutstream.worker.admin.embedded import embedded_server
from cutstream.worker.settings import Settings


@contextmanager
def private_service(
    url: str | None = None,
    data: str | None = None,
    graph: str | None = None,
    multigraph: bool | None = None,
    forest: str = "hdt",
    seed: int | None = None,
    links: bool = False,
    process: WorkerProcess | None = None,
) -> Iterator[Client]:
    """Give a client of a graph that a worker of this command serves.

    Args:
        url: The user's own Redis. There the graph is deleted afterwards, unless `graph` names it.
        data: Without a `url`, the folder in which a private server keeps the graph. By default nothing is kept.
        graph: The graph's name.
        multigraph: As for `Client`, and so is `links`.
        forest: As for `Worker`, and so is `seed`.
        process: Where the worker runs, if its server is private, real and keeps nothing. Otherwise it is a thread.
    """
    with ExitStack() as stack:
        connection: Connection
        if url is None:
            connection = stack.enter_context(embedded_server(data)).connection
        else:
            check(connection := url)
        kept = data is not None or (url is not None and graph is not None)
        name = graph or ("default" if url is None else private_name())
        if url is not None and not kept:
            from cutstream.worker.admin.backup import drop

            stack.callback(drop, connection, name, leave_mark=False)

        settings: dict[str, Any] = {"forest": forest, "seed": seed, "query_timeout": math.inf}
        settings["keep_history"] = Settings.keep_history if kept else 0
        if process is not None and url is None and data is None and isinstance(connection, str):
            stack.enter_context(process.serving(connection=connection, graph=name, **settings))
        else:
            from cutstream.worker import Worker

            if process is not None:
                process.kill()
            stack.enter_context(Worker(connection, name, **settings).background(snapshot=kept, interrupt=True))
        yield stack.enter_context(Client(connection, name, multigraph, timeout=math.inf, links=links or None))
