"""Solving a set cover problem exactly, as an integer program, with HiGHS. That solver is the extra `planning`."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from threading import Event
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import Flags, Longs

Floats: TypeAlias = NDArray[np.float64]

_MOST_ENTRIES = 3_000_000  # of a matrix. With more, the solver would spend its time before it looks at the clock.
_POLL_SECONDS = 0.05
_KNOWN_COST = 1e6  # costs are scaled so that the known cover costs this, which suits the solver's tolerances
_TOLERANCE = 1e-3  # on that scale, what the solver's bound may be off by


class Solved(NamedTuple):
    """The cheapest cover that the solver found, and a cost that none is below."""

    chosen: Flags
    bound: int
    is_optimal: bool


def has_solver() -> bool:
    """Tell whether HiGHS is installed."""
    return find_spec("highspy") is not None


def cheapest_cover(rows: Lists, demands: Longs, costs: Longs, known: Flags, seconds: float) -> Solved | None:
    """Choose columns of least cost so that each row gets its demand, starting from a `known` cover that is not free.

    Return None if the problem is too large to try. Ctrl-C, or a cancellation, stops the solver and is raised.
    """
    if len(rows.items) > _MOST_ENTRIES:
        return None
    import highspy

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    count, scale = len(costs), _KNOWN_COST / int(costs[known].sum())
    gaps = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.9 * scale}  # costs are whole, so a gap below 1 is none
    for option, value in {"output_flag": False, "threads": 1, "time_limit": seconds, **gaps}.items():
        solver.setOptionValue(option, value)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, columns, costs * scale)
    solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    bounds, starts = (
        (demands.astype(float), np.full(len(demands), highspy.kHighsInf)),
        rows.starts[:-1].astype(np.int32),
    )
    solver.addRows(len(demands), *bounds, len(rows.items), starts, rows.items, np.ones(len(rows.items)))
    solver.setSolution(count, columns, known.astype(float))
    _run(solver)
    solution, bound = solver.getSolution(), solver.getInfo().mip_dual_bound
    if not solution.value_valid:
        return None
    chosen = np.array(solution.col_value) > 0.5
    if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return Solved(chosen, int(costs[chosen].sum()), True)
    return Solved(chosen, math.ceil(max(bound - _TOLERANCE, 0) / scale), False)


def _run(solver: Any) -> None:
    """Run the solver in a thread of its own, because it would swallow a signal's exception in one of its callbacks."""
    stop = Event()

    def ask(event: Any) -> None:
        event.data_in.user_interrupt = stop.is_set()

    solver.cbMipInterrupt.subscribe(ask)
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(solver.run)
            while not wait([running], _POLL_SECONDS).done:
                interrupted()
            running.result()
        finally:
            stop.set()
