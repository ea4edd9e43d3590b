"""One round: a fresh Redis, two workers for three graphs, two job workers, producers, subscribers, and seeded faults.

The seed fixes the faults and the requests. How they interleave is up to the machine.
"""

import random
import signal
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial

import numpy as np
import redis

from cutstream.producer import Client, Unavailable
from cutstream.protocol.packing import pack
from cutstream.worker.admin.control import cancel
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph
from tests.faults.primary import Primary
from tests.faults.proxy import Proxy
from tests.faults.traffic import GRAPH_TYPES, LOG, PATIENCE, WATCHES, WEIGHTS, Producer, Subscriber, TextProducer
from tests.faults.verdict import judge
from tests.processes import SLOW, Child, cap_address_space, do_jobs, endless, serve
from tests.servers import eventually
from tests.service import events

BULK = "bulk"  # a third graph, for the large updates that some faults need
LEASE = 0.4
FAULTS = (
    "kill_active_worker",
    "kill_standby",
    "kill_all_workers",
    "pause_active_worker",
    "terminate_active_worker",
    "kill_job_worker",
    "pause_job_worker",
    "restart_redis",
    "pause_redis",
    "drop_connections",
    "cut_request",
    "cut_reply",
    "inject_junk",
    "cap_memory",
    "move_primary",
    "limit_output",
    "cancel_query",
)


def switch_off_fencing():
    """Let the scripts write for any worker, and for any position."""
    from cutstream.worker import lua

    changes = {
        "return get('token') ~= token": "return false",
        " and fields.token == token": "",
        "return later(position, mark) or redis.call('SREM', pending, position) == 1": "return true",
    }
    for script in (lua.BEAT, lua.PUBLISH):
        source = script.source
        for guard, nothing in changes.items():
            source = source.replace(guard, nothing)
        script.load(source)


def switch_off_deduplication():
    from cutstream.worker.replica import Replica

    Replica._is_repeat = lambda self, producer, sequence: False


def _prepare(sabotage):
    DynamicGraph.ask = endless(DynamicGraph.ask)
    if sabotage:
        sabotage()


def run_round(folder, faults, seed, sabotage=None, job_workers=2):
    """Inflict `faults` in turn. Return what went wrong, and counts of what was done and checked."""
    with ExitStack() as stack:
        return _Round(stack, folder, seed, sabotage, job_workers).run(faults)


def plan(count, seed):
    """Return so many faults, with every kind about equally often."""
    faults = [FAULTS[index % len(FAULTS)] for index in range(count)]
    random.Random(seed).shuffle(faults)
    return faults


class _Round:
    def __init__(self, stack, folder, seed, sabotage, job_workers):
        self._stack, self._folder, self._sabotage = stack, folder, sabotage
        self._random = random.Random(seed)
        self._primary = primary = Primary(stack, folder)
        self._proxy = proxy = stack.enter_context(Proxy(primary.socket))
        self._started, self._unwanted, self._capped, self._problems = 0, [], set(), []
        self._workers = [self._new_worker() for _ in range(2)]
        self._jobs = [self._new_job_worker() for _ in range(job_workers)]
        self._producers = [
            Producer(proxy.url, graph, self._random.random()) for graph in [*GRAPH_TYPES, *GRAPH_TYPES, WEIGHTS]
        ]
        self._text_producer = TextProducer(primary.url, self._random.random())
        self._subscribers = [Subscriber(proxy.url, graph) for graph in GRAPH_TYPES]
        self._bulk = stack.enter_context(Client(primary.url, BULK, multigraph=True, timeout=PATIENCE))

    def run(self, faults):
        parties = [*self._producers, self._text_producer, *self._subscribers]
        for graph, watches in WATCHES.items():
            with Client(self._primary.url, graph, timeout=400) as client:
                for watch in watches:
                    client.add_watch(watch)
        for party in parties:
            self._stack.callback(party.finishing.set)
            party.start()
        for fault in faults:
            time.sleep(self._random.uniform(0, 0.3))
            self._await_traffic()
            getattr(self, fault)()
        self._await_traffic()
        self._finish()
        died = [child for child in (*self._workers, *self._jobs) if child.status is not None]
        self._stack.close()
        problems, counts = self._judge()
        problems += [f"a {type(party).__name__} failed: {party.failure!r}" for party in parties if party.failure]
        problems += [f"a process ended by itself; see {child.log}" for child in died]
        return problems, counts + Counter(faults=len(faults))

    def _judge(self):
        problems, counts, streams = self._problems, Counter(), self._primary.streams()
        for subscriber in self._subscribers:
            producers = [producer for producer in self._producers if producer.graph == subscriber.graph]
            bare = (self._text_producer.acknowledged, self._unwanted) if subscriber.graph == WEIGHTS else ([], [])
            found, checked = judge(streams, producers, subscriber, *bare)
            problems, counts = problems + found, counts + checked
        for path in self._folder.glob("*.log"):
            # A stall is no fault: any worker rightly reports one after others were killed while they built the graph.
            text, faults = (
                path.read_text(),
                ["damaged"] if path in self._capped else ["damaged", "failed", "history_failed"],
            )
            problems += [f"{path.name} has the event {name}" for name in faults if f'"event": "{name}"' in text]
            counts["terms of a lease"] += text.count('"event": "active"')
            counts["stalls"] += text.count('"event": "stalled"')
            counts["answers by job workers"] += text.count('"event": "answered"')
        return problems, counts

    def kill_active_worker(self):
        self._replace(self._active(), signal.SIGKILL)

    def kill_standby(self):
        active = self._active()
        self._replace(next(worker for worker in self._workers if worker is not active), signal.SIGKILL)

    def kill_all_workers(self):
        for worker in self._workers:
            worker.signal(signal.SIGKILL)
        self._workers = [self._new_worker() for _ in self._workers]

    def terminate_active_worker(self):
        self._replace(self._active(), signal.SIGTERM)

    def pause_active_worker(self):
        worker = self._active()
        worker.signal(signal.SIGSTOP)
        if self._sabotage:  # without fencing, the other may serve already under this one's name
            time.sleep(3 * LEASE)
        elif self._random.random() < 0.8:
            eventually(lambda: (name := self._active_name()) and not worker.is_named(name))
        time.sleep(self._random.uniform(0, LEASE))
        worker.signal(signal.SIGCONT)

    def kill_job_worker(self):
        self._busy_job_worker().kill()
        self._jobs = [job if job.status is None else self._new_job_worker() for job in self._jobs]

    def pause_job_worker(self):
        job = self._busy_job_worker()
        job.signal(signal.SIGSTOP)
        waking = threading.Timer(self._random.uniform(0.1, 6), job.signal, [signal.SIGCONT])
        self._stack.callback(waking.cancel)
        waking.start()

    def restart_redis(self):
        self._primary.server.kill()
        time.sleep(self._random.uniform(0, 2 * LEASE))
        self._primary.server.start()

    def pause_redis(self):
        self._primary.server.process.send_signal(signal.SIGSTOP)
        time.sleep(self._random.uniform(0, 2 * LEASE))
        self._primary.server.process.send_signal(signal.SIGCONT)

    def drop_connections(self):
        self._call("CLIENT", "KILL", "TYPE", "normal")

    def cut_request(self):
        assert self._proxy.cut("request").wait(PATIENCE)

    def cut_reply(self):
        assert self._proxy.cut("reply").wait(PATIENCE)

    def inject_junk(self):
        pick = self._random
        fields = pick.choice(
            [
                {"msgpack": b"\xc1" + pick.randbytes(pick.randint(0, 200))},
                {"msgpack": b"\x91" * 100_000},
                {"msgpack": pack({"op": "insert", "codes": bytes(range(16)), "table": ["a"]})},
                {"msgpack": pack({"op": "query", "query": {"kind": "kecs", "k": -1}}), "reply": "nobody"},
                {"op": "insert", "u": "a", "v": "b", "weight": "0"},
                {"op": "insert", "u": "a", "v": "b", "multigraph": "0"},
                {"op": "insert", "u": "a", "v": "b", "version": "99", "offset": "0"},
                {pick.randbytes(5): pick.randbytes(50)},
            ]
        )
        self._add_unwanted(fields)

    def cap_memory(self):
        """Send more than the workers have room for, and start larger ones once they have met it."""
        for worker in self._workers:
            eventually(lambda worker=worker: "started" in events(worker))
            self._capped.add(worker.log)
            cap_address_space(16, worker.pid)
        position = self._bulk.insert(np.stack(np.divmod(np.arange(400_000), 1000), axis=1) + np.array([10, 1000]))

        def has_met():
            seen = status(self._primary.url, BULK)
            return seen.stall or seen.position >= position or any(worker.status is not None for worker in self._workers)

        with suppress(AssertionError):  # a process without memory may also hang
            eventually(has_met, 10)
        self.kill_all_workers()
        self._expect_in_bulk(400_000, self._bulk.stats().edges)

    def move_primary(self):
        self._primary.move()

    def limit_output(self):
        """Let entries pile up that one read cannot carry."""
        self._call("CONFIG", "SET", "client-output-buffer-limit", "normal 2mb 0 0")
        for worker in self._workers:
            worker.signal(signal.SIGSTOP)
        for size in [1] * 20 + [50_000] * 10:
            self._bulk.insert(np.tile([[1, 2]], (size, 1)))
        for worker in self._workers:
            worker.signal(signal.SIGCONT)
        self._expect_in_bulk(500_020, self._bulk.mincut(vertices=[1, 2]).value)
        self._call("CONFIG", "SET", "client-output-buffer-limit", "normal 0 0 0")

    def cancel_query(self):
        position = self._add_unwanted({"op": "query", "query": str(SLOW)})
        time.sleep(self._random.uniform(0, LEASE))
        cancel(self._primary.url, WEIGHTS, position)
        eventually(lambda: (status(self._primary.url, WEIGHTS).last_rejection or "").startswith(position))

    def _expect_in_bulk(self, sent, found):
        if found != sent:
            self._problems.append(f"{found:,} of {sent:,} edges arrived")
        self._bulk.replace([])
        self._bulk.flush()

    def _call(self, *command):
        with redis.Redis.from_url(self._primary.url) as connection:
            return connection.execute_command(*command)

    def _add_unwanted(self, fields):
        self._unwanted.append(
            self._call("XADD", LOG, "*", *(cell for pair in fields.items() for cell in pair)).decode()
        )
        return self._unwanted[-1]

    def _new_worker(self):
        settings = {
            "lease": LEASE,
            "snapshot_entries": self._random.choice([10, 50, 200]),
            "offload_after": self._random.choice([0, 60]),
        }
        return self._child("worker", serve, None, graphs="*", **settings)

    def _new_job_worker(self):
        job = self._child("jobs", do_jobs)
        eventually(lambda: "started" in events(job))  # before that, it takes a Redis that is down for a wrong address
        return job

    def _child(self, kind, target, *arguments, **options):
        self._started += 1
        log, prepare = self._folder / f"{kind}-{self._started}.log", partial(_prepare, self._sabotage)
        return self._stack.enter_context(Child(log, target, self._primary.url, *arguments, prepare=prepare, **options))

    def _replace(self, worker, number):
        worker.signal(number)
        assert worker.wait() == (0 if number == signal.SIGTERM else -number), worker.log.read_text()
        self._workers[self._workers.index(worker)] = self._new_worker()

    def _active_name(self):
        try:
            return status(self._primary.url, WEIGHTS).active
        except Unavailable:
            return None

    def _active(self):
        def find():
            name = self._active_name()
            return next((worker for worker in self._workers if worker.is_named(name)), None)

        return eventually(find)

    def _busy_job_worker(self):
        """Return a job worker, if possible at a moment when one has a query."""
        give_up = time.monotonic() + 0.5
        while time.monotonic() < give_up and not self._call("KEYS", "cutstream:jobs:*:alive"):
            time.sleep(0.005)
        return self._random.choice(self._jobs)

    def _await_traffic(self):
        """Wait for a few more calls to return, so that every fault meets a system that is doing something."""
        calls = sum(len(producer.calls) for producer in self._producers)
        eventually(lambda: sum(len(each.calls) for each in self._producers) >= calls + 4 or self._broken(), PATIENCE)

    def _broken(self):
        return any(producer.failure for producer in self._producers)

    def _finish(self):
        for producer in (*self._producers, self._text_producer):
            producer.finishing.set()
        for producer in (*self._producers, self._text_producer):
            producer.join()
        for producer in [] if self._broken() else self._producers[: len(GRAPH_TYPES)]:
            producer.read_every_weight()
            with Client(self._primary.url, producer.graph) as client:  # registered again, a watch speaks once more
                next(client.watch((watch := WATCHES[producer.graph][0]).query, id=watch.id, interval=watch.interval))
        for subscriber in self._subscribers:
            subscriber.finishing.set()
            subscriber.join()
