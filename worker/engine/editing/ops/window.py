"""What the updates of the window and the clock do to a graph. Edges expire after each step, in `steps`."""

from cutstream.protocol.model.times import Advance, ResetClock, SetWindow
from cutstream.worker.engine.editing.draft import NO_WINDOW, Draft
from cutstream.worker.engine.editing.steps import edge_rules
from cutstream.worker.engine.store.window import UNDATED, Seen, Sightings


def _set_window(draft: Draft, window: SetWindow) -> None:
    """When a window starts, the edges that are already there count as seen now."""
    draft.window = NO_WINDOW if window == NO_WINDOW else window
    if window.seconds is None:
        draft.sightings = None
    elif draft.sightings is None:
        items, amounts = edge_rules(draft).all_items(draft)
        draft.sightings = Sightings(draft.sightings_add_up, Seen(items, amounts, draft.now(len(items))))


def _advance(draft: Draft, step: Advance) -> None:
    draft.advance_clock(step.time)


def _reset_clock(draft: Draft, step: ResetClock) -> None:
    if draft.clock is not None and step.time < draft.clock:
        draft.clip_sightings(UNDATED, step.time)
        draft.clock = step.time
    else:
        draft.advance_clock(step.time)


APPLY = {SetWindow: _set_window, Advance: _advance, ResetClock: _reset_clock}
