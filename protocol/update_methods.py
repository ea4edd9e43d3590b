"""The update methods of every graph, client and batch, written once over `apply`."""

from abc import ABC, abstractmethod
from collections.abc import Coroutine, Iterable
from copy import deepcopy
from dataclasses import replace
from inspect import isawaitable
from typing import Any, Generic, Self, TypeVar

from cutstream.protocol.model.changes import Batch, Change, Replace, batch_of, row_count, steps_of
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.links import links_down_update, links_up_update, replacement
from cutstream.protocol.model.rows import Row, one_row, rows_update
from cutstream.protocol.model.times import Advance, ResetClock, moment, window_change
from cutstream.protocol.model.updates import Update, edge_update, vertex_update

Receipt = TypeVar("Receipt")


class UpdateMethods(ABC, Generic[Receipt]):
    """Each method checks its arguments whole, and returns what `apply` does. Costs are expected and amortized."""

    _graph_type: GraphType | None = None  # where it is known without asking a server

    @abstractmethod
    def apply(self, change: Change) -> Receipt:
        """Make a change that is already in its checked form."""

    def apply_row(self, row: Row) -> Receipt:
        """Make a change of one edge that is already checked. Whoever can gather such rows overrides this.

        A row is (removes, u, v, weight, time). It costs what `insert` or `delete` does.

        >>> graph.apply_row((False, "a", "b", None, None))
        >>> graph.edge_count
        1
        """
        return self.apply(rows_update([row]))

    def insert(self, edges: Iterable[Any], times: Any = None) -> Receipt:
        """Insert edges: (u, v) pairs, an integer array of shape (m, 2), or in a multigraph (u, v, weight).

        Unknown vertices are created. A weight may be decimal, and is rounded to millionths. `times` is the event time
        of each edge, or one for all; see `set_window`. An edge costs one update of the spanning forest.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.edge_count
        2
        """
        row = one_row(False, edges, times)
        return self.apply(edge_update("insert", edges, times)) if row is None else self.apply_row(row)

    def delete(self, edges: Iterable[Any]) -> Receipt:
        """Delete edges, and keep their vertices. In a multigraph, (u, v, w) takes up to w off a weight, and (u, v) 1.

        An edge that is not there is skipped. An edge costs one update of the spanning forest.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.delete([("b", "a")])
        >>> graph.vertex_count, graph.edge_count
        (3, 1)
        """
        row = one_row(True, edges)
        return self.apply(edge_update("delete", edges)) if row is None else self.apply_row(row)

    def links_up(self, rows: Iterable[Any], times: Any = None) -> Receipt:
        """In a graph of links, bring up (id, u, v) or (id, u, v, capacity). A link costs about as much as an edge.

        A repeat only renews the link in a window. A known id with other ends or another capacity is moved.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("east", "a", "b", 10), ("west", "a", "b", 2.5), ("east", "a", "b", 10)])
        >>> network.mincut().value
        12.5
        """
        return self.apply(links_up_update(rows, times))

    def links_down(self, ids: Iterable[Any]) -> Receipt:
        """In a graph of links, take links down, and keep their vertices. An id that is not up is skipped.

        A link costs about as much as an edge.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("east", "a", "b"), ("west", "a", "b")])
        >>> network.links_down(["east", "east"])
        >>> network.bridges().links
        ['west']
        """
        return self.apply(links_down_update(ids))

    def replace(self, edges: Iterable[Any], times: Any = None) -> Receipt:
        """Make the graph's edges exactly these, in one step. Vertices and watches stay.

        The rows are those of `insert`, or in a graph of links those of `links_up`. It is linear in the old and the new
        edges, and only those that differ reach the spanning forest.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.replace([("a", "b")])
        >>> graph.vertex_count, graph.edge_count
        (3, 1)
        """
        return self.apply(replacement(edges, times, self._graph_type))

    def add_vertices(self, names: Iterable[Any]) -> Receipt:
        """Create vertices without edges, in O(1) each.

        >>> graph.add_vertices(["a", "b"])
        >>> graph.stats().components
        2
        """
        return self.apply(vertex_update("add_vertices", names))

    def remove_vertices(self, names: Iterable[Any]) -> Receipt:
        """Remove vertices with their edges, at the cost of deleting those.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.remove_vertices(["a"])
        >>> graph.vertex_count, graph.edge_count
        (2, 1)
        """
        return self.apply(vertex_update("remove_vertices", names))

    def set_window(self, length: Any, drop_isolated: bool = False, max_jump: Any = None) -> Receipt:
        """Let every edge expire `length` of event time after it was last seen: seconds, "30m", "7d" or a timedelta.

        With `drop_isolated`, a vertex goes when its last edge expires. An event more than `max_jump` ahead of the clock
        is refused. A length of None lifts the window. Starting one is linear in the edges.

        >>> graph.set_window("1h", max_jump="1d")
        >>> graph.insert([("a", "b"), ("b", "c")], times=[0, 3600])
        >>> graph.edge_count
        1
        """
        return self.apply(window_change(length, bool(drop_isolated), max_jump))

    def advance(self, time: Any) -> Receipt:
        """Move event time on to `time`, so that edges expire while no new ones arrive. It costs their deletion.

        >>> graph.set_window(60)
        >>> graph.insert([("a", "b")], times=0)
        >>> graph.advance(60)
        >>> graph.edge_count
        0
        """
        return self.apply(Advance(moment(time)))

    def reset_clock(self, time: Any) -> Receipt:
        """Set the clock to `time`, also backwards or past `max_jump`. What was seen after it counts as seen then.

        Edges that have expired stay gone. Going back is linear in the window's events.

        >>> graph.set_window(60)
        >>> graph.insert([("a", "b")], times=9000)
        >>> graph.reset_clock(100)
        >>> graph.clock, graph.edge_count
        (100.0, 1)
        """
        return self.apply(ResetClock(moment(time)))

    def batch(self) -> "OpenBatch":
        """Gather updates in a `with` block. On leaving, they apply in order as one step and one entry, or not at all.

        An exception in the block discards them. They cost no more than they do one by one, and one round trip.

        >>> with graph.batch() as batch:
        ...     batch.insert([("a", "b"), ("b", "c")])
        ...     batch.delete([("a", "b")])
        >>> graph.edge_count
        1
        """
        return OpenBatch(self)


class Recorder(UpdateMethods[None]):
    """Keeps the updates that it is given, safe from later writes to the caller's arrays. Its length counts rows."""

    def __init__(self, kind: GraphType | None = None) -> None:
        self._graph_type = kind
        self._changes: list[Change] = []
        self._rows: list[Row] = []
        self._size = 0

    def __len__(self) -> int:
        return self._size + len(self._rows)

    def apply(self, change: Change) -> None:
        self._gather()
        self._changes += map(_copied, steps_of(change))
        self._size += max(row_count(change), 1)

    def apply_row(self, row: Row) -> None:
        self._rows.append(row)

    def change(self) -> Change:
        """Return all that was recorded as one change, which may be empty."""
        self._gather()
        return batch_of(self._changes)

    def _gather(self) -> None:
        if self._rows:
            self._changes, self._rows, self._size = [*self._changes, rows_update(self._rows)], [], len(self)


class OpenBatch(Recorder):
    """What `batch()` returns. After the block, `position` is what the graph returned for it."""

    def __init__(self, graph: UpdateMethods[Any]) -> None:
        super().__init__(graph._graph_type)
        self.position: Any = None
        self._graph = graph
        self._is_open = False

    def apply(self, change: Change) -> None:
        self._check_open()
        super().apply(change)

    def apply_row(self, row: Row) -> None:
        self._check_open()
        self._rows.append(row)

    def __enter__(self) -> Self:
        Recorder.__init__(self, self._graph_type)
        self._is_open = True
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        self._leave(kind is None)
        if isinstance(self.position, Coroutine):
            self.position.close()
            raise TypeError("nothing was sent: the batch of an AsyncClient needs `async with`")

    async def __aenter__(self) -> Self:
        return self.__enter__()

    async def __aexit__(self, kind: object, *exception: object) -> None:
        self._leave(kind is None)
        if isawaitable(self.position):
            self.position = await self.position

    def _leave(self, succeeded: bool) -> None:
        self._is_open = False
        self.position = self._graph.apply(Batch(steps_of(self.change()))) if succeeded else None

    def _check_open(self) -> None:
        if not self._is_open:
            raise ValueError("a batch takes updates only inside its block: `with graph.batch() as batch:`")


def _copied(step: Change) -> Change:
    if isinstance(step, Replace):
        return replace(step, rows=_copied_update(step.rows))
    return _copied_update(step) if isinstance(step, Update) else step


def _copied_update(update: Update) -> Update:
    return replace(update, codes=update.codes.copy(), weights=deepcopy(update.weights), times=deepcopy(update.times))
