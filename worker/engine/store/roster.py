"""A roster is a list of vertices in the order of their names: integers first, and then strings.

Queries number their vertices by it, so that answers come out sorted and do not depend on the order of the updates.
"""

from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, kernel

_FEW = 64  # up to so many items are inserted by copying the slices between them
NameArray: TypeAlias = NDArray[Any]  # of int64, or of objects
Section: TypeAlias = tuple[NDArray[np.integer], NameArray]  # vertex numbers, and their names in rising order


class Roster(NamedTuple):
    """Some vertices in name order. Its arrays are never written to, so an answer may keep them.

    Attributes:
        members: Their vertex numbers.
        names: Their names, as int64 if all the graph's names are integers, and otherwise as objects.
        rank: For each vertex number, its index in `members`, or NONE.
    """

    members: Indices
    names: NameArray
    rank: Indices

    def only(self, kept: Flags) -> "Roster":
        """Return the roster of the members that are flagged."""
        if kept.all():
            return self
        members = self.members[kept]
        return Roster(members, self.names[kept], _ranks(members, len(self.rank)))

    def merged(self, boundary: int, integers: Section, texts: Section, dtype: type, limit: int) -> "Roster":
        """Return a roster with more vertices. Each costs a binary search, and the old ones are only copied.

        Args:
            boundary: The index at which the strings start in this roster.
            integers: The new vertices whose names are integers.
            texts: The new vertices whose names are strings.
            dtype: The type of the new array of names.
            limit: A bound on all vertex numbers.
        """
        members = self.members
        names: NameArray = self.names.astype(dtype, copy=False)
        for (numbers, new), start, stop in ((texts, boundary, len(names)), (integers, 0, boundary)):
            if len(numbers):
                places = start + names[start:stop].searchsorted(new)
                members = _inserted(members, places, numbers.astype(Index))
                names = _inserted(names, places, new.astype(dtype, copy=False))
        return Roster(members, names, _ranks(members, limit))


NOBODY = Roster(np.zeros(0, Index), np.zeros(0, np.int64), np.zeros(0, Index))


def _inserted(array: NDArray[Any], places: NDArray[Any], items: NDArray[Any]) -> NDArray[Any]:
    if len(array) == 0:
        return items
    if len(items) > _FEW:
        return np.insert(array, places, items)
    pieces = [array[: places[0]]]
    for at, (start, stop) in enumerate(pairwise([*places.tolist(), len(array)])):
        pieces += items[at : at + 1], array[start:stop]
    return np.concatenate(pieces)


@kernel
def _ranks(members: Indices, limit: int) -> Indices:
    rank = filled(limit, NONE)
    for place in range(len(members)):
        rank[members[place]] = place
    return rank
