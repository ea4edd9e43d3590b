"""What a worker does when it cannot build a graph, as for want of memory: the graph *stalls*.

The worker says why, and tries again at growing intervals. Invariant: no update is passed over, unless an operator has
said so.

A worker that is killed cannot say why, so work that may kill it is counted in Redis before it starts. Once such work
has killed a worker, the stall is recorded before each further try, with the time until which other workers are to
wait. It is over once the *mark*, the position up to which every outcome is published, has passed it.
"""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from shlex import quote

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker import lua
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.reader import Gap
from cutstream.worker.log.suspects import Suspects
from cutstream.worker.serving.held import HeldGraph

_LONGEST_PAUSE = 30.0  # seconds
_SHARED_PAUSE = 10  # times as long, if a kill would take other graphs with it
_MOST_FAILURES = 3  # at one mark, which no single entry explains, before the graph counts as stalled


class Stalled(Exception):
    """The graph cannot go on. `position` is the entry that it cannot get past, if one is to blame."""

    def __init__(self, reason: str, position: Position | None = None) -> None:
        super().__init__(reason)
        self.position = position


class Stalls:
    """One worker's failures at building one graph, and when it may try again."""

    def __init__(self, held: HeldGraph) -> None:
        self._held = held
        self._failures, self._failed_at, self._pauses = 0, START, 0
        self._retry_at = 0.0
        self._way_out = ("", "")  # the last skip and the last restore that were seen
        self._is_suspicious = self._is_loading = False
        self._was_held = False  # back, by the pause that Redis records for all workers
        self._logged = ""

    def time_to_wait(self, seen: Overview) -> float:
        """Return the seconds until the next try. A skip or a restore ends the wait."""
        before, self._way_out = self._way_out, (seen.text("skip") or "", seen.epoch)
        if self._way_out != before:
            self._retry_at = 0.0
        pause = seen.number("stall_until") / 1000 - seen.now
        applies_here = seen.stall_position or (seen.text("stall_position") == "" and not self._held.is_loaded)
        self._was_held = pause > 0 and bool(applies_here) and not self._is_loading
        if self._was_held:
            self._log(seen.text("stall") or "", seen.stall_position)
        return max(self._retry_at - time.monotonic(), pause if self._was_held else 0.0, 0.0)

    def back_off(self) -> None:
        """Put the next try off, by twice as long as the last time."""
        self._pauses += 1
        self._retry_at = time.monotonic() + min(2.0 ** min(self._pauses - 1, 10), _LONGEST_PAUSE)

    def explain(self, error: Exception, was_active: bool) -> Stalled | None:
        """Return the stall that `error` amounts to, or None if a try entry by entry may yet find its cause."""
        held = self._held
        if held.published > self._failed_at:
            self._failures, self._pauses, self._failed_at = 0, 0, held.published
        if isinstance(error, Stalled):
            return Stalled(str(error), error.position)
        self._failures += 1
        self._is_suspicious |= was_active
        if not isinstance(error, MemoryError):
            held.log(logging.ERROR, "failed", "Applying the log failed; starting again from a snapshot", exc_info=True)
        elif not was_active:
            self._failures = _MOST_FAILURES
        if self._failures < _MOST_FAILURES:
            return None
        return Stalled(f"{_cause(held, error)} while it built the graph. Nothing is lost. {_remedy(error)}")

    def take_suspicion(self) -> bool:
        """Tell whether the last term ended in a failure that no entry explains."""
        suspicious, self._is_suspicious = self._is_suspicious, False
        return suspicious

    def report(self, stall: Stalled) -> None:
        """Say why the graph is stalled. This worker has survived it, so others may try at once."""
        self.back_off()
        self._log(str(stall), stall.position)
        with suppress(ServiceError):
            self.end_loading()
            _record(self._held, stall, deaths=0)

    def begin_loading(self, seen: Overview) -> None:
        """Record in Redis that this worker begins to build the graph as far as the mark."""
        held = self._held
        if seen.mark != START and not self._is_loading:
            self._is_loading = True
            if (deaths := held.gateway.run(lua.COUNT_LOAD, held.lease.name, "begin")) > 1:
                reason = f"{deaths} workers died while they built the graph, as when a memory cap kills them."
                _record(held, Stalled(f"{reason} Nothing is lost. {_remedy(MemoryError())}"), deaths)

    def end_loading(self) -> None:
        """Record that building the graph has not killed this worker."""
        if self._is_loading:
            self._held.gateway.run(lua.COUNT_LOAD, self._held.lease.name, "end")
            self._is_loading = False

    def leave(self) -> None:
        """End the pause for other workers, since a stalled worker is usually stopped to give it more memory."""
        self.end_loading()
        if self._was_held:
            self._held.gateway.call("HDEL", self._held.gateway.keys["state"], "stall_until")

    def _log(self, reason: str, position: Position | None) -> None:
        if reason != self._logged and not self._held.context.impatient:
            self._held.log(logging.ERROR, "stalled", f"The graph is stalled: {reason}", position=position)
        self._logged = reason


@contextmanager
def stalling_at(position: Position, held: HeldGraph, suspects: Suspects) -> Iterator[None]:
    """Put the applying of one entry on trial. If it fails, raise Stalled; if it has killed workers, say so first."""
    with suspects.trial(f"apply {position}", most_deaths=math.inf) as trial:
        if trial.deaths:
            cause = "workers keep dying, as when a memory cap kills them,"
            _record(held, _at_entry(held, position, cause, MemoryError()), trial.deaths)
        try:
            yield
        except (Fenced, Gap, ServiceError):
            raise
        except Exception as error:
            if not isinstance(error, MemoryError):
                held.log(logging.ERROR, "failed", "Applying an entry failed", position=position, exc_info=True)
            raise _at_entry(held, position, _cause(held, error), error) from None


def _at_entry(held: HeldGraph, position: Position, cause: str, error: Exception) -> Stalled:
    skip = f"cutstream skip {position} --graph {quote(held.name)}"
    remedy = f"{_remedy(error)}, or give that entry up with `{skip}`"
    return Stalled(f"{cause} at the entry {position}. Nothing is lost. {remedy}", position)


def _cause(held: HeldGraph, error: Exception) -> str:
    what = "ran out of memory" if isinstance(error, MemoryError) else f"failed ({type(error).__name__}: {error})"
    return f"the worker {held.lease.name} {what[:300]}"


def _remedy(error: Exception) -> str:
    return "Start a worker with more memory" if isinstance(error, MemoryError) else "See the worker's log"


def _record(held: HeldGraph, stall: Stalled, deaths: int) -> None:
    pause = min(2.0 ** min(deaths, 10), _LONGEST_PAUSE) * (_SHARED_PAUSE if held.context.graph_count > 1 else 1)
    held.gateway.run(lua.REPORT_STALL, str(stall), str(stall.position or ""), round(1000 * pause) if deaths else 0)
