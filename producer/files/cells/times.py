"""Cells as event times, in seconds since 1970. A date that names no zone is in UTC.

dateutil reads the dates. It is slow, so a cell is split into its day and its time of day, and each is read only once.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.cells.column import NUMBER, Cells
from cutstream.producer.files.cells.numbers import plain_numbers
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.protocol.model.clock import first_jump
from cutstream.protocol.model.limits import MAX_TIME
from cutstream.protocol.words import quoted

TIME_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}  # how many make a second
SPREADSHEET_DAYS = "excel"

_STAMP = re.compile(r"(?P<day>.{0,30}?)(?:(?:^|,? +|[T:_])(?P<hour>(?:[01]?\d|2[0-4]):[0-5]\d(?!\d).{0,32}))?")
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|(?<!-)\d\d)")
_DAY = re.compile(  # dateutil alone would also take "1", "a" and "3-4" for dates
    rf"{_YEAR_LAST.pattern}|\d{{4}}[-/.]\d\d?[-/.]\d\d?"
    rf"|([A-Za-z]{{3}}, )?(\d\d?[-/ ]{_MONTH}[-/ ](\d\d){{1,2}}|{_MONTH} \d\d?,? \d{{4}})"
)
_ZONE_BESIDE_OFFSET = re.compile(r"(UTC|GMT)(?=[-+]\d)|(?<=[-+]\d{4}) \(?[A-Z]+\)?$|(?<=[-+]\d\d:\d\d) \(?[A-Z]+\)?$")
_ZONE_HOURS = {  # only names with one meaning: CST, IST and BST each have several
    **{"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_STATED_UNIT = re.compile(r"(?<![a-z])(ms|us|ns)\W*$")
_RECENT = (3e8, 4.2e9)  # Unix times from 1979 to 2103
_SERIAL_DAYS = (25569, 73050)  # a spreadsheet's numbers for 1970 and 2100
_DAY_SECONDS = 86400


class Clock(NamedTuple):
    """A reader for one column of times. It has their format in words, the function that reads them, and any doubt."""

    description: str
    read: Callable[[Cells], NDArray[np.float64]]
    doubt: str | None = None


class AmbiguousDates(Unreadable):
    """No date of the sample shows whether the day or the month comes first. `patterns` are the two readings."""

    def __init__(self, example: str, patterns: tuple[str, str]) -> None:
        advice = f"say which with --time-format {patterns[0]} or --time-format {patterns[1]}"
        super().__init__(f"the date {quoted(example)} may have the day or the month first; {advice}")
        self.patterns = patterns


def are_dates(cells: list[str]) -> bool:
    """Tell whether most of the first cells are dates, or times of day."""
    return 2 * sum(map(_is_date, cells[:20])) > len(cells[:20])


def are_times_of_day(cells: list[str]) -> bool:
    return bool(cells) and all(_is_date(cell) and not _parts(cell)[0] for cell in cells[:20])


def unix_unit(cells: list[str]) -> str | None:
    """Return the unit in which most of the cells are recent Unix times, if there is one."""
    numbers = [float(cell) for cell in cells if NUMBER.fullmatch(cell)]
    for unit, scale in TIME_UNITS.items():
        if sum(_RECENT[0] <= number / scale <= _RECENT[1] for number in numbers) > 0.7 * len(cells):
            return unit
    return None


def find_clock(sample: list[str], title: str, time_format: str | None) -> Clock:
    """Work out how a column spells its times from its first cells. Raises `Unreadable` if it has two readings."""
    if time_format is None and are_dates(sample):
        return _clock_of_dates(sample)
    stated = _STATED_UNIT.search(title.lower())
    if time_format is None and not stated and (period := _period_pattern(sample)):
        if re.search(r"year|yr|month|period|yyyy|jahr|ann[ée]e|año", title.lower()):
            return find_clock(sample, title, period)
        doubt = f"times such as {sample[0]} are read as seconds (--time-format {period}, if they are dates)"
        return find_clock(sample, title, "s")._replace(doubt=doubt)
    time_format = (
        time_format or _format_of_numbers(sample, title) or (stated[1] if stated else unix_unit(sample) or "s")
    )
    if time_format == SPREADSHEET_DAYS:
        return Clock("spreadsheet days", lambda days: np.round((_numbers(days) - _SERIAL_DAYS[0]) * _DAY_SECONDS, 3))
    if (per_second := TIME_UNITS.get(time_format)) is not None:
        return Clock("seconds" if time_format == "s" else time_format, lambda cells: _numbers(cells) / per_second)
    read = partial(_by_pattern, time_format)
    return Clock(f"dates as {time_format}", lambda cells: cells.map(read, np.float64))


def refuse_jump(times: NDArray[np.float64], latest: float | None, cells: Cells) -> None:
    """Raise `BadCell` at a time so far past the others, and the `latest` before them, that it would empty a window."""
    if jump := first_jump(times, latest):
        problem = f"the time {quoted(cells.text(jump.row))} is far past the others, as if in a smaller unit"
        raise BadCell(jump.row, f"{problem}, and would expire every edge; mend or remove the row")


def _clock_of_dates(sample: list[str]) -> Clock:
    days = [match for cell in sample if (match := _YEAR_LAST.fullmatch(_parts(cell)[0]))]
    day_first = any(day[2] == "." or int(day[1]) > 12 for day in days)
    if days and not day_first and not any(int(day[3]) > 12 for day in days):
        mark, year = days[0][2], "%Y" if len(days[0][4]) == 4 else "%y"
        raise AmbiguousDates(sample[0], (mark.join(["%d", "%m", year]), mark.join(["%m", "%d", year])))
    if days:
        description = f"dates with the {'day' if day_first else 'month'} first"
    else:
        description = "times of day" if are_times_of_day(sample) else "ISO dates" if sample[0][4:5] == "-" else "dates"
    read = partial(_date, day_first, description == "times of day")
    return Clock(description, lambda cells: cells.map(read, np.float64))


def _period_pattern(sample: list[str]) -> str | None:
    """Return the pattern by which every cell is a year, or a month such as 202301, if there is one."""
    for pattern, digits in (("%Y", r"(1[5-9]|20)\d\d(\.0)?"), ("%Y%m", r"(19|20)\d\d(0[1-9]|1[0-2])(\.0)?")):
        if sample and all(re.fullmatch(digits, cell) for cell in sample):
            return pattern
    return None


def _format_of_numbers(sample: list[str], title: str) -> str | None:
    """Return the pattern of numbers such as 20240321. Raises `Unreadable` if they may be a spreadsheet's days."""
    for pattern, more_digits in (("%Y%m%d", 0), ("%Y%m%d%H%M%S", 6)):
        compact = re.compile(rf"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d\d{{{more_digits}}}")
        if sample and all(map(compact.fullmatch, sample)):
            return pattern
    numbers = [float(cell) for cell in sample if NUMBER.fullmatch(cell)]
    may_be_days = numbers and all(_SERIAL_DAYS[0] <= number <= _SERIAL_DAYS[1] for number in numbers)
    if may_be_days and (re.search("date|day", title.lower()) or not all(map(float.is_integer, numbers))):
        raise Unreadable(
            f"the time {quoted(sample[0])} may be seconds or a spreadsheet's date; "
            f"say which with --time-format s or --time-format {SPREADSHEET_DAYS}"
        )
    return None


def _parts(cell: str) -> tuple[str, str]:
    """Split a cell into its day and its time of day, of which either may be empty."""
    match = _STAMP.fullmatch(cell)
    return (match["day"], match["hour"] or "") if match else (cell, "")


def _is_date(cell: str) -> bool:
    day, hour = _parts(cell)
    if not day:
        return (
            re.fullmatch(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s?([AaPp][Mm])? ?([-+][\d:]+|\(?[A-Z]+\)?)?", hour) is not None
        )
    return bool(_DAY.fullmatch(day)) and (_midnight(day, False) is not None or _midnight(day, True) is not None)


def _seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _date(day_first: bool, without_day: bool, text: str) -> float:
    if text[4:5] == "-":
        with suppress(ValueError):
            return _seconds(datetime.fromisoformat(text))
    day, hour = _parts(text)
    midnight = 0.0 if without_day and hour and not day else _midnight(day, day_first)
    if midnight is None:
        raise ValueError(f"expected a date like those above, found {quoted(text)}; see --time-format")
    return midnight + _time_of_day(hour)


def _by_pattern(pattern: str, text: str) -> float:
    """Read a cell by a `strptime` pattern, which any usual time of day and zone may follow."""
    with suppress(ValueError, re.error):
        return _seconds(datetime.strptime(text.removesuffix(".0") if pattern in ("%Y", "%Y%m") else text, pattern))
    day, hour = _parts(text)
    try:
        midnight = _seconds(datetime.strptime(day, pattern))
    except (ValueError, re.error):
        raise ValueError(f"expected a date as {pattern}, found {quoted(text)}; see --time-format") from None
    return midnight + _time_of_day(hour)


@lru_cache(maxsize=1 << 14)
def _midnight(day: str, day_first: bool) -> float | None:
    """Return the start of a day in UTC, or None if the text is no day with its numbers in that order."""
    from dateutil import parser

    if not _DAY.fullmatch(day):
        return None
    year_last = _YEAR_LAST.fullmatch(day)
    try:
        moment = parser.parse(day, dayfirst=day_first and bool(year_last))
    except ValueError:
        return None
    is_swapped = year_last and moment.day != int(year_last[1 if day_first else 3])  # dateutil swaps what does not fit
    return None if is_swapped else _seconds(moment)


@lru_cache(maxsize=1 << 17)
def _time_of_day(text: str) -> float:
    """Return the seconds from midnight in UTC to a time such as "2:05 PM" or "14:05 (PST)". Raises ValueError."""
    from dateutil import parser

    def offset(zone: str | None, seconds: int | None) -> int:
        if seconds is None and zone is not None and zone not in _ZONE_HOURS:
            raise ValueError(f"the time zone {quoted(zone)} has no one meaning; write it as an offset, such as -06:00")
        return 3600 * _ZONE_HOURS[zone or "UTC"] if seconds is None else seconds

    if text.startswith("24:"):
        return _DAY_SECONDS + _time_of_day(f"00{text[2:]}")
    plain = _ZONE_BESIDE_OFFSET.sub("", text).replace("(", "").replace(")", "")
    return _seconds(parser.parse(plain, default=datetime(1970, 1, 1), tzinfos=offset)) if text else 0.0


def _numbers(cells: Cells) -> NDArray[np.float64]:
    plain = plain_numbers(cells)
    return plain if plain is not None and (np.abs(plain) <= MAX_TIME).all() else cells.map(_number, np.float64)


def _number(text: str) -> float:
    with suppress(ValueError):
        has_decimal_comma = not re.fullmatch(r"\d{1,3},\d{3}", text)
        if abs(number := float(text.replace(",", ".") if has_decimal_comma else text)) <= MAX_TIME:
            return number
    raise ValueError(f"expected a time as a plain number, found {quoted(text)}; see --time and --time-format")
