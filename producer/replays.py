"""Replaying a log of edges into a graph, with questions at intervals of event time.

It works on a `DynamicGraph` and on a `Client` alike. The answer at time t reflects every row up to and including t, so
it depends on the log alone, not on how fast or in what batches that is read.
"""

import logging
import math
import os
from collections.abc import Generator, Iterable, Iterator
from dataclasses import fields, replace
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cutstream.producer.files import (
    FileError,
    ReadOptions,
    apply_change,
    apply_in_turn,
    moments,
    open_graph,
    options_for,
)
from cutstream.producer.files.loading import is_decoration, times_of
from cutstream.producer.interop.frame_columns import is_frame
from cutstream.producer.interop.frames import frame_log
from cutstream.producer.interop.replayed import Replay
from cutstream.producer.losses import losses_of
from cutstream.protocol import words
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.asking import Awaiting
from cutstream.protocol.model.changes import Change, join
from cutstream.protocol.model.kind import kind_of
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.times import duration, moment
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.warnings import raise_or_warn
from cutstream.protocol.ops.attributes import SetAttributes
from cutstream.protocol.watches import Deletions, Notice, Watch, make_watch, next_notice

_LONGEST_LULL = 1000  # intervals in which nothing can change; a longer lull is skipped
_MOST_UNSENT = 100_000  # rows


class _Stop(NamedTuple):
    """A moment at which to ask. It is `idle` if the graph cannot have changed since the last."""

    time: float | None
    idle: bool = False


class _Target:
    """The graph that is replayed into. The changes between two stops are sent as one.

    `deleted` holds what the graph was told to delete. It stands in for the real losses if the graph cannot tell those.
    """

    def __init__(self, graph: GraphAPI[Any]) -> None:
        self.graph = graph
        self.deleted = Deletions()
        self._unsent: list[Change] = []
        self._rows = 0

    def apply(self, change: Change) -> None:
        if is_decoration(change):  # it goes alone, since an old worker may do without it
            self.send()
            apply_change(self.graph, change)
            return
        self._unsent.append(change)
        self._rows += change.row_count()
        if self._rows >= _MOST_UNSENT:
            self.send()

    def advance(self, time: float) -> None:
        self.send()
        self.graph.advance(time)

    def send(self) -> None:
        if unsent := self._unsent:
            self._unsent, self._rows = [], 0
            apply_in_turn(self.graph, unsent)
            for change in unsent:
                self.deleted.note(change)


def replay(
    graph: GraphAPI[Any],
    log: str | os.PathLike[str] | Iterable[Change] | Any,
    *queries: str | Query | Watch,
    every: Any = None,
    window: Any = None,
    drop_isolated: bool = False,
    max_jump: Any = None,
    below: float | None = None,
    live: bool = False,
    **options: Any,
) -> Replay:
    """Apply a file, a data frame or updates to `graph`, and yield a notice for each query at each stop on the way.

    A notice has no events if nothing changed. The replay costs the updates, and each query at each stop.

    Args:
        graph: A `DynamicGraph` or a `Client`.
        log: A path, a data frame, or changes in their checked form. A file or a frame is put in order of time.
        queries: What to ask: texts such as "kecs=3", checked queries, or watches.
        every: Stop at the multiples of this ("10m", "1d" or seconds), and at the log's last time. By default the stops
            are each distinct time, or the end of each batch if there are no times.
        window: As for `set_window`, and so are `drop_isolated` and `max_jump`.
        below: The threshold of a watch.
        live: Do not wait for the log's next batch to see whether it has more rows of the same time. Such a time
            then gets several stops.
        options: The scopes, the queries' own arguments, and the options of `load` or `from_data_frame`.

    Raises:
        ValueError: An argument is bad, and nothing is applied; or, on the way, a row is.

    >>> stops = replay(graph, "examples/messages.csv", "stats", window="2d", every="5d")
    >>> [notice.result.edges for notice in stops]
    [39, 36, 43]
    """
    watches, read_options = _watches(queries, below, options)
    interval, length = (None if value is None else duration(value) for value in (every, window))
    if isinstance(graph, Awaiting):
        raise ValueError("a replay needs a DynamicGraph or a Client; under asyncio, run it with asyncio.to_thread")
    if not watches:
        raise ValueError('a replay needs at least one query, such as "mincut" or "kecs=3"')
    if drop_isolated and length is None:
        raise ValueError("drop_isolated drops the vertices that a window leaves without edges, so it needs a window")
    if max_jump is not None and length is None:
        raise ValueError("max_jump guards the clock of a window, so it needs a window")
    timed = interval is not None or length is not None
    if is_frame(log):
        log = in_time_order([frame_log(graph, log, timed, **read_options)])
    elif isinstance(log, str | os.PathLike):
        if unknown := read_options.keys() - {field.name for field in fields(ReadOptions)}:
            raise ValueError(
                f"{', '.join(sorted(unknown))}: no option of a replay, of its queries or of reading a file"
            )
        log = _read(log, options_for(graph, need_times=timed, use_times=True, mixed=True, **read_options))
    elif read_options:
        raise ValueError(f"{', '.join(read_options)}: only a file is read with options, and this log is not a file")
    else:
        log = map(_checked, log if isinstance(log, Iterable) else [log])
    if length is not None:
        graph.set_window(length, drop_isolated, max_jump)
    target = _Target(graph)
    stops = _at_each_time(target, log, live) if interval is None else _at_intervals(target, log, interval, length)
    return Replay(_notices(target, watches, stops), graph, watches)


def _watches(
    queries: Iterable[object], below: float | None, options: dict[str, Any]
) -> tuple[list[Watch], dict[str, Any]]:
    """Return a watch for each query, with the options that it takes; and the options that none took."""
    watches, left = [], dict(options)
    for index, query in enumerate(queries, 1):
        if not isinstance(query, str | Query | Watch):
            raise ValueError(f'a query is a text such as "mincut" or "kecs=3", not {shown(query)}')
        asked = query.query if isinstance(query, Watch) else query
        known = kind_of(asked.partition("=")[0] if isinstance(asked, str) else asked.kind).arguments.keys()
        own = {name: options[name] for name in options.keys() & (known | QueryOptions.__annotations__.keys())}
        watch = make_watch(asked, id=f"replay-{index}", below=None if isinstance(query, Watch) else below, **own)
        watches.append(replace(query, query=watch.query) if isinstance(query, Watch) else watch)
        left = {name: value for name, value in left.items() if name not in own}
    return watches, left


def _checked(change: object) -> Change:
    if not isinstance(change, Change):
        raise ValueError(f"a replay takes a file, a data frame or updates, and {shown(change)} is no update")
    return change


def event_time(when: str | float | datetime) -> float:
    """Return a moment in a file's time as seconds. It may be ISO 8601 text too. Raises ValueError."""
    try:
        return moment(datetime.fromisoformat(when) if isinstance(when, str) else when)
    except ValueError:
        raise ValueError(f"a time in a file is seconds, or like 2025-03-03T03:12; not {shown(when)}") from None


def _rows(change: Change, rows: slice) -> Change:
    """Return the part of a change that has these of its `times_of`."""
    return change.rows(rows) if isinstance(change, Update) else change


def up_to(changes: Iterable[Change], time: float) -> Iterator[Change]:
    """Yield what has no time, and what happened up to and including `time`. Raises ValueError if nothing did."""
    first = math.inf
    for change in changes:
        if (times := times_of(change)) is None:
            yield change
        elif (first := min(first, times.min())) <= time and (is_early := times <= time).any():
            yield change.rows(is_early) if isinstance(change, Update) else change
    if time < first < math.inf:
        raise ValueError(f"{words.moment(time)} is before the file's first time, {words.moment(first)}")


def in_time_order(changes: Iterable[Change]) -> list[Change]:
    """Return the changes sorted by time, after any that have no times. Rows with equal times keep their order."""
    listed = list(changes)
    timed = [(change, times) for change in listed if (times := times_of(change)) is not None]
    times = np.concatenate([np.empty(0), *(times for _, times in timed)])
    updates = [change for change, _ in timed if isinstance(change, Update)]
    if len(updates) < len(timed):
        return [each.change for each in moments(listed)]
    untimed = [change for change in listed if times_of(change) is None]
    if (times[:-1] <= times[1:]).all():
        return [*untimed, *updates]
    logging.getLogger("cutstream").warning("The rows are not in order of time, so they are sorted first.")
    return [*untimed, join(updates).rows(np.argsort(times, kind="stable"))]


def _read(path: str | os.PathLike[str], options: ReadOptions) -> Iterator[Change]:
    with open_graph(path, options) as reader:
        is_whole = reader.timed and reader.total_bytes is not None
        yield from in_time_order(reader.changes()) if is_whole else reader.changes()
        reader.log_doubts()
        raise_or_warn(reader.warnings)


def _notices(target: _Target, watches: list[Watch], stops: Iterator[_Stop]) -> Generator[Notice, None, None]:
    """Yield each watch's notice at each stop. A watch's hold runs in event time."""
    latest: list[Notice | None] = [None] * len(watches)
    with losses_of(target.graph) as lost:
        for stop in _after_sending(target, stops):
            for index, (watch, last) in enumerate(zip(watches, latest, strict=True)):
                if stop.idle and last is not None and last.seen.due is None:
                    notice = replace(last, events=[], sequence=last.sequence + 1, time=stop.time)
                else:
                    notice = next_notice(watch, last, target.graph.ask, lost or target.deleted, now=stop.time)
                    notice = replace(notice, time=stop.time)
                latest[index] = notice
                yield notice


def _after_sending(target: _Target, stops: Iterator[_Stop]) -> Iterator[_Stop]:
    """Yield each stop once the graph has all that comes before it."""
    try:
        for stop in stops:
            target.send()
            yield stop
        target.send()
    except FileError:
        target.send()  # the rows before a bad one stay applied
        raise


def _at_each_time(target: _Target, changes: Iterable[Change], live: bool) -> Iterator[_Stop]:
    """Apply `changes`, and stop after each distinct time, and after each change that has no time."""
    clock, is_owed = None, False  # whether the stop at `clock` is still to come
    has_begun = False
    for change in changes:
        if (times := times_of(change)) is None:
            for run in change.runs() if isinstance(change, Update) else [change]:
                target.apply(run)
                # Attributes that come before any edge, and labels, are not worth a stop of their own.
                if not isinstance(run, SetAttributes) or (has_begun and not is_decoration(run)):
                    has_begun, is_owed = True, False
                    yield _Stop(clock)
            continue
        times = np.maximum.accumulate(times if clock is None else np.maximum(times, clock))
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(times)) + 1), len(times)]):
            if is_owed and times[start] != clock:
                yield _Stop(clock)
            target.apply(_rows(change, slice(start, end)))
            clock, is_owed, has_begun = float(times[start]), True, True
        if live:
            is_owed = False
            yield _Stop(clock)
    if is_owed:
        yield _Stop(clock)


def _at_intervals(target: _Target, changes: Iterable[Change], every: float, window: float | None) -> Iterator[_Stop]:
    """Apply `changes`, and stop at each multiple of `every`. A row that comes late counts as of the latest time."""
    interval = Fraction(str(every))  # exact, so that the third multiple of 0.1 is 0.3
    clock: float | None = None
    for change in changes:
        if (times := times_of(change)) is None:
            if isinstance(change, Update) and change.codes.ndim > 1:
                raise ValueError("a replay at intervals needs a time on every edge")
            target.apply(change)
            continue
        times = np.maximum.accumulate(times if clock is None else np.maximum(times, clock))
        start = 0
        while start < len(times):
            due = _first_tick(float(times[start]), interval)
            if clock is not None:
                yield from _ticks(target, range(_first_tick(clock, interval), due), interval, clock, window)
            end = int(np.searchsorted(times, float(due * interval), side="right"))
            target.apply(_rows(change, slice(start, end)))
            start, clock = end, float(times[end - 1])
    yield _Stop(clock)


def _first_tick(time: float, interval: Fraction) -> int:
    """Return the least n for which n * interval, as a float, is not before `time`."""
    tick = math.ceil(Fraction(time) / interval)
    return tick - (float((tick - 1) * interval) >= time)


def _ticks(target: _Target, ticks: range, interval: Fraction, last_row: float, window: float | None) -> Iterator[_Stop]:
    """Stop at `ticks`, during which no row arrives. Once the last row has expired, the graph stands still."""
    idle = False
    for tick in ticks:
        time = float(tick * interval)
        if not idle:
            target.advance(time)
        yield _Stop(time, idle)
        if not idle and tick != ticks[-1]:
            idle = time > last_row + (window or getattr(target.graph, "window", None) or 0.0)
            if idle and ticks.stop - tick > _LONGEST_LULL:
                return
