"""Updates of a graph of links, and `replace`, whose rows are edges or links."""

from contextlib import suppress
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from cutstream.protocol.model.changes import Replace
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.names import Name, canonical, canonical_names, encode_names, is_integer, shown
from cutstream.protocol.model.times import checked_times
from cutstream.protocol.model.updates import Update, as_list, edge_update
from cutstream.protocol.model.weights import checked_weights

_ROW = "a link must be (id, u, v) or (id, u, v, capacity)"


def links_up_update(rows: Any, times: Any = None) -> Update:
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


def links_down_update(ids: Any) -> Update:
    """Check `ids` whole, and return them as an update. Raises ValueError."""
    checked = checked_ids(ids)
    return Update("links_down", np.zeros((len(checked), 0), np.int64), ids=checked)


def checked_ids(ids: Any) -> list[Name]:
    """Return the ids of links, which follow the rules for names, as a new list. Raises ValueError."""
    listed = as_list(ids, "the links must be an iterable of ids")
    try:
        return canonical_names(listed.copy())
    except ValueError:
        return list(map(_checked_id, listed))


def replacement(rows: Any, times: Any = None, kind: GraphType | None = None) -> Replace:
    """Check the `rows` that are to be all of a graph of `kind`. If that is not known, they tell it where they can."""
    if not isinstance(rows, np.ndarray):
        rows = as_list(rows, "edges must be an iterable of (u, v) pairs, or of links")
    if kind is not None:
        return Replace(links_up_update(rows, times) if kind == GraphType.LINKS else edge_update("insert", rows, times))
    try:
        edges = edge_update("insert", rows, times)
    except ValueError:
        with suppress(TypeError, IndexError):
            if len(rows[0]) == 4 or isinstance(rows[0][2], str):
                return Replace(links_up_update(rows, times))
        with suppress(ValueError):
            return Replace(links_up_update(rows, times))
        raise
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "iu":
        return Replace(edges, either=edges.weights is not None)
    return Replace(edges, either=edges.weights is not None and all(len(r) == 3 and is_integer(r[2]) for r in rows))


def _checked_id(value: Any) -> Name:
    try:
        return canonical(value)
    except ValueError as error:
        raise ValueError(str(error).replace("vertex name", "link's id", 1)) from None


def _checked_row(index: int, link: Any) -> list[Any]:
    try:
        row = [] if isinstance(link, dict) else as_list(link, _ROW)
        if len(row) not in (3, 4):
            raise ValueError(f"{_ROW}, not {shown(link)}")
        return [_checked_id(row[0]), canonical(row[1]), canonical(row[2]), *row[3:]]
    except ValueError as error:
        raise ValueError(f"link {index}: {error}") from None
