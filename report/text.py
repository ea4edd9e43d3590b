"""Answers and notices as lines for a terminal."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from cutstream.protocol import words
from cutstream.protocol.watches import Notice
from cutstream.report.details import Amount, Cell, Detail, Edges, Link, Names, Parts, Remark, Rows
from cutstream.report.sentences import caveats, happenings, headline, things
from cutstream.report.view import AnyAnswer

T = TypeVar("T")

ITEMS = 10  # names or edges on a line, and lines in a list
_LONGEST_NAME = 80


class Writer:
    """Turns answers into lines, with at most `limit` items of any list. `shortened` tells whether it left any out."""

    def __init__(self, limit: int | None = ITEMS) -> None:
        self._limit, self._longest = limit, limit and _LONGEST_NAME
        self.shortened = False

    def answer(self, answer: AnyAnswer) -> list[str]:
        """Return an answer's sentence, and under it the details and the notes. Warnings go to standard error."""
        details = [line for detail in answer.view.details(answer) for line in self._lines(detail)]
        return [headline(answer), *_indented([*details, *caveats(answer)])]

    def notice(self, when: str, answer: AnyAnswer, notice: Notice) -> list[str]:
        """Return what a notice says, after its time `when`: the answer in full, or what happened to it."""
        phrases = happenings(notice)
        failed = [f"  failed: {self._cell(notice.failed)}"] if notice.failed else []
        if answer.view.tells_changes and not any(event.kind == "started" for event in notice.events):
            changes = _indented([*self._first(phrases), *self._rest(phrases, "change")])
            return [f"{when}  {headline(answer)}", *changes, *failed]
        first, *details = self.answer(answer)
        alert = "" if answer.view.tells_changes else "".join(f"{phrase.upper()}. " for phrase in phrases)
        standing = _indented(phrases) if answer.view.tells_changes and notice.alarm else []  # from before it started
        return [f"{when}  {alert}{first}", *standing, *failed, *details]

    def _lines(self, detail: Detail) -> Iterator[str]:
        match detail:
            case Names(label, names) if names:
                yield f"{label}: {self._cell(names)}"
            case Edges(label, edges, _, links) if edges:
                yield f"{label}: {self._cell(edges)}"
                if links:
                    yield f"links: {self._links_under(detail)}"
            case Parts(noun, parts):
                for number, part in self._first(detail.numbered()):
                    members = f"({words.count(len(part), 'vertex')}): {self._cell(part)}"
                    yield f"{noun} {number} {members if part else 'is a junction, and empty'}"
                yield from self._rest(parts, noun)
            case Rows(noun, _, _, rows, line):
                for row in self._first(rows):
                    yield from line(*map(self._cell, row)).split("\n")
                yield from self._rest(rows, noun)
            case Remark(text, thorough) if self._limit is None or not thorough:
                yield text

    def _links_under(self, detail: Edges) -> str:
        """Return the ids for the line under the edges. Each has its ends, unless the two lines match one to one."""
        is_matched = [link.edge for link in detail.links] == list(detail.edges)
        return self._cell([Link(link.id) for link in detail.links] if is_matched else detail.links)

    def _cell(self, value: Cell) -> str:
        if value is None or isinstance(value, str):
            return words.escaped(value or "")
        if isinstance(value, Amount):
            return value.text
        if isinstance(value, int | float):
            return words.number(value)
        return things(value, len(self._first(value)), self._longest)

    def _first(self, items: Sequence[T]) -> Sequence[T]:
        self.shortened |= self._limit is not None and len(items) > self._limit
        return items[: self._limit]

    def _rest(self, items: Sequence[T], noun: str) -> list[str]:
        left = len(items) - len(self._first(items))
        return [f"and {words.count(left, f'more {noun}')}"] if left else []


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]
