"""Set cover with demands: choose cheap columns, each at most once, so that every row gets as many as it demands.

For a plan, a column is a candidate link, and a row is a cut that lacks links. There are too many cuts to list. So the
search covers the rows that it knows, asks which further rows that choice leaves uncovered, and goes on until none does.

Each row has a *price*, and a column's *reduced cost* is its cost less the prices of its rows. Whatever the prices, the
demands at those prices, plus all negative reduced costs, are a lower bound (Lagrangian relaxation). Good prices also
tell a greedy choice which columns are worth their cost (Caprara, Fischetti and Toth). That search is seeded, and ends
after a fixed amount of work. Once the gap to the bound is small, or the search has ended, `optimum` tries to close the
gap. If that fails, the search goes on with the work that it has left.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.augment.optimum import Floats, cheapest_cover, has_solver
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, helper, kernel
from cutstream.worker.engine.compiling.kernels import rehearsal

SOLVER_SECONDS = 20.0  # for all runs of the exact solver on one plan

_ROUNDS, _STEPS, _TRIES = 24, 60, 8  # a round improves the prices in so many steps, and then tries so many covers
_WORK = 400_000_000  # entries of the matrix that may be read, with the work of finding rows counted in the same unit
# The exact solver takes over once the bound is within this share of the best cost, since it then closes the gap sooner
# than further rounds do. The first few rounds are spent in any case, because they often leave no gap at all.
_SOLVER_GAP, _FIRST_ROUNDS = 0.005, 3
_ROUNDING = 1e-11  # the share of a bound's terms that is taken off it, which is more than their sums can be off by


class Rows(NamedTuple):
    """Rows that a choice leaves uncovered: the columns of each, how many it demands, and the work of finding them."""

    columns: Lists
    demands: Longs
    work: int


class _Matrix(NamedTuple):
    """The rows that are known so far, for the kernels."""

    starts: Longs  # row r has the columns[starts[r] : starts[r + 1]]
    columns: Indices
    row_starts: Longs  # column c lies in the rows[row_starts[c] : row_starts[c + 1]]
    rows: Indices
    demands: Longs
    prices: Floats  # by row: those that have proved the best bound
    costs: Floats  # by column


def cheap_cover(costs: Longs, uncovered: Callable[[Flags], Rows]) -> tuple[Flags, int]:
    """Return the cheapest choice of columns that was found, and a cost that no choice is below.

    The `costs` are in rising order. `uncovered` returns no rows exactly if its choice is a cover, and never returns a
    row that has fewer columns than it demands.
    """
    unit = int(np.gcd.reduce(costs)) or 1
    search = _Search(costs // unit, uncovered)
    search.improve_greedily(until_gap=_SOLVER_GAP)
    if search.bound < search.cost(search.best) and has_solver():
        search.improve_exactly()
    search.improve_greedily(until_gap=0)
    return search.best, search.bound * unit


class _Search:
    def __init__(self, costs: Longs, uncovered: Callable[[Flags], Rows]) -> None:
        self._costs, self._uncovered, self._rng, self._work = costs, uncovered, np.random.default_rng(0), 0
        self._round = 0
        nothing = *Lists.empty(0), *Lists.empty(len(costs)), np.zeros(0, np.int64), np.zeros(0)
        self._matrix = _Matrix(*nothing, costs.astype(float))
        self.best, self.bound = np.zeros(len(costs), bool), 0
        self._complete(self.best, math.inf)

    def cost(self, chosen: Flags) -> int:
        return int(self._costs[chosen].sum())

    def improve_greedily(self, until_gap: float) -> None:
        """Raise the prices, and complete random parts of the best choice under them, in turns.

        After the first few rounds, stop once the bound is within the share `until_gap` of the best cost. A later call
        goes on with the rounds that are left.
        """
        while self._round < _ROUNDS and not self._is_within(until_gap if self._round >= _FIRST_ROUNDS else 0):
            self._raise_bound(pace=0.5 * 0.85**self._round)
            self._round += 1
            for attempt in range(_TRIES):
                if self._is_within(0) or self._work > _WORK:
                    return
                self._try(self.best & (self._rng.random(len(self.best)) < attempt / _TRIES))

    def improve_exactly(self) -> None:
        """Cover the known rows at least cost, and learn more from that choice, until it is a cover or time is up.

        The solver gets only the columns whose reduced costs leave room for a choice cheaper than the best.
        """
        deadline = time.monotonic() + SOLVER_SECONDS
        while self.bound < (rival := self.cost(self.best)) and (seconds := deadline - time.monotonic()) > 0:
            proved, matrix, reduced = self._raise_bound(pace=0.02), self._matrix, np.empty(len(self._costs))
            _reduce_costs(matrix, matrix.prices, reduced)
            kept = self.best | ((proved + reduced < rival) & (self._costs < rival))
            rows = Lists(matrix.starts, matrix.columns).only(kept.take(matrix.columns))
            rows = Lists(rows.starts, (kept.cumsum(dtype=Index) - 1).take(rows.items))
            found = cheapest_cover(rows, matrix.demands, self._costs[kept], self.best[kept], seconds)
            if found is None:
                return
            chosen = np.zeros(len(kept), bool)
            chosen[kept], self.bound = found.chosen, max(self.bound, min(found.bound, rival))
            self._work = 0
            if self.cost(chosen) < rival and not self._learn(chosen):
                self.best = chosen
            elif self.bound < rival:
                self._try(chosen)
            if not found.is_optimal:
                return

    def _is_within(self, gap: float) -> bool:
        return (cost := self.cost(self.best)) - self.bound <= gap * cost

    def _try(self, chosen: Flags) -> None:
        if self._complete(chosen, self.cost(self.best)):
            self.best = chosen

    def _raise_bound(self, pace: float) -> float:
        """Improve the prices, and return the bound that they prove."""
        self._work += _STEPS * len(self._matrix.columns)
        shortest_first = np.diff(self._matrix.starts).argsort(kind="stable")
        proved = _raise_prices(self._matrix, shortest_first, float(self.cost(self.best)), pace, _STEPS)
        self.bound = max(self.bound, math.ceil(proved))
        return proved

    def _complete(self, chosen: Flags, limit: float) -> bool:
        """Change `chosen` until it is a cover, or give up once it costs `limit`. Tell whether it is a cover."""
        while True:
            interrupted()
            self._work += 4 * len(self._matrix.columns)
            _cover_greedily(self._matrix, self._rng.permutation(len(self._matrix.demands)), chosen, self._work <= _WORK)
            if self.cost(chosen) >= limit:
                return False
            if not self._learn(chosen):
                return True

    def _learn(self, chosen: Flags) -> bool:
        """Add rows that this choice leaves uncovered. Tell whether there are any."""
        new, old = self._uncovered(chosen), self._matrix
        self._work += new.work
        if len(new.demands):
            rows = Lists.concatenated([Lists(old.starts, old.columns), new.columns])
            demands, prices = np.append(old.demands, new.demands), np.append(old.prices, np.zeros(len(new.demands)))
            self._matrix = _Matrix(*rows, *rows.transposed(len(chosen)), demands, prices, old.costs)
        return len(new.demands) > 0


@kernel
def _reduce_costs(matrix: _Matrix, prices: Floats, reduced: Floats) -> None:
    for column in range(len(reduced)):
        reduced[column] = matrix.costs[column]
    for row in range(len(prices)):
        if prices[row] > 0:
            _add_to_row(matrix, row, reduced, -prices[row])


@helper
def _add_to_row(matrix: _Matrix, row: int, by_column: Floats, amount: float) -> None:
    for column in matrix.columns[matrix.starts[row] : matrix.starts[row + 1]]:
        by_column[column] += amount


@kernel
def _raise_prices(matrix: _Matrix, order: Longs, goal: float, pace: float, steps: int) -> float:
    """Improve the matrix's prices by subgradient steps towards the bound `goal`. Return the bound that they prove.

    Before the first step, the rows take what is free in this `order`.
    """
    starts, columns, demands, best = matrix.starts, matrix.columns, matrix.demands, matrix.prices
    prices, direction, reduced = np.empty(len(best)), np.zeros(len(best)), np.empty(len(matrix.costs))
    _reduce_costs(matrix, best, reduced)
    for row in range(len(best)):
        prices[row] = best[row]
    for is_cautious in (True, False):  # a price can rise for free until some reduced cost would be negative
        for row in order:
            slack = cheapest = np.inf
            for column in columns[starts[row] : starts[row + 1]]:
                slack, cheapest = min(slack, max(reduced[column], 0.0)), min(cheapest, matrix.costs[column])
            if is_cautious:  # a link has two ends, so at first leave half of its cost to a row at the other
                slack = min(slack, max(cheapest / 2 - prices[row], 0.0))
            prices[row] += slack
            _add_to_row(matrix, row, reduced, -slack)
    proved = -np.inf
    for _ in range(steps):
        _reduce_costs(matrix, prices, reduced)
        income = gains = norm = 0.0
        for row in range(len(prices)):
            income += prices[row] * demands[row]
        for column in range(len(reduced)):
            gains -= min(reduced[column], 0.0)
        bound = income - gains - _ROUNDING * (income + gains)
        if bound > proved:
            proved = bound
            for row in range(len(prices)):
                best[row] = prices[row]
        for row in range(len(prices)):
            lacking = demands[row]
            for column in columns[starts[row] : starts[row + 1]]:
                lacking -= reduced[column] < 0
            direction[row] = 0.7 * direction[row] + 0.3 * lacking
            if prices[row] == 0:
                direction[row] = max(direction[row], 0.0)
            norm += direction[row] * direction[row]
        if norm == 0 or interrupted():
            break
        for row in range(len(prices)):
            prices[row] = max(prices[row] + pace * (goal - bound) / max(norm, 1.0) * direction[row], 0.0)
    return proved


@kernel
def _cover_greedily(matrix: _Matrix, order: Longs, chosen: Flags, drop_spare: bool) -> None:
    """Add to `chosen` what the rows lack, taking them in this `order`. Then, if asked, drop what no row needs.

    A column is judged by its reduced cost over the rows that still lack something, and by how many of those it serves.
    """
    starts, columns, row_starts, rows, demands, prices, costs = matrix
    lacking, reduced, served = np.empty(len(demands), np.int64), costs.copy(), filled(len(costs), 0)
    for row in range(len(demands)):
        lacking[row] = demands[row]
        for column in columns[starts[row] : starts[row + 1]]:
            lacking[row] -= chosen[column]
        if lacking[row] > 0:
            for column in columns[starts[row] : starts[row + 1]]:
                reduced[column], served[column] = reduced[column] - prices[row], served[column] + 1
    for row in order:
        while lacking[row] > 0:
            best, least = NONE, np.inf
            for column in columns[starts[row] : starts[row + 1]]:
                score = reduced[column] / served[column] if reduced[column] > 0 else reduced[column] * served[column]
                if score < least and not chosen[column]:
                    best, least = column, score
            chosen[best] = True
            for other in rows[row_starts[best] : row_starts[best + 1]]:
                lacking[other] -= 1
                if lacking[other] == 0:
                    for column in columns[starts[other] : starts[other + 1]]:
                        reduced[column], served[column] = reduced[column] + prices[other], served[column] - 1
    for column in range(len(costs) - 1 if drop_spare else -1, -1, -1):  # the dearest first
        if chosen[column]:
            chosen[column] = False
            for row in rows[row_starts[column] : row_starts[column + 1]]:
                chosen[column] |= lacking[row] == 0
            for row in rows[row_starts[column] : row_starts[column + 1]]:
                lacking[row] += not chosen[column]


@rehearsal
def _rehearse() -> None:
    matrix = _Matrix(*Lists.empty(0), *Lists.empty(0), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    _reduce_costs(matrix, matrix.prices, np.zeros(0))
