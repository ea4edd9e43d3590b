"""The updates of a simple graph or a multigraph."""

import numpy as np

from cutstream.protocol.model.updates import Update
from cutstream.worker.engine.compiling.jit import NONE, Indices, Longs
from cutstream.worker.engine.editing.draft import Draft, weight_of
from cutstream.worker.engine.editing.netting import net_deletes
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.window import Seen, Sightings


def update(draft: Draft, update: Update) -> None:
    """Apply an insert, a delete, or a mixed update that `fits`."""
    amounts = draft.amounts(update)
    if update.op == "delete":
        _delete(draft, draft.core.names.numbers(update.codes, update.table), amounts)
    elif update.op == "insert":
        _insert(draft, update, amounts)
    else:
        _mix(draft, update, amounts)


def replace(draft: Draft, update: Update) -> None:
    """Make the edges those of `update`, touching only those that differ."""
    store, amounts = draft.store, draft.amounts(update)
    ends = draft.create(update.codes, update.table)
    edges = store.find(ends)
    new = edges == NONE
    edges[new] = draft.insert(ends[new], _some(amounts, new)).edges
    live = store.live_edges()
    wanted = np.zeros(store.edge_limit + 1, np.int64)  # the last item stands for NONE
    if store.multigraph:
        np.add.at(wanted, edges, amounts)
        excess = store.weights[live] - wanted[live]
        draft.insert(store.ends(live[excess < 0]), -excess[excess < 0])
    else:
        wanted[edges] = 1
        excess = 1 - wanted[live]
    draft.delete(store.ends(live[excess > 0]), excess[excess > 0])
    draft.check_edges()
    draft.drop_isolated(ends)
    times, _ = draft.tick(update)
    if draft.sightings is not None:
        draft.sightings = Sightings(draft.counting, Seen(edges, amounts, times))


def remove(draft: Draft, edges: Indices) -> None:
    """Delete distinct edges whole."""
    _delete(draft, draft.store.ends(edges), _some(draft.store.weights, edges))


def expire(draft: Draft, edges: Indices, amounts: Longs) -> None:
    draft.delete(draft.store.ends(edges), amounts)


def present(draft: Draft) -> tuple[Indices, Longs]:
    """Return all edges, and a multigraph's weights."""
    edges = draft.store.live_edges()
    return edges, _some(draft.store.weights, edges)


def _insert(draft: Draft, update: Update, amounts: Longs) -> None:
    if draft.store.multigraph:
        draft.check_weight(draft.store.total_weight + weight_of(update, draft.core.unit), draft.core.unit)
    ends = draft.create(update.codes, update.table)
    times, _ = draft.tick(update)
    sightings = draft.sightings_with_room(len(ends))
    edges = draft.insert(ends, amounts).edges
    draft.check_edges()
    if sightings is not None:
        sightings.record(Seen(edges, amounts, times), draft.undo)
    draft.drop_isolated(ends)


def _delete(draft: Draft, ends: Indices, amounts: Longs) -> None:
    sightings = draft.sightings_with_room(0)
    outcome = draft.delete(ends, amounts)
    if sightings is not None:
        sightings.remove(outcome.edges, outcome.amounts, draft.undo)


def _mix(draft: Draft, update: Update, amounts: Longs) -> None:
    """Insert all that is inserted, and then delete what the rows in their order would have.

    Expiry can wait until the end, so long as no delete takes from a sighting that was due by then.
    """
    assert update.removes is not None
    names, removes, adds = draft.core.names, update.removes, ~update.removes
    ends = names.numbers(update.codes, update.table)
    added = ends.compress(adds, axis=0)
    if draft.vertices.leaving or added.min(initial=0) == NONE:
        added = draft.create(update.codes[adds], update.table)
        ends = names.numbers(update.codes, update.table)
    times, cutoffs = draft.tick(update)
    sightings = draft.sightings_with_room(len(added))
    edges = np.empty(len(ends), np.int32)
    edges[adds] = draft.insert(added, _some(amounts, adds)).edges
    edges[removes] = draft.store.find(ends.compress(removes, axis=0))
    if sightings is not None:
        owed = sightings.record(Seen(edges, amounts, times), draft.undo, removes, cutoffs)
    if sightings is not None and draft.counting:
        taken = amounts - owed
    else:
        taken = net_deletes(edges, amounts, removes, draft.store.weights)
    draft.delete(ends.compress(taken > 0, axis=0), taken[taken > 0])
    draft.drop_isolated(added)


def _some(amounts: Longs, which: np.ndarray) -> Longs:
    return amounts[which] if len(amounts) else NO_WEIGHTS
