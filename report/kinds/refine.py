"""How `refine` is typed on the command line, and how its groups and the edges that it cuts are shown."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from cutstream.protocol.kinds.refine import LOG10, PEAKS
from cutstream.protocol.results import Refinement
from cutstream.protocol.words import count, number, plain_name
from cutstream.report.details import Detail, Parts, Rows, edges_and_links
from cutstream.report.kinds.kecs import GroupsView
from cutstream.report.pictures import Picture
from cutstream.report.view import Answer, Option, Surroundings

_FILES = ("clusters", "apart", "previous")  # the options that name a file


class RefineView(GroupsView):
    summary = "split the graph, or each of its --clusters, until no cut is below K; K may be peaks or log10"
    value = "=K"
    options = (
        Option("--clusters", {"metavar": "FILE", "help": "the clusters to split, as vertex,cluster rows"}),
        Option("--min-size", {"type": int, "metavar": "N", "help": "the fewest vertices of a group or core (2)"}),
        Option("--attach", {"action": "store_true", "help": "cut only between cores, and keep the rest attached"}),
        Option("--singletons", {"action": "store_true", "help": "make a group of one of each vertex that is left"}),
        Option("--apart", {"metavar": "FILE", "help": "rows of two or more vertices, no two of which share a group"}),
        Option("--one-per", {"metavar": "COLUMN", "help": "no group has a value twice in this column of --sites"}),
        Option("--previous", {"metavar": "FILE", "help": "keep the labels of these earlier vertex,group rows"}),
    )

    def arguments(self, value: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
        from cutstream.producer import files
        from cutstream.producer.files.cells.attributes import attribute_key

        arguments: dict[str, Any] = {
            name: files.read_lists(given[name]) if name == "apart" else files.read_clusters(given[name])
            for name in _FILES
            if name in given
        }
        if "one_per" in given:
            arguments["one_per"] = attribute_key(given["one_per"])
        return {**super().arguments(value, given), **arguments}

    def inputs(self, value: str | None, given: Mapping[str, Any]) -> list[str]:
        from cutstream.producer.files import SideFile

        return [str(SideFile.of(given[name]).file) for name in _FILES if name in given]

    def sentence(self, answer: Answer[Refinement]) -> str:
        result, query = answer.result, answer.question.query
        subject = answer.where if query.clusters is None else count(len(query.clusters), "cluster")
        if query.clusters is not None and answer.where != "the graph":
            subject += f" in {answer.where}"
        noun = "cores" if query["attach"] else "groups"
        if isinstance(result.k, str):
            goal = {PEAKS: "the peaks", LOG10: f"{noun} with cuts above log10 of their size"}[result.k]
        else:
            goal = f"{noun} with no cut below {number(float(result.k))}"
        if query["apart"] or query["one_per"]:
            goal += ", and keeping vertices apart,"
        sizes = [len(group) for group in result.groups if len(group) > 1]
        lost = count(len(result.links), "link") if result.links else count(len(result.edges), "edge")
        found = f"{count(len(sizes), 'group')} of {count(sum(sizes), 'vertex')}" if sizes else "no group"
        return f"refining {subject} to {goal} cuts {lost}, and leaves {found}"

    def details(self, answer: Answer[Refinement]) -> Iterator[Detail]:
        result, ids = answer.result, _group_ids(answer)
        if result.kept_labels and not ids:
            pairs = zip(result.kept_labels, result.groups, strict=True)
            rows = [(plain_name(label, 80), len(group), group) for label, group in pairs]
            yield Rows("group", "Groups", ("Group", "Vertices", "Members"), rows, "group {} ({} vertices): {}".format)
        else:
            yield Parts("group", result.groups, ids)
        yield from edges_and_links(answer.result, "edges that go", "Edges that go")

    def picture(self, answer: Answer[Refinement], around: Surroundings) -> Iterator[Picture]:
        return super().picture(replace(answer, group_ids=_group_ids(answer)), around)

    def notes(self, answer: Answer[Refinement]) -> Iterator[str]:
        if alone := sum(len(group) == 1 for group in answer.result.groups):
            yield f"Left over, each as a group of one: {count(alone, 'vertex')}."


def _group_ids(answer: Answer[Refinement]) -> list[int]:
    """Return the ids of a watch, or else the labels that `previous` has kept if they can stand for colours."""
    labels = answer.result.kept_labels
    numbers = [label for label in labels if isinstance(label, int) and 0 <= label < 2**53]
    return list(answer.group_ids) or (numbers if len(numbers) == len(labels) else [])


VIEW = RefineView()
