"""Refusing an update that would take a graph past its limits, before anything changes."""

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.updates import Update
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.jit import NONE
from cutstream.worker.engine.store.names import Names


def check_room(core: Core, update: Update) -> None:
    """Raise ValueError unless an insert or an addition of vertices fits. Only near a limit is anything counted."""
    vertices, edges = len(core.names), core.store.edge_count
    if vertices + update.codes.size > limits.MAX_VERTICES or edges + len(update) > limits.MAX_EDGES:
        distinct = Names()
        local = distinct.numbers(update.codes, update.table, create=True)
        known = core.names.numbers(update.codes, update.table)
        _check("vertices", vertices + len(np.unique(local[known == NONE])), limits.MAX_VERTICES)
        if update.op == "insert":
            new = local[(core.store.find(known) == NONE) & (local[:, 0] != local[:, 1])].astype(np.int64)
            _check("edges", edges + len(np.unique(new.min(axis=1) << 32 | new.max(axis=1))), limits.MAX_EDGES)
    if core.store.multigraph and update.op == "insert":
        weights = update.weights
        # In two halves, since the plain sum could overflow.
        added = len(update) if weights is None else (int((weights >> 20).sum()) << 20) + int((weights & 0xFFFFF).sum())
        _check("units of weight", core.store.total_weight + added, limits.MAX_TOTAL_WEIGHT)


def _check(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise ValueError(f"the update would give the graph {count:,} {what}; the limit is {limit:,}")
