"""One section of the page for each answer: its sentence, its picture and its lists."""

from dataclasses import replace
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.words import number
from cutstream.report.page.bands import draw_groups
from cutstream.report.page.charts import draw_values
from cutstream.report.page.history import History
from cutstream.report.page.markup import Markup, table, tag
from cutstream.report.page.tables import Tables
from cutstream.report.sentences import caveats, headline, unknown_names
from cutstream.report.view import Answer, Surroundings


def answer_section(
    answer: Answer[Any], group_ids: list[int] | None = None, when: str | None = None, around: Surroundings | None = None
) -> Markup:
    """Return the section for one answer. `when` places the last answer of a replay."""
    answer, around = replace(answer, group_ids=group_ids) if group_ids else answer, around or Surroundings()
    notes = (tag("p", note, class_="note") for note in (*unknown_names(answer.result.unknown), *caveats(answer)))
    title = answer.question.text + (f", at the end: {when}" if when else "")
    body = (
        *(part for part in answer.view.picture(answer, around) if isinstance(part, Markup)),
        *Tables(around.labels).of(answer.view.page_details(answer, around)),
    )
    return _section(title, headline(answer), *notes, *body)


def history_section(answer: Answer[Any], history: History) -> Markup:
    """Return the section for a question's answers over a replay."""
    below = None if answer.view.filters_below else answer.question.below
    picture = draw_groups(history) if history.lives else draw_values(history, below)
    title = "What happened" if len(history.log) == history.logged else "What happened last"
    log = ((tag("time", when), what) for when, what in history.log)
    events = table(title, ("When", "What"), log, len(history.log))
    return _section(f"{answer.question.text}, over time", _summary(answer, history, below), picture, events)


def _summary(answer: Answer[Any], history: History, below: float | None) -> str:
    known = [value for value in history.values if value is not None]
    steps, where = words.count(len(history.times), "step"), answer.where
    if history.measure == "groups":
        seen = words.count(len(history.lives), "group")
        changes = f"{words.count(history.kinds['merged'], 'merge')} and {words.count(history.kinds['split'], 'split')}"
        course = f", up to {max(known):,} at a time, with {changes}" if len(history.lives) > 1 else ""
        level = "" if answer.question.query.k is None else f" at k = {answer.question.query.k}"
        return f"Over {steps}, {where} had {seen}{level}{course}."
    if not known:
        return f"Over {steps}, {where} never had a cut."
    subject = f"number of {history.measure} in" if history.measure.endswith("s") else f"{history.measure} of"
    least, most = number(min(known)), number(max(known))
    spread = f"stayed at {least}" if least == most else f"ran from {least} to {most}"
    sentence = f"Over {steps}, the {subject} {where} {spread}."
    if below:
        low, level = sum(value < below for value in known), number(below)
        sentence += f" It was below {level} in {low:,} of them." if low else f" It was never below {level}."
    if len(known) < len(history.values):
        sentence += f" In {len(history.values) - len(known):,} there was no cut, for want of two vertices."
    return sentence


def _section(title: str, sentence: str, *body: Markup) -> Markup:
    return tag("section", tag("p", words.escaped(title), class_="query"), tag("h2", sentence), *body)
