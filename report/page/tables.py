"""An answer's details as the page's tables."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.names import Name
from cutstream.report.details import Detail, Edges, Names, Parts, Remark, Rows
from cutstream.report.page.markup import Markup, joined, table, tag

_MEMBERS = 200
_LONGEST = 200


class Tables:
    """A vertex that has one of the file's `labels` is shown with it, as in the picture."""

    def __init__(self, labels: Mapping[Name, str]) -> None:
        self._labels = labels

    def of(self, details: Iterable[Detail]) -> Iterator[Markup]:
        """Narrow tables stand side by side, ahead of the wide ones."""
        shown = sorted((detail for detail in details if not isinstance(detail, Remark)), key=_is_wide)
        for wide, run in groupby(shown, _is_wide):
            tables = joined(map(self._table, run))
            yield tables if wide else tag("div", tables, class_="columns")

    def _table(self, detail: Names | Edges | Parts | Rows) -> Markup:
        rows: Iterable[Any]
        match detail:
            case Names(_, names, title, noun):
                return table(title, (noun,), ((self._name(name, noun == "Vertex"),) for name in names), len(names))
            case Edges(_, edges, title, _):
                rows = ((self._name(edge[0]), self._name(edge[1]), *edge[2:]) for edge in edges)
                return table(title, ("From", "To", "Weight")[: len(edges[0]) if edges else 2], rows, len(edges))
            case Parts(noun, parts):
                rows = ((str(number), len(part), self._cell(list(part))) for number, part in detail.numbered())
                return table(f"{noun.capitalize()}s", (noun.capitalize(), "Vertices", "Members"), rows, len(parts))
        return table(
            detail.title, detail.columns, (list(map(self._cell, row)) for row in detail.rows), len(detail.rows)
        )

    def _name(self, name: Name, is_vertex: bool = True) -> Markup:
        label, text = self._labels.get(name) if is_vertex else None, words.name(name, _LONGEST)
        return tag("bdi", f"{words.name(label, _LONGEST)} ({text})" if label and label != str(name) else text)

    def _cell(self, value: Any) -> object:
        if not isinstance(value, list):
            return words.escaped(value) if isinstance(value, str) else value
        if value and isinstance(value[0], tuple):
            shown = [tag("div", words.edge(edge, _LONGEST), class_="pair") for edge in value[:_MEMBERS]]
            return joined([*shown, words.listed([], len(value) - len(shown))])
        return Markup(words.listed([self._name(name) for name in value[:_MEMBERS]], len(value)))


def _is_wide(detail: Detail) -> bool:
    return isinstance(detail, Parts | Rows)
