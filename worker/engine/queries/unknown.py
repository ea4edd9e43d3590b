"""What a query names and the graph lacks. A query ignores it, so without a word a slip would pass for good news."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.query import Query
from cutstream.worker.engine.compiling.jit import NONE, Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.scopes.weighing import link_numbers

_WHAT_IFS = ("without_links", "without_edges", "without_vertices")


def unknown_names(core: Core, query: Query) -> dict[str, list[Any]]:
    """Return a result's `unknown`."""
    if query.component_of is None and not query.is_what_if:
        return {}
    anchors = () if query.component_of is None else (query.component_of,)
    pairs = [edge[:2] for edge in query.without_edges]
    ends = _numbers(core, [name for pair in pairs for name in pair]).reshape(-1, 2)
    unknown: dict[str, list[Any]] = {
        "without_links": list(compress(query.without_links, link_numbers(core, query) == NONE)),
        "without_edges": list(compress(pairs, core.store.find(ends) == NONE)),
        "without_vertices": list(compress(query.without_vertices, _numbers(core, query.without_vertices) == NONE)),
        "component_of": list(compress(anchors, _numbers(core, anchors) == NONE)),
    }
    return {keyword: names for keyword, names in unknown.items() if names}


def unscoped(core: Core, query: Query) -> Query:
    """Return the query for a copy of the scope alone. It keeps the unknown names, so that its answer has them too."""
    unknown = unknown_names(core, query)
    absent = {keyword: tuple(unknown.get(keyword, ())) for keyword in _WHAT_IFS}
    anchor = query.component_of if "component_of" in unknown else None
    return replace(query, vertices=None, core=0, largest=False, component_of=anchor, **absent)  # type: ignore[arg-type]


def _numbers(core: Core, names: Sequence[Name]) -> Indices:
    return core.names.numbers(*encode_names(list(names)))
