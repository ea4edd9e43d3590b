"""The active worker's part in watches: it carries on from the published notices, and publishes the next ones."""

import time
from contextlib import suppress
from dataclasses import replace

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Event
from cutstream.protocol.wire.answers import pack_notice, unpack_notice
from cutstream.worker.queries.evaluating import refusing_failure
from cutstream.worker.serving.guard import CRASHED, fingerprint, suspecting
from cutstream.worker.serving.node import Node
from cutstream.worker.serving.outbox import Outbox
from cutstream.worker.watches.registry import Watches

_REST_WHEN_CANCELLED = 600.0  # seconds
_LONG_AFTER = 1e7  # seconds, past any watch's interval


class Watching:
    """Notices depend on the wall clock, so no replay makes them again: the latest of each watch is kept in Redis."""

    def __init__(self, node: Node, token: str, outbox: Outbox) -> None:
        self._node, self._token, self._outbox = node, token, outbox
        self._harmless: dict[str, bool] = {}
        self._cancelled: dict[str, tuple[str, float]] = {}  # why, and until when it is not tried again
        state = node.replica.watches.state()
        for item in state:
            if item["last"] is not None and item["last"]["since"] == item["since"]:
                item["last"] = None  # it counts only if it was published
            if stored := node.link.call("HGET", node.link.keys["latest_notices"], item["watch"]["id"]):
                with suppress(ValueError):
                    item["last"] = unpack_notice(stored).to_fields()
        node.replica.watches = Watches.from_state(state)

    @property
    def version(self) -> int:
        return self._node.replica.graph.version

    @property
    def clock(self) -> float | None:
        return self._node.replica.graph.clock

    def ask(self, query: Query) -> Result:
        """Answer a watch's query. Its first time in this term is guarded."""
        name = fingerprint(query)
        if name not in self._harmless:
            with suspecting(self._node.link, self._token, name) as allowed:
                self._harmless[name] = allowed
                with suppress(ValueError):
                    return self.ask(query)
        if not self._harmless[name]:
            raise ValueError(CRASHED)
        reason, until = self._cancelled.get(name, ("", 0.0))
        if time.monotonic() < until:
            raise ValueError(reason)
        try:
            with self._node.running.watch(query) as task:
                return refusing_failure(lambda: self._node.replica.graph.ask(query))
        finally:
            if task.reason:
                self._cancelled[name] = task.reason, time.monotonic() + _REST_WHEN_CANCELLED

    def wait(self, longest: float) -> float:
        """Return the seconds until a watch is due, but at most `longest`."""
        due = self._node.replica.watches.due(self)
        return longest if due is None else min(longest, due - time.monotonic())

    def poll(self, now: float | None = None) -> None:
        """Look at the watches that are due."""
        replica = self._node.replica
        if not len(replica.watches):
            self._harmless.clear()
            return
        position = replica.cursor.position
        if len(self._outbox) and self.wait(1) <= 0:
            self._outbox.flush(position)  # so that callers do not wait for the watches
        for notice in replica.watches.poll(self, now or time.monotonic(), position):
            try:
                payload = pack_notice(notice)
            except ValueError as error:
                refusal = replace(notice, result=None, events=[Event("refused")], group_ids=[], error=str(error))
                payload = pack_notice(refusal)
            self._outbox.notice(position, notice.watch, payload)

    def finish(self) -> None:
        """Look at every watch whose graph has changed, however lately it spoke."""
        now = time.monotonic()
        while self._node.replica.watches.due(self) is not None:
            now += _LONG_AFTER
            self.poll(now)
