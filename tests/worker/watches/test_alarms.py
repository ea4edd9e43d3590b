"""A watch of `exposure` against brute force, through the log, under marks, attributes and lingering updates."""

import pytest

from cutstream.producer import Client
from cutstream.protocol.watches import make_watch
from cutstream.worker import Worker
from cutstream.worker.admin.control import graphs
from cutstream.worker.watches import pacing
from tests.network_model import Network
from tests.servers import eventually
from tests.service import GRAPH, drain, served

DIAMOND = [("a", "b"), ("a", "c"), ("b", "c"), ("b", "d"), ("c", "d")]
HOURLY = make_watch("exposure", id="sites", sources="a", interval="1h")


@pytest.mark.parametrize(
    ("seed", "fail", "linger"), [(1, "all", None), (2, "all", 60), (3, "links", None), (4, "links", 60)]
)
def test_every_change_of_a_count_gives_a_notice_that_lists_who_is_worse_off(real, monkeypatch, seed, fail, linger):
    def levels():
        """A site that is down, or removed, is below any count."""
        counts = network.counts(fail)
        for site in counts:
            if network.takes(network.marks, ("vertex", site)):
                counts[site] = dict.fromkeys(counts[site], -1)
        return {site: dict.fromkeys(before, -2) for site, before in best.items()} | counts

    network, best, expected = Network(seed), {}, []
    with served(real), Client(real, GRAPH, links=True) as client:
        network.load(client)
        client.add_watch(make_watch("exposure", id="sites", sources=network.sources, fail=fail.split(",")))
    last = best = levels()
    with Client(real, GRAPH, links=True, linger=linger) as client:
        for step in range(90):
            network.change(client, marking=step % 45 > 20)  # long runs without marks are looked ahead in
            now = levels()
            best = {site: {name: max(count, best[site][name]) for name, count in now[site].items()} for site in now}
            if now != last:
                sites = {site for site in now if now[site] != last[site]}
                expected.append((sites, {site for site in now if now[site] != best[site]}))
            last = now
    monkeypatch.setattr(pacing, "working_time", lambda: 0.0)
    monkeypatch.setattr(pacing, "_SHORTEST_RUN", 2)
    drain(real)
    notices = list(client.follow("sites", after="0", timeout=0))[1:]
    told = [({site for event in it.events for site in event.vertices}, {w.vertex for w in it.worse}) for it in notices]
    assert told == expected and len(told) > 15
    assert [notice.alarm for notice in notices] == [bool(worse) for _, worse in expected]


def replace_a_site_and_add_a_leaf(client):
    client.remove_vertices(["d"])
    client.insert([("b", "e"), ("c", "e"), ("c", "leaf")])


def worse_at_last(client):
    notice = list(client.follow("sites", after="0", timeout=0))[-1]
    return [(change.vertex, change.state) for change in notice.worse]


def begin_a_quiet_hour(client):
    """Register a watch, and have it give a notice that is no alarm, after which it rests."""
    client.insert(DIAMOND)
    with client.watch(HOURLY.query, id=HOURLY.id, interval=HOURLY.interval) as notices:
        next(notices)
        client.insert([("b", "first leaf")])
        assert not next(notices).alarm


@pytest.mark.parametrize("before_the_stop", [False, True])
def test_a_watch_with_an_interval_tells_new_sites_from_old_ones_across_a_restart(real, before_the_stop):
    with served(real), (client := Client(real, GRAPH)):
        begin_a_quiet_hour(client)
        if before_the_stop:
            replace_a_site_and_add_a_leaf(client)
    if not before_the_stop:
        replace_a_site_and_add_a_leaf(client)
    drain(real)
    assert worse_at_last(client) == [("d", "removed")]


def test_a_watch_with_an_interval_tells_them_apart_when_its_graph_moves_to_another_worker(real):
    clients = {name: Client(real, name) for name in ("north", "south")}
    with Worker(real, list(clients)).background():
        for client in clients.values():
            begin_a_quiet_hour(client)
            replace_a_site_and_add_a_leaf(client)
            client.stats()
        first = graphs(real)[0].active
        with Worker(real, list(clients)).background():
            (moved,) = eventually(lambda: [it.graph for it in graphs(real) if it.active not in (None, first)])
            clients[moved].stats()
            assert worse_at_last(clients[moved]) == [("d", "removed")]
