"""Event time: the times of edges, the length of a window, and the steps that set a window or move the clock.

Times and durations are seconds once they are checked. A graph's *clock* is the latest event time that it has been told.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.limits import MAX_TIME
from cutstream.protocol.model.names import is_integer, shown
from cutstream.protocol.model.steps import Step

Duration: TypeAlias = float | str | timedelta
Moment: TypeAlias = float | datetime | np.datetime64
Moments: TypeAlias = Moment | Iterable[Moment]  # one for each row of an update, or one for all

_UNIT_SECONDS = {"": 1.0, "ms": 1e-3, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "w": 604800.0}
_DURATION = re.compile(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*(ms|min|[smhdwSHDW]?)\s*")  # M is a month in pandas


@dataclass(frozen=True, slots=True)
class SetWindow(Step):
    """From here on an edge expires `seconds` after it was last seen; None lifts the window.

    With `drop_isolated`, a vertex goes with its last edge. An event more than `max_jump` seconds ahead of the clock is
    refused.
    """

    op = "set_window"
    seconds: float | None
    drop_isolated: bool = False
    max_jump: float | None = None


@dataclass(frozen=True, slots=True)
class Advance(Step):
    """The clock moves on to `time`, if that is later, although no edge has that time."""

    op = "advance"
    time: float


@dataclass(frozen=True, slots=True)
class ResetClock(Step):
    """The clock is set to `time`, even backwards. An edge that was seen later counts as seen at `time`."""

    op = "reset_clock"
    time: float


def window_change(length: object, drop_isolated: bool = False, max_jump: object = None) -> SetWindow:
    """Check the settings of a window, and return them. Raises ValueError."""
    try:
        jump = None if max_jump is None else duration(max_jump)
    except ValueError as error:
        raise ValueError(f"max_jump: {error}") from None
    return SetWindow(None if length is None else duration(length), drop_isolated, jump)


def duration(value: object) -> float:
    """Return the seconds in a positive number, a timedelta, or a text such as "30m" or "7d". Raises ValueError."""
    seconds = value.total_seconds() if isinstance(value, timedelta) else value
    if isinstance(value, str) and (match := _DURATION.fullmatch(value)):
        seconds = float(match[1]) * _UNIT_SECONDS[match[2].lower()]
    if not is_number(seconds) or not 0 < seconds <= MAX_TIME:
        raise ValueError(f"a duration must be positive, in seconds or like 90s, 30m, 12h, 7d or 2w, not {shown(value)}")
    return float(seconds)


def moment(value: object) -> float:
    """Return the seconds of a number or a datetime (UTC, if it names no zone). Raises ValueError."""
    if isinstance(value, datetime):
        value = (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    elif isinstance(value, np.datetime64):
        value = float(_since_1970(value))
    if not is_number(value) or not abs(value) <= MAX_TIME:
        raise ValueError(f"a time must be a finite number of seconds or a datetime, not {shown(value)}")
    return float(value)


def checked_times(times: Any, count: int) -> NDArray[np.float64]:
    """Return one time for each of `count` edges, from as many times or from one for all. Raises ValueError."""
    if isinstance(times, str | bytes) or not np.iterable(times):
        return np.full(count, moment(times))
    if not isinstance(times, np.ndarray) or times.dtype.kind not in "iufM":
        times = list(times)
        plain = set(map(type, times)) <= {float}
        times = np.array(times if plain else list(map(moment, times)), dtype=np.float64)
    seconds = np.ascontiguousarray(_since_1970(times) if times.dtype.kind == "M" else times, dtype=np.float64)
    if seconds.shape != (count,):
        raise ValueError(f"times must hold one time for each of the {count:,} edges, but has shape {seconds.shape}")
    bad = np.flatnonzero(~(np.abs(seconds) <= MAX_TIME))
    if len(bad):
        raise ValueError(f"edge {bad[0]}: a time must be a finite number of seconds, not {seconds[bad[0]]}")
    return seconds


def is_number(value: object) -> TypeGuard[float]:
    """Tell whether `value` is an integer or a float. A bool is not."""
    return is_integer(value) or isinstance(value, float | np.floating)


def _since_1970(times: np.datetime64 | NDArray[np.datetime64]) -> NDArray[np.float64]:
    return np.asarray((times - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
