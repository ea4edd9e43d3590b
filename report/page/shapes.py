"""Circles and lines in SVG, each with a tip that says what it stands for, and the labels that there is room for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cutstream.protocol import words
from cutstream.protocol.model.names import Edge, Name
from cutstream.report.page.layout import WIDTH, Floats, Placed
from cutstream.report.page.markup import Markup, tag

_LETTER = 6.8  # the width of a label's letter, near enough
_DIGIT = 4.2  # half the width of a bold digit
_HUB = 5  # neighbours, past which a label may lie across their lines
_NAMES_IN_TIP = 24
_LONGEST_LABEL = 18
_LONGEST_IN_TIP = 40


class Circle(NamedTuple):
    """`style` holds CSS classes. Without a `title`, it is labelled by its members."""

    members: list[Name]
    style: str
    title: str | None = None


class _Box(NamedTuple):
    x: float
    y: float
    half_width: float
    half_height: float


def line(placed: Placed, ends: tuple[int, int], style: str, edges: list[Edge]) -> Markup:
    """Return the line between two circles, along which `edges` of the graph run."""
    (x1, y1), (x2, y2) = placed.centres[list(ends)]
    strokes = (tag("line", class_=kind, x1=x1, y1=y1, x2=x2, y2=y2) for kind in ("halo", style))
    return tag("g", tag("title", edge_tip(edges)) if edges else None, *strokes, class_="edge")


def edge_tip(edges: list[Edge]) -> str:
    return f"{words.count(len(edges), 'edge')}: {words.edges(edges, 8, _LONGEST_IN_TIP)}"


def circle_tip(members: list[Name]) -> str:
    return f"{words.count(len(members), 'vertex')}: {words.names(members, _NAMES_IN_TIP, _LONGEST_IN_TIP)}"


def circles(placed: Placed, drawn: Sequence[Circle], lines: Sequence[tuple[int, int]] = ()) -> Iterator[Markup]:
    """Yield every circle, and then the labels that fit. The larger circle has first choice."""
    for (x, y), radius, (members, style, _) in zip(placed.centres, placed.radii, drawn, strict=True):
        tip = circle_tip(members) if members else "No vertices"
        yield tag("circle", tag("title", tip), cx=x, cy=y, r=radius, class_=style)
    yield from labels(placed, drawn, lines, sorted(range(len(drawn)), key=lambda index: -len(drawn[index].members)))


def labels(
    placed: Placed,
    drawn: Sequence[Circle],
    lines: Sequence[tuple[int, int]],
    order: Sequence[int],
    letter: float = _LETTER,
) -> Iterator[Markup]:
    """Yield the labels of the circles in `order`, as far as there is room for them, away from `lines`."""
    taken = [
        _Box(x, y, radius * 0.8, radius * 0.8) for (x, y), radius in zip(placed.centres, placed.radii, strict=True)
    ]
    for index in order:
        circle, (x, y), radius = drawn[index], placed.centres[index], placed.radii[index]
        number = f"{len(circle.members):,}"
        inside = len(circle.members) > 1 and max(len(number) * _DIGIT + 3, 10) <= radius
        if inside:
            style = "inside" + " large" * bool(radius > 24 + 4 * len(number)) + " pale" * ("fold" in circle.style)
            yield tag("text", number, x=x, y=y, class_=style)
        neighbours = [first + second - index for first, second in lines if index in (first, second)]
        text = _label(circle, inside)
        if text and (spot := _free_spot(placed, index, len(text) * letter / 2, placed.centres[neighbours], taken)):
            taken.append(spot)
            yield tag("text", text, x=spot.x, y=spot.y + 4, class_="label")


def _label(circle: Circle, count_is_inside: bool) -> str:
    count = "" if count_is_inside or len(circle.members) < 2 else f" ({len(circle.members):,})"
    if circle.title is not None:
        return circle.title + count
    if "fold" in circle.style or not circle.members:
        return count.strip()
    return words.name(circle.members[0], _LONGEST_LABEL) + (", …" if len(circle.members) > 1 else "") + count


def _free_spot(placed: Placed, index: int, half: float, neighbours: Floats, taken: list[_Box]) -> _Box | None:
    """Return a box for a label beside a circle, as far as may be from its neighbours, or None if none is free."""
    centre, radius, boxes = placed.centres[index], placed.radii[index], np.array(taken)
    angles = np.pi / 2 + np.arange(16) * np.pi / 8
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    towards = (neighbours - centre) / np.maximum(np.linalg.norm(neighbours - centre, axis=1, keepdims=True), 1e-6)
    crowding = (directions @ towards.T).max(axis=1, initial=-1.0) + 0.12 * np.abs(np.sin(2 * angles))
    for choice in np.argsort(crowding.round(2), kind="stable")[:8]:
        across, down = directions[choice]
        x, y = centre[0] + across * (radius + 5) + np.clip(2 * across, -1, 1) * half, centre[1] + down * (radius + 11)
        clashes = (abs(boxes[:, 0] - x) < boxes[:, 2] + half) & (abs(boxes[:, 1] - y) < boxes[:, 3] + 7)
        clear = crowding[choice] < 0.93 or len(neighbours) > _HUB
        if clear and not clashes.any() and half <= x <= WIDTH - half and 8 <= y <= placed.height - 8:
            return _Box(float(x), float(y), half + 2, 7.0)
    return None
