"""Each answer, and each event of a watch, in a sentence. The terminal and the page say the same."""

from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.result import ScopedResult
from cutstream.protocol.watches import Notice
from cutstream.report.view import Answer, view_of

_MOST_UNKNOWN = 20  # names of each kind


def headline(answer: Answer[Any]) -> str:
    """Return the answer in one sentence."""
    text = answer.view.sentence(answer)
    return f"{text[0].upper()}{text[1:]}."


def caveats(answer: Answer[Any]) -> list[str]:
    """Return what a reader should know beside the headline."""
    result, notes = answer.result, list(answer.view.notes(answer))
    if isinstance(result, ScopedResult) and result.q is not None:
        work = f"{words.count(result.q, 'trial')}, r = {result.r}, {words.count(result.edges_read or 0, 'edge')} read"
        notes.append(f"By vote ({work}); the chance that this is wrong is at most {result.failure:.2g}.")
    return notes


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
