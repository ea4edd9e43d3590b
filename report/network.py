"""What the queries about a network's failures share on the command line."""

from collections.abc import Iterator, Sequence
from typing import Any

from cutstream.protocol import words
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.result import LinkCount
from cutstream.report.view import Answer, Option

FROM = Option("--from", {"dest": "sources", "action": "append", "metavar": "NAME", "help": "a source; may be repeated"})
_ITEMS, _LONGEST = 6, 60


def some(names: Sequence[Name], last: str = "and") -> str:
    """Return "a, b and c", or the first few and how many more there are."""
    if not 1 < len(names) <= _ITEMS:
        return words.names(names, _ITEMS, _LONGEST)
    return f"{words.names(names[:-1], None, _LONGEST)} {last} {words.name(names[-1], _LONGEST)}"


def links(edges: Sequence[Edge], ids: Sequence[Name]) -> str:
    """Return some edges, after their links' ids if they have any."""
    pairs = words.edges([edge[:2] for edge in edges] if ids else edges, _ITEMS, _LONGEST)
    named = words.names(ids, _ITEMS, _LONGEST)
    return f"{named} ({pairs})" if ids and edges else named or pairs


def absences(answer: Answer[Any]) -> Iterator[str]:
    """Yield a note on the sources and targets that are not in the scope."""
    if absent := answer.result.absent:
        yield f"Not in {answer.where}: {some(absent)}."


def unless_capacities(result: LinkCount) -> str:
    """Return the end of a sentence that counted weights as parallel links, if that hid a bridge."""
    if not result.hidden:
        return ""
    hidden = f"{words.count(len(result.hidden), 'bridge')}, {words.edges(result.hidden, 3, _LONGEST)}"
    return (
        f"; but weights count as parallel links, which hides {hidden}: "
        "if they are capacities, read them with --capacity, or ask with --unweighted"
    )
