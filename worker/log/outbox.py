"""The outbox gathers the answers, replies and notices that the active worker has to publish.

One Redis script writes them all and moves the *mark*, which is the position in the log up to which every entry's
outcome is published. A worker that takes over goes on from the mark, so nothing is published twice.
"""

import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.packing import pack
from cutstream.protocol.redis.gateway import Gateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.entries import Envelope
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.versions import VERSIONS, result_version
from cutstream.worker import lua
from cutstream.worker.log.lease import Fenced

_MOST_ITEMS, _MOST_BYTES, _LONGEST_WAIT = 200, 2**20, 0.01  # at which the outbox flushes by itself; the last in seconds
_LARGE_REPLY, _REMEMBERED_REPLIES = 2**12, 100_000  # bytes, and how many such
_TIME_TO_READ = 5.0  # seconds for which a reply is kept even while Redis is full
_EXCERPT = 500  # characters of a rejected entry that are kept beside the reason


class _Item(NamedTuple):
    """One thing to publish. `publish.lua` says what `name` and `label` hold for each type."""

    type: str
    position: str
    reply: int  # the number of the sender's reply stream among those of this flush, from 1, or 0 for none
    sequence: int
    name: str
    label: str | bytes
    payload: bytes


class Outbox:
    """The outcomes that wait to be published. Any method may flush, and so raise Fenced.

    Invariant: outcomes are added in the order of the log, so every entry up to the last item's position is dealt with,
    and the mark may move there. Only the answer to a pending query comes later.

    Args:
        gateway: The way to the graph.
        token: The lease's token.
        mark: The mark as Redis has confirmed it.
        progress: A function that gives the fields to write to the graph's state with each flush.
        rules: The version of the protocol under which the entries after the mark are applied.

    Attributes:
        keep_bytes: The size to which each stream of answers or notices is trimmed.
        flushed_at: When the last flush was, on the monotonic clock.
    """

    def __init__(
        self, gateway: Gateway, token: str, mark: Position, progress: Callable[[], Mapping[str, int | str]], rules: int
    ) -> None:
        self.mark, self.rules = mark, rules
        self.keep_bytes = 2**50
        self.flushed_at = 0.0
        self._gateway, self._token, self._progress = gateway, token, progress
        self._items: list[_Item] = []
        self._replies: dict[bytes, int] = {}
        self._large_replies: deque[tuple[float, bytes]] = deque(maxlen=_REMEMBERED_REPLIES)
        self._reported: Mapping[str, int | str] = {}
        self._through = mark
        self._size = self._batch = 0
        self._oldest = 0.0

    def __len__(self) -> int:
        return len(self._items)

    def answer(self, position: Position, envelope: Envelope, query: str, payload: bytes) -> None:
        """Publish a query's answer, and reply with it."""
        field = VERSIONS[result_version(query)].position_field
        self._add(f"answer {field}", position, envelope, query, payload)

    def past_answer(self, position: Position, envelope: Envelope, payload: bytes) -> None:
        """Reply with an answer about the past. Subscribers do not get it, since they would take it for the present."""
        self._add("past answer", position, envelope, "", payload)

    def pending(self, position: Position) -> None:
        """Let the mark pass a query that will be answered later."""
        self._add("pending", position, Envelope(), "", b"")

    def done(self, position: Position, envelope: Envelope, value: object, removed_watch: str = "") -> None:
        """Reply to a request that is neither an update nor a query."""
        self._add("done", position, envelope, removed_watch, pack(value))

    def reject(self, record: Record, envelope: Envelope, reason: str, set_aside: bool = False) -> None:
        """Record why an entry changed nothing, and tell its sender. If it is `set_aside`, every replay skips it."""
        fields = list(record.fields.items())[:20]
        excerpt = " ".join(repr(text[:_EXCERPT])[2:-1] for text in chain.from_iterable(fields))[:_EXCERPT]
        self._add("set aside" if set_aside else "rejected", record.position, envelope, excerpt, _text(reason))

    def notice(self, position: Position, watch: str, payload: bytes) -> None:
        """Publish a watch's notice, and keep it as that watch's latest.

        This never flushes, since the mark must not pass an entry before all of its notices are in the outbox.
        """
        self._through = max(self._through, position)
        self._append(_Item("notice", str(position), 0, 0, watch, "", payload))

    def reading(self, watch: str, text: str) -> None:
        """Store a watch's present value and alarm, for the metrics."""
        self._append(_Item("reading", "", 0, 0, watch, "", text.encode()))

    def warn(self, position: Position, envelope: Envelope, text: str, process: bytes) -> None:
        """Tell the sender of a query something at once, ahead of its answer."""
        if envelope.reply:
            self._append(
                _Item("warning", str(position), self._reply(envelope), envelope.sequence, "", process, _text(text))
            )
            self.flush()

    def flush_if_due(self) -> None:
        """Flush if the items are many, large or old."""
        is_old = self._items and time.monotonic() - self._oldest > _LONGEST_WAIT
        if is_old or len(self) >= _MOST_ITEMS or self._size >= _MOST_BYTES:
            self.flush()

    def flush(self, through: Position | None = None) -> None:
        """Publish all items, and move the mark to the last one or to `through`. If it raises Fenced, none was."""
        self._through = max(self._through, through or self._through)
        self._batch += 1
        now = self._progress()
        progress = list(chain.from_iterable(now.items() - self._reported.items()))
        head = (
            self._token,
            self._batch,
            str(self.mark),
            str(self._through),
            self.rules,
            self.keep_bytes,
            len(progress),
        )
        if not self._gateway.run(
            lua.PUBLISH, *head, *progress, *chain.from_iterable(self._items), keys=[*self._replies]
        ):
            raise Fenced
        keys = list(self._replies)
        large = {item.reply for item in self._items if item.reply and len(item.payload) >= _LARGE_REPLY}
        self._large_replies.extend((time.monotonic(), keys[number - 1]) for number in large)
        self._items.clear()
        self._replies.clear()
        self._reported = now
        self.mark, self._size, self.flushed_at = self._through, 0, time.monotonic()

    def drop_unread_replies(self) -> None:
        """Free the memory of large replies that are some seconds old. Their callers have read them or given up."""
        keys, before = set(), time.monotonic() - _TIME_TO_READ
        while self._large_replies and self._large_replies[0][0] < before:
            keys.add(self._large_replies.popleft()[1])
        if keys:
            oldest_kept = round(1000 * (Overview(self._gateway).now - _TIME_TO_READ)) + 1
            for key in keys:
                with suppress(ServiceError):  # the sender chose its name, and it expires in any case
                    self._gateway.call("XTRIM", key, "MINID", oldest_kept)

    def _add(self, item_type: str, position: Position, envelope: Envelope, label: str, payload: bytes) -> None:
        self._through = max(self._through, position)
        reply = self._reply(envelope)
        self._append(_Item(item_type, str(position), reply, envelope.sequence, envelope.request_id, label, payload))
        self.flush_if_due()

    def _reply(self, envelope: Envelope) -> int:
        """Return the reply stream's number among those of this batch, or 0 for none."""
        if envelope.reply is None:
            return 0
        key = self._gateway.keys.reply(envelope.reply)
        return self._replies.setdefault(key, len(self._replies) + 1)

    def _append(self, item: _Item) -> None:
        if not self._items:
            self._oldest = time.monotonic()
        self._items.append(item)
        self._size += len(item.payload)


def _text(text: str) -> bytes:
    return text[:2000].encode(errors="backslashreplace")
