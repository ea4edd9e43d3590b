"""Answers and notices on standard output, as text or as one JSON object a line."""

import json
import time
from typing import Any

from cutstream.cli import terminal
from cutstream.protocol import words
from cutstream.protocol.watches import Notice
from cutstream.protocol.watches.tracking import CutTracker, GroupTracker
from cutstream.report.text import ITEMS, Writer
from cutstream.report.view import Answer, Question


class Printer:
    """`everything` turns off the shortening of lists. A `silent` printer leaves standard output to a file."""

    def __init__(self, as_json: bool, everything: bool, silent: bool = False) -> None:
        self._json, self._silent = as_json, silent
        self._writer = Writer(None if everything else ITEMS)
        self._separator: list[str] = []

    def answer(self, answer: Answer[Any]) -> None:
        if self._json:
            terminal.show([json.dumps(_fields(answer))])
        elif not self._silent:
            terminal.show([*self._separator, *self._writer.answer(answer)])
            self._separator = [""]

    def notice(self, question: Question, notice: Notice, place: str | None = None) -> None:
        """Print a notice that has news. As JSON, a replay without a threshold prints the others too.

        It is headed by its event time, or else by its `place` in a file, or else by the time of day.
        """
        if self._silent or not (notice.events or (self._json and notice.below is None)):
            return
        if self._json:
            terminal.show([json.dumps(notice_fields(question, notice))])
            return
        answer = notice.result and question.answer(notice.result, notice.group_ids)
        when = (place or time.strftime("%H:%M:%S")) if notice.time is None else words.moment(notice.time)
        refusal = [f"{when}  {words.escaped(f'{question.text} is refused: {notice.error}')}"]
        terminal.show(self._writer.notice(when, answer, notice) if answer else refusal)

    def finish(self) -> None:
        if self._writer.shortened:
            terminal.note("Long lists were cut short; --all or --json gives them in full.")


def notice_fields(question: Question, notice: Notice) -> dict[str, Any]:
    """Return a notice as `--json` prints it: the answer's fields, and beside them the news."""
    answer = notice.result and question.answer(notice.result, notice.group_ids)
    return {**(_fields(answer) if answer else {"query": question.text}), **_news(notice)}


def _fields(answer: Answer[Any]) -> dict[str, Any]:
    return {"query": answer.question.text, **answer.view.exported(answer).to_fields()}


def _news(notice: Notice) -> dict[str, Any]:
    news = {"watch": notice.watch, "sequence": notice.sequence, "position": notice.position, "time": notice.time}
    extra: dict[str, Any] = {"events": [event.to_fields() for event in notice.events]}
    tracker = notice.kind.tracker
    if notice.below is not None:
        extra["below"] = notice.below
    if notice.below is not None or tracker.has_own_alarm:
        extra["alarm"] = notice.alarm
    if notice.failed or isinstance(tracker, CutTracker):
        extra["failed"] = notice.failed
    if isinstance(tracker, GroupTracker):
        extra["group_ids"] = notice.group_ids
    return news | extra | ({"error": notice.error} if notice.error else {})
