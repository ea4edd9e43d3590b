"""Reading cuts off a cactus.

A walk from node 0 lays the vertices out in a row, so that one side of every cut is a stretch of it. A tree edge gives
one stretch. A cycle gives a list of marks, and the stretch between any two of them is a cut. Laying out takes linear
time, and listing a cut takes the time to sort its smaller side.
"""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain

from cutstream.protocol.model.names import Name, name_order, sorted_names

Nodes = list[list[Name]]


def sides(nodes: Nodes, tree_edges: list[tuple[int, int]], cycles: list[list[int]]) -> Iterator[list[Name]]:
    """Yield the smaller side of every cut that the cactus shows, each cut once."""
    row, rings = _lay_out(nodes, tree_edges, cycles)
    wholes = {(marks[0], marks[-1]) for marks in rings}
    for marks in rings:
        for i in range(len(marks) - 1):
            for j in range(i + 1, len(marks)):
                # An empty node between two cycles shows one cut as a step of the upper and the whole of the lower.
                if len(marks) == 2 or j > i + 1 or (marks[i], marks[j]) not in wholes:
                    yield _smaller_side(row, marks[i], marks[j])


def most_balanced_side(nodes: Nodes, tree_edges: list[tuple[int, int]], cycles: list[list[int]]) -> list[Name]:
    """Return the largest smaller side of a cut that the cactus shows. Without a cut, a smallest of several nodes."""
    row, rings = _lay_out(nodes, tree_edges, cycles)
    if not rings:
        parts = map(sorted_names, nodes if len(nodes) > 1 else [])
        return min(parts, key=lambda part: (len(part), name_order(part[0])), default=[])
    stretches = _nearest_to_half(rings, len(row))
    return _smaller_side(row, *min(stretches, key=lambda ends: abs(2 * (ends[1] - ends[0]) - len(row))))


def _nearest_to_half(rings: list[list[int]], size: int) -> Iterator[tuple[int, int]]:
    """Yield, for each mark, the stretches from it that are just below and just above half of `size`."""
    for marks in rings:
        for i in range(len(marks) - 1):
            j = bisect_left(marks, marks[i] + size // 2, i + 1, len(marks) - 1)
            yield marks[i], marks[j]
            if j > i + 1:
                yield marks[i], marks[j - 1]


def _lay_out(
    nodes: Nodes, tree_edges: list[tuple[int, int]], cycles: list[list[int]]
) -> tuple[list[Name], list[list[int]]]:
    """Return the row of vertices, which starts with the smallest, and the marks of each tree edge and cycle."""
    rings = [*map(list, tree_edges), *cycles]  # a tree edge is a ring of two
    if not rings:
        return [], []
    rings_at: list[list[int]] = [[] for _ in nodes]
    for index, ring in enumerate(rings):
        for node in ring:
            rings_at[node].append(index)
    smallest = min(chain.from_iterable(nodes), key=name_order)
    root = next(index for index, node in enumerate(nodes) if smallest in node)
    row: list[Name] = []
    marks: list[list[int]] = [[] for _ in rings]
    pending: list[tuple[int | None, int | None]] = [(root, None)]  # (node, its ring); (None, ring) ends the ring
    while pending:
        at, reached_by = pending.pop()
        if reached_by is not None:
            marks[reached_by].append(len(row))
        if at is None:
            continue
        row += nodes[at]
        for index in rings_at[at]:
            if index != reached_by:
                ring = rings[index]
                turn = ring.index(at)
                pending.append((None, index))
                pending += [(node, index) for node in ring[turn + 1 :] + ring[:turn]]
    return row, marks


def _smaller_side(row: list[Name], start: int, stop: int) -> list[Name]:
    """No stretch holds the smallest name, so a tie goes to the rest of the row."""
    return sorted_names(row[start:stop] if 2 * (stop - start) < len(row) else row[:start] + row[stop:])
