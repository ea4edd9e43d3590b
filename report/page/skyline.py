"""The tree of all groups as a skyline: each is a block on its parent, as wide as it is large, and as high as its k."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from cutstream.protocol import words
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Hierarchy
from cutstream.report.page.layout import WIDTH
from cutstream.report.page.markup import Markup, figure, joined, legend, tag
from cutstream.report.page.timeline import LEFT, RIGHT, round_step

_TOP, _BOTTOM = 30.0, 330.0
_NARROWEST, _FLATTEST = 1.0, 1.0  # a narrower block is left out, and a flatter one is drawn as part of the next
_ROOFED = 10.0  # a block this high is set off from those on it by a line
_MOST_BLOCKS = 4000
_COLOURS, _LABELS, _NAMES, _LONGEST, _LETTER = 8, 10, 8, 40, 6.4


class _Block(NamedTuple):
    group: int
    x: float
    width: float
    top: float
    base: float
    colour: int


def draw_hierarchy(tree: Hierarchy) -> Markup:
    """Draw a hierarchy that has a group. A group's largest child keeps its colour, so each colour is one branch."""
    y, ticks = _scale(min(tree.levels), max(tree.levels))
    blocks, hidden = _place(tree, y)
    shapes = []
    for tick in ticks:
        shapes.append(tag("line", x1=LEFT, x2=RIGHT, y1=y(tick), y2=y(tick), class_="grid"))
        shapes.append(tag("text", f"{tick:g}", x=LEFT - 9, y=y(tick) + 4, class_="label end"))
    shapes.append(tag("text", "k", x=LEFT - 9, y=_TOP - 14, class_="label end strong"))
    examples = _examples(tree)
    for group, x, width, top, base, colour in blocks:
        about = f"group {group}: k = {words.number(tree.levels[group])}, {words.count(tree.sizes[group], 'vertex')}"
        tip = tag("title", f"{about}, such as {words.names(examples[group], _NAMES, _LONGEST)}")
        shapes.append(tag("rect", tip, x=x, y=top, width=width, height=base - top + 0.4, class_=f"band c{colour}"))
    roofs = "".join(f"M{b.x:.1f} {b.top:.1f}h{b.width:.1f}" for b in blocks if b.base - b.top >= _ROOFED)
    shapes.append(tag("path", d=roofs, class_="grid"))
    rule = "Each group stands on the one that holds it. Its width is its size, and its top is its largest k."
    keys = legend(("none", f"{words.count(hidden, 'group')} too small to draw") if hidden else None)
    caption = joined([tag("span", rule, class_="rule"), keys])
    return figure("The tree of all groups", WIDTH, _BOTTOM + 14, [*shapes, *_labels(tree, blocks)], caption)


def _scale(least: float, most: float) -> tuple[Callable[[float], float], list[float]]:
    """Return the height of a k, and the round ones. The scale is logarithmic if they span over three decades."""
    if most > 1000 * least:
        low, high = math.ceil(math.log10(least)) - 1, math.log10(most)
        powers = range(low, int(high) + 1, 1 + int(high - low) // 8)
        return lambda k: _BOTTOM - (_BOTTOM - _TOP) * (math.log10(k) - low) / (high - low), [10.0**at for at in powers]
    step = max(round_step(most / 6), 1 if isinstance(most, int) else 0)
    return lambda k: _BOTTOM - (_BOTTOM - _TOP) * k / most, [at * step for at in range(int(most / step) + 1)]


def _place(tree: Hierarchy, y: Callable[[float], float]) -> tuple[list[_Block], int]:
    """Return the blocks, and how many groups are too narrow. Children share their parent's spare width evenly."""
    total = sum(size for size, parent in zip(tree.sizes, tree.parents, strict=True) if parent is None)
    unit = (RIGHT - LEFT) / total
    children: dict[int | None, list[int]] = {}
    for group, parent in enumerate(tree.parents):
        if unit * tree.sizes[group] >= _NARROWEST:
            children.setdefault(parent, []).append(group)
    blocks, colours = [], 0
    queue: list[tuple[int | None, float, float, float, int]] = [(None, LEFT, RIGHT - LEFT, _BOTTOM, 1)]
    for parent, x, room, base, colour in queue:
        inside = children.get(parent, [])
        gap = (room - unit * sum(tree.sizes[group] for group in inside)) / (len(inside) + 1)
        for group in inside:
            if group != inside[0]:
                colours += 1 + ((colours + 2) % _COLOURS == colour)
            own, width = colour if group == inside[0] else (colours + 1) % _COLOURS, unit * tree.sizes[group]
            x, top = x + gap, y(tree.levels[group])
            is_drawn = base - top >= _FLATTEST or group not in children
            if is_drawn:
                blocks.append(_Block(group, x, width, top, base, own))
            queue.append((group, x, width, top if is_drawn else base, own))
            x += width
    kept = sorted(blocks, key=lambda block: block.group)[:_MOST_BLOCKS]
    return kept, len(tree.levels) - (len(queue) - 1) + len(blocks) - len(kept)


def _examples(tree: Hierarchy) -> list[list[Name]]:
    """Return a few vertices of each group, its own before those of its children."""
    examples: list[list[Name]] = [[] for _ in tree.levels]
    for vertex, group in zip(tree.vertices, tree.innermost, strict=True):
        if group is not None and len(examples[group]) < _NAMES:
            examples[group].append(vertex)
    for group, parent in reversed(list(enumerate(tree.parents))):
        if parent is not None:
            examples[parent] += examples[group][: _NAMES - len(examples[parent])]
    return examples


def _labels(tree: Hierarchy, blocks: list[_Block]) -> Iterator[Markup]:
    """Yield a label above each of the highest peaks where it covers no block and no other label."""
    covered = {tree.parents[block.group] for block in blocks}
    peaks = sorted((block for block in blocks if block.group not in covered), key=lambda block: block.top)
    taken = [(block.x, block.x + block.width, block.top, block.base) for block in blocks]
    for peak in peaks[: 4 * _LABELS]:
        text = f"k = {words.number(tree.levels[peak.group])}, {words.count(tree.sizes[peak.group], 'vertex')}"
        half = len(text) * _LETTER / 2
        for shift in (0, half - peak.width / 2, peak.width / 2 - half):
            x = min(max(peak.x + peak.width / 2 + shift, LEFT + half), WIDTH - half)
            left, right, top, base = x - half, x + half, peak.top - 18, peak.top - 2
            is_free = not any(left < box[1] and box[0] < right and top < box[3] and box[2] < base for box in taken)
            if is_free and len(taken) < len(blocks) + _LABELS:
                taken.append((left, right, top, base))
                yield tag("text", text, x=x, y=peak.top - 6, class_="label strong")
                break
