"""The groups of a replay as stacked bands, each as thick as its group is large, which flow together and apart."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from cutstream.protocol import words
from cutstream.report.page.history import History
from cutstream.report.page.layout import WIDTH, Floats
from cutstream.report.page.markup import Markup, figure, legend, tag
from cutstream.report.page.timeline import LEFT, RIGHT, clock_key, round_step, step_edges, time_axis

_TOP, _BOTTOM = 12.0, 300.0
_MOST_COLUMNS = 440  # with more steps, each column shows the one in its middle
_MOST_GROUPS = 400
_MOST_AT_ONCE = 30
_LESSER = 0  # stands for all the groups that are not drawn by themselves; no group has this id
_COLOURS = 8
_WIDEST_BEND = 34.0
_WIDEST_GAP = 16.0


class _Slice(NamedTuple):
    """A band where it runs level."""

    left: float
    right: float
    top: float
    bottom: float


class _Column(NamedTuple):
    left: float
    right: float
    sizes: dict[int, int]


def draw_groups(history: History) -> Markup:
    """Draw the groups over time. Where most steps have none, those are squeezed."""
    lulls = [not sizes for sizes in history.groups]
    squeezed = lulls if 2 * sum(lulls) > len(lulls) else None
    xs = step_edges(history, squeezed)
    weight: Counter[int] = Counter()
    for sizes in history.groups:
        weight.update(sizes)
    columns = list(_columns(history, xs, {group for group, _ in weight.most_common(_MOST_GROUPS)}))
    gap = min(_WIDEST_GAP, (RIGHT - LEFT) / len(columns) / 4, 90 / max(1, *(len(c.sizes) for c in columns)))
    scale = min((_BOTTOM - _TOP - gap * len(c.sizes)) / max(1, sum(c.sizes.values())) for c in columns)
    bands = _stacked(columns, _ranks(history), scale, gap)

    shapes = [_shade(xs, squeezed or []), *time_axis(history, xs, _TOP, _BOTTOM + 4), *_ruler(scale)]
    drawn = sorted(bands, key=weight.__getitem__)  # so that the lighter band runs under the heavier
    shapes += [_band(history, group, bands) for group in drawn]
    shapes += [label for group in drawn if group != _LESSER and (label := _label(group, list(bands[group].values())))]
    keys = legend(
        ("node", "a group, as thick as it is large"),
        ("lesser", "lesser groups, together") if _LESSER in bands else None,
        ("lull", "no groups; time is shortened here") if squeezed else None,
        ("none", "brief groups may fall between the pixels") if len(columns) < len(lulls) else None,
        clock_key(history),
    )
    return figure("The groups over time", WIDTH, _BOTTOM + 38, shapes, keys)


def _columns(history: History, xs: Floats, weighty: set[int]) -> Iterator[_Column]:
    steps = list(range(len(history.groups)))
    if sum(map(bool, history.groups)) > _MOST_COLUMNS:
        edges = np.linspace(LEFT, RIGHT, _MOST_COLUMNS + 1)
        steps, xs = (np.searchsorted(xs, (edges[:-1] + edges[1:]) / 2, "right") - 1).tolist(), edges
    for step, (left, right) in zip(steps, pairwise(xs), strict=True):
        sizes = history.groups[step]
        shown = dict([(group, size) for group, size in sizes.items() if group in weighty][:_MOST_AT_ONCE])
        if rest := sum(sizes.values()) - sum(shown.values()):
            shown[_LESSER] = rest
        yield _Column(left, right, shown)


def _ranks(history: History) -> dict[int, int]:
    """Order the groups from the bottom up: older ones first, and an offshoot right above the group that it left."""
    offshoots = defaultdict(list)
    for group in history.lives:
        offshoots[history.parents.get(group)].append(group)
    order, waiting = [], offshoots[None][::-1]
    while waiting:
        order.append(waiting.pop())
        waiting += offshoots[order[-1]]
    return {group: rank for rank, group in enumerate([*order, _LESSER])}


def _stacked(columns: list[_Column], ranks: dict[int, int], scale: float, gap: float) -> dict[int, dict[int, _Slice]]:
    """Return each group's slice of each column that it is in. The end of a column is left for bands to bend in."""
    bands: dict[int, dict[int, _Slice]] = defaultdict(dict)
    for index, (left, right, sizes) in enumerate(columns):
        bend = min(_WIDEST_BEND, 0.5 * (right - left)) if index + 1 < len(columns) else 0
        bottom = _BOTTOM
        for group in sorted(sizes, key=ranks.__getitem__):
            bands[group][index] = _Slice(left, right - bend, bottom - scale * sizes[group], bottom)
            bottom -= scale * sizes[group] + gap
    return dict(bands)


def _band(history: History, group: int, bands: dict[int, dict[int, _Slice]]) -> Markup:
    outline = []
    for _, run in groupby(enumerate(bands[group]), lambda pair: pair[1] - pair[0]):
        columns = [column for _, column in run]
        slices = [bands[group][column] for column in columns]
        if source := bands.get(history.parents.get(group, -1), {}).get(columns[0] - 1):
            slices.insert(0, _mouth(source, slices[0], source.right))
        if sink := bands.get(history.heirs.get(group, -1), {}).get(columns[-1] + 1):
            slices.append(_mouth(sink, slices[-1], sink.left))
        upper = [(each.left, each.right, each.top) for each in slices]
        lower = [(each.right, each.left, each.bottom) for each in reversed(slices)]
        outline.append(f"M{_rim(upper)}L{_rim(lower)}Z")
    if group == _LESSER:
        return tag("path", tag("title", "Lesser groups, together"), d="".join(outline), class_="band lesser")
    life = history.lives[group]
    tip = f"Group {group}, {history.label(life.first)} to {history.label(life.last)}. At its largest, {life.members}"
    return tag("path", tag("title", tip), d="".join(outline), class_=f"band c{group % _COLOURS}")


def _mouth(host: _Slice, guest: _Slice, x: float) -> _Slice:
    """Return the part of `host`, on the side towards `guest`, where that leaves or enters it."""
    thickness = min(guest.bottom - guest.top, host.bottom - host.top)
    top = host.top if guest.top + guest.bottom < host.top + host.bottom else host.bottom - thickness
    return _Slice(x, x, top, top + thickness)


def _rim(levels: list[tuple[float, float, float]]) -> str:
    """Return a path along level stretches (from x, to x, y), with a curve wherever the height changes."""
    path = f"{levels[0][0]:.1f} {levels[0][2]:.1f}"
    for (_, end, y), (start, _, next_y) in pairwise(levels):
        if y != next_y:
            middle = (end + start) / 2
            path += f"H{end:.1f}C{middle:.1f} {y:.1f} {middle:.1f} {next_y:.1f} {start:.1f} {next_y:.1f}"
    return f"{path}H{levels[-1][1]:.1f}"


def _label(group: int, slices: list[_Slice]) -> Markup | None:
    """Name a band in the widest stretch that one line of text can run through."""
    spots = []
    for y in {round((each.top + each.bottom) / 8) * 4 for each in slices}:
        roomy = [each.top + 7 <= y <= each.bottom - 7 for each in slices]
        for fits, run in groupby(range(len(slices)), roomy.__getitem__):
            if fits:
                stretch = [slices[index] for index in run]
                room = min(min(y - each.top, each.bottom - y) for each in stretch)
                width = stretch[-1].right - stretch[0].left
                spots.append((min(width, 120), room, y, stretch[0].left + width / 2))
    width, _, y, x = max(spots, default=(0, 0, 0, 0))
    texts = (text for text in (f"group {group}", str(group)) if 8 * len(text) + 6 < width)
    return next((tag("text", text, x=float(x), y=y, class_="inside") for text in texts), None)


def _ruler(scale: float) -> list[Markup]:
    vertices = max(1, int(round_step((_BOTTOM - _TOP) / scale / 4)))
    top, x = _BOTTOM - vertices * scale, LEFT - 12
    turn = f"rotate(-90 {x - 9:.1f} {(top + _BOTTOM) / 2:.1f})"
    return [
        tag("path", d=f"M{x + 5} {_BOTTOM}h-5V{top:.1f}h5", class_="ruler"),
        tag("text", words.count(vertices, "vertex"), x=x - 9, y=(top + _BOTTOM) / 2, transform=turn, class_="label"),
    ]


def _shade(xs: Floats, lulls: list[bool]) -> Markup:
    runs = (list(run) for lull, run in groupby(range(len(lulls)), lulls.__getitem__) if lull)
    spans = ((xs[run[0]], xs[run[-1] + 1]) for run in runs)
    boxes = (f"M{left:.1f} {_TOP}H{right:.1f}V{_BOTTOM}H{left:.1f}Z" for left, right in spans if right - left > 2)
    return tag("path", d="".join(boxes), class_="lull")
