"""Queries on real RQ job workers."""

import logging
import os
import pickle
import signal
import socket
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import count

import pytest
from redis import Sentinel
from rq import Callback, Queue

from cutstream.producer import Client
from cutstream.protocol.model.query import make_query
from cutstream.worker.admin.control import cancel
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.jobs.keys import LIVE_WORKERS, QUEUE
from cutstream.worker.jobs.queue import Msgpack
from tests.processes import SLOW, Child, do_jobs, has_ended, serve, stall
from tests.servers import RedisServer, eventually, free_ports
from tests.service import BARBELL, GRAPH, KITE, events, published, served, wait_until

CLIQUE = [(u, v) for u in range(8) for v in range(u)]  # which is 7-edge-connected


@pytest.fixture
def gate(tmp_path):
    """While this file exists, a job is working on the query SLOW. It holds the id of that process."""
    yield tmp_path / "gate"
    (tmp_path / "gate").unlink(missing_ok=True)


@pytest.fixture
def start(redis_server, real, tmp_path):
    """Start a job worker, and wait until it is seen to be alive."""
    numbers = count()

    def started(server=redis_server, prepare=None):
        with server.connect() as redis:
            known = set(redis.zrange(LIVE_WORKERS, 0, -1))
            job = stack.enter_context(Child(tmp_path / f"{next(numbers)}.log", do_jobs, server.url, prepare=prepare))
            eventually(lambda: set(redis.zrange(LIVE_WORKERS, 0, -1)) - known)
        return job

    with ExitStack() as stack:
        yield started


@pytest.fixture
def pool():
    pool = ThreadPoolExecutor()
    yield pool
    pool.shutdown(wait=False)


def ask_slowly(client, pool, gate):
    """Return the future answer to SLOW, and the id of the process that is working on it."""
    client.insert(CLIQUE)
    asked = pool.submit(client.ask, SLOW)
    return asked, int(eventually(lambda: gate.exists() and gate.read_text()))


def test_job_workers_give_the_engines_answers(start, real):
    job, graph, edges = start(), DynamicGraph(), [*BARBELL, *KITE, (0, "a")]
    queries = [
        make_query("mincut"),
        make_query("cactus", core=3, largest=True),
        make_query("sparsifier", without_vertices=["a"], component_of=0),
        make_query("kecs", k=2, without_edges=[(0, 6)]),
        make_query("bridges"),
        make_query("clusters", clusters={"kite": ["a", "b", "c", "d", "absent"]}),
    ]
    graph.insert(edges)
    with served(real, offload_after=0) as client:
        client.insert(edges)
        answers = list(client.pipeline(queries))
    assert answers[0].value == 1 and answers[1:] == [graph.ask(query) for query in queries[1:]]
    eventually(lambda: events(job).count("answered") == len(queries))
    eventually(lambda: real.keys("*" + "[0-9a-f]" * 32 + "*") == real.keys("rq:worker:*"))  # no job leaves a key


def test_only_what_is_expected_to_be_slow_is_handed_over(start, real):
    job = start()
    with served(real, seed=1, offload_after=1000) as client:
        client.timeout = 300  # the vote may have to be compiled
        client.insert(BARBELL)
        assert client.mincut().value == 2
        vote = client.mincut(method="vote", failure=1e-3)
    assert (vote.value, vote.q > 0) == (2, True)
    eventually(lambda: "answered" in events(job))
    assert events(job).count("answered") == 1


def warn_at_slow_query():
    ask = DynamicGraph.ask

    def warning(self, query, timeout=None):
        if query == SLOW:
            logging.getLogger("cutstream").warning("This will take long.")
        return ask(self, query)

    DynamicGraph.ask = warning


@pytest.mark.parametrize("offload_after", [0, 1000])
def test_the_engines_warning_reaches_the_caller(start, real, redis_url, tmp_path, caplog, offload_after):
    start(prepare=warn_at_slow_query)
    with Child(tmp_path / "log", serve, redis_url, GRAPH, prepare=warn_at_slow_query, offload_after=offload_after):
        Client(real, GRAPH).ask(SLOW)
    assert caplog.messages.count("This will take long.") == 1


def test_a_fenced_worker_recovers_the_query_that_its_successor_left_out(start, real, redis_url, gate, pool, tmp_path):
    client, job_gate = Client(real, GRAPH), tmp_path / "job gate"
    start(prepare=partial(stall, job_gate))
    with Child(tmp_path / "log", serve, redis_url, GRAPH, prepare=partial(stall, gate), lease=0.3) as first:
        asked, _ = ask_slowly(client, pool, gate)
        first.signal(signal.SIGSTOP)
        with served(real, snapshot=False, offload_after=0):
            eventually(job_gate.exists)
            gate.unlink()
            first.signal(signal.SIGCONT)
            eventually(lambda: "standby" in events(first))
        eventually(lambda: job_gate.unlink(missing_ok=True) or asked.done())
        assert asked.result().groups == [list(range(8))]
    assert published(real) == [asked.result().position]


def test_without_job_workers_the_worker_answers(connection):
    with served(connection, offload_after=0) as client:
        client.insert(KITE)
        assert client.mincut().value == 1
    assert connection.keys("rq:*") == []


def test_updates_go_on_and_the_answer_is_that_of_its_position(start, real, gate, pool):
    start(prepare=partial(stall, gate))
    start(prepare=partial(stall, gate))
    with served(real, offload_after=0) as client:
        asked, _ = ask_slowly(client, pool, gate)
        removal, later = client.remove_vertices([0]), client.stats()
        assert (later.vertices, status(real, GRAPH).pending) == (7, 1)
        gate.unlink()
        assert asked.result().groups == [list(range(8))] and asked.result().position < removal
        assert published(real) == [later.position, asked.result().position]
        assert list(client.results(after=later.position, timeout=0)) == [asked.result()]


@pytest.mark.parametrize("survivor", [True, False])
def test_a_job_workers_death_costs_a_delay_and_leaves_no_child(start, real, gate, pool, survivor):
    doomed = start(prepare=partial(stall, gate))
    with served(real, offload_after=0) as client:
        asked, child = ask_slowly(client, pool, gate)
        other = start() if survivor else None
        doomed.kill()
        assert asked.result().groups == [list(range(8))]
        eventually(lambda: has_ended(child) and (not survivor or "answered" in events(other)))
        client.flush()
    assert published(real) == [asked.result().position]


def test_a_job_that_keeps_dying_comes_back_to_the_worker(start, real, gate, pool):
    start(prepare=partial(stall, gate))
    with served(real, offload_after=0) as client:
        asked, child = ask_slowly(client, pool, gate)
        os.kill(child, signal.SIGKILL)
        os.kill(int(eventually(lambda: (again := gate.read_text()) != str(child) and again)), signal.SIGKILL)
        assert len(asked.result().groups) == 1


def test_a_job_past_its_time_is_refused(start, real, gate, pool):
    start(prepare=partial(stall, gate))
    with served(real, offload_after=0, job_timeout=1) as client:
        client.insert(CLIQUE)
        with pytest.raises(ValueError, match="job_timeout"):
            client.ask(SLOW)
        assert client.stats().vertices == 8


def test_a_snapshot_does_not_forget_a_query_that_is_out(start, real, gate, pool):
    job = start(prepare=partial(stall, gate))
    with served(real, offload_after=0, snapshot_entries=1) as client:
        asked, child = ask_slowly(client, pool, gate)
        for vertex in range(3):
            position = client.remove_vertices([vertex])
            wait_until(real, lambda seen, position=position: seen.snapshot_position == position)
    eventually(lambda: has_ended(child))  # the job was withdrawn
    job.kill()
    real.delete(LIVE_WORKERS)
    with served(real):
        assert asked.result().groups == [list(range(8))]
    assert published(real) == [asked.result().position]


def test_the_queue_may_be_on_another_redis_and_outlives_its_restart(start, real, tmp_path):
    with RedisServer(tmp_path / "queue") as server, server.connect() as queue:
        job = start(server)
        server.kill()
        with served(real, offload_after=0, jobs_url=server.url) as client:
            client.insert(KITE)
            assert client.mincut().value == 1
        server.start()
        eventually(lambda: queue.zcard(LIVE_WORKERS))
        with served(real, offload_after=0, jobs_url=server.url) as client:
            assert client.bridges().edges == [("c", "d")]
        eventually(lambda: "answered" in events(job))


@pytest.mark.parametrize(
    ("trouble", "relief"),
    [
        ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"),
        ("CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0"),
        ("REPLICAOF 127.0.0.1 {port}", "REPLICAOF NO ONE"),
    ],
)
def test_a_job_worker_outlasts_a_redis_that_takes_no_writes(start, tmp_path, trouble, relief):
    with RedisServer(tmp_path / "redis") as server, server.connect() as redis, socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        job = start(server)
        redis.execute_command(*trouble.format(port=silent.getsockname()[1]).split())
        eventually(lambda: events(job).count("disconnected") >= 2)
        redis.execute_command(*relief.split())
        redis.delete(LIVE_WORKERS)
        eventually(lambda: redis.zcard(LIVE_WORKERS))
        with served(server.url, offload_after=0) as client:
            assert client.cactus().value is None
        eventually(lambda: "answered" in events(job))


def test_a_worker_hands_queries_over_through_a_sentinels_client_that_decodes(start, tmp_path):
    (port,) = free_ports()
    sentinel = Sentinel([])
    sentinel.discover_master = lambda name: ("127.0.0.1", port)
    with RedisServer(tmp_path / "redis", f"port {port}") as server:
        job = start(server)
        with sentinel.master_for("main", decode_responses=True) as own, served(own, offload_after=0) as client:
            client.insert(KITE)
            assert client.mincut().value == 1
        eventually(lambda: "answered" in events(job))


def test_a_query_is_cancelled_on_a_job_worker_too(start, real, gate, pool):
    start(prepare=partial(stall, gate))
    with served(real, offload_after=0, lease=0.5) as client:
        asked, child = ask_slowly(client, pool, gate)
        assert len(cancel(real, GRAPH)) == 1
        with pytest.raises(ValueError, match="cancelled by an operator"):
            asked.result()
        eventually(lambda: has_ended(child))


def test_the_first_sigterm_lets_the_job_in_hand_finish(start, real, gate, pool):
    job = start(prepare=partial(stall, gate))
    with served(real, offload_after=0) as client:
        asked, _ = ask_slowly(client, pool, gate)
        job.signal(signal.SIGTERM)
        gate.unlink()
        assert (len(asked.result().groups), job.wait()) == (1, 0)
    assert "answered" in events(job) and real.zcard(LIVE_WORKERS) == 0


class MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_only_our_job_can_run(start, real, tmp_path):
    mark, strangers = str(tmp_path / "ran"), Queue(QUEUE, connection=real, serializer=Msgpack)
    strangers.enqueue("os.mkdir", mark)
    strangers.enqueue("os.mkdir", mark, job_id="0" * 32)
    strangers.enqueue("cutstream.answer", job_id="1" * 32, on_success=Callback("tests.processes.leave_mark"))
    strangers.enqueue("os.getpid", on_failure=Callback("tests.processes.leave_mark"))
    pickled = Queue(QUEUE, connection=real).enqueue("os.mkdir", mark)
    real.hset(pickled.key, mapping={"data": zlib.compress(pickle.dumps(MakesFolder(mark))), "meta": b"\xc1"})
    real.rpush(strangers.key, "absent")
    job = start()
    with served(real, offload_after=0) as client:
        client.insert(KITE)
        assert client.mincut().value == 1
    eventually(lambda: "answered" in events(job))
    assert not os.path.exists(mark) and not real.exists("mark") and job.status is None
