"""A dataclass field whose value may be given as a function, which is called on first use."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar, cast

T = TypeVar("T")


class Deferred(Generic[T]):
    """A descriptor that lets a result carry a long list without building it, in case nobody reads it.

    Args:
        default: Makes the field's value if none is given. Without it, the field is required.
    """

    def __init__(self, default: Callable[[], T] | None = None) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:  # `dataclass` asks for the default
            if self._default is None:
                raise AttributeError(self._name)
            return cast(T, self._default)
        value = instance.__dict__[self._name]
        if callable(value):
            value = instance.__dict__[self._name] = value()
        return cast(T, value)

    def __set__(self, instance: object, value: T | Callable[[], T]) -> None:
        is_left_out = value is self  # `not_compared` makes the descriptor its own default
        instance.__dict__[self._name] = self._default if is_left_out else value


@dataclass(slots=True)
class LongList(Generic[T]):
    """A value for a deferred field whose size can be judged before it is built, so that a huge answer is refused early.

    Attributes:
        length: How many items the list has.
        every: Builds the list of every n-th item, given n.
    """

    length: int
    every: Callable[[int], list[T]]

    def __call__(self) -> list[T]:
        return self.every(1)


def not_compared(default: Callable[[], T]) -> Deferred[T]:
    """Declare a deferred field that equality ignores, because other values would be just as right."""
    return field(default=Deferred(default), compare=False)
