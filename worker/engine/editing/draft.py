"""A draft is a graph in the middle of an update, with the small moves that all updates are made of.

It is the engine's transaction. Each move first notes in `undo` how to take it back, so that an update that fails half
way leaves the graph as it was. The `Editor` begins and ends the transaction.

Vertices are given by their numbers in the store. In a graph of links, a link is *suspended* while it is known but out
of service, and so is not in the store. Under a sliding window, each insert is a *sighting* of its edge or link, which
expires once the clock is a window's length past it.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.times import SetWindow
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import MILLION, total
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.repair.journal import Journal
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Undo
from cutstream.worker.engine.store.layout import Outcome
from cutstream.worker.engine.store.names import Names
from cutstream.worker.engine.store.window import NO_TIMES, UNDATED, Sightings, Times

NO_WINDOW = SetWindow(None)
MOST_REPORTED_LOSSES = 10_000  # of one update


class Register:
    """The names of vertices, or the ids of links, during an update.

    A name that is removed keeps its number until the update has succeeded, since taking the update back would need it.

    Attributes:
        leaving: The numbers of the names that are removed when the update ends.
    """

    def __init__(self, names: Names) -> None:
        self.names = names
        self.leaving: set[int] = set()
        self._removed_lately: list[Indices] = []

    def __len__(self) -> int:
        return len(self.names) - len(self.leaving)

    def create(self, codes: Longs, table: Sequence[Name] | None, undo: Undo) -> Indices:
        """Return the number of each name, after creating those that are unknown.

        Args:
            codes: Indices into `table`, or the integer names themselves if there is no table.
            table: The names that the codes stand for.
            undo: The list to which the way to take this back is added.
        """
        names = self.names
        # All numbers are below `names.limit`. If none of those is free, the new names will be the ones from there on,
        # so none need be looked up beforehand.
        numbers = names.numbers(codes, table) if len(names) < names.limit else None
        if numbers is None or numbers.min(initial=0) == NONE:
            undo.append(partial(self._take_back, codes, table, names.limit, numbers))
            numbers = names.numbers(codes, table, create=True)
        if self.leaving:
            self.leaving.difference_update(numbers.ravel().tolist())
        return numbers

    def remove(self, numbers: Indices) -> None:
        """Have these names removed when the update ends, unless it creates them again."""
        if len(numbers):
            self.leaving.update(numbers.tolist())
            self._removed_lately.append(numbers)

    def take_removed(self) -> Indices:
        """Return the numbers that were removed since the last call, and are still leaving."""
        removed, self._removed_lately = self._removed_lately, []
        return np.fromiter(self.leaving.intersection(np.concatenate(removed).tolist()) if removed else (), Index)

    def skip_removed(self) -> None:
        """Do as `take_removed` does, for a caller who has no use for the numbers."""
        self._removed_lately.clear()

    def release(self) -> None:
        """Free the numbers of the names that are leaving. The update has succeeded."""
        self.names.remove(np.array(sorted(self.leaving), Index))
        self.keep_all()

    def keep_all(self) -> None:
        """Forget that any names are leaving."""
        self.leaving.clear()
        self._removed_lately.clear()

    def _take_back(self, codes: Longs, table: Sequence[Name] | None, limit: int, before: Indices | None) -> None:
        """Remove the names that `create` has added, given the limit and the numbers, if any, that it found `before`."""
        now = self.names.numbers(codes, table)
        is_new = np.zeros(self.names.limit, bool)
        is_new[now[now >= limit if before is None else now != before]] = True
        self.names.remove(np.flatnonzero(is_new).astype(Index))


class Draft:
    """The graph as an update sees it: its data, and the state that only updates need.

    Assignments to its own attributes are not noted in `undo`. The editor restores them from a shallow copy.

    Attributes:
        core: The data that queries read: names, edges, links, attributes and spanning forests.
        store: The core's adjacency.
        journal: The record of changed pairs, from which remembered answers are repaired. A record without pairs only
            starts a new version of the graph, so that no answer is taken for current.
        vertices: The vertex names.
        ids: The link ids, or None unless the graph is one of links.
        sightings_add_up: Whether seeing an edge again adds to its weight, as in a multigraph, or only renews it.
        window: The window's settings.
        sightings: When each edge or link was seen, if there is a window.
        clock: The latest event time, if there has been one.
        late_events: How many events came after the window had passed them.
        undo: The functions that take the update's moves back, if they are called from the last to the first.
        lost: The pairs that have lost weight in this update, with their links if there are any. Watches use them to
            name the cause of an alarm. It is None if no watch listens.
    """

    def __init__(self, core: Core, journal: Journal) -> None:
        self.core, self.store, self.journal = core, core.store, journal
        self.vertices = Register(core.names)
        self.ids = None if core.links is None else Register(core.links.ids)
        self.registers = [self.vertices] if self.ids is None else [self.vertices, self.ids]
        self.sightings_add_up = core.store.multigraph and core.links is None
        self.window = NO_WINDOW
        self.sightings: Sightings | None = None
        self.clock: float | None = None
        self.late_events = 0
        self.undo: Undo = []
        self.lost: list[tuple[Indices, Indices | None]] | None = None

    # Vertices and edges

    def create_vertices(self, codes: Longs, table: Sequence[Name] | None) -> Indices:
        """Return the numbers of names that are coded as for `Register.create`, after creating the unknown vertices."""
        before = len(self.core.names)
        numbers = self.vertices.create(codes, table, self.undo)
        if len(self.core.names) != before:
            check_limit("vertices", len(self.vertices), limits.MAX_VERTICES)
            self.store.reserve_vertices(self.core.names.limit)
            self.journal.record()
        return numbers

    def drop_isolated(self, vertices: Indices) -> None:
        """If the window says so, remove those of `vertices` that have no edge. A suspended link counts as one."""
        if self.window.drop_isolated:
            isolated, links = vertices[self.store.rows["degree"][vertices] == 0], self.core.links
            if links is not None and links.suspended:
                isolated = np.setdiff1d(isolated, links.ends(links.suspended_at(isolated.tolist())))
            self.vertices.remove(isolated)

    def insert(self, ends: Indices, amounts: Longs) -> Outcome:
        """Insert pairs of vertex numbers, with these weights in a multigraph."""
        outcome = self.core.insert(ends, amounts, self.undo)
        self._record(True, ends, outcome)
        return outcome

    def delete(
        self, ends: Indices, amounts: Longs, is_loss: Flags | bool = True, links: Indices | None = None
    ) -> Outcome:
        """Delete pairs of vertex numbers, or in a multigraph take up to these weights off them.

        Each row that `is_loss` and takes some weight away is added to `lost`, with its item of `links` if given.
        """
        outcome = self.core.delete(ends, amounts, self.undo)
        self._record(False, ends, outcome)
        if self.lost is not None:
            rows = np.flatnonzero((outcome.amounts > 0) & is_loss)[-MOST_REPORTED_LOSSES:]
            self.lost.append((ends[rows], None if links is None else links[rows]))
        if self.window.drop_isolated:
            self.drop_isolated(ends[outcome.edges != NONE])
        return outcome

    def losses(self) -> Update | None:
        """Return the latest of the pairs that are `lost`, as a "delete", or None if none were noted."""
        if not self.lost:
            return None
        ends = np.concatenate([ends for ends, _ in self.lost])[-MOST_REPORTED_LOSSES:]
        links = [links for _, links in self.lost if links is not None]
        return self.core.deletion(ends, np.concatenate(links)[-MOST_REPORTED_LOSSES:] if links else None)

    def _record(self, inserted: bool, ends: Indices, outcome: Outcome) -> None:
        """Put the pairs that really changed into the journal."""
        if len(outcome.changed) > self.journal.capacity:
            self.journal.forget()
        elif 0 < len(outcome.changed) == len(ends):
            self.journal.record(inserted, ends)
        elif outcome.amounts.any():
            self.journal.record(inserted, ends.compress(outcome.amounts > 0, axis=0))

    # Weights and limits

    @property
    def total_weight(self) -> int:
        """The sum of all weights in the store's unit, including the capacities of suspended links."""
        return self.store.total_weight + (0 if self.core.links is None else self.core.links.suspended_capacity)

    def amounts(self, update: Update) -> Longs:
        """Return an update's weights in the store's unit, which becomes millionths if the update has decimals.

        The array is empty for a simple graph.
        """
        if not self.store.multigraph:
            return NO_WEIGHTS
        if update.decimal and self.core.unit == 1:
            check_weight(self.total_weight * MILLION, MILLION)
            self.set_unit(MILLION)
        if update.weights is None:
            return np.full(len(update), self.core.unit)
        return update.weights * (1 if update.decimal else self.core.unit)

    def has_room_for(self, update: Update) -> bool:
        """Tell whether the graph would be within its limits even if every row of `update` added an edge."""
        unit = MILLION if update.decimal else self.core.unit
        weight = self.total_weight * (unit // self.core.unit) + weight_of(update, unit)
        return weight <= limits.MAX_TOTAL_WEIGHT and self.store.edge_count + len(update) <= limits.MAX_EDGES

    def set_unit(self, unit: int) -> None:
        """Count weights in millionths, or in whole numbers again. All weights must be multiples of the new unit."""
        old = self.core.unit
        if unit != old:
            if self.sightings is not None and self.sightings_add_up:
                seen = self.sightings.live()
                self.sightings = Sightings(True, seen._replace(amounts=seen.amounts // old * unit))
            self.undo.append(partial(self._rescale, old))
            self._rescale(unit)
            self.journal.record()

    def _rescale(self, unit: int) -> None:
        times, divisor = max(unit // self.core.unit, 1), max(self.core.unit // unit, 1)
        self.store.rescale(times, divisor)
        if self.core.links is not None:
            self.core.links.rescale(times, divisor)
        self.core.unit = unit

    # The clock and the window

    def follow_times(self, update: Update) -> tuple[Times, Times]:
        """Move the clock on to the latest time in an update, and count its late events.

        Returns:
            Two arrays. The first has each row's time, which is the clock's for a row without one. The second has the
            time up to which sightings have expired when that row arrives. The rows of a mixed update, which both adds
            and removes, arrive in turn, and those of any other together. Without a window, neither array has a meaning.
        """
        if update.times is None and self.sightings is None:
            return NO_TIMES, NO_TIMES
        times, rows, in_turn = update.times, len(update), update.op == "mixed"
        length = self.window.seconds or np.inf
        if times is None or np.isnan(latest := np.fmax.reduce(times, initial=np.nan)):
            now = self.now(rows)
            return now, now - length
        before = UNDATED if self.clock is None else self.clock
        if self.clock is None:
            self.advance_clock(first := float(times[np.isnan(times).argmin()]))
            before = first if in_turn else UNDATED
        self.advance_clock(float(latest))
        if self.sightings is None:
            return times, times
        clocks = np.fmax(np.fmax.accumulate(times), before) if in_turn else np.full(rows, before)
        cutoffs = clocks - length
        late = times <= cutoffs
        self.late_events += int(np.count_nonzero(late if update.removes is None else late & ~update.removes))
        return np.where(np.isnan(times), clocks, times), cutoffs

    def now(self, rows: int) -> Times:
        """Return the clock's time for each of so many rows."""
        return np.full(rows, UNDATED if self.clock is None else self.clock)

    def advance_clock(self, time: float) -> None:
        """Move the clock on to `time`, if that is later. All that came before the first time counts as seen at it."""
        if self.clock is None:
            self.clip_sightings(time, time)
        self.clock = time if self.clock is None else max(self.clock, time)

    def clip_sightings(self, earliest: float, latest: float) -> None:
        """Bring every sighting's time within these bounds."""
        if self.sightings is not None:
            seen = self.sightings.live()
            self.sightings = Sightings(self.sightings_add_up, seen._replace(times=seen.times.clip(earliest, latest)))

    def sightings_with_room(self, rows: int) -> Sightings | None:
        """Return the sightings, ready to be changed and with room for so many more, or None without a window."""
        if self.sightings is not None:
            self.sightings = self.sightings.with_room(rows)
        return self.sightings


def weight_of(update: Update, unit: int) -> int:
    """Return the sum of an update's weights, where a weight of 1 is `unit`."""
    if update.weights is None:
        return len(update) * unit
    return total(update.weights) * (1 if update.decimal else unit)


def check_weight(units: int, unit: int) -> None:
    """Raise ValueError if a graph may not have this total weight, where a weight of 1 is `unit`."""
    if unit == 1:
        check_limit("units of weight", units, limits.MAX_TOTAL_WEIGHT)
    else:
        check_limit("units of weight, with decimals among them", -(-units // unit), limits.MAX_TOTAL_WEIGHT // unit)


def check_limit(what: str, count: int, limit: int) -> None:
    """Raise ValueError if `count` is past its limit."""
    if count > limit:
        raise ValueError(f"the update would give the graph {count:,} {what}; the limit is {limit:,}")
