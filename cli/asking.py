"""Putting questions to a graph, for `run` and `ask`."""

from collections.abc import Sequence
from typing import Any

from cutstream.cli import terminal, words
from cutstream.cli.questions import Question
from cutstream.cli.report import Report
from cutstream.protocol.model.api import GraphAPI
from cutstream.protocol.model.query import Query

_MOST_CHECKED = 20  # names of each kind that are looked up


def answer_all(graph: GraphAPI[Any], questions: Sequence[Question], report: Report) -> None:
    """Ask each question in turn, and hand its answer to `report`."""
    warn_of_unknown_names(graph, questions[0].query)
    for index, question in enumerate(questions):
        report.answer(index, question.answer(graph.ask(question.query)))


def warn_of_unknown_names(graph: GraphAPI[Any], query: Query) -> None:
    """Name what the scope mentions and the graph lacks. A query ignores it, so a slip would pass for good news."""
    anchors = () if query.component_of is None else (query.component_of,)
    for name in (*anchors, *query.without_vertices[:_MOST_CHECKED]):
        if not graph.stats(vertices=[name]).vertices:
            terminal.note(f"The graph has no vertex {words.name(name)}.")
    for first, second, *_ in query.without_edges[:_MOST_CHECKED]:
        if not graph.stats(vertices=[first, second]).edges:
            terminal.note(f"The graph has no edge {words.edge((first, second))}.")
    if query.vertices and (unknown := len(set(query.vertices)) - graph.stats(vertices=query.vertices).vertices):
        terminal.note(f"The graph lacks {unknown:,} of the names in --vertices.")
