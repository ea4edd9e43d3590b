"""The spanning forest of "chunked", on graphs dense enough to need several layers of nodes."""

import random
import sys
from itertools import combinations
from math import log2, sqrt

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.chunked.forest import SparsifiedForest
from cutstream.worker.engine.compiling.jit import NONE
from tests.worker.engine.algorithms.forests import invariants, naive
from tests.worker.engine.algorithms.forests.test_public import CheckedForest


def test_it_spans_a_dense_graph_while_an_adversary_deletes_every_edge_that_it_returns():
    rng, forest = random.Random(1), CheckedForest("chunked", 48)
    for edge in rng.sample(list(combinations(range(48), 2)), 1100):
        forest.insert(edge)
    forest.check()  # which also shows that each rebuilding has kept the forest
    assert len(forest.real._structure.arrays().tree_edges) > 2  # a root and its children
    while forest.edges:
        edge = rng.choice(sorted(forest.tree))
        while edge is not None:
            edge = forest.delete(edge)
            if len(forest.edges) % 200 == 0:
                forest.check()


def interpretable(item):
    """Return views of the same arrays, on which compiled helpers can run as plain Python."""
    if isinstance(item, tuple):
        return type(item)(*map(interpretable, item))
    return item.view((np.record, item.dtype)) if isinstance(item, np.ndarray) and item.dtype.names else item


def counted(operation, arrays, edge):
    """Return an operation's result and its steps, which are the lines of the forests' code that it runs."""
    steps = 0

    def trace(frame, event, argument):
        nonlocal steps
        steps += event == "line"
        return trace if "forests" in frame.f_globals["__name__"] else None

    sys.settrace(trace)
    try:
        return operation(arrays, edge), steps
    finally:
        sys.settrace(None)


def slowest_update(count, degree):
    """Return the most steps of one update, while an adversary deletes the replacements and then inserts them again."""
    rng = random.Random(degree)
    store = naive.loaded(count, rng.sample(list(combinations(range(count), 2)), count * degree // 2))
    forest = SparsifiedForest(store)
    forest.inserted(store.live_edges())
    arrays, edge, deleted, steps = interpretable(forest.arrays()), NONE, [], []
    for turn in range(12):
        if edge == NONE or turn % 4 == 0:
            edge = rng.choice(forest.tree(rng.randrange(count))[1].tolist())
        deleted.append(edge)
        edge, taken = counted(operations.delete, arrays, edge)
        steps.append(taken)
    steps += [counted(operations.insert, arrays, edge)[1] for edge in deleted]
    invariants.check(forest)
    assert arrays.cutsets.present.shape[1] <= 8 * count  # the room of one node
    return max(steps)


def test_the_slowest_update_takes_steps_for_the_root_of_the_vertices_in_each_layer():
    """Sixteen times the edges add two layers of nodes, and each layer has O(√n log n) steps."""
    for count, degree, layers in [(150, 9, 1), (600, 9, 1), (150, 144, 3)]:
        assert 1_000 < slowest_update(count, degree) <= 230 * layers * sqrt(count) * log2(count)
