"""`hierarchy` on the command line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Hierarchy, Result
from cutstream.protocol.words import count, number
from cutstream.report.details import Detail, Rows
from cutstream.report.page.markup import Markup
from cutstream.report.page.skyline import draw_hierarchy
from cutstream.report.view import Answer, Surroundings, View

_SPELLED, _SPELLED_A_VERTEX = 1_000_000, 200  # the names that JSON may repeat


class HierarchyView(View[Hierarchy]):
    summary = "the groups of kecs for every K as one tree, and each vertex's cohesion"

    def sentence(self, answer: Answer[Hierarchy]) -> str:
        result = answer.result
        if not result.levels:
            return f"{answer.where} has no edges, and so no group"
        top = max(result.levels)
        tightest = f"k = {number(top)} for {count(result.sizes[result.levels.index(top)], 'vertex')}"
        return f"{answer.where} has {count(len(result.levels), 'nested group')}, up to {tightest}"

    def details(self, answer: Answer[Hierarchy]) -> Iterator[Detail]:
        """Each vertex is named once, with its smallest group. The tightest groups come first."""
        result = answer.result
        own: dict[int | None, list[Name]] = {}
        for vertex, group in zip(result.vertices, result.innermost, strict=True):
            own.setdefault(group, []).append(vertex)
        rows = [
            (str(group), k, size, "" if parent is None else str(parent), own.get(group, []))
            for group, (k, size, parent) in enumerate(zip(result.levels, result.sizes, result.parents, strict=True))
        ]
        rows.sort(key=lambda row: -row[1])
        yield Rows("group", "Groups", ("Group", "k", "Vertices", "Inside", "Members in no smaller group"), rows, _line)

    def picture(self, answer: Answer[Hierarchy], around: Surroundings) -> Iterator[Markup]:
        if answer.result.levels:
            yield draw_hierarchy(answer.result)

    def exported(self, answer: Answer[Hierarchy]) -> Result:
        return _Spelled(**answer.result.__getstate__())


@dataclass(kw_only=True, repr=False)
class _Spelled(Hierarchy):
    """Adds `groups` to the fields. Their `vertices` are None if the lists would be far larger than the graph."""

    def to_fields(self) -> dict[str, Any]:
        fits = sum(self.sizes) <= _SPELLED + _SPELLED_A_VERTEX * self.size
        groups: Sequence[dict[str, Any]] = [
            {"k": group.k, "parent": group.parent, "size": group.size, "vertices": group.vertices if fits else None}
            for group in self.groups
        ]
        return {**super().to_fields(), "groups": groups}


def _line(group: str, k: str, size: str, parent: str, own: str) -> str:
    inside = f", inside group {parent}" if parent else ""
    return f"group {group} (k = {k}, {size} vertices{inside})" + (f": {own}" if own else "")


VIEW = HierarchyView()
