"""The graph that users hold: it takes checked updates, keeps the window, and passes queries to the solver."""

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.api import Change, GraphAPI
from cutstream.protocol.model.names import Name, is_integer, shown
from cutstream.protocol.model.query import FORESTS, Query
from cutstream.protocol.model.times import Advance, SetWindow
from cutstream.protocol.model.updates import WEIGHT_IN_SIMPLE_GRAPH, Update
from cutstream.protocol.results import Result
from cutstream.worker.engine.capacity import check_room
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.queries.journal import Journal
from cutstream.worker.engine.queries.scope import resolve
from cutstream.worker.engine.queries.solver import Solver
from cutstream.worker.engine.queries.unknown import unscoped
from cutstream.worker.engine.state import GraphState
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Outcome
from cutstream.worker.engine.store.view import incident_pairs
from cutstream.worker.engine.window import UNDATED, Sightings, Times

_NO_WINDOW = SetWindow(None)


class DynamicGraph(GraphAPI[None]):
    """A changing undirected graph in this process, which answers questions about its cuts exactly.

    In a `multigraph`, edges have positive integer weights that count parallel edges. `forest` chooses the dynamic
    forest: "hdt", "sketch" or "chunked". `seed` makes votes repeatable. It is not safe for two threads at once.

    >>> graph = DynamicGraph()
    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.mincut()
    MinCut(value=1, side=['d'], edges=[('c', 'd')])
    """

    def __init__(self, multigraph: bool = False, forest: str = "hdt", seed: int | None = None) -> None:
        if forest not in FORESTS:
            raise ValueError(f"unknown forest {shown(forest)}; the forests are {', '.join(FORESTS)}")
        if seed is not None and not (is_integer(seed) and seed >= 0):
            raise ValueError(f"seed must be a non-negative integer or None, not {shown(seed)}")
        self.multigraph = bool(multigraph)
        self.forest = forest
        self.clock: float | None = None  # the latest event time
        self._core = Core(self.multigraph, forest, np.random.default_rng(seed))
        self._journal = Journal()
        self._solver = Solver(self._core, self._journal)
        self._window = _NO_WINDOW
        self._sightings: Sightings | None = None

    def __repr__(self) -> str:
        kind = "multigraph" if self.multigraph else "simple"
        return f"DynamicGraph({kind}, {self.vertex_count} vertices, {self.edge_count} edges)"

    @property
    def vertex_count(self) -> int:
        return len(self._core.names)

    @property
    def edge_count(self) -> int:
        return self._core.store.edge_count

    @property
    def version(self) -> int:
        """A number that grows whenever the vertices or the edges change."""
        return self._journal.version

    @property
    def window(self) -> float | None:
        """The length of the window in seconds, if there is one."""
        return self._window.seconds

    def apply(self, change: Change) -> None:
        if isinstance(change, SetWindow):
            self._set_window(change)
        elif isinstance(change, Advance):
            self._move_clock(change.time, change.time)
        elif not isinstance(change, Update) or change.decimal or change.ids is not None or change.op == "mixed":
            raise ValueError("the engine does not apply this change yet")
        elif len(change):
            self._update(change)
        self._expire()

    def ask(self, query: Query, timeout: float | None = None) -> Result:
        return self._solver.answer(query)

    def is_known(self, query: Query) -> bool:
        """Tell whether answering `query` now would be a look-up."""
        return self._solver.is_known(query)

    def state(self) -> GraphState:
        """Return a copy of all that defines the graph."""
        store = self._core.store
        numbers, integers, texts = self._core.names.unsorted()
        if self._sightings is None:
            edges, seen = store.live_edges(), None
            weights = store.weights.take(edges) if self.multigraph else None
        else:
            edges, amounts, seen = self._sightings.rows()
            weights, seen[seen == UNDATED] = amounts if self.multigraph else None, np.nan
        ends = store.ends(edges)
        if not np.array_equal(numbers, np.arange(len(numbers))):
            index = np.empty(store.vertex_limit, Index)
            index[numbers] = np.arange(len(numbers))
            ends = index[ends]
        window = None if self._window == _NO_WINDOW else self._window
        return GraphState(self.multigraph, integers, texts, ends, weights, window, seen, self.clock)

    @classmethod
    def from_state(cls, state: GraphState, forest: str = "hdt", seed: int | None = None) -> "DynamicGraph":
        """Rebuild a graph from `state()`. The forest need not be the same."""
        graph = cls(state.multigraph, forest, seed)
        graph._set_window(state.window or _NO_WINDOW)
        graph.clock = state.clock
        integers = graph._create(np.ascontiguousarray(state.integers, np.int64), None)
        numbers = np.concatenate([integers, graph._create(np.arange(len(state.texts)), list(state.texts))])
        seen = None if state.seen is None else np.where(np.isnan(state.seen), UNDATED, state.seen)
        graph._insert(numbers[state.ends], _amounts(state.weights), seen)
        return graph

    def freeze(self, query: Query) -> tuple[GraphState, Query]:
        """Return the part of the graph that `query` is about, and the query that gives the same answer on that part."""
        scope = resolve(self._core, query)
        _, _, ends, weights = scope.whole()
        names = scope.roster.names
        count = len(names) if names.dtype != object else list(map(type, names)).count(int)
        integers, texts = names[:count].astype(np.int64), names[count:].tolist()
        state = GraphState(self.multigraph, integers, texts, ends, weights if self.multigraph else None)
        return state, unscoped(self._core, query)

    def _update(self, update: Update) -> None:
        if update.weights is not None and not self.multigraph:
            raise ValueError(WEIGHT_IN_SIMPLE_GRAPH)
        if update.op == "delete":
            self._delete(self._core.names.numbers(update.codes, update.table), _amounts(update.weights))
        elif update.op == "remove_vertices":
            self._remove(self._core.names.numbers(update.codes, update.table))
        else:
            check_room(self._core, update)
            numbers = self._create(update.codes, update.table)
            if update.op == "insert":
                if update.times is not None:
                    self._move_clock(update.times[0], update.times.max())
                self._insert(numbers, _amounts(update.weights), update.times)
                self._drop_isolated(numbers)

    def _create(self, codes: Longs, table: list[Name] | None) -> Indices:
        names = self._core.names
        before = len(names)
        numbers = names.numbers(codes, table, create=True)
        if len(names) != before:
            self._core.store.reserve_vertices(names.limit)
            self._journal.record()
        return numbers

    def _insert(self, ends: Indices, amounts: Longs, times: Times | None) -> None:
        outcome = self._core.insert(ends, amounts)
        self._record(True, ends, outcome)
        if self._sightings is not None:
            self._sightings.inserted(outcome, self._now(len(ends)) if times is None else times)

    def _delete(self, ends: Indices, amounts: Longs, expired: bool = False) -> None:
        outcome = self._core.delete(ends, amounts)
        self._record(False, ends, outcome)
        if self._sightings is not None and not expired:
            self._sightings.deleted(outcome)
        if self._window.drop_isolated:
            self._drop_isolated(ends[outcome.edges != NONE])

    def _record(self, inserted: bool, ends: Indices, outcome: Outcome) -> None:
        if len(outcome.changed) == len(ends):
            self._journal.record(inserted, ends)
        elif outcome.amounts.any():
            self._journal.record(inserted, ends[outcome.amounts > 0])

    def _remove(self, numbers: Indices) -> None:
        numbers = np.unique(numbers[numbers != NONE])
        store = self._core.store
        had_edges = store.rows["degree"][numbers] > 0
        ends = incident_pairs(store.rows, store.targets, numbers)
        if len(ends):
            self._delete(ends, np.full(len(ends), limits.MAX_TOTAL_WEIGHT))
        self._forget(numbers[~had_edges] if self._window.drop_isolated else numbers)

    def _drop_isolated(self, ends: Indices) -> None:
        if self._window.drop_isolated:
            self._forget(np.unique(ends[self._core.store.rows["degree"][ends] == 0]))

    def _forget(self, numbers: Indices) -> None:
        if len(numbers):
            self._core.names.remove(numbers)
            self._journal.record()

    def _set_window(self, window: SetWindow) -> None:
        self._window, store = window, self._core.store
        if window.seconds is None:
            self._sightings = None
        elif self._sightings is None:
            self._sightings, edges = Sightings(store), store.live_edges()
            amounts = store.weights[edges] if self.multigraph else np.ones(len(edges), np.int64)
            self._sightings.inserted(Outcome(edges, edges, amounts), self._now(len(edges)))

    def _now(self, count: int) -> Times:
        return np.full(count, UNDATED if self.clock is None else self.clock)

    def _move_clock(self, first: float, latest: float) -> None:
        if self.clock is None and self._sightings is not None:
            self._sightings.date(first)
        self.clock = float(latest if self.clock is None else max(self.clock, latest))

    def _expire(self) -> None:
        if self._sightings is not None and self.clock is not None and self._window.seconds is not None:
            edges, amounts = self._sightings.expired(self.clock - self._window.seconds)
            if len(edges):
                self._delete(self._core.store.ends(edges), amounts, expired=True)


def _amounts(weights: Longs | None) -> Longs:
    return NO_WEIGHTS if weights is None else np.require(weights, np.int64, ["C", "A", "W"])
