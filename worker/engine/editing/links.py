"""Changing the links of a graph of links.

This module and `pairs` have the same functions, which `steps.EdgeRules` describes. Every change to a link goes through
`_put`, which also decides whether the link is usable or is suspended by a mark.
"""

from collections.abc import Collection

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import total
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs
from cutstream.worker.engine.editing.draft import Draft, Register, check_limit, check_weight
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.links import Links
from cutstream.worker.engine.store.names import Names
from cutstream.worker.engine.store.view import incident_pairs
from cutstream.worker.engine.store.window import Seen, Sightings


def update(draft: Draft, update: Update, replacing: bool = False) -> None:
    """Add and remove links. A link ends as its last row says, and a row from a vertex to itself removes its link."""
    table, ids = _parts(draft)
    codes, names = encode_names(update.ids or [])
    if update.op == "links_down":
        links = ids.names.numbers(codes, names)
        _remove(draft, np.unique(links[links != NONE]))
        return
    adds = np.ones(len(update), bool) if update.removes is None else ~update.removes
    capacities = draft.amounts(update)
    ends = np.zeros((len(update), 2), Index)
    ends[adds] = added = draft.create_vertices(update.codes[adds], update.table)
    removes = ends[:, 0] == ends[:, 1]
    capacities[removes] = 0
    links = ids.create(codes, names, draft.undo)
    table.reserve(ids.names.limit)
    times, _ = draft.follow_times(update)
    if replacing and draft.sightings is not None:
        draft.sightings = Sightings(False, Seen(links[:0], NO_WEIGHTS, times[:0]))
    if (sightings := draft.sightings_with_room(len(links))) is not None:
        sightings.record(Seen(links, NO_WEIGHTS, times), draft.undo, removes)
    if replacing:  # put a row that removes it in front, for each link that is there
        old = table.up()
        links, ends = np.concatenate([old, links]), np.pad(ends, ((len(old), 0), (0, 0)))
        capacities = np.pad(capacities, (len(old), 0))
    if len(links) > 1:
        last_rows = len(links) - 1 - np.unique(links[::-1], return_index=True)[1]
        links, ends, capacities = links[last_rows], ends[last_rows], capacities[last_rows]
    _put(draft, links, ends, capacities)
    check_limit("links", len(ids), limits.MAX_EDGES)
    draft.drop_isolated(added)


def replace(draft: Draft, rows: Update) -> None:
    """Make the links those of `rows`, touching only those that differ."""
    update(draft, rows, replacing=True)


def isolate(draft: Draft, vertices: Indices) -> None:
    """Remove all links at these vertices, whether usable or suspended."""
    _remove(draft, _links_at(draft, vertices))


def expire(draft: Draft, items: Indices, amounts: Longs) -> None:
    """Remove links whose sightings have expired."""
    _put(draft, items, np.zeros((len(items), 2), Index), np.zeros(len(items), np.int64))


def all_items(draft: Draft) -> tuple[Indices, Longs]:
    """Return all links. They have no amounts, since a sighting only renews a link."""
    return _parts(draft)[0].up(), NO_WEIGHTS


def load(draft: Draft, names: list[Name], ends: Indices, capacities: Longs) -> Indices:
    """Fill an empty graph with distinct links, and return their numbers."""
    table, ids = _parts(draft)
    links = ids.create(*encode_names(names), draft.undo)
    table.reserve(ids.names.limit)
    _put(draft, links, ends, capacities)
    return links


def follow_marks(draft: Draft, ids: Collection[Name], vertices: Collection[Name]) -> None:
    """Suspend or restore the links with these ids and those at these vertices, which have gone down or come back."""
    table, numbers = _parts(draft)[0], draft.core.names.numbers_of(vertices)
    links = np.union1d(table.present(table.ids.numbers_of(ids)), _links_at(draft, numbers[numbers != NONE]))
    _put(draft, links, table.ends(links), table.capacities[links])


def _links_at(draft: Draft, vertices: Indices) -> Indices:
    table, store = _parts(draft)[0], draft.store
    edges = np.unique(store.find(incident_pairs(store.rows, store.targets, vertices)))
    return np.concatenate([table.on(edges), table.suspended_at(vertices.tolist())])


def _remove(draft: Draft, links: Indices) -> None:
    if (sightings := draft.sightings_with_room(0)) is not None:
        sightings.remove(links, NO_WEIGHTS, draft.undo)
    expire(draft, links, NO_WEIGHTS)


def _put(draft: Draft, links: Indices, ends: Indices, capacities: Longs) -> None:
    """Give distinct links these ends and capacities. A capacity of 0 removes a link.

    The new capacities are added to the store before the old ones are taken off, so that an edge that stays is never
    deleted in between.
    """
    table, ids = _parts(draft)
    ids.remove(links[capacities == 0])
    before = table.capacities[links]
    was_present, old_ends = before > 0, np.zeros_like(ends)
    old_ends[was_present] = table.ends(links[was_present])
    was_usable = was_present & (table.edges[links] != NONE)
    is_usable = (capacities > 0) & ~_is_held_down(draft, links, ends)
    has_moved = (np.minimum(*ends.T) != old_ends[:, 0]) | (np.maximum(*ends.T) != old_ends[:, 1])
    differs = (before != capacities) | (was_present & has_moved) | (was_usable != is_usable)
    if not differs.any():
        return
    if (capacities > before).any():
        check_weight(draft.total_weight + total(capacities) - total(before), draft.core.unit)
    version, adding, taking = draft.journal.version, differs & is_usable, differs & was_usable
    edges = np.full(len(links), NONE, Index)
    if adding.any():
        edges[adding] = draft.insert(ends[adding], capacities[adding]).edges
    table.put(links[differs], edges[differs], capacities[differs], ends[differs], draft.undo)
    if taking.any():
        is_loss = has_moved | (capacities < before) | ~is_usable
        draft.delete(old_ends[taking], before[taking], is_loss[taking], links[taking])
    if draft.window.drop_isolated:
        draft.drop_isolated(old_ends[was_present & ~was_usable].ravel())
    if draft.journal.version == version:  # only suspended links have changed
        draft.journal.record()


def _is_held_down(draft: Draft, links: Indices, ends: Indices) -> Flags:
    """Flag the links that are down themselves, or have an end that is."""
    marks, held = draft.core.marks, np.zeros(len(links), bool)
    if marks.down_links:
        held |= _is_among(_parts(draft)[0].ids, links, marks.down_links)
    if marks.down_vertices:
        held |= _is_among(draft.core.names, ends.ravel(), marks.down_vertices).reshape(-1, 2).any(axis=1)
    return held


def _is_among(names: Names, numbers: Indices, chosen: set[Name]) -> Flags:
    """Flag the numbers whose names are `chosen`. It looks up whichever of the two are fewer."""
    if len(chosen) < len(numbers):
        return np.isin(numbers, names.numbers_of(chosen))
    return np.fromiter(map(chosen.__contains__, names.named(numbers).tolist()), bool, len(numbers))


def _parts(draft: Draft) -> tuple[Links, Register]:
    assert draft.core.links is not None and draft.ids is not None
    return draft.core.links, draft.ids
