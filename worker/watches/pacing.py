"""Deciding how far to look ahead in the log, and so after which entries the watches with the interval 0 are asked.

The times that are measured here decide only how much is asked, never which notices there are.
"""

from collections.abc import Sequence
from contextlib import suppress

from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.watches.tracking import Ask, Reach
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.compiling.kernels import unless_compiling
from cutstream.worker.engine.compiling.progress import working_time
from cutstream.worker.evaluating import refusing_failure
from cutstream.worker.watches.lookahead import Run

_SHORTEST_RUN, _LONGEST_RUN = 8, 2**17  # entries
_ENTRY_SECONDS = 1e-6  # what looking ahead may cost for each entry, if the log has enough of them


class Pacer:
    """Tunes the length of a `Run` to the measured costs of one look ahead, and of one look at the watches.

    A long run spreads the cost of looking ahead over more entries. But it also thins the graph more, so that more of
    its entries need a look.
    """

    def __init__(self) -> None:
        self._run_length = 1024
        self._look_seconds, self._lookahead_seconds = 2e-4, 0.0

    @property
    def entries_wanted(self) -> int:
        """How many entries are worth reading from the log at once."""
        return min(self._run_length, int(self._lookahead_seconds / _ENTRY_SECONDS))

    def note_look(self, seconds: float) -> None:
        """Take in how long it took to look at the watches after a single entry."""
        self._look_seconds += (min(seconds, 4 * self._look_seconds) - self._look_seconds) / 4

    def stops(
        self, graph: DynamicGraph, records: list[Record], start: int, watches: Sequence[tuple[Query, Reach]], ask: Ask
    ) -> Sequence[int]:
        """Plan the next run of `records`, which begins at the index `start`.

        Returns rising indices. The watches need a look before the entry at each of them, and at no other up to the
        last, which ends the run.
        """
        break_even = max(_SHORTEST_RUN, int(2 * self._lookahead_seconds / self._look_seconds))  # entries
        self._run_length = length = min(max(self._run_length, 2 * break_even), _LONGEST_RUN)
        if len(records) - start < break_even or (graph.window is not None and graph.clock is None):
            self._lookahead_seconds *= 0.999  # so that one slow try is not the last
            return [start + 1]
        stop = start + length if start + 2 * length <= len(records) else len(records)  # leave no short rest
        run = Run(graph, records[start:stop])
        if run.length < break_even:
            return range(start + 1, min(start + run.length + 1, len(records)) + 1)
        doubtful = None
        with suppress(ValueError):  # such as a query that is cancelled
            doubtful = refusing_failure(lambda: unless_compiling(run.doubtful, watches, self._timed(ask)))
        if doubtful is None:
            doubtful = set(range(run.length))
        if len(doubtful) > break_even:
            self._run_length = run.length // 2
        elif 4 * len(doubtful) < break_even and run.length >= length:
            self._run_length *= 4 if 16 * len(doubtful) < break_even else 2
        return [start + entry + 1 for entry in sorted(doubtful | {run.length - 1})]

    def _timed(self, ask: Ask) -> Ask:
        """Return `ask`, such that its time from here on is taken for the cost of looking ahead."""
        self._lookahead_seconds = 0.0

        def timed(query: Query) -> Result:
            started = working_time()
            try:
                return ask(query)
            finally:
                self._lookahead_seconds += working_time() - started

        return timed
