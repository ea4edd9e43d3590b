"""What an answer wants shown on the network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cutstream.protocol.model.names import Edge, Name


class Scene(NamedTuple):
    """Something that the reader can choose, such as an outage. It marks `edges` and `vertex`, and lights up `lit`."""

    title: str
    outcome: str
    lit: Sequence[Name] = ()
    edges: Sequence[Edge] = ()
    vertex: Name | None = None


@dataclass(frozen=True, kw_only=True)
class Marks:
    """`vertices` and `edges` are by CSS class, and `keys` explains those classes. `added` edges are not in the graph.

    What comes first matters most, and is the last to be folded away. Without `folds`, a graph that is too large to be
    drawn whole is not drawn. `lit` is the class of what a scene lights up, and `ask` heads the list of scenes.
    """

    vertices: Mapping[str, Sequence[Name]] = field(default_factory=dict)
    edges: Mapping[str, Sequence[Edge]] = field(default_factory=dict)
    added: Sequence[Edge] = ()
    scenes: Sequence[Scene] = ()
    pieces: Sequence[Sequence[Name]] = ()  # vertex sets that folding keeps apart from the rest
    keys: Sequence[tuple[str, str]] = ()
    rest: str = ""  # the class of all other vertices
    folds: bool = False
    lit: str = "side"
    ask: str = ""
