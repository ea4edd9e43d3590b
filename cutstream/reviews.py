"""`check` and `downtime` for files and for served graphs. They need both the file readers and the engine."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import fields
from datetime import datetime
from itertools import dropwhile
from typing import Any, TypeAlias

from cutstream.producer import Client
from cutstream.producer.files import (
    GraphReader,
    ReadOptions,
    apply_change,
    load_compared,
    moments,
    open_graph,
    options_for,
)
from cutstream.producer.replays import event_time, in_time_order
from cutstream.protocol import words
from cutstream.protocol.check import Check
from cutstream.protocol.downtime import Downtime, sum_downtime
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.failures import Fail, Loads, Terminals
from cutstream.protocol.model.query import make_query
from cutstream.protocol.model.warnings import raise_or_warn
from cutstream.protocol.redis.connection import Connection
from cutstream.worker.admin.past import replay_history
from cutstream.worker.engine import DynamicGraph

Path: TypeAlias = str | os.PathLike[str]
When: TypeAlias = str | float | datetime | None
States: TypeAlias = Iterator[tuple[float, DynamicGraph]]

_READ_OPTIONS = {field.name for field in fields(ReadOptions)}


def check(
    today: Path | DynamicGraph | Client,
    planned: Path | DynamicGraph | Client | None = None,
    *,
    sources: Terminals | None = None,
    k: float = 2,
    fail: Fail = "all",
    loads: Loads | None = None,
    **options: Any,
) -> Check:
    """Find the sites that a change would leave worse off. This is the method `check`, for files as well as graphs.

    Args:
        today: The network as it is: a file, a `DynamicGraph` or a `Client`.
        planned: The network after the change, likewise. Without it, the what-ifs in `options` are the change.
        sources: A name or a list of names. By default, the vertices whose attribute `source` is true.
        k: The count that is enough. With risk groups it is at most 3.
        fail: What can fail: "links", "vertices", "risks", a list of these, or "all".
        loads: What each vertex is worth, as a mapping or as the name of an attribute; by default the attribute `load`.
        options: The what-ifs, `weighted`, `strict`, `at` and `keep_marks`, which is off by default if today is a file;
            and those of `load`, which hold for both files.

    Raises:
        FileError: A file cannot be read.
        ValueError: An argument is not valid, there is no change, or a name is in neither graph.

    >>> found = check("examples/network.csv", sources=["Oslo", "Stockholm"], id="circuit", without_links=["C06"])
    >>> found.worse_sites
    ['Copenhagen', 'Malmo']
    """
    reading = {name: options.pop(name) for name in options.keys() & _READ_OPTIONS}
    if reading and not any(isinstance(graph, str | os.PathLike) for graph in (today, planned)):
        raise ValueError(f"{', '.join(sorted(reading))}: only a file is read with options, and neither graph is one")
    files: list[tuple[DynamicGraph, GraphReader]] = []

    def opened(graph: Path | DynamicGraph | Client, like: object) -> DynamicGraph | Client:
        if not isinstance(graph, str | os.PathLike):
            return graph
        reader = stack.enter_context(open_graph(graph, how := _read_options(like, reading)))
        files.append((empty := DynamicGraph(how.multigraph, links=reader.links), reader))
        return empty

    options.setdefault("keep_marks", not isinstance(today, str | os.PathLike))
    with ExitStack() as stack:
        today = opened(today, planned)
        planned = None if planned is None else opened(planned, today)
        load_compared(files, _send)
    warnings = [warning for _, reader in files for warning in reader.warnings]
    raise_or_warn(warnings, bool(options.get("strict")))
    found = today.check(sources, planned, k=k, fail=fail, loads=loads, **options)
    found.warnings = list(dict.fromkeys([*warnings, *found.warnings]))
    return found


def downtime(
    log: Path | Client,
    *,
    sources: Terminals | None = None,
    since: When = None,
    until: When = None,
    k: float = 2,
    fail: Fail = "links",
    loads: Loads | None = None,
    strict: bool = False,
    **options: object,
) -> Downtime:
    """Sum, for each site, the seconds in which it was exposed and in which it was cut off.

    The log is replayed in this process, at the cost of one `exposure` for each time at which the graph changed.

    Args:
        log: A file whose rows have times, or a `Client`, for the history that its server keeps.
        sources: A name or a list of names. By default, the vertices whose attribute `source` is true.
        since: The start of the period: a datetime, ISO 8601 text or seconds, or for a client also a position. By
            default, and for a file at the earliest, it is the log's first time.
        until: The end of the period, likewise. By default, and at the latest, it is a file's last time or the present.
        k: The count that is enough. A site with a lower count above 0 is exposed.
        fail: What can fail: "links", "vertices", "risks", a list of these, or "all".
        loads: What each vertex is worth, as a mapping or as the name of an attribute; by default the attribute `load`.
        strict: Raise ValueError where the result would have a warning.
        options: The scope of every query, and for a file the options of `load`.

    Raises:
        FileError: The file cannot be read, or has no times.
        ValueError: An argument is not valid, or the log does not cover any of the period.
        ServiceError: Redis cannot be reached.

    >>> found = downtime("examples/network-log.csv", sources=["Oslo", "Stockholm"], id="circuit")
    >>> [(site.vertex, site.cut_off) for site in found.sites if site.outages]
    [('Aarhus', 4200.0), ('Copenhagen', 4200.0), ('Malmo', 4200.0)]
    """
    reading = {name: options.pop(name) for name in options.keys() & _READ_OPTIONS}
    query = make_query("exposure", sources=sources, k=k, fail=fail, loads=loads, **options)
    if isinstance(log, Client):
        if reading:
            raise ValueError(f"{', '.join(sorted(reading))}: only a file is read with options, and this log is not one")
        found, _ = sum_downtime(query, served_states(log._session.gateway.driver.client, log.graph, since, until))
    else:
        with open_graph(log, how := _read_options(None, {**reading, "need_times": True})) as reader:
            graph = DynamicGraph(how.multigraph, links=reader.links)
            found, _ = sum_downtime(query, file_states(graph, reader.changes(), since, until))
            found.warnings = [*reader.warnings, *found.warnings]
    raise_or_warn(found.warnings, strict)
    return found


def file_states(graph: DynamicGraph, changes: Iterable[Change], since: When, until: When) -> States:
    """Apply a file's changes, and yield the graph at the start of the period, at each time in it, and at its end.

    Raises ValueError if the period lies outside the file's times.
    """
    start, end = (None if when is None else event_time(when) for when in (since, until))
    if start is not None and end is not None and end < start:
        raise ValueError(f"the start, {words.moment(start)}, is after the end, {words.moment(end)}")
    timed: list[tuple[float, Change]] = []
    for time, change in moments(changes):
        if time is None:
            apply_change(graph, change)
        else:
            timed.append((time, change))
    if not timed:
        return
    first, last = timed[0][0], timed[-1][0]
    start, end = first if start is None else max(start, first), last if end is None else min(end, last)
    if end < start:
        raise ValueError(
            f"that period is not in the log, which runs from {words.moment(first)} to {words.moment(last)}"
        )
    for (time, change), following in zip(timed, [*(time for time, _ in timed[1:]), float("inf")], strict=True):
        if time > end:
            break
        graph.apply(change)
        if following > start:
            yield max(time, start), graph
    yield end, graph


def served_states(connection: Connection, graph: str, since: When, until: When) -> States:
    """Yield a served graph at the start of the period, after each update in it, and at its end.

    Without `since`, the period starts when the graph first has an edge, so that its loading counts as no outage.
    """
    states = ((position.time, state) for position, state in replay_history(connection, graph, since, until))
    return dropwhile(lambda state: since is None and not state[1].edge_count, states)


def _send(graph: DynamicGraph, reader: GraphReader) -> None:
    for change in in_time_order(reader.changes()) if reader.timed else reader.changes():
        apply_change(graph, change)


def _read_options(like: object, given: dict[str, Any]) -> ReadOptions:
    """Return how to read a file, as the same type of graph as `like` if that is a graph."""
    weighted = {"multigraph": True} if given.get("weight") not in (None, "none") else {}
    options = {"mixed": True, **weighted, **given}
    return options_for(like, **options) if isinstance(like, DynamicGraph | Client) else ReadOptions(**options)
