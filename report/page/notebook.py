"""An answer or a replay as a piece of someone else's page, such as a notebook's.

The page itself stands in a sandboxed frame, so that neither its script nor its style can touch what is around it.
"""

from collections.abc import Iterable
from functools import cache
from html import escape
from typing import Protocol, runtime_checkable

from cutstream.producer.interop.replayed import Replay
from cutstream.protocol import words
from cutstream.protocol.check import Check
from cutstream.protocol.downtime import Downtime
from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import Result
from cutstream.report import check, downtime
from cutstream.report.details import Detail
from cutstream.report.page.data import page_data
from cutstream.report.page.document import page_html, plain_words
from cutstream.report.page.history import History
from cutstream.report.page.schema import PageData
from cutstream.report.pictures import Picture
from cutstream.report.view import Answer, AnyAnswer, Question, Surroundings, View, view_for

_MOST_EDGES = 200_000  # of a graph that is asked for more, only so that it can be drawn
_ROWS, _LONGEST = 10, 60
_FRAME = 'sandbox="allow-scripts" width="100%" height="640" style="border: 1px solid #8884; border-radius: 8px"'


@runtime_checkable
class _LocalGraph(Protocol):
    """A `DynamicGraph`, which this package must not import."""

    edge_count: int

    def is_known(self, query: Query) -> bool: ...

    def ask(self, query: Query) -> Result: ...


def picture(result: Result | Replay) -> str:
    """Return HTML that shows an answer, or the course of a replay. A notebook shows this for a result by itself.

    The HTML holds the page that `--html` writes. Beside it stand the answer's sentence and first rows, for a viewer
    that runs no scripts. The network is drawn while the `DynamicGraph` still gives that answer.

    Args:
        result: The answer to a query, or what `replay` returned. The rest of a replay is played.

    Raises:
        ValueError: The replay has already been read by a loop.

    >>> import cutstream
    >>> graph.insert([("a", "b"), ("b", "c")])
    >>> "The minimum cut of the graph is 1" in cutstream.picture(graph.cactus())
    True
    """
    data = _replay_data(result) if isinstance(result, Replay) else _result_data(result)
    frame = ""
    if any(answer["figures"] or answer["tables"] for answer in data["answers"]):
        frame = f'<iframe title="cutstream" {_FRAME} srcdoc="{escape(page_html(data, is_framed=True))}"></iframe>'
    plain = "".join(map(plain_words, data["answers"])) + (_first_rows(result) if isinstance(result, Result) else "")
    if frame:
        plain = f"<details><summary>As text</summary>{plain}</details>"
    return f'<div class="cutstream tex2jax_ignore mathjax_ignore">{frame}{plain}</div>'


class _WithoutQuery(View[Result]):
    """Shows a result whose query is not known. Its sentence could not say what it is about, so its repr stands in."""

    def __init__(self, view: View[Result]) -> None:
        self._view = view

    def sentence(self, answer: Answer[Result]) -> str:
        return words.escaped(repr(answer.result))

    def picture(self, answer: Answer[Result], around: Surroundings) -> Iterable[Picture]:
        return self._view.picture(answer, around)

    def page_details(self, answer: Answer[Result], around: Surroundings) -> Iterable[Detail]:
        return self._view.page_details(answer, around)


def _result_data(result: Result) -> PageData:
    if isinstance(result, Check | Downtime):
        query = result.asked.query if result.asked else make_query("exposure", sources=result.sources, k=result.k)
        question = Question(result.kind, query, shown_by=check.VIEW if isinstance(result, Check) else downtime.VIEW)
        return page_data("", "", [question.answer(result)], Surroundings())
    if result.asked is None:
        query = Query(result.kind, getattr(result, "k", None))
        question = Question(str(query), query, shown_by=_WithoutQuery(view_for(result)))
        return page_data("", "", [question.answer(result)], Surroundings())
    query = result.asked.query
    title = str(query) if query.kind == result.kind else result.kind
    answer = Question(title, query, shown_by=view_for(result)).answer(result)
    return page_data("", "", [answer], _surroundings(result.asked.graph(), answer))


def _replay_data(replay: Replay) -> PageData:
    questions = {watch.id: Question(str(watch.query), watch.query, watch.below) for watch in replay.watches}
    histories = {watch: History() for watch in questions}
    last: dict[str, AnyAnswer] = {}
    for notice in replay.played():
        histories[notice.watch].record(notice)
        if notice.result is not None:
            last[notice.watch] = questions[notice.watch].answer(notice.result, notice.group_ids)
    answers = list(last.values())
    around = _surroundings(replay.graph, answers[0]) if answers else Surroundings()
    return page_data("", "", answers, around, [histories[watch] for watch in last])


def _surroundings(graph: object, answer: AnyAnswer) -> Surroundings:
    """Return what the page may ask of `graph`. A client is asked nothing, since that would write to the log."""
    if not isinstance(graph, _LocalGraph) or answer.question.query.method != "exact":
        return Surroundings()

    @cache
    def is_current() -> bool:
        return graph.edge_count <= _MOST_EDGES and graph.ask(answer.question.query) == answer.result

    return Surroundings(lambda query: graph.ask(query) if is_current() else None)


def _first_rows(result: Result) -> str:
    columns, rows = result.table()
    lines = [f"<tr>{''.join(f'<th>{escape(column)}</th>' for column in columns)}</tr>"]
    lines += [f"<tr>{''.join(f'<td>{_cell(cell)}</td>' for cell in row)}</tr>" for row in rows[:_ROWS]]
    caption = f"<caption>The first {_ROWS} of {len(rows):,} rows</caption>" if len(rows) > _ROWS else ""
    return f"<table>{caption}{''.join(lines)}</table>"


def _cell(value: object) -> str:
    return "" if value is None else escape(words.plain_name(str(value), _LONGEST))
