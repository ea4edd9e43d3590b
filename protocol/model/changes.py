"""Changes that are made of other changes, and the one place where several small updates are merged into one.

Many small updates cost far more than one update with all their rows. So whoever buffers updates (a batch, a lingering
client, the engine) merges them here before they are sent or applied.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import Self, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.rows import Row, rows_update
from cutstream.protocol.model.steps import Change as Change
from cutstream.protocol.model.steps import Step as Step
from cutstream.protocol.model.times import Advance
from cutstream.protocol.model.updates import Update
from cutstream.protocol.model.weights import MILLION, checked_millionths

Call: TypeAlias = Row | Change  # what one call of an update method comes to
Scalar = TypeVar("Scalar", bound=np.generic)

_MOST_ROWS_TO_MERGE = 1000  # a larger update is not worth copying to join it with its neighbours


@dataclass(frozen=True, slots=True)
class Replace(Step):
    """The graph's edges become exactly `rows`, which is an "insert" or a "links_up".

    Three columns that end in an integer may be (u, v, weight) or (id, u, v). A sender that does not know the graph's
    type holds them as the former and sets `either`, so that a graph of links reads them as the latter.
    """

    op = "replace"
    rows: Update
    either: bool = False

    def row_count(self) -> int:
        return len(self.rows)

    def refusal(self, graph_type: GraphType) -> str | None:
        return None if self.either and graph_type == GraphType.LINKS else self.rows.refusal(graph_type)

    def detached(self) -> Self:
        return replace(self, rows=self.rows.detached())

    def as_links(self) -> Update:
        """Return the rows as a graph of links reads them."""
        rows = self.rows
        if not self.either or rows.weights is None:
            return rows
        pairs = zip(rows.names(), rows.weights.tolist(), strict=True)
        cells = [cell for (first, second), third in pairs for cell in (first, second, third)]
        ids = cells[::3]
        del cells[::3]
        codes, table = encode_names(cells)
        return Update("links_up", codes.reshape(-1, 2), table, times=rows.times, ids=ids)


@dataclass(frozen=True, slots=True)
class Batch(Change):
    """Steps that apply in order as one change, or not at all. Build one with `batch_of`."""

    op = "batch"
    steps: tuple[Step, ...]

    def row_count(self) -> int:
        return sum(step.row_count() for step in self.steps)

    def is_empty(self) -> bool:
        return not self.steps

    def refusal(self, graph_type: GraphType) -> str | None:
        return next(filter(None, (step.refusal(graph_type) for step in self.steps)), None)

    def detached(self) -> Self:
        return replace(self, steps=tuple(step.detached() for step in self.steps))


@dataclass(frozen=True, slots=True)
class Bundle:
    """The updates of several calls in one entry of the log, as a lingering client sends them.

    Unlike the steps of a batch, each call applies or is refused by itself. A part is one call, unless its item of
    `by_row` is true; then each of its rows is one.
    """

    op = "each"
    parts: tuple[Change, ...]
    by_row: tuple[bool, ...]

    @classmethod
    def of(cls, calls: Iterable[Call]) -> Self:
        """Return the bundle of some calls, in which each run of single edges is one part."""
        parts: list[Change] = []
        by_row: list[bool] = []
        for call_type, group in groupby(calls, type):
            run = list(group)
            merged = [rows_update(cast(list[Row], run))] if call_type is tuple else cast(list[Change], run)
            parts += merged
            by_row += [call_type is tuple] * len(merged)
        return cls(tuple(parts), tuple(by_row))

    def as_one_change(self) -> Change:
        """Return one change that does what all the calls do, provided that none of them is refused."""
        return batch_of(self.parts)

    def calls(self) -> Iterator[Change]:
        """Yield the changes as their callers made them."""
        for part, by_row in zip(self.parts, self.by_row, strict=True):
            if by_row and isinstance(part, Update):
                yield from (_row_alone(part, row) for row in range(len(part)))
            else:
                yield part

    def apply(self, apply: Callable[[Change], object], after_each: Callable[[], object] | None = None) -> None:
        """Pass the calls to `apply`: all at once if it takes them so, and otherwise one by one.

        Args:
            apply: Applies a change whole, or raises ValueError and changes nothing.
            after_each: Called after each call that was applied, for a watch that must see every state of the graph.

        Raises:
            ValueError: `apply` refused some calls. The message has the first reason, and the others were applied.
        """
        if after_each is None:
            try:
                apply(self.as_one_change())
                return
            except ValueError:
                pass  # find the calls that are to blame
        refusals, calls = [], list(self.calls())
        for number, change in enumerate(calls, 1):
            try:
                apply(change)
            except ValueError as error:
                refusals.append((number, error))
            else:
                if after_each is not None:
                    after_each()
        if refusals:
            number, first = refusals[0]
            raise ValueError(
                f"{first} (update {number:,} of {len(calls):,} that were sent together; "
                f"{len(calls) - len(refusals):,} of them were applied)"
            )


def steps_of(change: Change) -> tuple[Step, ...]:
    """Return a batch's steps, or any other change as the only one."""
    return change.steps if isinstance(change, Batch) else (cast(Step, change),)


def batch_of(changes: Iterable[Change]) -> Change:
    """Return one change that does exactly what `changes` do in turn. It is a Batch only if one step cannot say that."""
    steps: list[Step] = []
    flat = (step for change in changes for step in steps_of(change) if not step.is_empty())
    for family, group in groupby(flat, _family):
        run = list(group)
        steps += run if family is None else [join([_without_ignored_times(cast(Update, step)) for step in run])]
    return steps[0] if len(steps) == 1 else Batch(tuple(steps))


def join(updates: Sequence[Update]) -> Update:
    """Return the rows of one or more updates as one update, which is "mixed" if their ops differ or some have times.

    They must all be of edges, or all of links, or all of one op on vertices.
    """
    first = updates[0]
    if len(updates) == 1:
        return first
    sizes = list(map(len, updates))
    weights, times, removes = None, None, None
    decimal = any(update.decimal for update in updates)
    if any(update.weights is not None for update in updates):
        weights = _joined_column([update.weights for update in updates], sizes, 1)
        if decimal:
            weights *= np.repeat([1 if update.decimal else MILLION for update in updates], sizes)
    if any(update.times is not None for update in updates):
        times = _joined_column([update.times for update in updates], sizes, np.nan)
    ids = None if first.ids is None else list(chain.from_iterable(update.ids or () for update in updates))
    if first.op == "mixed" or times is not None or any(update.op != first.op for update in updates):
        by_op = [update.op in ("delete", "links_down") for update in updates]
        removes = _joined_column([update.removes for update in updates], sizes, by_op)
    op = first.op if removes is None else "mixed"
    if op == "links_down":
        return Update(op, np.zeros((sum(sizes), 0), np.int64), ids=ids)
    return Update(op, *_joined_names(updates), weights, times, decimal, ids, removes)


def unmixed(update: Update) -> list[Step]:
    """Return steps that do exactly what an update does, and of which none is mixed."""
    if update.removes is None:
        return [update]
    steps: list[Step] = []
    for run in update.runs():
        if run.times is None:
            steps.append(run)
            continue
        for row, time in enumerate(run.times.tolist()):
            alone = _without_ignored_times(run.rows(slice(row, row + 1)))
            steps += [Advance(time), alone] if alone.times is None else [alone]
    return steps


def _row_alone(part: Update, row: int) -> Update:
    """Return one row as its caller made it. Its weight is decimal only if it is so itself, not because of another."""
    [update] = part.rows(slice(row, row + 1)).runs()
    if not update.decimal or update.weights is None:
        return update
    weights, decimal = checked_millionths(update.weights)
    return replace(update, weights=weights, decimal=decimal)


def _without_ignored_times(update: Update) -> Update:
    """Drop the times of a "delete" or a "links_down". It ignores them, but in a mixed update they move the clock."""
    has_ignored_times = update.times is not None and update.op in ("delete", "links_down")
    return replace(update, times=None) if has_ignored_times else update


def _joined_column(parts: list[NDArray[Scalar] | None], sizes: list[int], default: ArrayLike) -> NDArray[Scalar]:
    """Join the parts of a column. `default` fills in for those that are None: one value, or one for each part."""
    column = np.repeat(np.broadcast_to(default, len(parts)), sizes)
    if given := [part for part in parts if part is not None]:
        column[np.repeat([part is not None for part in parts], sizes)] = np.concatenate(given)
    return column


def _joined_names(updates: Sequence[Update]) -> tuple[NDArray[np.int64], list[Name] | None]:
    """Return the `codes` of all the updates, with one `table` for them."""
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
    """Return a key that is equal for steps that can be joined, or None for a step that must stay by itself.

    An update whose times are out of order stays by itself. The check for a jump of the clock sorts the times of a plain
    update, but takes those of a mixed one in turn, so joining could change whether it is refused. So does one that
    removes a link by giving it the same vertex twice, since a later row with that id would hide the removal.
    """
    if not isinstance(step, Update) or len(step) > _MOST_ROWS_TO_MERGE:
        return None
    if step.op != "mixed" and step.times is not None and len(step) > 1 and (np.diff(step.times) < 0).any():
        return None
    if step.op == "links_up" and (step.codes[:, 0] == step.codes[:, 1]).any():
        return None
    return "links" if step.ids is not None else "edges" if step.codes.ndim == 2 else step.op
