"""A graph or a result as a networkx graph."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from cutstream.producer.interop.originals import Originals
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.weights import MILLION
from cutstream.protocol.results import Cactus, Sparsifier


def to_networkx(subject: Any, originals: Originals | None = None) -> Any:
    """Return a graph or a result as a `networkx.Graph`, in time linear in its size.

    A multigraph's edges have a `weight`. A graph of links gives a `MultiGraph` whose keys are the ids. The nodes of a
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
    nodes = restore([*state.integers.tolist(), *state.texts])
    names, ends, weights = np.fromiter(nodes, object, len(nodes)), state.ends, state.weights
    network = networkx.Graph() if state.ids is None else networkx.MultiGraph()
    network.add_nodes_from(nodes)
    if weights is None:
        network.add_edges_from(names[ends].tolist())
        return network
    if state.ids is None:  # a window may repeat a pair
        ends, which = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
        weights = np.zeros(len(ends), np.int64)
        np.add.at(weights, which.ravel(), state.weights)
    amounts = ({"weight": weight} for weight in (weights / MILLION if state.decimal else weights).tolist())
    keys = [] if state.ids is None else [restore(state.ids)]
    network.add_edges_from(zip(*names[ends].T.tolist(), *keys, amounts, strict=True))
    return network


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
