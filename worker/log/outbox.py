"""What the active worker has to say, gathered so that one fenced script says it and moves the mark."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.packing import pack
from cutstream.protocol.redis.gateway import Gateway, Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.entries import Envelope
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.versions import result_version
from cutstream.worker import lua
from cutstream.worker.log.lease import Fenced

_MOST_ITEMS, _MOST_BYTES, _LONGEST_WAIT = 200, 2**20, 0.01
_LARGE_REPLY, _REMEMBERED_REPLIES = 2**12, 100_000  # bytes, and how many such
_TIME_TO_READ = 5.0  # seconds for which a reply is kept even while Redis is full
_EXCERPT = 500  # characters of a rejected entry that are kept beside the reason


class Outbox:
    """Invariant: entries are published in the order of the log, so all up to the last item's position are done.

    Only an answer to a pending query comes later. `mark` is what Redis has confirmed, and `rules` the version
    under which the entries after it were applied.
    """

    def __init__(
        self, gateway: Gateway, token: str, mark: Position, progress: Callable[[], Mapping[str, Any]], rules: int
    ) -> None:
        self.mark, self.rules = mark, rules
        self.keep_bytes = 2**50
        self.flushed_at = 0.0
        self._gateway, self._token, self._progress = gateway, token, progress
        self._items: list[tuple[Any, ...]] = []
        self._replies: dict[bytes, int] = {}
        self._large_replies: deque[tuple[float, bytes]] = deque(maxlen=_REMEMBERED_REPLIES)
        self._reported: Mapping[str, Any] = {}
        self._through = mark
        self._size = self._batch = 0
        self._oldest = 0.0

    def __len__(self) -> int:
        return len(self._items)

    def answer(self, position: Position, envelope: Envelope, query: str, payload: bytes) -> None:
        """Publish a query's answer, and reply with it."""
        self._add("answer" if result_version(query) == 1 else "newer answer", position, envelope, query, payload)

    def pending(self, position: Position) -> None:
        """Let the mark pass a query that will be answered later."""
        self._add("pending", position, Envelope(), "", b"")

    def done(self, position: Position, envelope: Envelope, value: Any, removed_watch: str = "") -> None:
        """Reply to a request that is neither an update nor a query."""
        self._add("done", position, envelope, removed_watch, pack(value))

    def reject(self, record: Record, envelope: Envelope, reason: str, set_aside: bool = False) -> None:
        """Record why an entry changed nothing, and tell its sender. If it is `set_aside`, every replay skips it."""
        fields = list(record.fields.items())[:20]
        excerpt = " ".join(repr(text[:_EXCERPT])[2:-1] for text in chain.from_iterable(fields))[:_EXCERPT]
        self._add("set aside" if set_aside else "rejected", record.position, envelope, excerpt, _text(reason))

    def notice(self, position: Position, watch: str, payload: bytes) -> None:
        """Publish a watch's notice, and keep it as that watch's latest."""
        self._through = max(self._through, position)
        self._append(("notice", str(position), 0, 0, watch, "", payload))

    def reading(self, watch: str, text: str) -> None:
        """Keep what a watch's gauges show."""
        self._append(("reading", "", 0, 0, watch, "", text.encode()))

    def warn(self, position: Position, envelope: Envelope, text: str, process: bytes) -> None:
        """Tell the sender of a query something at once, ahead of its answer."""
        if envelope.reply:
            self._append(("warning", str(position), self._reply(envelope), envelope.sequence, "", process, _text(text)))
            self.flush()

    def flush(self, through: Position | None = None) -> None:
        """Say it all, and move the mark to the last item or `through`. Raises Fenced, and then nothing was said."""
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
        large = {item[2] for item in self._items if item[2] and len(item[-1]) >= _LARGE_REPLY}
        self._large_replies.extend((time.monotonic(), keys[number - 1]) for number in large)
        self._items.clear()
        self._replies.clear()
        self._reported = now
        self.mark, self._size, self.flushed_at = self._through, 0, time.monotonic()

    def drop_unread_replies(self) -> None:
        """Free the memory of large replies that have lain for a while: their callers have given up, or read them."""
        keys, before = set(), time.monotonic() - _TIME_TO_READ
        while self._large_replies and self._large_replies[0][0] < before:
            keys.add(self._large_replies.popleft()[1])
        if keys:
            oldest_kept = round(1000 * (Overview(self._gateway).now - _TIME_TO_READ)) + 1
            for key in keys:
                with suppress(ServiceError):  # the sender chose its name, and it expires in any case
                    self._gateway.call("XTRIM", key, "MINID", oldest_kept)

    def _add(self, kind: str, position: Position, envelope: Envelope, label: str, payload: bytes) -> None:
        self._through = max(self._through, position)
        reply = self._reply(envelope)
        self._append((kind, str(position), reply, envelope.sequence, envelope.request_id, label, payload))

    def _reply(self, envelope: Envelope) -> int:
        """Return the reply stream's number among those of this batch, or 0 for none."""
        if envelope.reply is None:
            return 0
        key = self._gateway.keys.reply(envelope.reply)
        return self._replies.setdefault(key, len(self._replies) + 1)

    def _append(self, item: tuple[Any, ...]) -> None:
        if not self._items:
            self._oldest = time.monotonic()
        self._items.append(item)
        self._size += len(item[-1])
        if len(self) >= _MOST_ITEMS or self._size >= _MOST_BYTES or time.monotonic() - self._oldest > _LONGEST_WAIT:
            self.flush()


def _text(text: str) -> bytes:
    return text[:2000].encode(errors="backslashreplace")
