"""A file's updates on their way into a graph, in few entries however often they turn between adding and removing."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.reader import open_graph
from cutstream.producer.files.streams.source import File
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.errors import OutdatedWorker
from cutstream.protocol.model.asking import Awaiting
from cutstream.protocol.model.changes import Change, batch_of
from cutstream.protocol.model.times import Advance
from cutstream.protocol.model.updates import Update
from cutstream.protocol.update_methods import Receipt, UpdateMethods
from cutstream.protocol.wire.versions import version_of


def as_changes(update: Update) -> list[Change]:
    """Return what a graph takes for an update from a reader: the times of a removal become a move of its clock."""
    if update.op in ("delete", "links_down") and update.times is not None:
        return [Advance(float(update.times.max())), replace(update, times=None)]
    return [update]


def apply_update(graph: UpdateMethods[Receipt], update: Update) -> Receipt:
    """Apply an update from a reader, and return the last receipt."""
    return list(map(graph.apply, as_changes(update)))[-1]


def options_for(graph: object, **options: Any) -> ReadOptions:
    """Return the options that read a file as the kind of graph that `graph` is."""
    kind: dict[str, Any] = {name: bool(getattr(graph, name, False)) for name in ("multigraph", "links")}
    return ReadOptions(**kind | options)


def load(graph: GraphAPI[Any], file: File, **options: Any) -> str:
    """Apply a file to a `DynamicGraph` or a `Client`, and return an account of how it was read.

    The keywords are those of `ReadOptions`. After a `FileError`, the rows of a table before the bad one stay applied.
    What looks doubtful is also logged as a warning. It costs the reading of the file, and its updates.

    >>> print(load(graph, "examples/backbone.csv").splitlines()[-1])
    23 edge rows
    """
    if isinstance(graph, Awaiting):
        raise TypeError("load waits for each update, so it takes a DynamicGraph or a Client, and not an AsyncClient")
    with open_graph(file, options_for(graph, **{"mixed": True, **options})) as reader:
        for update in reader:
            apply_in_turn(graph, [update])
        reader.log_doubts()
        return f"{reader.reading}\n{reader.summary()}"


def apply_in_turn(graph: UpdateMethods[Receipt], updates: Iterable[Update]) -> Receipt:
    """Apply updates as a reader gives them, as one change, and return its receipt.

    Beside a worker of version 1 they go one op at a time, if it can read them all so.
    """
    updates = list(updates)
    try:
        return graph.apply(batch_of(map(_as_change, updates)))
    except OutdatedWorker:
        changes = [change for update in updates for change in _plain_changes(update)]
        if any(version_of(change) > 1 for change in changes):
            raise
    return list(map(graph.apply, changes))[-1]


def _as_change(update: Update) -> Change:
    if update.removes is not None and 0 < update.removes.sum() < len(update):
        return update
    return batch_of(_plain_changes(update))


def _plain_changes(update: Update) -> list[Change]:
    return [change for run in update.runs() for change in as_changes(run)]
