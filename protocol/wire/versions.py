"""What each version of the protocol can say, in one table.

All workers of a graph must hold the same graph, so a worker must reject whatever an older one beside it rejects. For
that purpose a request is described by its *features*: its op, the keys of its map, its kind of query, and so on. The
table lists the features that each released version added, and those lists never change. A feature that they lack
belongs to the newest version, so a new update, query or argument needs no line here.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cutstream.protocol.forms import Fields
from cutstream.protocol.model.changes import Batch, Bundle, Replace
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.kind import kind_of
from cutstream.protocol.model.updates import Update
from cutstream.protocol.wire.requests import Request, to_body


class Version(NamedTuple):
    """One version of the protocol.

    Attributes:
        features: The ops, keys and other features that it added.
        queries: The kinds of query that it added or extended, each with the arguments that it added. An argument that
            takes a word is also listed with each word that it took.
        refuses_jumps: Whether its workers refuse an event time that is too far ahead of the clock.
        position_field: The field that holds the position of an answer in the stream `results`, for the kinds of result
            that this version added. A client skips an entry in which it finds no position.
    """

    features: str
    queries: dict[str, str]
    refuses_jumps: bool
    position_field: str


VERSIONS = {
    1: Version(
        features="""
            insert delete add_vertices remove_vertices set_window advance query watch unwatch list_watches sync
            edges names codes width table weights times length drop_isolated time id below interval
            without_edges without_vertices vertices core largest component_of method failure work_limit
        """,
        queries={
            "stats": "",
            "mincut": "prefer below",
            "cactus": "below",
            "sparsifier": "",
            "kecs": "k",
            "bridges": "",
            "clusters": "clusters below",
        },
        refuses_jumps=False,
        position_field="position",
    ),
    2: Version(
        features="""
            links_up links_down replace mixed batch each reset_clock list_losses
            rows ids millionths either removes steps by_row max_jump all after
            links options without_links weighted decimals interval=0
        """,
        queries={
            "augment": "k candidates",
            "balanced": "below",
            "between": "sources targets below",
            "clusters": "min_side rank rank=value rank=side",
            "components": "k",
            "edges": "",
            "exposure": "sources k",
            "hierarchy": "",
            "outages": "depth fail fail=links fail=vertices sources loads top top=all",
            "refine": "k k=log10 clusters min_size attach singletons",
            "weak-edges": "below",
        },
        refuses_jumps=True,
        position_field="at",
    ),
    3: Version(features="", queries={}, refuses_jumps=True, position_field="at3"),
}
VERSION = max(VERSIONS)

_NAME_ARGUMENTS = ("sources", "targets")  # a string there is a vertex's name, and not a word that a version must know


def _listed_features(version: Version) -> Iterator[str]:
    yield from version.features.split()
    for kind, arguments in version.queries.items():
        yield f"query {kind}"
        for argument in arguments.split():
            yield f"{argument} in {kind}"
            yield argument  # with the value None, a query may have the argument of any kind


_FIRST_VERSION = {feature: number for number in reversed(VERSIONS) for feature in _listed_features(VERSIONS[number])}


def version_of(request: Request, graph_type: GraphType | None = None) -> int:
    """Return the first version whose workers read `request`, from a sender who states this type of graph."""
    return newest_feature(request, graph_type)[0]


def newest_feature(request: Request, graph_type: GraphType | None = None) -> tuple[int, str]:
    """Return `version_of` a request, and a feature of the request that needs that version."""
    return _newest([*_features(request), *["links"] * (graph_type == GraphType.LINKS)])


def result_version(query: str) -> int:
    """Return the first version whose clients can read the answer to a query, which is given as in "kecs=3"."""
    return _newest([f"query {kind_of(query.partition('=')[0]).result.kind}"])[0]


def check_readable(version: int, entry_fields: Iterable[bytes], body: Fields, request: Request) -> None:
    """Raise ValueError unless a worker of `version` reads an entry, which has these fields, this map and this request.

    The spelling counts as well as the meaning. An older worker refuses an argument that it does not know even if that
    is at its default, and version 1 does not take 2.0 for a whole number.
    """
    fields = (name.decode() for name in entry_fields if name in (b"links", b"options"))
    needed, _ = _newest([*fields, *_spelled_features(body), *_features(request)])
    if needed > version:
        raise ValueError(
            f"the entry needs version {needed}, and a worker of version {version} was reading the log at this position"
        )


def _newest(features: Iterable[str]) -> tuple[int, str]:
    return max(((_FIRST_VERSION.get(feature, VERSION), feature) for feature in features), key=lambda pair: pair[0])


def _features(request: Request) -> Iterator[str]:
    """Yield the features of a request as a client writes it. The rows of an update are not written out for this."""
    if isinstance(request, Update):
        yield request.op
        if request.decimal:
            yield "decimals"
    elif isinstance(request, Replace):
        yield request.op
    elif isinstance(request, Batch | Bundle):
        yield request.op
        for part in request.steps if isinstance(request, Batch) else request.parts:
            yield from _features(part)
    else:
        yield from _spelled_features(to_body(request))


def _spelled_features(body: Fields) -> Iterator[str]:
    """Yield the features of the map of a valid request."""
    yield body["op"]
    yield from (key for key in body if key != "op")
    if isinstance(body.get("below"), float) or _has_float_weights(body.get("edges")):
        yield "decimals"
    if body.get("interval") == 0:
        yield "interval=0"
    for step in body.get("steps", ()):
        yield from _spelled_features(step)
    if "query" in body:
        yield from _query_features(body["query"])
        if body.get("below") is not None:
            yield f"below in {body['query']['kind']}"


def _query_features(query: Fields) -> Iterator[str]:
    kind = query["kind"]
    own = kind_of(kind).arguments
    yield f"query {kind}"
    for name, value in query.items():
        if name in own and value is not None:
            yield f"{name} in {kind}"
            if name == "fail" or (isinstance(value, str) and name not in _NAME_ARGUMENTS):
                yield f"{name}={value} in {kind}"
        elif name != "kind":
            yield name
    if any(isinstance(query.get(name), float) for name in ("k", "core")):
        yield "decimals"
    if _has_float_weights(query.get("without_edges")):
        yield "decimals"
    if kind == "exposure" and query.get("sources") is None:
        yield "exposure without sources"
    if query.get("fail") == "vertices" and query.get("depth") == 2:
        yield "pairs of vertices"


def _has_float_weights(edges: Iterable[object] | None) -> bool:
    return any(isinstance(edge[-1], float) for edge in edges or () if isinstance(edge, list | tuple))
