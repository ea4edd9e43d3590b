"""The graphs that are measured: seeded families, and real ones from the data folder.

A graph is on the vertices 0..n-1 and has no pair twice. Unless it says otherwise, all that has an order is shuffled.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from benchmarks.common import adjacency, notice, settings


class Graph(NamedTuple):
    n: int
    edges: np.ndarray  # int64, shape (m, 2)
    weights: np.ndarray | None = None

    @property
    def rows(self) -> np.ndarray:
        """What `insert` takes."""
        return self.edges if self.weights is None else np.column_stack([self.edges, self.weights])

    @property
    def capacities(self) -> np.ndarray:
        return np.ones(len(self.edges), np.int64) if self.weights is None else self.weights

    def degrees(self) -> np.ndarray:
        return np.bincount(self.edges.ravel(), self.capacities.repeat(2), self.n).astype(np.int64)

    def matrix(self) -> csr_array:
        return adjacency(self.n, self.edges, self.weights)

    def components(self) -> np.ndarray:
        return connected_components(self.matrix(), connection="strong")[1]


def shuffled(*parts: np.ndarray, seed: int = 0) -> Graph:
    """Return the graph with these edges, without loops, repeats and unused names."""
    rng = np.random.default_rng(seed)
    edges = np.concatenate([np.reshape(part, (-1, 2)) for part in parts]).astype(np.int64)
    low, high = np.minimum(*edges.T), np.maximum(*edges.T)
    keys = np.sort((low << 32 | high)[low != high])
    keys = rng.permutation(keys[np.diff(keys, prepend=-1) != 0])
    edges = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    used = np.bincount(edges.ravel()) > 0
    edges = rng.permutation(used.sum())[np.cumsum(used) - 1][edges]
    return Graph(int(used.sum()), np.where(rng.random((len(edges), 1)) < 0.5, edges, edges[:, ::-1]))


def weighted(graph: Graph, lightest: int = 1, heaviest: int = 1000) -> Graph:
    return graph._replace(weights=np.random.default_rng(1).integers(lightest, heaviest + 1, len(graph.edges)))


def _shuffled_with_weights(*parts: tuple[np.ndarray, np.ndarray | int]) -> Graph:
    """Each part is some edges and their weight. No pair may repeat."""
    rng = np.random.default_rng(0)
    rows = rng.permutation(np.concatenate([np.insert(edges, 2, weight, axis=1) for edges, weight in parts]))
    n = int(rows[:, :2].max()) + 1
    return Graph(n, rng.permutation(n)[rng.permuted(rows[:, :2], axis=1)], rows[:, 2])


def _pairs(one: np.ndarray | int, other: np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(one, other), axis=-1).reshape(-1, 2)


def _random_pairs(n: int, degree: float, rng: np.random.Generator) -> np.ndarray:
    """Draw so many pairs that, without their repeats, the mean degree is `degree`."""
    return rng.integers(n, size=(round(-n * n / 2 * np.log1p(-degree / (n - 1))), 2))


def _cliques(count: int, size: int) -> np.ndarray:
    return _pairs(*np.triu_indices(size, 1)) + size * np.arange(count)[:, None, None]


def _links(between: np.ndarray, size: int, links: int) -> np.ndarray:
    """Join each pair of blocks by `links` edges without a common end."""
    return size * between[:, None, :] + _pairs(np.arange(links), size - 1 - np.arange(links))


def _path(n: int, closed: bool) -> np.ndarray:
    return _pairs(np.arange(n), (np.arange(n) + 1) % n)[: n - 1 + closed]


def _grid(rows: int, columns: int, closed: bool) -> np.ndarray:
    across = _path(columns, closed) + columns * np.arange(rows)[:, None, None]
    down = columns * _path(rows, closed) + np.arange(columns)[:, None, None]
    return np.concatenate([across.reshape(-1, 2), down.reshape(-1, 2)])


def random_graph(n: int, degree: float, seed: int = 0) -> Graph:
    return shuffled(_random_pairs(n, degree, np.random.default_rng(seed)), seed=seed)


def ring_of_clusters(degree: float, count: int = 10, size: int = 1001, links: int = 4) -> Graph:
    rng = np.random.default_rng(0)
    clusters = [_random_pairs(size, degree, rng) + size * i for i in range(count)]
    return shuffled(*clusters, _links(_path(count, True), size, links))


def geometric(n: int, degree: float) -> Graph:
    """Random points on a torus, joined when they are near."""
    points = KDTree(np.random.default_rng(0).random((n, 2)), boxsize=1)
    return shuffled(points.query_pairs(np.sqrt(degree / (np.pi * n)), output_type="ndarray"))


def tetrahedra(points: int) -> Graph:
    """A mesh like METIS's mdual: the tetrahedra between random points in a cube, joined where they share a face."""
    neighbours = Delaunay(np.random.default_rng(0).random((points, 3))).neighbors
    pairs = _pairs(np.arange(len(neighbours))[:, None], neighbours)
    return shuffled(pairs[pairs[:, 1] >= 0])


def regular(n: int, degree: int) -> Graph:
    """A cycle and random matchings, on an even number of vertices. The few edges that repeat are lost."""
    rng = np.random.default_rng(0)
    return shuffled(_path(n, True), *(rng.permutation(n) for _ in range(degree - 2)))


def band(n: int, degree: int) -> Graph:
    """A circulant graph: each vertex of a ring is joined to the `degree` nearest."""
    return shuffled(_pairs(np.arange(n), (np.arange(n) + np.arange(1, degree // 2 + 1)[:, None]) % n))


def hypercube(dimensions: int) -> Graph:
    corners = np.arange(1 << dimensions)
    return shuffled(_pairs(corners, corners ^ (1 << np.arange(dimensions)[:, None])))


def cycle(n: int) -> Graph:
    return shuffled(_path(n, True))


def path(n: int) -> Graph:
    return shuffled(_path(n, False))


def star(n: int) -> Graph:
    return shuffled(_pairs(0, np.arange(1, n)))


def wheel(n: int) -> Graph:
    return shuffled(_path(n - 1, True), _pairs(n - 1, np.arange(n - 1)))


def tree(n: int) -> Graph:
    return shuffled(_pairs(np.random.default_rng(0).integers(np.arange(1, n)), np.arange(1, n)))


def grid(rows: int, columns: int) -> Graph:
    return shuffled(_grid(rows, columns, False))


def torus(rows: int, columns: int) -> Graph:
    """With two rows, a ladder that is closed to a ring."""
    return shuffled(_grid(rows, columns, True))


def chain_of_cliques(count: int, size: int, links: int, closed: bool = False) -> Graph:
    return shuffled(_cliques(count, size), _links(_path(count, closed), size, links))


def grid_of_cliques(rows: int, columns: int, size: int) -> Graph:
    """Single edges join the cliques, so that at k = 3 each one comes loose only after its neighbours."""
    return shuffled(_cliques(rows * columns, size), _links(_grid(rows, columns, False), size, 1))


def cascade_of_cliques(count: int, size: int = 5) -> Graph:
    """A chain whose cliques also have an edge each to the last, so that at k = 3 they come loose one at a time."""
    to_last = size * _pairs(np.arange(count - 1), count - 1) + 1
    return shuffled(_cliques(count, size), _links(_path(count, False), size, 1), to_last)


def tree_of_cliques(count: int, size: int, links: int) -> Graph:
    return shuffled(_cliques(count, size), _links(tree(count).edges, size, links))


def bicycle_wheel(n: int) -> Graph:
    """A heavy rim, with light spokes to two hubs in turn. Every vertex is a minimum cut, and flows are spread thin."""
    rim = np.arange(n // 4 * 4)
    spokes, axle = _pairs(rim, len(rim) + rim % 2), np.array([[len(rim), len(rim) + 1]])
    return _shuffled_with_weights((_path(len(rim), True), n // 4), (spokes, 1), (axle, 1))


def rim_with_hubs(n: int, hubs: int) -> Graph:
    """A heavy rim, and light spokes from each stretch of it to a hub. A hub's flow comes in one spoke at a time."""
    rim = np.arange(n)
    return _shuffled_with_weights((_path(n, True), n // (2 * hubs + 5)), (_pairs(rim, n + rim * hubs // n), 1))


def ring_with_chords(n: int) -> Graph:
    """A heavy ring and a light one in another order. Short thin paths hide the long wide one."""
    rng = np.random.default_rng(0)
    chords = rng.permutation(n)[_path(n, True)]
    chords = chords[~np.isin(np.diff(chords)[:, 0] % n, (1, n - 1))]
    return _shuffled_with_weights((_path(n, True), 1000), (chords, 1))


def _in_order(*parts: tuple[np.ndarray, np.ndarray | int]) -> Graph:
    """Like `_shuffled_with_weights`, but neighbours keep near names, as in a mesh's file. That makes a pass cheap."""
    rows = np.concatenate([np.insert(edges, 2, weights, axis=1) for edges, weights in parts])
    return Graph(int(rows[:, :2].max()) + 1, rows[:, :2], rows[:, 2])


def rim_with_turning_hubs(hubs: int, weight: int = 1000) -> Graph:
    """A heavy rim whose light spokes go to the hubs in turn. Each hub is a minimum cut, as heavy as two rim edges."""
    rim = np.arange(2 * weight * hubs)
    return _in_order((_path(len(rim), True), weight), (_pairs(rim, len(rim) + rim % hubs), 1))


def heavy_rows(side: int, weight: int = 1000) -> Graph:
    """A torus with heavy rows and light columns."""
    rows, columns = np.split(_grid(side, side, True), 2)
    return _in_order((rows, weight), (columns, 1))


def ring_with_matching(n: int, weight: int = 100) -> Graph:
    """A heavy ring of an even length, with one light chord at each vertex. No chord skips under three vertices."""
    draws = (np.random.default_rng(seed).permutation(n).reshape(-1, 2) for seed in itertools.count())
    chords = next(chords for chords in draws if ((np.diff(chords) + 3) % n > 6).all())
    return _in_order((_path(n, True), weight), (chords, 1))


def weighted_mesh(side: int) -> Graph:
    return weighted(_in_order((_grid(side, side, False), 1)), 1, 100)


def picture(side: int) -> Graph:
    """The pixels of light and dark patches with noise. Neighbours are joined the more strongly, the more alike."""
    edges, (row, column) = _grid(side, side, False), np.divmod(np.arange(side * side), side)
    patches = np.where(np.sin(row / 9) + np.cos(column / 13 + np.sin(row / 20)) > 0, 1.0, -1.0)
    contrast = np.diff(np.random.default_rng(0).normal(patches, 0.2)[edges])[:, 0]
    return _in_order((edges, 1 + (1000 * np.exp(-(contrast**2))).astype(np.int64)))


def barbell(size: int) -> Graph:
    return chain_of_cliques(2, size, 1)


def small_components(count: int, size: int = 5) -> Graph:
    return shuffled(_cliques(count, size))


def chain_of_copies(graph: Graph, count: int) -> Graph:
    """A bridge joins each copy to the next."""
    return shuffled(graph.edges + graph.n * np.arange(count)[:, None, None], _links(_path(count, False), graph.n, 1))


def induced(graph: Graph, keep: np.ndarray) -> Graph:
    inside = keep[graph.edges].all(axis=1)
    if graph.weights is None:
        return shuffled(graph.edges[inside])
    edges = np.unique(graph.edges[inside], return_inverse=True)[1].reshape(-1, 2)
    return _shuffled_with_weights((edges, graph.weights[inside]))


def core(graph: Graph, k: int) -> Graph:
    """Return the largest component of the k-core, as a graph of its own."""
    while (degrees := np.bincount(graph.edges.ravel())).min() < k:
        graph = induced(graph, degrees >= k)
    labels = graph.components()
    return induced(graph, labels == np.bincount(labels).argmax())


def _counted(pairs: np.ndarray) -> Graph:
    """Weigh each pair by how often it is listed."""
    edges, counts = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0, return_counts=True)
    return _shuffled_with_weights((np.unique(edges, return_inverse=True)[1].reshape(-1, 2), counts))


REAL_FILES = {
    "ca-HepPh": "ca-HepPh.txt.gz",
    "facebook": "facebook_combined.txt",
    "squirrel": "squirrel_edges.csv",
    "as-caida": "as-caida20071105.txt",
    "power grid": "out.opsahl-powergrid",
    "4elt": "4elt.graph",
    "CollegeMsg": "CollegeMsg.txt.gz",
}


@cache
def real(name: str) -> Graph | None:
    """Read one of `REAL_FILES` from the data folder. If it is missing, say so and return None."""
    file = settings.data / REAL_FILES[name]
    if not file.exists():
        notice(f"skipping {name}: {file} is missing (see --data)")
        return None
    if file.suffix == ".graph":
        lines = file.read_text().splitlines()[1:]
        return shuffled(*(_pairs(vertex, np.array(line.split(), np.int64)) for vertex, line in enumerate(lines, 1)))
    if name == "CollegeMsg":
        return _counted(np.loadtxt(file, np.int64, usecols=(0, 1)))
    if file.suffix == ".csv":
        return shuffled(np.loadtxt(file, np.int64, delimiter=",", skiprows=1))
    return shuffled(np.loadtxt(file, np.int64, comments=["#", "%"], usecols=(0, 1)))
