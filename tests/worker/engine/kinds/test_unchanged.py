"""One changed edge that changes nothing for a query does not cost it a fresh search."""

import networkx as nx
import pytest

from cutstream.worker.engine.algorithms.failures import search
from tests.worker.engine.kinds.changing import Changing

QUESTIONS = {
    "exposure": lambda graph, **options: graph.exposure(["a", 3], **options),
    "exposure=3": lambda graph, **options: graph.exposure("a", 3, **options),
    "links": lambda graph, **options: graph.outages(top=None, **options),
    "pairs": lambda graph, **options: graph.outages(depth=2, sources=["a", 3], top=None, **options),
    "vertices": lambda graph, **options: graph.outages(fail="vertices", top=None, **options),
    "vertices with sources": lambda graph, **options: graph.outages(1, "vertices", ["a", 3], top=None, **options),
}


def pieces(graph, question):
    """An edge between two pieces that one failure cuts off together changes no outage, but it joins two blocks."""
    if "vertices" in question:
        return set(map(frozenset, nx.biconnected_components(nx.Graph(graph.edges().edges))))
    return graph.stats().components


@pytest.mark.parametrize("question", QUESTIONS)
def test_an_edge_that_changes_no_answer_starts_no_search(question, monkeypatch):
    searches, spared, ask = [], 0, QUESTIONS[question]
    monkeypatch.setattr(search, "_search", lambda *given, real=search._search: searches.append(1) or real(*given))
    for seed in range(0, 120, 4):
        changing = Changing(seed)
        changing.graph.add_vertices(changing.names)
        for _ in range(12):
            before = ask(changing.graph), pieces(changing.graph, question)
            ends = [changing.rng.sample(changing.names, 2)]
            (changing.graph.delete if changing.graph.stats(vertices=ends[0]).edges else changing.graph.insert)(ends)
            searches.clear()
            if (ask(changing.graph), pieces(changing.graph, question)) == before:
                spared += 1
                assert not searches
    assert spared > 30
