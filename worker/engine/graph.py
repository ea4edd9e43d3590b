"""`DynamicGraph`, the graph that users hold. It hands updates to the editor, and queries to the solver."""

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
from cutstream.protocol.model.updates import EdgeOp, Update, edge_update
from cutstream.protocol.results import Result
from cutstream.worker.engine.compiling.jit import NONE, Index
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.editing.editor import Editor
from cutstream.worker.engine.editing.states import load, state_of
from cutstream.worker.engine.queries.freezing import frozen
from cutstream.worker.engine.state import GraphState


class DynamicGraph(GraphAPI[None]):
    """A changing undirected graph in this process, which answers questions about its cuts exactly.

    An update happens whole or not at all, even under Ctrl-C or a MemoryError. Two threads may not use a graph at once.

    Args:
        multigraph: Whether edges have positive weights, which add up when an edge is inserted again.
        forest: The implementation of the dynamic spanning forest: "hdt", "sketch" or "chunked".
        seed: A non-negative integer that makes the queries with `method="vote"` repeatable.
        links: Whether each edge is a link with an id and a capacity. Only such a graph takes marks.

    Raises:
        ValueError: An argument is none of these.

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
        self.refuses_jumps = True  # of the clock; a worker turns it off for entries under version 1's rules
        self._editor = Editor(Core(self.multigraph, forest, np.random.default_rng(seed), self.links))

    def __repr__(self) -> str:
        return f"DynamicGraph({self.kind.name.lower()}, {self.vertex_count} vertices, {self.edge_count} edges)"

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return len(self._core.names)

    @property
    def edge_count(self) -> int:
        """The number of pairs of vertices that are joined. In a graph of links, only usable links count."""
        return self._core.store.edge_count

    @property
    def version(self) -> int:
        """A number that grows whenever the vertices, the edges, the attributes or the marks change."""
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
    def drops_isolated(self) -> bool:
        """Whether a vertex goes with its last edge, as `set_window` can ask for."""
        return self._editor.draft.window.drop_isolated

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
        """A function that hears of the edges that lose weight, whether by a delete, expiry, a mark or another update.

        It is called with a "delete" of the last 10,000 such pairs of each update, at the latest when the graph is next
        read. In a graph of links, that has one row for each link, and its `ids` name them. It may be set.
        """
        return self._editor.on_loss

    @on_loss.setter
    def on_loss(self, listener: Callable[[Update], object] | None) -> None:
        self._editor.settled().on_loss = listener

    def apply(self, change: Change) -> None:
        """Make a change that is already in its checked form, at the cost of the update that it stands for.

        Args:
            change: What `edge_update`, `change_from` or a file's reader has returned, for example.

        Raises:
            ValueError: The change does not suit this graph, or would take it past a limit. Nothing changes then.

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
        editor.apply(change)

    def apply_row(self, row: Row) -> None:
        editor = self._editor
        if len(editor.pending) >= editor.room:
            editor.settled().measure_room()
        if editor.room and ((row[3] is None and row[4] is None) or editor.admits(row[3], row[4])):
            editor.pending.append(row)
        else:
            self.apply(rows_update([row]))

    def settle(self) -> None:
        """Store the buffered updates now.

        An insert or a delete of a single edge is only checked and buffered. Whatever reads the graph stores the buffer
        first, so this call changes no answer. It only chooses when the work is done.

        Raises:
            MemoryError: The updates stay in the buffer, and the graph is the same.

        >>> graph.insert([("a", "b")])
        >>> graph.settle()
        """
        self._editor.settled()

    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Answer a query that is already in its checked form, at that query's cost.

        Args:
            query: What `make_query` has returned.
            timeout: Ignored. Only a client waits for an answer.

        Raises:
            ValueError: The query does not suit this graph, or is `strict` and names what the graph lacks.

        >>> from cutstream.protocol.model.query import make_query
        >>> graph.ask(make_query("kecs", k=2)).groups
        []
        """
        if query.at is not None:
            raise ValueError("at: only a served graph keeps its past; ask through a Client")
        return self._editor.settled().solver.answer(query)

    def is_known(self, query: Query) -> bool:
        """Tell, in O(1), whether `query` can be answered at once, because the graph is unchanged since it was asked.

        >>> from cutstream.protocol.model.query import make_query
        >>> graph.is_known(make_query("cactus")), graph.cactus().value, graph.is_known(make_query("cactus"))
        (False, None, True)
        """
        return self._editor.settled().solver.is_known(query)

    def link_ends(self, ids: Iterable[Name]) -> list[tuple[Name, Name] | None]:
        """Return the two ends of each link, in O(1) each. A link that is marked down has its ends too.

        Args:
            ids: The ids of the links. One that is not in the graph gives None.

        Raises:
            ValueError: An id is not valid.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("east", "a", "b")])
        >>> network.link_ends(["east", "west"])
        [('a', 'b'), None]
        """
        core, (codes, table) = self._core, encode_names(checked_ids(ids))
        if core.links is None:
            return [None] * len(codes)
        links = core.links.ids.numbers(codes, table)
        pairs = map(sorted_names, core.names.named(core.links.ends(links[links != NONE])).tolist())
        ends = ((u, v) for u, v in pairs)
        return [None if link == NONE else next(ends) for link in links.tolist()]

    def expiring(self, time: float) -> Update:
        """Return a "delete" of the pairs that would lose weight if the clock reached `time`. It is linear in those.

        >>> graph.set_window(60)
        >>> graph.insert([("a", "b"), ("b", "c")], times=[0, 30])
        >>> graph.expiring(60).names()
        [['a', 'b']]
        """
        core, sightings = self._core, self._editor.draft.sightings_with_room(0)
        items = np.zeros(0, Index) if sightings is None else sightings.due(time - (self.window or 0))
        edges = items if core.links is None else core.links.edges[core.links.usable(items)]
        return core.deletion(core.store.ends(np.unique(edges)))

    def state(self) -> GraphState:
        """Return a copy of all that defines the graph, in linear time. `from_state` makes a graph of it.

        >>> graph.insert([("a", "b")])
        >>> DynamicGraph.from_state(graph.state()).edge_count
        1
        """
        return state_of(self._editor.settled().draft)

    @classmethod
    def from_state(cls, state: GraphState, forest: str = "hdt", seed: int | None = None) -> "DynamicGraph":
        """Rebuild a graph from what `state()` has returned. `forest` and `seed` are as for a new graph."""
        graph = cls(state.multigraph, forest, seed, links=state.ids is not None)
        graph._editor.edit(lambda draft: load(draft, state))
        return graph

    def freeze(self, query: Query) -> tuple[GraphState, Query]:
        """Copy the scope of a query, so that another process can answer it. It is linear in that and the attributes.

        Returns:
            The state of the copy, and the query that gives the same answer there.

        >>> from cutstream.protocol.model.query import make_query
        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> state, query = graph.freeze(make_query("mincut", core=2))
        >>> DynamicGraph.from_state(state).ask(query).value
        2
        """
        return frozen(self._core, query)

    def _edge_update(self, op: EdgeOp, edges: object, times: object = None) -> Update:
        if times is not None and isinstance(times, Iterable) and not isinstance(times, np.ndarray | str | bytes):
            times = list(times)  # a generator could change the graph after its names were looked up
        return edge_update(op, edges, times, encoder=lambda: self._core.names)

    @property
    def _core(self) -> Core:
        return self._editor.settled().core


def _check_flag(name: str, value: object) -> None:
    if value is not None and not (isinstance(value, bool | np.bool_) or (is_integer(value) and value in (0, 1))):
        raise ValueError(
            f"{name} must be True or False, not {shown(value)}. A graph starts empty: give it edges with "
            "graph.insert(edges), or a file's with load(graph, path)"
        )
