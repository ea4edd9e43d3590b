"""The nodes and lines that stand for a graph. In a large one, vertices that the marks treat alike become one node."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from cutstream.protocol.model.names import Edge, Name
from cutstream.report.page.network.marks import Marks

MOST_FOLDED_SCENES = 20
_MOST_APART = 70  # vertices that a folded picture shows by themselves


class Outline(NamedTuple):
    """`lines` has the graph's edges between two nodes, for each pair that has any, the smaller node first."""

    nodes: list[list[Name]]
    node_of: dict[Name, int]
    lines: dict[tuple[int, int], list[Edge]]

    def ends(self, edge: Edge) -> tuple[int, int]:
        first, second = self.node_of.get(edge[0], -1), self.node_of.get(edge[1], -1)
        return min(first, second), max(first, second)


def outline(edges: Sequence[Edge], isolated: Sequence[Name], marks: Marks, folded: bool) -> Outline:
    """Return the outline of a graph. Whatever a scene lights up, or a class marks, is a union of its nodes."""
    vertices = dict.fromkeys(chain((end for edge in edges for end in edge[:2]), isolated))
    traits = _traits(marks) if folded else {vertex: (vertex,) for vertex in vertices}
    alike: dict[Hashable, list[Name]] = defaultdict(list)
    for vertex in vertices:
        alike[traits.get(vertex)].append(vertex)
    nodes = list(alike.values())
    drawn = Outline(nodes, {vertex: node for node, part in enumerate(nodes) for vertex in part}, defaultdict(list))
    for edge in edges:
        first, second = drawn.ends(edge)
        if first != second:
            drawn.lines[first, second].append(edge)
    return drawn


def _traits(marks: Marks) -> dict[Name, tuple[Hashable, ...]]:
    """Return what tells each marked vertex from the others."""
    traits: dict[Name, tuple[Hashable, ...]] = defaultdict(tuple)
    sets = chain((scene.lit for scene in marks.scenes), marks.pieces, marks.vertices.values())
    for trait, vertices in enumerate(sets):
        for vertex in vertices:
            traits[vertex] += (trait,)
    apart: set[Name] = set()
    for together in _named(marks):
        if len(apart | {*together}) > _MOST_APART:
            break
        apart.update(together)
    return {**traits, **{vertex: ("apart", vertex) for vertex in apart}}


def _named(marks: Marks) -> Iterator[Sequence[Name]]:
    """Yield the vertices that are worth a node of their own, the most important first."""
    yield from (vertices for vertices in marks.vertices.values() if len(vertices) <= MOST_FOLDED_SCENES)
    yield from (edge[:2] for edge in chain(marks.added, marks.edges.get("cut", ())))
    yield from (edge[:2] for scene in marks.scenes for edge in scene.edges)
    yield from (edge[:2] for edge in (() if marks.scenes else islice(chain(*marks.edges.values()), MOST_FOLDED_SCENES)))
