"""A query as a value: what is asked, about which part of the graph, and by which method.

`make_query` checks the user's arguments once, where the query is asked. Everything after that can trust a `Query`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any, Literal, TypedDict

from cutstream.protocol.model import arguments as checks
from cutstream.protocol.model.attributes import checked_risks
from cutstream.protocol.model.kind import KINDS as KINDS
from cutstream.protocol.model.kind import kind_name, kind_of
from cutstream.protocol.model.names import Name, canonical, shown
from cutstream.protocol.model.updates import as_list, checked_names

METHODS = ("exact", "vote")
TRIALS = ("forest", "cutset")
FORESTS = ("hdt", "sketch", "chunked")
_NUMBER = re.compile(r"[0-9]{1,30}|([0-9]{0,30}\.[0-9]{1,30})")


class QueryOptions(TypedDict, total=False):
    """The keywords that every query takes. The first ones choose its scope, in the order in which they stand here.

    Attributes:
        at: Through a client, ask about the graph as it was at a past position of its log, or at a past time. A time
            is a datetime or ISO 8601 text, in UTC unless it names a zone. A moment that is not kept is refused.
        without_links: Ids of links to leave out, as if they had failed. The graph itself does not change.
        without_risks: Names of risk groups to leave out, with all their links and vertices.
        without_edges: Pairs (u, v) to leave out. In a multigraph, (u, v, w) leaves out only w of the pair's weight.
        without_vertices: Vertices to leave out, with their edges.
        weighted: If False, each link, or each pair of a multigraph, counts as 1.
        vertices: Ask only about the subgraph that these vertices induce.
        core: Ask only about the k-core for this k: what is left once vertices of a lower degree are peeled away.
        largest: Ask only about the largest component.
        component_of: Ask only about the component that holds this vertex.
        method: "exact", or "vote" for the paper's randomized method.
        failure: For a vote, the greatest acceptable chance of a wrong answer.
        work_limit: For a vote, the most work that it may plan. Past that it is refused.
        trial: For a vote, the structure that its trials use: the spanning "forest", or the paper's slower "cutset".
        strict: Raise ValueError where the answer would have a warning.
        timeout: Through a client, the seconds to wait for the answer before TimeoutError.
    """

    at: str | datetime | None
    without_links: Iterable[Any] | None
    without_risks: Iterable[Any] | None
    without_edges: Iterable[Any] | None
    without_vertices: Iterable[Any] | None
    weighted: bool
    vertices: Iterable[Any] | None
    core: float | None
    largest: bool
    component_of: Name | None
    method: Literal["exact", "vote"]
    failure: float
    work_limit: float | None
    trial: Literal["forest", "cutset"]
    strict: bool
    timeout: float | None


@dataclass(frozen=True, slots=True)
class Query:
    """A checked, hashable query. Build one with `make_query`, and read an argument of its kind as `query["depth"]`.

    Most attributes are the keywords of `QueryOptions`. These are the others:

    Attributes:
        kind: The name of the query, such as "mincut".
        k: The argument that follows the equals sign in "kecs=3".
        clusters: Pairs (label, names), for the kinds that examine given sets of vertices.
        prefer: The side of an earlier cut, which `mincut` returns again for as long as it is a minimum cut.
        arguments: Pairs (keyword, value), sorted, for the kind's other arguments that are not at their defaults.
        doubts: Set only for a query about a copy of its scope. The copy cannot tell a mistyped name from one that
            lies outside the scope, so this holds the answer's `unknown` and `warnings`, as the whole graph gave them.
    """

    kind: str
    k: Any = None
    without_edges: tuple[tuple[Any, ...], ...] = ()
    without_vertices: tuple[Name, ...] = ()
    vertices: tuple[Name, ...] | None = None
    core: float = 0
    largest: bool = False
    component_of: Name | None = None
    method: str = "exact"
    failure: float = 1e-6
    work_limit: float | None = None
    clusters: tuple[tuple[Name, tuple[Name, ...]], ...] | None = None
    prefer: tuple[Name, ...] | None = None
    without_links: tuple[Name, ...] = ()
    weighted: bool = True
    arguments: tuple[tuple[str, Any], ...] = ()
    without_risks: tuple[str, ...] = ()
    strict: bool = False
    doubts: tuple[Any, ...] | None = None
    trial: str = "forest"
    at: str | None = None

    def __str__(self) -> str:
        return self.kind if self.k is None else f"{self.kind}={self.k}"

    def __getitem__(self, name: str) -> Any:
        given = getattr(self, name) if name in _DEFAULTS else dict(self.arguments).get(name)
        return kind_of(self.kind).arguments[name].default if given is None else given

    @property
    def is_what_if(self) -> bool:
        """Whether it asks about the graph as it would be without something."""
        return bool(self.without_edges or self.without_vertices or self.without_links or self.without_risks)

    @property
    def counts_links(self) -> bool:
        """Whether it counts each link as 1, whatever the link's capacity."""
        rule = kind_of(self.kind).counts_links
        return rule if isinstance(rule, bool) else rule(self)

    def to_fields(self) -> dict[str, Any]:
        """Return the kind and every field that is not at its default, such that `make_query(**fields)` is equal."""
        given = {name: value for name, default in _DEFAULTS.items() if (value := getattr(self, name)) != default}
        return given | dict(self.arguments)

    def with_options(self, **options: object) -> "Query":
        """Return this query with other values for some keywords, where None is the default. Raises ValueError."""
        return make_query(**{**self.to_fields(), **options})

    def as_kind(self, kind: str, **arguments: object) -> "Query":
        """Return a query of another kind about the same scope. It votes if this one does, and that kind can."""
        shared = {name: getattr(self, name) for name in (SCOPE + VOTE if kind_of(kind).votes else SCOPE)}
        return replace(make_query(kind, **arguments), **shared)


_DEFAULTS = {field.name: field.default for field in fields(Query) if field.name != "arguments"}
_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "at": checks.past_moment,
    "without_links": lambda ids: checked_names(as_list(ids, "expected an iterable of ids")),
    "without_risks": checked_risks,
    "without_edges": checks.edges,
    "without_vertices": checked_names,
    "weighted": checks.flag,
    "vertices": checked_names,
    "core": lambda value: checks.amount(value) if isinstance(value, float) and value > 0 else checks.count(0)(value),
    "largest": checks.flag,
    "component_of": canonical,
    "method": checks.one_of(*METHODS),
    "failure": checks.probability,
    "work_limit": checks.positive,
    "trial": checks.one_of(*TRIALS),
    "strict": checks.flag,
    "doubts": checks.doubts,
}
VOTE = ("method", "failure", "work_limit", "trial")  # the options that choose the method
WARNINGS = ("strict", "doubts")  # the options that concern an answer's warnings, and not the answer
SCOPE = tuple(option for option in _OPTIONS if option not in VOTE + WARNINGS)


def make_query(kind: str, **options: object) -> Query:
    """Check all of a query's arguments, and return the query.

    Args:
        kind: The name of the query, such as "mincut". "weak-edges" may also be spelled "weak_edges", and so on.
        options: The kind's own arguments, and any of `QueryOptions` but `timeout`. None keeps an option's default.

    Raises:
        ValueError: The kind or a keyword is unknown, a value is not valid, or a needed argument is missing.
    """
    if not isinstance(kind, str):
        raise ValueError(f"unknown query {shown(kind)}; the queries are {', '.join(KINDS)}")
    own = kind_of(kind).arguments
    named, others = {}, []
    for option, value in options.items():
        value = own[option].if_none if value is None and option in own else value
        if option not in own and option not in _OPTIONS:
            _check_foreign(kind, option, value)
        elif value is not None:
            try:
                value = own[option].check(value) if option in own else _OPTIONS[option](value)
            except ValueError as error:
                raise ValueError(f"{option}: {error}") from None
            if option in _DEFAULTS:
                named[option] = value
            elif value != own[option].default:
                others.append((option, value))
    query = Query(kind_name(kind), **named, arguments=tuple(sorted(others)))
    _check_combination(query)
    return query


def check_for(kind: str, keyword: str) -> Callable[[Any], Any] | None:
    """Return the check that `make_query` applies to one keyword of a kind, or None if it has no such keyword."""
    own = kind_of(kind).arguments
    return own[keyword].check if keyword in own else _OPTIONS.get(keyword)


def parse_query(text: str, **options: object) -> Query:
    """Return the query written as on the command line, such as "mincut" or "kecs=3". Raises ValueError."""
    if not isinstance(text, str):
        raise ValueError(f'a query is a text such as "mincut" or "kecs=3", not {shown(text)}')
    kind, equals, k = text.partition("=")
    if equals:
        options["k"] = number_or_text(k)
    return make_query(kind, **options)


def number_or_text(text: str) -> float | str:
    """Return the number that `text` spells in plain digits. Any other text stays, for a check to take or refuse."""
    number = _NUMBER.fullmatch(text)
    return text if number is None else float(text) if number[1] else int(text)


def _check_foreign(kind: str, option: str, value: object) -> None:
    """Raise ValueError for an option that `kind` does not have. An option of another kind may be given as None."""
    owners = [other for other in KINDS if option in kind_of(other).arguments]
    if not owners:
        known = ", ".join([*kind_of(kind).arguments, *QueryOptions.__annotations__])
        raise ValueError(f"{kind} has no option {shown(option)}; the options are {known}")
    if value is not None:
        raise ValueError(f"{option} is an option of {', '.join(owners)}, not of {kind}")


def _check_combination(query: Query) -> None:
    """Raise ValueError if a needed argument is missing, or if valid arguments do not go together."""
    kind = kind_of(query.kind)
    for name, argument in kind.arguments.items():
        if argument.needed and query[name] is None:
            raise ValueError(f"{query.kind} needs {argument.needed}")
    if query.largest and query.component_of is not None:
        raise ValueError("largest and component_of each choose a component; give only one")
    if query.method == "vote" and not kind.votes:
        raise ValueError(f'{query.kind} is always exact; leave out method="vote"')
    kind.check(query)
