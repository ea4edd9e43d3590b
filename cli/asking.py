"""Putting questions to a graph, for `run` and `ask`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cutstream.cli import terminal
from cutstream.cli.destination import Report
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.query import Query
from cutstream.report.sentences import unknown_names
from cutstream.report.view import Answer, Question


def answer_all(graph: GraphAPI[Any], questions: Sequence[Question], report: Report) -> list[Answer[Any]]:
    """Ask each question in turn, hand its answer to `report`, and return them all."""
    warn_of_unknown_names(graph, questions[0].query)
    answers = []
    for index, question in enumerate(questions):
        answers.append(question.answer(graph.ask(question.query)))
        report.answer(index, answers[-1])
    return answers


def warn_of_unknown_names(graph: GraphAPI[Any], query: Query) -> None:
    """Name what the scope mentions and the graph lacks. A query ignores it, so a slip would pass for good news."""
    if query.is_what_if or query.component_of is not None:
        for sentence in unknown_names(graph.ask(replace(query.as_kind("stats"), vertices=())).unknown):
            terminal.note(sentence)
    if query.vertices and (unknown := len(set(query.vertices)) - graph.stats(vertices=query.vertices).vertices):
        terminal.note(f"The graph lacks {unknown:,} of the names in --vertices.")
