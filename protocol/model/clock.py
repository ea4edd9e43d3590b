"""The check that refuses a jump of a graph's clock, which is the latest event time that the graph has been told.

One wrong time far ahead would expire every edge of a window, and make every later event too late. A time is a *jump* if
it is more than the window's `max_jump` ahead of the clock, or if it looks like milliseconds where seconds were meant.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.changes import Change, Replace, steps_of
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.times import Advance, ResetClock, SetWindow
from cutstream.protocol.model.updates import Update

_EARLIEST, _LATEST = 1e9, 4e9  # a clock between these counts seconds since 1970: it shows 2001 to 2096
_FACTOR = 5  # a time of so many times such a clock is taken for a mistake in the unit


class Jump(NamedTuple):
    """A time that is refused: its `row` in the update, and the `reason` to give."""

    row: int
    reason: str


def horizon(clock: float, max_jump: float | None) -> float:
    """Return a time such that no earlier one is a jump, whether the clock is at `clock` or has moved on from there."""
    mistaken = inf if clock > _LATEST else _FACTOR * max(clock, _EARLIEST)
    return mistaken if max_jump is None else min(mistaken, clock + max_jump)


def first_jump(
    times: NDArray[np.float64], clock: float | None, max_jump: float | None = None, in_turn: bool = False
) -> Jump | None:
    """Return the first of one update's `times` that is a jump, or None.

    Each time is judged against the clock as the times before it have left it. They are taken in order of time, or with
    `in_turn` in the order of their rows. NaN stands for a row without a time.

    >>> first_jump(np.array([1.7e12, 1.7e9]), None).row
    0
    """
    start = np.fmin.reduce(times, initial=inf) if clock is None else clock
    if not np.fmax.reduce(times, initial=-inf) >= horizon(start, max_jump):
        return None
    order = np.arange(len(times)) if in_turn else times.argsort(kind="stable")
    after = times[order]
    before = np.fmax.accumulate(np.concatenate([[np.nan if clock is None else clock], after[:-1]]))
    mistaken = (before >= _EARLIEST) & (before <= _LATEST) & (after >= _FACTOR * before)
    refused = np.flatnonzero(mistaken | (after > before + (max_jump or inf)))
    if not len(refused):
        return None
    time, reached = after[refused[0]], before[refused[0]]
    if mistaken[refused[0]]:
        cause = (
            f"is {time / reached:,.0f} times the clock, {reached:.15g}, and would expire every edge; "
            "times are in seconds, so divide milliseconds by 1,000"
        )
    else:
        cause = f"is {time - reached:,.15g} s ahead of the clock, {reached:.15g}, and max_jump is {max_jump:,.15g} s"
    return Jump(int(order[refused[0]]), f"the time {time:.15g} {cause}. If it is right, call reset_clock with it first")


def check_jumps(change: Change, clock: float | None, max_jump: float | None) -> None:
    """Raise ValueError if a time in `change` is a jump for a graph with this clock and this `max_jump`."""
    if isinstance(change, Update) and change.times is None:
        return
    for step in steps_of(change):
        step = step.rows if isinstance(step, Replace) else step
        if isinstance(step, SetWindow):
            max_jump = step.max_jump
        elif isinstance(step, ResetClock):
            clock = step.time
        elif isinstance(step, Advance):
            if jump := first_jump(np.array([step.time]), clock, max_jump):
                raise ValueError(jump.reason)
            clock = step.time if clock is None else max(clock, step.time)
        elif isinstance(step, Update) and step.times is not None and step.op in ("insert", "links_up", "mixed"):
            if jump := first_jump(step.times, clock, max_jump, in_turn=step.op == "mixed"):
                raise ValueError(f"{_described(step, jump.row)}: {jump.reason}")
            latest = float(np.fmax.reduce(step.times, initial=-inf if clock is None else clock))
            clock = None if latest == -inf else latest


def _described(update: Update, row: int) -> str:
    if update.ids is not None:
        return f"link {row}, {shown(update.ids[row])}"
    return f"edge {row}, {shown(tuple(update.rows(slice(row, row + 1)).names()[0]))}"
