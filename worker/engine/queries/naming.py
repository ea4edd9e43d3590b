"""Turning a solution into the lists of a result, which have the user's names.

A solution refers to a vertex by its *place*: its index among the scope's vertices, which are in name order. Sorting
places therefore sorts names. A result builds each list on first use, so several functions here return a function that
makes the list. It holds only arrays that no later update writes to.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.deferred import LongList
from cutstream.protocol.model.names import Edge, Name, sorted_names
from cutstream.worker.engine.algorithms.subgraph import pair_keys
from cutstream.worker.engine.compiling.arrays import bucketed
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, kernel
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges


def named_edges(scope: Scope, edges: Edges) -> LongList[Edge]:
    """Return a function that lists the edges as a result does: sorted, and with the weights that the user gave."""
    names, weighted = scope.roster.names, scope.core.store.multigraph
    if weighted:
        units, unit = scope.listed(*edges), scope.weighing.weights_unit
        edges = Edges(edges.ends, units if unit == 1 else units / unit)  # type: ignore[arg-type]

    def every(n: int) -> list[Edge]:
        return edge_list(names, edges if n == 1 else Edges(edges.ends[::n].copy(), edges.weights[::n]), weighted)

    return LongList(len(edges.ends), every)


def edge_fields(scope: Scope, edges: Edges) -> dict[str, Any]:
    """Return the fields `edges`, `links` and `link_edges` of an `EdgeResult`."""
    listed = named_edges(scope, edges)
    if scope.core.links is None:
        return {"edges": listed}
    links, rows = scope.links_between(edges.ends)
    ids = scope.core.links.ids.named(links)
    return {
        "edges": listed,
        # Ids that are all integers come as an array of int64, which NumPy sorts far faster than Python does.
        "links": lambda: sorted_names(ids.tolist()) if ids.dtype == object else np.sort(ids).tolist(),
        "link_edges": lambda: in_id_order(ids.tolist(), edge_ranks(edges.ends).take(rows).tolist()),
    }


def edge_ranks(ends: Indices) -> Longs:
    """Return the index that each pair of places gets in the sorted list of the edges."""
    return pair_keys(ends).argsort().argsort()


def in_id_order(ids: list[Name], values: list[int]) -> list[int]:
    """Given a value for each link, return the values in the sorted order of the links' ids."""
    value_of = dict(zip(ids, values, strict=True))
    return [value_of[link] for link in sorted_names(ids)]


def parts(scope: Scope, part_of: Indices) -> Callable[[], list[list[Name]]]:
    """Return a function that lists the names in each part. `part_of` gives each vertex's part, numbered from 0."""
    names = scope.roster.names
    return lambda: part_lists(names, part_of, int(part_of.max(initial=-1)) + 1)


def component_numbers(scope: Scope) -> Indices:
    """Return the component of each vertex of the scope, numbered from 0."""
    return np.zeros(len(scope), Index) if scope.components is None else scope.components


def smaller_side(names: NDArray[Any], side: Flags) -> list[Name]:
    """Return the names on the smaller side of a cut, or on a tie the side with the smallest name."""
    excess = 2 * np.count_nonzero(side) - len(side)
    return list(names[side if excess < 0 or (excess == 0 and side[0]) else ~side].tolist())


def edge_list(names: NDArray[Any], edges: Edges, weighted: bool) -> list[Edge]:
    """Return the edges in sorted order, as (u, v), or as (u, v, weight) if `weighted`."""
    keys = pair_keys(edges.ends)
    if weighted:
        order = keys.argsort()
        keys = keys.take(order)
    else:
        keys.sort()
    columns = [names.take(keys >> 32).tolist(), names.take(keys & 0xFFFFFFFF).tolist()]
    if weighted:
        columns.append(edges.weights.take(order).tolist())
    return list(zip(*columns, strict=True))


def part_lists(names: NDArray[Any], part_of: Indices, parts: int) -> list[list[Name]]:
    """Return the names in each of the parts 0 to `parts` - 1. Label `parts` is for vertices that are in none."""
    places, starts = _by_part(part_of, parts + 1)
    return slices(names.take(places[: starts[parts]]).tolist(), starts[: parts + 1])


def group_lists(names: NDArray[Any], labels: Indices) -> list[list[Name]]:
    """Return the groups of two or more names that share a label: the largest first, and then by smallest name.

    A vertex with the label NONE is in no group.
    """
    return part_lists(names, *_rank_groups(labels))


def slices(items: list[Any], starts: NDArray[Any]) -> list[list[Any]]:
    """Cut a list into pieces. `starts` has the start of each piece, and then the end of the last."""
    return [items[start:end] for start, end in pairwise(starts.tolist())]


@kernel
def _by_part(part_of: Indices, parts: int) -> tuple[Indices, Longs]:
    """Return the places sorted by their parts, and where each part starts among them."""
    places = np.empty(len(part_of), Index)
    for place in range(len(places)):
        places[place] = place
    return bucketed(places, part_of, parts)


@kernel
def _rank_groups(labels: Indices) -> tuple[Indices, int]:
    """Number the groups from the largest to the smallest. Return each vertex's group, and the number of groups.

    A vertex that is in no group of two or more gets the number of groups as its label.
    """
    limit = 0
    for label in labels:
        limit = max(limit, label + 1)
    sizes = np.zeros(limit + 1, Index)  # the last item stands for NONE
    for label in labels:
        sizes[label] += 1
    sizes[NONE] = 0
    found, keys, groups = np.empty(len(labels), Index), np.empty(len(labels), Index), 0
    for label in labels:
        if sizes[label] >= 2:
            found[groups], keys[groups], sizes[label] = label, len(labels) - sizes[label], 0
            groups += 1
    ordered = bucketed(found[:groups], keys[:groups], len(labels))[0]
    rank_of = sizes
    for label in range(len(rank_of)):
        rank_of[label] = groups
    for rank in range(groups):
        rank_of[ordered[rank]] = rank
    for place in range(len(labels)):
        keys[place] = rank_of[labels[place]]
    return keys, groups
