"""The RQ queue that carries the jobs, set up so that nothing in Redis can make a job worker run other code."""

from typing import NoReturn

from rq import Queue
from rq.job import Job

from cutstream.protocol.packing import pack, unpack
from cutstream.protocol.redis.connection import RedisClient
from cutstream.worker.jobs.keys import QUEUE

_KEPT_FIELDS = {b"data", b"created_at", b"origin", b"enqueued_at", b"status", b"timeout", b"result_ttl", b"failure_ttl"}


class Msgpack:
    """RQ's serializer, in place of pickle."""

    dumps = staticmethod(pack)
    loads = staticmethod(unpack)


class PlainJob(Job):
    """A job that names no code. A stock job imports any function and callback that Redis names, and calls webhooks."""

    def restore(self, raw_data: dict[bytes, bytes]) -> object:
        return super().restore({field: value for field, value in raw_data.items() if field in _KEPT_FIELDS})

    @property
    def func(self) -> NoReturn:
        raise ValueError("a cutstream job imports nothing")


def open_queue(client: RedisClient, job_class: type[Job] = PlainJob) -> Queue:
    """Return the queue on a Redis client."""
    return Queue(QUEUE, connection=client, job_class=job_class, serializer=Msgpack)
