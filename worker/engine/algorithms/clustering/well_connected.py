"""Splitting pieces into groups whose minimum cut is above log10 of their own size, keeping as many vertices as it can.

Invariant: each group has a proved `strength`, a lower bound on its minimum cut, which is enough for its size. Two
groups with a weight of w between them make one whose strength is the least of w and their own.

1. The largest groups of the hierarchy that are strong enough are taken. A piece that is well connected so stays whole.
2. Loose vertices join those groups while these stay strong enough, the firmest first.
3. Both steps are repeated on the vertices that are left, and then on chunks of them of 9,999, 999 and 99 vertices.
4. What is still loose is gathered into small groups, from the leaves inwards.

That is one hierarchy for each digit of the number of vertices, and one more, on less of the graph each time.
"""

import numpy as np

from cutstream.worker.engine.algorithms.clustering.attaching import root_of
from cutstream.worker.engine.algorithms.clustering.chunks import grow_chunks
from cutstream.worker.engine.algorithms.clustering.levels import UNLIMITED
from cutstream.worker.engine.algorithms.clustering.nesting import nest_groups
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, Records, kernel, wide
from cutstream.worker.engine.store.view import View, arcs_of, degrees_within, target, weight

_GROUP = np.dtype([("strength", np.int64), ("size", np.int64), ("pull", np.int64), ("place", np.int64)])
_FEW = (30, 9, 5, 3)  # the last chunks, for decimal weights, of which one may be too light even for a pair
_JOIN, _PAIR, _MERGE = range(3)  # a loose vertex joins a group; or also another loose one; or any two groups merge


def split_well_connected(view: View, members: Indices, piece: Indices, unit: int, min_size: int) -> Indices:
    """Return, by vertex number, a vertex that stands for its group. A weight of `unit` counts as 1."""
    split = _Split(view, members, piece, unit, min_size)
    chunk_sizes = [10**digits - 1 for digits in range(max(len(str(split.largest)) - 1, 2), 1, -1)]
    for most in (None, None, *chunk_sizes):
        split.take_strong_groups(most)
    split.pair_up()
    for most in _FEW if unit > 1 else ():
        split.take_strong_groups(most)
    split.gather(split.in_groups_under(100), _MERGE)
    split.dissolve_small_groups()
    return split.leader


class _Split:
    """`leader` is a union-find forest whose roots have the records in `groups`.

    `loose` lists the vertices that are in no group, `open` labels just those by piece, and `degrees` are among them.
    """

    def __init__(self, view: View, members: Indices, piece: Indices, unit: int, min_size: int) -> None:
        self.view, self.members, self.piece, self.unit, self.min_size = view, members, piece, unit, min_size
        self.largest = int(np.bincount(piece.take(members)).max(initial=1))
        self.needed = (unit * np.log10(np.arange(2 * self.largest + 1).clip(1))).astype(np.int64) + 1  # by size
        self.leader, self.groups = np.arange(len(piece), dtype=Index), np.zeros(len(piece), _GROUP)
        self.groups["place"][members] = np.arange(len(members))
        self._loosen(members)
        self.loose, self.open, self.degrees = members, piece.copy(), degrees_within(view, members, piece)

    def by_degree(self) -> Indices:
        return self.loose.take(np.argsort(-self.degrees.take(self.loose), kind="stable"))

    def in_groups_under(self, size: int) -> Indices:
        """Return the vertices of the smaller groups. Afterwards every member leads straight to its root."""
        while not np.array_equal(above := self.leader.take(self.leader), self.leader):
            self.leader = above
        sizes = self.groups["size"].take(self.leader.take(self.members))
        return self.members[(sizes > 1) & (sizes < size)]

    def take_strong_groups(self, most: int | None) -> None:
        """Take them from among the loose vertices, or from chunks of `most` of those, and let others join them."""
        vertices, piece, degrees = self.loose[self.degrees.take(self.loose) > 0], self.open, self.degrees
        if most is not None:
            piece = grow_chunks(*self.view, self.by_degree()[: len(vertices)], piece, most)
            degrees = degrees_within(self.view, vertices, piece)
        nesting = nest_groups(
            self.view, vertices, piece, degrees, int(self.needed[min(most or self.largest, self.largest)])
        )
        is_strong = (nesting.levels >= self.needed.take(nesting.sizes)) & (nesting.sizes >= self.min_size)
        before = self.degrees.copy()
        self._close(_take(*nesting, is_strong, vertices, self.leader, self.groups))
        for digits in range(len(str(self.largest)) - 1, 0, -1):
            floor = digits * self.unit + 1
            near = self.loose[before.take(self.loose) - self.degrees.take(self.loose) >= floor]
            self.gather(near, _JOIN, floor)
            self._close(near[self.leader.take(near) != near])

    def pair_up(self) -> None:
        self.gather(self.by_degree()[::-1].copy(), _PAIR)
        self._close(self.loose[self.groups["size"].take(self.leader.take(self.loose)) > 1])

    def gather(self, order: Indices, mode: int, floor: int = 0) -> None:
        _gather(*self.view, order, self.piece, self.leader, self.groups, self.needed, mode, floor)

    def dissolve_small_groups(self) -> None:
        """Their vertices may still find room in a larger one."""
        vertices = self.in_groups_under(self.min_size)
        self._loosen(vertices)
        self.gather(vertices, _JOIN)

    def _loosen(self, vertices: Indices) -> None:
        self.leader[vertices] = vertices
        self.groups["strength"][vertices], self.groups["size"][vertices] = UNLIMITED, 1

    def _close(self, grouped: Indices) -> None:
        _remove(*self.view, grouped, self.open, self.degrees)
        self.loose = self.loose[self.open.take(self.loose) != NONE]


@kernel
def _remove(
    rows: Records, targets: Indices, arc_edges: Indices, weights: Longs, gone: Indices, piece: Indices, degrees: Longs
) -> None:
    for vertex in gone:
        label, piece[vertex] = piece[vertex], NONE
        for arc in arcs_of(rows, vertex):
            degrees[target(targets, arc)] -= weight(arc_edges, weights, arc) * (piece[target(targets, arc)] == label)


@kernel
def _take(
    innermost: Indices,
    parents: Indices,
    levels: Longs,
    sizes: Indices,
    is_strong: Flags,
    loose: Indices,
    leader: Indices,
    groups: Records,
) -> Indices:
    """Make a group of each strong one that lies in no other. Return their vertices."""
    taken, first = np.empty(len(parents), Index), np.empty(len(parents), Index)
    for group in range(len(parents)):
        above = NONE if parents[group] == NONE else taken[parents[group]]
        taken[group], first[group] = group if above == NONE and is_strong[group] else above, NONE
    grouped, count = np.empty(len(loose), Index), 0
    for place in range(len(loose)):
        vertex, group = loose[place], NONE if innermost[place] == NONE else taken[innermost[place]]
        if group == NONE:
            continue
        if first[group] == NONE:
            first[group], groups[vertex].strength, groups[vertex].size = vertex, levels[group], sizes[group]
        leader[vertex], grouped[count], count = first[group], vertex, count + 1
    return grouped[:count]


@kernel
def _gather(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    order: Indices,
    piece: Indices,
    leader: Indices,
    groups: Records,
    needed: Longs,
    mode: int,
    floor: int,
) -> None:
    """Merge each vertex's group with a neighbouring one, if that leaves it strong enough, and at least `floor`.

    The strongest union is chosen, then the smallest, which spares room, then the first among the members. Afterwards
    the vertices of `order` lead straight to their roots.
    """
    near = np.empty(len(piece) + 1, Index)
    for vertex in order:
        own, count = root_of(leader, wide(vertex)), 0
        if groups[own].size > 1 and mode != _MERGE:
            continue
        for arc in arcs_of(rows, vertex):
            if piece[target(targets, arc)] == piece[vertex]:
                near[count] = other = root_of(leader, target(targets, arc))
                count += groups[other].pull == 0
                groups[other].pull += weight(arc_edges, weights, arc)
        best, most = NONE, 0
        for other in near[:count]:
            group = groups[other]
            strength, group.pull = min(group.pull, group.strength, groups[own].strength), 0
            if other == own or (mode == _JOIN and group.size == 1):
                continue
            if strength < max(floor, needed[group.size + groups[own].size], most):
                continue
            if strength > most or (group.size, group.place) < (groups[best].size, groups[best].place):
                best, most = other, strength
        if best != NONE:
            leader[own], groups[best].strength = best, most
            groups[best].size += groups[own].size
    for vertex in order:
        leader[vertex] = root_of(leader, wide(vertex))
