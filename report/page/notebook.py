"""An answer as a piece of someone else's page, such as a notebook's: no script, no ids, and no style that leaks."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.report.page.markup import Markup, table, tag
from cutstream.report.sentences import caveats, headline
from cutstream.report.view import Question, Surroundings

_MOST_EDGES = 200_000  # of a graph that is asked more, only to be drawn
_ROWS, _LONGEST = 10, 60
_STYLE = """& { max-width: 1000px; margin: 0; padding: 0; background: none; } section { margin: 0; padding: 16px 22px; }
h2 { font-size: 17px; color: inherit; } svg { height: auto; } .scenes, .count { display: none; }"""


def picture(result: Result) -> str:
    """Return HTML with an answer's sentence and picture, or its first rows if it has none. A notebook shows this.

    It takes up to a few seconds. The network itself is drawn while the `DynamicGraph` still gives that answer.

    >>> import cutstream
    >>> graph.insert([("a", "b"), ("b", "c")])
    >>> "<svg" in cutstream.picture(graph.cactus())
    True
    """
    query, asker = result.__dict__.get("_origin", (None, lambda: None))
    asked = query or Query(result.kind, getattr(result, "k", None))
    answer = Question(str(asked), asked).answer(result)
    body = [tag("p", words.escaped(repr(result)), class_="query")]
    if query is not None:  # without it, the sentence could not say what part of the graph it is about
        body += [tag("h2", headline(answer)), *(tag("p", note, class_="note") for note in caveats(answer))]
    drawn = list(answer.view.picture(answer, _surroundings(asker(), asked, result)))
    section = tag("section", *body, *drawn, None if any("<svg" in part for part in drawn) else _first_rows(result))
    return tag("div", tag("style", _style()), section, class_="cutstream tex2jax_ignore mathjax_ignore")


def _surroundings(graph: Any, query: Query, result: Result) -> Surroundings:
    """A service is never asked, since showing an answer must not write to its log."""

    @cache
    def is_current() -> bool:
        is_local = hasattr(graph, "is_known") and query.method == "exact"
        return is_local and graph.edge_count <= _MOST_EDGES and graph.ask(query) == result

    return Surroundings(lambda other: graph.ask(other) if is_current() else None)


def _first_rows(result: Result) -> Markup:
    columns, rows = result.table()
    shown = [[_cell(cell) for cell in row] for row in rows[:_ROWS]]
    return table(f"The first {_ROWS} of {len(rows):,} rows" if len(rows) > _ROWS else "", columns, shown, len(shown))


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else words.name(str(value), _LONGEST)


@cache
def _style() -> Markup:
    """Return the page's style, nested in one class."""
    page = files("cutstream.report.page").joinpath("page.css").read_text(encoding="utf-8")
    nested = re.sub(r"(?m)^\s*(:root|body)\b", "&", page)
    return Markup(".cutstream {" + re.sub(r"\s+", " ", nested + _STYLE) + "}")
