"""Sending a long run of updates and queries, without waiting for each answer before the next step is sent."""

from collections import deque
from collections.abc import AsyncIterable, Iterable

from cutstream.producer.replies import Channel
from cutstream.producer.sender import Parcel, Sent
from cutstream.producer.session import Session
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Result
from cutstream.protocol.wire.answers import unpack_result
from cutstream.protocol.wire.entries import encode
from cutstream.protocol.wire.requests import Request, Sync

_PARCEL_ENTRIES, _PARCEL_BYTES = 64, 2**18  # the most that one append carries
_MOST_UNANSWERED = 128  # queries


class Pipeline:
    """The state of one `Client.pipeline`.

    Entries reach the log in the order of the steps, and answers are returned in that order. A `Sync` follows the last
    step, so that a refusal of the last updates is raised too.
    """

    def __init__(self, session: Session, steps: Iterable[Change | Query] | AsyncIterable[Change | Query]) -> None:
        self.channel = Channel(session.gateway, session.sender, session.rejections)
        self._session = session
        self._steps = aiter(steps) if isinstance(steps, AsyncIterable) else iter(steps)
        self._has_read_all = False
        self._failure: Exception | None = None
        self._unsent: deque[tuple[Request, bytes]] = deque()
        self._unanswered: deque[tuple[Sent, Request]] = deque()

    async def next(self) -> Result | None:
        """Return the next answer, or None at the end. If the steps raise, those before are sent and answered first."""
        while self._unanswered or self._has_more_to_send:
            if len(self._unanswered) <= _MOST_UNANSWERED and self._has_more_to_send:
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

    @property
    def _has_more_to_send(self) -> bool:
        return bool(self._unsent) or not self._has_read_all

    async def _send(self) -> None:
        """Read steps until a parcel is full, and append it."""
        parcel, size = Parcel([], []), 0
        while len(parcel.payloads) < _PARCEL_ENTRIES and size < _PARCEL_BYTES and self._has_more_to_send:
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
        """Encode the next step. An error is kept, to be raised after the answers to the steps before it."""
        try:
            step = await anext(self._steps) if isinstance(self._steps, AsyncIterable) else next(self._steps)
            if not (isinstance(step, Change) and step.is_empty()):
                self._unsent += [(step, payload) for payload in encode(step)]
        except Exception as error:
            self._failure = None if isinstance(error, StopIteration | StopAsyncIteration) else error
            self._has_read_all = True
            self._unsent.append((Sync(), next(encode(Sync()))))
