"""What a query's method is written against, so that one definition serves the engine and both clients."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine
from functools import cache
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload
from weakref import ref

from cutstream.protocol.model.query import Query, make_query
from cutstream.protocol.model.result import Result

P = ParamSpec("P")
R = TypeVar("R")
Answer = TypeVar("Answer", covariant=True)


class Asker(ABC):
    """Whatever answers queries."""

    @abstractmethod
    def ask(self, query: Query, timeout: float | None = None) -> Any:
        """Answer a query that is already in its checked form. Only the service uses `timeout`, in seconds."""

    def _ask(self, kind: str, timeout: float | None = None, **options: Any) -> Any:
        query = make_query(kind, **options) if options else _plain(kind)
        answer = self.ask(query, timeout)
        if isinstance(answer, Result):
            answer.__dict__["_origin"] = query, ref(self)  # for its picture
        return answer


class Awaiting:
    """Marks an `Asker` whose `ask` is a coroutine, so that type checkers know its queries to be coroutines too."""


class QueryMethod(Protocol[P, Answer]):
    @overload
    def __get__(self, instance: Awaiting, owner: Any) -> Callable[P, Coroutine[Any, Any, Answer]]: ...

    @overload
    def __get__(self, instance: object, owner: Any) -> Callable[P, Answer]: ...


def method(result: type[R]) -> Callable[[Callable[Concatenate[Asker, P], Any]], QueryMethod[P, R]]:
    """Tell type checkers that a function is the method for a query with this `result`. It stays a plain function."""
    return lambda function: cast(Any, function)


_plain = cache(make_query)
