"""The updates of a graph of links. It has the functions of `edges`, with links as the items of a window."""

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import total
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.editing.draft import Draft, check_limit
from cutstream.worker.engine.editing.register import Register
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.links import Links
from cutstream.worker.engine.store.window import Seen, Sightings


def update(draft: Draft, update: Update, replacing: bool = False) -> None:
    """Bring links up and take them down. A link ends as its last row says, and one from a vertex to itself is down."""
    table, ids = _parts(draft)
    codes, names = encode_names(update.ids or [])
    if update.op == "links_down":
        links = ids.names.numbers(codes, names)
        _take_down(draft, np.unique(links[links != NONE]))
        return
    adds = np.ones(len(update), bool) if update.removes is None else ~update.removes
    capacities = draft.amounts(update)
    ends = np.zeros((len(update), 2), Index)
    ends[adds] = added = draft.create(update.codes[adds], update.table)
    downs = ends[:, 0] == ends[:, 1]
    capacities[downs] = 0
    links = ids.create(codes, names, draft.undo)
    table.reserve(ids.names.limit)
    times, _ = draft.tick(update)
    if replacing and draft.sightings is not None:
        draft.sightings = Sightings(False, Seen(links[:0], NO_WEIGHTS, times[:0]))
    if (sightings := draft.sightings_with_room(len(links))) is not None:
        sightings.record(Seen(links, NO_WEIGHTS, times), draft.undo, downs)
    if replacing:  # as if every link went down first
        old = table.up()
        links, ends = np.concatenate([old, links]), np.pad(ends, ((len(old), 0), (0, 0)))
        capacities = np.pad(capacities, (len(old), 0))
    lasts = len(links) - 1 - np.unique(links[::-1], return_index=True)[1]
    _put(draft, links[lasts], ends[lasts], capacities[lasts])
    check_limit("links", len(ids), limits.MAX_EDGES)
    draft.drop_isolated(added)


def replace(draft: Draft, rows: Update) -> None:
    """Make the links those of `rows`, touching only those that differ."""
    update(draft, rows, replacing=True)


def remove(draft: Draft, edges: Indices) -> None:
    """Take down all links of distinct edges."""
    _take_down(draft, _parts(draft)[0].on(edges))


def expire(draft: Draft, links: Indices, amounts: Longs) -> None:
    _put(draft, links, np.zeros((len(links), 2), Index), np.zeros(len(links), np.int64))


def present(draft: Draft) -> tuple[Indices, Longs]:
    """Return all links, which have no amounts in a window."""
    return _parts(draft)[0].up(), NO_WEIGHTS


def load(draft: Draft, names: list[Name], ends: Indices, capacities: Longs) -> Indices:
    """Fill an empty graph with distinct links, and return their numbers."""
    table, ids = _parts(draft)
    links = ids.create(*encode_names(names), draft.undo)
    table.reserve(ids.names.limit)
    _put(draft, links, ends, capacities)
    return links


def _take_down(draft: Draft, links: Indices) -> None:
    if (sightings := draft.sightings_with_room(0)) is not None:
        sightings.remove(links, NO_WEIGHTS, draft.undo)
    expire(draft, links, NO_WEIGHTS)


def _put(draft: Draft, links: Indices, ends: Indices, capacities: Longs) -> None:
    """Give distinct links these ends and capacities. Adding comes first, so that an edge that stays never goes."""
    (table, ids), store = _parts(draft), draft.store
    ids.forget(links[capacities == 0])
    before = table.capacities[links]
    same_pair = (before > 0) & (store.find(ends) == table.edges[links])
    differ = (before != capacities) | ((before > 0) & ~same_pair)
    if not differ.any():
        return
    links, ends, capacities, before, same_pair = (a[differ] for a in (links, ends, capacities, before, same_pair))
    draft.check_weight(store.total_weight + total(capacities) - total(before), draft.core.unit)
    was_up = before > 0
    old_ends = store.ends(table.edges[links[was_up]])
    table.put(links, draft.insert(ends, capacities).edges, capacities, draft.undo)
    draft.delete(old_ends, before[was_up], is_loss=(~same_pair | (capacities < before))[was_up])


def _parts(draft: Draft) -> tuple[Links, Register]:
    assert draft.core.links is not None and draft.ids is not None
    return draft.core.links, draft.ids
