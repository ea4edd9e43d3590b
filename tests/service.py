"""What the tests of the service share: a worker in this process, and looks at what is in Redis."""

import json
import logging
import re
import shlex
from contextlib import contextmanager
from itertools import combinations

import fakeredis
import pytest

from cutstream.producer import Client
from cutstream.protocol.redis.keys import Keys
from cutstream.worker import Worker
from cutstream.worker.admin.status import status
from tests.fixtures import ROOT
from tests.servers import eventually

GRAPH = "roads"
KEYS = Keys(GRAPH)
KITE = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
BARBELL = [*combinations(range(6), 2), *combinations(range(6, 12), 2), (0, 6), (1, 7)]


@pytest.fixture
def real(redis_server, redis_url):
    """A connection to a real server that holds nothing."""
    with redis_server.connect() as connection:
        yield connection


@pytest.fixture(params=["redis-server", "fakeredis"])
def connection(request):
    """A connection to a real server, and then to a simulated one."""
    if request.param == "fakeredis":
        return fakeredis.FakeRedis(server=fakeredis.FakeServer())
    return request.getfixturevalue("real")


@pytest.fixture
def own_logging(monkeypatch):
    """Undo what `configure_logging` does."""
    for logger in map(logging.getLogger, ("cutstream", "rq")):
        monkeypatch.setattr(logger, "handlers", [])
        monkeypatch.setattr(logger, "propagate", True)
    yield
    for logger in map(logging.getLogger, ("cutstream", "rq")):
        logger.setLevel(logging.NOTSET)


@contextmanager
def served(connection, multigraph=None, snapshot=True, **settings):
    """Run a worker in a thread, and give a client of its graph."""
    with Worker(connection, GRAPH, **settings).background(snapshot), Client(connection, GRAPH, multigraph) as client:
        yield client


def drain(connection, **settings):
    """Run a worker until the log is applied. It ends with a snapshot."""
    Worker(connection, GRAPH, **settings).run(burst=True)


def weight(graph, u, v):
    """Return how many parallel edges join two vertices."""
    return graph.mincut(vertices=[u, v]).value


def rejections(connection):
    """Return the reason for each rejected entry, by its position."""
    entries = connection.xrange(KEYS["rejected"])
    return {fields[b"position"].decode(): fields[b"reason"].decode() for _, fields in entries}


def published(connection):
    """Return the position of each published answer."""
    return [fields[b"position"].decode() for _, fields in connection.xrange(KEYS["results"])]


def wait_until(connection, condition):
    """Return the graph's status once `condition` holds for it."""
    return eventually(lambda: condition(seen := status(connection, GRAPH)) and seen)


def add_documented_users(connection, password, on_cluster=False):
    """Run the ACL commands of the operations page, and return the users' names."""
    page = (ROOT / "docs" / "operations.md").read_text("utf-8").replace("\\\n", " ")
    more = re.search(r"On a cluster, add `(.*?)`", page)[1] if on_cluster else ""
    lines = re.findall(r"^redis-cli (ACL SETUSER .*)", page, re.MULTILINE)
    commands = [shlex.split(f"{line} {more}".replace("PASSWORD", password)) for line in lines]
    for command in commands:
        connection.execute_command(*command)
    return [command[2] for command in commands]


def events(source):
    """Return the names of the events that pytest has captured, or that a child has logged."""
    if hasattr(source, "records"):
        return [record.event for record in source.records if hasattr(record, "event")]
    lines = source.log.read_text().splitlines(keepends=True) if source.log.exists() else []
    return [json.loads(line)["event"] for line in lines if line.startswith("{") and line.endswith("\n")]


def register_released_worker(connection):
    """Leave the heartbeat of a worker that reads only version 1."""
    connection.hset(KEYS["workers"], "elder", f"{2**50} 0-0")


def versions(connection):
    """Return the version of each entry in the log."""
    return [int(fields[b"version"]) for _, fields in connection.xrange(KEYS["log"])]
