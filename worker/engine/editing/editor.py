"""Making each change whole or not at all.

Signals wait while a change is made. If it fails, as for want of memory or past a limit, its moves are taken back, and
what was derived from the store (the forests, and remembered answers) is built again when it is next needed. Should
even that fail, it stays owed, and `settled` tries again before anything else happens.

Updates of one edge are only checked and listed. They count as made, so they stay listed until they are in the store.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.clock import horizon
from cutstream.protocol.model.rows import Row, rows_update
from cutstream.protocol.model.updates import Update
from cutstream.worker.engine.compiling.interrupts import uninterrupted
from cutstream.worker.engine.compiling.jit import NONE, Index
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.editing.draft import NO_WINDOW, REPORTED, Draft
from cutstream.worker.engine.editing.steps import take_steps
from cutstream.worker.engine.queries.solver import Solver
from cutstream.worker.engine.repair.journal import Journal
from cutstream.worker.engine.store.adjacency import Outcome, Undo

MOST_PENDING = 8192  # rows
_FEW = 8  # rows that are quicker one by one than as arrays


class Editor:
    """Call `settled` before reading `core`, `draft` or `solver`.

    `pending` may take rows until it has `room` of them, if `admits` them. So many cannot pass a limit.
    """

    def __init__(self, core: Core) -> None:
        self.core, self.journal = core, Journal()
        self.draft = Draft(core, self.journal)
        self.solver = Solver(core, self.journal)
        self.on_loss: Callable[[Update], object] | None = None
        self.pending: list[Row] = []
        self.room = 0
        self._heaviest = 0  # of the weights that a pending row may have
        self._horizon = self._latest = -inf  # of the times that it may have, and the latest that one has
        self._owed: Undo = []
        self._unsure: list[Row] | None = None  # the rows, while the first of them is being stored alone
        self._one = Outcome(np.zeros(1, Index), np.zeros(1, Index), np.zeros(1, np.int64))
        self._amount = np.ones(1, np.int64)

    def admits(self, weight: float | None, time: float | None) -> bool:
        """Tell whether a row with this weight and time is sure to be valid. If so, it must be listed."""
        if weight is not None and (weight > self._heaviest or (self.core.unit == 1 and weight % 1)):
            return False
        if time is not None and time > self._latest:
            if time >= self._horizon:
                self._horizon = -inf if self._latest == -inf else horizon(self._latest, self.draft.window.max_jump)
                if time >= self._horizon:
                    return False
            self._latest = time
        return True

    def settled(self) -> "Editor":
        """Finish what is owed, and store the pending rows. If that fails, the graph is still the same."""
        if self._owed or self._unsure is not None:
            with uninterrupted():
                self._recover()
        while self.pending:
            if len(self.pending) > _FEW or self.draft.window is not NO_WINDOW or not self._store_first():
                self.make(rows_update(self.pending))
        return self

    def make(self, change: Change) -> None:
        """Make a checked change to a settled graph, or the one that stands for its pending rows."""
        self.edit(partial(take_steps, change=change))

    def edit(self, moves: Callable[[Draft], object]) -> None:
        """Let `moves` change the draft, as one step."""
        draft, unit = self.draft, self.core.unit
        with uninterrupted():
            before = vars(draft).copy()
            draft.undo, draft.lost = [], None if self.on_loss is None else []
            try:
                moves(draft)
                lost = self.core.deletion(np.concatenate(draft.lost)[-REPORTED:]) if draft.lost else None
                solver = self.solver if self.core.unit == unit else Solver(self.core, self.journal)
                self._owed = [register.release for register in draft.registers if register.leaving]
            except BaseException:
                self._owed = draft.undo
                vars(draft).update(before)
                self._abandon()
                raise
            draft.undo, draft.lost, self.solver, self.pending = [], None, solver, []
            if draft.vertices.leaving:
                self.journal.record()
            self._measure_room()
            with suppress(MemoryError):
                self._recover()
            if lost and self.on_loss is not None:
                self.on_loss(lost)

    def _abandon(self) -> None:
        for register in self.draft.registers:
            register.leaving.clear()
        if self._owed:
            self.core.drop_forests()
            self._owed.insert(0, self._start_afresh)
            with suppress(MemoryError):
                self._recover()

    def _recover(self) -> None:
        if self._unsure is not None:
            self._start_afresh()
            if self._one.amounts.item():
                del self._unsure[0]
            self._unsure = None
        while self._owed:
            self._owed[-1]()
            self._owed.pop()

    def _start_afresh(self) -> None:
        self.core.drop_forests()
        self.solver = Solver(self.core, self.journal)
        self.journal.record()
        self.core.store.reserve_vertices(self.core.names.limit)

    def _store_first(self) -> bool:
        """Store the first pending row by itself, unless that takes a new vertex or more memory.

        Holding signals back would double the cost. But the store changes in one call, which leaves word in `_one`.
        """
        core, rows, one = self.core, self.pending, self._one
        removes, u, v, weight, time = rows[0]
        first, second = core.names.number(u), core.names.number(v)  # NONE also for "7", which stands for 7
        if first == NONE or second == NONE or time is not None or type(weight) is float or self.room <= len(rows):
            return False
        ends, forests = np.empty((1, 2), Index), core.forests
        ends[0, 0], ends[0, 1] = first, second
        one.amounts[0] = 0
        if core.store.multigraph:
            self._amount[0] = (weight or 1) * core.unit
        self._unsure = rows
        changed = core.store.change_one(removes, ends, self._amount, one)
        if changed == 1:
            (forests.deleted if removes else forests.inserted)(one.changed)
        if one.amounts.item():
            self.journal.record(not removes, ends)
            if removes and self.on_loss is not None:
                self.on_loss(self.core.deletion(ends))
        if changed != NONE:
            self.room -= 1
            self.pending = rows[1:]
        self._unsure = None
        return changed != NONE

    def _measure_room(self) -> None:
        core, store = self.core, self.core.store
        heaviest = (limits.MAX_TOTAL_WEIGHT - store.total_weight) // (core.unit * MOST_PENDING)
        spare = min((limits.MAX_VERTICES - len(core.names)) // 2, limits.MAX_EDGES - store.edge_count)
        self.room = min(MOST_PENDING, spare) if heaviest and core.links is None else 0
        self._heaviest = heaviest if store.multigraph else 0
        self._horizon, self._latest = -inf, -inf if self.draft.clock is None else self.draft.clock
