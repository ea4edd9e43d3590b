"""The work of a vote: estimated from pilot trials before it starts, announced if it is large, refused past a limit.

Work is counted in edges, each weighted by what the chosen forest does with it, so the same seed gives the same verdict
on every machine. The weights make a unit about a microsecond.
"""

import logging
from math import sqrt
from typing import NamedTuple

DEFAULT_WORK_LIMIT = 3e8
_SAMPLING = 0.02  # the work for drawing one edge at random and contracting it
_MANY_TRIALS, _MUCH_WORK = 2_000, 1e7  # A vote that reaches either is announced.


class Prices(NamedTuple):
    """The work for one edge, by what a trial does with it. The names are those of the counts in a trial's tally."""

    sampled: float
    linked: float
    deleted: float  # This includes finding the edge, and putting it back.


def prices_of(implementation: str, trial: str, vertices: int, edges: int) -> Prices:
    """Return the prices for a graph of this size. They grow with it as the costs of the forest's operations do."""
    if implementation == "hdt":
        return Prices(_SAMPLING, 0.1, 6 if trial == "cutset" else 2)
    if implementation == "sketch":
        operation = vertices.bit_length() * edges.bit_length() / 40
        return Prices(_SAMPLING, operation, operation * (4 if trial == "cutset" else 8 * vertices.bit_length()))
    if trial == "cutset":
        operation = 0.3 * sqrt(vertices + edges)
        return Prices(_SAMPLING, operation, 4 * operation)
    return Prices(_SAMPLING, 0, 3 * sqrt(vertices) * (1 + edges // vertices).bit_length())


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
        """Count `work` as done, or raise ValueError if that is too much. `purpose` says in the message what it is
        for.
        """
        self.check(work, purpose)
        self._spent += work

    def spend_on_trials(self, work: float, trials: int, vertices: int) -> None:
        """Like `spend`, with a warning, once a query, if the trials are many or long."""
        self.spend(work, describe(trials, vertices))
        if not self._announced and (trials >= _MANY_TRIALS or work >= _MUCH_WORK):
            self._announced = True
            duration = f"roughly {work / 1e6:.0f} s" if work >= 1e6 else "under a second"
            message = 'This vote needs %s, which takes %s. method="exact" needs no trials and is always right.'
            logging.getLogger("cutstream").warning(message, describe(trials, vertices), duration)


def describe(trials: int, vertices: int) -> str:
    return f"{trials:,} trials on {vertices:,} vertices"
