"""Places in a graph's log."""

import re
from typing import Self

from cutstream.protocol.model.names import shown

_STREAM_ID = re.compile(r"([0-9]{1,20})-([0-9]{1,20})")


class Position(str):
    """A Redis stream id. It is a string, but it orders as the log does.

    >>> Position("5-9") < Position("5-10")
    True
    """

    _numbers: tuple[int, int]

    def __new__(cls, text: str | bytes) -> Self:
        text = text.decode("latin-1") if isinstance(text, bytes) else text
        match = _STREAM_ID.fullmatch(text) if isinstance(text, str) else None
        if match is None or max(numbers := (int(match[1]), int(match[2]))) >= 2**64:
            raise ValueError(f'a position looks like "1700000000000-0", not {shown(text)}')
        position = super().__new__(cls, text)
        position._numbers = numbers
        return position

    @property
    def time(self) -> float:
        """When Redis took the entry, in seconds since 1970."""
        return self._numbers[0] / 1000

    def __lt__(self, other: str) -> bool:
        return self._numbers < _numbers(other)

    def __le__(self, other: str) -> bool:
        return self._numbers <= _numbers(other)

    def __gt__(self, other: str) -> bool:
        return self._numbers > _numbers(other)

    def __ge__(self, other: str) -> bool:
        return self._numbers >= _numbers(other)


def _numbers(position: str) -> tuple[int, int]:
    return (position if isinstance(position, Position) else Position(position))._numbers


START = Position("0-0")  # before every entry
