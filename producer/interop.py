"""From and to networkx, and from SciPy matrices and data frames. Only `to_networkx` imports any of them.

Each `from_` function checks its input whole, adds it to a `DynamicGraph` or a `Client`, and returns that graph.
Weights count only if the graph is a multigraph, and must then be whole numbers.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.formats.numbered import unmirrored
from cutstream.producer.files.table import titles
from cutstream.protocol.model.api import GraphAPI
from cutstream.protocol.model.limits import MAX_VERTICES, MAX_WEIGHT
from cutstream.protocol.model.names import encode_names, is_integer, shown
from cutstream.protocol.model.times import checked_times, is_number
from cutstream.protocol.model.updates import WEIGHT_IN_SIMPLE_GRAPH, Update, edge_update, vertex_update
from cutstream.protocol.results import Cactus, Sparsifier

Graph = TypeVar("Graph", bound=GraphAPI[Any])


def from_networkx(graph: Graph, network: Any, weight: str | None = "weight") -> Graph:
    """Add a networkx graph's nodes and edges. Directions are dropped; in a multigraph, parallel ones add up."""
    if not hasattr(network, "is_directed") or not hasattr(network, "nodes"):
        raise ValueError(f"expected a networkx graph, not {shown(network)}")
    try:
        vertices = vertex_update("add_vertices", network.nodes)
    except ValueError as error:
        raise ValueError(f"{error}; networkx.relabel_nodes(network, str) gives every node a name") from None
    _check_distinct(vertices)
    edges = edge_update("insert", iter(network.edges()))
    if _is_multigraph(graph) and weight is not None:
        weights = [value for _, _, value in network.edges(data=weight, default=1)]
        edges = replace(edges, weights=_weights(np.fromiter(weights, object, len(weights)), edges))
    graph.apply(vertices)
    graph.apply(edges)
    return graph


def from_scipy(graph: Graph, matrix: Any, names: Iterable[Any] | None = None) -> Graph:
    """Add a square sparse matrix: a vertex for each row, called 0, 1, ... or `names`, and an edge for each non-zero.

    In a multigraph, a symmetric matrix gives each edge its entry, and any other the sum of its two entries.
    """
    if not hasattr(matrix, "tocoo") or len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"expected a square SciPy sparse matrix, not {shown(matrix)}")
    size = matrix.shape[0]
    if size > MAX_VERTICES:
        raise ValueError(f"the matrix has {size:,} rows; the limit is {MAX_VERTICES:,} vertices")
    vertices = Update("add_vertices", np.arange(size)) if names is None else vertex_update("add_vertices", names)
    if len(vertices) != size:
        raise ValueError(f"the matrix has {size:,} rows, but there are {len(vertices):,} names")
    _check_distinct(vertices)
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()
    entries = entries.tocoo()
    kept = (entries.data != 0) & (entries.row != entries.col)
    ends, values = np.column_stack((entries.row, entries.col))[kept].astype(np.int64), entries.data[kept]
    edges = Update("insert", vertices.codes[ends], vertices.table)
    if _is_multigraph(graph):
        edges = replace(edges, weights=(weights := _weights(values, edges)))
        if unmirrored(ends, weights) is None:
            edges = edges.rows(ends[:, 0] < ends[:, 1])
    graph.apply(vertices)
    graph.apply(edges)
    return graph


def from_data_frame(
    graph: Graph, frame: Any, source: Any = None, target: Any = None, weight: Any = None, time: Any = None
) -> Graph:
    """Add an edge for each row of a pandas or Polars data frame, whose columns are given by their labels.

    The ends may be left out if there are two columns, or one pair such as source and target. A multigraph takes a
    column called "weight" unless `weight` names another. `time` is a column of seconds or datetimes.
    """
    if not hasattr(frame, "columns"):
        raise ValueError(f"expected a data frame, not {shown(frame)}")
    labels = list(frame.columns)
    if source is None and target is None:
        pairs = [(0, 1)] if len(labels) == 2 else titles.end_pairs(list(map(str, labels)))
        if len(pairs) == 1:
            source, target = (labels[index] for index in pairs[0])
    if source is None or target is None:
        raise ValueError(f"give source= and target=, the columns of the two ends, from among {shown(labels)}")
    if weight is not None and not _is_multigraph(graph):
        raise ValueError(WEIGHT_IN_SIMPLE_GRAPH)
    if weight is None and _is_multigraph(graph):
        weight = next((label for label in labels if str(label).lower() == "weight"), None)

    def column(label: Any) -> NDArray[Any]:
        if labels.count(label) != 1:
            raise ValueError(f"expected one column called {shown(label)} among {shown(labels)}")
        return np.asarray(frame[label].to_numpy())

    first, second = (_names(column(label), label) for label in (source, target))
    if first.dtype == second.dtype == np.int64:
        edges = Update("insert", np.column_stack((first, second)))
    else:
        edges = _named_edges(first.tolist(), second.tolist())
    if weight is not None:
        edges = replace(edges, weights=_weights(column(weight), edges))
    if time is not None:
        edges = replace(edges, times=checked_times(column(time), len(edges)))
    graph.apply(edges)
    return graph


def to_networkx(subject: Any) -> Any:
    """Return a `DynamicGraph`, a `Cactus` or a `Sparsifier` as a `networkx.Graph`.

    A multigraph's edges have a `weight`. The nodes of a result are 0, 1, ..., each with its `vertices` and their
    number, `size`; its edges are those of `node_links`.
    """
    if not isinstance(subject, Cactus | Sparsifier) and not hasattr(subject, "state"):
        raise ValueError(f"expected a DynamicGraph, a cactus or a sparsifier, not {shown(subject)}")
    try:
        import networkx
    except ImportError:
        raise ImportError("to_networkx needs networkx; install it with `pip install networkx`") from None
    network = networkx.Graph()
    if isinstance(subject, Cactus | Sparsifier):
        network.add_nodes_from(
            (at, {"vertices": list(part), "size": len(part)}) for at, part in enumerate(subject.nodes)
        )
        network.add_edges_from(node_links(subject))
        return network
    state = subject.state()
    names = np.array([*state.integers.tolist(), *state.texts], dtype=object)
    network.add_nodes_from(names.tolist())
    if state.weights is None:
        network.add_edges_from(names[state.ends].tolist())
        return network
    pairs, which = np.unique(np.sort(state.ends, axis=1), axis=0, return_inverse=True)  # a window may repeat a pair
    weights = np.zeros(len(pairs), np.int64)
    np.add.at(weights, which.ravel(), state.weights)
    network.add_weighted_edges_from(zip(*names[pairs].T.tolist(), weights.tolist(), strict=True))
    return network


def node_links(result: Cactus | Sparsifier) -> list[tuple[int, int, dict[str, Any]]]:
    """Return the edges between a result's nodes, with a `weight` such that its minimum cuts weigh as the graph's do.

    In a cactus, an edge's `kind` is "tree" or "cycle", and it weighs the minimum cut or half of it. In a sparsifier,
    it weighs as much as all the graph's edges between the two parts.
    """
    if isinstance(result, Cactus):
        value = float(result.value or 0)
        links = [(*pair, {"weight": value, "kind": "tree"}) for pair in result.tree_edges]
        rings = [pair for cycle in result.cycles for pair in pairwise([*cycle, cycle[0]])]
        return links + [(*pair, {"weight": value / 2, "kind": "cycle"}) for pair in rings]
    node_of = {vertex: node for node, part in enumerate(result.nodes) for vertex in part}
    totals: Counter[tuple[int, int]] = Counter()
    for edge in result.edges:
        first, second = sorted((node_of[edge[0]], node_of[edge[1]]))
        totals[first, second] += edge[2] if len(edge) == 3 else 1
    return [(*pair, {"weight": weight}) for pair, weight in sorted(totals.items())]


def _is_multigraph(graph: GraphAPI[Any]) -> bool:
    return bool(getattr(graph, "multigraph", False))


def _check_distinct(vertices: Update) -> None:
    names = vertices.names()
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise ValueError(f"two vertices have the name {shown(twice)}; note that '7' and 7 are one name")


def _names(column: NDArray[Any], label: Any) -> NDArray[Any]:
    """Return integers as 64-bit, also where a missing value has once turned the column into floats."""
    if column.dtype.kind == "f":
        exact = 2.0 ** (np.finfo(column.dtype).nmant + 1)
        if len(bad := np.flatnonzero(~(np.abs(column) < exact) | (column != np.floor(column)))):
            raise ValueError(f"row {bad[0]} of {shown(label)}: expected a vertex name, found {column[bad[0]]}")
    elif column.dtype.kind in "mM":
        raise ValueError(f"the column {shown(label)} holds times, not vertex names")
    return column.astype(np.int64) if column.dtype.kind in "if" else column


def _named_edges(sources: list[Any], targets: list[Any]) -> Update:
    try:
        codes, table = encode_names(sources + targets)
    except ValueError:
        return edge_update("insert", zip(sources, targets, strict=True))  # raises, and names the row
    return Update("insert", np.ascontiguousarray(codes.reshape(2, -1).T), table)


def _weights(values: NDArray[Any], edges: Update) -> NDArray[np.int64]:
    if values.dtype.kind in "biuf":
        numbers = values.astype(np.float64)
    else:
        usable = [is_number(value) and (not is_integer(value) or abs(value) <= MAX_WEIGHT) for value in values]
        numbers = np.where(usable, values.astype(object), np.nan).astype(np.float64)
    if len(bad := np.flatnonzero(~((numbers >= 1) & (numbers <= MAX_WEIGHT)) | (numbers != np.floor(numbers)))):
        edge, weight = tuple(edges.rows(bad[:1]).names()[0]), values[bad[:1]].tolist()[0]
        raise ValueError(
            f"the edge {shown(edge)} has the weight {shown(weight)}, but a weight counts parallel edges, "
            f"so it must be a whole number from 1 to {MAX_WEIGHT:,}; scale the weights, or use a simple graph"
        )
    return numbers.astype(np.int64)
