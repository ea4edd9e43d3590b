"""Set cover with demands: choose cheap columns, each at most once, so that every row has as many as it demands.

A row is a cut and a column a candidate link. Each row has a *price*. Whatever the prices, the demands at those prices,
less all that columns would gain by selling to their rows, is a lower bound on the cost. Good prices also tell a greedy
choice which columns are worth their cost (Caprara, Fischetti and Toth). Each step is linear in the matrix.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import bucketed, filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, helper, kernel

Floats: TypeAlias = NDArray[np.float64]

_ROUNDING = 1e-11  # of the terms of a bound, which is more than their sums can be off by


class Matrix(NamedTuple):
    """Row r has the columns[starts[r] : starts[r + 1]]."""

    starts: Longs
    columns: Indices


@kernel
def crossings(parent: Indices, places: Indices, tallest: int) -> tuple[Longs, Indices]:
    """Return a Matrix with a row for each place of a tree in preorder: the pairs of `places` that leave its subtree.

    The row of a subtree that is higher than `tallest` stays empty.
    """
    size = len(parent)
    height, below, starts = filled(size, 0), filled(size, 1), np.zeros(size + 2, np.int64)
    for place in range(size - 1, 0, -1):
        height[parent[place]] = max(height[parent[place]], height[place] + 1)
        below[parent[place]] += below[place]
    columns = np.empty(0, Index)
    for writing in range(2):
        for column in range(len(places)):
            for end in range(2):
                place, other = places[column, end], places[column, 1 - end]
                while height[place] <= tallest and not place <= other < place + below[place]:
                    if writing:
                        columns[starts[place + 1]] = column
                    starts[place + 2 - writing] += 1
                    place = parent[place]
        if not writing:
            for place in range(size):
                starts[place + 2] += starts[place + 1]
            columns = np.empty(starts[size + 1], Index)
    return starts[:-1], columns


@kernel
def transposed(starts: Longs, columns: Indices, width: int) -> tuple[Indices, Longs]:
    rows = np.empty(len(columns), Index)
    for row in range(len(starts) - 1):
        for at in range(starts[row], starts[row + 1]):
            rows[at] = row
    return bucketed(rows, columns, width)


@helper
def _reduce(starts: Longs, columns: Indices, costs: Floats, prices: Floats, reduced: Floats) -> None:
    for column in range(len(costs)):
        reduced[column] = costs[column]
    for row in range(len(prices)):
        if prices[row] > 0:
            for column in columns[starts[row] : starts[row + 1]]:
                reduced[column] -= prices[row]


@kernel
def raise_prices(
    starts: Longs, columns: Indices, demands: Longs, costs: Floats, best: Floats, goal: float, pace: float, steps: int
) -> float:
    """Improve the prices `best` by subgradient steps towards the bound `goal`. Return the bound that they prove."""
    prices, direction, reduced = np.empty(len(best)), np.zeros(len(best)), np.empty(len(costs))
    _reduce(starts, columns, costs, best, reduced)
    for row in range(len(best) - 1, -1, -1):  # first what is free: up to where a column would begin to gain
        slack = np.inf
        for column in columns[starts[row] : starts[row + 1]]:
            slack = min(slack, max(reduced[column], 0.0))
        prices[row] = best[row] + slack
        for column in columns[starts[row] : starts[row + 1]]:
            reduced[column] -= slack
    proved = 0.0
    for _ in range(steps):
        _reduce(starts, columns, costs, prices, reduced)
        income = gains = norm = 0.0
        for row in range(len(prices)):
            income += prices[row] * demands[row]
        for column in range(len(costs)):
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
def complete(
    starts: Longs,
    columns: Indices,
    rows: Indices,
    row_starts: Longs,
    demands: Longs,
    costs: Floats,
    prices: Floats,
    order: Longs,
    chosen: Flags,
    trim: bool,
) -> None:
    """Add to `chosen` what the rows lack, taking them in this `order`. With `trim`, then drop what no row needs.

    Columns are in order of cost, and `rows` and `row_starts` are the transposed matrix.
    """
    lacking, reduced, served = np.empty(len(demands), np.int64), np.empty(len(costs)), filled(len(costs), 0)
    for column in range(len(costs)):
        reduced[column] = costs[column]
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
    for column in range(len(costs) - 1 if trim else -1, -1, -1):
        if chosen[column]:
            chosen[column] = False
            for row in rows[row_starts[column] : row_starts[column + 1]]:
                chosen[column] |= lacking[row] == 0
            for row in rows[row_starts[column] : row_starts[column + 1]]:
                lacking[row] += not chosen[column]
