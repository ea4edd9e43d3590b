"""A page put together from sections, for a program that chooses them itself or adds some of its own.

Each section carries its own copy of the network. `page_data` and `page_html` make a smaller page in one go.
"""

from collections.abc import Iterable
from dataclasses import replace

from cutstream.report.page.data import history_data, page_data
from cutstream.report.page.document import Markup, document, embedded
from cutstream.report.page.history import History
from cutstream.report.view import AnyAnswer, Surroundings


def answer_section(
    answer: AnyAnswer, group_ids: list[int] | None = None, when: str | None = None, around: Surroundings | None = None
) -> Markup:
    """Return the section for one answer.

    Args:
        answer: The answer.
        group_ids: The lasting ids of its groups, in place of those that it has.
        when: The time of the answer, if it is the last of a replay.
        around: The graph that gave the answer. Without it, there is no map.
    """
    answer, around = replace(answer, group_ids=group_ids or answer.group_ids), around or Surroundings()
    data = page_data("", "", [answer], around)
    data["answers"][0]["title"] += f", at the end: {when}" if when else ""
    return embedded(data)


def history_section(answer: AnyAnswer, history: History) -> Markup:
    """Return the section for a question's `history` over a replay. `answer` is the last of its answers."""
    return embedded({**page_data("", "", [], Surroundings()), "answers": [history_data(answer, history)]})


def render_page(title: str, subtitle: str, sections: Iterable[Markup]) -> str:
    """Return the whole page, with a `title` and a `subtitle` above the `sections`."""
    return document(title, subtitle, [embedded(page_data(title, subtitle, [], Surroundings())), *sections])
