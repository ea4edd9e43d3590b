"""Attributes and marks, among all other updates, leave what a plain Python graph says."""

import copy
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from cutstream.protocol.model import limits
from cutstream.protocol.model.query import make_query
from cutstream.worker.engine import DynamicGraph
from tests.model import Model, ordered
from tests.streams import IDS, NAMES, Plain, calls, new_graph, perform
from tests.worker.engine.editing.test_against_plain import as_a_batch, one_by_one, through_a_snapshot, through_the_wire
from tests.worker.engine.editing.test_whole_or_not_at_all import short_of_memory

RISKS = ["duct", "7", "dam"]


class Annotated(Plain):
    """Adds attributes and marks, straight from their definitions."""

    def __init__(self, kind):
        super().__init__(kind)
        self.of_vertices, self.of_links = {}, {}
        self.marks = [set(), set(), set()]  # links, vertices, risks

    def call(self, method, *arguments):
        super().call(method, *arguments)
        self.marks[0] &= {row[0] for row in self.rows}
        self.marks[1] &= self.vertices
        self.of_vertices = {name: of for name, of in self.of_vertices.items() if of and name in self.vertices}
        self.of_links = {id: of for id, of in self.of_links.items() if of}

    def set_vertex_attributes(self, attributes):
        self.vertices |= set(attributes)
        self._set(self.of_vertices, attributes)

    def set_link_attributes(self, attributes):
        self._set(self.of_links, attributes)

    def _set(self, table, attributes):
        for name, values in attributes.items():
            table[name] = {key: value for key, value in (table.get(name, {}) | values).items() if value is not None}

    def mark_down(self, *names):
        self.marks = [marked | set(more) for marked, more in zip(self.marks, names, strict=True)]

    def mark_up(self, *names):
        self.marks = [marked - set(fewer) for marked, fewer in zip(self.marks, names, strict=True)]

    def known(self):
        tables = (*self.of_vertices.values(), *self.of_links.values())
        risks = self.marks[2].union(*(of.get("risks", ()) for of in tables))
        return ordered(row[0] for row in self.rows), ordered(self.vertices), sorted(risks)

    def is_down(self, name):
        return name in self.marks[1] or bool(self.marks[2] & {*self.of_vertices.get(name, {}).get("risks", ())})

    def is_usable(self, id, ends):
        at_risk = self.marks[2] & {*self.of_links.get(id, {}).get("risks", ())}
        return not (id in self.marks[0] or at_risk or any(map(self.is_down, ends)))

    def usable(self):
        return {id: (ends, weight) for id, ends, weight, _ in self.rows if self.is_usable(id, ends)}

    def check(self, graph):
        found, state = graph.inventory(), {True: "down", False: "up"}
        assert [tuple(vertex.values()) for vertex in found.vertices] == [
            (name, state[self.is_down(name)], name in self.marks[1], self.of_vertices.get(name, {}))
            for name in ordered(self.vertices)
        ]
        if self.kind != "links":
            return
        assert found.link_attributes() == self.of_links
        rows, usable = {row[0]: row for row in self.rows}, self.usable()
        assert [tuple(link.values())[:6] for link in found.links] == [
            (id, *rows[id][1], float(rows[id][2]), state[id not in usable], id in self.marks[0]) for id in ordered(rows)
        ]
        assert [(risk["name"], risk["marked"]) for risk in found.risks] == [
            (risk, risk in self.marks[2]) for risk in self.known()[2]
        ]
        down = graph.inventory("down")
        assert down.vertices + down.links == [it for it in found.vertices + found.links if it["state"] == "down"]
        model, edges = Model(True, self.vertices), graph.edges()
        model.insert((*ends, weight) for ends, weight in usable.values())
        assert ({(u, v): Fraction(str(w)) for u, v, w in edges.edges}, edges.links) == (model.edges, ordered(usable))
        core, groups = graph._core, graph._core.risk_groups()
        for at, risk in enumerate(groups.names):
            ids = core.links.ids.named(groups.links[groups.link_starts[at] : groups.link_starts[at + 1]]).tolist()
            assert set(ids) == {id for id in usable if risk in self.of_links.get(id, {}).get("risks", ())}


def annotating_calls(plain, count, stream, rng):
    """Return so many valid calls, which `plain` has taken."""
    made = []
    for _ in range(count):
        dice = rng.random()
        if dice < 0.6:
            call = next(stream)
        elif dice < 0.75 or plain.kind != "links":
            of_links = plain.kind == "links" and rng.random() < 0.5
            values = {"risks": rng.choice([None, [], *[rng.sample(RISKS, n) for n in (1, 1, 2)]])}
            values |= {rng.choice(["load", "label"]): rng.choice([None, 1, 2.5, True, "x", ["y"]])}
            method = "set_link_attributes" if of_links else "set_vertex_attributes"
            call = method, dict.fromkeys(rng.sample(IDS if of_links else NAMES, 2), values)
        else:
            down = dice < 0.85
            names = [rng.sample(known, min(len(known), rng.randrange(2 if down else 4))) for known in plain.known()]
            call = "mark_down" if down else "mark_up", *names
        plain.call(*call)
        made.append(call)
    return made


@pytest.mark.parametrize(("kind", "seed"), [*(("links", seed) for seed in range(5)), ("simple", 0), ("multigraph", 2)])
def test_the_inventory_and_the_usable_links_are_the_models(kind, seed):
    rng, stream, graph, plain = random.Random(seed), calls(kind, seed), new_graph(kind), Annotated(kind)
    for _ in range(80):
        made = annotating_calls(plain, rng.choice([1, 1, 3, 12]), stream, rng)
        graph = rng.choice([one_by_one, one_by_one, as_a_batch, through_the_wire, through_a_snapshot])(graph, made)
        plain.check(graph)


def test_remembered_answers_losses_and_frozen_copies_follow_the_marks():
    rng, stream, graph, plain = random.Random(1), calls("links", 1), new_graph("links"), Annotated("links")
    lost = []
    graph.on_loss = lambda update: lost.extend(update.ids)
    for _ in range(100):
        before, listed, version = plain.usable(), graph.inventory(), graph.version
        perform(graph, annotating_calls(plain, 1, stream, rng))
        assert set(lost) >= before.keys() - plain.usable().keys() and set(lost) <= before.keys()
        lost.clear()
        assert graph.version > version or graph.inventory() == listed
        model = Model(True, plain.vertices)
        model.insert((*ends, int(weight)) for ends, weight in plain.usable().values())
        model.check_stats(graph.stats())
        model.check_groups(graph.kecs(2))
        query = make_query("inventory", without_vertices=[rng.choice(NAMES)], without_links=rng.sample(IDS, 2))
        state, unscoped = graph.freeze(query)
        assert DynamicGraph.from_state(state).ask(unscoped) == graph.ask(query)


def test_answers_that_read_attributes_are_those_of_a_fresh_graph_and_of_a_frozen_copy():
    rng, stream, graph, plain = random.Random(2), calls("links", 1), new_graph("links"), Annotated("links")
    for _ in range(35):
        perform(graph, annotating_calls(plain, 1, stream, rng))
        if rng.random() < 0.3 or not graph.inventory().vertex_attributes().get("a", {}).get("source"):
            chosen = {"a": {"source": True}, rng.choice(NAMES[:4]): {"source": rng.choice([True, None])}}
            graph.set_vertex_attributes(chosen)
            plain.call("set_vertex_attributes", chosen)
        fresh = DynamicGraph.from_state(graph.state())
        for kind, what_if in product(("exposure", "outages"), ({}, {"without_risks": ["duct"]})):
            query = make_query(kind, fail="all", loads={"b": 2}, **what_if)
            state, unscoped = graph.freeze(query)
            assert graph.ask(query) == fresh.ask(query) == DynamicGraph.from_state(state).ask(unscoped)


@pytest.mark.parametrize("seed", [0, 3])
def test_a_refused_or_failed_batch_leaves_attributes_and_marks_as_they_were(seed):
    rng, stream, graph, plain = random.Random(seed), calls("links", seed), new_graph("links"), Annotated("links")
    for _ in range(50):
        after = copy.deepcopy(plain)
        made = annotating_calls(after, 6, stream, rng)
        with pytest.raises(ValueError, match="'typo' is not in the graph"):
            as_a_batch(graph, [*made, ("mark_down", ["typo"])])
        plain.check(graph)
        try:
            short_of_memory(rng, lambda made=made: as_a_batch(graph, made))
        except MemoryError:
            plain.check(graph)
            as_a_batch(graph, made)
        (plain := after).check(graph)


@pytest.fixture
def network():
    network = DynamicGraph(links=True)
    network.links_up([("C1", "Paris", "Lyon"), ("C2", "Lyon", 3), ("C3", 3, "Paris")])
    network.set_vertex_attributes({3: {"label": "Dijon"}})
    network.set_link_attributes({"C1": {"risks": 7}, "C2": {"risks": ["7", "A6 duct"]}})
    return network


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"vertices": ["Paris", "lyon"]}, "the vertex 'lyon' is not in the graph; did you mean 'Lyon'?"),
        ({"vertices": "Dijon"}, "it is the label of the vertex 3"),
        ({"links": ["C1", "X", "Y"]}, "the link 'X' is not in the graph, nor is 1 other"),
        ({"links": "C1", "risks": ["a6 duct"]}, "did you mean 'A6 duct'?"),
    ],
)
def test_an_unknown_name_refuses_the_whole_mark(network, names, message):
    for method in (network.mark_down, network.mark_up):
        with pytest.raises(ValueError) as refusal:
            method(**names)
        assert message in str(refusal.value) and network.edge_count == 3


def test_a_what_if_may_name_a_link_that_is_down(network):
    network.mark_down(risks=7)
    result = network.edges(without_links=["C1"], strict=True)
    assert (result.links, network.link_ends(["C1"])) == (["C3"], [("Lyon", "Paris")])


def test_a_change_of_attributes_makes_the_graph_forget_its_answers(network):
    network.bridges()
    network.set_vertex_attributes({3: {"label": "Dijon"}})
    assert network.is_known(make_query("bridges"))
    network.set_vertex_attributes({3: {"label": "Beaune"}})
    assert not network.is_known(make_query("bridges"))


def test_only_a_graph_of_links_takes_marks_and_attributes_of_links():
    graph = DynamicGraph()
    graph.insert([("a", "b")])
    for update in (lambda: graph.mark_down(vertices="a"), lambda: graph.set_link_attributes({"x": {"k": 1}})):
        with pytest.raises(ValueError, match="links=True"):
            update()


@pytest.mark.parametrize(
    "value", [np.nan, np.inf, 2**63, b"x", {"a": 1}, [1], ["a"] * 1001, "x" * 4097, "\ud800"], ids=lambda _: ""
)
def test_a_bad_value_is_refused_with_its_vertex_and_key(network, value):
    with pytest.raises(ValueError, match="the vertex 'new': 'k': "):
        network.set_vertex_attributes({"Lyon": {"load": 1}, "new": {"k": value}})
    assert network.inventory().vertex_attributes() == {3: {"label": "Dijon"}} and network.vertex_count == 3


@pytest.mark.parametrize("limit", ["MAX_ATTRIBUTE_KEYS", "MAX_ATTRIBUTE_VALUES"])
def test_attributes_past_a_limit_are_refused_whole(network, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    before = network.inventory()
    with pytest.raises(ValueError, match="the limit is 2"):
        network.set_vertex_attributes({"new": {"a": 1, "b": 2}})
    assert network.inventory() == before


def test_a_link_that_is_down_counts_towards_the_limit_on_weights(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TOTAL_WEIGHT", 10)
    network = DynamicGraph(links=True)
    network.links_up([("x", "a", "b", 6)])
    network.mark_down("x")
    with pytest.raises(ValueError, match="the limit is 10"):
        network.links_up([("y", "a", "b", 6)])
