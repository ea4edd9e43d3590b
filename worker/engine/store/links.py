"""Named links. The store holds each pair's summed capacity, and this says which links make it up.

Invariant: a link that is up is in the doubly linked list of its edge, whose length is `counts[edge]`. Every operation
is O(1) a link.
"""

from functools import partial

import numpy as np

from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, kernel
from cutstream.worker.engine.store.adjacency import Undo
from cutstream.worker.engine.store.names import Names

_LINK = np.dtype([("capacity", np.int64), ("edge", Index), ("before", Index), ("after", Index)], align=True)


class Links:
    """A link's number is that of its id in `ids`. One that is down has capacity 0."""

    def __init__(self) -> None:
        self.ids = Names()
        self.counts: Longs = np.zeros(1, np.int64)  # by edge; never empty, which would mean no weights
        self._links: Records = np.zeros(0, _LINK)
        self._firsts: Indices = np.zeros(0, Index)  # by edge, if it has links

    @property
    def capacities(self) -> Longs:
        """By link, as a view."""
        return self._links["capacity"]  # type: ignore[no-any-return]

    @property
    def edges(self) -> Indices:
        """By link that is up, as a view."""
        return self._links["edge"]  # type: ignore[no-any-return]

    def reserve(self, limit: int) -> None:
        self._links = grown(self._links, limit)

    def up(self) -> Indices:
        """Return the links that are up."""
        return np.flatnonzero(self.capacities[: self.ids.limit]).astype(Index)

    def on(self, edges: Indices) -> Indices:
        """Return the links of `edges`, edge by edge."""
        found = np.empty(self.counts.take(edges).sum(), Index)
        _list(self._links, self._firsts, np.ascontiguousarray(edges, Index), found)
        return found

    def put(self, links: Indices, edges: Indices, capacities: Longs, undo: Undo) -> None:
        """Move distinct links to `edges`, or with capacity 0 take them down."""
        limit = int(edges.max(initial=0)) + 1
        self.counts, self._firsts = grown(self.counts, limit), grown(self._firsts, limit)
        undo.append(partial(self._put, links, self.edges[links], self.capacities[links]))
        self._put(links, edges, capacities)

    def _put(self, links: Indices, edges: Indices, capacities: Longs) -> None:
        _move(self._links, self._firsts, self.counts, links, edges, capacities)


@kernel
def _move(table: Records, firsts: Indices, counts: Longs, links: Indices, edges: Indices, capacities: Longs) -> None:
    for row in range(len(links)):
        link = table[links[row]]
        if link.capacity:
            counts[link.edge] -= 1
            if link.before == NONE:
                firsts[link.edge] = link.after
            else:
                table[link.before].after = link.after
            if link.after != NONE:
                table[link.after].before = link.before
        link.capacity, link.edge = capacities[row], edges[row]
        if link.capacity:
            link.before, link.after = NONE, firsts[link.edge] if counts[link.edge] else NONE
            if link.after != NONE:
                table[link.after].before = links[row]
            firsts[link.edge] = links[row]
            counts[link.edge] += 1


@kernel
def _list(table: Records, firsts: Indices, edges: Indices, found: Indices) -> None:
    count = 0
    for edge in edges:
        link = firsts[edge]
        while link != NONE:
            found[count] = link
            count += 1
            link = table[link].after
