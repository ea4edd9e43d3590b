"""A graph's life in a worker: standby until it gets the lease, active until it loses it, damaged when the log has a
hole, and stalled when it cannot be built.

A standby applies the log only as far as the mark. So it has passed no query that is still to be answered, but for the
pending ones, which it freezes; and it takes the lease only at the mark, so the active worker never repeats anything.
"""

import gc
import logging
import math
import time
from contextlib import suppress

from cutstream.protocol.errors import GraphDamaged, ServiceError, Unavailable
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.versions import VERSION
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.reader import Gap
from cutstream.worker.log.rules import Rules
from cutstream.worker.serving.active import Active
from cutstream.worker.serving.damage import Damage, is_another_history
from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.serving.stalls import Stalled, Stalls

_STANDBY_PAUSE = 0.1  # seconds between looks at the mark and the lease, for those who do not leave it to the heartbeat
_DAMAGED_PAUSE = 5.0
_HANDOVER = 1.0  # seconds for which a lease is left to the worker that asked for it


class Roles:
    """It has no loop and no thread: its host calls `step` until it `has_ended`.

    While it `is_drained`, only a new entry gives it work. While it `is_blocking`, its host lets it wait on its own log.
    `failure` is what Redis refused in the last try.
    """

    def __init__(self, held: HeldGraph, eager: bool) -> None:
        self.held = held
        self.has_ended = self.is_drained = self.is_blocking = False
        self.failure: BaseException | None = None
        self._eager = eager or held.context.burst
        self._stalls = Stalls(held)
        self._term: Active | None = None
        self._damage: Damage | None = None
        self._burst_end: Position | None = None
        self._announced, self._acquire_at = False, 0.0

    @property
    def is_active(self) -> bool:
        return self._term is not None

    def step(self, block: float = 0.0) -> float:
        """Do a little of what is due, waiting up to `block` seconds for entries. Return the seconds until more is."""
        held = self.held
        try:
            if held.context.stopping.is_set():
                return self._end(drain=held.context.closing_snapshot)
            return self._serve(self._term, block) if self._term else self._stand_by()
        except Fenced:
            self._end_term()
            if not held.context.stopping.is_set():
                held.log(logging.WARNING, "fenced", "Lost the lease")
        except Gap as gap:
            self._end_term()
            self._damage, held.is_warm = Damage(held, gap.with_traceback(None)), False
        except ServiceError as error:
            self._fail(error)
        except Exception as error:
            stall = self._stalls.explain(error, self.is_active)
            error.__traceback__ = error.__context__ = None  # they hold the graph
            self._start_over(stall)
        return 0.0

    def _serve(self, term: Active, block: float) -> float:
        held = self.held
        wait = term.step(block)
        self.is_drained, self.failure = wait > 0, None
        if held.context.burst and self.is_drained and not held.replica.offloaded:
            term.finish_watches()
            return self._end(drain=True)
        if held.lease.is_claimed and not held.replica.offloaded:
            term.report()
            self._end_term()
            self._acquire_at = time.monotonic() + _HANDOVER
            held.log(logging.INFO, "handed_over", "Left the graph to a worker that serves fewer")
            return 0.0
        return wait

    def _stand_by(self) -> float:
        held = self.held
        seen = held.look(with_log=not held.is_loaded)
        if held.is_loaded and seen.text("dropped") not in (None, held.dropped):
            held.unload()
            return 0.0
        if not (held.is_loaded or held.is_named or seen.added or seen.has_history):
            return self._end(drain=False)
        if wait := self._stalls.wait(seen):
            return wait
        if not held.is_loaded or seen.epoch > held.epoch:
            self._damage, self._burst_end = None, self._burst_end or seen.head
            self._stalls.begin_loading(seen)
            held.load()
            return 0.0
        if self._damage:
            self._stalls.end_loading()
            if not self._damage.get_past(seen):
                return min(self._pause(), _DAMAGED_PAUSE)
            self._damage = None
            return 0.0
        return self._follow(seen)

    def _follow(self, seen: Overview) -> float:
        held = self.held
        if is_another_history(held, seen):
            held.reader.check(held.replica.cursor)
            raise Gap("Redis has lost the record of what was published", rewritten=True)
        if seen.damage and seen.text("damage_final"):
            raise Gap(seen.damage, rewritten=True)
        if _has_strayed(held, seen):
            held.reader.check(held.replica.cursor)
            held.load()
            return 0.0
        held.set_aside = seen.set_aside
        held.catch_up(seen, until=seen.mark)
        if held.cursor < seen.mark:
            return 0.0
        self._stalls.end_loading()
        held.is_warm = True
        if seen.active is None:
            return self._take_over(seen)
        self.failure = None
        if held.context.burst and seen.mark >= (self._burst_end or seen.mark) and not seen.pending:
            return self._end(drain=False)
        if not self._announced:
            held.log(logging.INFO, "standby", f"Standing by for {seen.active}")
            self._announced = True
        return self._pause()

    def _take_over(self, seen: Overview) -> float:
        held = self.held
        if time.monotonic() < self._acquire_at:
            return _STANDBY_PAUSE
        held.reader.check(held.replica.cursor)
        if not held.lease.acquire(held.cursor, seen, held.is_named):
            return _STANDBY_PAUSE
        held.log(logging.INFO, "active", "Serving the graph", position=held.cursor)
        self._announced = held.is_warm = False
        self._term = Active(held, held.look(), careful=self._stalls.take_suspicion())
        return 0.0

    def _pause(self) -> float:
        return _STANDBY_PAUSE if self._eager or time.monotonic() < self.held.lease.claimed_until else math.inf

    def _end_term(self, clean: bool = True) -> None:
        if self._term:
            self._term.close()
        self._term, self.is_drained = None, False
        self.held.lease.release(clean)

    def _end(self, drain: bool) -> float:
        if self._term and drain:
            self._term.drain()
        self._end_term()
        self._stalls.leave()
        self.has_ended = True
        return math.inf

    def _start_over(self, stall: Stalled | None) -> None:
        """The replica may be halfway through a read, so it is built again; and its memory is free meanwhile."""
        self.held.unload()
        self._end_term()
        gc.collect()
        if stall:
            self._stalls.report(stall)
            if self.held.context.impatient:
                self.failure, self.has_ended = ServiceError(f"the graph is stalled: {stall}"), True

    def _fail(self, error: ServiceError) -> None:
        held, context = self.held, self.held.context
        self._end_term(clean=False)
        with suppress(ServiceError):
            self._stalls.end_loading()
        held.unload()
        if isinstance(error, Unavailable) and context.stopping.is_set():
            self.has_ended = True
            if context.closing_snapshot:
                held.log(logging.WARNING, "disconnected", f"Stopping without a snapshot: {error}")
            return
        if not isinstance(error, GraphDamaged):
            with suppress(ServiceError):  # for the callers who wait
                failure = f"the worker {context.name} has failed: {error}"
                held.gateway.within(0).call("HSET", held.gateway.keys["state"], "failure", failure)
        if (context.graph_count > 1 or not held.is_named) and str(error) != str(self.failure):
            held.log(logging.ERROR, "failed", f"Cannot serve the graph, and will try again: {error}")
        self.failure, self.has_ended = error, context.burst or context.stopping.is_set()
        self._stalls.back_off()


def _has_strayed(held: HeldGraph, seen: Overview) -> bool:
    """Tell whether the replica has applied an entry otherwise than it was published, or passed an unanswered one."""
    cursor = held.cursor
    if any(position <= cursor for position in seen.set_aside - held.set_aside):
        return True
    if held.has_served and any(position <= cursor for position in seen.pending - held.replica.offloaded.keys()):
        return True
    if cursor > held.published and not (held.rules == VERSION and Rules(seen).are_current_after(held.published)):
        return True
    return held.last_outcome > seen.mark and seen.active is None
