"""Making each update whole or not at all.

Signal handlers wait while an update is made. If it fails, for want of memory or because it passes a limit, its moves
are taken back. What was derived from the store (the forests, and the remembered answers) is then built again when it
is next needed. If even taking back fails, the rest of that work is kept, and is finished before anything else happens.

An update of a single edge is only checked and put in a buffer, because storing many at once is several times cheaper.
It counts as made from then on, so whatever reads the graph must call `settled` first.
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
from cutstream.worker.engine.editing.draft import NO_WINDOW, Draft
from cutstream.worker.engine.editing.steps import apply_change
from cutstream.worker.engine.queries.solver import Solver
from cutstream.worker.engine.repair.journal import Journal
from cutstream.worker.engine.store.adjacency import Undo
from cutstream.worker.engine.store.layout import Outcome

MOST_PENDING = 8192  # rows in the buffer
_FEW = 8  # up to so many rows are quicker to store one by one than as arrays


class Editor:
    """Owns a graph's data, and is the only way to change it.

    Attributes:
        core: The graph's data.
        draft: The same with its window and clock.
        journal: The pairs that changed lately.
        solver: What answers queries. It is replaced when its remembered answers cannot be trusted.
        on_loss: Called after each update with the pairs that lost weight, if it is set.
        pending: The buffer of single-edge updates. A row with a weight or a time may be added only if `admits` says so.
        room: How many rows the buffer may hold before the graph could pass a limit. It is 0 in a graph of links, and
            after any other update until `measure_room` is called.
    """

    def __init__(self, core: Core) -> None:
        self.core, self.journal = core, Journal()
        self.draft = Draft(core, self.journal)
        self.solver = Solver(core, self.journal)
        self.on_loss: Callable[[Update], object] | None = None
        self.pending: list[Row] = []
        self.room = 0
        self._heaviest = 0  # the largest weight that a buffered row may have
        self._horizon = -inf  # a time before this one is certainly no jump of the clock
        self._latest = -inf  # the clock as it will be once the buffer is stored
        self._unfinished: Undo = []  # what must still be called, last first, to finish or take back an update
        self._interrupted: list[Row] | None = None  # the buffer, for as long as `_store_first` is at work on it
        self._outcome = Outcome(np.zeros(1, Index), np.zeros(1, Index), np.zeros(1, np.int64))  # of `_store_first`
        self._amount = np.ones(1, np.int64)

    def measure_room(self) -> None:
        """Work out what the empty buffer may take, such that storing it can never be refused."""
        core, store = self.core, self.core.store
        heaviest = (limits.MAX_TOTAL_WEIGHT - store.total_weight) // (core.unit * MOST_PENDING)
        spare = min((limits.MAX_VERTICES - len(core.names)) // 2, limits.MAX_EDGES - store.edge_count)
        # A vertex that goes between two rows loses its attributes, which must not depend on when the buffer is stored.
        can_buffer = (
            heaviest and core.links is None and not (core.vertex_attributes and self.draft.window.drop_isolated)
        )
        self._heaviest = heaviest if store.multigraph else 0
        self._horizon, self._latest = -inf, -inf if self.draft.clock is None else self.draft.clock
        self.room = min(MOST_PENDING, spare) if can_buffer else 0  # last, since Ctrl-C may strike at any line

    def admits(self, weight: float | None, time: float | None) -> bool:
        """Tell whether the graph is certain to take a row with this weight and time. If so, the caller must add it."""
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
        """Finish any unfinished work, store the buffered rows, and return this editor. A failure changes nothing."""
        if self._unfinished or self._interrupted is not None:
            with uninterrupted():
                self._recover()
        while self.pending:
            if len(self.pending) > _FEW or self.draft.window is not NO_WINDOW or not self._store_first():
                self.apply(rows_update(self.pending))
        return self

    def apply(self, change: Change) -> None:
        """Apply a change, and empty the buffer. So the buffer must be empty already, or be what `change` stands for."""
        self.edit(partial(apply_change, change=change))

    def edit(self, moves: Callable[[Draft], object]) -> None:
        """Call `moves` with the draft, and take back all that it did if it raises."""
        draft, unit = self.draft, self.core.unit
        with uninterrupted():
            before = vars(draft).copy()
            draft.undo, draft.lost = [], None if self.on_loss is None else []
            try:
                moves(draft)
                lost = draft.losses()
                solver = self.solver if self.core.unit == unit else Solver(self.core, self.journal)
                self._unfinished = [register.release for register in draft.registers if register.leaving]
            except BaseException:
                self._unfinished = draft.undo
                vars(draft).update(before)
                self._take_back()
                raise
            draft.undo, draft.lost, self.solver, self.pending, self.room = [], None, solver, [], 0
            if draft.vertices.leaving:
                self.journal.record()
            if self._unfinished or self._interrupted is not None:
                with suppress(MemoryError):
                    self._recover()
            if lost and self.on_loss is not None:
                self.on_loss(lost)

    def _take_back(self) -> None:
        for register in self.draft.registers:
            register.keep_all()
        if self._unfinished:
            self.core.drop_forests()
            self._unfinished.insert(0, self._forget_derived)
            with suppress(MemoryError):
                self._recover()

    def _recover(self) -> None:
        """Finish what an interrupt or a MemoryError has left half done. It may fail too, and be called again."""
        if self._interrupted is not None:
            self._forget_derived()
            if self._outcome.amounts.item():  # the row had reached the store
                del self._interrupted[0]
            self._interrupted = None
        while self._unfinished:
            self._unfinished[-1]()
            self._unfinished.pop()

    def _forget_derived(self) -> None:
        self.core.drop_forests()
        self.solver = Solver(self.core, self.journal)
        self.journal.record()
        self.core.store.reserve_vertices(self.core.names.limit)

    def _store_first(self) -> bool:
        """Store the first buffered row by itself, and tell whether that worked. It cannot create a vertex, or grow.

        This is the path of a caller who asks a query after each edge, and holding signals back would double its cost.
        It need not, because the store changes in one kernel call, which writes what it did to `_outcome`. After an
        interrupt, `_recover` reads that, and builds the forests again.
        """
        core, rows, outcome = self.core, self.pending, self._outcome
        removes, u, v, weight, time = rows[0]
        first, second = core.names.number(u), core.names.number(v)  # NONE also for "7", which stands for 7
        if first == NONE or second == NONE or time is not None or type(weight) is float or self.room <= len(rows):
            return False
        ends, forests = np.empty((1, 2), Index), core.forests
        ends[0, 0], ends[0, 1] = first, second
        outcome.amounts[0] = 0
        if core.store.multigraph:
            self._amount[0] = (weight or 1) * core.unit
        self._interrupted = rows
        changed = core.store.change_one(removes, ends, self._amount, outcome)
        if changed == 1:
            (forests.deleted if removes else forests.inserted)(outcome.changed)
        if outcome.amounts.item():
            self.journal.record(not removes, ends)
            if removes and self.on_loss is not None:
                self.on_loss(self.core.deletion(ends))
        if changed != NONE:
            self.room -= 1
            self.pending = rows[1:]
        self._interrupted = None
        return changed != NONE
