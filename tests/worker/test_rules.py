"""An entry is replayed under the rules of the version that first applied it."""

from cutstream.protocol.packing import unpack
from cutstream.protocol.watches import make_watch
from cutstream.worker.admin.status import status
from tests.service import GRAPH, KEYS, register_released_worker, rejections, served

NOW = 1_700_000_000


def add(connection, **fields):
    return connection.xadd(KEYS["log"], {"multigraph": 1, **fields}).decode()


def disputed(connection, u, time):
    """Add a decimal weight, which only version 2 applies, and a jump of the clock, which only version 1 does."""
    return add(connection, op="insert", u=u, v="z", weight=2.5), add(connection, op="advance", time=time)


def test_a_replay_agrees_with_what_was_published_while_a_released_worker_came_and_went(real):
    add(real, op="advance", time=NOW)
    _, refused_jump = disputed(real, "a", 1000 * NOW)
    with served(real, snapshot=False) as client:
        client.flush()
        register_released_worker(real)
    refused_weight, _ = disputed(real, "b", 2000 * NOW)
    with served(real, snapshot=False) as client:
        client.flush()
    real.hdel(KEYS["workers"], "elder")
    add(real, op="insert", u="c", v="z", weight=0.5)
    for _ in range(2):
        with served(real, snapshot=False) as client:
            assert client.edges().edges == [("a", "z", 2.5), ("c", "z", 0.5)]
            assert status(real, GRAPH).clock == 2000 * NOW
    assert list(rejections(real)) == [refused_jump, refused_weight]


def test_what_a_released_worker_has_published_is_replayed_under_its_rules(real):
    add(real, op="advance", time=NOW)
    _, mark = disputed(real, "a", 1000 * NOW)
    real.hset(KEYS["state"], mapping={"mark": mark, "origin": real.xrange(KEYS["log"])[0][0]})
    with served(real) as client:
        assert client.stats().edges == 0 and status(real, GRAPH).clock == 1000 * NOW


def test_what_a_worker_of_version_2_would_reject_stays_rejected_after_it_has_gone(real):
    def describe(name):
        return add(real, op="set_vertex_attributes", name=name, attributes='{"load": 1}')

    for name, beat in (("before", None), ("beside", "reads=2"), ("after", None)):
        real.hset(KEYS["workers"], "elder", f"{2**50 if beat else 0} 0-0 {beat}")
        describe(name)
        with served(real, snapshot=False) as client:
            client.flush()
    with served(real) as client:
        assert client.edges().isolated == ["after", "before"]
    assert ["needs version 3" in reason for reason in rejections(real).values()] == [True]


def test_a_released_client_is_listed_only_the_watches_that_it_can_read(real):
    with served(real) as client:
        client.add_watch(make_watch("mincut", id="old"))
        client.add_watch(make_watch("outages", id="new"))
        for flags in ({}, {"all": 1}):
            real.xadd(KEYS["log"], {"op": "list_watches", "reply": "me", **flags})
        assert [watch.id for watch in client.watches()] == ["new", "old"]
        register_released_worker(real)
        assert [watch.id for watch in client.watches()] == ["old"]
    lists = (unpack(fields[b"msgpack"]) for _, fields in real.xrange(KEYS.reply("me")))
    assert [[watch["id"] for watch in listed] for listed in lists] == [["old"], ["new", "old"]]
