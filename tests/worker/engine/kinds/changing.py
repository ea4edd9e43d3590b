"""Small graphs that change at random, each beside its model, and scopes to ask them about."""

import random
from itertools import combinations

from cutstream import DynamicGraph
from tests.model import Model

NAMES = [3, 7, 10, "a", "b", "c", "d", "e"]


def changing_graphs(seed, steps=12, names=NAMES):
    """Yield (graph, model of the scope, scope's options, random) after each step. Most steps change one edge."""
    rng = random.Random(seed)
    multigraph = seed % 2 == 1
    graph, model = DynamicGraph(multigraph=multigraph), Model(multigraph)

    def apply(method, items):
        getattr(graph, method)(items)
        getattr(model, method)(items)

    def edge(pair):
        return (*pair, rng.choice([1, 1, 1, 2, 3, 5])) if multigraph else pair

    pairs = list(combinations(names, 2))
    apply("insert", [edge(pair) for pair in rng.sample(pairs, min(rng.choice([4, 8, 10, 12, 16, 22]), len(pairs)))])
    options = rng.choice(
        [
            *[{}] * 6,
            {"core": 2},
            {"largest": True},
            {"component_of": names[0]},
            {"vertices": names[1:]},
            {"without_vertices": [names[2]]},
            {"without_edges": rng.sample(pairs, 3)},
        ]
    )
    for _ in range(steps):
        yield graph, model.scope(**options), options, rng
        for _ in range(rng.choice([1, 1, 1, 2, 3])):
            chance = rng.random()
            if chance < 0.45 and model.edges:
                apply("delete", [edge(rng.choice(list(model.edges)))])
            elif chance < 0.94:
                apply("insert", [edge(rng.choice(pairs))])
            else:
                apply(rng.choice(["add_vertices", "remove_vertices"]), [rng.choice(names)])
