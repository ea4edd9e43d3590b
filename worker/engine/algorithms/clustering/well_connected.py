"""Splitting clusters into *well-connected* groups, whose minimum cut is above log10 of their own size.

It aims to keep as many vertices as it can in such groups. Each group has a proved *strength*, a lower bound on its
minimum cut, which is enough for its size. Two groups with a weight of w between them make one whose strength is the
least of w and their own two. A vertex that is in no group yet is *loose*.

1. The largest k-edge-connected subgraphs that are strong enough become groups. So a well-connected cluster stays whole.
2. Loose vertices join those groups while these stay strong enough, those with the heaviest connections first.
3. Both steps are repeated on the vertices that are left, and then on chunks of them of 9,999, 999 and 99 vertices.
4. What is still loose is gathered into small groups, starting with the vertices of least degree.

That takes one tree of groups (see `nesting`) for each digit of the number of vertices, and one more, each time on less
of the graph.
"""

import numpy as np

from cutstream.worker.engine.algorithms.clustering.chunks import grow_chunks
from cutstream.worker.engine.algorithms.clustering.levels import UNLIMITED
from cutstream.worker.engine.algorithms.clustering.nesting import nest_groups
from cutstream.worker.engine.compiling import union_find
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, Records, kernel, wide
from cutstream.worker.engine.compiling.union_find import leader
from cutstream.worker.engine.store.view import View, arcs_of, degrees_within, target, weight

# For each leader of a group: its strength; scratch space for the weight into it; and its index among the members.
_GROUP = np.dtype([("strength", np.int64), ("pull", np.int64), ("place", np.int64)])
_SMALL_CHUNKS = (30, 9, 5, 3)  # further sizes for decimal weights, where an edge may be too light even for a pair
# What `_gather` may do: a loose vertex joins a group; or it may also join another loose one; or any two groups merge.
_JOIN, _PAIR, _MERGE = range(3)


def split_well_connected(view: View, members: Indices, piece: Indices, unit: int, min_size: int) -> Indices:
    """Return, by vertex number, a vertex that stands for its group. A vertex that is in no group stands for itself.

    Each piece is a cluster. A weight of `unit` counts as 1, and a group has at least `min_size` vertices.
    """
    split = _Split(view, members, piece, unit, min_size)
    chunk_sizes = [10**digits - 1 for digits in range(max(len(str(split.largest)) - 1, 2), 1, -1)]
    for most in (None, None, *chunk_sizes):
        split.take_strong_groups(most)
    split.pair_up()
    for most in _SMALL_CHUNKS if unit > 1 else ():
        split.take_strong_groups(most)
    split.gather(split.in_groups_under(100), _MERGE)
    split.dissolve_small_groups()
    return _leaders(split.sets, np.arange(len(piece), dtype=Index))


class _Split:
    """The groups so far. `sets` is a union-find of the vertices, whose leaders have the records in `groups`.

    `loose` lists the vertices that are in no group, `open` labels just those by their piece, and `degrees` are their
    degrees among each other. `needed` gives, for each size, the strength that a group of that size must have.
    """

    def __init__(self, view: View, members: Indices, piece: Indices, unit: int, min_size: int) -> None:
        self.view, self.members, self.piece, self.unit, self.min_size = view, members, piece, unit, min_size
        self.largest = int(np.bincount(piece.take(members)).max(initial=1))
        self.needed = (unit * np.log10(np.arange(2 * self.largest + 1).clip(1))).astype(np.int64) + 1
        self.sets, self.groups = np.full(len(piece), -1, Index), np.zeros(len(piece), _GROUP)
        self.groups["place"][members] = np.arange(len(members))
        self._loosen(members)
        self.loose, self.open, self.degrees = members, piece.copy(), degrees_within(view, members, piece)

    def by_degree(self) -> Indices:
        """Return the loose vertices by falling degree."""
        return self.loose.take(np.argsort(-self.degrees.take(self.loose), kind="stable"))

    def in_groups_under(self, size: int) -> Indices:
        """Return the vertices of the groups that have fewer than `size` vertices."""
        sizes = self._group_sizes(self.members)
        return self.members[(sizes > 1) & (sizes < size)]

    def take_strong_groups(self, most: int | None) -> None:
        """Do steps 1 and 2 on the loose vertices, which are first divided into chunks of `most` if that is given."""
        vertices, piece, degrees = self.loose[self.degrees.take(self.loose) > 0], self.open, self.degrees
        if most is not None:
            piece = grow_chunks(self.view, self.by_degree()[: len(vertices)], piece, most)
            degrees = degrees_within(self.view, vertices, piece)
        nesting = nest_groups(
            self.view, vertices, piece, degrees, int(self.needed[min(most or self.largest, self.largest)])
        )
        is_strong = (nesting.levels >= self.needed.take(nesting.sizes)) & (nesting.sizes >= self.min_size)
        before = self.degrees.copy()
        self._close(
            _take(nesting.innermost, nesting.parents, nesting.levels, is_strong, vertices, self.sets, self.groups)
        )
        for digits in range(len(str(self.largest)) - 1, 0, -1):
            floor = digits * self.unit + 1
            near = self.loose[before.take(self.loose) - self.degrees.take(self.loose) >= floor]
            self.gather(near, _JOIN, floor)
            self._close(near[self._group_sizes(near) > 1])

    def pair_up(self) -> None:
        """Do step 4."""
        self.gather(self.by_degree()[::-1].copy(), _PAIR)
        self._close(self.loose[self._group_sizes(self.loose) > 1])

    def gather(self, order: Indices, mode: int, floor: int = 0) -> None:
        _gather(self.view, order, self.piece, self.sets, self.groups, self.needed, mode, floor)

    def dissolve_small_groups(self) -> None:
        """Dissolve the groups below `min_size`. Their vertices join a larger group where that is possible."""
        vertices = self.in_groups_under(self.min_size)
        self._loosen(vertices)
        self.gather(vertices, _JOIN)

    def _loosen(self, vertices: Indices) -> None:
        """Make each of `vertices`, which are a union of whole groups, a set of its own."""
        self.sets[vertices], self.groups["strength"][vertices] = -1, UNLIMITED

    def _group_sizes(self, vertices: Indices) -> Indices:
        return -self.sets.take(_leaders(self.sets, vertices))

    def _close(self, grouped: Indices) -> None:
        """Remove vertices that have just joined a group from the loose ones."""
        _remove(*self.view, grouped, self.open, self.degrees)
        self.loose = self.loose[self.open.take(self.loose) != NONE]


@kernel
def _leaders(sets: Indices, vertices: Indices) -> Indices:
    leaders = np.empty(len(vertices), Index)
    for at in range(len(vertices)):
        leaders[at] = leader(sets, wide(vertices[at]))
    return leaders


@kernel
def _remove(
    rows: Records, targets: Indices, arc_edges: Indices, weights: Longs, gone: Indices, piece: Indices, degrees: Longs
) -> None:
    """Take the vertices `gone` out of their pieces, and lower the degrees of their neighbours."""
    for vertex in gone:
        label, piece[vertex] = piece[vertex], NONE
        for arc in arcs_of(rows, vertex):
            degrees[target(targets, arc)] -= weight(arc_edges, weights, arc) * (piece[target(targets, arc)] == label)


@kernel
def _take(
    innermost: Indices,
    parents: Indices,
    levels: Longs,
    is_strong: Flags,
    loose: Indices,
    sets: Indices,
    groups: Records,
) -> Indices:
    """Make a group of each strong subgraph of a `Nesting` that lies in no other strong one. Return their vertices."""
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
            first[group], groups[vertex].strength = vertex, levels[group]
        else:
            union_find.merge_into(sets, wide(first[group]), wide(vertex))
        grouped[count], count = vertex, count + 1
    return grouped[:count]


@kernel
def _gather(
    view: View,
    order: Indices,
    piece: Indices,
    sets: Indices,
    groups: Records,
    needed: Longs,
    mode: int,
    floor: int,
) -> None:
    """Merge the group of each vertex of `order` with a neighbouring one, where the union is strong enough for its size.

    The union must also be at least as strong as `floor`. The strongest union is chosen; of equal ones the smallest,
    which leaves most room to grow; and then the one whose leader comes first among the members.
    """
    rows, targets, arc_edges, weights = view
    near = np.empty(len(piece) + 1, Index)
    for vertex in order:
        own, count = leader(sets, wide(vertex)), 0
        own_size = union_find.size(sets, own)
        if own_size > 1 and mode != _MERGE:
            continue
        for arc in arcs_of(rows, vertex):
            if piece[target(targets, arc)] == piece[vertex]:
                near[count] = other = leader(sets, target(targets, arc))
                count += groups[other].pull == 0
                groups[other].pull += weight(arc_edges, weights, arc)
        best, most, best_size = NONE, 0, 0
        for other in near[:count]:
            group, size = groups[other], union_find.size(sets, wide(other))
            strength, group.pull = min(group.pull, group.strength, groups[own].strength), 0
            if other == own or (mode == _JOIN and size == 1):
                continue
            if strength < max(floor, needed[size + own_size], most):
                continue
            if strength > most or (size, group.place) < (best_size, groups[best].place):
                best, most, best_size = other, strength, size
        if best != NONE:
            union_find.merge_into(sets, best, own)
            groups[best].strength = most
