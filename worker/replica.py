"""A replica is one worker's copy of a graph: what the entries of the graph's log add up to. It knows nothing of Redis.

The log is one ordered stream of updates, queries and other requests, and an entry's *position* is its id there. Every
worker that holds the graph applies every entry. Only one of them, the *active* worker, also publishes the replies.

Invariant: a replica's state is a function of the entries up to its cursor alone, however they were batched. So every
worker has the same.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

from cutstream.protocol.model.changes import Bundle, Change, batch_of
from cutstream.protocol.model.graph_types import GraphType, type_mismatch
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.updates import Update
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.watches import Watch
from cutstream.protocol.wire.entries import Envelope, decode, read_envelope
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import Acknowledge, ListLosses, ListWatches, Request, Unwatch
from cutstream.protocol.wire.single_edge import single_edge
from cutstream.protocol.wire.versions import VERSION, VERSIONS, version_of
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.log.reader import Cursor
from cutstream.worker.log.recent import RecentUpdates
from cutstream.worker.snapshots.format import Frozen, Snapshot
from cutstream.worker.watches.registry import Watches

MAX_PRODUCERS = 100_000  # past this, the half that was heard from longest ago is forgotten
SKIPPED = "an operator has skipped this entry, since the graph was stalled at it"
_TYPES_WITHOUT_IDS = (GraphType.SIMPLE, GraphType.MULTIGRAPH)
_SMALL_UPDATE = 1000  # an update with fewer rows than this is worth merging with its neighbours


class Outcome(NamedTuple):
    """What is left to do for an entry that was not simply an update. Only the active worker does it.

    Attributes:
        record: The entry, with its position.
        envelope: Who sent the entry, and where its reply goes.
        query: The query to answer, if the entry is one.
        reason: Why the entry is rejected, if it is.
        value: Otherwise, what to reply to its sender.
        removed_watch: The id of the watch that the entry has removed, if any.
    """

    record: Record
    envelope: Envelope
    query: Query | None = None
    reason: str | None = None
    value: object = None
    removed_watch: str = ""


class Replica:
    """A graph with its watches, and with what is needed to go on applying its log.

    Args:
        forest: The graph's spanning forest, as for `DynamicGraph`.
        seed: The graph's seed, likewise.
        snapshot: What to start from. By default the graph is empty.
        drops_repeats: Whether to drop an entry that its producer has sent before. A replay of the stored history, for
            a query about the past, turns this off, since the history holds no repeats.

    Attributes:
        cursor: How far the log is applied.
        origin: The position of the graph's first entry, or of the last time that an operator restored or repaired it.
        graph: The engine's graph. The first update may replace it by one of another type.
        graph_type: Its type, or None until an update has fixed that.
        offloaded: The queries that are to be answered later, by position, each with a copy of what it needs of the
            graph as it was there.
        last_outcome: The position of the last entry that left something to publish.
        rows_applied: How many edges and vertices the updates have named, for the metrics.
        recent: Where the entries that are updates are collected for the history, if anywhere.
        look_inside: A hook for the watches that must see every state of the graph. A client may buffer several calls
            and send them as one entry, a `Bundle`. While there is such a watch, the hook is called with the entry's
            position after each of those calls. It must not raise.
    """

    def __init__(
        self, forest: str, seed: int | None, snapshot: Snapshot | None = None, drops_repeats: bool = True
    ) -> None:
        snapshot = snapshot or Snapshot()
        self.cursor: Cursor = snapshot.cursor
        self.origin = snapshot.origin
        self.watches = Watches.from_state(snapshot.watches)
        self.offloaded: dict[Position, Frozen] = {frozen.position: frozen for frozen in snapshot.offloaded}
        self.last_outcome, self.rows_applied = START, 0
        self.recent: RecentUpdates | None = None
        self.look_inside: Callable[[Position], None] | None = None
        self._forest, self._seed, self._drops_repeats = forest, seed, drops_repeats
        self._updates: list[Record] = []  # among the entries that are being applied
        self._producers = dict(snapshot.producers)  # the last sequence number of each, least recent first
        if snapshot.graph is None:
            self.graph = DynamicGraph(False, forest, seed)
        else:
            self.graph = DynamicGraph.from_state(snapshot.graph, forest, seed)
        self.graph_type = None if snapshot.graph is None else self.graph.kind
        self.watches.attach(self.graph)

    def snapshot(self) -> Snapshot:
        """Return a copy of the state, which later entries do not touch."""
        graph = None if self.graph_type is None else self.graph.state()
        offloaded = list(self.offloaded.values())
        return Snapshot(self.cursor, self.origin, graph, self.watches.state(), self._producers.copy(), offloaded)

    def freeze(self, position: Position, envelope: Envelope, query: Query) -> Frozen:
        """Add the query at `position` to `offloaded`, with a copy of what it needs of the graph, and return that.

        A query about the past needs nothing of the present graph.
        """
        state, rest = self.graph.freeze(query) if query.at is None else (DynamicGraph().state(), query)
        self.offloaded[position] = Frozen(position, envelope, rest, state)
        return self.offloaded[position]

    def progress(self) -> dict[str, int | str]:
        """Return the fields that describe this replica in the graph's state in Redis."""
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
        if self.graph_type is not None:
            progress["multigraph"] = int(self.graph_type)
        return progress

    def apply(self, records: list[Record], set_aside: Collection[str] = (), rules: int = VERSION) -> Iterator[Outcome]:
        """Apply the entries that follow the cursor. The caller must iterate to the end, where the cursor moves.

        Args:
            records: The entries.
            set_aside: The positions of entries to reject unread, because an operator has skipped them.
            rules: The version of the protocol under which the entries are read. Versions differ in what they reject,
                so a replay must pass the one under which the entries were first applied.

        Yields:
            The outcome of each entry that leaves something to do. Until the next is asked for, the graph is as of it.
        """
        if not records:
            return
        first, last = records[0].position, records[-1].position
        if self.origin == START:
            self.origin = first
        for outcome in self._apply_each(records, {entry for entry in set_aside if first <= entry <= last}, rules):
            self.last_outcome = outcome.record.position
            yield outcome
        self.graph.settle()  # the engine buffers single edges, and this stores them
        self.cursor = self.cursor.past(records)
        if self.recent is not None:
            self.recent.add(self._updates, rules, last)
        self._updates = []

    def _apply_each(self, records: list[Record], set_aside: Collection[str], rules: int) -> Iterator[Outcome]:
        """Apply the entries in order. One that holds a single edge takes a short cut, which builds no arrays."""
        self.graph.refuses_jumps = VERSIONS[rules].refuses_jumps
        run: list[tuple[Outcome, Update]] = []
        takes_edges = self.graph_type in _TYPES_WITHOUT_IDS  # whether a single edge can go straight in
        for record in records:
            skip = record.position in set_aside if set_aside else False
            if takes_edges and not skip and (edge := single_edge(record.flat, self.graph_type)):
                row, producer, sequence = edge
                if producer is None or not self._is_repeat(producer, sequence):
                    self._updates.append(record)
                    try:
                        self.graph.apply_row(row)
                        self.rows_applied += 1
                    except ValueError as error:
                        yield Outcome(record, read_envelope(record.fields), reason=str(error))
            else:
                yield from self._read(record, run, skip, rules)
                takes_edges = not run and self.graph_type in _TYPES_WITHOUT_IDS
        yield from self._apply_together(run)

    def _read(self, record: Record, run: list[tuple[Outcome, Update]], skip: bool, rules: int) -> Iterator[Outcome]:
        """Decode and handle any one entry, or add it to the `run` of small updates that are applied together later."""
        envelope = read_envelope(record.fields)
        if envelope.producer is not None and self._is_repeat(envelope.producer, envelope.sequence):
            return
        try:
            if skip:
                raise ValueError(SKIPPED)
            if record.repeats_a_field:
                raise ValueError("the entry has a field twice; as text, each edge needs an entry of its own")
            request, stated_type = decode(record.fields, envelope, rules)
        except ValueError as error:
            yield from self._apply_together(run)
            yield Outcome(record, envelope, reason=str(error))
            return
        if isinstance(request, Change | Bundle):
            self._updates.append(record)
        if isinstance(request, Update) and self._can_wait(request, stated_type):
            if run and run[0][1].op != request.op:
                yield from self._apply_together(run)
            if run or len(request) > 1:
                run.append((Outcome(record, envelope), request))
                return
        yield from self._apply_together(run)
        yield from self._handle(Outcome(record, envelope), request, stated_type)

    def _is_repeat(self, producer: str, sequence: int) -> bool:
        """Tell whether a producer has sent this entry before, and remember that it has now."""
        if self._drops_repeats and sequence <= self._producers.get(producer, -1):
            return True
        self._producers.pop(producer, None)
        self._producers[producer] = sequence
        if len(self._producers) > MAX_PRODUCERS:
            self._producers = dict(islice(self._producers.items(), MAX_PRODUCERS // 2, None))
        return False

    def _can_wait(self, update: Update, stated_type: GraphType | None) -> bool:
        """Tell whether an update may be applied together with the next ones.

        That makes entries of a few edges several times cheaper, but it must not change the outcome. So it is not done
        if the update has times or the graph drops isolated vertices, since something may then leave the graph between
        two entries. Nor is it done while the graph has a watch.
        """
        fits = self.graph_type is not None and stated_type in (None, self.graph_type)
        may_lose = update.times is not None or self.graph.drops_isolated
        return fits and not may_lose and 0 < len(update) < _SMALL_UPDATE and not len(self.watches)

    def _apply_together(self, run: list[tuple[Outcome, Update]]) -> Iterator[Outcome]:
        """Apply and forget a run of updates of one op. A refusal changes nothing, so then each is tried alone."""
        if len(run) > 1:
            with suppress(ValueError):
                self._apply_change(batch_of(update for _, update in run), None)
                run.clear()
        for entry, update in run:
            yield from self._handle(entry, update, None)
        run.clear()

    def _handle(self, entry: Outcome, request: Request, stated_type: GraphType | None) -> Iterator[Outcome]:
        """Carry out a decoded request, and yield its outcome unless it is an update that has succeeded."""
        try:
            if isinstance(request, Change):
                self._apply_change(request, stated_type)
                return
            if isinstance(request, Bundle):
                look = self.look_inside if self.watches.has_prompt else None
                request.apply(
                    lambda change: self._apply_change(change, stated_type),
                    look and partial(look, entry.record.position),
                )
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

    def _apply_change(self, change: Change, stated_type: GraphType | None) -> None:
        """Apply an update whose sender expects a graph of `stated_type`, if any. The first update fixes the type."""
        if self.graph_type is not None and stated_type not in (None, self.graph_type):
            raise ValueError(type_mismatch(self.graph_type, stated_type))
        if change.is_empty():
            return
        if self.graph_type is None and stated_type not in (None, GraphType.SIMPLE):  # the empty graph is a simple one
            graph = DynamicGraph(True, self._forest, self._seed, links=stated_type == GraphType.LINKS)
            graph.refuses_jumps = self.graph.refuses_jumps
            graph.apply(change)
            self.graph = graph
            self.watches.attach(self.graph)
        else:
            self.graph.apply(change)
        self.graph_type = self.graph.kind
        self.rows_applied += change.row_count()
