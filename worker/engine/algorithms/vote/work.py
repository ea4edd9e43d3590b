"""The work of a vote: estimated from pilot trials before it starts, announced if it is large, refused past a limit.

Work is counted in edges, each weighted by what the chosen forest does with it, so the same seed gives the same verdict
on every machine. The weights make a unit about a microsecond.
"""

import logging
from math import sqrt
from typing import NamedTuple

DEFAULT_WORK_LIMIT = 3e8
_SAMPLING = 0.02
_MANY_TRIALS = 2_000
_LONG = 1e7


class Prices(NamedTuple):
    """The work for an edge that is sampled, that enters and leaves F, or that is found, deleted and put back."""

    sampled: float
    linked: float
    taken: float


def prices_of(kind: str, vertices: int, edges: int) -> Prices:
    """Prices grow with the graph as the forest's costs do. A further kind is taken to be as dear as "chunked"."""
    if kind == "hdt":
        return Prices(_SAMPLING, 0.1, 6)
    operation = vertices.bit_length() * edges.bit_length() / 40 if kind == "sketch" else 0.3 * sqrt(vertices + edges)
    return Prices(_SAMPLING, operation, 4 * operation)


class Budget:
    """The work that one query may still do."""

    def __init__(self, limit: float | None) -> None:
        self._limit = DEFAULT_WORK_LIMIT if limit is None else limit
        self._spent = 0.0
        self._announced = False

    def check(self, work: float, purpose: str) -> None:
        """Raise ValueError if `work` more is too much."""
        if self._spent + work > self._limit:
            raise ValueError(
                f"this vote needs {purpose}: at least {self._spent + work:.2g} units of work, each about a"
                f' microsecond, and work_limit is {self._limit:g}. Raise work_limit, or use method="exact"'
            )

    def spend(self, work: float, purpose: str) -> None:
        self.check(work, purpose)
        self._spent += work

    def spend_on_trials(self, work: float, trials: int, vertices: int) -> None:
        """Like `spend`, with a warning, once a query, if the trials are many or long."""
        self.spend(work, describe(trials, vertices))
        if not self._announced and (trials >= _MANY_TRIALS or work >= _LONG):
            self._announced = True
            duration = f"roughly {work / 1e6:.0f} s" if work >= 1e6 else "under a second"
            message = 'This vote needs %s, which takes %s. method="exact" needs no trials and is always right.'
            logging.getLogger("cutstream").warning(message, describe(trials, vertices), duration)


def describe(trials: int, vertices: int) -> str:
    return f"{trials:,} trials on {vertices:,} vertices"
