"""The three types of graph, and the messages for an update that was meant for another type."""

from enum import IntEnum

WEIGHT_IN_SIMPLE_GRAPH = "an edge has a weight, but the graph is simple; create it with multigraph=True (--multigraph)"
EDGES_IN_GRAPH_OF_LINKS = (
    "the graph is one of links, so it takes links_up and links_down in place of insert and delete, "
    "and rows of (id, u, v) or (id, u, v, capacity) (--id, --capacity)"
)
LINKS_IN_OTHER_GRAPH = "the update names links, but the graph is not one of links; create it with links=True (--id)"


class GraphType(IntEnum):
    """What a graph's edges are. A graph keeps its type for life, and Redis stores the type by these numbers."""

    SIMPLE = 0  # a pair of vertices is joined or not
    MULTIGRAPH = 1  # a pair has a weight, to which each insert adds
    LINKS = 2  # each edge has an id and a capacity, and several may join one pair

    @classmethod
    def stated(cls, multigraph: bool | None, links: bool | None) -> "GraphType | None":
        """Return the type that a caller's two flags ask for, or None if they leave it open. `links` takes priority."""
        return cls.LINKS if links else None if multigraph is None else cls(int(multigraph))


def type_mismatch(stored: int, stated: int | None = None) -> str:
    """Return the message for a sender who `stated` another type than the one that is `stored` for the graph."""
    if stored == GraphType.LINKS:
        return "the graph is one of links, as its first update fixed; ask for links=True (--id), or use another graph"
    if stated == GraphType.LINKS:
        actual = "a multigraph" if stored else "simple"
        return f"the graph is {actual}, as its first update fixed, so links=True (--id, --capacity) needs another graph"
    if stored:
        return "the graph is a multigraph, but multigraph=False was asked for; leave that out, or use another graph"
    return "the graph is simple, as its first update fixed, so multigraph=True (--multigraph) needs another graph"
