"""The network as SVG. A shape lists in `data-scenes` the scenes that it is in, and the first scene starts chosen."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cutstream.protocol import words
from cutstream.protocol.model.names import Edge
from cutstream.report.page.layout import WIDTH, Placed
from cutstream.report.page.markup import Markup, figure, legend, tag
from cutstream.report.page.network.marks import Marks
from cutstream.report.page.network.outline import MOST_FOLDED_SCENES, Outline, outline
from cutstream.report.page.network.placing import by_paths, on_map
from cutstream.report.page.shapes import Circle, circle_tip, edge_tip, labels
from cutstream.report.view import Answer, Surroundings

_MOST_ON_MAP = (4000, 12_000)  # vertices and edges that are drawn one by one at their coordinates
_MOST_LAID_OUT = (250, 800)  # and without coordinates
_MOST_LISTED = 2_000_000  # edges that are fetched to be folded
_MOST_SCENES = 200
_MOST_LABELS = 120
_LETTER = 9.4  # the width of a capital in a label


def draw_network(answer: Answer[Any], around: Surroundings, marks: Marks) -> Iterator[Markup]:
    """Draw the part of the graph that `answer` is about, if it can be had."""
    query = answer.question.query
    stats = around.ask(query.as_kind("stats"))
    if stats is None or not stats.vertices:
        return
    mapped = 2 * len(around.places) >= stats.vertices
    most = _MOST_ON_MAP if mapped else _MOST_LAID_OUT
    folded = stats.vertices > most[0] or stats.edges > most[1]
    if (folded and not marks.folds) or stats.edges > _MOST_LISTED:
        return
    if (listed := around.ask(query.as_kind("edges"))) is None or not listed.size:
        return
    counted = around.ask(replace(query, weighted=False).as_kind("edges")) if listed.links else listed
    parallel = {edge[:2] for edge in (counted or listed).edges if len(edge) > 2 and edge[2] > 1}
    marks = replace(marks, scenes=marks.scenes[: MOST_FOLDED_SCENES if folded else _MOST_SCENES])
    drawn = outline(listed.edges, listed.isolated, marks, folded)
    if len(drawn.nodes) < 2 and folded:
        return

    added = [edge for edge in marks.added if 0 <= drawn.ends(edge)[0] != drawn.ends(edge)[1]]
    vertices = [node[0] for node in drawn.nodes]
    unplaced = sum(vertex not in around.places for vertex in vertices)
    if mapped := mapped and not folded and 2 * unplaced <= len(vertices):
        placed = on_map(vertices, list(drawn.lines), around.places, around.geographic)
    else:
        placed = by_paths(list(map(len, drawn.nodes)), list(drawn.lines))
    shapes = [*_lines(drawn, placed, marks, parallel), *_added(drawn, placed, added)]
    shapes += _nodes(drawn, placed, marks, around)
    keys = legend(
        *marks.keys,
        ("fold", "vertices that nothing marked here separates") if any(len(node) > 1 for node in drawn.nodes) else None,
        ("none", "a double line is several links") if parallel or len(drawn.lines) < stats.edges else None,
        ("none", f"{words.count(unplaced, 'vertex')} without coordinates, put near neighbours")
        if mapped and unplaced
        else None,
    )
    picture = figure("The network", WIDTH, placed.height, shapes, keys)
    size = " dense" if len(drawn.lines) > _MOST_LAID_OUT[1] else ""
    yield tag("div", picture, _chooser(marks), class_=f"network lights-{marks.lit}{size}")


def _lines(drawn: Outline, placed: Placed, marks: Marks, parallel: set[Any]) -> Iterator[Markup]:
    styles = {drawn.ends(edge): style for style, edges in reversed([*marks.edges.items()]) for edge in edges}
    scenes = _scenes_of([list(map(drawn.ends, scene.edges)) for scene in marks.scenes])
    for ends in sorted(drawn.lines, key=lambda ends: (ends in scenes, ends in styles)):  # the marked lie on top
        edges, (start, end) = drawn.lines[ends], placed.centres[list(ends)]
        path = _segment(start, end)
        if len(edges) > 1 or edges[0][:2] in parallel:
            aside = (end - start)[::-1] * (1, -1) * 1.9 / max(float(np.hypot(*(end - start))), 1e-6)
            path = _segment(start + aside, end + aside) + _segment(start - aside, end - aside)
        yield _line(path, edges, f"wire {styles.get(ends, '')}", scenes.get(ends, []))


def _added(drawn: Outline, placed: Placed, edges: list[Edge]) -> Iterator[Markup]:
    """A new link is bent, so that it hides no link that is there."""
    for edge in edges:
        start, end = placed.centres[list(drawn.ends(edge))]
        x, y = (start + end) / 2 + (end - start)[::-1] * (0.14, -0.14)
        yield _line(f"M{start[0]:.1f} {start[1]:.1f}Q{x:.1f} {y:.1f} {end[0]:.1f} {end[1]:.1f}", [edge], "wire new", [])


def _segment(start: Any, end: Any) -> str:
    return f"M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}"


def _line(path: str, edges: list[Edge], style: str, scenes: list[int]) -> Markup:
    strokes = tag("path", d=path, class_="halo"), tag("path", d=path, **_staged(style, scenes))
    return tag("g", tag("title", edge_tip(edges)), *strokes, class_="edge")


def _nodes(drawn: Outline, placed: Placed, marks: Marks, around: Surroundings) -> Iterator[Markup]:
    def nodes_of(vertices: Sequence[Any]) -> set[int]:
        return {drawn.node_of[vertex] for vertex in vertices if vertex in drawn.node_of}

    styles = {node: style for style, vertices in reversed([*marks.vertices.items()]) for node in nodes_of(vertices)}
    lit = _scenes_of([nodes_of(scene.lit) for scene in marks.scenes])
    failed = _scenes_of([nodes_of([scene.vertex]) for scene in marks.scenes])
    circles = []
    for node, members in enumerate(drawn.nodes):
        label = around.labels.get(members[0]) if len(members) == 1 else None
        style = f"{'fold' if len(members) > 1 else 'site'} {styles.get(node, marks.rest)}"
        circles.append(Circle(members, style, label and words.name(label, 18)))
        tip = circle_tip(members) if len(members) > 1 else words.name(members[0], 200)
        tip += f": {words.name(label, 200)}" if label and label != str(members[0]) else ""
        (x, y), radius = placed.centres[node], placed.radii[node]
        yield tag("circle", tag("title", tip), cx=x, cy=y, r=radius, **_staged(style, lit.get(node, [])))
        if node in failed:
            yield tag("circle", cx=x, cy=y, r=radius + 5, **_staged("ring", failed[node]))

    ends = nodes_of([end for scene in marks.scenes for edge in scene.edges for end in edge[:2]])
    ends |= nodes_of([end for edge in marks.added for end in edge[:2]])
    order = sorted(range(len(circles)), key=lambda node: (node not in failed, node not in ends, node not in styles))
    most = _MOST_LABELS // 3 if len(drawn.lines) > _MOST_LAID_OUT[1] else _MOST_LABELS
    yield from labels(placed, circles, list(drawn.lines), order[:most], _LETTER)


def _scenes_of(shapes: Sequence[Any]) -> dict[Hashable, list[int]]:
    """Turn the shapes of each scene into the scenes of each shape."""
    scenes = defaultdict(list)
    for index, members in enumerate(shapes):
        for shape in members:
            scenes[shape].append(index)
    return scenes


def _staged(style: str, scenes: list[int]) -> dict[str, object]:
    return {"class_": style.strip() + " chosen" * (0 in scenes), "data_scenes": " ".join(map(str, scenes)) or None}


def _chooser(marks: Marks) -> Markup | None:
    buttons = (
        tag("button", tag("b", scene.title), tag("span", scene.outcome), aria_pressed=str(not index).lower())
        for index, scene in enumerate(marks.scenes)
    )
    return tag("nav", tag("h3", marks.ask), tag("div", *buttons), class_="scenes") if marks.scenes else None
