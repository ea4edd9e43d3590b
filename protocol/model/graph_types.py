"""The three kinds of graph, and which changes each of them takes."""

from enum import IntEnum

from cutstream.protocol.model.changes import Change, Replace, Step, steps_of
from cutstream.protocol.model.updates import WEIGHT_IN_SIMPLE_GRAPH, Update

EDGES_IN_GRAPH_OF_LINKS = (
    "the graph is one of links, so it takes links_up and links_down in place of insert and delete, "
    "and rows of (id, u, v) or (id, u, v, capacity) (--id, --capacity)"
)
LINKS_IN_OTHER_GRAPH = "the update names links, but the graph is not one of links; create it with links=True (--id)"


class GraphType(IntEnum):
    """The first two equal the values of `multigraph`."""

    SIMPLE = 0
    MULTIGRAPH = 1
    LINKS = 2

    @classmethod
    def stated(cls, multigraph: bool | None, links: bool | None) -> "GraphType | None":
        """Return the kind that two flags ask for, if they do. Links may be parallel, so `links` settles it."""
        return cls.LINKS if links else None if multigraph is None else cls(int(multigraph))


def fitting_types(change: Change) -> list[GraphType]:
    """Return the kinds of graph that take `change`."""
    return [kind for kind in GraphType if not any(_misfit(step, kind) for step in steps_of(change))]


def check_graph_type(change: Change, kind: GraphType) -> None:
    """Raise ValueError unless a graph of `kind` takes `change`."""
    for step in steps_of(change):
        if reason := _misfit(step, kind):
            raise ValueError(reason)


def type_mismatch(stored: int, stated: int | None = None) -> str:
    """Say that the graph is of another kind than a sender expects."""
    if stored == GraphType.LINKS:
        return "the graph is one of links, as its first update fixed; ask for links=True (--id), or use another graph"
    if stated == GraphType.LINKS:
        kind = "a multigraph" if stored else "simple"
        return f"the graph is {kind}, as its first update fixed, so links=True (--id, --capacity) needs another graph"
    if stored:
        return "the graph is a multigraph, but multigraph=False was asked for; leave that out, or use another graph"
    return "the graph is simple, as its first update fixed, so multigraph=True (--multigraph) needs another graph"


def _misfit(step: Step, kind: GraphType) -> str | None:
    if isinstance(step, Replace):
        return None if step.either and kind == GraphType.LINKS else _misfit(step.rows, kind)
    if not isinstance(step, Update) or step.codes.ndim == 1 or not len(step):
        return None
    if kind == GraphType.LINKS:
        return EDGES_IN_GRAPH_OF_LINKS if step.ids is None else None
    if step.ids is not None:
        return LINKS_IN_OTHER_GRAPH
    return WEIGHT_IN_SIMPLE_GRAPH if step.weights is not None and kind == GraphType.SIMPLE else None
