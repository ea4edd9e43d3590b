import time
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, pairwise

import pytest

from cutstream.producer import Client, MissedResults, WatchLost
from cutstream.protocol.watches import make_watch
from cutstream.worker.admin.backup import backup, drop, restore
from tests.producer.drivers import on_both
from tests.servers import RedisServer, eventually
from tests.service import GRAPH, KEYS, KITE, drain, served

RING = [(i, (i + 1) % 5) for i in range(5)]


def positions(results):
    return [result.position for result in results]


@on_both
def test_every_subscriber_sees_every_answer(driver, connection):
    with served(connection) as client:
        client.insert(KITE)
        asked = [client.stats(), client.mincut(), client.cactus()]
    for _ in range(2):
        seen = list(Client(connection, GRAPH).results(timeout=0))
        assert (seen, positions(seen)) == (asked, positions(asked))


@on_both
def test_a_subscriber_starts_after_an_answer_or_an_update_or_now(driver, connection):
    with served(connection) as client:
        first, update, second = client.stats(), client.insert(KITE), client.stats()
        from_now = client.results(after="now", timeout=0)
        third = client.stats()
        for after in (first.position, update):
            assert positions(client.results(after=after, timeout=0)) == positions([second, third])
        for start in ("0", 0):
            assert positions(client.results(after=start, timeout=0)) == positions([first, second, third])
        assert positions(from_now) == [third.position]


@on_both
def test_a_subscriber_is_told_what_it_has_missed_and_goes_on(driver, connection):
    with served(connection, keep_results=1000) as client:
        slow = client.results(timeout=0)
        asked = [client.stats()]
        next(slow)
        asked += [client.stats() for _ in range(10)]
        kept = connection.xlen(KEYS["results"])
        assert 1 < kept < 5
        for results in (slow, client.results(after=asked[0].position, timeout=0)):
            with pytest.raises(MissedResults, match="keep_results"):
                next(results)
            assert positions(results) == positions(asked[-kept:])
        assert positions(client.results(after=asked[-kept - 1].position, timeout=0)) == positions(asked[-kept:])


@on_both
def test_a_subscriber_is_told_of_results_that_a_stranger_deleted(driver, real):
    with served(real) as client:
        asked = [client.stats() for _ in range(3)]
        real.xdel(KEYS["results"], str(asked[1].position))
        with pytest.raises(MissedResults):
            next(client.results(after=asked[0].position))


@on_both
def test_clients_subscribers_and_workers_ride_out_a_restart(driver, tmp_path):
    with (
        RedisServer(tmp_path, "appendonly yes", "appendfsync always") as server,
        served(server.url, multigraph=True) as client,
        ThreadPoolExecutor() as pool,
    ):
        client.insert([("a", "b")])
        first, results, notices = client.mincut(), client.results(), client.watch("mincut")
        assert (next(results), next(notices).result.value) == (first, 1)
        server.kill()
        waiting = [pool.submit(next, results), pool.submit(next, notices)]
        asked = pool.submit(lambda: client.insert([("a", "b")]) and client.mincut())
        time.sleep(0.3)
        server.start()
        assert [asked.result().value, waiting[0].result().value, waiting[1].result().result.value] == [2, 2, 2]


@on_both
def test_a_watch_speaks_at_once_and_then_only_at_a_change(driver, connection):
    with served(connection) as client:
        client.insert(RING)
        with client.watch("mincut", below=2, interval=0.01) as notices:
            assert not next(notices).alarm
            client.insert([(0, 2)])
            position = client.delete([(3, 4)])
            alarm = next(notices)
            assert (alarm.sequence, alarm.events[0].kind, alarm.failed) == (2, "fell_below", [(3, 4)])
            assert alarm.position == alarm.result.position == position
            client.insert([(3, 4)])
            assert next(notices).events[0].kind == "recovered"


def test_a_watchs_rate_is_bounded_and_its_last_change_is_not_lost(real):
    with served(real) as client, client.watch("stats", interval=0.2) as notices:
        started, seen = time.monotonic(), [next(notices)]
        for leaf in range(1, 101):
            client.insert([(0, leaf)])
            client.flush()
        while seen[-1].result.edges < 100:
            seen.append(next(notices))
        assert len(seen) <= 3 + (time.monotonic() - started) / 0.2
        assert all(later.sequence == earlier.sequence + 1 for earlier, later in pairwise(seen))


@on_both
def test_a_watch_without_an_id_goes_with_its_iterator(driver, connection):
    with served(connection) as client:
        with client.watch("stats") as notices:
            assert [watch.id for watch in client.watches()] == [notices.id]
        for _ in client.watch("stats"):
            break
        client.watch("stats", id="lasting").close()
        assert [watch.id for watch in client.watches()] == ["lasting"]


@on_both
def test_removing_a_watch_ends_its_followers(driver, connection):
    with served(connection) as client:
        next(client.watch("stats", id="size"))
        notices = client.follow("size")
        assert (client.unwatch("size"), client.unwatch("size")) == (True, False)
        assert [notice.sequence for notice in notices] == [1]
        with pytest.raises(ValueError, match="no watch 'size'"):
            client.follow("size")


@pytest.mark.parametrize("snapshot", [True, False])
def test_a_watch_outlives_its_worker_and_repeats_nothing(real, snapshot):
    with served(real, snapshot=snapshot) as client:
        client.insert([*RING, ("x", "y"), ("y", "z"), ("z", "x")])
        client.add_watch(make_watch("kecs=2", id="groups", interval=0.01))
        first = next(client.follow("groups"))
    drain(real)
    assert real.xlen(KEYS["notices"]) == 1
    client.delete([(0, 1)])
    drain(real)
    (second,) = client.follow("groups", after=first.position, timeout=0)
    assert (second.sequence, second.groups) == (2, {first.group_ids[1]: ["x", "y", "z"]})


def test_a_watch_that_cannot_be_answered_says_why(real):
    with served(real, multigraph=True) as client:
        client.insert(RING)
        assert "simple" in next(client.watch("mincut", method="vote")).error
        eventually(lambda: not client.watches())


def test_a_large_watch_pushes_out_only_its_own_notices_and_is_not_downloaded_by_others(real):
    with served(real, keep_results=20_000) as client:
        client.insert([*RING, *((f"v{i}", f"v{(i + 1) % 1500}") for i in range(1500))])
        alarms = client.watch("mincut", below=2, interval=0, vertices=range(5))
        groups = client.watch("kecs=2", interval=0)
        next(alarms), next(groups)
        client.delete([(0, 1)])
        for turn in range(6):
            client.insert([(f"w{turn}", "v1"), (f"w{turn}", "v2")])
        client.flush()
        shared = real.xrange(KEYS["notices"])
        assert {fields[b"watch"].decode() for _, fields in shared} == {groups.id}
        before = real.info("stats")["total_net_output_bytes"]
        assert next(alarms).events[0].kind == "fell_below"
        assert real.info("stats")["total_net_output_bytes"] - before < len(shared[-1][1][b"msgpack"])
        with pytest.raises(MissedResults):
            next(groups)


def test_notices_that_a_released_worker_put_only_in_the_shared_stream_are_read_there(real):
    def publish_as_released():
        own, state = KEYS["notices:size"], real.hgetall(KEYS["state"])
        kept = real.dump(own)
        client.insert([(len(seen), "more")])
        drain(real)
        real.restore(own, 0, kept, replace=True)
        real.hset(KEYS["state"], "notices_copied", state[b"notices_copied"])
        real.hset(KEYS["watch_streams"], "size", state[b"notices_copied"] + b" 1000")

    with served(real) as client:
        notices = client.watch("stats", id="size", timeout=0)
    seen = list(notices)
    publish_as_released()
    seen += notices
    client.insert([("x", "y")])
    drain(real)
    seen += notices
    assert [notice.result.edges for notice in seen] == [0, 1, 2]
    assert list(client.follow("size", after="0", timeout=0)) == seen


def test_a_removed_or_dropped_watch_leaves_no_keys_for_good(real):
    with served(real) as client:
        for _ in range(2):
            next(client.watch("stats", id="again"))
            assert real.ttl(KEYS["notices:again"]) not in range(10**6)
            client.unwatch("again")
        next(client.watch("stats", id="standing"))
    drop(real, GRAPH)
    assert [key for key in real.scan_iter() if real.ttl(key) not in range(601)] == [KEYS["state"]]


def test_an_answer_of_a_new_kind_is_published_so_that_a_released_client_skips_it(real):
    with served(real) as client:
        client.insert(KITE)
        asked = [client.stats(), client.exposure("a"), client.stats()]
    assert [b"position" in fields for _, fields in real.xrange(KEYS["results"])] == [True, False, True]
    assert list(client.results(timeout=0)) == asked
    assert list(client.results(after=asked[1].position, timeout=0)) == asked[2:]


def test_only_edges_that_really_went_are_blamed_however_they_went(real):
    with served(real) as client:
        client.set_window(100)
        client.insert([("A", "old")], times=0)
        client.insert([*combinations(["old", "gone", "x", "y"], 2), ("A", "gone"), ("A", "x")], times=50)
        notices = client.watch("mincut", below=1, interval=0)
        client.delete([("A", "TYPO"), ("A", "y")])
        client.advance(100)
        client.remove_vertices(["gone"])
        client.delete([("A", "x")])
        assert (next(notices).failed, next(notices).failed) == ([], [("A", "x"), ("A", "gone"), ("A", "old")])


def test_a_pager_gets_what_came_while_it_was_down_and_its_alarm_stays(real):
    def pager():
        return client.watch("exposure", id="sites", sources=0, resume=True, timeout=30)

    def told(notices):
        return [(event.kind, notice.alarm) for notice in [next(notices)] for event in notice.events]

    with served(real) as client:
        client.insert(RING)
        notices = pager()
        assert told(notices) == [("started", False)]
        notices.confirm()
        client.delete([(0, 1)])
        assert told(notices) == [("exposed", True)]  # it stops before it has confirmed this one
        bookmark = notices.bookmark
        client.delete([(0, 4)])
        notices = pager()
        assert [told(notices) for _ in range(3)] == [[("exposed", True)], [("cut_off", True)], [("started", True)]]
        assert told(client.follow("sites", after=bookmark)) == [("cut_off", True)]
        client.acknowledge("sites")
        assert told(notices) == [("acknowledged", False)]
        assert told(client.watch("stats", id="sites", resume=True)) == [("started", False)]


def test_a_worker_reports_a_recovery_when_it_has_lasted_though_nothing_else_happens(real):
    with served(real) as client:
        client.insert(RING)
        notices = client.watch("exposure", sources=0, hold=0.3, timeout=30)
        client.delete([(0, 1)])
        started = time.monotonic()
        client.insert([(0, 1)])
        assert [next(notices).alarm for _ in range(3)] == [False, True, False] and time.monotonic() - started >= 0.3


def test_after_a_restore_a_watch_goes_on_or_raises_and_after_a_drop_it_raises(real, tmp_path):
    with served(real) as client:
        client.insert(RING)
        next(kept := client.watch("exposure", id="kept", sources=0, timeout=30))
        backup(real, GRAPH, tmp_path / "file")
        next(lost := client.watch("stats", id="lost", timeout=30))
        restore(real, GRAPH, tmp_path / "file", replace=True)
        with pytest.raises(WatchLost, match="replaced"):
            next(lost)
        assert not next(kept).alarm
        client.delete([(0, 1)])
        assert next(kept).alarm
    drop(real, GRAPH)
    with pytest.raises(WatchLost, match="dropped"):
        next(kept)


def test_a_closed_watch_keeps_no_notices_of_its_own_and_a_follower_still_gets_them(real):
    with served(real) as client:
        notices = client.watch("stats", id="size", interval=0)
        for leaf in range(1, 4):
            client.insert([(0, leaf)])
        client.unwatch("size")
        assert real.xlen(KEYS["notices:size"]) == 1
        assert [notice.result.edges for notice in notices] == [0, 1, 2, 3]
