"""What a worker does when a graph is damaged, which means that entries of its log are lost.

The worker answers nothing, says why, and waits for one of three ways on: a snapshot from beyond the gap, a restore, or
a repair. It keeps its replica until then, since that may be the best copy that is left.
"""

import logging
import time
from itertools import chain

from cutstream.protocol.errors import GraphDamaged
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import Position
from cutstream.worker import lua
from cutstream.worker.log.outbox import Outbox
from cutstream.worker.log.reader import Cursor, Gap, checksum
from cutstream.worker.log.rules import Rules
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.watching import continue_from_published

_ASK_EVERY = 30.0  # seconds between two requests to the active worker for a snapshot
_SKIPPED = "the graph was damaged when this arrived; send it again"


class Damage:
    """A worker's wait at one `gap` in the log."""

    def __init__(self, held: HeldGraph, gap: Gap) -> None:
        self._held, self._gap = held, gap
        self._announced, self._ask_at = False, 0.0

    def try_to_get_past(self, seen: Overview) -> bool:
        """Tell whether the replica can read on now. In a burst, raise GraphDamaged instead of waiting."""
        held, gap = self._held, self._gap
        final = gap.rewritten or held.is_forgotten(seen) or bool(seen.text("damage_final"))
        if not final and held.load(after=held.cursor):
            return True
        if seen.text("repair") and _is_furthest(held, seen) and _repair(held):
            return True
        reason = "; ".join([gap.reason, *held.snapshots.problems.values()])
        if asking := time.monotonic() >= self._ask_at and seen.active is not None:
            self._ask_at = time.monotonic() + _ASK_EVERY
        held.gateway.run(lua.REPORT_DAMAGE, reason, int(final), str(held.epoch), held.dropped or "", int(asking))
        if final or seen.active is None:
            if not self._announced:
                held.log(logging.ERROR, "damaged", str(GraphDamaged(reason)))
            self._announced = True
            if held.context.burst:
                raise GraphDamaged(reason)
        return False


def reset(held: HeldGraph, start: Position, entries: int, offset: int) -> None:
    """End a restore or a repair: store the replica as the graph's only snapshot, and give up the lease.

    The other arguments are what `Lease.begin_reset` has returned.
    """
    replica = held.replica
    replica.cursor = Cursor(start, checksum(Record(start, {b"op": b"sync"})), entries, replica.cursor.size, offset)
    replica.origin = start
    replica.offloaded.clear()
    replica.watches.restart(start)  # so that each says where it stands now
    progress = list(chain.from_iterable(replica.progress().items()))
    held.snapshots.save(replica.snapshot(), held.lease, held.lease.token, reset=progress)
    held.lease.token = ""
    held.start_reading(start, frozenset())


def _is_furthest(held: HeldGraph, seen: Overview) -> bool:
    """Tell whether no other worker has applied more of the log, so that this one has the best copy."""
    return all(cursor <= held.cursor for name, cursor in seen.workers.items() if name != held.lease.name)


def _repair(held: HeldGraph) -> bool:
    """Apply what is left of the log after the cursor, and make the result the graph. Tell whether it did."""
    replica = held.replica
    if (begun := held.lease.begin_reset("repair", replica.cursor.position)) is None:
        return False
    start, entries, offset = begun
    seen = held.look()
    outbox = Outbox(held.gateway, held.lease.token, seen.mark, dict, Rules(seen).for_new_entries)
    while records := [
        record for record in held.reader.read_unchecked(replica.cursor.position) if record.position < start
    ]:
        for outcome in held.replay(records, seen):
            if outcome.record.position <= outbox.mark:
                continue
            if outcome.query is None and outcome.reason is None:
                outbox.done(outcome.record.position, outcome.envelope, outcome.value, outcome.removed_watch)
            else:
                outbox.reject(outcome.record, outcome.envelope, outcome.reason or _SKIPPED)
    outbox.flush()
    continue_from_published(held.gateway, replica.watches)
    reset(held, start, entries, offset)
    held.log(logging.WARNING, "repaired", "Going on with what was left of the graph", position=start)
    return True
