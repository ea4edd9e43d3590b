"""What version 1 of the log could say. Its workers reject all else, and so must a replay of what they have read.

The lists here describe a version that is out, so they never grow.
"""

from typing import Any

from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.kind import kind_of
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.times import Advance, SetWindow
from cutstream.protocol.model.updates import Update
from cutstream.protocol.watches import Watch
from cutstream.protocol.wire.requests import ListWatches, Request, Sync, Unwatch

VERSION = 2

_OPS = {"insert", "delete", "add_vertices", "remove_vertices"}
_KINDS = {"stats", "mincut", "cactus", "sparsifier", "kecs", "bridges", "clusters"}
_SCOPES = {"without_edges", "without_vertices", "vertices", "core", "largest", "component_of"}
_OPTIONS = {"kind", "k", "method", "failure", "work_limit", "clusters", "prefer", *_SCOPES}
_WATCH_KEYS = {"id", "query", "below", "interval"}
_KEYS = {"op", "edges", "names", "codes", "width", "table", "weights", "times", "length", "drop_isolated", "time"}
_KEYS |= _WATCH_KEYS
_LATER_FIELDS = {b"links", b"weighted", b"options"}
_THRESHOLD_KINDS = {"mincut", "cactus", "clusters"}
_LEAST_INTERVAL = 0.01


def version_of(request: Request, kind: GraphType | None = None) -> int:
    """Return the first version whose workers read `request`, from a sender who states this `kind` of graph."""
    return 1 if kind != GraphType.LINKS and _is_first(request) else 2


def is_first_result(query: str) -> bool:
    """Tell whether a client of version 1 can read the answer to a query, such as "kecs=3"."""
    return kind_of(query.partition("=")[0]).result.kind in _KINDS


def check_first_version(fields: dict[bytes, bytes], body: dict[str, Any], request: Request) -> None:
    """Raise ValueError unless version 1 reads an entry, as it is spelled: it took no 2.0 for a whole number."""
    spelled = _LATER_FIELDS.isdisjoint(fields) and body.keys() <= _KEYS and _has_integers(body.get("edges"))
    if isinstance(request, Query | Watch):
        spelled = spelled and _is_first_query(body["query"]) and not isinstance(body.get("below"), float)
    if not spelled or not _is_first(request):
        raise ValueError("the entry needs version 2, and a worker of version 1 was reading the log at this position")


def _is_first(request: Request) -> bool:
    match request:
        case Update():
            return request.op in _OPS and not request.decimal
        case SetWindow():
            return request.max_jump is None
        case Query():
            return _is_first_query(request.to_fields())
        case Watch():
            below = request.below is None or (type(request.below) is int and request.query.kind in _THRESHOLD_KINDS)
            plain = request.to_fields().keys() <= _WATCH_KEYS and request.interval >= _LEAST_INTERVAL
            return below and plain and _is_first(request.query)
        case ListWatches():
            return not request.all
    return isinstance(request, Advance | Unwatch | Sync)


def _is_first_query(fields: dict[str, Any]) -> bool:
    whole = not any(isinstance(fields.get(name), float) for name in ("k", "core"))
    known = fields["kind"] in _KINDS and fields.keys() <= _OPTIONS
    return known and whole and _has_integers(fields.get("without_edges"))


def _has_integers(edges: Any) -> bool:
    return not any(isinstance(edge[-1], float) for edge in edges or () if isinstance(edge, list | tuple))
