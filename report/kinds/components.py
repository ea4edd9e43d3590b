"""How `components` is shown."""

from cutstream.protocol.results import Components
from cutstream.protocol.words import count, number
from cutstream.report.kinds.kecs import GroupsView
from cutstream.report.view import Answer


class ComponentsView(GroupsView):
    summary = "the groups in which K paths, through the whole graph, join any two vertices"
    value = "=K"

    def sentence(self, answer: Answer[Components]) -> str:
        result, joined = answer.result, f"joined by {number(answer.result.k)}"
        if not result.groups:
            return f"{answer.where} has no two vertices that are {joined}"
        inside = sum(map(len, result.groups))
        share = "all" if inside == result.size else f"{inside:,}"
        found = f"{count(len(result.groups), 'group')} whose vertices are pairwise {joined}"
        return f"{answer.where} has {found}, with {share} of its {result.size:,} vertices"


VIEW = ComponentsView()
