"""Applies a file's changes to a graph. Rows that add and rows that remove go together, so that the entries are few."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, replace
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.options import File, ReadOptions
from cutstream.producer.files.reader import GraphReader, open_graph
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.errors import OutdatedWorker
from cutstream.protocol.model.asking import Awaiting
from cutstream.protocol.model.attributes import LABEL, LATITUDE, LONGITUDE, X, Y
from cutstream.protocol.model.changes import Change, batch_of, steps_of
from cutstream.protocol.model.times import Advance
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.warnings import raise_or_warn
from cutstream.protocol.ops.attributes import SetAttributes
from cutstream.protocol.update_methods import Receipt, UpdateMethods
from cutstream.protocol.wire.versions import version_of

Graph = TypeVar("Graph", bound=UpdateMethods[Any])


class Moment(NamedTuple):
    """All that a file changes at one event time, in seconds. `time` is None for a change that has no time."""

    time: float | None
    change: Change


def load(graph: GraphAPI[Any], file: File, *, strict: bool = False, **options: Any) -> str:
    """Apply a file to a graph, and return an account of how it was read. Each doubt is issued as an `InputWarning`.

    It costs the reading of the file, and its updates.

    Args:
        graph: A `DynamicGraph` or a `Client`. Its type decides whether the rows are edges, weighted edges or links.
        file: A path, "-" for standard input, or a file opened in binary mode.
        strict: Read the whole file first, and refuse it if there is any doubt.
        options: The fields of `ReadOptions`, such as `source`, `id`, `sites`, `risk` and `marks`.

    Raises:
        FileError: The file cannot be read. The rows of a table before the bad one stay applied, unless `strict`.
        ValueError: An option is not valid, or there is a doubt and `strict` is set. Nothing is applied then.
        TypeError: The graph is an `AsyncClient`.

    >>> print(load(graph, "examples/backbone.csv").splitlines()[-1])
    23 edge rows
    """
    if isinstance(graph, Awaiting):
        raise TypeError("load waits for each update, so it takes a DynamicGraph or a Client, and not an AsyncClient")
    has_links = bool(options.get("marks")) and graph.stats().vertices > 0
    with open_graph(file, options_for(graph, **{"mixed": True, "has_links": has_links, **options})) as reader:
        changes = list(reader.changes()) if strict else reader.changes()
        raise_or_warn(list(map(with_keywords, reader.warnings if strict else [])), strict)
        for change in changes:
            apply_change(graph, change)
        reader.log_doubts()
        raise_or_warn(list(map(with_keywords, reader.warnings)))
        return f"{reader.reading}\n{reader.summary()}"


def load_compared(files: Sequence[tuple[Graph, GraphReader]], send: Callable[[Graph, GraphReader], None]) -> None:
    """Have `send` read each of the files that a check compares into its graph.

    One table of sites serves both files, but neither graph keeps a site that only the other file has.
    """
    for (_, first), (_, second) in pairwise(files):
        first.share_sites(second)
    for graph, reader in files:
        send(graph, reader)
    for graph, reader in files:
        graph.remove_vertices(reader.foreign_sites())


def with_keywords(message: str) -> str:
    """Return a message with a last sentence that names the keywords of `load` for the flags that it advises."""
    known = {option.name for option in fields(ReadOptions)}
    flags = (flag.replace("-", "_") for flag in re.findall(r"(?<![\w-])--(?:no-)?([a-z-]+)", message))
    keywords = [f"{keyword}=" for keyword in dict.fromkeys(flags) if keyword in known]
    return f"{message} In Python, see {' and '.join(keywords)}." if keywords else message


def options_for(graph: object, **options: Any) -> ReadOptions:
    """Return the `options` that read a file as the type of graph that `graph` is."""
    graph_type: dict[str, Any] = {name: bool(getattr(graph, name, False)) for name in ("multigraph", "links")}
    return ReadOptions(**graph_type | options)


def moments(changes: Iterable[Change]) -> Iterator[Moment]:
    """Yield a reader's `changes` in order of time: those without a time, and then one for each distinct time."""
    timed: list[tuple[float, Change]] = []
    for change in changes:
        if isinstance(change, Update) and change.times is not None:
            starts = np.flatnonzero(np.diff(change.times, prepend=np.nan)).tolist()
            runs = (change.rows(slice(start, stop)) for start, stop in pairwise([*starts, len(change)]))
            timed += zip(change.times[starts].tolist(), runs, strict=True)
        elif (times := times_of(change)) is not None:
            timed.append((float(times[0]), change))
        else:
            yield Moment(None, _for_graph(change))
    for time, group in groupby(sorted(timed, key=itemgetter(0)), itemgetter(0)):
        yield Moment(time, batch_of(_for_graph(change) for _, change in group))


def times_of(change: Change) -> NDArray[np.float64] | None:
    """Return the time of each row of an update, or the one time of a batch of marks or of a moment, if there is any."""
    if isinstance(change, Update):
        return change.times
    first = next(iter(steps_of(change)), None)
    if isinstance(first, Update) and first.times is not None:
        return first.times[:1]
    return np.array([first.time]) if isinstance(first, Advance) else None


def apply_change(graph: UpdateMethods[Receipt], change: Change) -> Receipt | None:
    """Apply a reader's `change` to `graph`, and return its receipt, which for a client is its position in the log.

    A reader passes on labels and coordinates without being asked to. So if the worker is too old for a change that has
    nothing else, it is left out, and None is returned.
    """
    try:
        return apply_in_turn(graph, [change])
    except OutdatedWorker:
        if not is_decoration(change):
            raise
    return None


def is_decoration(change: Change) -> bool:
    """Tell whether a change only gives vertices their labels and coordinates."""
    keys = {LABEL, LONGITUDE, LATITUDE, X, Y}
    return isinstance(change, SetAttributes) and all(values.keys() <= keys for values in change.attributes.values())


def apply_in_turn(graph: UpdateMethods[Receipt], updates: Iterable[Change]) -> Receipt:
    """Apply a reader's `updates` to `graph` as one batch, and return its receipt.

    A worker of protocol version 1 knows no batches. It is sent the parts one by one, if it can read them all.
    """
    updates = list(updates)
    try:
        return graph.apply(batch_of(map(_for_graph, updates)))
    except OutdatedWorker:
        changes = [change for update in updates for change in _unmixed(update)]
        if any(version_of(change) > 1 for change in changes):
            raise
    return list(map(graph.apply, changes))[-1]


def as_changes(update: Update) -> list[Change]:
    """Return a reader's `update` as changes that a graph takes. The times of a removal become a move of the clock."""
    if update.op in ("delete", "links_down") and update.times is not None:
        return [Advance(float(update.times.max())), replace(update, times=None)]
    return [update]


def apply_update(graph: UpdateMethods[Receipt], update: Update) -> Receipt:
    """Apply a reader's `update` to `graph`, and return the last receipt."""
    return list(map(graph.apply, as_changes(update)))[-1]


def _for_graph(change: Change) -> Change:
    """Return a reader's change as one change that a graph takes."""
    is_mixed = isinstance(change, Update) and change.removes is not None and 0 < change.removes.sum() < len(change)
    return change if is_mixed else batch_of(_unmixed(change))


def _unmixed(change: Change) -> list[Change]:
    """Split an update into changes that each only add, only remove, or only move the clock."""
    return [part for run in change.runs() for part in as_changes(run)] if isinstance(change, Update) else [change]
