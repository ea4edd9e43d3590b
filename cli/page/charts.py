"""The pictures of a replay: one number over time, and the groups as bands that form, merge and split."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby

import numpy as np

from cutstream.cli import words
from cutstream.cli.page.history import History
from cutstream.cli.page.layout import WIDTH, Floats
from cutstream.cli.page.markup import Markup, figure, legend, tag

_LEFT, _RIGHT = 58.0, WIDTH - 28.0
_MOST_GROUPS = 150
_MOST_LANES = 16
_COLOURS = 8
_CLOCK_STEPS = (1, 5, 15, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86400, 2 * 86400, 7 * 86400)


def _edges_of_steps(history: History, squeezed: list[bool] | None = None) -> Floats:
    """Return the x at which each step begins, and one more at which the last ends. `squeezed` steps get little room."""
    lengths = np.diff(np.array(history.times, dtype=np.float64))
    lengths = np.append(lengths, np.median(lengths) if len(lengths) else 1.0)
    if not lengths.any():
        lengths += 1
    if squeezed is not None:
        lull = np.array(squeezed)
        lengths[lull] *= min(1, lengths[~lull].sum() / (lengths[lull].sum() or 1) / 6) or 1
    return np.asarray(_LEFT + (_RIGHT - _LEFT) * np.append(0, np.cumsum(lengths)) / lengths.sum())


def _round_step(rough: float) -> float:
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)


def _time_axis(history: History, xs: Floats, top: float, bottom: float) -> Iterator[Markup]:
    first, last = history.times[0], history.times[-1]
    if first == last:
        yield tag("text", history.label(0), x=WIDTH / 2, y=bottom + 20, class_="label")
        return
    rough, dated = (last - first) / 7, history.timed and words.is_date(first) and words.is_date(last)
    step = _round_step(rough if history.timed else max(rough, 1))
    if dated and rough >= 1:
        step = next((length for length in _CLOCK_STEPS if length >= rough), 86400 * _round_step(rough / 86400))
    labelled = -math.inf
    for multiple in range(math.ceil(first / step), math.floor(last / step) + 1):
        time = multiple * step
        x, text = float(np.interp(time, history.times, xs[:-1])), f"{time:,.12g}"
        if dated:
            pattern = "%Y-%m-%d" if step >= 86400 else "%b %d %H:%M" if step >= 60 else "%H:%M:%S"
            text = datetime.fromtimestamp(time, UTC).strftime(pattern)
        yield tag("line", x1=x, x2=x, y1=top, y2=bottom, class_="grid")
        if x - labelled > 8 * len(text):
            labelled = x
            yield tag("text", text, x=min(x, WIDTH - 4.0 * len(text)), y=bottom + 20, class_="label")


def _clock_note(history: History) -> tuple[str, str]:
    return "none", "steps" if not history.timed else "times in UTC" if words.is_date(history.times[0]) else "event time"


def draw_values(history: History, below: int | None) -> Markup:
    """Draw the history's number as a line of steps, with the times below a threshold marked."""
    xs, top, bottom = _edges_of_steps(history), 18.0, 200.0
    most = max(1, below or 0, *(value or 0 for value in history.values))
    step = max(1, int(_round_step(most / 4)))
    ceiling = math.ceil(most / step) * step

    def y(value: int) -> float:
        return bottom - (bottom - top) * value / ceiling

    shapes = list(_time_axis(history, xs, top, bottom))
    for value in range(0, ceiling + 1, step):
        shapes.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y(value), y2=y(value), class_="grid"))
        shapes.append(tag("text", f"{value:,}", x=_LEFT - 9, y=y(value) + 4, class_="label end"))
    line, area, alarms, drawing = [], [], [], False
    for level, run in groupby(range(len(history.values)), history.values.__getitem__):
        steps = list(run)
        start, end = xs[steps[0]], xs[steps[-1] + 1]
        if level is not None:
            line.append(f"{'L' if drawing else 'M'}{start:.1f} {y(level):.1f}H{end:.1f}")
            area.append(f"M{start:.1f} {bottom}V{y(level):.1f}H{end:.1f}V{bottom}Z")
            if below is not None and level < below:
                alarms.append(f"M{start:.1f} {top}H{max(end, start + 1.5):.1f}V{bottom}H{start:.1f}Z")
        drawing = level is not None
    shapes += [tag("path", d="".join(path), class_=style) for path, style in ((area, "area"), (alarms, "alarm"))]
    if below is not None:
        shapes.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y(below), y2=y(below), class_="threshold"))
    shapes.append(tag("path", d="".join(line), class_="trace"))
    keys = legend(("node", history.measure), ("side", f"below {below:,}") if below else None, _clock_note(history))
    return figure(f"The {history.measure} over time", WIDTH, bottom + 34, shapes, keys)


def draw_groups(history: History) -> Markup:
    """Draw each group as a band as thick as the group is large. A curve leads into a merge, or out of a split."""
    busy = {step for steps in history.sizes.values() for step, _ in steps}
    lulls = [step not in busy for step in range(len(history.times))] if 2 * len(busy) < len(history.times) else None
    xs = _edges_of_steps(history, lulls)
    lanes = _lanes(history, xs)
    largest = {group: max(size for _, size in history.sizes[group]) for lane in lanes for group in lane}
    scale = min(4.0, (130 if len(lanes) < 4 else 80) / max(largest.values()))
    middle, bottom = {}, 12.0
    for lane in lanes:
        thickness = max(14.0, scale * max(largest[group] for group in lane))
        middle.update(dict.fromkeys(lane, bottom + thickness / 2 + 5))
        bottom += thickness + 10

    runs = (list(run) for lull, run in groupby(range(len(lulls or ())), (lulls or []).__getitem__) if lull)
    shade = "".join(f"M{xs[run[0]]:.1f} 8H{xs[run[-1] + 1]:.1f}V{bottom + 4:.1f}H{xs[run[0]]:.1f}Z" for run in runs)
    shapes = [tag("path", d=shade, class_="lull"), *_time_axis(history, xs, 8.0, bottom + 4)]
    for step, event in history.joins:
        for other in event.others:
            if event.group in middle and other in middle:
                start, end = (other, event.group) if event.kind == "merged" else (event.group, other)
                x, bend = xs[step], min(14.0, xs[step + 1] - xs[step] + 1)
                curve = (
                    f"M{x - bend:.1f} {middle[start]:.1f}C{x + bend / 3:.1f} {middle[start]:.1f} {x - bend / 3:.1f} "
                )
                curve += f"{middle[end]:.1f} {x + bend:.1f} {middle[end]:.1f}"
                shapes.append(tag("path", d=curve, class_=f"join c{other % _COLOURS}"))
    for group, y in middle.items():
        shapes += _band(history, group, xs, y, scale)
    hidden = len(history.sizes) - len(middle)
    keys = legend(
        ("node", "a group, as thick as it is large"),
        ("curve", "a merge or a split") if history.joins else None,
        ("lull", "no groups; time is shortened here") if lulls else None,
        ("none", f"{words.count(hidden, 'lesser group')} not drawn") if hidden else None,
        _clock_note(history),
    )
    return figure("The groups over time", WIDTH, bottom + 38, shapes, keys)


def _lanes(history: History, xs: Floats) -> list[list[int]]:
    """Put the groups that weigh most, in size times life, in the first lane that is free for as long as they live."""
    lanes: list[list[int]] = []
    weightiest = sorted(history.sizes, key=lambda group: -sum(size for _, size in history.sizes[group]))
    life = {group: (xs[steps[0][0]], xs[steps[-1][0] + 1] + 4) for group, steps in history.sizes.items()}
    for group in weightiest[:_MOST_GROUPS]:
        start, end = life[group]
        free = (lane for lane in lanes if all(end <= life[other][0] or life[other][1] <= start for other in lane))
        if (lane := next(free, None)) is not None:
            lane.append(group)
        elif len(lanes) < _MOST_LANES:
            lanes.append([group])
    return lanes


def _band(history: History, group: int, xs: Floats, y: float, scale: float) -> list[Markup]:
    steps = history.sizes[group]
    start, end = xs[steps[0][0]], max(xs[steps[-1][0] + 1], xs[steps[0][0]] + 1.5)
    rim = []
    for size, run in groupby(steps, lambda step: step[1]):
        rim.append((xs[next(run)[0]], max(1.2, size * scale / 2)))
    corners = [
        (x, half)
        for (left, half), right in zip(rim, [*(x for x, _ in rim[1:]), end], strict=True)
        for x in (left, right)
    ]
    outline = [f"{x:.1f},{y - half:.1f}" for x, half in corners] + [
        f"{x:.1f},{y + half:.1f}" for x, half in corners[::-1]
    ]
    largest = max(size for _, size in steps)
    tip = f"Group {group}: up to {largest:,} vertices, {history.label(steps[0][0])} to {history.label(steps[-1][0])}"
    band = tag("polygon", tag("title", tip), points=" ".join(outline), class_=f"band c{group % _COLOURS}")
    if end - start < 30:
        return [band]
    text = f"group {group}" if end - start > 80 else str(group)
    return [band, tag("text", text, x=(start + end) / 2, y=y + 4, class_="label strong")]
