"""What an answer wants shown on the map of the network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cutstream.protocol.model.names import Edge, Name
from cutstream.report.details import Thing


class Scene(NamedTuple):
    """A row that the reader can choose: `edges` and `vertex` fail, and `lit` lights up. `Rows.styles` does the same."""

    title: str
    outcome: str
    lit: Sequence[Name] = ()
    edges: Sequence[Edge] = ()
    vertex: Name | None = None


@dataclass(frozen=True, kw_only=True)
class Marks:
    """The whole network, with some things marked. The page itself adds what is down, and what a what-if takes out.

    The styles are these. Where a thing has two, the first one given holds.

    source, target   the ends of a question
    weak             yellow: exposed, or what an exposed site hangs on
    worse            a red ring: worse off than before
    side             red: cut off, or on the smaller side of a cut
    cut              red and heavy: what fails
    point            orange: a single point of failure
    path             blue: a path, or whatever the reader has chosen
    good             green: better than before
    new              a link to build

    Attributes:
        vertices: The vertices of each style.
        edges: The edges, links and risk groups of each style.
        points: The single points of failure, of any type. A vertex among them keeps its style, and gets a ring.
        added: Edges that are not in the graph. They have the style "new".
        groups: Sets of vertices by their ids. An id has the same colour in every picture.
        keys: The legend, as pairs (style, meaning). A style that marks nothing is left out of it.
        scenes: Rows to choose from, under the heading `ask`. What they light up has the style `lit`.
        pieces, rest, folds: Accepted from views that were written for 0.2.0. They have no effect.
    """

    vertices: Mapping[str, Sequence[Name]] = field(default_factory=dict)
    edges: Mapping[str, Sequence[Thing]] = field(default_factory=dict)
    points: Sequence[Thing] = ()
    added: Sequence[Edge] = ()
    groups: Mapping[int, Sequence[Name]] = field(default_factory=dict)
    keys: Sequence[tuple[str, str]] = ()
    scenes: Sequence[Scene] = ()
    lit: str = "side"
    ask: str = ""
    pieces: Sequence[Sequence[Name]] = ()
    rest: str = ""
    folds: bool = False


def draw_network(answer: object, around: object, marks: Marks) -> Iterator[Marks]:
    """Yield `marks`. A view of 0.2.0 calls this where it could yield them itself."""
    yield marks
