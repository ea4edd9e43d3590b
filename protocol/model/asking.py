"""The base that lets one definition of a query's method serve `DynamicGraph`, `Client` and `AsyncClient`.

A method such as `mincut` passes its arguments to `Asker._ask`, which checks them and calls the graph's own `ask`.
"""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from functools import cache
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload
from weakref import ref

from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import Result
from cutstream.protocol.model.warnings import raise_or_warn

P = ParamSpec("P")
R = TypeVar("R")
Answer = TypeVar("Answer", covariant=True)

_query_without_options = cache(make_query)


class Asker(ABC):
    """Anything that answers queries: a graph in this process, or a client of a served one."""

    @abstractmethod
    def ask(self, query: Query, timeout: float | None = None) -> Any:
        """Return the result of a checked query, or a coroutine that gives it. Only clients use `timeout`."""

    def _ask(self, kind: str, timeout: float | None = None, **options: object) -> Any:
        """Check a query, ask it, and issue the answer's warnings."""
        query = make_query(kind, **options) if options else _query_without_options(kind)
        answer = self.ask(query, timeout)
        if isinstance(answer, Result):
            return self._deliver(query, answer)
        return self._deliver_later(query, answer) if isinstance(self, Awaiting) else answer

    def _ask_together(self, query: Query, parts: Sequence[Query], combine: Callable[[Sequence[Result]], Result]) -> Any:
        """Ask `parts` about one state of the graph, and deliver what `combine` makes of their answers for `query`.

        A served graph can change between two queries, so the clients send them in one step instead.
        """
        return self._deliver(query, combine([self.ask(part) for part in parts]))

    def _deliver(self, query: Query, result: Result) -> Result:
        result.note_asked(query, ref(self))
        if result.warnings:
            raise_or_warn(result.warnings)
        return result

    async def _deliver_later(self, query: Query, answer: Awaitable[Result]) -> Result:
        return self._deliver(query, await answer)


class Awaiting:
    """Marks an `Asker` whose `ask` is a coroutine, so that its query methods are coroutines too."""


class QueryMethod(Protocol[P, Answer]):
    """The type of a query's method: it returns a coroutine on an `Awaiting` graph, and the result on any other."""

    @overload
    def __get__(self, instance: Awaiting, owner: object) -> Callable[P, Coroutine[Any, Any, Answer]]: ...

    @overload
    def __get__(self, instance: object, owner: object) -> Callable[P, Answer]: ...


def method(result: type[R]) -> Callable[[Callable[Concatenate[Asker, P], Any]], QueryMethod[P, R]]:
    """Return a decorator that tells type checkers that a query's method gives a `result`. It changes nothing else."""
    return lambda function: cast(Any, function)
