"""A job worker is a process that answers slow queries for the graphs' workers.

It is an RQ worker, which forks a child for each query. The kernels are loaded before the fork.
"""

import logging
import math
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import cast

import redis
from redis.client import Pipeline
from rq import Queue, Worker
from rq.job import Job

from cutstream.protocol.errors import AccessDenied, ServiceError
from cutstream.protocol.model.kind import KINDS
from cutstream.protocol.model.query import FORESTS
from cutstream.protocol.packing import pack, unpack_map
from cutstream.protocol.redis.connection import Connection, RedisClient, separate_client
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker.engine import DynamicGraph, warm_up
from cutstream.worker.engine.compiling.progress import is_compiling
from cutstream.worker.evaluating import answer
from cutstream.worker.jobs.keys import ALIVE_SECONDS, KEY_SECONDS, LIVE_WORKERS, TASK, job_keys
from cutstream.worker.jobs.queue import Msgpack, PlainJob, open_queue
from cutstream.worker.snapshots.format import decode
from cutstream.worker.telemetry.events import event

_NO_CLUSTER = "RQ does not run on a cluster; give the jobs a single Redis, and the workers its URL as --jobs-url"
_PATIENCE = 30.0  # seconds for which a job waits out an outage


def run_job_worker(connection: Connection, forest: str = "hdt", burst: bool = False) -> None:
    """Answer the queries that any graph's worker hands over, until a signal comes.

    It must run in the main thread. The first SIGTERM lets the query in hand finish, and the second does not.

    Args:
        connection: The Redis of the queue, as a URL or a redis-py client.
        forest: The spanning forest whose kernels are loaded ahead. Each job names its own.
        burst: Whether to return once the queue is empty.

    Raises:
        ValueError: The Redis is a cluster.
        ServiceError: Redis cannot be reached at the start, or refuses a command.
    """
    DynamicGraph(forest=forest)
    client = separate_client(connection)
    if client is None:
        raise ValueError(_NO_CLUSTER)
    with Gateway(connection) as gateway:
        gateway.ping()
        if gateway.info("cluster").get("cluster_enabled"):
            raise ValueError(_NO_CLUSTER)
        warm_up(forest, queries=())
        event(logging.INFO, "started", "The job worker has started", process=os.getpid())
        handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)}
        try:
            while _work(client, gateway, burst):
                time.sleep(1)
                client.connection_pool.disconnect()  # the address may lead to another server by now
                gateway.within(math.inf).ping()
        except redis.RedisError as error:
            raise gateway.explain(error) from None
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
    event(logging.INFO, "stopped", "The job worker has stopped")


def _work(client: RedisClient, gateway: Gateway, burst: bool) -> bool:
    """Run one RQ worker, and tell whether it gave up by itself, as it does when Redis goes away or takes no writes."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)}
    worker = None
    try:
        worker = _JobWorker(client)
        worker.work(burst=burst, logging_level="WARNING")
    except redis.RedisError as error:
        failure = gateway.explain(error)
        if isinstance(failure, AccessDenied) or (burst and isinstance(error, redis.ResponseError)):
            raise
        event(logging.WARNING, "disconnected", f"{failure}; trying again")
    for number, handler in handlers.items():
        signal.signal(number, handler)
    return not burst and not (worker and worker.asked_to_stop)


class _QueryJob(PlainJob):
    """The answering of one query, in the child that RQ forks for it."""

    def _execute(self) -> None:
        if self.func_name != TASK:
            raise ValueError("this is not a cutstream job")
        gateway, keys = Gateway(self.connection), job_keys(self.id)

        def send(**message: object) -> None:
            gateway.within(_PATIENCE).call("RPUSH", keys.output, pack(message))
            gateway.within(_PATIENCE).call("EXPIRE", keys.output, KEY_SECONDS)

        parts: list[bytes] = []
        while (part := gateway.within(_PATIENCE).call("LINDEX", keys.input, len(parts))) is not None:
            parts.append(part)
        if not parts:
            return  # its worker has withdrawn it, or is gone
        settings = unpack_map(parts[0])
        tell = send if settings.get("version", 1) > 1 else lambda **message: None
        threading.Thread(target=_end_when_unwanted, args=[gateway, keys.input, os.getppid(), tell], daemon=True).start()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)  # no handler in Python can interrupt a compiled loop
        signal.alarm(math.ceil(settings["timeout"]) + 1)
        (frozen,) = decode(b"".join(parts[1:])).offloaded
        del parts
        graph = DynamicGraph.from_state(frozen.graph, settings["forest"], settings["seed"])
        verdict = answer(graph, frozen.query, frozen.position, lambda text: send(warning=text))
        send(**verdict._asdict())
        seconds = round(verdict.seconds, 3)
        event(logging.INFO, "answered", f"Answered {frozen.query}", position=frozen.position, seconds=seconds)


def _end_when_unwanted(gateway: Gateway, input_key: str, parent: int, tell: Callable[..., None]) -> None:
    """End this child once its job is withdrawn or its job worker has died, since the query is then asked elsewhere.

    Until then, `tell` the worker while it compiles, which the query's caller does not count.
    """
    wanted = True
    while wanted:
        time.sleep(1)
        with suppress(ServiceError):
            wanted = gateway.call("EXISTS", input_key)
            if is_compiling():
                tell(compiling=True)
        wanted = wanted and os.getppid() == parent
    os._exit(1)


class _JobWorker(Worker):
    """An RQ worker that says every second that it and its job are alive, since RQ takes minutes to notice a death."""

    max_connection_wait_time = 2.0

    def __init__(self, client: RedisClient) -> None:
        self.asked_to_stop = False
        self._job_alive: str | None = None
        super().__init__(
            [open_queue(client, _QueryJob)],
            connection=client,
            job_class=_QueryJob,
            serializer=Msgpack,
            worker_ttl=16,  # RQ waits 15 seconds less than this for a job, between two heartbeats
            job_monitoring_interval=1,
            log_job_description=False,
        )

    def subscribe(self) -> None:
        """Take no commands through Redis, which also leaves no thread running across a fork."""

    def unsubscribe(self) -> None:
        """There is no subscription."""

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        self.asked_to_stop = True
        super().request_stop(signum, frame)  # type: ignore[no-untyped-call]

    def heartbeat(self, timeout: int | None = None, pipeline: Pipeline | None = None) -> None:
        super().heartbeat(timeout, pipeline)
        if not self.is_horse:
            now = self.connection.time()[0]
            self.connection.zremrangebyscore(LIVE_WORKERS, "-inf", now)
            self.connection.zadd(LIVE_WORKERS, {self.name: now + ALIVE_SECONDS})
            if self._job_alive:
                self.connection.set(self._job_alive, self.name, ex=ALIVE_SECONDS)

    def execute_job(self, job: Job, queue: Queue) -> None:
        to_warm_up = None
        with suppress(ValueError, KeyError):  # a stranger's job fails in the child, like any other
            keys = job_keys(job.id)
            self._job_alive = keys.alive
            settings = unpack_map(cast(bytes, self.connection.lindex(keys.input, 0) or b""))
            if settings["forest"] in FORESTS:
                to_warm_up = (
                    settings["forest"],
                    bool(settings["vote"]),
                    [kind for kind in KINDS if kind == settings.get("kind")],
                )
        try:
            self.heartbeat()
            super().execute_job(job, queue)
        except BaseException:
            if self.horse_pid and not self.is_horse:  # the query will be tried again, and nobody would reap the child
                self.kill_horse()
                self.wait_for_horse()
            raise
        finally:
            alive, self._job_alive = self._job_alive, None
        if alive:
            self.connection.delete(alive)
        if to_warm_up:
            warm_up(*to_warm_up)  # the child has compiled these kernels, and the next one need not even load them

    def teardown(self) -> None:
        if not self.is_horse:
            self.connection.zrem(LIVE_WORKERS, self.name)
        super().teardown()  # type: ignore[no-untyped-call]
