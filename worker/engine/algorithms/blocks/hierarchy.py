"""Finding the cohesive blocks for every k, each inside those for a lower k.

The work is a list of *pieces*: sets of vertices in which the blocks for some `least` k, or a higher one, are still to
be found. The first pieces are the biconnected components. Each round copies all pieces side by side into one graph,
peels each to its core for `least`, and examines them. A piece with a cut of fewer vertices is split there, with the cut
on both sides, as Wen, Qin, Lin, Zhang and Chang do it. Any other piece is a block, and is searched for tighter ones.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.blocks.biconnected import VertexSets, biconnected_components
from cutstream.worker.engine.algorithms.blocks.vertex_cuts import examine
from cutstream.worker.engine.algorithms.subgraph import Subgraph, view_from_edges
from cutstream.worker.engine.compiling.arrays import bucketed, filled, with_room
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, kernel
from cutstream.worker.engine.store.view import peel


class Blocks(NamedTuple):
    """Distinct blocks, each after its parent."""

    sets: VertexSets
    levels: Indices  # for each block: its vertex connectivity, which is the largest k for which it is a block
    parents: Longs  # for each block: the index of the smallest larger one that was found around it, or NONE


class _Pieces(NamedTuple):
    """Sets of the nodes of one round's graph, in which a vertex has a node for each piece that held it."""

    sets: VertexSets
    least: Longs  # for each piece: the least k that is sought in it
    parents: Longs  # for each piece: the index of the smallest block around it, or NONE


def cohesive_blocks(size: int, ends: Indices, k: int | None = None) -> Blocks:
    """Return the blocks for `k`, or for every k, of the simple graph with these edges on the vertices below `size`."""
    found, pieces = _from_components(size, ends, k)
    blocks, count, vertex_of = [found], len(found.levels), np.arange(size, dtype=Index)
    while len(pieces.least):
        (sets, least, parents), ends = _cores_side_by_side(len(vertex_of), ends, pieces)
        if not len(least):
            break
        vertex_of = vertex_of.take(sets.vertices)
        levels, parts, origins = examine(ends, sets.starts, least)
        is_block = levels != NONE
        found = Blocks(VertexSets(vertex_of, sets.starts).only(is_block), levels[is_block], parents[is_block])
        blocks.append(found)
        least = np.where(is_block, levels + 1, least).take(origins)
        parents = np.where(is_block, count + is_block.cumsum() - 1, parents).take(origins)
        goes_on = (parts.sizes > least) & (True if k is None else ~is_block.take(origins))
        pieces, count = _Pieces(parts.only(goes_on), least[goes_on], parents[goes_on]), count + len(found.levels)
    columns = zip(*((part.sets.vertices, part.sets.sizes, part.levels, part.parents) for part in blocks), strict=True)
    vertices, sizes, levels, parents = map(np.concatenate, columns)
    return Blocks(VertexSets.of(vertices, sizes), levels, parents)


def _from_components(size: int, ends: Indices, k: int | None) -> tuple[Blocks, _Pieces]:
    """Return the wanted blocks whose connectivity is 1, and the biconnected components in which the others lie."""
    components, parts, component_of = biconnected_components(Subgraph.from_edges(size, ends))
    is_piece = parts.sizes > 2
    is_whole = is_piece & (parts.sizes == components.sizes.take(component_of))
    is_block = (components.sizes > 1) & (k in (None, 1))
    is_block[component_of[is_whole]] = False
    is_piece = is_whole if k == 1 else is_piece
    parents = np.where(is_block, is_block.cumsum() - 1, NONE).take(component_of[is_piece])
    count = np.count_nonzero(is_block)
    found = Blocks(components.only(is_block), np.ones(count, Index), np.full(count, NONE))
    return found, _Pieces(parts.only(is_piece), np.full(len(parents), max(k or 2, 2)), parents)


def _cores_side_by_side(size: int, ends: Indices, pieces: _Pieces) -> tuple[_Pieces, Indices]:
    """Peel each piece to its core for `least`, and drop those that vanish. Return them, and the edges of their copies.

    In those edges, node i is the copy of the i-th item in the pieces' sets.
    """
    degrees = np.bincount(ends.ravel(), minlength=size).take(ends)
    is_turned = degrees[:, 0] > degrees[:, 1]
    tails, heads = np.where(is_turned, ends[:, 1], ends[:, 0]), np.where(is_turned, ends[:, 0], ends[:, 1])
    (nodes, starts), sizes = pieces.sets, pieces.sets.sizes
    ends = _copy_edges(size, tails, heads, nodes, starts)
    view, labels = view_from_edges(len(nodes), ends), np.zeros(len(nodes), Index)
    spare = view.rows["degree"] - pieces.least.repeat(sizes)
    kept = peel(*view, np.arange(len(nodes), dtype=Index), labels, spare, 0)
    labels[kept] = np.arange(len(kept), dtype=Index)
    ends, sizes = labels.take(ends), np.diff(kept.searchsorted(starts))
    stays = sizes > 0
    cores = _Pieces(VertexSets.of(nodes.take(kept), sizes[stays]), pieces.least[stays], pieces.parents[stays])
    return cores, ends.compress((ends[:, 0] != NONE) & (ends[:, 1] != NONE), axis=0)


@kernel
def _copy_edges(size: int, tails: Indices, heads: Indices, nodes: Indices, starts: Longs) -> Indices:
    """Return the edges inside each set, as pairs of indices into `nodes`.

    An edge is read only at its tail, which is the end of lower degree. So a hub that lies in many sets costs little.
    """
    heads, first_edges = bucketed(heads, tails, size)
    copy_of, ends, length = filled(size, NONE), np.empty(2 * len(heads), Index), 0
    for index in range(len(starts) - 1):
        for copy in range(starts[index], starts[index + 1]):
            copy_of[nodes[copy]] = copy
        for copy in range(starts[index], starts[index + 1]):
            onward = heads[first_edges[nodes[copy]] : first_edges[nodes[copy] + 1]]
            ends = with_room(ends, length + 2 * len(onward))
            for head in onward:
                ends[length], ends[length + 1] = copy, copy_of[head]
                length += 2 * (copy_of[head] >= starts[index])
    return ends[:length].reshape(-1, 2)
