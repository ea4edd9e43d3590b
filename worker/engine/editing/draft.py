"""A graph in the middle of an update: the small moves that updates are made of, each noting how to take it back."""

from functools import partial

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.times import SetWindow
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import MILLION, total
from cutstream.worker.engine.compiling.jit import NONE, Flags, Indices, Longs
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.editing.register import Register
from cutstream.worker.engine.repair.journal import Journal
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Outcome, Undo
from cutstream.worker.engine.store.window import UNDATED, Sightings, Times

NO_WINDOW = SetWindow(None)
REPORTED = 10_000  # lost pairs of one move


class Draft:
    """Its own attributes are not in `undo`: whoever takes an update back restores them from a shallow copy."""

    def __init__(self, core: Core, journal: Journal) -> None:
        self.core, self.store, self.journal = core, core.store, journal
        self.vertices = Register(core.names)
        self.ids = None if core.links is None else Register(core.links.ids)
        self.registers = [self.vertices] if self.ids is None else [self.vertices, self.ids]
        self.counting = core.store.multigraph and core.links is None  # whether sightings add up, or renew
        self.window = NO_WINDOW
        self.sightings: Sightings | None = None
        self.clock: float | None = None
        self.late_events = 0
        self.undo: Undo = []
        self.lost: list[Indices] | None = None  # pairs that lost weight, if anybody asks

    def create(self, codes: Longs, table: list[Name] | None) -> Indices:
        """Return the numbers of coded vertices, of which the unknown ones are created."""
        before = len(self.core.names)
        numbers = self.vertices.create(codes, table, self.undo)
        if len(self.core.names) != before:
            check_limit("vertices", len(self.vertices), limits.MAX_VERTICES)
            self.store.reserve_vertices(self.core.names.limit)
            self.journal.record()
        return numbers

    def drop_isolated(self, vertices: Indices) -> None:
        """Forget those of `vertices` that have no edge, if the window says so."""
        if self.window.drop_isolated:
            self.vertices.forget(vertices[self.store.rows["degree"][vertices] == 0])

    def insert(self, ends: Indices, amounts: Longs) -> Outcome:
        outcome = self.core.insert(ends, amounts, self.undo)
        self._record(True, ends, outcome)
        return outcome

    def delete(self, ends: Indices, amounts: Longs, is_loss: Flags | bool = True) -> Outcome:
        outcome = self.core.delete(ends, amounts, self.undo)
        self._record(False, ends, outcome)
        if self.lost is not None:
            self.lost.append(ends[np.flatnonzero((outcome.amounts > 0) & is_loss)[-REPORTED:]])
        if self.window.drop_isolated:
            self.drop_isolated(ends[outcome.edges != NONE])
        return outcome

    def amounts(self, update: Update) -> Longs:
        """Return an update's weights in the store's unit, which its decimals change. It is empty for a simple graph."""
        if not self.store.multigraph:
            return NO_WEIGHTS
        if update.decimal and self.core.unit == 1:
            self.check_weight(self.store.total_weight * MILLION, MILLION)
            self.set_unit(MILLION)
        if update.weights is None:
            return np.full(len(update), self.core.unit)
        return update.weights * (1 if update.decimal else self.core.unit)

    def fits(self, update: Update) -> bool:
        """Tell whether the graph would be within its limits even if every row of `update` added an edge."""
        unit = MILLION if update.decimal else self.core.unit
        weight = self.store.total_weight * (unit // self.core.unit) + weight_of(update, unit)
        return weight <= limits.MAX_TOTAL_WEIGHT and self.store.edge_count + len(update) <= limits.MAX_EDGES

    def check_weight(self, units: int, unit: int) -> None:
        if unit == 1:
            check_limit("units of weight", units, limits.MAX_TOTAL_WEIGHT)
        else:
            limit = limits.MAX_TOTAL_WEIGHT // unit
            check_limit("units of weight, with decimals among them", -(-units // unit), limit)

    def check_edges(self) -> None:
        check_limit("edges", self.store.edge_count, limits.MAX_EDGES)

    def set_unit(self, unit: int) -> None:
        """Count weights in millionths, or whole again. They must all be multiples of the new unit."""
        old = self.core.unit
        if unit != old:
            if self.sightings is not None and self.counting:
                seen = self.sightings.live()
                self.sightings = Sightings(True, seen._replace(amounts=seen.amounts // old * unit))
            self.undo.append(partial(self._rescale, old))
            self._rescale(unit)
            self.journal.record()

    def tick(self, update: Update) -> tuple[Times, Times]:
        """Move the clock on to an update's times. Return each row's time, and up to when all is due as it comes.

        A row without a time, or with NaN, gets the clock's. The rows come together, or if mixed in turn.
        """
        times, rows, in_turn = update.times, len(update), update.op == "mixed"
        length = self.window.seconds or np.inf
        if times is None or np.isnan(latest := np.fmax.reduce(times, initial=np.nan)):
            now = self.now(0 if self.sightings is None else rows)
            return now, now - length
        before = UNDATED if self.clock is None else self.clock
        if self.clock is None:
            self.set_clock(first := float(times[np.isnan(times).argmin()]))
            before = first if in_turn else UNDATED
        self.set_clock(float(latest))
        if self.sightings is None:
            return times, times
        clocks = np.fmax(np.fmax.accumulate(times), before) if in_turn else np.full(rows, before)
        cutoffs = clocks - length
        late = times <= cutoffs
        self.late_events += int(np.count_nonzero(late if update.removes is None else late & ~update.removes))
        return np.where(np.isnan(times), clocks, times), cutoffs

    def now(self, rows: int) -> Times:
        return np.full(rows, UNDATED if self.clock is None else self.clock)

    def set_clock(self, time: float) -> None:
        """Move the clock on, if `time` is ahead. The first time that is known dates all that was seen before."""
        if self.clock is None:
            self.redate(time, time)
        self.clock = time if self.clock is None else max(self.clock, time)

    def redate(self, earliest: float, latest: float) -> None:
        """Bring every sighting's time within these bounds."""
        if self.sightings is not None:
            seen = self.sightings.live()
            self.sightings = Sightings(self.counting, seen._replace(times=seen.times.clip(earliest, latest)))

    def sightings_with_room(self, rows: int) -> Sightings | None:
        if self.sightings is not None:
            self.sightings = self.sightings.with_room(rows)
        return self.sightings

    def _record(self, inserted: bool, ends: Indices, outcome: Outcome) -> None:
        if 0 < len(outcome.changed) == len(ends):
            self.journal.record(inserted, ends)
        elif outcome.amounts.any():
            self.journal.record(inserted, ends[outcome.amounts > 0])

    def _rescale(self, unit: int) -> None:
        times, divisor = max(unit // self.core.unit, 1), max(self.core.unit // unit, 1)
        self.store.rescale(times, divisor)
        if self.core.links is not None:
            capacities = self.core.links.capacities
            capacities *= times
            capacities //= divisor
        self.core.unit = unit


def weight_of(update: Update, unit: int) -> int:
    """Return the sum of an update's weights, in `unit`."""
    if update.weights is None:
        return len(update) * unit
    return total(update.weights) * (1 if update.decimal else unit)


def check_limit(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise ValueError(f"the update would give the graph {count:,} {what}; the limit is {limit:,}")
