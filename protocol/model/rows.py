"""The insertion or deletion of a single edge, held as a plain tuple.

An `Update` holds NumPy arrays, which cost ten times as much to build for one edge. So single edges are buffered as
rows, and many rows become one `Update` later.
"""

from typing import Any, TypeAlias

import numpy as np

from cutstream.protocol.model.limits import MAX_NAME_LENGTH, MAX_TIME, MAX_WEIGHT
from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import LEAST_WEIGHT, checked_weights

# (removes, u, v, weight, time). The names are valid but not yet canonical: "7" may still stand for 7.
Row: TypeAlias = tuple[bool, Name, Name, float | None, float | None]

_LEAST, _MOST = -(2**63), 2**63 - 1


def one_row(removes: bool, edges: object, times: object = None) -> Row | None:
    """Return the arguments of an insert or a delete as a row, if they are one valid edge of the built-in types.

    Otherwise return None, and leave it to `edge_update` to take them or to say what is wrong. The checks are written
    out for each end, because a function call would be a large part of the cost.
    """
    if (type(edges) is not list and type(edges) is not tuple) or len(edges) != 1:
        return None
    edge = edges[0]
    if type(edge) is not tuple and type(edge) is not list:
        return None
    if len(edge) == 2:
        u, v = edge
        weight = None
    elif len(edge) == 3:
        u, v, weight = edge
        if (type(weight) is not int and type(weight) is not float) or not LEAST_WEIGHT <= weight <= MAX_WEIGHT:
            return None
    else:
        return None
    if type(u) is str:
        if len(u) > MAX_NAME_LENGTH or not (u.isascii() or u.isprintable()):
            return None
    elif type(u) is not int or not _LEAST <= u <= _MOST:
        return None
    if type(v) is str:
        if len(v) > MAX_NAME_LENGTH or not (v.isascii() or v.isprintable()):
            return None
    elif type(v) is not int or not _LEAST <= v <= _MOST:
        return None
    if times is None:
        return removes, u, v, weight, None
    if type(times) is list and len(times) == 1:
        times = times[0]
    if (type(times) is not float and type(times) is not int) or not -MAX_TIME <= times <= MAX_TIME:
        return None
    return removes, u, v, weight, float(times)


def rows_update(rows: list[Row]) -> Update:
    """Return one or more rows as one update. It is "mixed" if it both inserts and deletes, or has several times."""
    count = len(rows)
    cells: list[Any] = []
    any(map(cells.extend, rows))  # flattens the rows without a loop in Python
    removes, amounts, seconds = cells[::5], cells[3::5], cells[4::5]
    names: list[Any] = [None] * (2 * count)
    names[::2], names[1::2] = cells[1::5], cells[2::5]
    codes, table = encode_names(names)
    weights, decimal = None, False
    if amounts.count(None) < count:
        weights, decimal = checked_weights([amount or 1 for amount in amounts])
    times = None if seconds.count(None) == count else np.array(seconds, np.float64)
    if count == 1 or (times is None and removes.count(removes[0]) == count):
        return Update("delete" if removes[0] else "insert", codes.reshape(-1, 2), table, weights, times, decimal)
    return Update("mixed", codes.reshape(-1, 2), table, weights, times, decimal, None, np.array(removes, bool))
