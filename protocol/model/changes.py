"""All that can change a graph, and how several changes become one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.times import Advance, ResetClock, SetWindow
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import MILLION

_SMALL = 1000  # rows of an update that is worth joining with its neighbours


@dataclass(frozen=True, slots=True)
class Replace:
    """The graph's edges become exactly `rows`, an "insert" or a "links_up".

    Three columns that end in an integer may be (u, v, weight) or (id, u, v). A sender that does not know the graph's
    kind holds them as the former, and says `either`.
    """

    rows: Update
    either: bool = False

    def as_links(self) -> Update:
        """Return the rows as a graph of links reads them."""
        rows = self.rows
        if not self.either or rows.weights is None:
            return rows
        pairs = zip(rows.names(), rows.weights.tolist(), strict=True)
        named = [name for (first, second), third in pairs for name in (first, second, third)]
        ids = named[::3]
        del named[::3]
        codes, table = encode_names(named)
        return Update("links_up", codes.reshape(-1, 2), table, times=rows.times, ids=ids)


Step: TypeAlias = Update | Replace | SetWindow | Advance | ResetClock


@dataclass(frozen=True, slots=True)
class Batch:
    """Steps that apply in order as one, or not at all. Build one with `batch_of`."""

    steps: tuple[Step, ...]


Change: TypeAlias = Step | Batch


def steps_of(change: Change) -> tuple[Step, ...]:
    """Return a batch's steps, or any other change as the only one."""
    return change.steps if isinstance(change, Batch) else (change,)


def is_empty(change: object) -> bool:
    """Tell whether `change` is one that does nothing to any graph, and need not be sent."""
    return not change.steps if isinstance(change, Batch) else isinstance(change, Update) and not len(change)


def row_count(change: Change) -> int:
    """Count the edges, links and vertices that a change names."""
    updates = (step.rows if isinstance(step, Replace) else step for step in steps_of(change))
    return sum(len(update) for update in updates if isinstance(update, Update))


def batch_of(changes: Iterable[Change]) -> Change:
    """Return one change that does just what `changes` do in turn. It is a Batch only if one step cannot say it."""
    steps: list[Step] = []
    flat = (step for change in changes for step in steps_of(change) if not is_empty(step))
    for family, group in groupby(flat, _family):
        run: list[Any] = list(group)
        steps += run if family is None else [join(list(map(_without_idle_times, run)))]
    return steps[0] if len(steps) == 1 else Batch(tuple(steps))


def join(updates: Sequence[Update]) -> Update:
    """Return the rows of one or more updates as one, which is "mixed" if their ops differ or some have times.

    They must all be of edges, or all of links, or all of one op on vertices.
    """
    first = updates[0]
    if len(updates) == 1:
        return first
    sizes = list(map(len, updates))
    weights, times, removes = None, None, None
    decimal = any(update.decimal for update in updates)
    if any(update.weights is not None for update in updates):
        weights = _column([update.weights for update in updates], sizes, 1)
        if decimal:
            weights *= np.repeat([1 if update.decimal else MILLION for update in updates], sizes)
    if any(update.times is not None for update in updates):
        times = _column([update.times for update in updates], sizes, np.nan)
    ids = None if first.ids is None else list(chain.from_iterable(update.ids or () for update in updates))
    if first.op == "mixed" or times is not None or any(update.op != first.op for update in updates):
        by_op = [update.op in ("delete", "links_down") for update in updates]
        removes = _column([update.removes for update in updates], sizes, by_op)
    op = first.op if removes is None else "mixed"
    if op == "links_down":
        return Update(op, np.zeros((sum(sizes), 0), np.int64), ids=ids)
    return Update(op, *_joined_names(updates), weights, times, decimal, ids, removes)


def unmixed(update: Update) -> list[Step]:
    """Return steps that do just what an update does, and of which none is mixed."""
    if update.removes is None:
        return [update]
    steps: list[Step] = []
    for run in update.runs():
        if run.times is None:
            steps.append(run)
            continue
        for row, time in enumerate(run.times.tolist()):
            alone = _without_idle_times(run.rows(slice(row, row + 1)))
            steps += [Advance(time), alone] if alone.times is None else [alone]
    return steps


def _without_idle_times(update: Update) -> Update:
    is_idle = update.times is not None and update.op in ("delete", "links_down")
    return replace(update, times=None) if is_idle else update


def _column(parts: list[NDArray[Any] | None], sizes: list[int], missing: Any) -> NDArray[Any]:
    """Join the parts of a column. `missing` fills in for those that are None: one value, or one for each part."""
    column = np.repeat(np.broadcast_to(missing, len(parts)), sizes)
    if given := [part for part in parts if part is not None]:
        column[np.repeat([part is not None for part in parts], sizes)] = np.concatenate(given)
    return column


def _joined_names(updates: Sequence[Update]) -> tuple[NDArray[np.int64], list[Name] | None]:
    parts = [np.zeros((len(u), 2), np.int64) if u.op == "links_down" else u.codes for u in updates]
    if all(update.table is None for update in updates):
        return np.concatenate(parts), None
    table: list[Name] = []
    for index, (update, codes) in enumerate(zip(updates, parts, strict=True)):
        if update.table is not None and len(update.table) <= codes.size:
            parts[index] = codes + len(table)
            table += update.table
        else:
            used, local = np.unique(codes, return_inverse=True)
            parts[index] = local.reshape(codes.shape) + len(table)
            table += Update("add_vertices", used, update.table).names()
    places, distinct = encode_names(table)
    return places[np.concatenate(parts)], distinct


def _family(step: Step) -> str | None:
    """Name the steps that `step` can be joined with. One whose times are in no order is judged whole, so stays so."""
    if not isinstance(step, Update) or len(step) > _SMALL:
        return None
    if step.op != "mixed" and step.times is not None and len(step) > 1 and (np.diff(step.times) < 0).any():
        return None
    return "links" if step.ids is not None else "edges" if step.codes.ndim == 2 else step.op
