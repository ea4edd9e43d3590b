"""Answering one query, in the same way in a worker and in a job worker, and forecasting how long it will take."""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.model.query import Query
from cutstream.protocol.wire.answers import pack_result
from cutstream.protocol.wire.positions import Position
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.compiling.code_cache import NotCompiled
from cutstream.worker.engine.compiling.interrupts import Cancelled
from cutstream.worker.engine.compiling.progress import working_time
from cutstream.worker.engine.queries.recipe import recipe_of
from cutstream.worker.log.lease import Fenced
from cutstream.worker.telemetry.events import event, warnings_to

_REMEMBERED = 1000  # queries whose times are kept

T = TypeVar("T")


class Verdict(NamedTuple):
    """The outcome of a query.

    Attributes:
        payload: The packed answer, or None if the query is refused.
        reason: Why it is refused, if it is.
        seconds: How long it took, without any wait for the compiler.
    """

    payload: bytes | None
    reason: str | None
    seconds: float


def answer(graph: DynamicGraph, query: Query, position: Position, warn: Callable[[str], None]) -> Verdict:
    """Answer `query`, passing the engine's warnings to `warn` as they come."""
    started = working_time()
    try:
        with warnings_to(warn):
            payload = refusing_failure(lambda: pack_result(graph.ask(query), position))
    except ValueError as error:
        return Verdict(None, str(error), max(working_time() - started, 0.0))
    return Verdict(payload, None, max(working_time() - started, 0.0))


def refusing_failure(work: Callable[[], T]) -> T:
    """Run a query's `work`, and turn any failure of its own into a refusal, since a query changes nothing."""
    try:
        return work()
    except (ValueError, Fenced, ServiceError, NotCompiled):
        raise
    except Cancelled as error:
        raise ValueError(str(error)) from None
    except MemoryError:
        raise ValueError("the worker has not enough memory for this query") from None
    except Exception as error:
        event(logging.ERROR, "query_failed", "A query failed", exc_info=True)
        raise ValueError(f"the query failed ({type(error).__name__}: {error}); see the worker's log") from None


class Forecast:
    """Forecasts the time of a query, by which a worker decides whether to hand it to a job worker.

    A query is expected to take as long for each edge of the graph as it did the last time.
    """

    def __init__(self) -> None:
        self._seconds_an_edge: dict[int, float] = {}

    def seconds(self, graph: DynamicGraph, query: Query) -> float:
        """Return how long `query` is expected to take."""
        if graph.is_known(query):
            return 0.0
        guess = math.inf if query.method == "vote" else recipe_of(query.kind).seconds_an_edge
        return self._seconds_an_edge.get(hash(query), guess) * max(graph.edge_count, 1)

    def has_timed(self, query: Query) -> bool:
        """Tell whether `seconds` is more than a guess."""
        return hash(query) in self._seconds_an_edge

    def note(self, query: Query, edges: int, seconds: float) -> None:
        """Remember how long `query` took on a graph of so many edges."""
        if len(self._seconds_an_edge) >= _REMEMBERED:
            self._seconds_an_edge.clear()
        self._seconds_an_edge[hash(query)] = seconds / max(edges, 1)
