"""Answers and notices as lines for a person to read."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from cutstream.cli import words
from cutstream.cli.questions import Answer
from cutstream.cli.sentences import caveats, happenings, headline
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.results import Bridges, Cactus, ClusterCuts, Groups, MinCut, Sparsifier
from cutstream.protocol.watches import Notice

T = TypeVar("T")

ITEMS = 10  # names or edges on a line, and lines in a list
_LONGEST_NAME = 80


class Writer:
    """Writes at most `limit` items of a list, and remembers in `shortened` whether that left any out."""

    def __init__(self, limit: int | None = ITEMS) -> None:
        self._limit, self._longest = limit, limit and _LONGEST_NAME
        self.shortened = False

    def answer(self, answer: Answer, group_ids: Sequence[int] = ()) -> list[str]:
        """Return an answer's sentence, and under it the details."""
        return [headline(answer), *_indented([*self._details(answer, group_ids), *caveats(answer)])]

    def notice(self, when: str, answer: Answer, notice: Notice) -> list[str]:
        """Return what a notice says: a cut in full, and of groups and clusters what happened to them."""
        phrases = happenings(notice)
        if not isinstance(answer.result, Groups | ClusterCuts):
            first, *details = self.answer(answer)
            failed = [f"  failed: {self._edges(notice.failed)}"] if notice.failed else []
            return [f"{when}  {''.join(f'{phrase.upper()}. ' for phrase in phrases)}{first}", *failed, *details]
        if any(event.kind == "started" for event in notice.events):
            first, *details = self.answer(answer, notice.group_ids)
            return [f"{when}  {first}", *details]
        return [f"{when}  {headline(answer)}", *_indented([*self._first(phrases), *self._rest(phrases, "change")])]

    def _details(self, answer: Answer, group_ids: Sequence[int]) -> Iterator[str]:
        match result := answer.result:
            case MinCut() if result.side:
                if result.edges:
                    yield f"edges: {self._edges(result.edges)}"
                yield f"smaller side: {self._names(result.side)}"
            case Cactus() if result.count is None and result.value is not None:
                yield from self._parts("component", sorted(result.nodes, key=len, reverse=True))
            case Cactus() if result.value is not None:
                if answer.question.word != "weak-edges":
                    parts = (("node", result.nodes), ("tree edge", result.tree_edges), ("cycle", result.cycles))
                    yield f"cactus: {', '.join(words.count(len(items), noun) for noun, items in parts)}"
                    yield from self._parts("node", result.nodes, range(len(result.nodes)))
                    yield from self._structure(result)
                yield f"weak edges: {self._edges(result.edges)}"
            case Sparsifier() if result.nodes:
                yield from self._parts("node", result.nodes, range(len(result.nodes)))
                if result.edges:
                    yield f"edges: {self._edges(result.edges)}"
            case Groups():
                yield from self._parts("group", result.groups, group_ids)
            case Bridges() if result.edges:
                yield f"edges: {self._edges(result.edges)}"
            case ClusterCuts():
                yield from self._clusters(answer, result)

    def _structure(self, cactus: Cactus) -> Iterator[str]:
        if self._limit is None:
            if cactus.tree_edges:
                yield f"tree edges: {', '.join(f'{first} -- {second}' for first, second in cactus.tree_edges)}"
            yield from (f"cycle: {' -- '.join(map(str, cycle))}" for cycle in cactus.cycles)

    def _parts(self, noun: str, parts: list[list[Name]], ids: Sequence[int] = ()) -> Iterator[str]:
        numbered = sorted(zip(ids or range(1, len(parts) + 1), parts, strict=True), key=lambda item: -len(item[1]))
        for number, part in self._first(numbered):
            members = (
                f"({words.count(len(part), 'vertex')}): {self._names(part)}" if part else "is a junction, and empty"
            )
            yield f"{noun} {number} {members}"
        yield from self._rest(parts, noun)

    def _clusters(self, answer: Answer, result: ClusterCuts) -> Iterator[str]:
        weak = answer.question.weak_clusters(result)
        for cut in self._first(weak):
            held = f"held by {self._edges(cut.edges)}" if cut.edges else "already in pieces"
            label, size = words.name(cut.label, self._longest), words.count(cut.size, "vertex")
            yield f"cluster {label} ({size}), cut {cut.value:,}: {held}"
            yield f"  smaller side: {self._names(cut.side)}"
        yield from self._rest(weak, "cluster")

    def _names(self, names: list[Name]) -> str:
        return words.names(names, len(self._first(names)), self._longest)

    def _edges(self, edges: Sequence[Edge]) -> str:
        return words.edges(edges, len(self._first(edges)), self._longest)

    def _first(self, items: Sequence[T]) -> Sequence[T]:
        self.shortened |= self._limit is not None and len(items) > self._limit
        return items[: self._limit]

    def _rest(self, items: list[T], noun: str) -> list[str]:
        left = len(items) - len(self._first(items))
        return [f"and {words.count(left, f'more {noun}')}"] if left else []


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]
