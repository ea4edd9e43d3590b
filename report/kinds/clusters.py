"""How `clusters` is typed and shown."""

import operator
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import ClusterCut, ClusterCuts, Result
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.words import count, number
from cutstream.report.details import Cell, Detail, Rows, Thing, links_of
from cutstream.report.pictures import Bar, Bars, CloseUp, Marks, Picture
from cutstream.report.sentences import things
from cutstream.report.view import Answer, Option, Surroundings, View, crossing

_WEAK_UP_TO = 2  # the largest cut of a weak cluster, unless a threshold is given
_BARS, _WEAK_BARS = 12, 4  # of the histogram. With decimal cuts, so many of its bars are weak
_MEMBERS, _LONGEST = 6, 60


def read_cluster_file(path: str) -> Any:
    from cutstream.producer.files import read_clusters

    return read_clusters(path)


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

    def arguments(self, value: str | None, given: Mapping[str, object]) -> dict[str, Any]:
        if not value:
            raise ValueError("clusters needs a file with a vertex and its cluster on each row, as in clusters=mine.csv")
        return {**given, "clusters": read_cluster_file(value)}

    def inputs(self, value: str | None, given: Mapping[str, object]) -> list[str]:
        return [value or ""]

    def sentence(self, answer: Answer[ClusterCuts]) -> str:
        result, below = answer.result, answer.question.below or _WEAK_UP_TO + 1
        weak = result.below(answer.question.below)
        whole = isinstance(below, int) and not any(isinstance(cut.value, float) for cut in result.clusters)
        level = f"of {below - 1:,} or less" if whole or answer.question.below is None else f"below {number(below)}"
        among, verb = f"{len(weak):,}" if weak else "none", "has" if len(weak) <= 1 else "have"
        within = "" if answer.where == "the graph" else f" in {answer.where}"
        least = answer.question.query["min_side"] or 1
        cut = f"a cut {level} with {least:,} or more vertices on either side" if least > 1 else f"a minimum cut {level}"
        return f"{among} of {count(len(result.clusters), 'cluster')}{within} {verb} {cut}"

    def details(self, answer: Answer[ClusterCuts]) -> Iterator[Detail]:
        rows = [(words.plain_name(cut.label, 80), cut.size, cut.value, _seam(cut), cut.side) for cut in _weak(answer)]
        yield Rows("cluster", "Weak clusters", ("Cluster", "Vertices", "Cut", "Edges", "Smaller side"), rows, _line)

    def notes(self, answer: Answer[ClusterCuts]) -> Iterator[str]:
        asked, sizes = answer.question.query.clusters or (), {cut.label: cut.size for cut in answer.result.clusters}
        if missing := {label: lack for label, members in asked if (lack := len(set(members)) - sizes[label])}:
            whose = f"{'cluster' if len(missing) == 1 else 'clusters'} {_labels(list(missing))}"
            yield f"Left out, as not in {answer.where}: {count(sum(missing.values()), 'vertex')} of the {whose}."
        if small := sum(cut.value is None for cut in answer.result.clusters):
            least = 2 * (answer.question.query["min_side"] or 1)
            few = f"fewer than {'two' if least == 2 else least} vertices"
            yield f"With {few}, and so no cut: {count(small, 'cluster')}."
        if unproved := [cut.label for cut in answer.result.clusters if not cut.exact]:
            labels = f"{count(len(unproved), 'cluster')}: {_labels(unproved)}"
            yield f"The search stopped early, so there may be a smaller cut, in {labels}."

    def picture(self, answer: Answer[ClusterCuts], around: Surroundings) -> Iterator[Picture]:
        weak = _weak(answer)
        keys = [("cut", "the seam"), ("side", "its smaller side"), ("path", "the rest of the cluster")]
        if weak:
            yield CloseUp("The chosen seam", keys)
        yield Marks(edges={"cut": [thing for cut in weak for thing in _seam(cut)]}, keys=keys)
        if values := [cut.value for cut in answer.result.clusters if cut.value is not None]:
            yield histogram(values, answer.question.below)

    def page_details(self, answer: Answer[ClusterCuts], around: Surroundings) -> Iterator[Detail]:
        members = dict(answer.question.query.clusters or ())
        absent = {*answer.result.unknown.get("clusters", ()), *answer.question.query.without_vertices}

        def row(cut: ClusterCut) -> Sequence[Cell]:
            side = set(cut.side)
            rest = [
                name for name in dict.fromkeys(members.get(cut.label, ())) if name not in side and name not in absent
            ]
            return words.plain_name(cut.label, 80), cut.size, cut.value, _seam(cut), cut.side, rest

        weak = {cut.label: cut for cut in _weak(answer)}
        others = [cut for cut in answer.result.clusters if cut.label not in weak]
        columns = ("Cluster", "Vertices", "Cut", "Seam", "Smaller side", "The rest")
        styles = {"Seam": "cut", "Smaller side": "side", "The rest": "path"}
        yield Rows("cluster", "Weak clusters", columns, list(map(row, weak.values())), str, styles)
        yield Rows("cluster", "The other clusters", columns, list(map(row, others)), str, styles)

    def exported(self, answer: Answer[ClusterCuts]) -> Result:
        """Return the result with every cluster, or with only those below the threshold if one was given."""
        return answer.result if answer.question.below is None else replace(answer.result, clusters=_weak(answer))

    def happenings(self, notice: Notice, events: Sequence[Event]) -> Iterator[str]:
        cuts = {cut.label: cut for cut in notice.result.clusters} if isinstance(notice.result, ClusterCuts) else {}
        for event in events:
            if event.cluster is not None:
                cut = cuts[event.cluster]
                now = "no cut" if cut.value is None else f"minimum cut {number(cut.value)}"
                blamed = f" ({things(_seam(cut), _MEMBERS, _LONGEST)})" if cut.edges else ""
                yield f"cluster {words.plain_name(cut.label, _LONGEST)} {crossing(event, notice)}: {now}{blamed}"


def histogram(values: Sequence[float], below: float | None) -> Bars:
    """Return how many clusters have each cut. The weak ones end where a bar does, so no bar has both sorts."""
    limit = _WEAK_UP_TO if below is None else below
    if all(value == int(value) for value in values) and limit <= _BARS:
        ends: list[float] = list(range(min(int(max(values)), _BARS) + 1))
        labels = [number(end) for end in ends] + [f"{ends[-1] + 1}+"]
        places = [min(int(value), len(ends)) for value in values]
    else:  # A bar holds the value at its right end if a cut of the limit itself is weak, and else that at its left.
        ends = [round(limit * at / _WEAK_BARS, 6) for at in range(1, _BARS + 1)]
        labels = [f"{'≤' if below is None else '<'} {number(end)}" for end in ends] + ["more"]
        places = [(bisect_left if below is None else bisect_right)(ends, value) for value in values]
    counts = Counter(places)
    is_weak = operator.le if below is None else operator.lt
    weak = {place for place, value in zip(places, values, strict=True) if is_weak(value, limit)}
    bars = [Bar(labels[at], counts[at], "side" if at in weak else "") for at in range(max(counts) + 1)]
    meaning = f"a cut of {number(limit)} or less" if below is None else f"a cut below {number(below)}"
    return Bars("Clusters by their cut", bars, [("side", meaning), ("", "the others")])


def _seam(cut: ClusterCut) -> Sequence[Thing]:
    """Return what holds a cluster together: the links of its cut, or the edges if the graph has no ids."""
    return links_of(cut.edges, cut.links, cut.link_edges) or cut.edges


def _labels(labels: Sequence[Name]) -> str:
    return words.listed([words.plain_name(label, _LONGEST) for label in labels[:_MEMBERS]], len(labels))


def _weak(answer: Answer[ClusterCuts]) -> list[ClusterCut]:
    return answer.result.below(answer.question.below, answer.question.query["rank"] or "value")


def _line(label: str, size: str, value: str, edges: str, side: str) -> str:
    held = f"held by {edges}" if edges else "already in pieces"
    return f"cluster {label} ({size} vertices), cut {value}: {held}\n  smaller side: {side}"


VIEW = ClustersView()
