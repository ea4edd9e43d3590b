"""Turns the attributes of a graph file's nodes into the names, labels, coordinates and attributes of vertices.

In the `x` and `y` that come out, y points up.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

from cutstream.producer.files.account import Account
from cutstream.producer.files.cells.attributes import attribute_key, attribute_value
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import ALL, ReadOptions
from cutstream.protocol.model.attributes import LABEL, LATITUDE, LONGITUDE, RISKS, Value, X, Y
from cutstream.protocol.model.limits import MAX_NAME_LENGTH
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import count, listed, quoted

Attributes: TypeAlias = Mapping[str, str]
_AXES = ((("longitude", "lon", "lng", "long"), ("latitude", "lat")), (("x",), ("y",)))  # geographic ones first


def value_of(node: Attributes, keys: Sequence[str]) -> str:
    """Return the first of some attributes that a node has, by its exact name or else in any letter case."""
    for key in keys if node else ():
        if found := node.get(key) or next((value for name, value in node.items() if name.lower() == key.lower()), ""):
            return found
    return ""


def negated(number: str) -> str:
    """Turn a y that grows downward, as on a screen, into one that points up."""
    return number[1:] if number.startswith("-") else f"-{number}"


def names_by(wanted: str, nodes: Mapping[str, Attributes], account: Account) -> list[str]:
    """Name nodes by an attribute. No two become one vertex: one whose name is not its own gets its id as well."""
    given = {id: value_of(node, [wanted]).strip() for id, node in nodes.items()}
    if nodes and not any(given.values()):
        known = listed(map(quoted, dict.fromkeys(key for node in nodes.values() for key in node)), most=20)
        raise Unreadable(f"--names {wanted}: no node has such an attribute; they have {known or 'none'}")
    uses = Counter(name or id for id, name in given.items())
    names = [f"{name} ({id})" if name and uses[name] > 1 else name or id for id, name in given.items()]
    if len(set(names)) < len(names):
        raise Unreadable(f"--names {wanted} cannot tell all nodes apart; use --names id")
    if odd := [name for name, own in zip(names, given.values(), strict=True) if name != own]:
        account.warnings["names"] = (
            f"ids name or tell apart {count(len(odd), 'node')} whose {quoted(wanted)} is missing or shared, "
            f"such as {quoted(odd[0])}"
        )
    return names


def _find_places(nodes: Mapping[Name, Attributes]) -> tuple[dict[Name, tuple[float, float]], bool]:
    """Return the nodes' places, unless all are one, and whether they are longitude and latitude."""
    for axes in _AXES:
        places = {}
        for name, node in nodes.items():
            with suppress(ValueError):
                x, y = (float(value_of(node, keys)) for keys in axes)
                if math.isfinite(x + y):
                    places[name] = x, y
        if len(set(places.values())) > 1:
            return places, axes is _AXES[0]
    return {}, False


def place_attributes(
    places: Mapping[Name, tuple[float, float]], geographic: bool
) -> dict[Name, dict[str, Value | None]]:
    """Return the attributes that give vertices these places."""
    keys = (LONGITUDE, LATITUDE) if geographic else (X, Y)
    return {vertex: dict(zip(keys, place, strict=True)) for vertex, place in places.items()}


def vertex_attributes(
    nodes: Mapping[Name, Attributes], brought: Sequence[str], options: ReadOptions, account: Account
) -> dict[Name, dict[str, Value | None]]:
    """Return the labels and places of the nodes, and those of their attributes that are `brought` or asked for."""
    account.places, account.geographic = _find_places(nodes)
    attributes = place_attributes(account.places, account.geographic)
    for vertex, label in account.labels.items():
        attributes.setdefault(vertex, {})[LABEL] = label.encode(errors="replace").decode()[:MAX_NAME_LENGTH]
    account.other_attributes += (known := list(dict.fromkeys(key for node in nodes.values() for key in node)))
    asked = [*brought, *options.titles, *map(str, options.columns("attributes"))]
    wanted = {name: attribute_key(name) for name in (known if ALL in asked else asked)}
    wanted |= {} if options.risk is None else {str(options.risk): RISKS}
    for name, key in wanted.items():
        for vertex, node in nodes.items() if name.lower() in map(str.lower, known) else ():
            account.found_attributes.update([name, *(other for other in asked if other.lower() == name.lower())])
            try:
                if (value := attribute_value(key, value_of(node, [name]))) is not None:
                    attributes.setdefault(vertex, {})[key] = value
            except ValueError as error:
                raise Unreadable(f"the node {quoted(vertex)}: {error}") from None
    return attributes
