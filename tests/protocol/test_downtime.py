import json
import time
from collections import Counter

import pytest

from cutstream import Client, Downtime, downtime
from cutstream.protocol.downtime import sum_downtime
from cutstream.protocol.model.query import make_query
from tests.network_model import Network
from tests.service import GRAPH, served


@pytest.mark.parametrize("seed", range(3))
def test_the_sums_are_those_of_brute_force(seed):
    network, fail = Network(seed), ["links", "all"][seed % 2]
    graph, seconds, falls = network.graph(), Counter(), Counter()

    def states():
        now, before = 100, {}
        for _ in range(30):
            yield now, graph
            counts = dict.fromkeys(before, 0) | {site: both[fail] for site, both in network.counts(fail).items()}
            counts = {site: count for site, count in counts.items() if site not in network.sources}
            falls.update(site for site, count in counts.items() if not count and before.get(site))
            now += (length := network.rng.choice([0, 1, 30]))
            seconds.update({(site, count): length for site, count in counts.items() if count < 2})
            before, unchanged = counts, graph.version
            yield now, graph
            assert graph.version == unchanged
            network.change(graph)

    found, _ = sum_downtime(make_query("exposure", sources=network.sources, fail=fail), states())
    expected = {site: (seconds[site, 1], seconds[site, 0], falls[site]) for site in {*falls, *(s for s, _ in +seconds)}}
    assert {site.vertex: (site.exposed, site.cut_off, site.outages) for site in found.sites} == expected != {}
    assert "cut off from" in found._repr_html_()
    assert Downtime.from_fields(json.loads(json.dumps(found.to_fields()))) == found


@pytest.mark.parametrize(
    ("since", "until", "expected"),
    [(None, None, (30, 30, 2)), (15, 45, (20, 10, 1)), (-5, 10, (10, 0, 1)), (20, 900, (20, 20, 1))],
)
def test_a_file_is_summed_within_its_own_times(folder, since, until, expected):
    rows = "0,up,1,a,b", "10,down,1,a,b", "20,up,1,a,b", "40,down,1,a,b", "60,up,1,a,b"
    (folder / "log.csv").write_text("\n".join(["time,action,id,from,to", *rows]))
    (site,) = downtime("log.csv", sources="a", id="id", since=since, until=until).sites
    assert (site.exposed, site.cut_off, site.outages) == expected
    with pytest.raises(ValueError, match="runs from t=0 to t=60"):
        downtime("log.csv", sources="a", id="id", since=61)


def test_a_served_graph_is_summed_by_the_times_of_its_entries(real):
    with served(real), Client(real, GRAPH, links=True) as client:
        client.set_vertex_attributes({"a": {}, "b": {"load": 3}})
        client.links_up([("x", "a", "b"), ("y", "a", "b")])
        client.set_vertex_attributes({"a": {"source": True}})
        times = []
        for update, link in ((client.mark_down, "x"), (client.mark_down, "y"), (client.mark_up, ["x", "y"])):
            time.sleep(0.02)
            times.append(update(links=link).time)
        (site,) = downtime(client).sites
    assert (site.vertex, site.outages, site.load) == ("b", 1, 3)
    assert (site.exposed, site.cut_off) == pytest.approx((times[1] - times[0], times[2] - times[1]), abs=1e-4)
