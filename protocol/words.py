"""Names, counts and times, written for people to read.

A user's name leaves this module with its control characters and direction marks escaped, so that it can neither steer
a terminal nor reorder a line.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType

from cutstream.protocol.model.names import Edge, Name

_JOINERS = "\u200c\u200d"  # Persian, Indic scripts and emoji need them
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_PLURALS = {"vertex": "vertices", "leaf": "leaves", "branch": "branches", "entry": "entries", "query": "queries"}
_UNITS = (("d", 86400), ("h", 3600), ("m", 60), ("s", 1))
_DATES = (1e8, 1e11)  # event times in this range are taken for Unix times, 1973 to 5138
_labels: ContextVar[Mapping[Name, str]] = ContextVar("labels", default=MappingProxyType({}))


def escaped(text: str) -> str:
    """Return `text` with what would steer a terminal or reorder a line written as a backslash escape."""
    if text.isprintable():
        return text
    unsafe = {char for char in set(text) if unicodedata.category(char) in _UNSAFE and char not in _JOINERS}
    return text.translate({ord(char): char.encode("unicode_escape").decode() for char in unsafe})


@contextmanager
def labelled(labels: Mapping[Name, str]) -> Iterator[None]:
    """Within this block, `name` and the functions that list vertices call each vertex by its label, if it has one."""
    token = _labels.set(labels)
    try:
        yield
    finally:
        _labels.reset(token)


def name(value: Name, longest: int | None = None) -> str:
    """Return the name of a vertex as `plain_name` writes it, or its label inside a `labelled` block."""
    return plain_name(_labels.get().get(value, value), longest)


def plain_name(value: Name, longest: int | None = None) -> str:
    """Return a name or an id, in quotes if it could be misread in a list, and cut short past `longest` characters."""
    if not isinstance(value, str):
        return str(value)
    text = value if longest is None or len(value) <= longest else value[: longest - 1] + "…"
    if text and text == text.strip() == escaped(text) and not any(mark in text for mark in (",", '"', " -- ")):
        return text
    return '"' + escaped(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def edge(value: Edge, longest: int | None = None) -> str:
    """Return an edge as `u -- v`, with its weight if that is above 1."""
    weight = f" (weight {number(value[2])})" if len(value) == 3 and value[2] != 1 else ""
    return f"{name(value[0], longest)} -- {name(value[1], longest)}{weight}"


def link(link_id: Name, ends: Edge | None, longest: int | None = None) -> str:
    """Return a link as `id (u -- v)`, or as its id alone if its ends are not known."""
    return plain_name(link_id, longest) + (f" ({edge(ends[:2], longest)})" if ends else "")


def names(values: Sequence[Name], limit: int | None, longest: int | None = None) -> str:
    """Return the first `limit` names, and how many more there are."""
    return listed([name(value, longest) for value in values[:limit]], len(values))


def edges(values: Sequence[Edge], limit: int | None, longest: int | None = None) -> str:
    """Return the first `limit` edges, and how many more there are."""
    return listed([edge(value, longest) for value in values[:limit]], len(values))


def quoted(value: object, longest: int = 60) -> str:
    """Return a piece of input as a message shows it: always in quotes, and short."""
    text = str(value)
    return f'"{escaped(text[:longest])}{"..." if len(text) > longest else ""}"'


def listed(items: Iterable[str], total: int | None = None, *, most: int = 8) -> str:
    """Return the first `most` items, and how many more there are. With a `total`, the items are the ones to show."""
    shown = list(items)
    if total is None:
        shown, total = shown[:most], len(shown)
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def number(value: float) -> str:
    """Return "1,200" or "2.5": a decimal has up to six places, and none that is not needed."""
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6f}".rstrip("0").rstrip(".")


def count(number: int, noun: str) -> str:
    """Return "1 vertex" or "1,200 vertices". Only the last word of `noun` is made plural."""
    head, space, last = noun.rpartition(" ")
    return f"{number:,} {noun if number == 1 else head + space + _PLURALS.get(last, last + 's')}"


def span(seconds: float) -> str:
    """Return a length of time in its two largest units, such as "1h 30m"."""
    if seconds < 10:
        return f"{round(seconds, 3 if seconds < 1 else 1):g}s"
    parts, rest = [], round(seconds)
    for unit, length in _UNITS:
        amount, rest = divmod(rest, length)
        if amount:
            parts.append(f"{amount:,}{unit}")
    return " ".join(parts[:2])


def is_date(seconds: float) -> bool:
    """Tell whether an event time is best read as a date."""
    return _DATES[0] <= seconds < _DATES[1]


def moment(seconds: float) -> str:
    """Return an event time as a date and time in UTC, or as the number that it is."""
    if not is_date(seconds):
        return f"t={seconds:.15g}"
    when = datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None)
    return when.isoformat(" ", "milliseconds" if when.microsecond else "seconds")


def size(byte_count: float) -> str:
    """Return a number of bytes in a fitting unit."""
    for unit, length in (("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10)):
        if byte_count >= length:
            return f"{byte_count / length:,.1f} {unit}"
    return count(int(byte_count), "byte")


def failures(items: Iterable[tuple[str, Name | Edge]], ends: Mapping[Name, Edge], longest: int | None = None) -> str:
    """Return failures as in "link C5 (a -- b), vertex Lyon, risk group east". `ends` has the edge of each link id."""

    def failure(what: str, which: Name | Edge) -> str:
        if isinstance(which, tuple):
            return f"link {edge(which, longest)}"
        if what == "link":
            return f"link {link(which, ends.get(which), longest)}"
        return f"vertex {name(which, longest)}" if what == "vertex" else f"risk group {plain_name(which, longest)}"

    return ", ".join(failure(*item) for item in items)
