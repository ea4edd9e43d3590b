"""A service that lives as long as one command: a server if none is given, a worker in a thread, and a client."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from cutstream.producer import Client
from cutstream.protocol.redis.connection import Connection
from cutstream.protocol.redis.gateway import check
from cutstream.protocol.redis.keys import private_name
from cutstream.worker.admin.embedded import embedded_server


@contextmanager
def private_service(
    url: str | None = None,
    data: str | None = None,
    graph: str | None = None,
    multigraph: bool | None = None,
    forest: str = "hdt",
    seed: int | None = None,
    links: bool = False,
) -> Iterator[Client]:
    """Yield a client of a running worker. The graph is kept only in `data`, or under a name on the user's server."""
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

        from cutstream.worker import Worker

        worker = Worker(connection, name, forest=forest, seed=seed, query_timeout=math.inf)
        stack.enter_context(worker.background(snapshot=kept, interrupt=True))
        yield stack.enter_context(Client(connection, name, multigraph, timeout=math.inf, links=links or None))
