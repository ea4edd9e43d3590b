"""Queries in their checked form: what is asked, about which part of the graph, and by which method."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict

import numpy as np

from cutstream.protocol.model.names import Name, canonical, is_integer, shown
from cutstream.protocol.model.times import is_number
from cutstream.protocol.model.updates import checked_names, edge_update

KINDS = ("stats", "mincut", "cactus", "sparsifier", "kecs", "bridges", "clusters")
METHODS = ("exact", "vote")
FORESTS = ("hdt", "sketch", "chunked")
_LARGEST_COUNT = 2**62


class QueryOptions(TypedDict, total=False):
    """The keywords of a query. The scope narrows in the order in which they stand here."""

    without_edges: Iterable[Any] | None
    without_vertices: Iterable[Any] | None
    vertices: Iterable[Any] | None
    core: int | None
    largest: bool
    component_of: Name | None
    method: Literal["exact", "vote"]
    failure: float
    work_limit: float | None
    timeout: float | None


@dataclass(frozen=True, slots=True)
class Query:
    """A checked, hashable query. Build one with `make_query`.

    `without_edges` holds (u, v) for a whole pair, or (u, v, w) for up to w parallel edges. `clusters` holds
    (label, names). `prefer` is the side of an earlier cut, which `mincut` returns again while it is a minimum cut.
    """

    kind: str
    k: int | None = None
    without_edges: tuple[tuple[Name, ...], ...] = ()
    without_vertices: tuple[Name, ...] = ()
    vertices: tuple[Name, ...] | None = None
    core: int = 0
    largest: bool = False
    component_of: Name | None = None
    method: str = "exact"
    failure: float = 1e-6
    work_limit: float | None = None
    clusters: tuple[tuple[Name, tuple[Name, ...]], ...] | None = None
    prefer: tuple[Name, ...] | None = None

    def __str__(self) -> str:
        return self.kind if self.k is None else f"{self.kind}={self.k}"

    def to_fields(self) -> dict[str, Any]:
        """Return the kind and every field that is not at its default, such that `make_query(**fields)` is equal."""
        return {field.name: value for field in fields(self) if (value := getattr(self, field.name)) != field.default}


def make_query(kind: str, **options: Any) -> Query:
    """Check a query whole, and return it. An option that is None keeps its default. Raises ValueError."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"unknown query {shown(kind)}; the queries are {', '.join(KINDS)}")
    checked = {}
    for option, value in options.items():
        if option not in _CHECKS:
            known = ", ".join(QueryOptions.__annotations__)
            raise ValueError(f"{kind} has no option {shown(option)}; the options are {known}")
        if value is not None:
            try:
                checked[option] = _CHECKS[option](value)
            except ValueError as error:
                raise ValueError(f"{option}: {error}") from None
    query = Query(kind, **checked)
    _check_combination(query)
    return query


def parse_query(text: str, **options: Any) -> Query:
    """Return the query written as on the command line, such as "mincut" or "kecs=3". Raises ValueError."""
    if not isinstance(text, str):
        raise ValueError(f'a query is a text such as "mincut" or "kecs=3", not {shown(text)}')
    kind, equals, k = text.partition("=")
    if equals:
        options["k"] = int(k) if k.isascii() and k.isdigit() and len(k) < 30 else k
    return make_query(kind, **options)


def _check_combination(query: Query) -> None:
    if query.kind == "kecs" and query.k is None:
        raise ValueError("kecs needs k, a positive integer, as in kecs=3")
    if query.kind == "clusters" and query.clusters is None:
        raise ValueError("clusters needs the vertex sets to examine")
    for option, owner in (("k", "kecs"), ("clusters", "clusters"), ("prefer", "mincut")):
        if query.kind != owner and getattr(query, option) is not None:
            raise ValueError(f"{option} is an option of {owner}, not of {query.kind}")
    if query.largest and query.component_of is not None:
        raise ValueError("largest and component_of each choose a component; give only one")
    if query.method == "vote" and query.kind in ("stats", "bridges", "clusters"):
        raise ValueError(f'{query.kind} is always exact; leave out method="vote"')


def _count(least: int) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if not is_integer(value) or not least <= value <= _LARGEST_COUNT:
            raise ValueError(f"expected an integer from {least} to 2^62, not {shown(value)}")
        return int(value)

    return check


def _flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"expected True or False, not {shown(value)}")
    return bool(value)


def _method(value: Any) -> str:
    if not isinstance(value, str) or value not in METHODS:
        raise ValueError(f'expected "exact" or "vote", not {shown(value)}')
    return value


def _probability(value: Any) -> float:
    if not is_number(value) or not 0 < value < 1:
        raise ValueError(f"expected a probability above 0 and below 1, not {shown(value)}")
    return float(value)


def _positive(value: Any) -> float:
    if not is_number(value) or not value > 0:
        raise ValueError(f"expected a positive number, not {shown(value)}")
    return float(min(value, 1e300))


def _edges(value: Any) -> tuple[tuple[Name, ...], ...]:
    rows = list(value) if np.iterable(value) and not isinstance(value, str | bytes) else value
    update = edge_update("delete", rows)
    if update.weights is None:
        return tuple(map(tuple, update.names()))
    weighted = zip(rows, update.names(), update.weights.tolist(), strict=True)
    return tuple((*pair, weight)[: len(row)] for row, pair, weight in weighted)


def _clusters(value: Any) -> tuple[tuple[Name, tuple[Name, ...]], ...]:
    pairs = value.items() if isinstance(value, Mapping) else value
    if not np.iterable(pairs):
        raise ValueError(f"expected a mapping from label to vertex names, not {shown(value)}")
    checked = []
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError(f"expected (label, vertex names), not {shown(pair)}")
        try:
            checked.append((canonical(pair[0]), checked_names(pair[1])))
        except ValueError as error:
            raise ValueError(f"cluster {shown(pair[0])}: {error}") from None
    return tuple(checked)


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "k": _count(1),
    "without_edges": _edges,
    "without_vertices": checked_names,
    "vertices": checked_names,
    "core": _count(0),
    "largest": _flag,
    "component_of": canonical,
    "method": _method,
    "failure": _probability,
    "work_limit": _positive,
    "clusters": _clusters,
    "prefer": checked_names,
}
