"""For the queries about failures: sources, loads, links and risk groups as arrays, and failures back in names."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from cutstream.protocol import words
from cutstream.protocol.model.attributes import LOAD, RISKS, SOURCE
from cutstream.protocol.model.failures import FAILURE_TYPES, MOST_REPEATS, Failure, checked_amounts, failure_types
from cutstream.protocol.model.names import Edge, Name, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.warnings import nearest
from cutstream.worker.engine.algorithms.failures.network import (
    LINK,
    NUMBER,
    ONE,
    OTHER,
    RISK,
    TYPE,
    VERTEX,
    Links,
    Network,
    TooLarge,
)
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.algorithms.subgraph import key_pairs, pair_keys
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.queries.figures import Figures, figures
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.roster import NameArray

NEEDS_SOURCES = f"needs sources: a vertex name or a list of names (--from), or vertices with the attribute {SOURCE}"


class Terminals(NamedTuple):
    """The sources or the targets of a query."""

    names: Sequence[Name]
    places: Indices  # of those that are in the scope
    absent: list[Name]  # the others
    from_attributes: tuple[str, ...] = ()  # SOURCE, if the query gave no names

    @property
    def lone(self) -> tuple[int, ...]:
        """The place of the only one, if only one is named and it is in the scope."""
        return tuple(self.places.tolist()) if len(self.names) == 1 else ()


class Loads(NamedTuple):
    """The loads of a query."""

    figures: Figures | None = None  # with an item for each member, or None if there are no loads
    stray: int = 0  # how many names have a load, and are not in the scope
    from_attributes: tuple[str, ...] = ()  # LOAD, if the query gave no loads
    warnings: tuple[str, ...] = ()


def types_of(query: Query) -> list[int]:
    """Return the types of failure that a query allows, as the algorithms number them."""
    return [FAILURE_TYPES.index(word) for word in failure_types(query["fail"])]


def risk_warnings(scope: Scope, query: Query) -> list[str]:
    """Warn if the query asks for risk groups by name and the graph has none, since its answer would look too good."""
    core, is_asked = scope.core, query["fail"] != "all" and RISK in types_of(query)
    if not is_asked or core.link_attributes.column(RISKS) or core.vertex_attributes.column(RISKS):
        return []
    return [f"The graph has no risk groups, so none can fail; they come from the attribute {RISKS} (--risk COLUMN)."]


def locate(scope: Scope, names: Sequence[Name]) -> Terminals:
    """Find these vertices, whose names are sorted, in the scope."""
    places = scope.places(names)
    return Terminals(names, places[places != NONE], list(compress(names, (places == NONE).tolist())))


def sources_of(scope: Scope, query: Query) -> Terminals:
    """Return the query's sources, or else the vertices whose attribute says that they are. There may be none."""
    if query["sources"]:
        return locate(scope, query["sources"])
    flags = scope.core.vertex_attributes.column(SOURCE)
    names = sorted_names(name for name, flag in flags.items() if flag == 1)
    if not names:
        return Terminals(names=[], places=np.zeros(0, Index), absent=[])
    return locate(scope, names)._replace(from_attributes=(SOURCE,))


def loads_of(scope: Scope, query: Query) -> Loads:
    """Return the query's loads, or those in the attribute that it names, or else those in the attribute LOAD.

    Raises:
        ValueError: No vertex has the attribute that the query names, or one has a value there that is no load.
    """
    given, attributes = query["loads"], scope.core.vertex_attributes
    if isinstance(given, tuple):
        return _placed(scope, [name for name, _ in given], [load for _, load in given])
    column = attributes.column(given or LOAD)
    if given and not column:
        keys = sorted(attributes.keys())
        index = nearest(given, keys)
        known = f"the attributes are {words.listed(map(words.quoted, keys))}" if keys else "the vertices have none"
        hint = known if index is None else f"did you mean {words.quoted(keys[index])}?"
        raise ValueError(f"loads: no vertex has the attribute {words.quoted(given)} (--load-column); {hint}")
    if not column:
        return Loads()
    names = list(column)
    try:
        loads = _placed(scope, names, checked_amounts(list(column.values()), names, "load"))
    except ValueError as error:
        if given:
            raise ValueError(f"loads: in the attribute {words.quoted(given)}, {error}") from None
        return Loads(warnings=(f"The attribute {LOAD} was not used, because {error}.",))
    return loads if given else loads._replace(from_attributes=(LOAD,))


def _placed(scope: Scope, names: list[Name], amounts: list[float]) -> Loads:
    given, places, units = figures(amounts), scope.places(names), np.zeros(len(scope) + 1, np.int64)
    np.add.at(units, places, given.units)  # the last item takes the loads outside the scope
    stray = int(np.count_nonzero(given.units[places == NONE]))
    return Loads(given._replace(units=units[:-1]), stray, warnings=tuple(given.warnings("load")))


def network_of(scope: Scope, types: Sequence[int], sources: Indices | None, spared: Sequence[int] = ()) -> Network:
    """Return the scope, whose weights must count links, for a search among these types of failure."""
    return Network(scope.subgraph, lambda: _list_links(scope, types), sources, tuple(spared))


def _list_links(scope: Scope, types: Sequence[int]) -> Links:
    _, _, ends, counts = scope.whole()
    keys = pair_keys(ends)
    order = keys.argsort()
    keys, counts = keys.take(order), counts.take(order)
    ends = key_pairs(keys)
    if scope.core.links is not None:
        numbers, rows = scope.links_between(ends)
        if LINK in types and RISK in types:  # only then can two parallel links be rivals, and a tie goes by their ids
            numbers = numbers.take(np.lexsort((scope.core.links.ids.roster().rank.take(numbers), rows)))
        ends, counts = ends.take(rows, axis=0), np.ones(len(rows), np.int64)
    else:
        rows = np.arange(len(counts)).repeat(1 + (counts == 2))
        ends, counts = ends.take(rows, axis=0), np.where(counts == 2, 1, counts).take(rows)
        numbers = np.zeros(len(rows), Index)
    if RISK not in types:
        return Links(ends, counts, numbers, Lists.empty(0), Lists.empty(0))
    groups = scope.core.risk_groups()
    row_of = np.full(max(numbers.max(initial=0), groups.links.max(initial=0)) + 1, NONE, Index)
    row_of[numbers] = np.arange(len(numbers), dtype=Index)
    links = Lists(groups.link_starts, row_of.take(groups.links))
    vertices = Lists(groups.vertex_starts, scope.roster.rank.take(groups.vertices))
    return Links(ends, counts, numbers, links.only(links.items != NONE), vertices.only(vertices.items != NONE))


@contextmanager
def narrowing(advice: str) -> Iterator[None]:
    """Tell a user whose search is too large what to do: this `advice`, or else to ask about less."""
    try:
        yield
    except TooLarge as error:
        scopes = "ask about a part of the graph, with vertices (--vertices) or core (--core)"
        raise ValueError(f"{error}; {advice}, or {scopes}") from None


class NamedFailures(NamedTuple):
    """Failures in the user's names."""

    failures: list[Failure]  # row by row. A row that stands for all parallel links of a pair has several.
    starts: Longs  # where each row's failures start, and where the last one's end
    ends: dict[Name, Edge]  # of each link that has an id


def name_failures(scope: Scope, rows: Indices) -> Callable[[], NamedFailures]:
    """Return what names the failures that these rows describe. It may be called after the graph has changed."""
    names = scope.roster.names
    risks = scope.core.risk_groups().names if (rows[:, TYPE] == RISK).any() else []
    link_rows, ids = _link_by_link(scope, rows)

    def named() -> NamedFailures:
        ends = list(zip(*names.take(np.sort(rows[link_rows, ONE : OTHER + 1], axis=1).T).tolist(), strict=True))
        link_ids: list[Name] = [] if ids is None else ids.tolist()
        found: list[Failure] = list(zip(repeat("link"), link_ids or ends))
        owners = link_rows
        for what, failure_type, known in (("vertex", VERTEX, names), ("risk", RISK, np.array(risks, object))):
            if len(chosen := np.flatnonzero(rows[:, TYPE] == failure_type)):
                found += zip(repeat(what), known.take(rows[chosen, ONE]).tolist())
                owners = np.append(owners, chosen)
        failures = list(map(found.__getitem__, owners.argsort(kind="stable").tolist()))
        starts = np.append(0, np.bincount(owners, minlength=len(rows)).cumsum())
        return NamedFailures(failures, starts, dict(zip(link_ids, ends, strict=False)))

    return named


def _link_by_link(scope: Scope, rows: Indices) -> tuple[Longs, NameArray | None]:
    """Return the index of its row for each link that fails, and in a graph of links the id of each."""
    links, link_rows = scope.core.links, np.flatnonzero(rows[:, TYPE] == LINK)
    if links is None and not len(scope.view.weights):
        return link_rows, None
    failing = rows.take(link_rows, axis=0)
    is_whole_pair = failing[:, NUMBER] == NONE
    pairs = failing.compress(is_whole_pair, axis=0)[:, ONE : OTHER + 1]
    if links is None:
        repeats = np.ones(len(link_rows), np.int64)
        repeats[is_whole_pair] = scope.weights(pairs)
        return link_rows.repeat(np.minimum(repeats, MOST_REPEATS)), None
    numbers, owners = scope.links_between(pairs)
    ids = links.ids.named(np.concatenate([numbers, failing[:, NUMBER][~is_whole_pair]]))
    return np.concatenate([link_rows[is_whole_pair].take(owners), link_rows[~is_whole_pair]]), ids


def in_order(failures: list[Failure]) -> list[Failure]:
    """Sort failures: links first, then vertices, then risk groups, and those of one type by name."""
    return sorted(failures, key=_failure_order) if len(failures) > 1 else failures


def _failure_order(failure: Failure) -> tuple[int, list[tuple[bool, Name]]]:
    what, name = failure
    parts = name if isinstance(name, tuple) else (name,)
    return ("link", "vertex", "risk").index(what), [(isinstance(part, str), part) for part in parts]
