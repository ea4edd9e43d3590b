"""The dispatcher hands a worker's slow queries to the job workers, and collects their answers.

A thread of its own talks to the queue's Redis, so that updates never wait for that. The dispatcher enforces the time
limit and retries: a job that no job worker has is enqueued once more. After that the query is handed back for the
worker to answer, as it is when no job worker is alive or the queue cannot be reached.
"""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, TypeAlias

import redis

from cutstream.protocol.packing import checked, pack, unpack_map
from cutstream.protocol.redis.connection import Connection, RedisClient, redact, separate_client
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.evaluating import Verdict
from cutstream.worker.jobs.keys import KEY_SECONDS, LIVE_WORKERS, TASK, job_keys
from cutstream.worker.settings import Settings
from cutstream.worker.snapshots.format import Frozen, Snapshot, encode
from cutstream.worker.snapshots.store import chunks
from cutstream.worker.telemetry.events import event

if TYPE_CHECKING:
    from rq import Queue

MAX_ATTEMPTS = 2
_POLL_EVERY = 0.01  # seconds between polls of a new job; an older one is polled less often
_COUNT_EVERY = 0.5  # seconds between counts of the live job workers
_GRACE = 1.0  # seconds for which a job may be neither queued nor taken, before it counts as lost
_COMPILING_FOR = 2.0  # seconds for which a job worker counts as compiling, after it has said that it is
_LONGEST_OUTAGE = 3.0  # seconds without the queue's Redis, after which a query is handed back
_FAILURES = (redis.RedisError, OSError)

News: TypeAlias = str | Verdict | None  # a warning for the caller, the outcome, or None if the query is handed back


@dataclass
class Ticket:
    """A query that has been handed over. The worker reads its `news`, of which the last is the outcome.

    The worker sets `is_unwanted` to withdraw it. The other fields are the dispatcher's.
    """

    frozen: Frozen
    news: SimpleQueue[News] = field(default_factory=SimpleQueue)
    is_unwanted: bool = False
    id: str = ""  # of the job in progress
    attempts: int = 0
    messages: int = 0  # how many have been read from the job's output
    seen_at: float = 0.0  # when it was last queued or running
    started_at: float | None = None
    poll_at: float = 0.0
    enqueued_at: float = 0.0


class Dispatcher:
    """The one dispatcher of a worker, for all its graphs.

    Args:
        connection: The Redis of the queue, unless the settings name another.
        settings: The worker's settings.
        forest: The spanning forest that the job workers are to use.
        seeds: A function that gives the seed for each job.
        enabled: Whether to use job workers at all.
    """

    def __init__(
        self, connection: Connection, settings: Settings, forest: str, seeds: Callable[[], int | None], enabled: bool
    ) -> None:
        self._client: RedisClient = separate_client(settings.jobs_url or connection) if enabled else None
        self._forest, self._seeds = forest, seeds
        self._timeout, self._has_own_redis = settings.job_timeout, settings.jobs_url is not None
        self._submitted: SimpleQueue[Ticket | None] = SimpleQueue()
        self._alive, self._counted = False, threading.Event()
        self._unstarted = threading.Lock()  # taken for good by whoever starts the thread
        self._warned, self._compiling_until = False, 0.0

    @property
    def is_compiling(self) -> bool:
        """Whether a job worker has just said that it is compiling a query's kernels."""
        return time.monotonic() < self._compiling_until

    def workers_alive(self) -> bool:
        """Tell whether a job worker was alive a moment ago. The first call waits briefly for the first count."""
        if self._client is not None and self._unstarted.acquire(blocking=False):
            threading.Thread(target=self._run, name="cutstream-jobs", daemon=True).start()
            self._counted.wait(1)
        return self._alive

    def submit(self, frozen: Frozen) -> Ticket:
        """Hand a query over, and return the ticket on which its answer will come."""
        ticket = Ticket(frozen, seen_at=time.monotonic())
        if self.workers_alive():
            self._submitted.put(ticket)
        else:
            ticket.news.put(None)
        return ticket

    def close(self) -> None:
        """Withdraw the jobs, without waiting."""
        self._submitted.put(None)

    def _run(self) -> None:
        tickets: list[Ticket] = []
        count_at = 0.0
        with self._client:
            while True:
                if time.monotonic() >= count_at:
                    self._count_workers()
                    count_at = time.monotonic() + _COUNT_EVERY
                tickets = [ticket for ticket in tickets if time.monotonic() < ticket.poll_at or self._tend(ticket)]
                with suppress(Empty):
                    if (submitted := self._submitted.get(timeout=_POLL_EVERY if tickets else _COUNT_EVERY)) is None:
                        break
                    tickets.append(submitted)
            for ticket in tickets:
                self._withdraw(ticket)

    def _count_workers(self) -> None:
        try:
            self._alive = self._client.zcount(LIVE_WORKERS, f"({self._client.time()[0]}", "+inf") > 0
            self._warned = False
        except _FAILURES as error:
            self._alive = False
            if self._has_own_redis and not self._warned:
                event(logging.WARNING, "jobs_unreachable", f"Cannot use the jobs' Redis: {redact(str(error))}")
            self._warned = True
        self._counted.set()

    def _tend(self, ticket: Ticket) -> bool:
        """Enqueue, poll or withdraw a ticket's job, whichever is due. Tell whether the ticket is still open."""
        if ticket.is_unwanted:
            self._withdraw(ticket)
            return False
        news: News = None
        try:
            if not ticket.id and self._alive and ticket.attempts < MAX_ATTEMPTS:
                self._enqueue(ticket)
            if ticket.id and (news := self._poll(ticket)) is None:
                return True
        except _FAILURES as error:
            if isinstance(error, redis.ReadOnlyError):
                self._client.connection_pool.disconnect()  # the primary is elsewhere now
            ticket.poll_at = time.monotonic() + 0.1
            if time.monotonic() - ticket.seen_at < _LONGEST_OUTAGE:
                return True
        except Exception:  # whatever went wrong, the query must come back
            event(logging.ERROR, "job_failed", "A job failed", position=ticket.frozen.position, exc_info=True)
        ticket.news.put(news)
        self._withdraw(ticket)
        return False

    def _enqueue(self, ticket: Ticket) -> None:
        ticket.id, ticket.messages, ticket.started_at = secrets.token_hex(16), 0, None
        ticket.attempts += 1
        key, query = job_keys(ticket.id).input, ticket.frozen.query
        to_warm_up = {"forest": self._forest, "vote": query.method == "vote", "kind": query.kind}
        settings = pack({**to_warm_up, "seed": self._seeds(), "timeout": self._timeout, "version": VERSION})
        for parts in ([settings], chunks(encode(Snapshot(offloaded=[ticket.frozen])))):
            for part in parts:
                self._client.pipeline(transaction=False).rpush(key, part).expire(key, KEY_SECONDS).execute()
        lifetimes = {"timeout": int(self._timeout) + 1, "result_ttl": 0, "failure_ttl": KEY_SECONDS}
        _open_queue(self._client).enqueue_call(TASK, job_id=ticket.id, **lifetimes)  # type: ignore[arg-type]
        ticket.seen_at = ticket.enqueued_at = time.monotonic()

    def _poll(self, ticket: Ticket) -> Verdict | None:
        """Return the job's outcome if it has one. A job that is lost is withdrawn."""
        keys, pipeline = job_keys(ticket.id), self._client.pipeline(transaction=False)
        pipeline.lpos(_open_queue(self._client).key, ticket.id).exists(keys.alive).expire(keys.input, KEY_SECONDS)
        place, running, _, messages = pipeline.lrange(keys.output, ticket.messages, -1).execute()
        for message in map(unpack_map, messages):
            ticket.messages += 1
            if "compiling" in message:
                self._compiling_until = time.monotonic() + _COMPILING_FOR
            elif "warning" in message:
                ticket.news.put(checked(message["warning"], str, "a warning"))
            else:
                return _verdict(message)
        now = time.monotonic()
        ticket.poll_at = now + min((now - ticket.enqueued_at) / 20, 0.2)
        if running and ticket.started_at is None:
            ticket.started_at = now
        if ticket.started_at is not None and now - ticket.started_at > self._timeout:
            reason = f"the query was stopped after {self._timeout:g} s on a job worker; raise the worker's job_timeout"
            return Verdict(None, reason, now - ticket.started_at)
        if running or (place is not None and self._alive):
            ticket.seen_at = now
        elif now - ticket.seen_at > _GRACE:
            event(logging.WARNING, "job_lost", "A job was lost; trying again", position=ticket.frozen.position)
            self._withdraw(ticket)
        return None

    def _withdraw(self, ticket: Ticket) -> None:
        job_id, ticket.id = ticket.id, ""
        if job_id:
            with suppress(*_FAILURES):  # what stays behind expires, or is found to have no input
                queue = _open_queue(self._client)
                self._client.unlink(*job_keys(job_id))
                if self._client.lrem(queue.key, 0, job_id):
                    self._client.unlink(queue.job_class.key_for(job_id))


def _verdict(message: dict[str, object]) -> Verdict:
    seconds = checked(message["seconds"], float, "seconds")
    if message["payload"] is None:
        return Verdict(None, checked(message["reason"], str, "a reason"), seconds)
    return Verdict(checked(message["payload"], bytes, "an answer"), None, seconds)


def _open_queue(client: RedisClient) -> "Queue":
    """Import RQ only now, since most workers never have a job to hand over."""
    from cutstream.worker.jobs.queue import open_queue

    return open_queue(client)
