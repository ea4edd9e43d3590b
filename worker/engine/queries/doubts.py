"""Warnings about the names that a query gives and the graph lacks.

The algorithms ignore such a name. Without a warning, a typing error would therefore pass for good news: "losing lyon
cuts nobody off", where losing Lyon does.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

from cutstream.protocol import words
from cutstream.protocol.model.attributes import LABEL
from cutstream.protocol.model.kind import Mentions, kind_of
from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.warnings import nearest
from cutstream.worker.engine.compiling.jit import NONE, Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.scopes.weighing import link_numbers
from cutstream.worker.engine.store.roster import NOBODY

_SPELLED_OUT = 3  # unknown names of one keyword that get a warning each. More than that share one.
_LONGEST_KEPT = 64  # names in a list whose check is remembered
_MOST_KEPT = 256  # remembered checks
_SCOPE_ROLES = {"without_vertices": "vertex to leave out", "vertices": "chosen vertex", "component_of": "chosen vertex"}


class Doubts(NamedTuple):
    """A result's `unknown`, as pairs (keyword, names), and its `warnings`."""

    unknown: tuple[tuple[str, tuple[Any, ...]], ...] = ()
    warnings: tuple[str, ...] = ()


NO_DOUBTS = Doubts()


class NameChecker:
    """Checks the names in the queries about one graph.

    A watch asks the same query after every update, so the check of a short list of vertices is remembered for as long
    as the graph has the same vertices and the same labels.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        self._roster = NOBODY
        self._labels_revision = 0
        self._checked: dict[tuple[str, Sequence[Name]], Doubts] = {}

    def doubts(self, query: Query) -> Doubts:
        """Return what is unknown in `query`. Warnings about the kind's own arguments, such as sources, come first."""
        if query.doubts is not None:
            return Doubts(*query.doubts)
        found = [self._vertices(keyword, role, names) for keyword, role, names in _vertex_lists(query)]
        if query.without_links:
            found.append(self._links(query))
        if query.without_risks:
            found.append(self._risks(query))
        if query.without_edges:
            found.append(self._edges(query))
        if len(found) == 1:
            return found[0]
        return Doubts(sum((item.unknown for item in found), ()), sum((item.warnings for item in found), ()))

    def _vertices(self, keyword: str, role: str, names: Sequence[Name]) -> Doubts:
        roster, revision = self._core.names.roster(), self._core.vertex_attributes.revision
        if len(names) > _LONGEST_KEPT:
            return self._check_vertices(keyword, role, names)
        if roster is not self._roster or revision != self._labels_revision or len(self._checked) >= _MOST_KEPT:
            self._checked, self._roster, self._labels_revision = {}, roster, revision
        key = keyword, tuple(names)
        if key not in self._checked:
            self._checked[key] = self._check_vertices(keyword, role, names)
        return self._checked[key]

    def _check_vertices(self, keyword: str, role: str, names: Sequence[Name]) -> Doubts:
        unknown = tuple(dict.fromkeys(compress(names, (self._numbers(names) == NONE).tolist())))
        if not unknown:
            return NO_DOUBTS
        if len(unknown) <= _SPELLED_OUT:
            warnings = [f"The {role} {words.quoted(name)} is not in the graph.{self._hint(name)}" for name in unknown]
        else:
            total = len(set(names))
            share = f"None of the {total:,}" if len(unknown) == total else f"{len(unknown):,} of the {total:,}"
            verb = "is" if len(unknown) == total else "are not"
            listed, hint = words.names(unknown, 5, 40), self._hint(unknown[0], alone=False)
            warnings = [f"{share} names given as a {role} {verb} in the graph: {listed}.{hint}"]
        return Doubts(((keyword, unknown),), tuple(warnings))

    def _hint(self, name: Name, alone: bool = True) -> str:
        """Return a sentence that offers the vertex with the nearest name or label, or nothing if none is near."""
        known, labels = self._core.names.roster().names.tolist(), self._core.vertex_attributes.column(LABEL)
        index = nearest(name, [*known, *map(str, labels.values())])
        if index is None:
            return ""
        subject = "Did" if alone else f"For {words.quoted(name)}, did"
        if index < len(known):
            return f" {subject} you mean {words.quoted(known[index])}?"
        vertex = list(labels)[index - len(known)]
        return f" {subject} you mean {words.quoted(vertex)}, whose label is {words.quoted(labels[vertex])}?"

    def _links(self, query: Query) -> Doubts:
        unknown = tuple(compress(query.without_links, (link_numbers(self._core, query) == NONE).tolist()))
        links, hint = self._core.links, ""
        if unknown and links is not None:
            known = links.ids.named(links.up()).tolist()
            if (index := nearest(unknown[0], known)) is not None:
                hint = f" Did you mean {words.quoted(known[index])}?"
        return _left_out("without_links", "link", unknown, list(map(words.quoted, unknown)), hint)

    def _risks(self, query: Query) -> Doubts:
        unknown = tuple(risk for risk in query.without_risks if not self._core.has_risk(risk))
        doubts = _left_out("without_risks", "risk group", unknown, list(map(words.quoted, unknown)))
        known = self._core.risk_groups().names if len(unknown) == 1 else []
        if not known or (index := nearest(unknown[0], known)) is None:
            return doubts
        return doubts._replace(warnings=(f"{doubts.warnings[0]} Did you mean {words.quoted(known[index])}?",))

    def _edges(self, query: Query) -> Doubts:
        pairs = [edge[:2] for edge in query.without_edges]
        ends = self._numbers([name for pair in pairs for name in pair]).reshape(-1, 2)
        unknown = tuple(compress(pairs, (self._core.store.find(ends) == NONE).tolist()))
        return _left_out("without_edges", "edge", unknown, [words.edge(pair, 40) for pair in unknown])

    def _numbers(self, names: Sequence[Name]) -> Indices:
        return self._core.names.numbers(*encode_names(list(names)))


def mentions_names(query: Query) -> bool:
    """Tell whether `query` may name a vertex, an edge or a link."""
    is_narrowed = query.is_what_if or query.vertices is not None or query.component_of is not None
    return is_narrowed or bool(_naming_arguments(query.kind))


@cache
def _naming_arguments(kind: str) -> list[tuple[str, Mentions]]:
    return [(keyword, item.mentions) for keyword, item in kind_of(kind).arguments.items() if item.mentions]


def _vertex_lists(query: Query) -> Iterator[tuple[str, str, Sequence[Name]]]:
    """Yield (keyword, role, names) for each argument of `query` that names vertices."""
    for keyword, mentions in _naming_arguments(query.kind):
        if value := query[keyword]:
            yield keyword, mentions.role, mentions.names(value)
    for keyword, role in _SCOPE_ROLES.items():
        if (value := getattr(query, keyword)) not in (None, ()):
            yield keyword, role, value if isinstance(value, tuple) else (value,)


def _left_out(keyword: str, noun: str, unknown: tuple[Any, ...], spelled: list[str], hint: str = "") -> Doubts:
    """Return the doubts about links or edges that a what-if leaves out, though the graph does not have them."""
    if not unknown:
        return NO_DOUBTS
    subject = f"The {noun} to leave out {spelled[0]} is" if len(unknown) == 1 else f"These {noun}s to leave out are"
    listed = "" if len(unknown) == 1 else f": {words.listed(spelled)}"
    return Doubts(((keyword, unknown),), (f"{subject} not in the graph{listed}.{hint}",))
