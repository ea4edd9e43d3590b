"""How `kecs` is shown, and what the views of all queries that give groups share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Groups
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count
from cutstream.report.details import Detail, Parts
from cutstream.report.pictures import Diagram, Marks, Picture
from cutstream.report.view import Answer, Surroundings, View

_MEMBERS, _LONGEST = 6, 60


class GroupsView(View[Any]):
    """The base of the views whose answer is a `Partition` into groups. A subclass gives the sentence."""

    tells_changes = True
    has_lasting_groups = True

    def details(self, answer: Answer[Any]) -> Iterator[Detail]:
        yield Parts("group", answer.result.parts(), answer.group_ids)

    def picture(self, answer: Answer[Any], around: Surroundings) -> Iterator[Picture]:
        groups = dict(Parts("group", answer.result.parts(), answer.group_ids).numbered())
        yield Marks(groups=groups, keys=[("", "each colour is a group"), ("plain", "in no group")])
        if groups:
            yield Diagram("The groups", list(groups.values()), caption="Each circle is a group, sized by its vertices.")

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterable[str]:
        groups = notice.groups
        return (_about_group(event, groups) for event in events if event.group is not None)


def _about_group(event: Event, groups: dict[int, list[Name]]) -> str:
    def sized(group: int | None) -> str:
        return f"group {group}" + (f" ({len(groups[group]):,})" if group in groups else "")

    joined, left = (words.names(members, _MEMBERS, _LONGEST) for members in (event.joined, event.left))
    others = words.listed(list(map(sized, event.others[:_MEMBERS])), len(event.others))
    what = {
        "formed": f"formed: {joined}",
        "dissolved": "dissolved",
        "merged": f"merged with {others}",
        "split": f"split off {others}",
        "grew": f"gained {joined}",
        "shrank": f"lost {left}",
        "shifted": f"gained {joined}; lost {left}",
    }
    return f"{sized(event.group)} {what.get(event.kind, event.kind)}"


class KecsView(GroupsView):
    summary = "the groups that stay connected whichever K - 1 edges they lose"
    value = "=K"

    def sentence(self, answer: Answer[Groups]) -> str:
        result = answer.result
        if not result.groups:
            return f"{answer.where} has no {result.k}-edge-connected group"
        found = f"{count(len(result.groups), 'group')} that {'is' if len(result.groups) == 1 else 'are'}"
        inside = sum(map(len, result.groups))
        share = "all" if inside == result.size else f"{inside:,}"
        return f"{answer.where} has {found} {result.k}-edge-connected, with {share} of its {result.size:,} vertices"


VIEW = KecsView()
