from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cutstream.producer import Client, GraphDamaged, Rejected, ServiceError
from cutstream.protocol.watches import make_watch
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker import Worker
from cutstream.worker.admin.backup import backup, drop, restore
from cutstream.worker.admin.status import status
from tests.servers import RedisServer, eventually
from tests.service import BARBELL, GRAPH, KEYS, KITE, drain, served, wait_until, weight


@pytest.fixture
def saved(real, tmp_path):
    """A backup of the kite."""
    Client(real, "kite").insert(KITE)
    backup(real, "kite", tmp_path / "kite.backup")
    real.flushall()
    return tmp_path / "kite.backup"


def test_a_backup_moves_a_graph_with_its_window_and_watches(connection, tmp_path):
    with served(connection, multigraph=True) as client:
        client.set_window(100)
        client.insert([("a", "b", 2), ("b", 7, 3)], times=[0, 50])
        client.add_watch(make_watch("mincut", id="cut"))
    position = client.insert([("a", "b", 4)], times=60)  # in the log alone
    summary = backup(connection, GRAPH, tmp_path / "file")
    assert (summary.position, summary.edges, summary.watches) == (position, 2, 1)
    with RedisServer(tmp_path / "redis") as other:
        assert restore(other.url, GRAPH, tmp_path / "file").bytes == summary.bytes
        assert (status(other.url, GRAPH).edges, Client(other.url, GRAPH).multigraph) == (2, True)
        with served(other.url) as moved:
            assert (weight(moved, "a", "b"), next(moved.follow("cut")).result.value) == (6, 3)
            moved.advance(120)
            assert weight(moved, "a", "b") == 4


def test_a_graph_of_many_chunks_is_recovered(real):
    edges = np.random.default_rng(0).integers(60_000, size=(200_000, 2))
    with served(real) as client:
        client.insert(edges)
        client.add_vertices(f"name {number}" for number in range(60_000))
        before = client.stats()
    assert real.hlen(KEYS["snapshot_newer"]) > 3
    client.add_vertices([0])
    drain(real)
    with served(real):
        assert client.stats() == before


def test_a_graph_that_exists_is_replaced_only_on_request_and_its_workers_follow(real, saved):
    with served(real, multigraph=True) as before, Worker(real, GRAPH).background():
        before.insert(BARBELL)
        with pytest.raises(ValueError, match="--replace"):
            restore(real, GRAPH, saved)
        assert before.stats().edges == len(BARBELL)
        restore(real, GRAPH, saved, replace=True)
        after = Client(real, GRAPH)
        assert (after.mincut().edges, after.multigraph) == ([("c", "d")], False)


def test_a_query_that_a_restore_overtakes_is_rejected(real, saved):
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(Client(real, GRAPH).stats)
        eventually(lambda: real.exists(KEYS["log"]))
        restore(real, GRAPH, saved)
        with pytest.raises(Rejected, match="replaced by a backup"):
            asked.result()


def test_a_restore_brings_a_damaged_graph_back(real, saved):
    with served(real) as client:
        client.insert(BARBELL)
        client.flush()
        real.flushall()
        wait_until(real, lambda seen: seen.damage)
        with pytest.raises(GraphDamaged):
            backup(real, GRAPH, saved)
        restore(real, GRAPH, saved, replace=True)
        assert client.stats().edges == 4


def test_a_backup_is_refused_from_a_log_with_a_hole(real, tmp_path):
    positions = [Client(real, GRAPH).insert([edge]) for edge in KITE]
    real.xdel(KEYS["log"], str(positions[1]))
    with pytest.raises(GraphDamaged):
        backup(real, GRAPH, tmp_path / "file")
    assert list(tmp_path.iterdir()) == []


def test_a_backup_is_refused_while_the_log_has_an_entry_that_only_a_later_release_reads(real, tmp_path):
    Client(real, GRAPH).insert(KITE)
    stated = real.xadd(KEYS["log"], {"op": "paint", "version": VERSION + 1}).decode()
    with pytest.raises(ServiceError, match=f"{stated} is for a later release"):
        backup(real, GRAPH, tmp_path / "file")
    assert list(tmp_path.iterdir()) == []
    with served(real, snapshot=False) as client:  # it rejects the entry, which then counts for nobody
        client.flush()
    assert backup(real, GRAPH, tmp_path / "file").edges == 4
    unstated = real.xadd(KEYS["log"], {"op": "paint"}).decode()
    real.hset(KEYS["state"], mapping={"mark": unstated, f"version_{VERSION + 1}_through": unstated})
    with pytest.raises(ServiceError, match=f"{unstated} is for a later release"):
        backup(real, GRAPH, tmp_path / "file")


def test_a_bad_file_or_place_is_named_and_changes_nothing(real, saved, tmp_path):
    (tmp_path / "short").write_bytes(saved.read_bytes()[:-9])
    (tmp_path / "edges").write_text("a b\n")
    for call, name, cause in [
        (restore, "short", "cut short"),
        (restore, "edges", "not a cutstream snapshot"),
        (restore, "absent", "No such file"),
        (backup, "absent/file", "no such folder"),
        (backup, "file", "no graph 'roads'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call(real, GRAPH, tmp_path / name)
    assert real.keys() == []


def test_a_graph_is_dropped_only_once_no_worker_serves_it(connection):
    with served(connection) as client:
        client.insert(KITE)
        client.stats()
        with pytest.raises(ServiceError, match="stop it first"):
            drop(connection, GRAPH)
    assert (drop(connection, GRAPH), drop(connection, GRAPH), connection.keys()) == (True, False, [KEYS["state"]])


def test_a_client_from_before_a_drop_does_not_stop_the_next_graph_of_that_name(connection):
    old = Client(connection, GRAPH)
    old.insert(KITE)
    drop(connection, GRAPH)
    assert status(connection, GRAPH).state == "empty"
    with served(connection) as new:
        new.insert([(1, 2)])
        assert old.stats().edges == new.stats().edges == 1
