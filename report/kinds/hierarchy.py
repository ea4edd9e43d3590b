"""How `hierarchy` is typed on the command line, and how its tree of groups is shown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Hierarchy, Result
from cutstream.protocol.words import count, number
from cutstream.report.details import Cell, Detail, Rows
from cutstream.report.pictures import Marks, Nesting, Picture
from cutstream.report.view import Answer, Surroundings, View

# A vertex is in many nested groups, so their lists can be far longer than the graph. They are written out only if they
# have at most `_MOST_NAMES` names together, plus `_MORE_FOR_EACH_VERTEX` for each vertex.
_MOST_NAMES, _MORE_FOR_EACH_VERTEX = 1_000_000, 200
_COLUMNS = ("Group", "k", "Vertices", "Inside")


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
        """List the tightest groups first, and name each vertex only with its smallest group."""
        rows = _rows(answer.result, _own_members(answer.result))
        tightest = sorted(range(len(rows)), key=lambda group: -answer.result.levels[group])
        yield Rows("group", "Groups", (*_COLUMNS, "Members in no smaller group"), [rows[at] for at in tightest], _line)

    def picture(self, answer: Answer[Hierarchy], around: Surroundings) -> Iterator[Picture]:
        if answer.result.levels:
            yield Nesting("The tree of all groups", answer.result.levels, answer.result.parents, answer.result.sizes)
            yield Marks(keys=[("path", "the chosen group")])

    def page_details(self, answer: Answer[Hierarchy], around: Surroundings) -> Iterator[Detail]:
        """The page lists each group whole, if those lists are not far larger than the graph."""
        result = answer.result
        if _can_list_members(result):
            members, heading = [group.vertices for group in result.groups], "Members"
        else:
            members, heading = _own_members(result), "Members in no smaller group"
        yield Rows("group", "Groups", (*_COLUMNS, heading), _rows(result, members), _line)

    def exported(self, answer: Answer[Hierarchy]) -> Result:
        return _WithGroups(**answer.result.__getstate__())


@dataclass(kw_only=True, repr=False)
class _WithGroups(Hierarchy):
    """A hierarchy whose JSON also has `groups`. Their `vertices` are None if the lists would be too long."""

    def to_fields(self) -> dict[str, Any]:
        fits = _can_list_members(self)
        groups: Sequence[dict[str, Any]] = [
            {"k": group.k, "parent": group.parent, "size": group.size, "vertices": group.vertices if fits else None}
            for group in self.groups
        ]
        return {**super().to_fields(), "groups": groups}


def _can_list_members(tree: Hierarchy) -> bool:
    return sum(tree.sizes) <= _MOST_NAMES + _MORE_FOR_EACH_VERTEX * tree.size


def _own_members(tree: Hierarchy) -> list[list[Name]]:
    """Return, for each group, its vertices that are in no smaller group."""
    members: list[list[Name]] = [[] for _ in tree.levels]
    for vertex, group in zip(tree.vertices, tree.innermost, strict=True):
        if group is not None:
            members[group].append(vertex)
    return members


def _rows(tree: Hierarchy, members: list[list[Name]]) -> list[Sequence[Cell]]:
    groups = enumerate(zip(tree.levels, tree.sizes, tree.parents, members, strict=True))
    return [(str(at), k, size, "" if parent is None else str(parent), own) for at, (k, size, parent, own) in groups]


def _line(group: str, k: str, size: str, parent: str, own: str) -> str:
    inside = f", inside group {parent}" if parent else ""
    return f"group {group} (k = {k}, {size} vertices{inside})" + (f": {own}" if own else "")


VIEW = HierarchyView()
