"""One worker's copy of a graph: what the log's entries up to its cursor add up to. It knows nothing of Redis.

Invariant: the state is a function of those entries alone, however they were batched, so every worker has the same.
"""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cutstream.protocol.model.api import Change
from cutstream.protocol.model.bundles import Bundle
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.updates import Update
from cutstream.protocol.redis.link import Record
from cutstream.protocol.watches import Watch
from cutstream.protocol.wire.entries import Envelope, decode, kind_mismatch, read_envelope
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import ListWatches, Request, Unwatch
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.log.reader import Cursor
from cutstream.worker.snapshots.format import Frozen, Snapshot
from cutstream.worker.watches.registry import Watches

MAX_PRODUCERS = 100_000  # past this, the half that was heard from longest ago is forgotten
SKIPPED = "an operator has skipped this entry, since the graph was stalled at it"
_SMALL = 1000  # rows of an update that is worth merging with its neighbours


class Outcome(NamedTuple):
    """What an entry leaves to be done: a `query` to answer, a `reason` for rejecting it, or else a `value` to reply."""

    record: Record
    envelope: Envelope
    query: Query | None = None
    reason: str | None = None
    value: Any = None
    removed_watch: str = ""


class Replica:
    """`offloaded` holds the queries that job workers have, each with the graph as it was at its position."""

    def __init__(self, forest: str, seed: int | None, snapshot: Snapshot | None = None) -> None:
        snapshot = snapshot or Snapshot()
        self.cursor: Cursor = snapshot.cursor
        self.origin = snapshot.origin
        self.watches = Watches.from_state(snapshot.watches)
        self.offloaded: dict[Position, Frozen] = {frozen.position: frozen for frozen in snapshot.offloaded}
        self.rows_applied = 0
        self._forest, self._seed = forest, seed
        self._producers = dict(snapshot.producers)
        self._has_kind = snapshot.graph is not None
        if snapshot.graph is None:
            self.graph = DynamicGraph(False, forest, seed)
        else:
            self.graph = DynamicGraph.from_state(snapshot.graph, forest, seed)

    @property
    def multigraph(self) -> bool | None:
        """The graph's kind, once an update has fixed it."""
        return self.graph.multigraph if self._has_kind else None

    def snapshot(self) -> Snapshot:
        """Return a copy of the state, which later entries do not touch."""
        graph = self.graph.state() if self._has_kind else None
        offloaded = list(self.offloaded.values())
        return Snapshot(self.cursor, self.origin, graph, self.watches.state(), self._producers.copy(), offloaded)

    def freeze(self, position: Position, envelope: Envelope, query: Query) -> Frozen:
        """Keep what `query` needs of the graph as it is now, to be answered later."""
        state, rest = self.graph.freeze(query)
        self.offloaded[position] = Frozen(position, envelope, rest, state)
        return self.offloaded[position]

    def progress(self) -> dict[str, int | str]:
        """Return what the graph's state hash says of this replica."""
        progress: dict[str, int | str] = {
            "applied_entries": self.cursor.entries,
            "applied_offset": self.cursor.offset,
            "vertices": self.graph.vertex_count,
            "edges": self.graph.edge_count,
            "window": repr(self.graph.window or 0),
        }
        if self.origin != START:
            progress["origin"] = str(self.origin)
        if self._has_kind:
            progress["multigraph"] = int(self.graph.multigraph)
        return progress

    def follow(self, records: list[Record], set_aside: Collection[str] = (), rules: int = VERSION) -> Iterator[Outcome]:
        """Apply the entries after the cursor. While an outcome is being yielded, the graph is as of its entry."""
        run: list[tuple[Outcome, Update]] = []
        if records and self.origin == START:
            self.origin = records[0].position
        for record in records:
            entry = Outcome(record, read_envelope(record.fields))
            if self._is_repeat(entry.envelope):
                continue
            try:
                if record.position in set_aside:
                    raise ValueError(SKIPPED)
                if record.repeating:
                    raise ValueError("the entry has a field twice; as text, each edge needs an entry of its own")
                request, multigraph = decode(record.fields, entry.envelope, rules)
            except ValueError as error:
                yield from self._apply_together(run)
                yield entry._replace(reason=str(error))
                continue
            if isinstance(request, Update) and self._can_wait(request, multigraph):
                if run and run[0][1].op != request.op:
                    yield from self._apply_together(run)
                run.append((entry, request))
            else:
                yield from self._apply_together(run)
                yield from self._take(entry, request, multigraph)
        yield from self._apply_together(run)
        if records:
            self.cursor = self.cursor.past(records)

    def _is_repeat(self, envelope: Envelope) -> bool:
        if envelope.producer is None:
            return False
        if envelope.sequence <= self._producers.get(envelope.producer, -1):
            return True
        self._producers.pop(envelope.producer, None)
        self._producers[envelope.producer] = envelope.sequence
        if len(self._producers) > MAX_PRODUCERS:
            self._producers = dict(islice(self._producers.items(), MAX_PRODUCERS // 2, None))
        return False

    def _can_wait(self, update: Update, multigraph: int | None) -> bool:
        """Times stay apart, since edges expire between two entries."""
        fits = self._has_kind and multigraph in (None, self.graph.multigraph)
        return fits and update.times is None and len(update) < _SMALL

    def _apply_together(self, run: list[tuple[Outcome, Update]]) -> Iterator[Outcome]:
        """Apply and forget a run of updates of one op. A refusal changes nothing, so then each is tried alone."""
        if len(run) > 1:
            try:
                self._change(_merged([update for _, update in run]), None)
                run.clear()
            except ValueError:
                pass
        for entry, update in run:
            yield from self._take(entry, update, None)
        run.clear()

    def _take(self, entry: Outcome, request: Request, multigraph: int | None) -> Iterator[Outcome]:
        try:
            if isinstance(request, Change):
                self._change(request, multigraph)
                return
            if isinstance(request, Bundle):
                request.apply(lambda change: self._change(change, multigraph))
                return
            if isinstance(request, Query):
                entry = entry._replace(query=request)
            elif isinstance(request, Watch):
                self.watches.add(request, entry.record.position)
            elif isinstance(request, Unwatch):
                removed = self.watches.remove(request.id)
                entry = entry._replace(value=removed, removed_watch=request.id if removed else "")
            elif isinstance(request, ListWatches):
                entry = entry._replace(value=[watch.to_fields() for watch in self.watches])
        except ValueError as error:
            entry = entry._replace(reason=str(error))
        yield entry

    def _change(self, change: Change, multigraph: int | None) -> None:
        if self._has_kind and multigraph not in (None, self.graph.multigraph):
            raise ValueError(kind_mismatch(self.graph.multigraph))
        if isinstance(change, Update) and not len(change):
            return
        graph = DynamicGraph(True, self._forest, self._seed) if multigraph and not self._has_kind else self.graph
        graph.apply(change)
        if graph is not self.graph:
            self.graph, self.watches = graph, Watches.from_state(self.watches.state())  # its versions start afresh
        self._has_kind = True
        self.watches.note(change)
        self.rows_applied += len(change) if isinstance(change, Update) else 0


def _merged(updates: list[Update]) -> Update:
    """Return one update that does what `updates` do in turn. They have one op, and no times."""
    weights = None
    if any(update.weights is not None for update in updates):
        weights = np.concatenate([np.ones(len(u), np.int64) if u.weights is None else u.weights for u in updates])
    if all(update.table is None for update in updates):
        return Update(updates[0].op, np.concatenate([update.codes for update in updates]), None, weights)
    table: list[Name] = []
    parts = []
    for update in updates:
        codes = np.arange(update.codes.size).reshape(update.codes.shape) if update.table is None else update.codes
        parts.append(codes + len(table))
        table += update.codes.ravel().tolist() if update.table is None else update.table
    return Update(updates[0].op, np.concatenate(parts), table, weights)
