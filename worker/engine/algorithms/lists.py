"""Many short lists of integers in two arrays, which kernels can read (compressed sparse rows)."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.arrays import bucketed
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices, Longs, kernel


class Lists(NamedTuple):
    """Lists of integers, stored one after the other. List i is items[starts[i] : starts[i + 1]]."""

    starts: Longs
    items: Indices

    @classmethod
    def of_sizes(cls, sizes: Longs | Indices | Flags, items: Indices) -> "Lists":
        """Divide the items into lists of these sizes."""
        starts = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=starts[1:])
        return cls(starts, np.ascontiguousarray(items, Index))

    @classmethod
    def empty(cls, count: int) -> "Lists":
        """Return so many empty lists."""
        return cls(np.zeros(count + 1, np.int64), np.zeros(0, Index))

    @classmethod
    def concatenated(cls, parts: "list[Lists]") -> "Lists":
        """Return the lists of all parts, in turn."""
        sizes = np.concatenate([part.sizes for part in parts])
        return cls.of_sizes(sizes, np.concatenate([part.items for part in parts]))

    @property
    def sizes(self) -> Longs:
        return np.diff(self.starts)

    @property
    def owners(self) -> Longs:
        """For each item, the index of its list."""
        return np.arange(len(self.starts) - 1).repeat(self.sizes)

    def at(self, index: int) -> Indices:
        """Return one list."""
        return self.items[self.starts[index] : self.starts[index + 1]]

    def of(self, indices: Indices) -> Indices:
        """Return the items of these lists, one list after the other."""
        return self.gathered(Lists(np.array([0, len(indices)]), indices)).items

    def first(self, count: int) -> "Lists":
        """Return the first `count` lists, without copying them."""
        return Lists(self.starts[: count + 1], self.items[: self.starts[count]])

    def only(self, kept: Flags) -> "Lists":
        """Return the same lists with only the items that are flagged."""
        return Lists(np.append(0, kept.cumsum()).take(self.starts), self.items[kept])

    def gathered(self, chosen: "Lists") -> "Lists":
        """Replace each item of `chosen` by all items of the list that it is the index of."""
        sizes = self.sizes.take(chosen.items)
        starts = np.append(0, sizes.cumsum())
        positions = np.arange(starts[-1]) + (self.starts.take(chosen.items) - starts[:-1]).repeat(sizes)
        return Lists(starts.take(chosen.starts), self.items.take(positions))

    def joined(self, other: "Lists") -> "Lists":
        """Append to each list the one of `other` that has the same index."""
        if len(other.items) == 0:
            return self
        order = np.concatenate([self.owners, other.owners]).argsort(kind="stable")
        return Lists(self.starts + other.starts, np.concatenate([self.items, other.items]).take(order))

    def transposed(self, count: int) -> "Lists":
        """Return for each number below `count` the indices of the lists that hold it."""
        owners, starts = _sort_owners(self.owners.astype(Index), self.items, count)
        return Lists(starts, owners)


@kernel
def _sort_owners(owners: Indices, items: Indices, count: int) -> tuple[Indices, Longs]:
    return bucketed(owners, items, count)
