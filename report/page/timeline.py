"""The time axis that the charts of a replay share."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from cutstream.protocol import words
from cutstream.report.page.history import History
from cutstream.report.page.layout import WIDTH, Floats
from cutstream.report.page.markup import Markup, tag

LEFT, RIGHT = 58.0, WIDTH - 28.0
_TICKS = 8
_DAY, _MONTH = 86400, 2_629_746  # seconds
_CLOCK_STEPS = (1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 3 * 3600, 6 * 3600, 12 * 3600, _DAY, 2 * _DAY, 7 * _DAY)
_MONTH_STEPS = (1, 2, 3, 6, 12)
_LULLS = 1 / 6  # the room of all squeezed steps, against that of the others


def step_edges(history: History, squeezed: list[bool] | None = None) -> Floats:
    """Return the x at which each step begins, and one more at which the last ends. `squeezed` steps get little room."""
    lengths = np.diff(np.array(history.times, dtype=np.float64))
    lengths = np.append(lengths, np.median(lengths) if len(lengths) else 1.0)
    if not lengths.any():
        lengths += 1
    if squeezed is not None:
        lull = np.array(squeezed)
        lengths[lull] *= min(1, _LULLS * lengths[~lull].sum() / (lengths[lull].sum() or 1)) or 1
    return np.asarray(LEFT + (RIGHT - LEFT) * np.append(0, np.cumsum(lengths)) / lengths.sum())


def round_step(rough: float) -> float:
    """Return the least of 1, 2 and 5 times a power of ten that is at least `rough`."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)


def time_axis(history: History, xs: Floats, top: float, bottom: float) -> Iterator[Markup]:
    """Yield a line at each round time, and the labels that there is room for."""
    if history.times[0] == history.times[-1]:
        yield tag("text", history.label(0), x=WIDTH / 2, y=bottom + 20, class_="label")
        return
    labelled = -math.inf
    for time, text in _ticks(history):
        x = float(np.interp(time, history.times, xs[:-1]))
        yield tag("line", x1=x, x2=x, y1=top, y2=bottom, class_="grid")
        if x - labelled > 8 * len(text):
            labelled = x
            yield tag("text", text, x=min(x, WIDTH - 4.0 * len(text)), y=bottom + 20, class_="label")


def clock_key(history: History) -> tuple[str, str]:
    """Return the legend's entry that says what the axis counts."""
    return "none", "steps" if not history.timed else "times in UTC" if words.is_date(history.times[0]) else "event time"


def _ticks(history: History) -> Iterator[tuple[float, str]]:
    first, last = history.times[0], history.times[-1]
    rough = (last - first) / _TICKS
    if not (history.timed and words.is_date(first) and words.is_date(last) and rough >= 1):
        step = round_step(rough if history.timed else max(rough, 1))
        return ((time, f"{time:,.15g}") for time in _multiples(step, first, last))
    if rough > _CLOCK_STEPS[-1]:
        return _months(first, last, rough / _MONTH)
    step = next(length for length in _CLOCK_STEPS if length >= rough)
    pattern = "%Y-%m-%d" if step >= _DAY else "%b %d %H:%M" if step >= 60 else "%H:%M:%S"
    return ((time, datetime.fromtimestamp(time, UTC).strftime(pattern)) for time in _multiples(step, first, last))


def _multiples(step: float, first: float, last: float) -> list[float]:
    return [multiple * step for multiple in range(math.ceil(first / step), math.floor(last / step) + 1)]


def _months(first: float, last: float, rough: float) -> Iterator[tuple[float, str]]:
    step = next((months for months in _MONTH_STEPS if months >= rough), 12 * round_step(rough / 12))
    start, end = (datetime.fromtimestamp(time, UTC).year for time in (first, last))
    for count in map(int, _multiples(step, 12 * start, 12 * end + 11)):
        month = datetime(count // 12, count % 12 + 1, 1, tzinfo=UTC)
        if first <= month.timestamp() <= last:
            yield month.timestamp(), month.strftime("%b %Y" if step < 12 else "%Y")
