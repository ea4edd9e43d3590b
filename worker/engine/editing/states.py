"""Copying a graph into a `GraphState`, and filling an empty graph from one."""

import numpy as np

from cutstream.protocol.model.weights import MILLION
from cutstream.worker.engine.compiling.jit import Index
from cutstream.worker.engine.editing import links
from cutstream.worker.engine.editing.draft import NO_WINDOW, Draft
from cutstream.worker.engine.editing.marking import set_marks
from cutstream.worker.engine.editing.steps import edge_rules
from cutstream.worker.engine.state import GraphState
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.attributes import AttributeTable
from cutstream.worker.engine.store.window import UNDATED, Seen, Sightings


def state_of(draft: Draft) -> GraphState:
    """Return a copy of all that defines the graph."""
    core, store = draft.core, draft.store
    numbers, integers, texts = core.names.unsorted()
    if draft.sightings is None:
        (items, weights), seen = edge_rules(draft).all_items(draft), None
    else:
        items, weights, seen = draft.sightings.live()
        seen[seen == UNDATED] = np.nan
    if core.links is None:
        ends, ids = store.ends(items), None
    else:
        ends, weights, ids = core.links.ends(items), core.links.capacities[items], core.links.ids.named(items).tolist()
    if not np.array_equal(numbers, np.arange(len(numbers))):
        index = np.empty(store.vertex_limit, Index)
        index[numbers] = np.arange(len(numbers))
        ends = index[ends]
    return GraphState(
        multigraph=store.multigraph,
        integers=integers,
        texts=texts,
        ends=ends,
        weights=weights if store.multigraph else None,
        window=None if draft.window is NO_WINDOW else draft.window,
        seen=seen,
        clock=draft.clock,
        decimal=core.unit != 1,
        ids=ids,
        late_events=draft.late_events,
        vertex_attributes=core.vertex_attributes.columns(),
        link_attributes=core.link_attributes.columns(),
        marks=core.marks.as_step(),
    )


def load(draft: Draft, state: GraphState) -> None:
    """Fill an empty graph. The marks come before the links, so that a suspended link never enters the store."""
    core = draft.core
    draft.window, draft.clock, draft.late_events = state.window or NO_WINDOW, state.clock, state.late_events
    draft.set_unit(MILLION if state.decimal else 1)
    integers = draft.create_vertices(np.ascontiguousarray(state.integers, np.int64), None)
    texts = draft.create_vertices(np.arange(len(state.texts)), list(state.texts))
    core.vertex_attributes = AttributeTable(state.vertex_attributes)
    core.link_attributes = AttributeTable(state.link_attributes)
    set_marks(draft, state.marks)
    ends = np.concatenate([integers, texts])[state.ends]
    amounts = NO_WEIGHTS if state.weights is None else np.require(state.weights, np.int64, ["C", "A", "W"])
    if state.ids is None:
        items = draft.insert(ends, amounts).edges
    else:
        items, amounts = links.load(draft, state.ids, ends, amounts), NO_WEIGHTS
    if draft.window.seconds is not None:
        times = draft.now(len(items)) if state.seen is None else np.where(np.isnan(state.seen), UNDATED, state.seen)
        draft.sightings = Sightings(draft.sightings_add_up, Seen(items, amounts, times))
