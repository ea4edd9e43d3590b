"""A position is the place of an entry in a graph's log: the id that Redis has given it."""

import re
from datetime import UTC, datetime, timedelta
from typing import Self

from cutstream.protocol.model.names import shown

_STREAM_ID = re.compile(r"([0-9]{1,20})-([0-9]{1,20})")
_LARGEST = 2**64 - 1  # of either number of a position
_EPOCH, _MILLISECOND = datetime.fromtimestamp(0, UTC), timedelta(milliseconds=1)


class Position(str):
    """A Redis stream id, such as "1700000000000-0". It is a string, but compares in the order of the log.

    >>> Position("5-9") < Position("5-10")
    True
    """

    _numbers: tuple[int, int]

    def __new__(cls, text: str | bytes) -> Self:
        text = text.decode("latin-1") if isinstance(text, bytes) else text
        match = _STREAM_ID.fullmatch(text) if isinstance(text, str) else None
        if match is None or max(numbers := (int(match[1]), int(match[2]))) > _LARGEST:
            raise ValueError(f'a position looks like "1700000000000-0", not {shown(text)}')
        position = super().__new__(cls, text)
        position._numbers = numbers
        return position

    @property
    def time(self) -> float:
        """When Redis took the entry, in seconds since 1970."""
        return self._numbers[0] / 1000

    @property
    def iso_time(self) -> str:
        """The same time in ISO 8601, to the millisecond."""
        return (_EPOCH + self._numbers[0] * _MILLISECOND).isoformat(timespec="milliseconds").replace("+00:00", "Z")

    def predecessor(self) -> "Position":
        """Return the last possible position before this one."""
        milliseconds, count = self._numbers
        return Position(f"{milliseconds}-{count - 1}" if count else f"{milliseconds - 1}-{_LARGEST}")

    def __lt__(self, other: str) -> bool:
        return self._numbers < _numbers(other)

    def __le__(self, other: str) -> bool:
        return self._numbers <= _numbers(other)

    def __gt__(self, other: str) -> bool:
        return self._numbers > _numbers(other)

    def __ge__(self, other: str) -> bool:
        return self._numbers >= _numbers(other)


def last_position_at(moment: str) -> Position:
    """Return a position as it is, or the last possible one in the millisecond of an ISO 8601 time with a zone."""
    if _STREAM_ID.fullmatch(moment):
        return Position(moment)
    return Position(f"{max((datetime.fromisoformat(moment) - _EPOCH) // _MILLISECOND, 0)}-{_LARGEST}")


def _numbers(position: str) -> tuple[int, int]:
    return (position if isinstance(position, Position) else Position(position))._numbers


START = Position("0-0")  # before every entry
