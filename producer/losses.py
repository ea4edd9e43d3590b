"""Learning which edges a graph really loses, whether it is in this process or with a worker."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cutstream.producer.client import Client
from cutstream.protocol.errors import OutdatedWorker
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update, edge_update
from cutstream.protocol.redis.drivers import finish
from cutstream.protocol.watches import Deletions


class _WorkersDeletions(Deletions):
    """Fetches what is new only when someone is to be blamed. The first request has the worker keep count."""

    def __init__(self, client: Client) -> None:
        super().__init__()
        self._session = client._session
        self._fetched, _ = finish(self._session.losses(None))

    def leaving(self, parts: list[list[Name]]) -> list[tuple[Name, Name]]:
        self._fetched, pairs = finish(self._session.losses(self._fetched))
        self.note(edge_update("delete", pairs))
        return super().leaving(parts)


@contextmanager
def losses_of(graph: Any) -> Iterator[Deletions | None]:
    """Give what holds the edges that `graph` loses meanwhile, or None if it cannot tell, as a worker of version 1."""
    if isinstance(graph, Client):
        try:
            deletions: Deletions | None = _WorkersDeletions(graph)
        except OutdatedWorker:
            deletions = None
        yield deletions
    elif hasattr(graph, "on_loss"):
        own, earlier = Deletions(), graph.on_loss

        def note(lost: Update) -> None:
            own.note(lost)
            if earlier is not None:
                earlier(lost)

        graph.on_loss = note
        try:
            yield own
        finally:
            if graph.on_loss is note:
                graph.on_loss = earlier
    else:
        yield None
