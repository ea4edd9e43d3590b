"""Graphs on a real cluster of three nodes, on loopback."""

from collections import Counter
from contextlib import ExitStack

import pytest
import redis

from cutstream.producer import Client, ServiceError
from cutstream.protocol.redis.keys import Keys
from cutstream.worker import Worker
from cutstream.worker.admin.backup import backup, restore
from cutstream.worker.admin.control import graphs
from cutstream.worker.admin.status import status
from cutstream.worker.host import host
from cutstream.worker.jobs import run_job_worker
from cutstream.worker.jobs.keys import LIVE_WORKERS
from tests.processes import Child, do_jobs
from tests.servers import RedisServer, eventually, free_ports
from tests.service import GRAPH, KEYS, KITE, add_documented_users, events, served, weight

SLOTS = [(0, 5460), (5461, 10922), (10923, 16383)]
CONFIG = ("cluster-enabled yes", "cluster-require-full-coverage no", "appendonly yes", "appendfsync always")


class Node:
    def __init__(self, stack, folder, port, bus):
        self.server = stack.enter_context(RedisServer(folder, f"port {port}", f"cluster-port {bus}", *CONFIG))
        self.redis = stack.enter_context(self.server.connect())
        self.port, self.bus, self.url = port, bus, f"redis://127.0.0.1:{port}"
        self.id = self.cluster("MYID").decode()

    def cluster(self, *command):
        return self.redis.execute_command("CLUSTER", *command)

    def is_ready(self):
        return b"cluster_state:ok" in (info := self.cluster("INFO")) and b"slots_ok:16384" in info


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    ports = free_ports(6)
    with ExitStack() as stack:
        nodes = [Node(stack, tmp_path_factory.mktemp("node"), *ports[index::3]) for index in range(3)]
        for epoch, (node, slots) in enumerate(zip(nodes, SLOTS, strict=True), 1):
            node.cluster("SET-CONFIG-EPOCH", epoch)
            node.cluster("ADDSLOTSRANGE", *slots)
        for node in nodes:
            for other in nodes:
                node.cluster("MEET", "127.0.0.1", other.port, other.bus)
        yield nodes


@pytest.fixture
def nodes(cluster):
    eventually(lambda: all(node.is_ready() for node in cluster))
    for node in cluster:
        node.redis.flushall()
    return cluster


def by_ownership(nodes):
    """Return the node that holds the graph, and then the others."""
    return sorted(nodes, key=lambda node: not node.redis.dbsize())


def test_graphs_spread_over_the_nodes_each_with_its_own_worker(nodes, tmp_path):
    graphs, url = ["a", "b", "c"], nodes[0].url
    with ExitStack() as stack:
        for size, graph in enumerate(graphs, 3):
            stack.enter_context(Worker(url, graph, offload_after=0).background())
            Client(url, graph).insert([(i, (i + 1) % size) for i in range(size)])
        assert [Client(node.url, graph).cactus().count for node, graph in zip(nodes, graphs, strict=True)] == [3, 6, 10]
        assert all(status(url, graph).healthy for graph in graphs)
    assert [len(node.redis.keys("*:log")) for node in nodes] == [1, 1, 1]
    backup(url, "a", tmp_path / "file")
    restore(url, "moved", tmp_path / "file")
    assert status(url, "moved").edges == 3 and any(node.redis.keys(Keys("moved")["log"]) for node in nodes)


@pytest.mark.parametrize("options", [{}, {"protocol": 2, "decode_responses": True}])
def test_a_users_own_cluster_client_works(nodes, options):
    with redis.RedisCluster.from_url(nodes[0].url, **options) as own:
        with served(own, offload_after=0) as client:
            client.insert(KITE)
        with served(own):
            assert client.mincut() == next(client.results()) == next(client.watch("mincut")).result
    with pytest.raises(ServiceError, match="a cluster's node"):
        Client(by_ownership(nodes)[1].redis, GRAPH).stats()


def test_jobs_need_a_redis_of_their_own(nodes, real, redis_url, tmp_path):
    with pytest.raises(ValueError, match="RQ does not run on a cluster"):
        run_job_worker(nodes[0].url, burst=True)
    with Child(tmp_path / "jobs.log", do_jobs, redis_url) as job:
        eventually(lambda: real.zcard(LIVE_WORKERS))
        with served(nodes[0].url, jobs_url=redis_url, offload_after=0) as client:
            client.insert(KITE)
            assert client.mincut().value == 1
        eventually(lambda: "answered" in events(job))


def test_a_graph_follows_its_slot_to_another_node(nodes):
    Client(nodes[0].url, GRAPH, multigraph=True).insert([("a", "b")])
    source, target, third = by_ownership(nodes)
    for node in nodes:
        add_documented_users(node.redis, "secret", on_cluster=True)
    worker_url, client_url = (source.url.replace("//", f"//roads-{user}:secret@") for user in ("worker", "client"))
    with served(worker_url), Client(client_url, GRAPH) as client:
        assert weight(client, "a", "b") == 1
        slot = source.cluster("KEYSLOT", KEYS["log"])
        target.cluster("SETSLOT", slot, "IMPORTING", source.id)
        source.cluster("SETSLOT", slot, "MIGRATING", target.id)
        while keys := source.cluster("GETKEYSINSLOT", slot, 100):
            source.redis.migrate("127.0.0.1", target.port, keys, 0, 60_000)
        for node in (target, source, third):
            node.cluster("SETSLOT", slot, "NODE", target.id)
        client.insert([("a", "b")])
        assert weight(client, "a", "b") == 2 and by_ownership(nodes)[0] is target
        source.server.kill()  # the only node that the URL names
        client.insert([("a", "b")])
        assert weight(client, "a", "b") == 3
        source.server.start()


def test_a_graph_rides_out_its_nodes_restart(nodes):
    with served(nodes[0].url, multigraph=True) as client:
        client.insert([("a", "b")])
        owner = by_ownership(nodes)[0]
        owner.server.kill()
        owner.server.start()
        client.insert([("a", "b")])
        assert weight(client, "a", "b") == 2


def test_workers_find_and_share_the_graphs_of_all_nodes_and_outlast_one(nodes, monkeypatch):
    monkeypatch.setattr(host, "_IN_USE_FOR", 0.02)
    names, url = list("abcdef"), nodes[0].url
    with Worker(url, graphs="?", lease=1).background(), ExitStack() as stack:
        clients = [stack.enter_context(Client(url, name)) for name in names]
        for client in clients:
            client.insert(KITE)
        assert all(node.redis.keys("*:log") for node in nodes)
        with Worker(url, graphs="?", lease=1).background():
            eventually(lambda: list(Counter(found.active for found in graphs(url)).values()) == [3, 3])
        assert [client.stats().edges for client in clients] == [4] * 6
        spared = [client for client in clients if not nodes[2].redis.keys(Keys(client.graph)["log"])]
        nodes[2].server.kill()
        assert [client.mincut().value for client in spared] == [1] * len(spared)
        nodes[2].server.start()
        assert [client.stats().edges for client in clients] == [4] * 6


def test_a_pattern_finds_a_graph_on_a_node_that_was_added_later(tmp_path):
    ports = free_ports(4)
    with ExitStack() as stack:
        old, new = (Node(stack, tmp_path / str(index), *ports[index::2]) for index in range(2))
        old.cluster("ADDSLOTSRANGE", 0, 16383)
        eventually(old.is_ready)
        stack.enter_context(Worker(old.url, graphs="*").background(snapshot=False))
        assert stack.enter_context(Client(old.url, "first")).stats().edges == 0
        new.cluster("MEET", "127.0.0.1", old.port, old.bus)
        eventually(lambda: new.is_ready() and new.id.encode() in old.cluster("NODES"))
        for node in (new, old):
            node.cluster("SETSLOT", old.cluster("KEYSLOT", KEYS["log"]), "NODE", new.id)
        new.redis.xadd(KEYS["log"], {"op": "insert", "u": "a", "v": "b"})
        assert stack.enter_context(Client(new.url, GRAPH, timeout=20)).stats().edges == 1
