"""The pictures that are not a map of the network."""

from collections.abc import Sequence
from typing import NamedTuple

from cutstream.protocol.model.names import Name


class Tiles(NamedTuple):
    """A few large figures beside the sentence, each with its label. A figure that is None is left out."""

    figures: Sequence[tuple[float | str | None, str]]


class Bar(NamedTuple):
    """One bar of a histogram. Its `style` is one of those of `Marks`, or empty for a plain bar."""

    label: str
    value: int
    style: str = ""


class Bars(NamedTuple):
    """A histogram. `keys` explains the styles, as pairs (style, meaning)."""

    title: str
    bars: Sequence[Bar]
    keys: Sequence[tuple[str, str]] = ()


class Diagram(NamedTuple):
    """A small graph whose nodes are sets of vertices, such as a cactus. Each node is as large as its set.

    `lines` are pairs of indices into `nodes`. A node takes the style that the answer's `Marks` give to all of its
    vertices, and `cut` lists the lines that are drawn as failing. `caption` says how to read the picture.
    """

    title: str
    nodes: Sequence[Sequence[Name]]
    lines: Sequence[tuple[int, int]] = ()
    cut: Sequence[tuple[int, int]] = ()
    caption: str = ""


class Nesting(NamedTuple):
    """Nested groups as a skyline: each stands on its parent, as wide as its size, and reaches up to its level.

    Group i is row i of the answer's first table on the page, and comes after its parent. Choosing one chooses both.
    """

    title: str
    levels: Sequence[float]
    parents: Sequence[int | None]
    sizes: Sequence[int]


class Spells(NamedTuple):
    """A line of time for each vertex, from `since` to `until` in seconds, with its spells (start, end, style)."""

    title: str
    since: float
    until: float
    vertices: Sequence[tuple[Name, Sequence[tuple[float, float, str]]]]
    keys: Sequence[tuple[str, str]] = ()


class CloseUp(NamedTuple):
    """The chosen row, or else the answer's first, drawn alone: its vertices, and the edges between them."""

    title: str
    keys: Sequence[tuple[str, str]] = ()
