"""Columns of cells as event times, in seconds since 1970. A date that names no zone is in UTC."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.integers import Cells, as_text, plain_integers
from cutstream.producer.files.options import SPREADSHEET_DAYS, TIME_UNITS
from cutstream.producer.files.values import NUMBER, PADDING, converted
from cutstream.protocol.model.clock import first_jump
from cutstream.protocol.model.limits import MAX_TIME
from cutstream.protocol.words import quoted

_ISO = "%Y-%m-%d"
_DAY_FIRST = ("%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y")
_MONTH_FIRST = ("%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y")
_NAMED_MONTH = ("%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%d/%b/%Y", "%b %d, %Y", "%b %d %Y", "%a, %d %b %Y")
_DAYS = (
    *(_ISO, "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", *_DAY_FIRST, *_MONTH_FIRST, *_NAMED_MONTH),
    *(pattern.replace("%b", "%B") for pattern in _NAMED_MONTH),
    "",  # a time of day alone
)
_STAMP = re.compile(
    r"(?P<day>.{0,30}?)(?:(?:^|,? +|[T:_])(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?\s?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|GMT)?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?(?: \(?[A-Z]{3,4}\))?)?"
)
_PLAIN_ISO = re.compile(rb"0000-00-00([T ]00:00(:00(\.0{1,6})?)?Z?)?\n")
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"000000000")
_STATED_UNIT = re.compile(r"(?<![a-z])(ms|us|ns)\W*$")
_RECENT = (3e8, 4.2e9)  # Unix times from 1979 to 2103
_SERIAL_DAYS = (25569, 73050)  # a spreadsheet's numbers for 1970 and 2100
_DAY = 86400


class Clock(NamedTuple):
    """How a column spells its times."""

    description: str
    read: Callable[[Cells], NDArray[np.float64]]
    doubt: str | None = None


def are_dates(cells: list[str]) -> bool:
    """Tell whether most of the cells are dates, or times of day."""
    some = cells[:20]
    return 2 * sum(bool(_patterns(cell)) for cell in some) > len(some)


def are_times_of_day(cells: list[str]) -> bool:
    return bool(cells) and all("" in _patterns(cell) for cell in cells[:20])


def unix_unit(cells: list[str]) -> str | None:
    """Return the unit in which most of the cells are recent Unix times, if there is one."""
    numbers = [float(cell) for cell in cells if NUMBER.fullmatch(cell)]
    for unit, scale in TIME_UNITS.items():
        if sum(_RECENT[0] <= number / scale <= _RECENT[1] for number in numbers) > 0.7 * len(cells):
            return unit
    return None


def find_clock(cells: list[str], title: str, time_format: str | None) -> Clock:
    """Work out the spelling from a sample of the column, or raise `Unreadable` where there are two readings."""
    if time_format is None and are_dates(cells):
        pattern = _day_pattern(cells)
        if pattern == _ISO:
            return Clock("ISO dates", _iso_dates)
        return Clock(f"dates as {pattern}" if pattern else "times of day", partial(_each, partial(_stamp, pattern)))
    if time_format is None and not _STATED_UNIT.search(title.lower()) and (period := _period_format(cells)):
        if re.search(r"year|yr|month|period|yyyy|jahr|ann[ée]e|año", title.lower()):
            return find_clock(cells, title, period)
        doubt = f"times such as {cells[0]} are read as seconds (--time-format {period}, if they are dates)"
        return find_clock(cells, title, "s")._replace(doubt=doubt)
    time_format = time_format or _number_format(cells, title)
    if time_format == SPREADSHEET_DAYS:
        return Clock("spreadsheet days", lambda cells: np.round((_numbers(1, cells) - _SERIAL_DAYS[0]) * _DAY, 3))
    if time_format in TIME_UNITS:
        return Clock("seconds" if time_format == "s" else time_format, partial(_numbers, TIME_UNITS[time_format]))
    return Clock(f"dates as {time_format}", partial(_each, partial(_by_pattern, time_format)))


def refuse_jump(times: NDArray[np.float64], latest: float | None, cells: Cells) -> None:
    """Raise `BadCell` at a time that would empty a window for good, once these and the `latest` before are in order."""
    if jump := first_jump(times, latest):
        stamp = quoted(str(cells[jump.row]).strip())
        problem = f"the time {stamp} is far past the others, as if in a smaller unit, and would expire every edge"
        raise BadCell(jump.row, f"{problem}; mend or remove the row")


def _period_format(cells: list[str]) -> str | None:
    """Tell whether every cell may be a year, or a month such as 202301."""
    for pattern, digits in (("%Y", r"(1[5-9]|20)\d\d(\.0)?"), ("%Y%m", r"(19|20)\d\d(0[1-9]|1[0-2])(\.0)?")):
        if cells and all(re.fullmatch(digits, cell) for cell in cells):
            return pattern
    return None


def _number_format(cells: list[str], title: str) -> str:
    for pattern, digits in (("%Y%m%d", 8), ("%Y%m%d%H%M%S", 14)):
        compact = re.compile(rf"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d\d{{{digits - 8}}}")
        if cells and all(map(compact.fullmatch, cells)):
            return pattern
    numbers = [float(cell) for cell in cells if NUMBER.fullmatch(cell)]
    serial = numbers and all(_SERIAL_DAYS[0] <= number <= _SERIAL_DAYS[1] for number in numbers)
    if serial and (re.search("date|day", title.lower()) or not all(map(float.is_integer, numbers))):
        raise Unreadable(
            f"the time {quoted(cells[0])} may be seconds or a spreadsheet's date; "
            f"say which with --time-format s or --time-format {SPREADSHEET_DAYS}"
        )
    stated = _STATED_UNIT.search(title.lower())
    return stated[1] if stated else unix_unit(cells) or "s"


def _day_pattern(cells: list[str]) -> str:
    """Return the pattern that fits the most cells."""
    days = {match["day"]: cell for cell in cells if (match := _STAMP.fullmatch(cell)) and cell}
    fits = dict.fromkeys(_DAYS, 0)
    for cell in days.values():
        for pattern in _patterns(cell):
            fits[pattern] += 1
    best = max(fits, key=fits.__getitem__)
    if best in _DAY_FIRST and fits[rival := _MONTH_FIRST[_DAY_FIRST.index(best)]] == fits[best]:
        raise Unreadable(
            f"the date {quoted(cells[0])} may have the day or the month first; "
            f"say which with --time-format {best} or --time-format {rival}"
        )
    return best


def _patterns(cell: str) -> list[str]:
    match = _STAMP.fullmatch(cell)
    if not match or not re.search(r"\d[-/.: ]\w+[-/.:, ]|\d:\d\d|\d, \d", cell):
        return []
    return [pattern for pattern in _DAYS if _midnight(match["day"], pattern) is not None]


@lru_cache(maxsize=1 << 14)
def _midnight(day: str, pattern: str) -> float | None:
    if not pattern:
        return None if day else 0.0
    try:
        return _seconds(datetime.strptime(day, pattern))
    except (ValueError, re.error):
        return None


def _seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _stamp(pattern: str, text: str) -> float:
    """Read a date in `pattern`, which any usual time of day and zone may follow."""
    if pattern == _ISO and text[4:5] == "-":
        with suppress(ValueError):
            return _seconds(datetime.fromisoformat(text))
    match = _STAMP.fullmatch(text)
    if not text or not match or (midnight := _midnight(match["day"], pattern)) is None:
        raise ValueError(f"expected a date as {pattern or '%H:%M:%S'}, found {quoted(text)}; see --time-format")
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    zone = 60 * int(match["zone_hours"] or 0) + int(match["zone_minutes"] or 0)
    minutes = 60 * hour + int(match["minute"] or 0) + (zone if match["sign"] == "-" else -zone)
    return midnight + 60 * minutes + float((match["second"] or "0").replace(",", "."))


def _by_pattern(pattern: str, text: str) -> float:
    try:
        return _stamp(pattern, text.removesuffix(".0") if pattern in ("%Y", "%Y%m") else text)
    except ValueError as error:
        with suppress(ValueError, re.error):
            return _seconds(datetime.strptime(text, pattern))
        raise error


def _each(read: Callable[[str], float], cells: Cells) -> NDArray[np.float64]:
    return converted(cells, lambda cell: read(cell.strip(PADDING)), np.float64)


def _iso_dates(cells: Cells) -> NDArray[np.float64]:
    """Let NumPy read a column that is all of one plain shape. On its own it would also take "now" and "NaT"."""
    texts = as_text(cells)
    text = "\n".join([*texts, ""])
    shapes = text.encode().translate(_DIGITS_AS_ZERO)
    if (shape := _PLAIN_ISO.match(shapes)) and shapes == shape[0] * len(texts):
        with suppress(ValueError):
            return np.array(text.replace("Z", "").split("\n")[:-1], dtype="datetime64[us]").astype(np.int64) / 1e6
    return _each(partial(_stamp, _ISO), texts)


def _numbers(per_second: float, cells: Cells) -> NDArray[np.float64]:
    if (integers := plain_integers(cells)) is not None:
        return integers / per_second
    with suppress(ValueError):
        numbers = np.fromiter(map(float, cells), np.float64, len(cells))
        if (np.abs(numbers) <= MAX_TIME).all():
            return numbers / per_second
    return _each(_number, cells) / per_second


def _number(text: str) -> float:
    with suppress(ValueError):
        decimal_comma = not re.fullmatch(r"\d{1,3},\d{3}", text)
        if abs(number := float(text.replace(",", ".") if decimal_comma else text)) <= MAX_TIME:
            return number
    raise ValueError(f"expected a time as a plain number, found {quoted(text)}; see --time and --time-format")
