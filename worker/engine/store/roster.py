"""Vertices in name order: integers first, then strings."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, kernel

_FEW = 64  # up to so many items are inserted by copying the slices between them
Section = tuple[NDArray[Any], NDArray[Any]]  # vertex numbers, and their names in order


class Roster(NamedTuple):
    """Some vertices in name order. Its arrays are never written to, so an answer may keep them."""

    members: Indices  # vertex numbers
    names: NDArray[Any]  # of the members: int64 if all the graph's names are integers, else objects
    rank: Indices  # by vertex number: its place in `members`, or NONE

    def only(self, kept: Flags) -> "Roster":
        """Return the roster of the members that are flagged."""
        if kept.all():
            return self
        members = self.members[kept]
        return Roster(members, self.names[kept], _ranks(members, len(self.rank)))

    def merged(self, boundary: int, integers: Section, texts: Section, dtype: type, limit: int) -> "Roster":
        """Return a roster with more vertices. Here the strings start at place `boundary`.

        Each new name costs a binary search. The old ones are copied, and not compared with each other.
        """
        members = self.members
        names: NDArray[Any] = self.names.astype(dtype, copy=False)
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
