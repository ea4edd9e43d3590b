"""Checking the arguments of `links_up` and `links_down`, and those of `replace`, whose rows are edges or links."""

from contextlib import suppress
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from cutstream.protocol.model.changes import Replace
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.names import (
    Name,
    canonical,
    canonical_id,
    canonical_names,
    encode_names,
    is_integer,
    shown,
)
from cutstream.protocol.model.times import checked_times
from cutstream.protocol.model.updates import Update, as_list, edge_update
from cutstream.protocol.model.weights import checked_weights

_ROW = "a link must be (id, u, v) or (id, u, v, capacity)"


def links_up_update(rows: object, times: object = None) -> Update:
    """Check `rows` whole, and return them as an update. Raises ValueError, naming the first bad link."""
    listed = as_list(rows, "links must be an iterable of (id, u, v) or (id, u, v, capacity)")
    if not set(map(type, listed)) <= {tuple, list} or not set(map(len, listed)) <= {3, 4}:
        listed = [_checked_row(index, row) for index, row in enumerate(listed)]
    try:
        ids = canonical_names(list(map(itemgetter(0), listed)))
        codes, table = encode_names(list(chain.from_iterable(map(itemgetter(1, 2), listed))))
    except ValueError:
        for index, row in enumerate(listed):
            _checked_row(index, row)
        raise
    weights, decimal = None, False
    if 4 in (lengths := set(map(len, listed))):
        capacities = list(map(itemgetter(3), listed)) if len(lengths) == 1 else [(*row, 1)[3] for row in listed]
        weights, decimal = checked_weights(capacities, "link")
    seconds = None if times is None else checked_times(times, len(ids))
    return Update("links_up", codes.reshape(-1, 2), table, weights, seconds, decimal, ids)


def links_down_update(ids: object) -> Update:
    """Check `ids` whole, and return them as an update. Raises ValueError."""
    checked = checked_ids(ids)
    return Update("links_down", np.zeros((len(checked), 0), np.int64), ids=checked)


def checked_ids(ids: object) -> list[Name]:
    """Return the ids of links, which follow the rules for names, as a new list. Raises ValueError."""
    listed = as_list(ids, "the links must be an iterable of ids")
    try:
        return canonical_names(listed.copy())
    except ValueError:
        return list(map(canonical_id, listed))


def replacement(rows: object, times: object = None, graph_type: GraphType | None = None) -> Replace:
    """Check the arguments of `replace`, and return them as a change. Raises ValueError.

    If the graph's type is not known, the rows are taken for edges if they can be, and otherwise for links.
    """
    if not isinstance(rows, np.ndarray):
        rows = as_list(rows, "edges must be an iterable of (u, v) pairs, or of links")
    if graph_type == GraphType.LINKS:
        return Replace(links_up_update(rows, times))
    if graph_type is not None:
        return Replace(edge_update("insert", rows, times))
    try:
        edges = edge_update("insert", rows, times)
    except ValueError:
        with suppress(TypeError, IndexError):
            if len(rows[0]) == 4 or isinstance(rows[0][2], str):  # plainly links, so an error should speak of links
                return Replace(links_up_update(rows, times))
        with suppress(ValueError):
            return Replace(links_up_update(rows, times))
        raise
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "iu":
        return Replace(edges, either=edges.weights is not None)
    return Replace(edges, either=edges.weights is not None and all(len(r) == 3 and is_integer(r[2]) for r in rows))


def _checked_row(index: int, link: object) -> list[Any]:
    """Return one row with a canonical id and ends. Raises ValueError, naming its index."""
    try:
        row = [] if isinstance(link, dict) else as_list(link, _ROW)
        if len(row) not in (3, 4):
            raise ValueError(f"{_ROW}, not {shown(link)}")
        return [canonical_id(row[0]), canonical(row[1]), canonical(row[2]), *row[3:]]
    except ValueError as error:
        raise ValueError(f"link {index}: {error}") from None
