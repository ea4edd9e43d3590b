"""Solutions for cuts, and how they are read off a contraction of the scope.

A solution refers to a vertex by its place: its index among the scope's vertices. A contraction merges vertices into
nodes, so that the cut solver gets a small graph. It may hide the *trivial* cuts, which have a single vertex on one
side. Those are recovered here from the degrees.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import CactusArrays, all_minimum_cuts, minimum_cut
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, kernel
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.view import View, arcs_of, target, weight


class Edges(NamedTuple):
    """Rows of two places, and the weight of each row."""

    ends: Indices
    weights: Longs

    def between(self, labels: Indices | Flags) -> "Edges":
        """Return the edges whose ends have different labels."""
        at_ends = labels.take(self.ends)
        rows = np.flatnonzero(at_ends[:, 0] != at_ends[:, 1])
        return Edges(self.ends.take(rows, axis=0), self.weights.take(rows))


NO_EDGES = Edges(np.zeros((0, 2), Index), np.zeros(0, np.int64))


class Skeleton(NamedTuple):
    """A contraction that keeps all light cuts: every cut that splits one of its nodes weighs at least `floor`."""

    contracted: Contracted
    floor: int


class Apart(NamedTuple):
    """The solution for a scope that is disconnected or has under two vertices: each place's component, from 0."""

    components: Indices
    number: int

    @classmethod
    def of(cls, scope: Scope) -> "Apart":
        components = np.zeros(len(scope), Index) if scope.components is None else scope.components
        return cls(components, int(components.max(initial=-1)) + 1)


class Cut(NamedTuple):
    """One minimum cut. `side` flags the places on one side. `skeleton` is kept for repairs, as the graph was then."""

    value: int
    side: Flags
    edges: Edges
    skeleton: Skeleton | None = None


class AllCuts(NamedTuple):
    """All minimum cuts. `edges` are those that lie in at least one of them, and `skeleton` is as in `Cut`."""

    cactus: CactusArrays
    edges: Edges
    skeleton: Skeleton | None = None


def cut_around(scope: Scope, side: Flags) -> Cut:
    """Return the cut between the flagged places and the others. Neither side may be empty."""
    _, _, ends, weights = scope.contracted_to(side.astype(Index))
    return Cut(int(weights.sum()), side, Edges(ends, weights))


def one_cut(scope: Scope, contracted: Contracted | None) -> Cut:
    """Return a minimum cut of a connected scope.

    The contraction must keep one if the minimum cut is below the least degree. Otherwise the weakest vertex is one.
    """
    weakest = int(scope.member_degrees.argmin())
    if contracted is not None:
        nodes, node_of, ends, weights = contracted
        found = minimum_cut(nodes, node_of.take(ends), weights, int(scope.member_degrees[weakest]))
        if found is not None:
            side = found[1].take(node_of)
            return Cut(int(found[0]), side, Edges(ends, weights).between(side))
    side = np.zeros(len(scope), bool)
    side[weakest] = True
    return cut_around(scope, side)


def all_cuts(scope: Scope, contracted: Contracted) -> AllCuts:
    """Return all minimum cuts of a connected scope, from a contraction that keeps the non-trivial ones."""
    cactus = all_minimum_cuts(contracted, scope.member_degrees)
    edges = Edges(contracted.ends, contracted.weights).between(cactus.node_of)
    if contracted.nodes < len(scope):
        ends, weights = _edges_of_leaves(
            scope.view, scope.members, scope.roster.rank, scope.member_degrees, contracted.node_of, cactus.value
        )
        if len(ends):
            edges = Edges(np.concatenate([edges.ends, ends]), np.concatenate([edges.weights, weights]))
    return AllCuts(cactus, edges)


@kernel
def _edges_of_leaves(
    view: View, members: Indices, rank: Indices, degrees: Longs, node_of: Indices, value: int
) -> tuple[Indices, Longs]:
    """Return the edges of the trivial minimum cuts that lie inside a node, and so are missing from the contraction."""
    rows, targets, arc_edges, weights = view
    room = 0
    for place in range(len(members)):
        if degrees[place] == value:
            room += rows[members[place]].degree
    ends, amounts, count = np.empty((room, 2), Index), np.empty(room, np.int64), 0
    for place in range(len(members)):
        if degrees[place] == value:
            for arc in arcs_of(rows, members[place]):
                other = rank[target(targets, arc)]
                if other != NONE and node_of[other] == node_of[place] and (place < other or degrees[other] != value):
                    ends[count, 0], ends[count, 1], amounts[count] = place, other, weight(arc_edges, weights, arc)
                    count += 1
    return ends[:count], amounts[:count]
