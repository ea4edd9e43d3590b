"""The base classes of everything that changes a graph.

A *change* is an update in its checked form: its arguments are valid, although a particular graph may still refuse it.
It is either one *step*, or a batch of steps. The files in `protocol/ops` define which steps there are.
"""

from typing import Self

from cutstream.protocol.model.graph_types import GraphType


class Change:
    """A checked update, which a graph applies whole or not at all."""

    __slots__ = ()

    def row_count(self) -> int:
        """Count the edges, links and vertices that the change names."""
        return 0

    def is_empty(self) -> bool:
        """Tell whether the change does nothing to any graph, so that it need not be sent."""
        return False

    def refusal(self, graph_type: GraphType) -> str | None:
        """Return the reason why a graph of this type does not take the change, or None if it does."""
        return None

    def detached(self) -> Self:
        """Return an equal change that shares no array with the caller, who may write to its arrays again."""
        return self


class Step(Change):
    """A change that is not a batch. `op` is its name on the wire."""

    __slots__ = ()
    op: str


def fitting_types(change: Change) -> list[GraphType]:
    """Return the types of graph that take `change`."""
    return [graph_type for graph_type in GraphType if change.refusal(graph_type) is None]


def check_graph_type(change: Change, graph_type: GraphType) -> None:
    """Raise ValueError unless a graph of this type takes `change`."""
    if reason := change.refusal(graph_type):
        raise ValueError(reason)
