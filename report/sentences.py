"""Each answer, and each event of a watch, in a sentence. The terminal and the page say the same."""

from collections.abc import Sequence
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.result import ScopedResult
from cutstream.protocol.watches import Notice
from cutstream.report.details import Link, Risk, Thing
from cutstream.report.view import AnyAnswer, view_of

_MOST_UNKNOWN = 20  # names of each kind


def headline(answer: AnyAnswer) -> str:
    """Return the answer in one sentence."""
    text = answer.view.sentence(answer)
    return f"{text[0].upper()}{text[1:]}."


def caveats(answer: AnyAnswer) -> list[str]:
    """Return what a reader should know beside the headline."""
    result, notes = answer.result, list(answer.view.notes(answer))
    if isinstance(result, ScopedResult) and result.q is not None:
        work = f"{words.count(result.q, 'trial')}, r = {result.r}, {words.count(result.edges_read or 0, 'edge')} read"
        notes.append(f"By vote ({work}); the chance that this is wrong is at most {result.failure:.2g}.")
    return notes


def warnings(answer: AnyAnswer) -> list[str]:
    """Return the answer's warnings, but for those that are its headline."""
    return list(getattr(answer.result, "warnings", ()))


def thing(item: Thing, longest: int | None = None) -> str:
    """Return a vertex, an edge, a link with its ends, or a risk group, cut short past `longest` characters a name."""
    if isinstance(item, Link):
        return words.link(item.id, item.edge, longest)
    if isinstance(item, Risk):
        return f"risk group {words.plain_name(item.name, longest)}"
    return words.edge(item, longest) if isinstance(item, tuple) else words.name(item, longest)


def things(items: Sequence[Thing], limit: int | None, longest: int | None = None) -> str:
    """Return the first `limit` things, and how many more there are. Two links read `C1, C2 (a -- b, c -- d)`."""
    match items[:3]:
        case [Link(one, tuple() as edge), Link(other, tuple() as other_edge)] if limit is None or limit >= 2:
            ids = f"{words.plain_name(one, longest)}, {words.plain_name(other, longest)}"
            ends = list(dict.fromkeys([edge[:2], other_edge[:2]]))
            return f"{ids} ({words.edges(ends, None, longest)})"
    return words.listed([thing(item, longest) for item in items[:limit]], len(items))


def unknown_names(unknown: dict[str, list[Any]]) -> list[str]:
    """Return a sentence for each name of a result's `unknown`."""
    vertices = [*unknown.get("component_of", ()), *unknown.get("without_vertices", ())]
    lacking = [f"vertex {words.name(name)}" for name in vertices[:_MOST_UNKNOWN]]
    lacking += [f"edge {words.edge(pair)}" for pair in unknown.get("without_edges", [])[:_MOST_UNKNOWN]]
    lacking += [f"link {words.name(name)}" for name in unknown.get("without_links", [])[:_MOST_UNKNOWN]]
    return [f"The graph has no {what}." for what in lacking]


def happenings(notice: Notice, leaving_out: tuple[str, ...] = ()) -> list[str]:
    """Return a phrase for each event of `notice` that says more than its answer does, but for some kinds of event."""
    view = view_of(notice.query.partition("=")[0])
    return list(view.happenings(notice, [event for event in notice.events if event.kind not in leaving_out]))
