"""Answers and notices on standard output, as text or as one JSON object a line."""

import json
import time

from cutstream.cli import terminal
from cutstream.protocol import words
from cutstream.protocol.watches import Notice
from cutstream.protocol.wire.positions import Position
from cutstream.report.notices import answer_fields, notice_fields
from cutstream.report.text import ITEMS, Writer
from cutstream.report.view import AnyAnswer, Question

_RECENT = 12 * 3600  # seconds


class Printer:
    """Prints answers and notices. `everything` keeps long lists whole, and a `silent` printer prints no text."""

    def __init__(self, as_json: bool, everything: bool, silent: bool = False) -> None:
        self._json, self._silent = as_json, silent
        self._writer = Writer(None if everything else ITEMS)
        self._separator: list[str] = []

    def answer(self, answer: AnyAnswer) -> None:
        """Print an answer, after an empty line if it is not the first."""
        if self._json:
            terminal.show([json.dumps(answer_fields(answer))])
        elif not self._silent:
            terminal.show([*self._separator, *self._writer.answer(answer)])
            self._separator = [""]

    def notice(self, question: Question, notice: Notice, place: str | None = None) -> None:
        """Print a notice that has news. As JSON, a replay without a threshold prints the others too.

        It is headed by its event time, or else by its `place` in a file, or else by its time of day.
        """
        if self._silent or not (notice.events or (self._json and notice.below is None)):
            return
        if self._json:
            terminal.show([json.dumps(notice_fields(question, notice))])
            return
        answer = notice.result and question.answer(notice.result, notice.group_ids)
        when = (place or _time_of_day(notice)) if notice.time is None else words.moment(notice.time)
        refusal = [f"{when}  {words.escaped(f'{question.text} is refused: {notice.error}')}"]
        terminal.show(self._writer.notice(when, answer, notice) if answer else refusal)

    def finish(self) -> None:
        """Say so if anything was left out."""
        if self._writer.shortened:
            terminal.note("Long lists were cut short; --all or --json gives them in full.")


def _time_of_day(notice: Notice) -> str:
    """Return when Redis took the notice's entry, with the date unless it is recent. A pager may get it much later."""
    seconds = time.time() if notice.position is None else Position(notice.position).time
    return time.strftime(
        "%H:%M:%S" if time.time() - seconds < _RECENT else "%Y-%m-%d %H:%M:%S", time.localtime(seconds)
    )
