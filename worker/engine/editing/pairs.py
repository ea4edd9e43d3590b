"""Changing the edges of a simple graph or a multigraph, in which an edge is known by its pair of vertices.

This module and `links` both have the functions that `steps.EdgeRules` describes.
"""

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.updates import Update
from cutstream.worker.engine.algorithms.subgraph import pair_keys
from cutstream.worker.engine.compiling.arrays import filled, mix
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, kernel
from cutstream.worker.engine.editing.draft import Draft, check_limit, check_weight, weight_of
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.view import incident_pairs
from cutstream.worker.engine.store.window import Seen, Sightings


def update(draft: Draft, update: Update) -> None:
    """Apply an insert, a delete, or a mixed update for which the graph has room."""
    amounts = draft.amounts(update)
    if update.op == "delete":
        _delete(draft, draft.core.names.numbers(update.codes, update.table), amounts)
    elif update.op == "insert":
        _insert(draft, update, amounts)
    else:
        _insert_and_delete(draft, update, amounts)


def replace(draft: Draft, rows: Update) -> None:
    """Make the edges those of `rows`, touching only those that differ."""
    store, amounts = draft.store, draft.amounts(rows)
    ends = draft.create_vertices(rows.codes, rows.table)
    edges = store.find(ends)
    new = edges == NONE
    edges[new] = draft.insert(ends[new], _chosen(amounts, new)).edges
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
    check_limit("edges", store.edge_count, limits.MAX_EDGES)
    draft.drop_isolated(ends)
    times, _ = draft.follow_times(rows)
    if draft.sightings is not None:
        draft.sightings = Sightings(draft.sightings_add_up, Seen(edges, amounts, times))


def set_weights(draft: Draft, rows: Update) -> None:
    """In a multigraph, delete each pair of `rows` whole, and then insert its last row."""
    store, amounts = draft.store, draft.amounts(rows)
    ends = draft.create_vertices(rows.codes, rows.table)
    last = np.sort(len(ends) - 1 - np.unique(pair_keys(ends)[::-1], return_index=True)[1])
    edges = store.find(ends[last])
    known, old = last[edges != NONE], store.weights[edges[edges != NONE]]
    _delete(draft, ends[known], old, is_loss=amounts[known] < old)
    _insert(draft, rows.rows(last), amounts[last])


def isolate(draft: Draft, vertices: Indices) -> None:
    """Delete all edges at these vertices, whatever their weights."""
    store = draft.store
    edges = np.unique(store.find(incident_pairs(store.rows, store.targets, vertices)))
    _delete(draft, store.ends(edges), _chosen(store.weights, edges))


def expire(draft: Draft, items: Indices, amounts: Longs) -> None:
    """Take these amounts off edges whose sightings have expired."""
    draft.delete(draft.store.ends(items), amounts)


def all_items(draft: Draft) -> tuple[Indices, Longs]:
    """Return all edges, and a multigraph's weights."""
    edges = draft.store.live_edges()
    return edges, _chosen(draft.store.weights, edges)


def _insert(draft: Draft, update: Update, amounts: Longs) -> None:
    if draft.store.multigraph:
        check_weight(draft.total_weight + weight_of(update, draft.core.unit), draft.core.unit)
    ends = draft.create_vertices(update.codes, update.table)
    times, _ = draft.follow_times(update)
    sightings = draft.sightings_with_room(len(ends))
    edges = draft.insert(ends, amounts).edges
    check_limit("edges", draft.store.edge_count, limits.MAX_EDGES)
    if sightings is not None:
        sightings.record(Seen(edges, amounts, times), draft.undo)
    draft.drop_isolated(ends)


def _delete(draft: Draft, ends: Indices, amounts: Longs, is_loss: Flags | bool = True) -> None:
    sightings = draft.sightings_with_room(0)
    outcome = draft.delete(ends, amounts, is_loss)
    if sightings is not None:
        sightings.remove(outcome.edges, outcome.amounts, draft.undo)


def _insert_and_delete(draft: Draft, update: Update, amounts: Longs) -> None:
    """Apply a mixed update in two passes: all its inserts, and then as much of its deletes as would have had an effect.

    Expiry can wait until the end, so long as no delete takes from a sighting that would have expired before it.
    """
    assert update.removes is not None
    names, removes, adds = draft.core.names, update.removes, ~update.removes
    ends = names.numbers(update.codes, update.table)
    added = ends.compress(adds, axis=0)
    if draft.vertices.leaving or added.min(initial=0) == NONE:
        added = draft.create_vertices(update.codes[adds], update.table)
        ends = names.numbers(update.codes, update.table)
    times, cutoffs = draft.follow_times(update)
    sightings = draft.sightings_with_room(len(added))
    edges = np.empty(len(ends), Index)
    edges[adds] = draft.insert(added, _chosen(amounts, adds)).edges
    edges[removes] = draft.store.find(ends.compress(removes, axis=0))
    if sightings is not None:
        not_taken = sightings.record(Seen(edges, amounts, times), draft.undo, removes, cutoffs)
    if sightings is not None and draft.sightings_add_up:
        taken = amounts - not_taken
    else:
        taken = _net_deletes(edges, amounts, removes, draft.store.weights)
    draft.delete(ends.compress(taken > 0, axis=0), taken[taken > 0])
    draft.drop_isolated(added)


def _chosen(amounts: Longs, which: Flags | Indices) -> Longs:
    """Index an array of weights, which in a simple graph is empty and stays so."""
    return amounts[which] if len(amounts) else NO_WEIGHTS


@kernel
def _net_deletes(edges: Indices, amounts: Longs, removes: Flags, weights: Longs) -> Longs:
    """Return how much each row must delete, so that the store ends as if the rows had been applied one by one.

    All the inserts are in the store already. `edges` has each row's edge, or NONE. In a simple graph, `amounts` and
    `weights` are empty, and an edge goes if its last row removes it. In a multigraph, the first loop works out each
    edge's weight before the update, and the second replays the rows from there. Both keep that weight at the index of
    the edge's last row, which a hash table finds in expected O(1).
    """
    size = 4
    while size < 4 * len(edges):
        size *= 2
    table, last_rows = filled(size, NONE), np.empty(len(edges), Index)
    taken, current = np.zeros(len(edges), np.int64), np.zeros(len(edges), np.int64)
    for row in range(len(edges) - 1, -1, -1):
        if edges[row] == NONE:
            continue
        at = np.int64(mix(edges[row]) >> np.uint64(1)) & (size - 1)
        while table[at] != NONE and edges[table[at]] != edges[row]:
            at = (at + 1) & (size - 1)
        if table[at] == NONE:
            table[at] = row
            if len(weights):
                current[row] = weights[edges[row]]
            else:
                taken[row] = removes[row]
        last_rows[row] = table[at]
        if len(weights) and not removes[row]:
            current[last_rows[row]] -= amounts[row]
    for row in range(len(edges) if len(weights) else 0):
        if edges[row] != NONE:
            if removes[row]:
                taken[row] = min(current[last_rows[row]], amounts[row])
            current[last_rows[row]] += -taken[row] if removes[row] else amounts[row]
    return taken
