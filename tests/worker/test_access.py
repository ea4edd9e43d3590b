"""Passwords, ACL users and TLS, through the URL."""

import logging
import os
import signal
import subprocess
import traceback
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from urllib.parse import quote

import pytest
from rq import Queue

from cutstream.producer import AccessDenied, Client, ServiceError, Unavailable
from cutstream.protocol.redis.connection import redact
from cutstream.worker import Worker
from cutstream.worker.admin.backup import backup, drop, repair, restore
from cutstream.worker.admin.status import status
from cutstream.worker.jobs import run_job_worker
from cutstream.worker.jobs.keys import LIVE_WORKERS, QUEUE
from cutstream.worker.jobs.queue import Msgpack
from tests.fixtures import program
from tests.processes import SLOW, Child, do_jobs, stall
from tests.servers import RedisServer, eventually, free_ports
from tests.service import GRAPH, KEYS, KITE, add_documented_users, drain, events, served, wait_until

SECRET = "Hunter2"
PASSWORD = f"{SECRET}/@:#{SECRET}"


def login(server, user, password=PASSWORD):
    return f"unix://{user}:{quote(password, safe='')}@{server.socket}"


def told(call):
    """Return the error of a call, and all that a traceback would print of it."""
    with pytest.raises((ServiceError, ValueError)) as caught:
        call()
    return caught.value, "".join(traceback.format_exception(caught.value))


def entry_points(url):
    return [
        lambda: Client(url, timeout=0.05).insert(KITE),
        lambda: status(url),
        lambda: drain(url),
        lambda: run_job_worker(url, burst=True),
        lambda: backup(url, GRAPH, "never-written"),
    ]


def test_a_password_works_and_appears_in_no_log_or_error(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "cutstream")
    with RedisServer(tmp_path, f'requirepass "{PASSWORD}"') as server:
        url = login(server, "")
        with served(url, jobs_url=login(server, "", SECRET), offload_after=0) as client:
            client.insert(KITE)
            assert client.mincut().value == 1
            eventually(lambda: "jobs_unreachable" in events(caplog))
            server.kill()
            eventually(lambda: "disconnected" in events(caplog))
            for call in entry_points(url):
                error, text = told(call)
                assert isinstance(error, Unavailable) and server.socket in text and SECRET not in text
            server.start()
        for wrong in (login(server, "", SECRET), f"{server.url}?password={SECRET}", server.url):
            for call in entry_points(wrong):
                error, text = told(call)
                assert isinstance(error, AccessDenied) and SECRET not in text
    worker = Worker(url, jobs_url=url)
    assert SECRET not in caplog.text + repr((client, worker, worker.settings))


@pytest.mark.parametrize(
    "url",
    [
        f"redis://ann:{PASSWORD}@db",
        f"redis://ann:1234/{SECRET}@db",
        f"redis://ann:12?{SECRET}@db",
        f"redis://:{SECRET}@db:port",
        f"http://ann:{SECRET}@db",
        f"ann:{SECRET}@db:1",
        f"redis:/ann:{SECRET}@db:1",
        f"redis://db?password={SECRET}&colour=red",
        f"redis://ann:{SECRET} {SECRET}@[db",
    ],
)
def test_a_bad_url_is_refused_without_its_password(url):
    for call in (lambda: Client(url), lambda: Worker(url)):
        error, text = told(call)
        assert isinstance(error, ValueError) and "not a Redis URL" in text and SECRET not in text


def test_a_url_is_shown_without_its_password():
    assert redact(f"at rediss://ann:{SECRET}@db:1/0 today") == "at rediss://ann:***@db:1/0 today"
    assert redact("unix:///run/redis.sock") == "unix:///run/redis.sock"


def test_tls_works_and_an_unknown_certificate_is_refused(tmp_path):
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem -out cert.pem -days 2"
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([program("openssl"), *make.split(), *subject], cwd=tmp_path, check=True, capture_output=True)
    (port,) = free_ports()
    config = [f"tls-port {port}", "tls-cert-file cert.pem", "tls-key-file key.pem", "tls-auth-clients no"]
    with RedisServer(tmp_path, *config, f"requirepass {SECRET}") as server, server.connect(password=SECRET) as redis:
        untrusting = f"rediss://:{SECRET}@127.0.0.1:{port}"
        url = f"{untrusting}?ssl_ca_certs={quote(str(tmp_path / 'cert.pem'))}"
        with Child(tmp_path / "jobs.log", do_jobs, url) as job:
            eventually(lambda: redis.zcard(LIVE_WORKERS))
            with served(url, offload_after=0) as client:
                client.insert(KITE)
                assert client.mincut().value == 1
            eventually(lambda: "answered" in events(job))
        error, text = told(Client(untrusting).stats)
        assert isinstance(error, AccessDenied) and "certificate" in text
        assert SECRET not in text + job.log.read_text()


@pytest.fixture
def guarded(real, redis_server):
    """The URL of each user that the operations page defines, made by the page's own commands."""
    urls = {user: login(redis_server, user) for user in add_documented_users(real, PASSWORD)}
    real.acl_log_reset()
    yield urls
    real.acl_deluser(*urls)


def denied(connection):
    """Return what Redis has refused, but for the greetings that redis-py can do without."""
    return {entry["object"] for entry in connection.acl_log(100)} - {"client|setinfo", "client|maint_notifications"}


def test_the_documented_users_can_do_all_their_work(guarded, real, tmp_path):
    worker, client = guarded["roads-worker"], Client(guarded["roads-client"], GRAPH)
    with Child(tmp_path / "jobs.log", do_jobs, guarded["jobs"]) as job:
        eventually(lambda: real.zcard(LIVE_WORKERS))
        settings = {"snapshot_entries": 1, "offload_after": 0, "keep_results": 1}
        with served(worker, **settings), served(worker, **settings):
            client.insert(KITE)
            Client(guarded["roads-client"], GRAPH).insert([("d", "a")])
            real.xadd(KEYS["log"], {"junk": 1})
            with client.watch("mincut") as notices:
                assert next(notices).result.value == next(client.follow(notices.id)).result.value == 2
            cut = client.mincut()
            assert list(client.pipeline([])) == [] and client.stats().edges == 5
            assert next(client.results(after=cut.position)).edges == 5
            assert status(guarded["roads-client"], GRAPH).warnings
            backup(worker, GRAPH, tmp_path / "file")
            real.delete(KEYS["log"])
            wait_until(worker, lambda seen: seen.damage and not seen.active)
            repair(worker, GRAPH)
            restore(worker, GRAPH, tmp_path / "file", replace=True)
            assert client.mincut() == cut
        job.signal(signal.SIGTERM)
        assert job.wait() == 0 and "answered" in events(job)
    assert drop(worker, GRAPH)
    assert denied(real) == set()


def test_the_documented_users_can_deal_with_jobs_that_fail(guarded, real, tmp_path):
    gate = tmp_path / "gate"
    Queue(QUEUE, connection=real, serializer=Msgpack).enqueue("os.getpid")
    with Child(tmp_path / "first.log", do_jobs, guarded["jobs"], prepare=partial(stall, gate)) as first:
        eventually(lambda: real.zcard(LIVE_WORKERS))
        with served(guarded["roads-worker"], offload_after=0) as client, ThreadPoolExecutor() as pool:
            asked = pool.submit(client.ask, SLOW)
            child = eventually(lambda: gate.exists() and gate.read_text())
            os.kill(int(child), signal.SIGKILL)
            eventually(lambda: gate.read_text() not in ("", child))
            first.kill()
            gate.unlink()
            assert asked.result().groups == []
    for registry in real.keys("rq:wip:*"):  # as if RQ's own minutes had passed
        for member in real.zrange(registry, 0, -1):
            real.zadd(registry, {member: 1})
    real.delete(*real.keys("rq:worker:*"), *real.keys("rq:clean_*"))
    with Child(tmp_path / "second.log", run_job_worker, guarded["jobs"], burst=True) as second:
        assert second.wait() == 0
    assert real.keys("rq:wip:*") == [] and denied(real) == set()


def test_the_documented_users_can_do_no_more(guarded, real):
    for user in ("roads-client", "roads-worker"):
        with pytest.raises(AccessDenied):
            Client(guarded[user], "other").insert(KITE)
    with pytest.raises(AccessDenied):
        status(guarded["jobs"], GRAPH)
    with pytest.raises(AccessDenied):
        drain(guarded["roads-client"])
    for user in guarded:
        assert "no permissions" in str(real.execute_command("ACL", "DRYRUN", user, "FLUSHALL"))
