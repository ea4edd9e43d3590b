"""`exposure`, `outages`, `between` and `augment` where vertices and risk groups fail too, against their definitions."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise

import networkx as nx
import numpy as np
import pytest

from cutstream import DynamicGraph, InputWarning
from cutstream.protocol.model.query import make_query
from cutstream.protocol.packing import pack, unpack
from cutstream.worker.engine.algorithms.augment import cover
from cutstream.worker.engine.algorithms.failures import pairs
from tests import failure_oracle
from tests.model import ordered, pair
from tests.worker.engine.kinds.changing import NAMES, ChangingWithRisks

pytestmark = pytest.mark.filterwarnings("ignore::cutstream.InputWarning")
TYPES = [list(chosen) for size in (1, 2, 3) for chosen in combinations(("links", "vertices", "risks"), size)]


def check_exposure(changing, network, sources, k, types):
    result, spared = changing.graph.exposure(sources, k, types, **changing.options), sources[: len(sources) == 1]
    for only in [None, *types]:
        allowed, causes = [only] if only else types, result.causes_of(only)
        assert result.counts(only) == network.counts(sources, k, allowed)
        assert {site: len(cause) for site, cause in causes.items()} == result.counts(only)
        for site, cause in causes.items():
            assert site in network.unserved(network.named(cause), sources, spared)
            assert {failure_oracle.TYPES[what] for what, _ in cause} <= set(allowed)
    counts = dict.fromkeys(network.vertices, k) | result.counts()
    assert [edge[:2] for edge in result.edges] == [*{(u, v): 0 for _, u, v in network.links if counts[u] != counts[v]}]
    assert set(result.cause_ends.items()) <= {(name, (u, v)) for name, u, v in network.links}


@pytest.mark.parametrize("seed", range(42))
def test_exposure_agrees_with_brute_force_on_a_changing_graph(seed):
    sources, types = random.Random(seed).sample(NAMES, 1 + seed % 3), TYPES[seed % 7]
    for _ in (changing := ChangingWithRisks(seed)).steps(5):
        network = changing.network()
        for k in (1, 2, 3, 4)[: 4 if seed % 7 == 1 or seed % 21 in (0, 3) else 3]:
            check_exposure(changing, network, sources, k, types)


@pytest.mark.parametrize("seed", range(42))
def test_outages_agree_with_brute_force_on_a_changing_graph(seed):
    rng, types = random.Random(seed), TYPES[seed % 7]
    for _ in (changing := ChangingWithRisks(seed)).steps(3):
        loads = {name: Fraction(rng.choice([0, 1, 2, 3, 10]), 10) for name in NAMES[1:]}
        asked = rng.choice([None, rng.sample(NAMES, 1 + seed % 3)]), rng.choice([None, loads]), rng.random() < 0.3
        network = changing.network()
        for depth in (1, 2):
            expected = network.outages(depth, types, *asked)
            result = changing.graph.outages(depth, types, *asked[:2], None, asked[2], **changing.options)
            assert (result.count, result.pairs) == (len(expected), sum(len(it[0]) == 2 for it in expected))
            for outage, (failures, cut_off, lost) in zip(result.outages, expected, strict=True):
                assert Counter(outage.failures) == Counter(failure[:2] for failure in failures)
                assert (outage.cut_off, outage.lost) == (cut_off, float(lost))
                links, vertices = network.taken(failures)
                assert outage.vertices == ordered(vertices)
                assert {edge[:2] for edge in outage.edges} == {network.links[index][1:] for index in links}
                assert {(link, *ends) for link, ends in outage.link_ends().items()} == {
                    network.links[index] for index in links if changing.kind == "links"
                }


@pytest.mark.parametrize("seed", [*range(36), 210, 259])  # the last two ask about a core
def test_between_agrees_with_brute_force_on_a_changing_graph(seed):
    types = TYPES[1 + seed % 6]
    for _ in (changing := ChangingWithRisks(seed)).steps(3):
        network, names = changing.network(), changing.rng.sample(NAMES, changing.rng.choice([2, 2, 3]))
        sources, targets = names[:1], names[1:]
        cut = changing.graph.between(sources, targets, types, **changing.options)

        def parts(failures, network=network, sources=sources, names=names):
            return network.unserved(failures, sources, names) >= network.vertices & set(names[1:])

        everything = network.failures([*types, "links"] if "vertices" in types else types)
        if cut.value is None:
            assert not parts(everything)
            continue
        assert len(cut.failures) == cut.value and parts(network.named(cut.failures))
        assert not 0 < cut.value <= 4 or not any(map(parts, combinations(everything, cut.value - 1)))
        assert cut.vertices == [name for what, name in cut.failures if what == "vertex"]
        pieces = network.pieces(network.named(cut.failures), names)
        assert cut.side == ordered(name for piece in pieces if sources[0] in piece for name in piece)
        if "risks" not in types:
            inner = [name for _, path in cut.paths for name in path[1:-1]]
            steps = Counter(pair(*step) for _, path in cut.paths for step in pairwise(path))
            assert len(cut.paths) == cut.value and len(inner) == len({*inner} - {*names})
            assert steps <= Counter(link[1:] for link in network.links)
            assert all(path[0] in sources and path[-1] in targets for _, path in cut.paths)


@pytest.mark.parametrize("seed", range(28))
def test_a_plan_protects_its_sites_at_the_least_cost(seed, monkeypatch):
    changing, types, k = ChangingWithRisks(seed, NAMES[:6]), TYPES[seed % 7], 2 + (seed % 4 == 0)
    rng, network = changing.rng, changing.network()
    sources, protect = rng.sample(NAMES[:6], 1 + seed % 2), rng.choice([None, rng.sample(NAMES[:6], 2)])
    offered = [(*ends, rng.randint(0, 40) / 4) for ends in rng.sample(list(combinations(NAMES[:6], 2)), 9)]

    def is_allowed(ends):
        return {*ends} <= network.vertices and (changing.may_be_parallel or all(ends != it[1:] for it in network.links))

    def is_enough(links):
        return network.plus(links).counts(sources, k, types).keys().isdisjoint(protect or network.vertices)

    def ask(candidates):
        return changing.graph.augment(k, candidates, types, sources, protect, **changing.options)

    usable = [row for row in offered if is_allowed(row[:2])]
    if not is_enough(usable):
        with pytest.raises(ValueError, match=r"no plan protects|no source|each can fail"):
            ask(offered)
        return
    plan, free = ask(offered), ask(None)
    assert is_enough(plan.edges) and plan.lower_bound == plan.cost == sum(plan.costs)
    assert is_enough(free.edges) and free.lower_bound == free.cost <= len(plan.edges)
    if 0 < free.cost <= 3:
        anywhere = [ends for ends in combinations(ordered(network.vertices), 2) if is_allowed(ends)]
        choose = combinations_with_replacement if changing.may_be_parallel else combinations
        assert not any(map(is_enough, choose(anywhere, free.cost - 1)))
    for chosen in failure_oracle.subsets(usable):  # it is enough to try the largest of the cheaper plans
        spare = plan.cost - sum(cost for *_, cost in chosen)
        assert not 0 < spare <= min((row[2] for row in usable if row not in chosen), default=99) or not is_enough(
            chosen
        )
    monkeypatch.setattr(cover, "has_solver", lambda: False)
    greedy = ask(offered[::-1])
    assert is_enough(greedy.edges) and greedy.lower_bound <= plan.cost <= greedy.cost


@pytest.mark.parametrize("seed", range(12))
def test_a_copy_of_the_scope_and_the_wire_keep_every_field(seed):
    changing = ChangingWithRisks(seed)
    changing.graph.set_vertex_attributes({3: {"source": True}, "a": {"source": True}, 7: {"load": 2.5}})
    for kind, asked in [("exposure", {"k": 3}), ("outages", {"depth": 2}), ("between", {"sources": 3, "targets": "b"})]:
        query = make_query(kind, fail="all", **asked, **changing.options)
        state, unscoped = changing.graph.freeze(query)
        here, there = changing.graph.ask(query), DynamicGraph.from_state(state).ask(unscoped)
        assert there.measure() == here.measure() if kind == "between" else there == here
        assert type(here).from_fields(unpack(pack(here.to_fields()))).to_fields() == here.to_fields()


@pytest.mark.parametrize("seed", range(4))
def test_counts_of_vertices_agree_with_networkx_on_larger_graphs(seed):
    network, graph = nx.connected_watts_strogatz_graph(40, 4 + 2 * (seed % 2), 0.4, seed=seed), DynamicGraph()
    graph.insert(network.edges)
    counts = {name: nx.node_connectivity(network, 0, name) for name in range(1, 40)}
    assert graph.exposure(0, 6, ["links", "vertices"]).counts() == {it: n for it, n in counts.items() if n < 6}
    assert [graph.between(0, name, "vertices").value for name in counts] == list(counts.values())


@pytest.fixture
def path():
    """The sites a, b, c and d in a row, 100 km apart on the equator, of which a is the source."""
    graph, step = DynamicGraph(links=True), np.degrees(100 / 6371)
    graph.links_up([(f"{u}{v}", u, v) for u, v in pairwise("abcd")])
    graph.set_vertex_attributes(
        {name: {"longitude": at * step, "latitude": 0, "load": at, "customers": 10} for at, name in enumerate("abcd")}
    )
    graph.set_vertex_attributes({"a": {"source": True}, "b": {"source": False}})
    return graph


def test_sources_and_loads_come_from_attributes_unless_they_are_given(path):
    worst, exposed = path.outages(), path.exposure()
    assert (worst.sources, worst.from_attributes, worst.outages[0].lost) == (["a"], ["source", "load"], 6)
    assert (exposed.sources, exposed.from_attributes, exposed.loads) == (
        ["a"],
        ["source", "load"],
        {"b": 1, "c": 2, "d": 3},
    )
    given = path.outages(sources="d", loads="customers")
    assert (given.from_attributes, given.outages[0].links, given.outages[0].lost) == ([], ["cd"], 30)
    path.set_vertex_attributes({"d": {"source": True, "load": "high"}})
    with pytest.warns(InputWarning, match="load of 'd' must be a number"):
        assert path.exposure().sites == []
    with pytest.raises(ValueError, match="load of 'd' must be a number"):
        path.outages(loads="load")
    with pytest.raises(ValueError, match='did you mean "customers"'):
        path.outages(loads="customer")
    with pytest.raises(ValueError, match="exposure needs sources"):
        DynamicGraph().exposure()


def test_a_question_about_risk_groups_warns_if_the_graph_has_none(path):
    assert "no risk groups" in path.exposure(fail="risks").warnings[0] and not path.exposure(fail="all").warnings
    path.set_link_attributes({"ab": {"risks": ["east"]}})
    assert not path.outages(fail="risks").warnings
    assert 'Did you mean "east"' in path.outages(without_risks=["East"]).warnings[0]


def test_distances_are_kilometres_and_a_site_without_coordinates_is_left_out(path):
    path.links_up([("de", "d", "e")])
    for asked in ({"fail": "all"}, {}):
        with pytest.warns(InputWarning, match="1 site without coordinates: e"):
            plan = path.augment(2, "distance", **asked)
        assert (plan.cost, plan.lower_bound, plan.unit, plan.protected) == (300, 300, "km", 4)
    assert path.augment(2, "distance", "all").edges == [("a", "d")]
    with pytest.raises(ValueError, match="needs coordinates"):
        DynamicGraph().augment(2, "distance")


def test_a_huge_k_lists_every_count(path):
    assert path.exposure(k=2**62, fail="vertices").sites == [("c", 1), ("d", 1)]
    assert len(path.exposure(k=2**62, fail=["links", "vertices"]).sites) == 3


def test_one_huge_cost_leaves_the_others_their_digits(path):
    offered = [("a", "d", 1e15), ("a", "c", 0.25), ("b", "d", 0.5), ("c", "d", 0.125)]
    plan = path.augment(2, offered)
    assert (plan.edges, plan.cost, plan.lower_bound) == ([("a", "c"), ("c", "d")], 0.375, 0.375)


def test_a_plan_that_cannot_exist_names_the_site_and_the_failure(path):
    with pytest.raises(ValueError, match="no plan protects d: without vertex c, 1 new link must lead out of d"):
        path.augment(2, [("a", "c", 1)], "vertices")


def test_a_search_for_pairs_past_its_limit_is_refused_with_what_to_narrow(monkeypatch):
    n, graph = 200, DynamicGraph(links=True)
    graph.links_up([(at, at, (at + 1) % n) for at in range(n)])
    graph.set_link_attributes({at: {"risks": [f"duct {at}"]} for at in range(n)})
    for limit, ask in [
        ("MOST_BLOCK_WORK", lambda: graph.outages(2, "vertices")),
        ("MOST_PAIRS", lambda: graph.outages(2, "vertices")),
        ("MOST_RISK_WORK", lambda: graph.outages(2, "risks")),
        ("MOST_RISK_WORK", lambda: graph.exposure(0, 3, "all")),
    ]:
        with monkeypatch.context() as patch, pytest.raises(ValueError, match=r"1,000.*lower.*--vertices"):
            patch.setattr(pairs, limit, 1000)
            ask()
    with pytest.raises(ValueError, match="k is at most 3"):
        graph.exposure(0, 4, "all")
