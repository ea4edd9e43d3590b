"""New links from a list of candidates with costs. For k = 1 that is a minimum spanning tree; above, it is NP-hard.

Each cut below k is a row of a set cover problem (see `cover`), but there are too many to list. So we cover those that
we know, learn more from the weakest cuts of what that builds, and go on until none is left. Then the rows' prices
guide further tries, and prove the lower bound. The search is seeded, and ends after a fixed amount of work.
"""

import math

import numpy as np

from cutstream.worker.engine.algorithms.augment.cover import Matrix, complete, crossings, raise_prices, transposed
from cutstream.worker.engine.algorithms.augment.weakest import Network, Plan, weakest
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices, Longs

_ROUNDS, _STEPS, _TRIES = 24, 60, 8  # a round improves the prices in so many steps, and then tries so many covers
_WORK = 400_000_000  # entries of the matrix that may be read, with the cuts counted in the same coin
_NEW_ENTRIES = 2_000_000  # at a time; the cuts of higher subtrees wait


class Uncovered(Exception):
    """All candidates together leave a cut below k. `side` flags its vertices."""

    def __init__(self, side: Flags) -> None:
        self.side = side


def add_cheaply(graph: Contracted, candidates: Indices, costs: Longs, k: int) -> Plan:
    """`graph` has two or more nodes, and keeps all cuts below k. The candidates join vertices, cheapest first."""
    network = Network(graph.nodes, graph.node_of.take(graph.ends), graph.weights)
    ends = graph.node_of.take(candidates)
    useful = ends[:, 0] != ends[:, 1]
    candidates, ends, costs = candidates[useful], ends[useful], costs[useful]
    if (side := _weak_side(network.plus(ends), k, graph.node_of)) is not None:
        uncrossed = _weak_side(network.plus(ends, min(k, len(ends))), k, graph.node_of)
        raise Uncovered(side if uncrossed is None else uncrossed)
    if k == 1:
        chosen = _spanning_tree(network, ends)
        return Plan(candidates[chosen], costs[chosen], int(costs[chosen].sum()))
    unit = int(np.gcd.reduce(costs)) or 1
    chosen, bound = _Search(network, ends, costs // unit, k).run()
    return Plan(candidates[chosen], costs[chosen], bound * unit)


def _weak_side(network: Network, k: int, node_of: Indices) -> Flags | None:
    cuts = weakest(network)
    if cuts.value >= k:
        return None
    leaves = cuts.leaves()[0].take(node_of)
    side: Flags = leaves == np.bincount(leaves[leaves >= 0]).argmin()
    return side


def _spanning_tree(network: Network, ends: Indices) -> Flags:
    """Borůvka's method: every component takes its first candidate."""
    chosen = np.zeros(len(ends), bool)
    while (labels := network.plus(ends[chosen]).components()).any():
        sides = labels.take(ends)
        crossing = np.flatnonzero(sides[:, 0] != sides[:, 1])
        chosen[crossing.take(np.unique(sides[crossing], return_index=True)[1] // 2)] = True
    return chosen


class _Search:
    def __init__(self, network: Network, ends: Indices, costs: Longs, k: int) -> None:
        self._network, self._ends, self._costs, self._k = network, ends, costs, k
        self._real_costs, self._rng, self._work = costs.astype(float), np.random.default_rng(0), 0
        self._matrix = Matrix(np.zeros(1, np.int64), np.zeros(0, Index))
        self._transposed = transposed(*self._matrix, len(ends))
        self._demands, self._prices = np.zeros(0, np.int64), np.zeros(0)

    def run(self) -> tuple[Flags, int]:
        """Return the cheapest choice that was found, and a lower bound."""
        best, bound = np.zeros(len(self._ends), bool), 0
        self._finish(best, math.inf)
        for turn in range(_ROUNDS):
            bound = max(bound, self._bound(self._cost(best), pace=0.5 * 0.85**turn))
            for attempt in range(_TRIES):
                if bound >= self._cost(best) or self._work > _WORK:
                    return best, bound
                chosen = best & (self._rng.random(len(best)) < attempt / _TRIES)
                if self._finish(chosen, self._cost(best)):
                    best = chosen
        return best, bound

    def _cost(self, chosen: Flags) -> int:
        return int(self._costs[chosen].sum())

    def _bound(self, goal: int, pace: float) -> int:
        self._work += _STEPS * len(self._matrix.columns)
        problem = *self._matrix, self._demands, self._real_costs, self._prices
        return math.ceil(raise_prices(*problem, float(goal), pace, _STEPS))

    def _finish(self, chosen: Flags, limit: float) -> bool:
        """Change `chosen` until it leaves no cut below k, or give up once it costs `limit`. Tell which."""
        while True:
            interrupted()
            self._work += 4 * len(self._matrix.columns)
            problem = *self._matrix, *self._transposed, self._demands, self._real_costs, self._prices
            complete(*problem, self._rng.permutation(len(self._demands)), chosen, self._work <= _WORK)
            if self._cost(chosen) >= limit:
                return False
            if not self._learn(chosen):
                return True

    def _learn(self, chosen: Flags) -> bool:
        """Add rows for cuts below k that this choice leaves. Tell whether there are any."""
        built = self._network.plus(self._ends[chosen])
        self._work += 100 * len(built.ends)
        cuts = weakest(built)
        if cuts.value >= self._k:
            return False
        starts, columns = crossings(cuts.parent, cuts.place_of.take(self._ends), _NEW_ENTRIES // (2 * len(chosen)))
        starts = np.unique(starts)
        demands = self._k - cuts.value + np.add.reduceat(chosen.take(columns), starts[:-1], dtype=np.int64)
        old = self._matrix
        self._matrix = Matrix(np.append(old.starts, old.starts[-1] + starts[1:]), np.append(old.columns, columns))
        self._transposed = transposed(*self._matrix, len(chosen))
        self._demands, self._prices = np.append(self._demands, demands), np.append(self._prices, np.zeros(len(demands)))
        return True
