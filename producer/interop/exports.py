"""A graph or a result as a networkx graph, and a graph as data frames."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from cutstream.producer.interop.originals import Originals
from cutstream.protocol.model.attributes import PlainValue, Value, plain_value
from cutstream.protocol.model.frames import data_frame
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.weights import MILLION
from cutstream.protocol.results import Cactus, Sparsifier

if TYPE_CHECKING:
    import pandas


def to_networkx(subject: Any, originals: Originals | None = None) -> Any:
    """Return a graph or a result as a `networkx.Graph`, in time linear in its size.

    Nodes and links have their attributes, and a multigraph's edges have a `weight`. A graph of links gives a
    `MultiGraph` whose keys are the ids. It lacks the links that are down, which no query sees either. The nodes of a
    result are 0, 1, ..., each with its `vertices` and their number, `size`; its edges are those of `node_links`.

    Args:
        subject: A `DynamicGraph`, a `Cactus` or a `Sparsifier`.
        originals: The `Originals` that named the vertices, if they should be restored.

    Raises:
        ValueError: If `subject` is anything else.
        ImportError: If networkx is not installed.

    >>> from cutstream.producer import to_networkx
    >>> graph.insert([("a", "b")])
    >>> list(to_networkx(graph).edges)
    [('a', 'b')]
    """
    if not isinstance(subject, Cactus | Sparsifier) and not hasattr(subject, "state"):
        raise ValueError(f"expected a DynamicGraph, a cactus or a sparsifier, not {shown(subject)}")
    try:
        import networkx
    except ImportError:
        raise ImportError("to_networkx needs networkx; install it with `pip install networkx`") from None
    restore = list if originals is None else originals.restore
    if isinstance(subject, Cactus | Sparsifier):
        network = networkx.Graph()
        network.add_nodes_from(
            (at, {"vertices": restore(part), "size": len(part)}) for at, part in enumerate(subject.nodes)
        )
        network.add_edges_from(node_links(subject))
        return network
    state = subject.state()
    nodes = restore(vertices := [*state.integers.tolist(), *state.texts])
    names, ends, weights = np.fromiter(nodes, object, len(nodes)), state.ends, state.weights
    network = networkx.Graph() if state.ids is None else networkx.MultiGraph()
    described = _by_owner(state.vertex_attributes)
    network.add_nodes_from(zip(nodes, (described.get(vertex, {}) for vertex in vertices), strict=True))
    if weights is None:
        network.add_edges_from(names[ends].tolist())
        return network
    if state.ids is None:  # a window may repeat a pair
        ends, which = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
        weights = np.zeros(len(ends), np.int64)
        np.add.at(weights, which.ravel(), state.weights)
    amounts = ({"weight": weight} for weight in (weights / MILLION if state.decimal else weights).tolist())
    if state.ids is None:
        network.add_edges_from(zip(*names[ends].T.tolist(), amounts, strict=True))
        return network
    described, down = _by_owner(state.link_attributes), {link["id"] for link in subject.inventory("down").links}
    rows = zip(state.ids, *names[ends].T.tolist(), restore(state.ids), amounts, strict=True)
    network.add_edges_from((u, v, key, described.get(id, {}) | data) for id, u, v, key, data in rows if id not in down)
    return network


def to_data_frames(graph: Any, originals: Originals | None = None) -> tuple["pandas.DataFrame", "pandas.DataFrame"]:
    """Return a graph as two pandas frames, which `from_data_frame` takes as its `frame` and its `sites`.

    The first has a row for each usable link: its `id` if it has one, `source`, `target`, its weight or capacity as
    `weight`, and its attributes. The second has a row for each vertex: `vertex`, and its attributes. An attribute
    that has the name of one of those columns is headed as in "attribute:source".

    Args:
        graph: A `DynamicGraph` or a `Client`.
        originals: The `Originals` that named the vertices, if they should be restored.

    Raises:
        ImportError: If pandas is not installed.

    >>> from cutstream.producer import to_data_frames
    >>> graph.insert([("a", "b")])
    >>> graph.set_vertex_attributes({"a": {"load": 3}})
    >>> to_data_frames(graph)[1]
      vertex  load
    0      a     3
    1      b  <NA>
    """
    inventory, name = graph.inventory(), (originals or Originals()).restore
    links = [link for link in inventory.links if link["state"] == "up"]
    has_ids = any(link["id"] is not None for link in inventory.links)
    has_weights = has_ids or any(link["capacity"] != 1 for link in links)
    columns = ["id", "source", "target", "weight"]
    shown_columns = slice(0 if has_ids else 1, 4 if has_weights else 3)
    cells = [(name(it["id"]), name(it["source"]), name(it["target"]), it["capacity"])[shown_columns] for it in links]
    vertices = [(name(vertex["name"]),) for vertex in inventory.vertices]
    return (
        _frame(columns[shown_columns], cells, [link["attributes"] for link in links]),
        _frame(["vertex"], vertices, [vertex["attributes"] for vertex in inventory.vertices]),
    )


def _frame(
    columns: list[str], cells: list[tuple[Any, ...]], attributes: list[dict[str, PlainValue]]
) -> "pandas.DataFrame":
    """Return a frame whose rows have these `cells`, and then a column for each key of their `attributes`."""
    keys = sorted(set().union(*attributes))
    titles = [f"attribute:{key}" if key in columns else key for key in keys]
    return data_frame(
        [*columns, *titles], [(*row, *map(own.get, keys)) for row, own in zip(cells, attributes, strict=True)]
    )


def _by_owner(columns: Mapping[str, Mapping[Name, Value]]) -> dict[Name, dict[str, PlainValue]]:
    """Turn {key: {name: value}} into {name: {key: value}}."""
    owners: dict[Name, dict[str, PlainValue]] = {}
    for key, column in columns.items():
        for name, value in column.items():
            owners.setdefault(name, {})[key] = plain_value(value)
    return owners


def node_links(result: Cactus | Sparsifier) -> list[tuple[int, int, dict[str, Any]]]:
    """Return the edges between a result's nodes, with a `weight` such that its minimum cuts weigh as the graph's do.

    In a cactus, an edge's `kind` is "tree" or "cycle", and it weighs the minimum cut or half of it. In a sparsifier,
    it weighs as much as all the graph's edges between the two parts.
    """
    if isinstance(result, Cactus):
        value = float(result.value or 0)
        tree = [(*pair, {"weight": value, "kind": "tree"}) for pair in result.tree_edges]
        rings = [pair for cycle in result.cycles for pair in pairwise([*cycle, cycle[0]])]
        return tree + [(*pair, {"weight": value / 2, "kind": "cycle"}) for pair in rings]
    node_of = {vertex: node for node, part in enumerate(result.nodes) for vertex in part}
    totals: dict[tuple[int, int], float] = defaultdict(int)
    for edge in result.edges:
        first, second = sorted((node_of[edge[0]], node_of[edge[1]]))
        totals[first, second] += edge[2] if len(edge) == 3 else 1
    return [(*pair, {"weight": round(weight, 6)}) for pair, weight in sorted(totals.items())]
