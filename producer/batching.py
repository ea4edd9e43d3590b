"""A file's updates on their way into a graph, in few entries however often they turn between adding and removing."""

from collections.abc import Iterable

from cutstream.producer.files import as_changes
from cutstream.protocol.errors import OutdatedWorker
from cutstream.protocol.model.changes import Change, batch_of
from cutstream.protocol.model.update_methods import Receipt, UpdateMethods
from cutstream.protocol.model.updates import Update
from cutstream.protocol.wire.versions import version_of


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
