"""Listing the minimum cuts that a cactus stands for.

A cactus is a small graph whose nodes are sets of vertices. Removing one of its tree edges, or two edges of one of its
cycles, splits the vertices as a minimum cut does.

A depth-first walk of the cactus lays all vertices out in a row, so that one side of every cut is a stretch of that
row. The positions at which the walk crosses a cycle's edges are that cycle's *marks*, and the stretch between any two
of them is a cut. A tree edge is treated as a cycle of two nodes; the code calls either a *ring*. Laying out takes
linear time, and listing a cut takes the time to sort its smaller side.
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
                # Where an empty node joins two cycles, one cut appears in both: as one step of the upper cycle, and as
                # the whole of the lower one. It is listed for the lower one only.
                if len(marks) == 2 or j > i + 1 or (marks[i], marks[j]) not in wholes:
                    yield _smaller_side(row, marks[i], marks[j])


def most_balanced_side(nodes: Nodes, tree_edges: list[tuple[int, int]], cycles: list[list[int]]) -> list[Name]:
    """Return the smaller side of the cut that splits the vertices most evenly.

    The cactus of a disconnected graph has a node for each component and no edges. Its smallest node is returned.
    """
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
    """Return the stretch or the rest of the row, whichever is shorter. On a tie, the rest has the smallest name."""
    return sorted_names(row[start:stop] if 2 * (stop - start) < len(row) else row[:start] + row[stop:])
