"""The links of a graph of links. The store holds each pair's summed capacity, and this says which links make it up.

A link that is in the graph has a positive capacity. It is either *usable*, and then its capacity is part of an edge in
the store, or it is *suspended* by a mark, and then only this table knows of it.

Invariant: each usable link is in the doubly linked list of its edge, whose length is `counts[edge]`. Every operation
costs O(1) for each link.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, kernel, sized_by
from cutstream.worker.engine.store.adjacency import Store, Undo
from cutstream.worker.engine.store.names import Names

_LINK = np.dtype(
    (np.record, [("capacity", np.int64), ("edge", Index), ("before", Index), ("after", Index)]), align=True
)


class Links:
    """The table of links.

    Attributes:
        ids: The number of each link's id. The other attributes and methods know a link by that number.
        counts: By edge, the number of its usable links. It is never empty, since kernels take that for no weights.
        suspended: The two vertex numbers of each suspended link.
    """

    def __init__(self, store: Store) -> None:
        self.ids = Names()
        self.counts: Longs = np.zeros(1, np.int64)
        self.suspended: dict[int, tuple[int, int]] = {}
        self._store = store
        self._links: Records = np.zeros(0, _LINK)
        self._firsts: Indices = np.zeros(0, Index)  # by edge: the first link of its list, if it has one
        self._suspended_at: dict[int, set[int]] = {}  # by vertex; after a MemoryError it may hold other links too
        self._suspended_capacity = np.zeros(1, np.int64)

    @property
    def capacities(self) -> Longs:
        """Each link's capacity, which is 0 if it is not in the graph. It is a view, which the next update may write."""
        capacities: Longs = self._links["capacity"]
        return capacities

    @property
    def edges(self) -> Indices:
        """The edge of each link that is in the graph, or NONE if it is suspended. It is a view too."""
        edges: Indices = self._links["edge"]
        return edges

    @property
    def suspended_capacity(self) -> int:
        """The sum of the capacities of the suspended links."""
        return self._suspended_capacity.item()

    def reserve(self, limit: int) -> None:
        """Make room for link numbers below `limit`."""
        self._links = grown(self._links, limit)

    def up(self) -> Indices:
        """Return all links that are in the graph, whether usable or suspended."""
        return np.flatnonzero(self.capacities[: self.ids.limit]).astype(Index)

    def present(self, links: Indices) -> Indices:
        """Return those of `links` that are in the graph. NONE is not."""
        links = links.compress(links != NONE)
        return links.compress(self.capacities[links] > 0)

    def usable(self, links: Indices) -> Indices:
        """Return those of `links` that are in the graph and not suspended."""
        links = self.present(links)
        return links.compress(self.edges[links] != NONE)

    def ends(self, links: Indices) -> Indices:
        """Return the vertex numbers of links that are in the graph, with shape (m, 2) and the smaller one first."""
        edges = self.edges[links]
        if not self.suspended:
            return self._store.ends(edges)
        ends, is_suspended = np.empty((len(links), 2), Index), edges == NONE
        ends[~is_suspended] = self._store.ends(edges[~is_suspended])
        ends[is_suspended] = np.reshape(list(map(self.suspended.__getitem__, links[is_suspended].tolist())), (-1, 2))
        return ends

    def on(self, edges: Indices) -> Indices:
        """Return the usable links of `edges`, edge by edge."""
        found = np.empty(self.counts.take(edges).sum(), Index)
        _list(self._links, self._firsts, np.ascontiguousarray(edges, Index), found)
        return found

    def suspended_at(self, vertices: Iterable[int]) -> Indices:
        """Return the suspended links that have an end among `vertices`, each once."""
        listed = ((vertex, link) for vertex in vertices for link in self._suspended_at.get(vertex, ()))
        return np.array(sorted({link for vertex, link in listed if vertex in self.suspended.get(link, ())}), Index)

    def put(self, links: Indices, edges: Indices, capacities: Longs, ends: Indices, undo: Undo) -> None:
        """Give distinct links new edges and capacities.

        A capacity of 0 takes a link out of the graph. Otherwise the edge NONE suspends it, between its row of `ends`.
        """
        limit = int(edges.max(initial=0)) + 1
        self.counts, self._firsts = grown(self.counts, limit), grown(self._firsts, limit)
        old_edges, old_capacities = self.edges[links], self.capacities[links]
        suspending = (edges == NONE) & (capacities > 0)
        before, after = {}, {}
        if self.suspended or suspending.any():
            before = {link: self.suspended[link] for link in links[(old_edges == NONE) & (old_capacities > 0)].tolist()}
            after = dict(zip(links[suspending].tolist(), map(tuple, np.sort(ends[suspending]).tolist()), strict=True))
        undo.append(partial(self._put, links, old_edges, old_capacities, after, before))
        self._put(links, edges, capacities, before, after)

    def rescale(self, times: int, divisor: int) -> None:
        """Give all capacities another unit, in place."""
        for array in (self.capacities, self._suspended_capacity):
            array *= times
            array //= divisor

    def _put(
        self,
        links: Indices,
        edges: Indices,
        capacities: Longs,
        released: dict[int, tuple[int, int]],
        suspended: dict[int, tuple[int, int]],
    ) -> None:
        _move(self._links, self._firsts, self.counts, self._suspended_capacity, links, edges, capacities)
        for link, ends in released.items():
            self.suspended.pop(link, None)
            for vertex in ends:
                self._suspended_at.get(vertex, set()).discard(link)
                if not self._suspended_at.get(vertex):
                    self._suspended_at.pop(vertex, None)
        for link, ends in suspended.items():
            for vertex in ends:
                self._suspended_at.setdefault(vertex, set()).add(link)
            self.suspended[link] = ends


@sized_by("links")
@kernel
def _move(
    table: Records,
    firsts: Indices,
    counts: Longs,
    suspended_capacity: Longs,
    links: Indices,
    edges: Indices,
    capacities: Longs,
) -> None:
    """Take each link out of the list of its old edge, and put it at the front of the list of its new one."""
    for row in range(len(links)):
        link = table[links[row]]
        if link.edge == NONE:
            suspended_capacity[0] -= link.capacity
        elif link.capacity:
            counts[link.edge] -= 1
            if link.before == NONE:
                firsts[link.edge] = link.after
            else:
                table[link.before].after = link.after
            if link.after != NONE:
                table[link.after].before = link.before
        link.capacity, link.edge = capacities[row], edges[row]
        if link.edge == NONE:
            suspended_capacity[0] += link.capacity
        elif link.capacity:
            link.before, link.after = NONE, firsts[link.edge] if counts[link.edge] else NONE
            if link.after != NONE:
                table[link.after].before = links[row]
            firsts[link.edge] = links[row]
            counts[link.edge] += 1


@sized_by("edges")
@kernel
def _list(table: Records, firsts: Indices, edges: Indices, found: Indices) -> None:
    """Fill `found` with the links in the list of each edge."""
    count = 0
    for edge in edges:
        link = firsts[edge]
        while link != NONE:
            found[count] = link
            count += 1
            link = table[link].after
