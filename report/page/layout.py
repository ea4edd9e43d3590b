"""Where the circles of a picture go: a small graph by stress majorization, and loose circles in rows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cutstream.report.page.folding import Folded

Floats = NDArray[np.float64]

WIDTH = 960
_TALLEST = 600
_MARGIN = 44
_GAP = 9.0  # the least room between two circles
_EDGE = 46.0  # the length of an edge between two rims, where there is room
_STIFFNESS = 8.0  # of a line, against the pull of a pair that no line joins
_ROUNDS = 150


@dataclass
class Placed:
    """Centres (n, 2) and radii in a picture that is `WIDTH` wide. `scale` is below 1 if they were shrunk to fit."""

    centres: Floats
    radii: Floats
    height: float
    scale: float = 1.0


def radii_for(sizes: list[int], largest: float) -> Floats:
    """Return radii whose areas follow `sizes`, but for a floor that keeps small circles visible, and unequal."""
    most = max(*sizes, 1)
    scaled = min(largest, 9 * math.sqrt(most)) * np.sqrt(np.array(sizes) / most)
    floor = np.minimum(4.5 + 1.2 * np.log2(np.maximum(sizes, 1)), 14)
    return np.where(np.array(sizes) == 0, 3.5, np.maximum(scaled, floor))


def place_cactus(cactus: Folded) -> Placed:
    """Lay out a connected cactus so that cycles are round, no circles overlap, and the long way is across."""
    radii = radii_for([shape.size for shape in cactus.shapes], 66)
    distances = _distances(radii, cactus.tree_edges, cactus.cycles)
    return _settled(_radial(cactus, distances), radii, distances, cactus.lines())


def place_graph(sizes: list[int], edges: list[tuple[int, int]]) -> Placed:
    """Lay out any small connected graph likewise, starting from classical scaling."""
    radii = radii_for(sizes, 66)
    distances = _distances(radii, edges, [])
    return _settled(scaled_classically(distances), radii, distances, edges)


def scaled_classically(distances: Floats) -> Floats:
    """Return a first layout, from the two largest eigenvectors."""
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(centring @ distances**2 @ centring / -2)
    turns = np.arange(len(distances))
    apart = np.column_stack([np.cos(turns), np.sin(turns)])  # twins would start on one spot
    return np.asarray(vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + apart)


def _settled(centres: Floats, radii: Floats, distances: Floats, lines: list[tuple[int, int]]) -> Placed:
    centres = untangled(relaxed(centres, distances, lines), radii)
    centres -= centres.mean(axis=0)
    centres = centres @ np.linalg.svd(centres)[2].T
    return _fitted(-centres if centres[0, 0] > 0 else centres, radii)


def _distances(radii: Floats, edges: list[tuple[int, int]], cycles: list[list[int]]) -> Floats:
    """Return how far apart every two shapes would like to be: along edges, and straight across a cycle."""
    count = len(radii)
    distances = np.full((count, count), np.inf)
    crowd = np.zeros(count)  # the rim that a shape's neighbours need
    for first, second in Folded([], edges, cycles).lines():
        crowd[first] += 2 * min(radii[second], 16) + 2 * _GAP
        crowd[second] += 2 * min(radii[first], 16) + 2 * _GAP
    reach = np.maximum(radii + _EDGE / 2, crowd / (2 * math.pi))
    for first, second in edges:
        distances[first, second] = distances[second, first] = reach[first] + reach[second]
    for cycle in cycles:
        room = reach[cycle] - (_EDGE / 4 if len(cycle) > 8 else 0)
        along = np.cumsum(2 * room) - room
        rim = 2 * room.sum()
        chords = rim / math.pi * np.sin(math.pi * np.abs(along[:, None] - along) / rim)
        distances[np.ix_(cycle, cycle)] = np.maximum(chords, room[:, None] + room)
    np.fill_diagonal(distances, 0)
    for via in range(count):
        np.minimum(distances, distances[:, via, None] + distances[via], out=distances)
    return distances


def _radial(cactus: Folded, distances: Floats) -> Floats:
    """Return a first layout without crossings: each branch has its own wedge around the root."""
    count = len(distances)
    children: list[list[int]] = [[] for _ in range(count)]
    for parent, *members in [*map(list, cactus.tree_edges), *cactus.cycles]:
        children[parent] += members
    leaves = np.ones(count)
    for shape in reversed(range(count)):
        leaves[shape] = max(1, leaves[children[shape]].sum())
    start = np.zeros(count)
    for shape in range(count):
        start[children[shape]] = start[shape] + np.cumsum(leaves[children[shape]]) - leaves[children[shape]]
    angles = 2 * math.pi * (start + leaves / 2) / leaves[0] + 0.02 * np.sin(np.arange(count))  # off any straight line
    return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) * distances[0, :, None])


def relaxed(centres: Floats, distances: Floats, lines: list[tuple[int, int]]) -> Floats:
    """Move the centres towards their `distances`, those along `lines` above all."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    for first, second in lines:
        weights[first, second] = weights[second, first] = _STIFFNESS * weights[first, second]
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        offsets, lengths = _offsets(centres)
        centres = solve @ np.einsum("ij,ijk->ik", weights * distances / lengths, offsets)
    return centres


def untangled(centres: Floats, radii: Floats, gap: float = _GAP) -> Floats:
    """Push circles apart until there is a `gap` between any two."""
    needed = radii[:, None] + radii + gap
    np.fill_diagonal(needed, 0)
    share = radii**2 / (radii[:, None] ** 2 + radii**2)  # the smaller circle gives way
    for _ in range(_ROUNDS):
        offsets, lengths = _offsets(centres)
        if (needed - lengths).max() < 0.05:
            break
        centres = centres + 0.6 * np.einsum("ij,ijk->ik", share * np.maximum(needed - lengths, 0) / lengths, offsets)
    return centres


def _offsets(centres: Floats) -> tuple[Floats, Floats]:
    offsets = centres[:, None] - centres
    return offsets, np.maximum(np.hypot(offsets[..., 0], offsets[..., 1]), 1e-6)


def _fitted(centres: Floats, radii: Floats) -> Placed:
    """Scale a layout into the picture. One that has room to spare is spread out more than it is enlarged."""

    def extent(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
        return (centres - radii[:, None]).min(axis=0), (centres + radii[:, None]).max(axis=0)

    least, most = extent(centres, radii)
    scale = min(1.9, (WIDTH - 4 * _MARGIN) / (most - least)[0], (_TALLEST - 2 * _MARGIN) / (most - least)[1])
    centres, radii = centres * scale, np.maximum(radii * min(scale, 1.2), 3.5)
    least, most = extent(centres, radii)
    height = float((most - least)[1]) + 2 * _MARGIN
    return Placed(centres - (least + most) / 2 + (WIDTH / 2, height / 2), radii, height, float(scale))


def place_in_rows(sizes: list[int]) -> Placed:
    """Lay out circles, the largest first, in centred rows with room for a label under each."""
    radii = radii_for(sizes, 70)
    widths = np.maximum(2 * radii + 18, 112)
    rows: list[list[int]] = [[]]
    for index, width in enumerate(widths):
        if widths[rows[-1]].sum() + width > WIDTH - _MARGIN:
            rows.append([])
        rows[-1].append(index)
    centres, top = np.zeros((len(sizes), 2)), 20.0
    for row in rows:
        centres[row, 0] = (WIDTH - widths[row].sum()) / 2 + np.cumsum(widths[row]) - widths[row] / 2
        centres[row, 1] = top + 2 * radii[row].max() - radii[row]
        top += 2 * radii[row].max() + 40
    return Placed(centres, radii, top)
