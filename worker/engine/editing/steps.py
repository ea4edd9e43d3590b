"""One step of a change, for any kind of graph, and the graph's state as a whole."""

from types import ModuleType

import numpy as np

from cutstream.protocol.model import limits
from cutstream.protocol.model.changes import Change, Replace, Step, steps_of, unmixed
from cutstream.protocol.model.times import Advance, ResetClock, SetWindow
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import MILLION
from cutstream.worker.engine.compiling.jit import NONE, Index
from cutstream.worker.engine.editing import edges, linked
from cutstream.worker.engine.editing.draft import NO_WINDOW, Draft, weight_of
from cutstream.worker.engine.state import GraphState
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.view import incident_pairs
from cutstream.worker.engine.store.window import UNDATED, Seen, Sightings


def take_steps(draft: Draft, change: Change) -> None:
    """Apply a change that suits the graph's kind. After each step, what is due expires."""
    for step in steps_of(change):
        _take(draft, step)


def _take(draft: Draft, step: Step) -> None:
    if isinstance(step, Update):
        _update(draft, step)
    elif isinstance(step, Replace):
        _replace(draft, step.rows if draft.ids is None else step.as_links())
    elif isinstance(step, SetWindow):
        _set_window(draft, step)
    elif isinstance(step, ResetClock) and draft.clock is not None and step.time < draft.clock:
        draft.redate(UNDATED, step.time)
        draft.clock = step.time
    elif isinstance(step, Advance | ResetClock):
        draft.set_clock(step.time)
    if draft.clock is not None and draft.window.seconds and (sightings := draft.sightings_with_room(0)) is not None:
        items, amounts = sightings.expire(draft.clock - draft.window.seconds, draft.undo)
        if len(items):
            _rules(draft).expire(draft, items, amounts)


def state_of(draft: Draft) -> GraphState:
    """Return a copy of all that defines the graph."""
    core, store, links = draft.core, draft.store, draft.core.links
    numbers, integers, texts = core.names.unsorted()
    if draft.sightings is None:
        (items, weights), seen = _rules(draft).present(draft), None
    else:
        items, weights, seen = draft.sightings.live()
        seen[seen == UNDATED] = np.nan
    ids = None
    if links is not None:
        items, weights, ids = links.edges[items], links.capacities[items], links.ids.named(items).tolist()
    ends = store.ends(items)
    if not np.array_equal(numbers, np.arange(len(numbers))):
        index = np.empty(store.vertex_limit, Index)
        index[numbers] = np.arange(len(numbers))
        ends = index[ends]
    window = None if draft.window is NO_WINDOW else draft.window
    graph = store.multigraph, integers, texts, ends, weights if store.multigraph else None
    return GraphState(*graph, window, seen, draft.clock, core.unit != 1, ids, draft.late_events)


def load(draft: Draft, state: GraphState) -> None:
    """Fill an empty graph from `state_of`."""
    draft.window, draft.clock, draft.late_events = state.window or NO_WINDOW, state.clock, state.late_events
    draft.set_unit(MILLION if state.decimal else 1)
    integers = draft.create(np.ascontiguousarray(state.integers, np.int64), None)
    ends = np.concatenate([integers, draft.create(np.arange(len(state.texts)), list(state.texts))])[state.ends]
    amounts = NO_WEIGHTS if state.weights is None else np.require(state.weights, np.int64, ["C", "A", "W"])
    if state.ids is None:
        items = draft.insert(ends, amounts).edges
    else:
        items, amounts = linked.load(draft, state.ids, ends, amounts), NO_WEIGHTS
    if draft.window.seconds is not None:
        times = draft.now(len(items)) if state.seen is None else np.where(np.isnan(state.seen), UNDATED, state.seen)
        draft.sightings = Sightings(draft.counting, Seen(items, amounts, times))


def _rules(draft: Draft) -> ModuleType:
    return edges if draft.ids is None else linked


def _update(draft: Draft, update: Update) -> None:
    if not len(update):
        return
    if update.op == "add_vertices":
        draft.create(update.codes, update.table)
    elif update.op == "remove_vertices":
        numbers = draft.core.names.numbers(update.codes, update.table)
        numbers, store = np.unique(numbers[numbers != NONE]), draft.store
        _rules(draft).remove(draft, np.unique(store.find(incident_pairs(store.rows, store.targets, numbers))))
        draft.vertices.forget(numbers)
    elif update.op == "mixed" and not draft.fits(update):
        for step in unmixed(update):
            _take(draft, step)
    else:
        _rules(draft).update(draft, update)


def _replace(draft: Draft, rows: Update) -> None:
    """The graph has decimals afterwards just if `rows` do. The old weights go first if no unit suits both."""
    unit, store = MILLION if rows.decimal else 1, draft.store
    if draft.ids is None:
        draft.check_weight(weight_of(rows, unit), unit)
    shared = max(unit, draft.core.unit)
    if max(weight_of(rows, shared), store.total_weight * (shared // draft.core.unit)) > limits.MAX_TOTAL_WEIGHT:
        _rules(draft).remove(draft, store.live_edges())
        draft.set_unit(unit)
    _rules(draft).replace(draft, rows)
    draft.set_unit(unit)


def _set_window(draft: Draft, window: SetWindow) -> None:
    draft.window = NO_WINDOW if window == NO_WINDOW else window
    if window.seconds is None:
        draft.sightings = None
    elif draft.sightings is None:
        items, amounts = _rules(draft).present(draft)
        draft.sightings = Sightings(draft.counting, Seen(items, amounts, draft.now(len(items))))
