"""Paths around a deleted edge are first looked for along the spanning tree, which changes no answer."""

import random

import numpy as np
import pytest

from cutstream import DynamicGraph
from cutstream.worker.engine.repair import detours
from tests.worker.engine.test_repairs import SHAPES, Stream

QUESTIONS = [
    lambda graph, **scope: graph.exposure([0, 9], 3, **scope).sites,
    lambda graph, **scope: graph.exposure([0, 9], fail="vertices", **scope).sites,
    lambda graph, **scope: graph.outages(depth=1, fail="vertices", top=None, **scope),
    lambda graph, **scope: graph.components(3, **scope),
]


@pytest.fixture(autouse=True)
def corridors_in_any_graph(monkeypatch):
    monkeypatch.setattr(detours, "LARGE_GRAPH", 0)


@pytest.mark.parametrize("heaviest", [1, 3])
@pytest.mark.parametrize("shape", ["loose clusters", "bridged", "ring"])
def test_repaired_answers_are_those_of_a_fresh_graph(shape, heaviest):
    rng = random.Random(heaviest)
    stream = Stream(rng, SHAPES[shape](rng), heaviest)
    for _ in range(40):
        stream.step([])
        stream.insert([(0, 1), (9, 10)][: 2 * (not {0, 9} <= stream.vertices)])
        fresh = stream.fresh()
        for scope in ({}, {"without_vertices": sorted(stream.vertices - {0, 9})[3:5]}):
            assert [ask(stream.graph, **scope) for ask in QUESTIONS] == [ask(fresh, **scope) for ask in QUESTIONS]


def test_a_random_graph_is_searched_far_less_with_corridors(monkeypatch):
    def median_arcs_read():
        graph, reads = DynamicGraph(), []
        graph.insert(np.r_[np.c_[np.arange(size), np.roll(np.arange(size), 1)], chords])
        graph.exposure(0)
        for chord in chords[:15]:
            graph.delete(chord[None])
            assert graph.exposure(0).sites == []
            reads.append(graph._editor.solver._scratch.space(detours._flow_space, 0).tally["work"].item())
        return np.median(np.diff(reads))

    size = 60_000
    chords = np.random.default_rng(0).integers(0, size, (2 * size, 2))
    with_corridors = median_arcs_read()
    monkeypatch.setattr(detours, "LARGE_GRAPH", size + 1)
    assert 0 < 3 * with_corridors < median_arcs_read()
