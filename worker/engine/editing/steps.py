"""Applying the steps of a change in turn. Each step is handed to the file in `ops` that has a function for it."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, Protocol

from cutstream.protocol.model.changes import Change, Step, steps_of
from cutstream.protocol.model.updates import Update
from cutstream.worker.engine.compiling.jit import Indices, Longs
from cutstream.worker.engine.editing import links, pairs
from cutstream.worker.engine.editing.draft import Draft
from cutstream.worker.engine.editing.marking import clear_removed

_OPS = "cutstream.worker.engine.editing.ops"


class EdgeRules(Protocol):
    """How the edges of one type of graph are changed. The modules `pairs` and `links` each fit this description.

    An *item* is what a window keeps sightings of: an edge's number in the former, and a link's in the latter.
    """

    def update(self, draft: Draft, update: Update) -> None:
        """Add and remove what the rows of an update say."""

    def replace(self, draft: Draft, rows: Update) -> None:
        """Make the items exactly those of `rows`."""

    def isolate(self, draft: Draft, vertices: Indices) -> None:
        """Remove all items at these distinct vertices."""

    def expire(self, draft: Draft, items: Indices, amounts: Longs) -> None:
        """Remove what the window has let go."""

    def all_items(self, draft: Draft) -> tuple[Indices, Longs]:
        """Return all items, with their amounts if sightings add up."""


def edge_rules(draft: Draft) -> EdgeRules:
    """Return the functions that change the edges of this graph."""
    if draft.ids is None:
        return pairs
    return links


def apply_change(draft: Draft, change: Change) -> None:
    """Apply a change that suits the graph's type. After each step, whatever the window has passed expires."""
    for step in steps_of(change):
        _functions()[type(step)](draft, step)
        _expire(draft)
        clear_removed(draft)


def _expire(draft: Draft) -> None:
    if draft.clock is not None and draft.window.seconds and (sightings := draft.sightings_with_room(0)) is not None:
        items, amounts = sightings.expire(draft.clock - draft.window.seconds, draft.undo)
        if len(items):
            edge_rules(draft).expire(draft, items, amounts)


@cache
def _functions() -> dict[type[Step], Callable[[Draft, Any], None]]:
    """Return the function for each class of step, from the `APPLY` of all the files in `ops`."""
    modules = (import_module(f"{_OPS}.{module.name}") for module in pkgutil.iter_modules(import_module(_OPS).__path__))
    return {step: function for module in modules for step, function in module.APPLY.items()}
