"""The graphs that votes are tried on, and what must be the same after a vote as before it."""

from itertools import combinations

import numpy as np

from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.compiling.jit import NONE
from tests.worker.engine.algorithms.forests import naive


def clique(start, size):
    return list(combinations(range(start, start + size), 2))


def cycle(size):
    return [(vertex, (vertex + 1) % size) for vertex in range(size)]


def gated(links):
    """Two cliques of 5, each with two gates of degree 4, and `links` edges between the gates. The sides are range(7)
    and range(7, 14). No cut of that size with minimum degree 4 is likelier to be lost in a trial."""
    between = [(5, 12), (5, 13), (6, 12), (6, 13)][:links]
    edges = clique(0, 5) + clique(7, 5) + between
    for gate, inside in ((5, (0, 1, 2, 3)), (6, (4, 3, 2, 1)), (12, (7, 8, 9, 10)), (13, (11, 10, 9, 8))):
        edges += [(vertex, gate) for vertex in inside[: 4 - sum(gate in edge for edge in between)]]
    return edges


def clustered(rng, sizes, links):
    """Dense random blocks, with `links` random edges from each to the next."""
    starts = [sum(sizes[:index]) for index in range(len(sizes))]
    blocks = [range(start, start + size) for start, size in zip(starts, sizes, strict=True)]
    inside = [edge for block in blocks for edge in combinations(block, 2) if rng.random() < 0.85]
    around = zip(blocks, blocks[1:] + blocks[:1], strict=True)
    return inside + [(rng.choice(one), rng.choice(other)) for one, other in around for _ in range(links)]


def random_scope(rng, edges):
    names = sorted({name for edge in edges for name in edge[:2]})
    options = {
        "without_edges": [edge[:2] for edge in rng.sample(edges, 2)],
        "without_vertices": [rng.choice(names), "unknown"],
        "vertices": [*rng.sample(names, len(names) - 2), "unknown"],
        "core": rng.randint(1, 3),
        **rng.choice([{"largest": True}, {"component_of": rng.choice(names)}]),
    }
    return {option: value for option, value in options.items() if rng.random() < 0.35}


def loaded(edges, **options):
    graph = DynamicGraph(**{"seed": 1, **options})
    graph.insert(edges)
    return graph


def structures(edges, implementation="hdt"):
    """Return a store, its forests and all its vertices."""
    count = max(map(max, edges)) + 1
    store = naive.loaded(count, edges)
    return store, Forests(store, implementation, 1), np.arange(count, dtype=np.int32)


def numbered_edges(store):
    live = store.live_edges()
    return dict(zip(live.tolist(), naive.pairs_of(store, live), strict=True))


def assert_restored(store, forests, before):
    """The store has its edges under their numbers, the DSF spans them, and the DCS has just those, and an empty F.

    This empties the DCS.
    """
    assert numbered_edges(store) == before
    naive.assert_spans(store.vertex_limit, naive.forest_pairs(forests.spanning), list(before.values()))
    found = []
    for vertex in range(store.vertex_limit):
        while (edge := naive.cut_edge(forests.cutset, vertex)) != NONE:
            assert vertex in before[edge]
            found.append(edge)
            forests.cutset.deleted(np.array([edge], np.int32))
    assert sorted(found) == sorted(before)
