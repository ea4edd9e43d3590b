"""How the active worker keeps a graph's watches: when it asks their queries again, and publishing their notices.

One such asking is a *look*. A *term* is one worker's time as the active one, and each term goes on from the notices
that are published. The *mark* is the position in the log up to which every outcome is published.

Invariant, for a watch with the interval 0, which is called *prompt*: no entry is applied before the notices of the one
before are in the outbox, and the mark passes an entry in the same script that publishes its notices. So a new term,
which begins with a look, misses none and repeats none.

A watch with a baseline is looked at when a term begins and before it ends, whatever its interval. Its notices name only
the exposed sites, so a worker knows which others there are only from its own last look. Without those two looks, the
next worker would take a site that has just been added for one that has lost a path.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.gateway import Gateway, Record, cells_of
from cutstream.protocol.results import Result
from cutstream.protocol.watches import Event, Notice
from cutstream.protocol.watches.notices import tracker_of
from cutstream.protocol.watches.tracking import Ask
from cutstream.protocol.wire.answers import pack_notice, unpack_notice
from cutstream.protocol.wire.positions import Position
from cutstream.worker.engine.background import prepare_watch
from cutstream.worker.engine.compiling.progress import working_time
from cutstream.worker.evaluating import refusing_failure
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.outbox import Outbox
from cutstream.worker.log.suspects import SET_ASIDE, Suspects, fingerprint
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.watches.pacing import Pacer
from cutstream.worker.watches.registry import Watches

_LOOKAHEAD = "lookahead"  # the suspect that stands for the queries that find out which entries need a look
_REST_WHEN_CANCELLED = 600.0  # seconds
_LONG_AFTER = 1e7  # seconds, past any watch's interval
_FULL_READ, _MOST_READ_BYTES = 500, 2**25  # entries that suggest more are waiting, and how much to read ahead


def latest_notice(gateway: Gateway, watch_id: str) -> Notice | None:
    """Return what a watch published last. Notices may depend on the wall clock, so no replay makes them again."""
    with suppress(ValueError):
        if stored := gateway.call("HGET", gateway.keys["latest_notices"], watch_id):
            return unpack_notice(stored)
    return None


def continue_from_published(gateway: Gateway, watches: Watches) -> None:
    """Have each watch go on from its latest notice."""
    for watch in watches:
        watches.continue_from(watch.id, latest_notice(gateway, watch.id))


class Watching:
    """One term's looks at the watches of a graph."""

    def __init__(self, held: HeldGraph, suspects: Suspects, outbox: Outbox) -> None:
        self._held, self._suspects, self._outbox = held, suspects, outbox
        self._watches, self._pacer = held.replica.watches, Pacer()
        self._names = {watch.query: fingerprint(watch.query) for watch in self._watches}  # as suspects
        self._harmless: dict[str, bool] = {}  # by fingerprint: whether a query may be asked, once it has been tried
        self._cancelled: dict[str, tuple[str, float]] = {}  # why, and until when it is not tried again
        self._prepared: set[str] = set()  # the kinds of query for which `prepare_watch` has been called
        self._was_fenced = False  # in the middle of an entry
        continue_from_published(held.gateway, self._watches)
        held.replica.look_inside = self._look_inside

    def close(self) -> None:
        """Leave the replica to go on as a standby's, which looks at no watch."""
        self._held.replica.look_inside = None

    def reads_ahead(self, records: list[Record]) -> bool:
        """Tell whether the watches that miss nothing are cheaper with more of the log than this read."""
        return self._watches.has_prompt and _FULL_READ <= len(records) < self._pacer.entries_wanted

    def read_ahead(self, records: list[Record]) -> list[Record]:
        """Return `records`, with as much more of the log as is worth it."""
        start, more = self._held.replica.cursor, records
        cursor = start
        while len(more) >= _FULL_READ and len(records) < self._pacer.entries_wanted:
            if (cursor := cursor.past(more)).size - start.size > _MOST_READ_BYTES:
                break
            records = records + (more := self._held.reader.read(cursor))
        return records

    def stretches(self, records: list[Record]) -> Iterator[list[Record]]:
        """Yield `records` in parts, at least one, and look at the watches that miss nothing once each is applied."""
        self.look_promptly()
        if not records:
            yield records
        start = 0
        while start < len(records):
            reaches = self._watches.reaches()
            if not self._watches.has_prompt:
                stops = _after_registrations(records, start)
            elif reaches is None:
                stops = [start + 1]
            else:
                ask = partial(self._ask, _LOOKAHEAD, reaches[0][0])
                stops = list(self._pacer.stops(self._held.replica.graph, records, start, reaches, ask))
            for stop in stops:
                yield records[start:stop]
                started, length, start = working_time(), stop - start, stop
                self.look_promptly()
                if length == 1 and self._watches.has_prompt:
                    self._pacer.note_look(working_time() - started)
                if stop != stops[-1] and self._watches.reaches() != reaches:
                    break  # the plan was made for other answers

    def wait(self, longest: float) -> float:
        """Return the seconds until a watch is due, but at most `longest`."""
        due = self._watches.due(self._held.replica.graph)
        return longest if due is None else min(longest, due - time.monotonic())

    def poll(self, now: float | None = None) -> None:
        """Look at the watches that are due."""
        if len(self._names) > len(self._watches):
            self.forget_removed()
        if not len(self._watches):
            return
        graph, position = self._held.replica.graph, self._held.cursor
        if len(self._outbox) and self.wait(1) <= 0:
            self._outbox.flush(position)  # so that callers do not wait for the watches
        self._publish(self._watches.poll(graph, now or time.monotonic(), position, self._guarded), position)
        self._outbox.flush_if_due()

    def finish(self) -> None:
        """Look at every watch whose graph has changed, however lately it gave a notice."""
        now = time.monotonic()
        while self._watches.is_behind(self._held.replica.graph):
            now += _LONG_AFTER
            self.poll(now)

    def hand_over(self) -> None:
        """Bring the notices of the watches with a baseline up to date, for the next term to go on from."""
        self._watches.hasten_baselines()
        self.look_promptly()

    def forget_removed(self) -> None:
        """Let go of the queries that are not watched any more. One that was set aside may then be tried again."""
        watched, now = {watch.query for watch in self._watches}, time.monotonic()
        before = {*self._names.values()} if self._harmless.get(_LOOKAHEAD) else {*self._names.values(), _LOOKAHEAD}
        self._names = {query: name for query, name in self._names.items() if query in watched}
        for name in before - {*self._names.values()}:
            if not self._harmless.pop(name, False):
                self._suspects.forget(name)
        self._cancelled = {name: rest for name, rest in self._cancelled.items() if rest[1] > now}

    def look_promptly(self) -> None:
        """Look at the watches that miss nothing, between two entries."""
        if self._was_fenced:
            raise Fenced
        if len(self._watches):
            self._look_at(self._held.cursor)
            self._outbox.flush_if_due()

    def _look_inside(self, position: Position) -> None:
        """Look at them between two calls in one entry. The entry must be applied to its end, even without the lease."""
        try:
            if not self._was_fenced:
                self._look_at(position)
        except Fenced:
            self._was_fenced, self._held.replica.last_outcome = True, position

    def _look_at(self, position: Position) -> None:
        replica = self._held.replica
        notices = self._watches.promptly(replica.graph, position, self._guarded)
        if notices:
            replica.last_outcome = position  # so that the replica goes back, if they are never published
        self._publish(notices, position)

    def _publish(self, notices: list[Notice], position: Position) -> None:
        for notice in notices:
            try:
                payload = pack_notice(notice)
            except ValueError as error:
                refusal = replace(notice, result=None, events=[Event("refused")], group_ids=[], error=str(error))
                payload = pack_notice(refusal)
            self._outbox.notice(position, notice.watch, payload)
        for watch_id, reading in self._watches.new_readings().items():
            self._outbox.reading(watch_id, reading.to_text())

    def _guarded(self, watched: Query) -> Ask:
        if (kind := watched.kind) not in self._prepared:
            prepare_watch(self._held.replica.graph, [kind, *tracker_of(kind).also_asks])
            self._prepared.add(kind)
        if watched not in self._names:
            self._names[watched] = fingerprint(watched)
        return partial(self._ask, self._names[watched], watched)

    def _ask(self, name: str, watched: Query, query: Query) -> Result:
        """Answer a query for the watch of `watched`. The first under each `name` in this term goes on trial."""
        if name not in self._harmless:
            with self._suspects.trial(name) as trial:
                self._harmless[name] = not trial.is_set_aside
                with suppress(ValueError):
                    return self._ask(name, watched, query)
        if not self._harmless[name]:
            raise ValueError(SET_ASIDE)
        reason, until = self._cancelled.get(name, ("", 0.0))
        if time.monotonic() < until:
            raise ValueError(reason)
        try:
            with self._held.running.watch(watched) as task:
                return refusing_failure(lambda: self._held.replica.graph.ask(query))
        finally:
            if task.reason:
                self._cancelled[name] = task.reason, time.monotonic() + _REST_WHEN_CANCELLED


def _after_registrations(records: list[Record], start: int) -> list[int]:
    """Return the index after each entry from `start` on that may register or acknowledge a watch, and then the end."""
    suspects = records[start:-1] if _may_register(cells_of(records[start:])) else []
    return [*(index for index, record in enumerate(suspects, start + 1) if _may_register(record.flat)), len(records)]


def _may_register(cells: list[bytes]) -> bool:
    return b"watch" in (content := b"".join(cells)) or b"acknowledge" in content
