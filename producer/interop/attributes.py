"""The attributes that the `from_` functions bring in with the vertices and the links.

Labels and coordinates come unasked, and one that is not valid is passed over. Any other attribute can change the
answers of queries, so it comes only if the caller names it, and then a bad value is an error.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cutstream.producer.files.cells.attributes import attribute_key, attribute_value
from cutstream.producer.files.loading import apply_change
from cutstream.producer.files.options import ALL
from cutstream.protocol.model.attributes import (
    LABEL,
    LATITUDE,
    LOAD,
    LONGITUDE,
    RISKS,
    SOURCE,
    Value,
    X,
    Y,
    checked_attributes,
)
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.ops.attributes import SetAttributes
from cutstream.protocol.update_methods import UpdateMethods

_UNASKED = (LABEL, LONGITUDE, LATITUDE, X, Y)
_READ_AS_CELLS = (*_UNASKED, RISKS, SOURCE, LOAD)  # text under these keys means what it does in a file
_POSITION = "pos"  # networkx's attribute for the pair (x, y)


class Columns(NamedTuple):
    """The attributes that another library has for some vertices, or for some edges.

    Attributes:
        titles: The names of the attributes.
        values: Returns each vertex's or edge's value of one attribute, with None where it has none.
    """

    titles: Sequence[Hashable]
    values: Callable[[Any], list[Any]]

    def without(self, taken: Iterable[Hashable]) -> "Columns":
        """Return these columns without those that are `taken` for another purpose, such as the weights."""
        left_out = list(taken)
        return self._replace(titles=[title for title in self.titles if title not in left_out])


NO_COLUMNS = Columns((), lambda title: [])


def chosen_keys(attributes: Any, risk: Hashable, *columns: Columns) -> dict[Hashable, str]:
    """Return the key under which to store each title that the keywords `attributes` and `risk` ask for.

    Raises:
        ValueError: None of the `columns` has such a title.
    """
    known = list(dict.fromkeys(title for each in columns for title in each.titles))
    asked = [attributes] if isinstance(attributes, str) else list(attributes or ())
    asked = known if asked == [ALL] else asked
    for keyword, title in [*(("attributes", title) for title in asked), ("risk", risk)]:
        if title is not None and title not in known:
            raise ValueError(f"{keyword}: {shown(title)} is not among the attributes at hand, {shown(known)}")
    keys = {title: attribute_key(str(title)) for title in asked}
    return keys if risk is None else {**{it: key for it, key in keys.items() if key != RISKS}, risk: RISKS}


def vertex_update_of(names: Callable[[], list[Name]], columns: Columns, keys: dict[Hashable, str]) -> SetAttributes:
    """Return the update that gives the vertices their labels and coordinates, and the attributes in `keys`."""
    unasked = {it: key for it in columns.titles if (key := attribute_key(str(it))) in _UNASKED and it not in keys}
    found: dict[Name, dict[str, Value | None]] = {}
    if _POSITION in columns.titles:
        for name, place in zip(names(), columns.values(_POSITION), strict=True):
            with suppress(ValueError, TypeError):
                x, y = place if isinstance(place, list | tuple | np.ndarray) else ()
                found[name] = {X: _value(X, x), Y: _value(Y, y)}
    for title, key in unasked.items():
        for name, given in zip(names(), columns.values(title), strict=True):
            with suppress(ValueError):
                if (value := _value(key, given)) is not None:
                    found.setdefault(name, {})[key] = value
    _add_asked(found, "vertex", names, columns.without([_POSITION] if found else []), keys)
    return SetAttributes("set_vertex_attributes", found)


def link_update_of(ids: list[Name] | None, columns: Columns, keys: dict[Hashable, str]) -> SetAttributes:
    """Return the update that gives the links with these `ids` the attributes in `keys`. Without ids it is empty."""
    found: dict[Name, dict[str, Value | None]] = {}
    if ids is not None:
        _add_asked(found, "link", ids.copy, columns, keys)
    return SetAttributes("set_link_attributes", found)


def check_edges_can_have(attributes: Any, keys: dict[Hashable, str], edges: Columns, vertices: Columns) -> None:
    """For a graph that is not one of links, raise ValueError if an attribute was named that only the edges have."""
    for title, key in keys.items():
        if title in edges.titles and title not in vertices.titles and (attributes != ALL or key == RISKS):
            raise ValueError(f"{shown(title)} is an attribute of edges, which needs a graph of links (links=True)")


def apply_attributes(graph: UpdateMethods[Any], *updates: SetAttributes) -> None:
    """Apply those of the updates that are not empty. A worker that is too old goes without labels and coordinates."""
    for update in updates:
        if not update.is_empty():
            apply_change(graph, update)


def _add_asked(
    found: dict[Name, dict[str, Value | None]],
    noun: str,
    names: Callable[[], list[Name]],
    columns: Columns,
    keys: dict[Hashable, str],
) -> None:
    for title in filter(keys.__contains__, columns.titles):
        for name, given in zip(names(), columns.values(title), strict=True):
            try:
                if (value := _value(keys[title], given)) is not None:
                    found.setdefault(name, {})[keys[title]] = value
            except ValueError as error:
                raise ValueError(f"the attribute {shown(title)} of the {noun} {shown(name)}: {error}") from None


def _value(key: str, given: Any) -> Value | None:
    """Return another library's value in its checked form, or None if it stands for a missing one."""
    if isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    if isinstance(given, list | tuple | np.ndarray):
        if key in _UNASKED:
            raise ValueError(f"expected one value, not {shown(given)}")
    elif _is_missing(given):
        return None
    elif key in _READ_AS_CELLS and (isinstance(given, str) or key in (LABEL, RISKS, SOURCE)):
        is_whole = isinstance(given, float) and given.is_integer()  # pandas makes floats of integers with gaps
        return attribute_value(key, str(int(given) if is_whole else given))
    return checked_attributes({key: given})[key]


def _is_missing(value: object) -> bool:
    is_nan = isinstance(value, float | np.floating) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")
