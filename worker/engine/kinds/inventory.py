"""The recipe that lists the vertices, links and risk groups of a scope, with their attributes and states."""

from collections import defaultdict
from collections.abc import Callable, Collection
from itertools import compress

import numpy as np

from cutstream.protocol.kinds.inventory import (
    AbsentLinkRecord,
    Inventory,
    LinkRecord,
    RiskRecord,
    State,
    VertexRecord,
)
from cutstream.protocol.model.attributes import PlainValue, plain_value
from cutstream.protocol.model.names import Name, name_order, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.watches.probes import all_that_is_down
from cutstream.worker.engine.compiling.jit import NONE, Index
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.recipe import Recipe, no_solution
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.attributes import Columns


def _look_up(core: Core, query: Query) -> Inventory | None:
    """A watch of `exposure` asks what is down at every look, and mostly nothing is."""
    if core.marks or query != all_that_is_down():
        return None
    return Inventory(size=len(core.names), vertices=[], links=[], risks=[], absent_links=[])


def _result(scope: Scope, query: Query, solution: None) -> Inventory:
    """Copy what the lists need now. They are built when they are first read, which may be after later updates."""
    only_down, core = query["state"] == "down", scope.core
    vertices = scope.roster.names
    if only_down:
        places = scope.places(list(core.marks.down_vertices))
        vertices = vertices[np.sort(places[places != NONE])]
    names: list[Name] = vertices.tolist()
    ids, links = _links(scope, only_down)
    absent = [] if only_down else _absent_ids(scope)
    absent_columns = core.link_attributes.columns(absent)
    return Inventory(
        size=len(scope),
        vertices=_vertices(scope, names, only_down),
        links=links,
        risks=_risks(scope, [*ids, *absent], names, only_down),
        absent_links=lambda: [AbsentLinkRecord(id=id, attributes=of) for id, of in _each(absent, absent_columns)],
    )


def _vertices(scope: Scope, names: list[Name], only_down: bool) -> Callable[[], list[VertexRecord]]:
    marks, columns = scope.core.marks, scope.core.vertex_attributes.columns(names if only_down else None)
    marked, down = marks.vertices.copy(), marks.down_vertices.copy()
    return lambda: [
        VertexRecord(name=name, state=_state(name in down), marked=name in marked, attributes=attributes)
        for name, attributes in _each(names, columns)
    ]


def _links(scope: Scope, only_down: bool) -> tuple[list[Name], Callable[[], list[LinkRecord]]]:
    """Return the ids of the links, and what lists them. In a graph without ids, each edge is a link without one."""
    core, names = scope.core, scope.roster.names
    ends, weights = (np.zeros((0, 2), Index), np.zeros(0, np.int64)) if only_down else scope.whole()[2:]
    ids: list[Name] = []
    if core.links is None:
        usable, capacities = len(ends), scope.amounts(weights)
    else:
        (links, rows), (suspended, suspended_ends) = scope.links_between(ends), scope.suspended_links()
        usable, links, ends = len(links), np.append(links, suspended), np.concatenate([ends[rows], suspended_ends])
        ids, capacities = core.links.ids.named(links).tolist(), core.links.capacities[links]
        capacities = capacities if core.unit == 1 else capacities / core.unit
    ends, marked = np.sort(ends), core.marks.links.copy()
    columns = core.link_attributes.columns(ids if only_down else None)

    def listed() -> list[LinkRecord]:
        order = sorted(range(len(ids)), key=lambda row: name_order(ids[row])) or np.lexsort(ends.T[::-1]).tolist()
        pairs, amounts, attributes = names[ends].tolist(), capacities.tolist(), dict(_each(ids, columns))
        return [
            LinkRecord(
                id=ids[row] if ids else None,
                source=pairs[row][0],
                target=pairs[row][1],
                capacity=amounts[row],
                state=_state(row >= usable),
                marked=bool(ids) and ids[row] in marked,
                attributes=attributes[ids[row]] if ids else {},
            )
            for row in order
        ]

    return ids, listed


def _absent_ids(scope: Scope) -> list[Name]:
    """Return the ids that have attributes but are not links of the graph."""
    ids, links = list(scope.core.link_attributes.names()), scope.core.links
    return [] if links is None else sorted_names(compress(ids, (links.ids.numbers_of(ids) == NONE).tolist()))


def _risks(scope: Scope, ids: list[Name], vertices: list[Name], only_down: bool) -> Callable[[], list[RiskRecord]]:
    """Return what lists the marked risk groups, and the others that have a member among these links and vertices."""
    marked, members = scope.core.marks.risks.copy(), []
    for table, names in ((scope.core.link_attributes, ids), (scope.core.vertex_attributes, vertices)):
        chosen = set(names) if table.groups else set()
        members.append(
            {risk: table.groups.get(risk, set()) & chosen for risk in (marked if only_down else table.groups)}
        )
    of_links, of_vertices = members
    listed = marked.union(*({risk for risk, names in groups.items() if names} for groups in members))
    return lambda: [
        RiskRecord(
            name=risk,
            state=_state(risk in marked),
            marked=risk in marked,
            links=sorted_names(of_links.get(risk, ())),
            vertices=sorted_names(of_vertices.get(risk, ())),
        )
        for risk in sorted(listed)
    ]


def _each(names: Collection[Name], columns: Columns) -> list[tuple[Name, dict[str, PlainValue]]]:
    """Return each name with its attributes."""
    attributes: defaultdict[Name, dict[str, PlainValue]] = defaultdict(dict)
    for key, column in columns.items():
        for name, value in column.items():
            attributes[name][key] = plain_value(value)
    return [(name, attributes[name]) for name in names]


def _state(is_down: bool) -> State:
    return "down" if is_down else "up"


RECIPE = Recipe(
    solve=no_solution, result=_result, look_up=_look_up, remembered=False, warm_up=lambda graph: graph.inventory()
)
