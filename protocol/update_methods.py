"""All the update methods in one class, and the batch that gathers several updates into one.

Each method is defined and documented with its update, in `protocol/ops`.
"""

from collections.abc import Coroutine
from inspect import isawaitable
from typing import Any, Self

from cutstream.protocol.model.changes import Batch, Bundle, Call, steps_of
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.rows import Row
from cutstream.protocol.model.steps import Change
from cutstream.protocol.ops import Receipt as Receipt
from cutstream.protocol.ops.attributes import AttributeMethods
from cutstream.protocol.ops.edges import EdgeMethods
from cutstream.protocol.ops.marks import MarkMethods
from cutstream.protocol.ops.window import WindowMethods


class UpdateMethods(EdgeMethods[Receipt], WindowMethods[Receipt], AttributeMethods[Receipt], MarkMethods[Receipt]):
    """The updates of every graph, client and batch. A subclass has only to define `apply`."""

    def batch(self) -> "OpenBatch":
        """Gather updates in a `with` block. When the block ends, they apply in order as one change, or not at all.

        An exception in the block discards them. They cost no more than they do one by one, and through a client they
        are one entry of the log and one round trip.

        Returns:
            An object with the same update methods. After the block, its `position` is the entry's position in the log.

        >>> with graph.batch() as batch:
        ...     batch.insert([("a", "b"), ("b", "c")])
        ...     batch.delete([("a", "b")])
        >>> graph.edge_count
        1
        """
        return OpenBatch(self)


class Recorder(UpdateMethods[None]):
    """Collects updates in place of applying them. Its length is the number of rows that it holds.

    It copies what it is given, so the caller may write to its arrays again. `graph_type` is that of the graph for which
    the updates are meant, if it is known.
    """

    def __init__(self, graph_type: GraphType | None = None) -> None:
        self._graph_type = graph_type
        self._calls: list[Call] = []
        self._further_rows = 0  # beyond one for each call

    def __len__(self) -> int:
        return len(self._calls) + self._further_rows

    def apply(self, change: Change) -> None:
        self._calls.append(change.detached())
        self._further_rows += max(change.row_count() - 1, 0)

    def apply_row(self, row: Row) -> None:
        self._calls.append(row)

    def change(self) -> Change:
        """Return all that was recorded as one change, which may be empty."""
        return Bundle.of(self._calls).as_one_change()


class OpenBatch(Recorder):
    """What `batch()` returns: a recorder that hands its updates to the graph when its `with` block ends."""

    def __init__(self, graph: UpdateMethods[Any]) -> None:
        super().__init__(graph._graph_type)
        self.position: Any = None  # what the graph's `apply` returned
        self._graph = graph
        self._is_open = False

    def apply(self, change: Change) -> None:
        self._check_open()
        super().apply(change)

    def apply_row(self, row: Row) -> None:
        self._check_open()
        self._calls.append(row)

    def __enter__(self) -> Self:
        self._calls, self._further_rows, self._is_open = [], 0, True
        return self

    def __exit__(self, error_type: object, *exception: object) -> None:
        self._leave(succeeded=error_type is None)
        if isinstance(self.position, Coroutine):
            self.position.close()
            raise TypeError("nothing was sent: the batch of an AsyncClient needs `async with`")

    async def __aenter__(self) -> Self:
        return self.__enter__()

    async def __aexit__(self, error_type: object, *exception: object) -> None:
        self._leave(succeeded=error_type is None)
        if isawaitable(self.position):
            self.position = await self.position

    def _leave(self, succeeded: bool) -> None:
        """Even one step goes as a Batch, since a client would split a very large plain update into several entries."""
        self._is_open = False
        self.position = self._graph.apply(Batch(steps_of(self.change()))) if succeeded else None

    def _check_open(self) -> None:
        if not self._is_open:
            raise ValueError("a batch takes updates only inside its block: `with graph.batch() as batch:`")
