"""Small random graphs that are rich in minimum cuts, and brute force over all their cuts at once."""

import random
from itertools import combinations, pairwise

import numpy as np


def arrays(edges):
    """Return `ends` and `weights` for a list of (u, v, weight)."""
    table = np.array(edges, np.int64).reshape(-1, 3)
    return np.ascontiguousarray(table[:, :2], np.int32), table[:, 2].copy()


def _scattered(rng, n):
    density, heaviest = rng.random(), rng.choice([1, 1, 2, 3, 10**9])
    return [(u, v, rng.randint(1, heaviest)) for u, v in combinations(range(n), 2) if rng.random() < density]


def _tours(rng, n):
    """Closed walks, the first through every vertex: all cuts are even, and many are equal."""
    walks = [rng.sample(range(n), n if i == 0 else rng.randint(1, n)) for i in range(rng.randint(1, 3))]
    return [(u, v, 1) for walk in walks for u, v in pairwise([*walk, walk[0]])]


def _cacti(rng, n):
    """Two cacti on nearly the same vertex order, laid over each other, and a few heavy edges."""
    edges, shape = [], rng.random()
    for _ in range(2):
        same, placed = random.Random(shape), 1
        while placed < n:
            walk = [same.randrange(placed), *range(placed, min(n, placed + same.randint(1, 5)))]
            placed = walk[-1] + 1
            if rng.random() < 0.3:
                rng.shuffle(walk)
            edges += [(u, v, 1) for u, v in pairwise([*walk, walk[0]])]
    return edges + [(rng.randrange(n), rng.randrange(n), rng.randint(1, 5)) for _ in range(rng.randrange(3))]


def _split_off(rng, n):
    """A cactus from which vertices are removed by joining their edges in pairs, which leaves empty cactus nodes."""
    extra = rng.randint(1, 4)
    pairs = [(u, v) for u, v, weight in _cacti(rng, n + extra) for _ in range(2 * weight) if u != v]
    names = rng.sample(range(n + extra), n + extra)
    pairs = [(names[u], names[v]) for u, v in pairs]
    for gone in range(n, n + extra):
        around = [u + v - gone for u, v in pairs if gone in (u, v) and u != v]
        rng.shuffle(around)
        pairs = [pair for pair in pairs if gone not in pair] + list(zip(around[::2], around[1::2], strict=True))
    return [(u, v, 1) for u, v in pairs]


def _tree_like(rng, n):
    tree = [(rng.randrange(v), v, rng.randint(1, 2)) for v in range(1, n)]
    return tree + [(rng.randrange(n), rng.randrange(n), 1) for _ in range(rng.randrange(n))]


def random_graph(rng, most=10):
    """Return n and a shuffled list of (u, v, weight), maybe with loops and parallel edges, maybe disconnected."""
    n = rng.randint(2, most)
    names, scale = rng.sample(range(n), n), rng.choice([1, 1, 1, 3, 10**6])
    edges = rng.choice([_scattered, _tours, _cacti, _split_off, _tree_like])(rng, n)
    rng.shuffle(edges)
    return n, [(names[u], names[v], weight * scale) for u, v, weight in edges]


def cut_value(edges, side):
    return sum(weight for u, v, weight in edges if side[u] != side[v])


def every_minimum_cut(n, edges):
    """Return the least value of a cut, and the sides without vertex 0 that have it."""
    ends, weights = arrays(edges)
    sides = (2 * np.arange(1, 2 ** (n - 1))[:, None] >> np.arange(n)) & 1
    values = (sides[:, ends[:, 0]] ^ sides[:, ends[:, 1]]) @ weights
    return int(values.min()), {frozenset(np.flatnonzero(side).tolist()) for side in sides[values == values.min()]}
