"""Sending a long run of updates and queries without waiting for each answer before the next step."""

from collections import deque
from collections.abc import Iterable, Iterator

from cutstream.producer.replies import Channel
from cutstream.producer.sender import Sender, Sent
from cutstream.protocol.model.api import Change
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.updates import Update
from cutstream.protocol.redis.link import Link
from cutstream.protocol.results import Result
from cutstream.protocol.wire.answers import unpack_result
from cutstream.protocol.wire.entries import encode
from cutstream.protocol.wire.requests import Request, Sync

_BATCH_ENTRIES, _BATCH_BYTES = 64, 2**18  # what one append carries
_WINDOW = 128  # queries that may be unanswered


class Pipeline:
    """Invariant: entries reach the log in the order of the steps, and answers are yielded in that order."""

    def __init__(self, link: Link, sender: Sender, channel: Channel, timeout: float) -> None:
        self._link, self._sender, self._channel, self._timeout = link, sender, channel, timeout
        self._unsent: list[tuple[Request, bytes]] = []
        self._unanswered: deque[tuple[Sent, Request]] = deque()

    def run(self, steps: Iterable[Change | Query]) -> Iterator[Result]:
        """Yield the answer to each query. If `steps` raises, the steps before are sent and answered first."""
        source, size = iter(steps), 0
        while True:
            try:
                step = next(source)
                payloads = [] if isinstance(step, Update) and not len(step) else list(encode(step))
            except StopIteration:
                break
            except Exception:
                yield from self._finish()
                raise
            for payload in payloads:
                self._unsent.append((step, payload))
                size += len(payload)
                if len(self._unsent) >= _BATCH_ENTRIES or size >= _BATCH_BYTES:
                    self._send()
                    size = 0
                    yield from self._answers(leave=_WINDOW)
        yield from self._finish()

    def _finish(self) -> Iterator[Result]:
        self._unsent.append((Sync(), next(encode(Sync()))))
        self._send()
        yield from self._answers(leave=0)

    def _send(self) -> None:
        requests, payloads = zip(*self._unsent, strict=True)
        self._unsent.clear()
        sent = self._sender.append(self._link.within(self._timeout), payloads, requests, self._channel.name)
        for sequence, request in enumerate(requests, sent.sequence):
            if not isinstance(request, Change):
                self._unanswered.append((sent._replace(sequence=sequence), request))

    def _answers(self, leave: int) -> Iterator[Result]:
        while len(self._unanswered) > leave:
            sent, request = self._unanswered.popleft()
            what = str(request) if isinstance(request, Query) else "the updates"
            reply = self._channel.wait(self._link.within(self._timeout), sent, what)
            if isinstance(request, Query):
                yield unpack_result(reply.fields[b"msgpack"])
