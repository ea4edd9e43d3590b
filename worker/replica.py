"""One worker's copy of a graph: what the log's entries up to its cursor add up to. It knows nothing of Redis.

Invariant: the state is a function of those entries alone, however they were batched, so every worker has the same.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from cutstream.protocol.model.changes import Bundle, Change, batch_of, is_empty, row_count
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.updates import Update
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.watches import Watch
from cutstream.protocol.wire.entries import Envelope, decode, read_envelope, type_mismatch
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import Acknowledge, ListLosses, ListWatches, Request, Unwatch
from cutstream.protocol.wire.single_edge import single_edge
from cutstream.protocol.wire.versions import VERSION, version_of
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.log.reader import Cursor
from cutstream.worker.snapshots.format import Frozen, Snapshot
from cutstream.worker.watches.registry import Watches

MAX_PRODUCERS = 100_000  # past this, the half that was heard from longest ago is forgotten
SKIPPED = "an operator has skipped this entry, since the graph was stalled at it"
_OF_EDGES = (GraphType.SIMPLE, GraphType.MULTIGRAPH)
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
    """`offloaded` holds the queries that job workers have, each with the graph as it was at its position.

    `kind` is None until an update has fixed it.
    """

    def __init__(self, forest: str, seed: int | None, snapshot: Snapshot | None = None) -> None:
        snapshot = snapshot or Snapshot()
        self.cursor: Cursor = snapshot.cursor
        self.origin = snapshot.origin
        self.watches = Watches.from_state(snapshot.watches)
        self.offloaded: dict[Position, Frozen] = {frozen.position: frozen for frozen in snapshot.offloaded}
        self.rows_applied = 0
        self._forest, self._seed = forest, seed
        self._producers = dict(snapshot.producers)
        if snapshot.graph is None:
            self.graph = DynamicGraph(False, forest, seed)
        else:
            self.graph = DynamicGraph.from_state(snapshot.graph, forest, seed)
        self.kind = None if snapshot.graph is None else self.graph.kind
        self.watches.attach(self.graph)

    def snapshot(self) -> Snapshot:
        """Return a copy of the state, which later entries do not touch."""
        graph = None if self.kind is None else self.graph.state()
        offloaded = list(self.offloaded.values())
        return Snapshot(self.cursor, self.origin, graph, self.watches.state(), self._producers.copy(), offloaded)

    def freeze(self, position: Position, envelope: Envelope, query: Query) -> Frozen:
        """Keep what `query` needs of the graph as it is now, to be answered later."""
        state, rest = self.graph.freeze(query)
        self.offloaded[position] = Frozen(position, envelope, rest, state)
        return self.offloaded[position]

    def progress(self) -> dict[str, int | str]:
        """Return what the graph's state hash says of this replica."""
        graph = self.graph
        progress: dict[str, int | str] = {
            "applied_entries": self.cursor.entries,
            "applied_offset": self.cursor.offset,
            "vertices": graph.vertex_count,
            "edges": graph.edge_count,
            "window": repr(graph.window or 0),
            "clock": "" if graph.clock is None else repr(graph.clock),
            "late_events": graph.late_events,
        }
        if self.origin != START:
            progress["origin"] = str(self.origin)
        if self.kind is not None:
            progress["multigraph"] = int(self.kind)
        return progress

    def apply(self, records: list[Record], set_aside: Collection[str] = (), rules: int = VERSION) -> Iterator[Outcome]:
        """Apply the entries after the cursor. While an outcome is being yielded, the graph is as of its entry."""
        if not records:
            return
        if self.origin == START:
            self.origin = records[0].position
        self.graph.refuses_jumps = rules > 1
        run: list[tuple[Outcome, Update]] = []
        takes_edges = self.kind in _OF_EDGES  # whether a single edge can go straight in
        for record in records:
            skip = record.position in set_aside if set_aside else False
            if takes_edges and not skip and (edge := single_edge(record.flat, self.kind)):
                row, producer, sequence = edge
                if producer is None or not self._is_repeat(producer, sequence):
                    try:
                        self.graph.apply_row(row)
                        self.rows_applied += 1
                    except ValueError as error:
                        yield Outcome(record, read_envelope(record.fields), reason=str(error))
            else:
                yield from self._read(record, run, skip, rules)
                takes_edges = not run and self.kind in _OF_EDGES
        yield from self._apply_together(run)
        self.cursor = self.cursor.past(records)

    def _read(self, record: Record, run: list[tuple[Outcome, Update]], skip: bool, rules: int) -> Iterator[Outcome]:
        """Take any one entry, or add it to the `run` of small updates that wait to be applied together."""
        envelope = read_envelope(record.fields)
        if envelope.producer is not None and self._is_repeat(envelope.producer, envelope.sequence):
            return
        try:
            if skip:
                raise ValueError(SKIPPED)
            if record.repeats_a_field:
                raise ValueError("the entry has a field twice; as text, each edge needs an entry of its own")
            request, kind = decode(record.fields, envelope, rules)
        except ValueError as error:
            yield from self._apply_together(run)
            yield Outcome(record, envelope, reason=str(error))
            return
        if isinstance(request, Update) and self._can_wait(request, kind):
            if run and run[0][1].op != request.op:
                yield from self._apply_together(run)
            if run or len(request) > 1:
                run.append((Outcome(record, envelope), request))
                return
        yield from self._apply_together(run)
        yield from self._take(Outcome(record, envelope), request, kind)

    def _is_repeat(self, producer: str, sequence: int) -> bool:
        if sequence <= self._producers.get(producer, -1):
            return True
        self._producers.pop(producer, None)
        self._producers[producer] = sequence
        if len(self._producers) > MAX_PRODUCERS:
            self._producers = dict(islice(self._producers.items(), MAX_PRODUCERS // 2, None))
        return False

    def _can_wait(self, update: Update, kind: GraphType | None) -> bool:
        """Times stay apart, since edges expire between two entries; and a watch may have to see each entry."""
        fits = self.kind is not None and kind in (None, self.kind)
        return fits and update.times is None and 0 < len(update) < _SMALL and not len(self.watches)

    def _apply_together(self, run: list[tuple[Outcome, Update]]) -> Iterator[Outcome]:
        """Apply and forget a run of updates of one op. A refusal changes nothing, so then each is tried alone."""
        if len(run) > 1:
            with suppress(ValueError):
                self._change(batch_of(update for _, update in run), None)
                run.clear()
        for entry, update in run:
            yield from self._take(entry, update, None)
        run.clear()

    def _take(self, entry: Outcome, request: Request, kind: GraphType | None) -> Iterator[Outcome]:
        try:
            if isinstance(request, Change):
                self._change(request, kind)
                return
            if isinstance(request, Bundle):
                request.apply(lambda change: self._change(change, kind))
                return
            if isinstance(request, Query):
                entry = entry._replace(query=request)
            elif isinstance(request, Watch):
                self.watches.add(request, entry.record.position)
                self.watches.attach(self.graph)
            elif isinstance(request, Unwatch):
                removed = self.watches.remove(request.id)
                self.watches.attach(self.graph)
                entry = entry._replace(value=removed, removed_watch=request.id if removed else "")
            elif isinstance(request, Acknowledge):
                self.watches.acknowledge(request.id, entry.record.position)
            elif isinstance(request, ListWatches):
                listed = (watch for watch in self.watches if version_of(watch) <= request.version)
                entry = entry._replace(value=[watch.to_fields() for watch in listed])
            elif isinstance(request, ListLosses):
                entry = entry._replace(value=self.watches.losses(self.graph, request.after, request.with_links))
        except ValueError as error:
            entry = entry._replace(reason=str(error))
        yield entry

    def _change(self, change: Change, kind: GraphType | None) -> None:
        if self.kind is not None and kind not in (None, self.kind):
            raise ValueError(type_mismatch(self.kind, kind))
        if is_empty(change):
            return
        if self.kind is None and kind:
            graph = DynamicGraph(True, self._forest, self._seed, links=kind == GraphType.LINKS)
            graph.refuses_jumps = self.graph.refuses_jumps
            graph.apply(change)
            self.graph = graph
            self.watches.attach(self.graph)
        else:
            self.graph.apply(change)
        self.kind = self.graph.kind
        self.rows_applied += row_count(change)
