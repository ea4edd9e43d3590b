"""Each answer, and each event of a watch, in a sentence. The terminal and the page say the same."""

import re
from collections.abc import Sequence

from cutstream.protocol import words
from cutstream.protocol.model.result import ScopedResult
from cutstream.protocol.watches import Notice
from cutstream.report.details import Link, Risk, Thing
from cutstream.report.view import AnyAnswer, view_of

_UNKNOWN_END = re.compile(r"^The (source|target) \"|^[^\"]* names given as a (source|target) ")


def headline(answer: AnyAnswer) -> str:
    """Return the answer in one sentence. If a source or a target is unknown, that is the headline in its place."""
    if unknown := _about_unknown_ends(answer):
        return words.escaped(" ".join(unknown))
    text = answer.view.sentence(answer)
    return f"{text[0].upper()}{text[1:]}."


def _about_unknown_ends(answer: AnyAnswer) -> list[str]:
    """Return the warnings that a source or a target is not in the graph."""
    return list(filter(_UNKNOWN_END.search, answer.result.warnings)) if answer.result.unknown else []


def caveats(answer: AnyAnswer) -> list[str]:
    """Return what a reader should know beside the headline."""
    result, notes = answer.result, list(answer.view.notes(answer))
    if _about_unknown_ends(answer):
        notes.insert(0, f"As it was asked, {answer.view.sentence(answer)}.")
    if isinstance(result, ScopedResult) and result.q is not None:
        work = f"{words.count(result.q, 'trial')}, r = {result.r}, {words.count(result.edges_read or 0, 'edge')} read"
        notes.append(f"By vote ({work}); the chance that this is wrong is at most {result.failure:.2g}.")
    return notes


def warnings(answer: AnyAnswer) -> list[str]:
    """Return the answer's warnings, but for those that are its headline."""
    headlined = _about_unknown_ends(answer)
    return [warning for warning in answer.result.warnings if warning not in headlined]


def thing(item: Thing, longest: int | None = None) -> str:
    """Return a vertex, an edge, a link with its ends, or a risk group, cut short past `longest` characters a name."""
    if isinstance(item, Link):
        return words.link(item.id, item.edge, longest)
    if isinstance(item, Risk):
        return f"risk group {words.plain_name(item.name, longest)}"
    return words.edge(item, longest) if isinstance(item, tuple) else words.name(item, longest)


def things(items: Sequence[Thing], limit: int | None, longest: int | None = None) -> str:
    """Return the first `limit` things, and how many more there are."""
    return words.listed([thing(item, longest) for item in items[:limit]], len(items))


def happenings(notice: Notice, leaving_out: tuple[str, ...] = ()) -> list[str]:
    """Return a phrase for each event of `notice` that adds to its answer, unless its type is among `leaving_out`."""
    view = view_of(notice.query.partition("=")[0])
    return list(view.happenings(notice, [event for event in notice.events if event.kind not in leaving_out]))
