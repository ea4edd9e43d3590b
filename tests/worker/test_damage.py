"""A log or a snapshot that is not what it was: the worker falls back, or stops and says why."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from cutstream.producer import Client, GraphDamaged, ServiceError
from cutstream.worker import Worker
from cutstream.worker.admin.backup import repair
from cutstream.worker.admin.status import status
from cutstream.worker.snapshots import store
from tests.servers import RedisServer, eventually
from tests.service import GRAPH, KEYS, KITE, drain, events, published, served, wait_until, weight

LOG, NEWER, OLDER = KEYS["log"], KEYS["snapshot_newer"], KEYS["snapshot_older"]
DURABLE = ("appendonly yes", "appendfsync always")


def send(connection, count):
    """Add parallel edges, each from a new client that knows nothing of the past, and return their positions."""
    return [str(Client(connection, GRAPH, multigraph=True).insert([("a", "b")])) for _ in range(count)]


def history(connection):
    """Leave snapshots of 3 and of 6 edges, and 3 more in the log alone. Return the positions of all nine."""
    positions = []
    for _ in range(2):
        positions += send(connection, 3)
        drain(connection)
    return positions + send(connection, 3)


def assert_stopped(connection, cause):
    seen = wait_until(connection, lambda seen: seen.damage and not seen.active)
    assert seen.state == "damaged" and cause in seen.damage and "cutstream repair" in seen.damage
    for call in (Client(connection, GRAPH).stats, lambda: Client(connection, GRAPH).insert(KITE)):
        with pytest.raises(GraphDamaged, match=cause):
            call()


def chunk(connection, key):
    return min(field for field in connection.hkeys(key) if field != b"manifest")


def test_the_log_is_trimmed_to_the_older_snapshots_own_entry(connection):
    positions = history(connection)
    assert [position.decode() for position, _ in connection.xrange(LOG)] == positions[2:]


@pytest.mark.parametrize("setting", [{"snapshot_entries": 3}, {"snapshot_seconds": 0.05}, {"snapshot_bytes": 200}])
def test_a_snapshot_is_taken_by_entries_by_time_and_by_bytes(connection, setting):
    with served(connection, snapshot=False, **setting):
        send(connection, 3)
        wait_until(connection, lambda seen: seen.snapshot_position)


HARM_TO_LOG = {
    "trimmed": (lambda redis, positions: redis.xtrim(LOG, minid=positions[7], approximate=False), "was trimmed"),
    "entry deleted": (lambda redis, positions: redis.xdel(LOG, positions[7]), "was deleted from the log"),
    "deleted": (lambda redis, positions: redis.delete(LOG), "the log is gone"),
    "deleted and begun again": (lambda redis, positions: (redis.delete(LOG), send(redis, 9)), "trimmed or deleted"),
    "without snapshots": (lambda redis, positions: redis.delete(NEWER, OLDER), "has lost its start"),
}


@pytest.mark.parametrize("harm", HARM_TO_LOG)
def test_a_starting_worker_finds_a_hole_and_answers_nothing(connection, harm):
    inflict, cause = HARM_TO_LOG[harm]
    positions = history(connection)
    inflict(connection, positions)
    if connection.exists(LOG):
        connection.xadd(LOG, {"op": "query", "query": "stats"})
    with pytest.raises(GraphDamaged, match=cause):
        drain(connection)
    assert_stopped(connection, cause)
    assert published(connection) == []


def test_a_log_that_was_deleted_before_any_worker_saw_it_is_noticed(real):
    send(real, 2)
    real.delete(LOG)
    assert "the log is gone" in status(real, GRAPH).damage
    send(real, 2)
    with pytest.raises(GraphDamaged, match="lost its start"):
        drain(real)


@pytest.mark.parametrize("command", [("FLUSHALL",), ("DEL", LOG), ("XTRIM", LOG, "MAXLEN", 0)])
def test_an_idle_worker_notices_that_its_log_is_gone_and_a_repair_keeps_its_graph(connection, command, caplog):
    with served(connection, multigraph=True) as client:
        send(connection, 3)
        client.flush()
        connection.execute_command(*command)
        eventually(lambda: "damaged" in events(caplog))
        assert_stopped(connection, "the log is gone")
        repair(connection, GRAPH)
        client.insert([("a", "b")])
        assert weight(client, "a", "b") == 4
    with served(connection):
        assert weight(client, "a", "b") == 4


def test_a_waiting_caller_and_a_subscriber_learn_of_the_damage(real):
    positions, client = history(real), Client(real, GRAPH)
    with ThreadPoolExecutor() as pool:
        waiting = [pool.submit(client.stats), pool.submit(next, client.results())]
        eventually(lambda: real.xlen(LOG) == 8)
        real.xdel(LOG, positions[7])
        with served(real):
            assert [type(each.exception()) for each in waiting] == [GraphDamaged] * 2


def test_a_repair_goes_on_with_what_is_left_of_the_log(real):
    real.xdel(LOG, history(real)[7])
    with served(real) as client:
        assert_stopped(real, "was deleted")
        start = repair(real, GRAPH)
        assert weight(client, "a", "b") == 8 and status(real, GRAPH).healthy
        assert client.stats().position > start
        with pytest.raises(ValueError, match="no worker has found"):
            repair(real, GRAPH)


def test_a_repair_needs_a_worker(real):
    real.xdel(LOG, history(real)[7])
    with pytest.raises(GraphDamaged):
        drain(real)
    with pytest.raises(TimeoutError, match="start `cutstream worker`"):
        repair(real, GRAPH, timeout=0.1)


def test_a_trim_behind_the_worker_costs_only_fresh_snapshots(real):
    history(real)
    with served(real, snapshot=False) as early:
        early.insert([("a", "b")])
        last = Client(real, GRAPH).flush()
        real.xtrim(LOG, 1, approximate=False)
        wait_until(real, lambda seen: seen.snapshot_position == last)
        early.insert([("a", "b")])
        early.flush()
    with served(real):
        assert weight(early, "a", "b") == 11


class Rollback:
    """A server that can go back to an earlier copy of its data, as a crash or a failover to a late replica does."""

    def __init__(self, server):
        self._server, self._data, self._copy = server, server.folder / "appendonlydir", server.folder / "earlier"
        shutil.copytree(self._data, self._copy)

    def __call__(self):
        self._server.kill()
        shutil.rmtree(self._data)
        self._copy.rename(self._data)
        self._server.start()


def test_a_worker_notices_a_rollback_though_new_entries_hide_it(tmp_path):
    with RedisServer(tmp_path, *DURABLE) as server, served(server.url, lease=0.5) as client:
        send(server.url, 3)
        client.flush()
        roll_back = Rollback(server)
        send(server.url, 3)
        Client(server.url, GRAPH).flush()
        roll_back()
        with server.connect() as redis:
            for _ in range(4):
                redis.xadd(LOG, {"op": "insert", "u": "x", "v": "y"})
        assert_stopped(server.url, "rolled back")
        repair(server.url, GRAPH)
        assert (weight(client, "a", "b"), weight(client, "x", "y")) == (6, 4)


def test_a_client_notices_a_rollback_that_no_worker_saw(tmp_path):
    with RedisServer(tmp_path, *DURABLE) as server:
        send(server.url, 3)
        client, roll_back = Client(server.url, GRAPH), Rollback(server)
        client.insert([("a", "b")])
        roll_back()
        send(server.url, 3)
        drain(server.url)
        with pytest.raises(GraphDamaged, match="acknowledged"):
            client.insert([("a", "b")])
        with pytest.raises(GraphDamaged, match="acknowledged"):
            drain(server.url)


def test_a_rewritten_entry_is_noticed(real):
    position = send(real, 1)[0]
    drain(real)
    real.delete(LOG)
    real.xadd(LOG, {"op": "insert", "u": "x", "v": "y"}, id=position)
    with pytest.raises(GraphDamaged, match="rewritten"):
        drain(real)


HARM_TO_SNAPSHOT = {
    "changed chunk": lambda redis, key: redis.hset(key, chunk(redis, key), b"x" * 100),
    "missing chunk": lambda redis, key: redis.hdel(key, chunk(redis, key)),
    "changed manifest": lambda redis, key: redis.hset(key, "manifest", b"x" + redis.hget(key, "manifest")),
    "no manifest": lambda redis, key: redis.hdel(key, "manifest"),
    "gone": lambda redis, key: redis.delete(key),
}


@pytest.mark.parametrize("harm", HARM_TO_SNAPSHOT)
def test_a_damaged_snapshot_gives_way_to_the_older(real, harm, monkeypatch):
    monkeypatch.setattr(store, "CHUNK_BYTES", 100)
    history(real)
    HARM_TO_SNAPSHOT[harm](real, NEWER)
    drain(real)
    HARM_TO_SNAPSHOT[harm](real, NEWER)  # the older was not given up for the damaged one
    with served(real) as client:
        assert weight(client, "a", "b") == 9


def test_two_damaged_snapshots_stop_the_worker(real):
    history(real)
    for key in (NEWER, OLDER):
        HARM_TO_SNAPSHOT["changed chunk"](real, key)
    with served(real):
        assert_stopped(real, "chunk 1 of 1 is damaged")


def test_a_standby_without_a_usable_snapshot_gets_one_from_the_active_worker(real, caplog):
    history(real)
    caplog.set_level("INFO", "cutstream")
    with served(real) as client:
        client.flush()
        for key in (NEWER, OLDER):
            HARM_TO_SNAPSHOT["changed chunk"](real, key)
        with Worker(real, GRAPH).background():
            eventually(lambda: "standby" in events(caplog))
    assert "damaged" not in events(caplog)


def test_a_snapshot_that_was_left_unfinished_is_ignored_and_cleared(real):
    history(real)
    real.hset(KEYS["snapshot_draft"], "0123:0", b"cutstream\n")
    with served(real) as client:
        assert weight(client, "a", "b") == 9
    assert not real.exists(KEYS["snapshot_draft"])


def test_an_entry_that_repeats_a_field_is_no_damage(connection):
    connection.execute_command("XADD", LOG, "*", "u", "a", "u", "b")
    drain(connection)
    with served(connection) as client:
        assert client.stats().vertices == 0


def test_a_key_of_another_type_is_a_clear_error(real):
    real.set(LOG, "mine")
    for call in (lambda: send(real, 1), lambda: drain(real)):
        with pytest.raises(ServiceError, match="WRONGTYPE"):
            call()
