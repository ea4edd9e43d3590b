"""Learning which edges a graph really loses, whether it is in this process or with a worker."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cutstream.producer.client import Client
from cutstream.protocol.errors import OutdatedWorker
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update, edge_update
from cutstream.protocol.redis.drivers import finish
from cutstream.protocol.watches.deletions import Deletions, Loss
from cutstream.protocol.wire.requests import ListLosses


class _WorkersDeletions(Deletions):
    """The losses of a served graph, fetched only when a notice has to name some.

    The first request makes the worker keep them. It raises OutdatedWorker if the worker is of version 1.
    """

    def __init__(self, client: Client) -> None:
        super().__init__()
        self._session, self._with_links = client._session, client.links
        try:
            self._fetched = self._fetch(None)[0]
        except OutdatedWorker:  # version 2 has the losses, but not their ids
            self._with_links = False
            self._fetched = self._fetch(None)[0]

    def losses_leaving(self, parts: list[list[Name]]) -> list[Loss]:
        self._fetched, pairs, *links = self._fetch(self._fetched)
        self.note(replace(edge_update("delete", pairs), ids=links[0] if links else None))
        return super().losses_leaving(parts)

    def _fetch(self, after: int | None) -> list[Any]:
        return finish(self._session.losses(ListLosses(after, self._with_links)))


@contextmanager
def losses_of(graph: object) -> Iterator[Deletions | None]:
    """Give a record of the edges that `graph` loses while the context is open, or None if the graph cannot tell."""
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
