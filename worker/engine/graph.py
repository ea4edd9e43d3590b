"""The graph that users hold: it passes the changes that suit it to the editor, and queries to the solver."""

from collections.abc import Callable, Iterable

import numpy as np

from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.clock import check_jumps
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.links import checked_ids
from cutstream.protocol.model.names import Name, encode_names, is_integer, shown, sorted_names
from cutstream.protocol.model.query import FORESTS, Query
from cutstream.protocol.model.rows import Row, rows_update
from cutstream.protocol.model.steps import check_graph_type
from cutstream.protocol.model.updates import Update
from cutstream.protocol.results import Result
from cutstream.worker.engine.compiling.jit import NONE, Index
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.editing.editor import Editor
from cutstream.worker.engine.editing.steps import load, state_of
from cutstream.worker.engine.queries.freezing import frozen
from cutstream.worker.engine.state import GraphState


class DynamicGraph(GraphAPI[None]):
    """A changing undirected graph in this process, which answers questions about its cuts exactly.

    In a `multigraph`, edges have positive weights, which add up. A graph of `links` holds links with ids and
    capacities. `forest` chooses the dynamic forest: "hdt", "sketch" or "chunked". `seed` makes votes repeatable.
    An update happens whole or not at all, also under Ctrl-C or MemoryError. It is not safe for two threads at once.

    >>> graph = DynamicGraph()
    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.mincut()
    MinCut(value=1, side=['d'], edges=[('c', 'd')])
    """

    def __init__(
        self, multigraph: bool = False, forest: str = "hdt", seed: int | None = None, *, links: bool = False
    ) -> None:
        _check_flag("multigraph", multigraph)
        _check_flag("links", links)
        if not isinstance(forest, str) or forest not in FORESTS:
            raise ValueError(f"unknown forest {shown(forest)}; the forests are {', '.join(FORESTS)}")
        if seed is not None and not (is_integer(seed) and seed >= 0):
            raise ValueError(f"seed must be a non-negative integer or None, not {shown(seed)}")
        self.kind = self._graph_type = GraphType.LINKS if links else GraphType(bool(multigraph))
        self.multigraph, self.links = bool(multigraph or links), bool(links)
        self.forest = forest
        self.refuses_jumps = True  # of the clock; not while a log of version 1 is replayed
        self._editor = Editor(Core(self.multigraph, forest, np.random.default_rng(seed), self.links))

    def __repr__(self) -> str:
        return f"DynamicGraph({self.kind.name.lower()}, {self.vertex_count} vertices, {self.edge_count} edges)"

    @property
    def vertex_count(self) -> int:
        return len(self._core.names)

    @property
    def edge_count(self) -> int:
        """The number of distinct pairs."""
        return self._core.store.edge_count

    @property
    def version(self) -> int:
        """A number that grows whenever the vertices or the edges change."""
        return self._editor.settled().journal.version

    @property
    def window(self) -> float | None:
        """The length of the window in seconds, if there is one."""
        return self._editor.draft.window.seconds

    @property
    def max_jump(self) -> float | None:
        """How far ahead of the clock an event may be, if that was set."""
        return self._editor.draft.window.max_jump

    @property
    def clock(self) -> float | None:
        """The latest event time, if there has been one."""
        return self._editor.settled().draft.clock

    @property
    def late_events(self) -> int:
        """How many events came so late that the window had passed them already."""
        return self._editor.settled().draft.late_events

    @property
    def on_loss(self) -> Callable[[Update], object] | None:
        """What is called with a "delete" of the pairs that really lost weight, whatever the cause.

        It gets the last 10,000 of each change, by the time that the graph is next read.
        """
        return self._editor.on_loss

    @on_loss.setter
    def on_loss(self, listener: Callable[[Update], object] | None) -> None:
        self._editor.settled().on_loss = listener

    def apply(self, change: Change) -> None:
        """Make a change that is already in its checked form, at the cost of the update that it stands for.

        >>> from cutstream.protocol.model.updates import edge_update
        >>> graph.apply(edge_update("insert", [("a", "b")]))
        >>> graph.edge_count
        1
        """
        if not isinstance(change, Change):
            raise ValueError(f"apply takes a change in its checked form, not {shown(change)}; see insert and delete")
        editor = self._editor.settled()
        check_graph_type(change, self.kind)
        if self.refuses_jumps:
            check_jumps(change, editor.draft.clock, editor.draft.window.max_jump)
        editor.make(change)

    def apply_row(self, row: Row) -> None:
        editor = self._editor
        if len(editor.pending) >= editor.room:
            editor.settled()
        if editor.room and ((row[3] is None and row[4] is None) or editor.admits(row[3], row[4])):
            editor.pending.append(row)
        else:
            self.apply(rows_update([row]))

    def settle(self) -> None:
        """Store the updates of one edge that have gathered. Whatever reads the graph does so first.

        It costs what they do. A MemoryError leaves them gathered, and the graph the same.

        >>> graph.insert([("a", "b")])
        >>> graph.settle()
        """
        self._editor.settled()

    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Answer a query that is already in its checked form, at that query's cost. `timeout` is for clients alone.

        >>> from cutstream.protocol.model.query import make_query
        >>> graph.ask(make_query("kecs", k=2)).groups
        []
        """
        return self._editor.settled().solver.answer(query)

    def is_known(self, query: Query) -> bool:
        """Tell whether answering `query` now would be a look-up. This is one too.

        >>> from cutstream.protocol.model.query import make_query
        >>> graph.is_known(make_query("cactus")), graph.cactus().value, graph.is_known(make_query("cactus"))
        (False, None, True)
        """
        return self._editor.settled().solver.is_known(query)

    def link_ends(self, ids: Iterable[Name]) -> list[tuple[Name, Name] | None]:
        """Return the two ends of each link, or None for one that is not up, in O(1) each.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("east", "a", "b")])
        >>> network.link_ends(["east", "west"])
        [('a', 'b'), None]
        """
        core, (codes, table) = self._core, encode_names(checked_ids(ids))
        if core.links is None:
            return [None] * len(codes)
        links = core.links.ids.numbers(codes, table)
        pairs = iter(core.deletion(core.store.ends(core.links.edges[links[links != NONE]])).names())
        return [None if link == NONE else (*sorted_names(next(pairs)),) for link in links.tolist()]  # type: ignore[misc]

    def expiring(self, time: float) -> Update:
        """Return a "delete" of the pairs that would lose weight if the clock reached `time`, linear in those.

        >>> graph.set_window(60)
        >>> graph.insert([("a", "b"), ("b", "c")], times=[0, 30])
        >>> graph.expiring(60).names()
        [['a', 'b']]
        """
        core, sightings = self._core, self._editor.draft.sightings_with_room(0)
        items = np.zeros(0, Index) if sightings is None else sightings.due(time - (self.window or 0))
        return core.deletion(core.store.ends(np.unique(items if core.links is None else core.links.edges[items])))

    def state(self) -> GraphState:
        """Return a copy of all that defines the graph, in linear time. `from_state` makes a graph of it.

        >>> graph.insert([("a", "b")])
        >>> DynamicGraph.from_state(graph.state()).edge_count
        1
        """
        return state_of(self._editor.settled().draft)

    @classmethod
    def from_state(cls, state: GraphState, forest: str = "hdt", seed: int | None = None) -> "DynamicGraph":
        """Rebuild a graph from `state()`. The forest need not be the same."""
        graph = cls(state.multigraph, forest, seed, links=state.ids is not None)
        graph._editor.edit(lambda draft: load(draft, state))
        return graph

    def freeze(self, query: Query) -> tuple[GraphState, Query]:
        """Return the part of the graph that `query` is about, and the query that gives the same answer on that part.

        It is linear in that part.

        >>> from cutstream.protocol.model.query import make_query
        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> state, query = graph.freeze(make_query("mincut", core=2))
        >>> DynamicGraph.from_state(state).ask(query).value
        2
        """
        return frozen(self._core, query)

    @property
    def _core(self) -> Core:
        return self._editor.settled().core


def _check_flag(name: str, value: object) -> None:
    if value is not None and not (isinstance(value, bool | np.bool_) or (is_integer(value) and value in (0, 1))):
        raise ValueError(
            f"{name} must be True or False, not {shown(value)}. A graph starts empty: give it edges with "
            "graph.insert(edges), or a file's with load(graph, path)"
        )
