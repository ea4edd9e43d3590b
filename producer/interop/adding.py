"""The steps that all `from_` functions share: they check names, weights and link ids, and turn them into updates."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.cells.names import LinkNumbers
from cutstream.producer.files.cells.numbers import LOG_ODDS, MATCH_WEIGHT
from cutstream.producer.interop.originals import NameWarning, Originals
from cutstream.protocol.model.asking import Awaiting
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.limits import MAX_WEIGHT
from cutstream.protocol.model.links import checked_ids
from cutstream.protocol.model.names import Name, canonical, shown
from cutstream.protocol.model.times import is_number
from cutstream.protocol.model.updates import Update, as_list, vertex_update
from cutstream.protocol.model.weights import checked_weights, millionths
from cutstream.protocol.update_methods import UpdateMethods

Graph = TypeVar("Graph", bound=UpdateMethods[Any])

ORIGINALS_ADVICE = "pass originals=Originals(), whose restore() gives them back as they were"


def type_of_graph(graph: object) -> GraphType:
    """Return whether `graph` is simple, a multigraph or a graph of links. A batch has the type given to its client."""
    if isinstance(graph, Awaiting):
        raise ValueError("an AsyncClient takes it through a batch: `async with client.batch() as batch:`")
    if not isinstance(graph, UpdateMethods):
        raise ValueError(f"the first argument is the DynamicGraph or Client to add to, not {shown(graph)}")
    stated = GraphType.stated(getattr(graph, "multigraph", None), getattr(graph, "links", None))
    return stated or graph._graph_type or GraphType.SIMPLE


def named_vertices(vertices: Iterable[Any], originals: Originals | None) -> Update:
    """Return the update that adds `vertices`, which must all be different."""
    listed = as_list(vertices, "vertices must be an iterable of names")
    try:
        update = vertex_update("add_vertices", listed if originals is None else originals.names(listed))
    except ValueError as error:
        raise ValueError(
            f"{error}; {ORIGINALS_ADVICE}, or rename them, as with networkx.relabel_nodes(network, str)"
        ) from None
    if len(set(names := update.names())) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise ValueError(f"two vertices have the name {shown(twice)}; note that '7' and 7 are one name")
    if originals is None and update.table is not None:
        warn_of_digits(update.table, listed)
    return update


def warn_of_digits(names: Iterable[Name], given: Iterable[Any]) -> None:
    """Warn if any of the `given` vertices, which have these `names`, is a string that has become an integer."""
    if int in set(map(type, names)):
        texts = (vertex for vertex in given if isinstance(vertex, str))
        if (digits := next((text for text in texts if canonical(text) != text), None)) is not None:
            problem = f"names such as {shown(digits)} come back as integers, which match no string in a join or look-up"
            warn(f"{problem}; {ORIGINALS_ADVICE}")


def warn(message: str) -> None:
    """Issue a `NameWarning`, attributed to the nearest calling line outside this package."""
    outside = (up for up in count(1) if not sys._getframe(up).f_globals.get("__name__", "").startswith("cutstream."))
    warnings.warn(message, NameWarning, stacklevel=next(outside))


def weighted(edges: Update, amounts: NDArray[Any] | list[Any], key: object = None) -> Update:
    """Return `edges` with these weights. Raises ValueError, naming the edge of the first bad one.

    `key` is the column or the attribute that they come from.
    """
    if isinstance(amounts, np.ndarray) and amounts.dtype.kind not in "iuf":
        amounts = amounts.astype(np.int64) if amounts.dtype.kind == "b" else amounts.tolist()
    try:
        weights, decimal = checked_weights(amounts)
    except ValueError:
        for row, weight in enumerate(as_list(amounts, "weights")):
            try:
                millionths(weight)
            except ValueError:
                is_negative = is_number(weight) and weight < 0
                advice = f"leave such edges out{', or scale the weights' * (not is_negative)}"
                if is_negative and key == MATCH_WEIGHT:
                    advice = f'{LOG_ODDS}, as with weight="match_probability" on the rows where that is 0.5 or more'
                raise ValueError(
                    f"the edge {shown(tuple(edges.rows(slice(row, row + 1)).names()[0]))} has the weight "
                    f"{shown(weight)}, but a weight must be a number from 0.000001 to {MAX_WEIGHT:,}; {advice}"
                ) from None
        raise
    return replace(edges, weights=weights, decimal=decimal)


def as_links(edges: Update, ids: list[Any] | None, originals: Originals | None) -> Update:
    """Return `edges` as an update that brings links up. Without `ids`, the links are numbered as in a file."""
    if ids is None:
        return replace(edges, op="links_up", ids=LinkNumbers().ids(edges))
    return replace(edges, op="links_up", ids=checked_ids(ids if originals is None else originals.names(ids)))


def check_has_links(graph_type: GraphType, id: object) -> None:
    """Raise ValueError if link ids were asked for with `id`, but the graph is not a graph of links."""
    if id is not None and graph_type != GraphType.LINKS:
        raise ValueError("id= names links, but the graph is not one of links; create it with links=True")
