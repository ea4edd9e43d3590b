"""Adding the graphs of networkx and igraph, and SciPy's matrices. Each takes time linear in its size."""

from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.mirrors import unmirrored
from cutstream.producer.interop.adding import Graph, as_links, check_has_links, named_vertices, type_of_graph, weighted
from cutstream.producer.interop.attributes import (
    Columns,
    apply_attributes,
    check_edges_can_have,
    chosen_keys,
    link_update_of,
    vertex_update_of,
)
from cutstream.producer.interop.originals import Originals
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.limits import MAX_VERTICES
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.updates import Update


def from_networkx(
    graph: Graph,
    network: Any,
    weight: str | None = "weight",
    *,
    id: str | None = None,
    attributes: str | Iterable[str] = (),
    risk: str | None = None,
    originals: Originals | None = None,
) -> Graph:
    """Add the nodes and edges of a networkx graph. Directions are dropped, and in a multigraph parallel edges add up.

    Args:
        graph: The `DynamicGraph`, `Client` or batch to add to.
        network: Any networkx graph.
        weight: The edge attribute that holds the weight or capacity; an edge without it weighs 1. None ignores weights,
            as a simple graph always does.
        id: The edge attribute that holds the link's id, for a graph of links. Without it the links are numbered.
            In a MultiGraph that has no such attribute, "key" stands for the edges' keys.
        attributes: The names of the vertex and edge attributes to bring, or "all". Labels and coordinates come
            unasked. Edges keep attributes only in a graph of links.
        risk: The attribute that holds the risk groups, as a list or as text with semicolons.
        originals: An `Originals`, which lets a vertex be any hashable value and can restore it in answers.

    Returns:
        `graph`.

    Raises:
        ValueError: If a node is no valid name, a weight is out of range, an id is missing or repeated, or an
            attribute that is asked for is unknown or has a bad value. Nothing is added then.

    >>> import networkx
    >>> from cutstream.producer import from_networkx
    >>> from_networkx(graph, networkx.petersen_graph()).mincut().value
    3
    """
    if not hasattr(network, "is_directed") or not hasattr(network, "nodes"):
        raise ValueError(f"expected a networkx graph, not {shown(network)}")
    index = {node: at for at, node in enumerate(network.nodes)}
    ends = np.fromiter(map(index.__getitem__, chain.from_iterable(network.edges())), np.int64)

    def of_edges(name: str) -> list[Any]:
        values = [value for _, _, value in network.edges(data=name)]
        means_keys = name == id == "key" and network.is_multigraph() and values.count(None) == len(values)
        return [key for _, _, key in network.edges(keys=True)] if means_keys else values

    def titles(records: Iterable[Any]) -> list[Any]:
        return list(dict.fromkeys(chain.from_iterable(record[-1] for record in records)))

    columns = (
        Columns(titles(network.nodes(data=True)), lambda name: [value for _, value in network.nodes(data=name)]),
        Columns(titles(network.edges(data=True)) if attributes or risk else (), of_edges),
    )
    vertices = named_vertices(index, originals)
    return _add(graph, vertices, ends, *columns, _Asked(weight, id, attributes, risk), originals)


def from_igraph(
    graph: Graph,
    network: Any,
    weight: str | None = "weight",
    names: str | None = "name",
    *,
    id: str | None = None,
    attributes: str | Iterable[str] = (),
    risk: str | None = None,
    originals: Originals | None = None,
) -> Graph:
    """Add the vertices and edges of an igraph graph, as `from_networkx` does for networkx.

    Args:
        graph: The `DynamicGraph`, `Client` or batch to add to.
        network: An `igraph.Graph`.
        weight: The edge attribute that holds the weight or capacity; an edge without it weighs 1. None ignores weights.
        names: The vertex attribute that holds the names. With None, or if the default is absent, they are 0, 1, ...
        id: The edge attribute that holds the link's id, for a graph of links. Without it the links are numbered.
        attributes: The names of the vertex and edge attributes to bring, or "all". Labels and coordinates come
            unasked. Edges keep attributes only in a graph of links.
        risk: The attribute that holds the risk groups, as a list or as text with semicolons.
        originals: An `Originals`, which lets a vertex be any hashable value and can restore it in answers.

    Returns:
        `graph`.

    Raises:
        ValueError: If `names` is no attribute, or for the same causes as in `from_networkx`.

    >>> import igraph
    >>> from cutstream.producer import from_igraph
    >>> from_igraph(graph, igraph.Graph.Formula("a-b-c-a, c-d")).bridges().edges
    [('c', 'd')]
    """
    if not hasattr(network, "get_edgelist"):
        raise ValueError(f"expected an igraph graph, not {shown(network)}")
    if names in network.vs.attributes():
        vertices = named_vertices(network.vs[names], originals)
    elif names in (None, "name"):
        vertices = Update("add_vertices", np.arange(network.vcount()))
    else:
        raise ValueError(f"names: the vertices have no attribute {shown(names)}, only {shown(network.vs.attributes())}")
    ends = np.fromiter(chain.from_iterable(network.get_edgelist()), np.int64)

    def of_edges(name: str) -> list[Any]:
        return list(network.es[name]) if name in network.es.attributes() else [None] * network.ecount()

    of_vertices = Columns(network.vs.attributes(), network.vs.__getitem__).without([names])
    columns = of_vertices, Columns(network.es.attributes(), of_edges)
    return _add(graph, vertices, ends, *columns, _Asked(weight, id, attributes, risk), originals)


def from_scipy(
    graph: Graph, matrix: Any, names: Iterable[Any] | None = None, *, originals: Originals | None = None
) -> Graph:
    """Add a vertex for each row of a sparse matrix, and an edge for each non-zero entry off the diagonal.

    Where weights count, a symmetric matrix gives each edge its entry, and any other gives it both of its entries.

    Args:
        graph: The `DynamicGraph`, `Client` or batch to add to.
        matrix: A square SciPy sparse matrix or array.
        names: A name for each row. By default they are 0, 1, ...
        originals: An `Originals`, which lets a vertex be any hashable value and can restore it in answers.

    Returns:
        `graph`.

    Raises:
        ValueError: If the matrix is not square or is too large, the names do not fit it, or a weight is out of range.

    >>> import scipy.sparse
    >>> from cutstream.producer import from_scipy
    >>> from_scipy(graph, scipy.sparse.eye(3, k=1), ["a", "b", "c"]).bridges().edges
    [('a', 'b'), ('b', 'c')]
    """
    if not hasattr(matrix, "tocoo") or len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"expected a square SciPy sparse matrix, not {shown(matrix)}")
    size = matrix.shape[0]
    if size > MAX_VERTICES:
        raise ValueError(f"the matrix has {size:,} rows; the limit is {MAX_VERTICES:,} vertices")
    vertices = Update("add_vertices", np.arange(size)) if names is None else named_vertices(names, originals)
    if len(vertices) != size:
        raise ValueError(f"the matrix has {size:,} rows, but there are {len(vertices):,} names")
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()
    entries = entries.tocoo()
    kept = (entries.data != 0) & (entries.row != entries.col)
    ends, graph_type = np.column_stack((entries.row, entries.col))[kept].astype(np.int64), type_of_graph(graph)
    edges = Update("insert", vertices.codes[ends], vertices.table)
    if graph_type != GraphType.SIMPLE:
        edges = weighted(edges, entries.data[kept])
        if edges.weights is not None and unmirrored(ends, edges.weights) is None:
            edges = edges.rows(ends[:, 0] < ends[:, 1])
    graph.apply(vertices)
    graph.apply(as_links(edges, None, None) if graph_type == GraphType.LINKS else edges)
    return graph


class _Asked(NamedTuple):
    """The keywords of `from_networkx` and `from_igraph` that name attributes."""

    weight: str | None
    id: str | None
    attributes: str | Iterable[str]
    risk: str | None


def _add(
    graph: Graph,
    vertices: Update,
    ends: NDArray[np.int64],
    of_vertices: Columns,
    of_edges: Columns,
    asked: _Asked,
    originals: Originals | None,
) -> Graph:
    """Add `vertices` and their edges to `graph`, with attributes. `ends` has two positions in `vertices` for each."""
    weight, id = asked.weight, asked.id
    check_has_links(graph_type := type_of_graph(graph), id)
    edges = Update("insert", vertices.codes[ends.reshape(-1, 2)], vertices.table)
    if graph_type != GraphType.SIMPLE and weight is not None:
        edges = weighted(edges, [1 if value is None else value for value in of_edges.values(weight)], weight)
    if graph_type == GraphType.LINKS:
        ids = None if id is None else of_edges.values(id)
        if ids is not None and (None in ids or len(set(ids)) < len(ids)):
            raise ValueError(
                f"id: each edge needs a value of its own in {shown(id)}; leave id= out to number the links"
            )
        edges = as_links(edges, ids, originals)
    of_edges = of_edges.without([weight, id])
    keys = chosen_keys(asked.attributes, asked.risk, of_vertices, of_edges)
    if graph_type != GraphType.LINKS:
        check_edges_can_have(asked.attributes, keys, of_edges, of_vertices)
    described = vertex_update_of(vertices.names, of_vertices, keys), link_update_of(edges.ids, of_edges, keys)
    graph.apply(vertices)
    graph.apply(edges)
    apply_attributes(graph, *described)
    return graph
