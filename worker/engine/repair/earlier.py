"""What a repair starts from: the earlier solution, the changes since then, and working space."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.repair.journal import Changes
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.roster import NOBODY, Roster

Space = TypeVar("Space")


class Scratch:
    """Working arrays that all repairs of one graph share, so that no repair allocates or clears an item a vertex.

    A repair must leave such an array as it found it, or else tell its own marks from older ones by a counter.
    """

    def __init__(self) -> None:
        self._spaces: dict[Callable[[int], Any], tuple[int, Any]] = {}
        self._piece = NOBODY, NOBODY.rank

    def space(self, make: Callable[[int], Space], vertices: int) -> Space:
        """Return the arrays that `make(size)` made, for a size of at least `vertices`. They are made only once."""
        kept = self._spaces.get(make)
        if kept is None or kept[0] < vertices:
            size = vertices + vertices // 4 + 16
            kept = self._spaces[make] = size, make(size)
        space: Space = kept[1]
        return space

    def piece(self, roster: Roster) -> Indices:
        """Return, by vertex number, 0 for the roster's members and NONE for the rest. Do not write to it."""
        if self._piece[0] is not roster:
            self._piece = roster, np.minimum(roster.rank, 0)
        return self._piece[1]


class Earlier(NamedTuple):
    """The last solution to the same query.

    Attributes:
        solution: Whatever the kind's `solve` or `repair` returned.
        roster: The vertices of the scope at that time, whose places the solution refers to.
        changes: The pairs that were inserted and deleted since. A listed pair may weigh the same as before, for
            example if a what-if hides it, so a repair reads the present weights from the scope.
        scratch: The graph's working arrays.
    """

    solution: Any
    roster: Roster
    changes: Changes
    scratch: Scratch

    def has_members_of(self, scope: Scope) -> bool:
        """Tell whether `scope` has the same vertex numbers at the same places. Their names may still differ."""
        return scope.roster is self.roster or np.array_equal(scope.members, self.roster.members)

    def has_names_of(self, scope: Scope) -> bool:
        """Like `has_members_of`, and also rule out that a new vertex has taken the number of one that has left."""
        now, then = scope.roster, self.roster
        return now is then or (self.has_members_of(scope) and np.array_equal(now.names, then.names))


def budget_for(scope: Scope) -> int:
    """Return the number of arcs that a repair may look at, which is about half of those in the scope."""
    members = len(scope.members)
    return 1024 + 4 * members + scope.core.store.edge_count * members // (len(scope.roster.rank) or 1)
