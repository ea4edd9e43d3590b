"""One number over a replay, as a line of steps."""

from itertools import groupby

from cutstream.protocol.words import number
from cutstream.report.page.history import History
from cutstream.report.page.layout import WIDTH
from cutstream.report.page.markup import Markup, figure, legend, tag
from cutstream.report.page.timeline import LEFT, RIGHT, clock_key, round_step, step_edges, time_axis


def draw_values(history: History, below: float | None) -> Markup:
    """Draw the history's number as a line of steps, with the times below a threshold marked."""
    xs, top, bottom = step_edges(history), 18.0, 200.0
    most = max(1, below or 0, *(value or 0 for value in history.values))
    step = max(1, int(round_step(most / 4)))
    ceiling = int(most // step + 1) * step

    def y(value: float) -> float:
        return bottom - (bottom - top) * value / ceiling

    shapes = list(time_axis(history, xs, top, bottom))
    for value in range(0, ceiling + 1, step):
        shapes.append(tag("line", x1=LEFT, x2=RIGHT, y1=y(value), y2=y(value), class_="grid"))
        shapes.append(tag("text", f"{value:,}", x=LEFT - 9, y=y(value) + 4, class_="label end"))
    line, area, alarms, drawing = [], [], [], False
    for level, run in groupby(range(len(history.values)), history.values.__getitem__):
        steps = list(run)
        start, end = xs[steps[0]], xs[steps[-1] + 1]
        if level is not None:
            line.append(f"{'L' if drawing else 'M'}{start:.1f} {y(level):.1f}H{end:.1f}")
            if below is not None and level < below:
                alarms.append(f"M{start:.1f} {top}H{max(end, start + 1.5):.1f}V{bottom}H{start:.1f}Z")
            else:
                area.append(f"M{start:.1f} {bottom}V{y(level):.1f}H{end:.1f}V{bottom}Z")
        drawing = level is not None
    shapes += [tag("path", d="".join(path), class_=style) for path, style in ((area, "area"), (alarms, "alarm"))]
    if below is not None:
        shapes.append(tag("line", x1=LEFT, x2=RIGHT, y1=y(below), y2=y(below), class_="threshold"))
    shapes.append(tag("path", d="".join(line), class_="trace"))
    keys = legend(("node", history.measure), ("side", f"below {number(below)}") if below else None, clock_key(history))
    return figure(f"The {history.measure} over time", WIDTH, bottom + 34, shapes, keys)
