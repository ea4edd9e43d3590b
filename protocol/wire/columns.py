"""An update's rows in msgpack: as lists, or as raw arrays. Decoding trusts nothing, and raises only ValueError."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.changes import Replace
from cutstream.protocol.model.links import checked_ids, links_down_update, links_up_update
from cutstream.protocol.model.names import canonical_names, shown
from cutstream.protocol.model.times import checked_times
from cutstream.protocol.model.updates import Update, edge_update, vertex_update
from cutstream.protocol.model.weights import checked_millionths, checked_weights
from cutstream.protocol.packing import array_bytes, array_from, checked

_NAMES = ("codes", "width", "table")
_EDGES = (*_NAMES, "weights", "millionths")
UPDATE_FIELDS = {  # the list that may stand in place of the arrays comes first
    "insert": ("edges", *_EDGES, "times"),
    "delete": ("edges", *_EDGES),
    "add_vertices": ("names", *_NAMES),
    "remove_vertices": ("names", *_NAMES),
    "links_up": ("rows", "ids", *_EDGES, "times"),
    "links_down": ("ids",),
    "replace": ("edges", "rows", "ids", *_EDGES, "times", "either"),
    "mixed": ("removes", "ids", *_EDGES, "times"),
}


def update_body(update: Update) -> dict[str, Any]:
    """Return an update as a map that is ready for msgpack."""
    if update.op == "links_down":
        return {"op": update.op, "ids": update.ids}
    narrow = not len(update) or -(2**31) <= update.codes.min() <= update.codes.max() < 2**31
    width = 4 if narrow else 8
    body: dict[str, Any] = {"op": update.op, "codes": array_bytes(update.codes, f"<i{width}"), "width": width}
    if update.table is not None:
        body["table"] = update.table
    if update.weights is not None:
        body["millionths" if update.decimal else "weights"] = array_bytes(update.weights, "<i8")
    if update.times is not None and update.op != "delete":
        body["times"] = array_bytes(update.times, "<f8")
    if update.ids is not None:
        body["ids"] = update.ids
    if update.removes is not None:
        body["removes"] = array_bytes(update.removes, "u1")
    return body


def update_from(op: Any, body: dict[str, Any]) -> Update:
    """The inverse of `update_body`, which also reads lists."""
    if op == "links_down":
        return links_down_update(checked(body.get("ids"), list, "ids"))
    return _from_arrays(op, body) if "codes" in body or op == "mixed" else _from_lists(op, body)


def replace_body(change: Replace) -> dict[str, Any]:
    """Return a replace as a map that is ready for msgpack."""
    return {**update_body(change.rows), "op": "replace", "either": change.either}


def replace_from(body: dict[str, Any]) -> Replace:
    """The inverse of `replace_body`."""
    of_links = "rows" in body or "ids" in body
    if of_links and "edges" in body:
        raise ValueError("give edges, or the rows of links, not both")
    rows = update_from("links_up" if of_links else "insert", body)
    either = checked(body.get("either", False), bool, "either")
    if either and (of_links or rows.weights is None or rows.decimal):
        raise ValueError("either goes with edges that have whole weights")
    return Replace(rows, either)


def _from_lists(op: Any, body: dict[str, Any]) -> Update:
    field = UPDATE_FIELDS[op][0]
    if stray := {"ids", *_EDGES} & body.keys():
        raise ValueError(f"{min(stray)} goes with codes, not with {field}")
    rows = checked(body.get(field), list, field)
    if field == "names":
        return vertex_update(op, rows)
    times = body.get("times")
    if isinstance(times, dict):
        raise ValueError(f"times must be a number or a list of numbers, not {shown(times)}")
    return links_up_update(rows, times) if op == "links_up" else edge_update(op, rows, times)


def _from_arrays(op: Any, body: dict[str, Any]) -> Update:
    if (field := UPDATE_FIELDS[op][0]) in body and op != "mixed":
        raise ValueError(f"give {field} or codes, not both")
    if (width := checked(body.get("width", 8), int, "width")) not in (4, 8):
        raise ValueError(f"width must be 4 or 8, not {width}")
    codes: NDArray[np.int64] = array_from(body.get("codes"), f"<i{width}", "codes").astype(np.int64)
    if field != "names":
        if len(codes) % 2:
            raise ValueError(f"codes must hold two names for each edge, but holds {len(codes):,}")
        codes = codes.reshape(-1, 2)
    table, count = None, len(codes)
    if body.get("table") is not None:
        table = canonical_names(checked(body["table"], list, "table"))
        if codes.size and not 0 <= codes.min() <= codes.max() < len(table):
            raise ValueError(f"a code is not an index into the table of {len(table):,} names")
    weights, decimal = _weights(body, count)
    update = Update(op, codes, table, weights, _times(body, count), decimal)
    if op == "links_up" or "ids" in body:
        ids = checked_ids(checked(body.get("ids"), list, "ids"))
        if len(ids) != count:
            raise ValueError(f"ids must hold one id for each of the {count:,} links, but holds {len(ids):,}")
        update = replace(update, ids=ids)
    if op == "mixed":
        update = replace(update, removes=array_from(body.get("removes"), "u1", "removes", count) != 0)
    return update


def _weights(body: dict[str, Any], count: int) -> tuple[NDArray[np.int64] | None, bool]:
    given = [field for field in ("weights", "millionths") if body.get(field) is not None]
    if not given:
        return None, False
    if len(given) > 1:
        raise ValueError("give weights or millionths, not both")
    column = array_from(body[given[0]], "<i8", given[0], count).astype(np.int64)
    return checked_weights(column) if given[0] == "weights" else checked_millionths(column)


def _times(body: dict[str, Any], count: int) -> NDArray[np.float64] | None:
    if body.get("times") is None:
        return None
    times = array_from(body["times"], "<f8", "times", count).astype(np.float64)
    checked_times(np.where(np.isnan(times), 0.0, times) if body["op"] == "mixed" else times, count)
    return times
