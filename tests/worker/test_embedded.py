import subprocess
import sys
from pathlib import Path

import pytest
import redis

from cutstream.producer import Client, ServiceError
from cutstream.worker.admin import embedded
from cutstream.worker.admin.embedded import data_url, embedded_server
from tests.fixtures import program
from tests.processes import has_ended
from tests.servers import eventually
from tests.service import GRAPH, KITE, served


def process_of(url):
    with redis.Redis.from_url(url) as connection:
        return connection.info()["process_id"]


@pytest.fixture
def installed():
    program("redis-server")


def test_the_default_is_a_private_server_that_leaves_nothing(installed):
    with embedded_server() as server, served(server.connection) as client:
        client.insert(KITE)
        assert client.mincut().value == 1
        process, socket = process_of(server.url), Path(server.url.removeprefix("unix://"))
        assert socket.stat().st_mode & 0o077 == 0
        assert redis.Redis.from_url(server.url).config_get("port") == {"port": "0"}
    assert has_ended(process) and not socket.parent.exists()


@pytest.mark.parametrize("name", ["my data 100% é?#", "long" * 40])
def test_a_data_folder_keeps_the_graph_and_takes_one_server(installed, tmp_path, name, monkeypatch):
    folder = tmp_path / name
    with embedded_server(folder) as server:
        Client(data_url(folder), GRAPH).insert(KITE)
        monkeypatch.setattr(embedded, "_LOCK_WAIT", 0)
        with pytest.raises(ServiceError, match="another worker is using"), embedded_server(folder):
            pass
    with pytest.raises(ServiceError, match="no server runs"):
        data_url(folder)
    monkeypatch.undo()
    with embedded_server(folder) as server, served(server.url) as client:
        assert client.stats().edges == 4


def test_the_server_does_not_outlive_a_killed_parent(installed):
    source = "from cutstream.worker.embedded import *\nwith embedded_server() as server:\n input(server.url + '\\n')"
    with subprocess.Popen([sys.executable, "-c", source], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        url = parent.stdout.readline().decode().strip()
        process = process_of(url)
        parent.kill()
    eventually(lambda: has_ended(process) and not Path(url.removeprefix("unix://")).parent.exists())


def test_a_folder_that_the_server_cannot_read_is_explained(installed, tmp_path):
    (tmp_path / "appendonly.aof").write_bytes(b"REDIS0099 from a later server")
    with pytest.raises(ServiceError, match=r"did not start.*newer Redis or Valkey"), embedded_server(tmp_path):
        pass


def test_without_a_server_redis_is_simulated_but_keeps_no_data(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PATH", str(tmp_path))
    with embedded_server() as server, served(server.connection) as client:
        client.insert(KITE)
        assert (client.mincut().value, server.url) == (1, None)
    assert "simulated in this process" in caplog.text
    with pytest.raises(ServiceError, match="apt install redis-server"), embedded_server(tmp_path):
        pass
