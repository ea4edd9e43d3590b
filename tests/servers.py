"""Real Redis servers for tests. Each is started here, on a Unix socket or on loopback, and ended by its own handle."""

import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests.fixtures import program


def eventually(condition, timeout=60):
    """Return the first true value of `condition()`, or fail."""
    give_up = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < give_up, "the condition never came true"
        time.sleep(0.02)
    return value


def free_ports(count=1):
    """Return ports on loopback that nothing listens on."""
    probes = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [probe.getsockname()[1] for probe in probes]
    for probe in probes:
        probe.close()
    return ports


def overfill(connection, by):
    """Set a server's maxmemory to `by` bytes less than it needs, and return that limit.

    What it needs leaves out the buffers of its connections. After a large command these hold megabytes, which Redis
    frees at a time of its own choosing, and it would then not be full any more.
    """
    with connection.pipeline() as at_once:
        memory, clients = at_once.info("memory").client_list().execute()
    limit = memory["used_memory"] - sum(int(client["tot-mem"]) for client in clients) - by
    connection.config_set("maxmemory", limit)
    return limit


class RedisServer:
    """A server with its data in `folder`. Each item of `config` is a line of redis.conf, such as "appendonly yes"."""

    def __init__(self, folder, *config):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self._config = config
        self._program = program("redis-server")
        self._sockets = tempfile.mkdtemp(prefix="cutstream-test-", dir="/tmp")  # a socket's path must be short
        self.socket = f"{self._sockets}/redis.sock"
        self.url = f"unix://{self.socket}"
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        self.kill()
        shutil.rmtree(self._sockets, ignore_errors=True)

    def start(self):
        lines = ["port 0", "bind 127.0.0.1", f"unixsocket {self.socket}", 'save ""', "logfile redis.log", *self._config]
        (self.folder / "redis.conf").write_text("\n".join(lines) + "\n")
        self.process = subprocess.Popen([self._program, "./redis.conf"], cwd=self.folder)
        eventually(self._answers)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def connect(self, **options):
        return redis.Redis.from_url(self.url, **options)

    def _answers(self):
        assert self.process.poll() is None, (self.folder / "redis.log").read_text()
        try:
            with self.connect(retry=Retry(NoBackoff(), 0)) as connection:
                return connection.ping()
        except redis.AuthenticationError:
            return True
        except redis.ConnectionError:
            return False


@pytest.fixture(scope="module")
def redis_server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture
def redis_url(redis_server):
    """The URL of a real server that holds nothing."""
    with redis_server.connect() as connection:
        connection.flushall()
    return redis_server.url
