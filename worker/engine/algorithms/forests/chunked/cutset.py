"""A cutset structure on chunked Euler tours (after Kejlberg-Rasmussen et al., ESA 2016, arXiv 1507.05944).

It keeps a graph G and a forest F that the caller chooses. Each tree of F has a cyclic list of its vertices and of every
arc of G at them. The two arcs of an edge of F are spliced, which makes the list an Euler tour. Every operation is
deterministic and O(√m log m) in the worst case, where m is the room for edges and vertices. The authors' further
speed-up by word-level parallelism is not implemented.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.balanced.cutset import FittedCutset
from cutstream.worker.engine.algorithms.forests.balanced.tours import (
    Tours,
    connects,
    cut,
    ends_of,
    link,
    list_tour,
    new_tours,
    tree_of,
)
from cutstream.worker.engine.algorithms.forests.chunked.chunks import (
    Chunks,
    add_arcs,
    leaving_arc,
    new_chunks,
    number_of,
    remove_arcs,
    splice,
)
from cutstream.worker.engine.compiling.jit import NONE, Flags, Indices, Records, implements, wide


class ChunkedArrays(NamedTuple):
    lists: Chunks
    tours: Tours  # F alone, so that a tree can be listed without its non-tree arcs
    present: Flags


class ChunkedCutset(FittedCutset):
    """The cutset structure of forest="chunked"."""

    def _empty(self) -> ChunkedArrays:
        return empty_cutset(len(self.store.rows), self.store.edges)


def empty_cutset(vertices: int, edges: Records) -> ChunkedArrays:
    """Return a structure without edges. It reads the ends of each edge from the fields `u` and `v` of `edges`."""
    return ChunkedArrays(new_chunks(vertices, len(edges)), new_tours(vertices, edges), np.zeros(len(edges), np.bool_))


@implements(operations.insert_G, ChunkedArrays)
def _insert_G(cutset: ChunkedArrays, edge: int) -> None:
    u, v = ends_of(cutset.tours.edges, edge)
    add_arcs(cutset.lists, edge, u, v)
    cutset.present[edge] = True


@implements(operations.insert_F, ChunkedArrays)
def _insert_F(cutset: ChunkedArrays, edge: int) -> bool:
    joins = connects(cutset.tours, 0, edge)
    if joins:
        link(cutset.tours, edge, 0)
        splice(cutset.lists, edge)
    return joins


@implements(operations.delete_F, ChunkedArrays)
def _delete_F(cutset: ChunkedArrays, edge: int) -> bool:
    was_there = cutset.tours.pair_of[edge] != NONE
    if was_there:
        cut(cutset.tours, edge)
        splice(cutset.lists, edge)
    return bool(was_there)


@implements(operations.delete_G, ChunkedArrays)
def _delete_G(cutset: ChunkedArrays, edge: int) -> None:
    _delete_F(cutset, edge)
    remove_arcs(cutset.lists, edge)
    cutset.present[edge] = False


@implements(operations.find_cutedge, ChunkedArrays)
def _find_cutedge(cutset: ChunkedArrays, vertex: int) -> int:
    lists, items = cutset.lists, cutset.lists.items
    item = lists.first_vertex + vertex
    if number_of(lists, item):
        return leaving_arc(lists, number_of(lists, item)) >> 1  # NONE stays NONE
    chunk = items[item].chunk
    for _ in range(lists.chunks[chunk].count):
        if item < lists.first_vertex and items[item ^ 1].chunk != chunk:
            return item >> 1
        item = wide(items[item].next)
    return NONE


@implements(operations.connected, ChunkedArrays)
def _connected(cutset: ChunkedArrays, first: int, second: int) -> bool:
    return tree_of(cutset.tours, 0, first) == tree_of(cutset.tours, 0, second)


@implements(operations.list_tree, ChunkedArrays)
def _list_tree(cutset: ChunkedArrays, vertex: int, vertices: Indices, edges: Indices) -> int:
    return list_tour(cutset.tours, vertex, vertices, edges)
