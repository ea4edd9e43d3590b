"""One round: a fresh Redis, two workers, two job workers, five producers, a subscriber, a watch, and seeded faults.

The seed fixes the faults and the requests. How they interleave is up to the machine.
"""

import random
import signal
import threading
import time
from collections import Counter
from contextlib import ExitStack

from cutstream.producer import Client, Unavailable
from cutstream.protocol.watches import make_watch
from cutstream.protocol.wire.packing import pack
from cutstream.worker.admin.status import status
from tests.faults.proxy import Proxy
from tests.faults.traffic import GRAPH, LOG, PATIENCE, WATCHED, Producer, Subscriber, TextProducer
from tests.faults.verdict import judge
from tests.processes import Child, do_jobs, serve
from tests.servers import RedisServer, eventually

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
)
_CONFIG = ("appendonly yes", "appendfsync always", "auto-aof-rewrite-percentage 0")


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
    from cutstream.worker.log.replica import Replica

    Replica._is_repeat = lambda self, producer, sequence: False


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
        self._server = stack.enter_context(RedisServer(folder, *_CONFIG))
        self._redis = stack.enter_context(self._server.connect())
        self._proxy = stack.enter_context(Proxy(self._server.socket))
        self._started, self._junk = 0, []
        self._workers = [self._new_worker() for _ in range(2)]
        self._jobs = [self._new_job_worker() for _ in range(job_workers)]
        self._producers = [Producer(self._proxy.url, self._random.random()) for _ in range(4)]
        self._text_producer = TextProducer(self._server.url, self._random.random())
        self._subscriber = Subscriber(self._proxy.url)

    def run(self, faults):
        parties = [*self._producers, self._text_producer, self._subscriber]
        with Client(self._server.url, GRAPH, timeout=400) as client:
            client.add_watch(make_watch(WATCHED, id="all", interval=0.2))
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
        problems, counts = judge(self._folder, self._producers, self._text_producer, self._subscriber, self._junk)
        problems += [f"a {type(party).__name__} failed: {party.failure!r}" for party in parties if party.failure]
        problems += [f"a process ended by itself; see {child.log}" for child in died]
        logs = "".join(path.read_text() for path in self._folder.glob("worker-*.log"))
        problems += [f"a worker logged {name}" for name in ("damaged", "failed") if f'"event": "{name}"' in logs]
        counts["takeovers"] = logs.count('"event": "active"') - 1
        counts["answers by job workers"] = sum(
            path.read_text().count('"event": "answered"') for path in self._folder.glob("jobs-*.log")
        )
        return problems, counts + Counter(faults=len(faults))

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
        if self._random.random() < 0.8:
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
        self._server.kill()
        time.sleep(self._random.uniform(0, 2 * LEASE))
        self._server.start()

    def pause_redis(self):
        self._server.process.send_signal(signal.SIGSTOP)
        time.sleep(self._random.uniform(0, 2 * LEASE))
        self._server.process.send_signal(signal.SIGCONT)

    def drop_connections(self):
        self._redis.client_kill_filter(_type="normal")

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
                {"op": "insert", "u": "a", "v": "b", "version": "3", "offset": "0"},
                {pick.randbytes(5): pick.randbytes(50)},
            ]
        )
        self._junk.append(self._redis.xadd(LOG, fields).decode())

    def _new_worker(self):
        settings = {
            "lease": LEASE,
            "snapshot_entries": self._random.choice([10, 50, 200]),
            "offload_after": self._random.choice([0, 60]),
        }
        return self._child("worker", serve, GRAPH, prepare=self._sabotage, **settings)

    def _new_job_worker(self):
        return self._child("jobs", do_jobs)

    def _child(self, kind, target, *arguments, **options):
        self._started += 1
        log = self._folder / f"{kind}-{self._started}.log"
        return self._stack.enter_context(Child(log, target, self._server.url, *arguments, **options))

    def _replace(self, worker, number):
        worker.signal(number)
        assert worker.wait() == (0 if number == signal.SIGTERM else -number), worker.log.read_text()
        self._workers[self._workers.index(worker)] = self._new_worker()

    def _active_name(self):
        try:
            return status(self._redis, GRAPH).active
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
        while time.monotonic() < give_up and not self._redis.keys("cutstream:jobs:*:alive"):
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
        if not self._broken():
            self._producers[0].read_every_weight()
            with Client(self._server.url, GRAPH) as client:
                next(client.watch(WATCHED, id="all"))  # registered again, it speaks once more
        self._subscriber.finishing.set()
        self._subscriber.join()
