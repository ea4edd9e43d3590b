"""The quick ways to look text names up give what the dict does."""

import random

import pytest

from cutstream.protocol.model.names import canonical
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.store import names
from tests.model import Model

ODD = ["", "7", 7, "a\0b", "a", "ø", "x" * 300]


@pytest.fixture(autouse=True)
def index_at_once(monkeypatch):
    monkeypatch.setattr(names, "_LARGE_BATCH", 1)
    monkeypatch.setattr(names, "INDEX_AFTER", 0)


def test_names_that_come_and_go_keep_their_edges():
    rng, graph, model = random.Random(0), DynamicGraph(), Model()
    for turn in range(150):
        pool = [f"site-{number}" for number in range(turn // 4, turn // 4 + 12)] + ODD * (turn % 5 == 0)
        edges = [(rng.choice(pool), rng.choice(pool)) for _ in range(8)]
        method = rng.choice(["insert", "insert", "delete"])
        getattr(graph, method)(edges)
        getattr(model, method)([[7 if name == "7" else name for name in edge] for edge in edges])
        gone = rng.sample(sorted(model.vertices, key=str), min(len(model.vertices), 4))
        graph.remove_vertices(gone)
        model.remove_vertices(gone)
        assert (graph.edges().edges, graph.vertex_count) == (model.listed(lambda u, v: True), len(model.vertices))
    assert graph._core.names._index._arrays.counters[0] > 0


@pytest.mark.parametrize("bad", [None, 1.5, True, ["a"], "\ud800", "x" * 4097], ids=lambda _: "")
def test_a_bad_name_among_known_ones_is_refused(bad):
    graph = DynamicGraph()
    graph.insert([("a", "b"), ("b", "c")])
    with pytest.raises(ValueError, match="edge 1: "):
        graph.insert([("a", "new"), ("c", bad)])
    assert graph.vertex_count == 3


def test_a_refused_update_takes_its_new_names_back(monkeypatch):
    graph = DynamicGraph()
    graph.insert([("a", "b"), ("b", "c")])
    monkeypatch.setattr("cutstream.protocol.model.limits.MAX_VERTICES", 4)
    with pytest.raises(ValueError, match="the limit is 4"):
        graph.insert([("a", "d"), ("e", "d"), ("e", 5)])
    assert graph.inventory().size == graph.vertex_count == 3


def test_pairs_of_known_strings_give_the_edges_that_lists_of_them_give():
    """Tuples of two strings are read by a kernel. The names have every length around the size of a word."""
    rng = random.Random(1)
    pool = [*ODD[:2], *ODD[3:], "ø" * 4, "a\0", *("n" * size for size in range(1, 26)), *map("n{}".format, range(999))]
    quick, plain = DynamicGraph(), DynamicGraph()
    for turn, method in enumerate(["insert"] * 3 + ["delete", "insert", "delete"]):
        edges = [tuple(rng.choices(pool[: 20 + 200 * turn], k=2)) for _ in range(1100)]
        getattr(quick, method)(edges)
        getattr(plain, method)([[canonical(u), canonical(v)] for u, v in [(7, 7), *edges]])
        assert quick.edges().edges == plain.edges().edges


@pytest.mark.parametrize(
    "row", ["ab", ("a",), ("a", "b", "c"), {"a": 1, "b": 2}, ("a", b"b"), ("a", "\ud800"), None], ids=ascii
)
def test_a_bad_row_among_pairs_of_known_strings_is_refused(row):
    graph = DynamicGraph()
    for _ in range(2):
        graph.insert([("a", "b"), ("b", "c")])
    with pytest.raises(ValueError, match="edge 2: "):
        graph.insert([("a", "c"), ("c", "d"), row])
    assert (graph.vertex_count, graph.edge_count) == (3, 2)


def test_a_jump_of_the_clock_names_its_edge_whether_the_ends_are_known_or_new():
    graph = DynamicGraph()
    graph.set_window(10, max_jump=100)
    for _ in range(2):
        graph.insert([("a", "b"), ("b", "c")], times=0)
    with pytest.raises(ValueError, match=r"edge 1, \('c', 'new'\)"):
        graph.insert([("a", "c"), ("c", "new")], times=[1, 500])


class Caseless(str):
    def __hash__(self):
        return hash(self.lower())

    def __eq__(self, other):
        return self.lower() == other.lower()


class Reversed(tuple):
    def __getitem__(self, index):
        return super().__getitem__(1 - index)


@pytest.mark.parametrize(("row", "name"), [((Caseless("A"), "b"), "A"), (Reversed(("a", "b")), "a")])
def test_a_subclass_cannot_make_a_later_plain_name_stand_for_another_vertex(row, name):
    graph = DynamicGraph()
    graph.insert([("a", "b"), ("c", "d")])
    graph.delete([("c", "d"), ("d", "c")])
    graph.insert([row, row])
    graph.insert([(name, "hub"), (name, "hub")])
    assert [edge for edge in graph.edges().edges if "hub" in edge] == [(name, "hub")]
