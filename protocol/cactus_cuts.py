"""Reading cuts off a cactus."""

from collections.abc import Iterator

from cutstream.protocol.names import Name


def sides(nodes: list[list[Name]], tree_edges: list[tuple[int, int]], cycles: list[list[int]]) -> Iterator[list[Name]]:
    """Yield the smaller side of every cut that the cactus shows, each cut once."""
    raise NotImplementedError


def most_balanced_side(
    nodes: list[list[Name]], tree_edges: list[tuple[int, int]], cycles: list[list[int]]
) -> list[Name]:
    """Return the largest smaller side of a cut that the cactus shows."""
    raise NotImplementedError
