"""`clusters` on the command line."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.results import (
    ClusterCut,
    ClusterCuts,
    Result,
)
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count, number
from cutstream.report.details import Detail, Rows
from cutstream.report.page.drawings import draw_histogram
from cutstream.report.page.markup import Markup
from cutstream.report.view import Answer, Option, Surroundings, View, crossing

_WEAK_BELOW = 3  # unless a threshold is given
_MEMBERS, _LONGEST = 6, 60


def read_cluster_file(path: str) -> Any:
    from cutstream.producer.files import read_clusters

    return read_clusters(os.path.expanduser(path))


class ClustersView(View[ClusterCuts]):
    summary = "the minimum cut of each cluster in a file of vertex,cluster rows"
    value = "=FILE"
    options = (
        Option("--min-side", {"type": int, "metavar": "N", "help": "count only cuts with N vertices on either side"}),
        Option(
            "--rank", {"choices": ("value", "side"), "help": "list the weakest first, or those that would lose most"}
        ),
    )
    tells_changes = True
    filters_below = True
    table_has_edges = True

    def arguments(self, value: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
        if not value:
            raise ValueError("clusters needs a file with a vertex and its cluster on each row, as in clusters=mine.csv")
        return {**given, "clusters": read_cluster_file(value)}

    def inputs(self, value: str | None, given: Mapping[str, Any]) -> list[str]:
        return [value or ""]

    def sentence(self, answer: Answer[ClusterCuts]) -> str:
        result, below = answer.result, answer.question.below or _WEAK_BELOW
        weak = result.below(answer.question.below)
        whole = isinstance(below, int) and not any(isinstance(cut.value, float) for cut in result.clusters)
        level = f"of {below - 1:,} or less" if whole or answer.question.below is None else f"below {number(below)}"
        among, verb = f"{len(weak):,}" if weak else "none", "has" if len(weak) <= 1 else "have"
        within = "" if answer.where == "the graph" else f" in {answer.where}"
        least = answer.question.query["min_side"] or 1
        cut = f"a cut {level} with {least:,} or more vertices on either side" if least > 1 else f"a minimum cut {level}"
        return f"{among} of {count(len(result.clusters), 'cluster')}{within} {verb} {cut}"

    def details(self, answer: Answer[ClusterCuts]) -> Iterator[Detail]:
        rows = [(words.name(cut.label, 80), cut.size, cut.value, cut.edges, cut.side) for cut in _weak(answer)]
        yield Rows("cluster", "Weak clusters", ("Cluster", "Vertices", "Cut", "Edges", "Smaller side"), rows, _line)

    def notes(self, answer: Answer[ClusterCuts]) -> Iterator[str]:
        asked, sizes = answer.question.query.clusters or (), {cut.label: cut.size for cut in answer.result.clusters}
        if missing := {label: lack for label, members in asked if (lack := len(set(members)) - sizes[label])}:
            whose = f"{'cluster' if len(missing) == 1 else 'clusters'} {words.names(list(missing), _MEMBERS, _LONGEST)}"
            yield f"Left out, as not in {answer.where}: {count(sum(missing.values()), 'vertex')} of the {whose}."
        if small := sum(cut.value is None for cut in answer.result.clusters):
            least = 2 * (answer.question.query["min_side"] or 1)
            few = f"fewer than {'two' if least == 2 else least} vertices"
            yield f"With {few}, and so no cut: {count(small, 'cluster')}."
        if unproved := [cut.label for cut in answer.result.clusters if not cut.exact]:
            labels = f"{count(len(unproved), 'cluster')}: {words.names(unproved, _MEMBERS, _LONGEST)}"
            yield f"The search stopped early, so there may be a smaller cut, in {labels}."

    def picture(self, answer: Answer[ClusterCuts], around: Surroundings) -> Iterator[Markup]:
        if values := [int(cut.value) for cut in answer.result.clusters if cut.value is not None]:
            yield draw_histogram(values, math.ceil(answer.question.below or _WEAK_BELOW))

    def exported(self, answer: Answer[ClusterCuts]) -> Result:
        """Every cluster, unless a threshold was given."""
        return answer.result if answer.question.below is None else replace(answer.result, clusters=_weak(answer))

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterator[str]:
        cuts = {cut.label: cut for cut in notice.result.clusters} if isinstance(notice.result, ClusterCuts) else {}
        for event in events:
            if event.cluster is not None:
                cut = cuts[event.cluster]
                now = "no cut" if cut.value is None else f"minimum cut {number(cut.value)}"
                blamed = f" ({words.edges(cut.edges, _MEMBERS, _LONGEST)})" if cut.edges else ""
                yield f"cluster {words.name(cut.label, _LONGEST)} {crossing(event, notice)}: {now}{blamed}"


def _weak(answer: Answer[ClusterCuts]) -> list[ClusterCut]:
    return answer.result.below(answer.question.below, answer.question.query["rank"] or "value")


def _line(label: str, size: str, value: str, edges: str, side: str) -> str:
    held = f"held by {edges}" if edges else "already in pieces"
    return f"cluster {label} ({size} vertices), cut {value}: {held}\n  smaller side: {side}"


VIEW = ClustersView()
