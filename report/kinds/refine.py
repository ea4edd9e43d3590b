"""How `refine` is typed and shown."""

from collections.abc import Iterator, Mapping
from typing import Any

from cutstream.protocol.kinds.refine import LOG10
from cutstream.protocol.results import Refinement
from cutstream.protocol.words import count, number
from cutstream.report.details import Detail, Parts, edges_and_links
from cutstream.report.kinds.clusters import read_cluster_file
from cutstream.report.kinds.kecs import GroupsView
from cutstream.report.view import Answer, Option


class RefineView(GroupsView):
    summary = "split the graph, or each of its --clusters, until no cut is below K; K may be log10"
    value = "=K"
    options = (
        Option("--clusters", {"metavar": "FILE", "help": "the clusters to split, as vertex,cluster rows"}),
        Option("--min-size", {"type": int, "metavar": "N", "help": "the fewest vertices of a group or core (2)"}),
        Option("--attach", {"action": "store_true", "help": "cut only between cores, and keep the rest attached"}),
        Option("--singletons", {"action": "store_true", "help": "make a group of one of each vertex that is left"}),
    )

    def arguments(self, value: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
        clusters = {"clusters": read_cluster_file(given["clusters"])} if "clusters" in given else {}
        return {**super().arguments(value, given), **clusters}

    def inputs(self, value: str | None, given: Mapping[str, Any]) -> list[str]:
        return [given["clusters"]] if "clusters" in given else []

    def sentence(self, answer: Answer[Refinement]) -> str:
        result, query = answer.result, answer.question.query
        subject = answer.where if query.clusters is None else count(len(query.clusters), "cluster")
        if query.clusters is not None and answer.where != "the graph":
            subject += f" in {answer.where}"
        level = "log10 of their size" if result.k == LOG10 else number(float(result.k))
        rule = f"{'with cuts above' if result.k == LOG10 else 'with no cut below'} {level}"
        sizes = [len(group) for group in result.groups if len(group) > 1]
        lost = count(len(result.links), "link") if result.links else count(len(result.edges), "edge")
        found = f"{count(len(sizes), 'group')} of {count(sum(sizes), 'vertex')}" if sizes else "no group"
        return (
            f"refining {subject} to {'cores' if query['attach'] else 'groups'} {rule} cuts {lost}, and leaves {found}"
        )

    def details(self, answer: Answer[Refinement]) -> Iterator[Detail]:
        yield Parts("group", answer.result.groups, answer.group_ids)
        yield from edges_and_links(answer.result, "edges that go", "Edges that go")

    def notes(self, answer: Answer[Refinement]) -> Iterator[str]:
        if alone := sum(len(group) == 1 for group in answer.result.groups):
            yield f"Left over, each as a group of one: {count(alone, 'vertex')}."


VIEW = RefineView()
