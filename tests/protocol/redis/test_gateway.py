"""A gateway goes on working when the server behind its address changes or hangs, or a command is interrupted."""

import asyncio
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import redis
import redis.asyncio

from cutstream.protocol.errors import Unavailable
from cutstream.protocol.redis import connection, drivers
from cutstream.protocol.redis.drivers import AsyncioDriver, BlockingDriver, finish
from cutstream.protocol.redis.gateway import AsyncGateway, Gateway
from tests.servers import RedisServer, eventually, free_ports
from tests.service import GRAPH, KEYS, served, weight


class Pair:
    """A primary and its replica, behind one address: a symbolic link to the primary's socket."""

    def __init__(self, stack, folder):
        self._ports = free_ports(2)
        self._servers = [
            stack.enter_context(RedisServer(folder / str(port), f"port {port}", "repl-diskless-sync-delay 0"))
            for port in self._ports
        ]
        self._address = f"{self._servers[0].socket}.primary"
        self.url = f"unix://{self._address}"
        self.primary, self.replica = (stack.enter_context(server.connect()) for server in self._servers)
        self._lead()

    def fail_over(self):
        offset = self.primary.info("replication")["master_repl_offset"]
        eventually(lambda: self.replica.info("replication")["slave_repl_offset"] >= offset)
        self.replica.replicaof("no", "one")
        self.primary, self.replica = self.replica, self.primary
        self._servers.reverse()
        self._ports.reverse()
        self._lead()

    def _lead(self):
        self.replica.replicaof("127.0.0.1", self._ports[0])
        os.symlink(self._servers[0].socket, f"{self._address}.new")
        os.replace(f"{self._address}.new", self._address)
        eventually(lambda: self.replica.info("replication")["master_link_status"] == "up")


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    with ExitStack() as stack:
        yield Pair(stack, tmp_path_factory.mktemp("pair"))


BLOCKING_DRIVERS = [
    BlockingDriver,
    lambda url: BlockingDriver(redis.Redis.from_url(url)),
    lambda url: BlockingDriver(redis.Redis.from_url(url, single_connection_client=True)),
    lambda url: BlockingDriver(redis.Redis.from_url(url, single_connection_client=True, socket_timeout=10)),
    lambda url: BlockingDriver(redis.Redis.from_pool(redis.BlockingConnectionPool.from_url(url))),
]


@pytest.mark.parametrize(
    "driver", [*BLOCKING_DRIVERS, AsyncioDriver, lambda url: AsyncioDriver(redis.asyncio.from_url(url))]
)
def test_a_gateway_follows_the_primary(pair, driver):
    async def main():
        gateway = AsyncGateway(driver(pair.url)).within(10)
        before = await gateway.call("INCR", "count")
        pair.fail_over()
        assert await gateway.call("INCR", "count") == before + 1 == int(pair.primary.get("count"))
        pair.fail_over()
        await gateway.leave_replica()
        assert (await gateway.info("replication"))["role"] == "master"
        await gateway.driver.close()

    asyncio.run(main())


def test_a_worker_and_its_client_ride_out_a_failover(pair):
    with redis.Redis.from_url(pair.url) as own, served(own, multigraph=True) as client:
        client.timeout = 20
        for count in (1, 2, 3):
            client.insert([("a", "b")])
            assert weight(client, "a", "b") == count
            pair.fail_over()


def own_clients(port):
    """Return a driver for each kind of client that a caller may bring, none of which has a socket timeout."""
    url, endless = f"redis://127.0.0.1:{port}", {"socket_timeout": None, "socket_connect_timeout": None}
    sentinel = redis.sentinel.Sentinel([], **endless)
    sentinel.discover_master = lambda name: ("127.0.0.1", port)
    blocking = [redis.Redis(port=port, **endless), redis.Redis.from_url(url, **endless), sentinel.master_for("graphs")]
    blocking += [redis.RedisCluster("127.0.0.1", port, **endless), redis.RedisCluster.from_url(url, **endless)]
    return [*map(BlockingDriver, blocking), AsyncioDriver(redis.asyncio.from_url(url, **endless))]


def test_a_callers_own_client_does_not_wait_for_ever_on_a_server_that_hangs(tmp_path, monkeypatch):
    for module in (connection, drivers):
        monkeypatch.setattr(module, "SOCKET_TIMEOUT", 0.2)
    ports = free_ports(2)
    with cluster_node(tmp_path, "127.0.0.1", *ports) as server, server.connect() as admin, asyncio.Runner() as runner:
        take_all_slots(admin)
        gateways = [AsyncGateway(driver, GRAPH) for driver in own_clients(ports[0])]
        assert runner.run(count(gateways)) == [1, 2, 3, 4, 5, 6]
        server.process.send_signal(signal.SIGSTOP)
        for gateway in gateways:
            with pytest.raises(Unavailable):
                runner.run(gateway.ping())
        server.process.send_signal(signal.SIGCONT)
        assert runner.run(count(gateways)) == [7, 8, 9, 10, 11, 12]


def cluster_node(folder, address, port, bus):
    settings = (f"port {port}", f"cluster-port {bus}", f"bind {address}", f"cluster-announce-ip {address}")
    return RedisServer(folder, "cluster-enabled yes", "appendonly yes", "appendfsync always", *settings)


def await_cluster(admin):
    eventually(lambda: b"cluster_state:ok" in admin.execute_command("CLUSTER", "INFO"))


def take_all_slots(admin):
    admin.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
    await_cluster(admin)


def cluster_gateways(url):
    """Return a gateway of every kind."""
    made = [BlockingDriver(url), BlockingDriver(redis.RedisCluster.from_url(url))]
    made += [AsyncioDriver(url), AsyncioDriver(redis.asyncio.RedisCluster.from_url(url))]
    return [AsyncGateway(driver, GRAPH) for driver in made]


async def count(gateways, seconds=20):
    return [await gateway.within(seconds).call("INCR", KEYS["state"]) for gateway in gateways]


def reply_after_a_signal(driver, raised, monkeypatch):
    """Raise between sending a command and reading its reply, as a signal's handler can. Return the next reply."""

    def interrupt(*arguments, **options):
        raise raised

    finish(driver.execute("SET", "word", "mine"))
    with monkeypatch.context() as patch, pytest.raises(raised):
        patch.setattr(redis.Redis, "parse_response", interrupt)
        finish(driver.execute("BLPOP", "nothing", 0.5))
    return finish(driver.execute("GET", "word"))


@pytest.mark.parametrize("raised", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("driver", BLOCKING_DRIVERS)
def test_the_reply_to_an_interrupted_command_is_not_given_to_the_next(pair, driver, raised, monkeypatch):
    assert reply_after_a_signal(driver(pair.url), raised, monkeypatch) == b"mine"


def test_the_reply_to_an_interrupted_command_is_dropped_in_a_cluster_too(tmp_path, monkeypatch):
    ports = free_ports(2)
    with cluster_node(tmp_path, "127.0.0.1", *ports) as server, server.connect() as admin:
        take_all_slots(admin)
        driver = BlockingDriver(f"redis://127.0.0.1:{ports[0]}")
        assert reply_after_a_signal(driver, KeyboardInterrupt, monkeypatch) == b"mine" and driver.is_cluster


def test_a_cluster_is_found_again_when_every_address_has_changed(tmp_path, monkeypatch):
    ports, resolve, address = free_ports(2), socket.getaddrinfo, ["127.0.0.2"]
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda host, *rest, **more: resolve(host.replace("db.test", *address), *rest, **more)
    )
    with asyncio.Runner() as runner:
        with cluster_node(tmp_path, *address, *ports) as server, server.connect() as admin:
            take_all_slots(admin)
            gateways = cluster_gateways(f"redis://db.test:{ports[0]}")
            assert runner.run(count(gateways)) == [1, 2, 3, 4]
        address[0] = "127.0.0.3"
        with cluster_node(tmp_path, *address, *ports):
            assert runner.run(count(gateways)) == [5, 6, 7, 8]


def test_a_gateway_waits_while_its_slot_moves_to_a_new_node(tmp_path):
    ports = free_ports(4)
    with ExitStack() as stack:
        servers = [stack.enter_context(cluster_node(tmp_path / str(i), "127.0.0.1", *ports[i::2])) for i in (0, 1)]
        old, new = (stack.enter_context(server.connect()).execute_command for server in servers)
        old("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
        old("CLUSTER", "MEET", "127.0.0.1", *ports[1::2])
        for server in servers:
            await_cluster(stack.enter_context(server.connect()))
        runner, url = stack.enter_context(asyncio.Runner()), f"redis://127.0.0.1:{ports[0]}"
        gateways = cluster_gateways(url)
        runner.run(count(gateways))
        slot, target = old("CLUSTER", "KEYSLOT", KEYS["state"]), new("CLUSTER", "MYID")
        new("CLUSTER", "SETSLOT", slot, "IMPORTING", old("CLUSTER", "MYID"))
        old("CLUSTER", "SETSLOT", slot, "MIGRATING", target)
        old("MIGRATE", "127.0.0.1", ports[1], KEYS["state"], 0, 60_000)
        for gateway in gateways:
            with pytest.raises(Unavailable, match="on its way to a new node"):
                runner.run(count([gateway], seconds=0))
        waiting = stack.enter_context(ThreadPoolExecutor()).submit(
            Gateway(url, GRAPH).within(20).call, "GET", KEYS["state"]
        )
        for node in (new, old):
            node("CLUSTER", "SETSLOT", slot, "NODE", target)
        assert waiting.result() == b"4"
        assert runner.run(count(gateways)) == [5, 6, 7, 8]
