"""Answers and notices as lines for a person to read."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from cutstream.protocol import words
from cutstream.protocol.watches import Notice
from cutstream.report.details import Detail, Edges, Names, Parts, Remark, Rows
from cutstream.report.sentences import caveats, happenings, headline
from cutstream.report.view import Answer

T = TypeVar("T")

ITEMS = 10  # names or edges on a line, and lines in a list
_LONGEST_NAME = 80


class Writer:
    """Writes at most `limit` items of a list, and remembers in `shortened` whether that left any out."""

    def __init__(self, limit: int | None = ITEMS) -> None:
        self._limit, self._longest = limit, limit and _LONGEST_NAME
        self.shortened = False

    def answer(self, answer: Answer[Any]) -> list[str]:
        """Return an answer's sentence, and under it the details."""
        details = [line for detail in answer.view.details(answer) for line in self._lines(detail)]
        return [headline(answer), *_indented([*details, *caveats(answer)])]

    def notice(self, when: str, answer: Answer[Any], notice: Notice) -> list[str]:
        """Return what a notice says: the answer in full, or what happened to it."""
        phrases = happenings(notice)
        failed = [f"  failed: {self._cell(notice.failed)}"] if notice.failed else []
        if answer.view.tells_changes and not any(event.kind == "started" for event in notice.events):
            changes = _indented([*self._first(phrases), *self._rest(phrases, "change")])
            return [f"{when}  {headline(answer)}", *changes, *failed]
        first, *details = self.answer(answer)
        alert = "" if answer.view.tells_changes else "".join(f"{phrase.upper()}. " for phrase in phrases)
        return [f"{when}  {alert}{first}", *failed, *details]

    def _lines(self, detail: Detail) -> Iterator[str]:
        match detail:
            case Names(label, items) | Edges(label, items) if items:
                yield f"{label}: {self._cell(list(items))}"
            case Parts(noun, parts):
                for number, part in self._first(detail.numbered()):
                    members = f"({words.count(len(part), 'vertex')}): {self._cell(list(part))}"
                    yield f"{noun} {number} {members if part else 'is a junction, and empty'}"
                yield from self._rest(parts, noun)
            case Rows(noun, _, _, rows, line):
                for row in self._first(rows):
                    yield from line(*map(self._cell, row)).split("\n")
                yield from self._rest(rows, noun)
            case Remark(text, thorough) if self._limit is None or not thorough:
                yield text

    def _cell(self, value: Any) -> str:
        if isinstance(value, list):
            listed = words.edges if value and isinstance(value[0], tuple) else words.names
            return listed(value, len(self._first(value)), self._longest)
        return "" if value is None else words.escaped(value) if isinstance(value, str) else words.number(value)

    def _first(self, items: Sequence[T]) -> Sequence[T]:
        self.shortened |= self._limit is not None and len(items) > self._limit
        return items[: self._limit]

    def _rest(self, items: Sequence[T], noun: str) -> list[str]:
        left = len(items) - len(self._first(items))
        return [f"and {words.count(left, f'more {noun}')}"] if left else []


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]
