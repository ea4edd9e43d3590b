"""Sending a long run of updates and queries without waiting for each answer before the next step."""

from collections import deque
from collections.abc import AsyncIterable, Iterable

from cutstream.producer.replies import Channel
from cutstream.producer.sender import Parcel, Sent
from cutstream.producer.session import Session
from cutstream.protocol.model.changes import Change, is_empty
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Result
from cutstream.protocol.wire.answers import unpack_result
from cutstream.protocol.wire.entries import encode
from cutstream.protocol.wire.requests import Request, Sync

_BATCH_ENTRIES, _BATCH_BYTES = 64, 2**18  # what one append carries
_WINDOW = 128  # queries that may be unanswered


class Pipeline:
    """Invariant: entries reach the log in the order of the steps, and answers are returned in that order."""

    def __init__(self, session: Session, steps: Iterable[Change | Query] | AsyncIterable[Change | Query]) -> None:
        self.channel = Channel(session.gateway, session.sender, session.rejections)
        self._session = session
        self._steps = aiter(steps) if isinstance(steps, AsyncIterable) else iter(steps)
        self._is_drained = False
        self._failure: Exception | None = None
        self._unsent: deque[tuple[Request, bytes]] = deque()
        self._unanswered: deque[tuple[Sent, Request]] = deque()

    async def next(self) -> Result | None:
        """Return the next answer, or None at the end. If the steps raise, those before are sent and answered first."""
        while self._unanswered or self._unsent or not self._is_drained:
            if len(self._unanswered) <= _WINDOW and (self._unsent or not self._is_drained):
                await self._send()
                continue
            sent, request = self._unanswered.popleft()
            what = str(request) if isinstance(request, Query) else "the updates"
            reply = await self.channel.wait(self._session.timed(), sent, what)
            if isinstance(request, Query):
                return unpack_result(reply.fields[b"msgpack"])
        if self._failure:
            raise self._failure
        return None

    async def _send(self) -> None:
        parcel, size = Parcel([], []), 0
        while len(parcel.payloads) < _BATCH_ENTRIES and size < _BATCH_BYTES and (self._unsent or not self._is_drained):
            if not self._unsent:
                await self._read_step()
                continue
            request, payload = self._unsent.popleft()
            parcel.requests.append(request)
            parcel.payloads.append(payload)
            size += len(payload)
        sent = await self._session.append(self._session.timed(), parcel, self.channel.name)
        for sequence, request in enumerate(parcel.requests, sent.sequence):
            if not isinstance(request, Change):
                self._unanswered.append((sent._replace(sequence=sequence), request))

    async def _read_step(self) -> None:
        try:
            step = await anext(self._steps) if isinstance(self._steps, AsyncIterable) else next(self._steps)
            self._unsent += [] if is_empty(step) else [(step, payload) for payload in encode(step)]
        except Exception as error:
            self._failure = None if isinstance(error, StopIteration | StopAsyncIteration) else error
            self._is_drained = True
            self._unsent.append((Sync(), next(encode(Sync()))))
