"""Where the nodes of a network go: at their coordinates, or else so that distances follow the paths."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cutstream.protocol.model.names import Name
from cutstream.report.page.layout import WIDTH, Floats, Placed, radii_for, relaxed, scaled_classically, untangled

_TALLEST = 700
_MARGIN = 40
_MOST_UNTANGLED = 400  # nodes
_STEP = 42.0  # how far a vertex without coordinates is put from its neighbours


def on_map(
    vertices: Sequence[Name],
    lines: list[tuple[int, int]],
    places: Mapping[Name, tuple[float, float]],
    geographic: bool,
) -> Placed:
    """Place vertices at their `places`, with y upwards. One that has none goes beside its neighbours."""
    centres = np.array([places.get(vertex, (np.nan, np.nan)) for vertex in vertices], float)
    known = np.isfinite(centres).all(axis=1)
    if geographic:
        eastward = centres[:, 0] % 360
        if np.ptp(eastward[known]) < np.ptp(centres[known, 0]) - 1:  # it lies across the date line
            centres[:, 0] = eastward
        centres[:, 0] *= max(math.cos(math.radians(centres[known, 1].mean())), 0.2)
    centres[:, 1] *= -1
    centres[known] = _framed(centres[known], np.zeros(known.sum()), math.inf).centres
    _place_unknown(centres, known, lines)
    radii = _dots(len(vertices))
    turns = np.arange(len(vertices)) * 2.4
    centres += 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])  # so that twins can be moved apart
    return _framed(untangled(centres, radii, 3.0) if len(radii) <= _MOST_UNTANGLED else centres, radii, 1.0)


def by_paths(sizes: list[int], lines: list[tuple[int, int]]) -> Placed:
    """Place the nodes of any small graph, which need not be connected."""
    radii = _dots(len(sizes)) if max(sizes) == 1 else np.where(np.array(sizes) > 1, radii_for(sizes, 80), 5.0)
    distances = np.full((len(sizes), len(sizes)), np.inf)
    crowd = np.bincount(np.ravel(lines).astype(int), minlength=len(sizes))
    reach = np.maximum(radii + 16, np.minimum(crowd * 5.0, radii * 2.6))
    for first, second in lines:
        distances[first, second] = distances[second, first] = reach[first] + reach[second]
    np.fill_diagonal(distances, 0)
    for via in range(len(sizes)):
        np.minimum(distances, distances[:, via, None] + distances[via], out=distances)
    apart = np.isinf(distances)
    distances[apart] = (0.6 * distances[~apart].max() + 30 + radii[:, None] + radii)[apart]
    centres = untangled(relaxed(scaled_classically(distances), distances, []), radii)
    centres -= centres.mean(axis=0)
    return _framed(centres @ np.linalg.svd(centres, full_matrices=len(sizes) < 2)[2].T, radii, 2.4)


def _dots(count: int) -> Floats:
    return np.full(count, float(np.clip(60 / math.sqrt(count), 1.8, 6.5)))


def _place_unknown(centres: Floats, known: np.ndarray, lines: list[tuple[int, int]]) -> None:
    """Go outwards from the vertices that have a place, into the free room. What no path reaches goes at the bottom."""
    angles, bottom = np.arange(12) * np.pi / 6, centres[known, 1].max()
    steps = _STEP * np.column_stack([np.cos(angles), np.sin(angles)])
    arcs = np.array([*lines, *(line[::-1] for line in lines)], int).reshape(-1, 2)
    placed = known.copy()
    while len(fresh := arcs[placed[arcs[:, 0]] & ~placed[arcs[:, 1]]]):
        for vertex in np.unique(fresh[:, 1]):
            near = centres[fresh[fresh[:, 1] == vertex, 0]].mean(axis=0)
            room = np.linalg.norm((near + steps)[:, None] - centres[placed], axis=2).min(axis=1)
            centres[vertex], placed[vertex] = near + steps[room.argmax()], True
    rows, columns = np.divmod(np.arange((~placed).sum()), int((WIDTH - 2 * _MARGIN) // (2 * _STEP)))
    centres[~placed] = np.column_stack([_MARGIN + 2 * _STEP * columns, bottom + _STEP * (rows + 1.5)])


def _framed(centres: Floats, radii: Floats, most: float) -> Placed:
    """Scale the centres into the picture, by `most` at the most."""
    low, extent = centres.min(axis=0), np.maximum(np.ptp(centres, axis=0), 1e-12)
    scale = min(most, (WIDTH - 3 * _MARGIN) / extent[0], (_TALLEST - 2 * _MARGIN) / extent[1])
    centres, radii = (centres - low) * scale, np.maximum(radii * min(scale, 1.0), np.minimum(radii, 3.5))
    top, bottom = (centres[:, 1] - radii).min(), (centres[:, 1] + radii).max()
    shift = ((WIDTH - extent[0] * scale) / 2, _MARGIN * 0.8 - top)
    return Placed(centres + shift, radii, float(bottom - top) + 1.6 * _MARGIN)
