"""Cutting a read of the log into stretches, between which the watches that miss nothing are looked at.

What is measured here decides only how much is asked, never which notices there are.
"""

from collections.abc import Sequence

from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.watches.tracking import Ask, Reach
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.evaluating import refusing_failure
from cutstream.worker.telemetry.compiling import working_time
from cutstream.worker.watches.lookahead import Run

_SHORTEST_RUN, _LONGEST_RUN = 8, 2**17  # entries
_ENTRY_SECONDS = 1e-6  # what foresight may cost for each entry, if the log has enough of them


class Pacer:
    """A long run spreads the cost of foresight, but thins the graph more, so that more entries need a look."""

    def __init__(self) -> None:
        self._span = 1024
        self._look_seconds, self._foresight_seconds = 2e-4, 0.0

    @property
    def appetite(self) -> int:
        """How many entries are worth reading at once."""
        return min(self._span, int(self._foresight_seconds / _ENTRY_SECONDS))

    def note_look(self, seconds: float) -> None:
        """Take in how long it took to look at the watches after a single entry."""
        self._look_seconds += (min(seconds, 4 * self._look_seconds) - self._look_seconds) / 4

    def stops(
        self, graph: DynamicGraph, records: list[Record], start: int, watches: Sequence[tuple[Query, Reach]], ask: Ask
    ) -> Sequence[int]:
        """Return indices after `start`, in order: up to the last, the watches need a look only before these entries."""
        worthwhile = max(_SHORTEST_RUN, int(2 * self._foresight_seconds / self._look_seconds))
        self._span = min(max(self._span, 2 * worthwhile), _LONGEST_RUN)
        if len(records) - start < worthwhile or (graph.window is not None and graph.clock is None):
            self._foresight_seconds *= 0.999  # so that one slow try is not the last
            return [start + 1]
        stop = start + self._span if start + 2 * self._span <= len(records) else len(records)  # leave no short rest
        run = Run(graph, records[start:stop])
        if run.length < worthwhile:
            return range(start + 1, min(start + run.length + 1, len(records)) + 1)
        try:
            doubtful = refusing_failure(lambda: run.doubtful(watches, self._timed(ask)))
        except ValueError:  # such as a query that is cancelled
            doubtful = set(range(run.length))
        if len(doubtful) > worthwhile:
            self._span = run.length // 2
        elif 4 * len(doubtful) < worthwhile and run.length >= self._span:
            self._span *= 4 if 16 * len(doubtful) < worthwhile else 2
        return [start + entry + 1 for entry in sorted(doubtful | {run.length - 1})]

    def _timed(self, ask: Ask) -> Ask:
        self._foresight_seconds = 0.0

        def timed(query: Query) -> Result:
            started = working_time()
            try:
                return ask(query)
            finally:
                self._foresight_seconds += working_time() - started

        return timed
