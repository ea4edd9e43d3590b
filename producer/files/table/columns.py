"""Which columns of a table hold the ends, the weight, the time and the action.

Options decide first, then titles, then the sample's cells. Where the cells cast doubt on a default, reading stops.
"""

import re
from dataclasses import dataclass

from cutstream.producer.files.dates import are_dates, are_times_of_day, unix_unit
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.ends import find_ends
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.values import ACTIONS, CLEAR_ACTIONS, LIKELY_ACTIONS, NUMBER, action_word
from cutstream.protocol.words import listed, quoted

_ROLES = ("source", "target", "weight", "time", "action")
_KONECT = re.compile(r"\s*(sym|asym|bip)\s+(\w+)\s*")


@dataclass(frozen=True)
class Columns:
    """Indices from 0. `weight` is set even where a simple graph will ignore it.

    `hour` holds the time of day, where that stands apart from the date in `time`.
    """

    source: int
    target: int
    weight: int | None
    time: int | None
    hour: int | None
    action: int | None


def find_columns(layout: Layout, options: ReadOptions) -> Columns:
    roles: dict[str, int | None] = {}
    for role in _ROLES:
        if (wanted := getattr(options, role)) is not None:
            index = None if wanted == NONE and role not in _ROLES[:2] else layout.find(wanted, f"--{role}")
            if index is not None and index in roles.values():
                other = next(other for other, taken in roles.items() if taken == index)
                raise Unreadable(f"--{other} and --{role} both name {layout.label(index)}")
            roles[role] = index

    def free() -> list[int]:
        return [index for index in range(layout.width) if index not in roles.values()]

    _apply_konect(layout, roles)
    spare = len(free()) > sum(end not in roles for end in _ROLES[:2])
    if "action" not in roles and spare:
        roles["action"] = _find_action(layout, free())
    is_log = roles.get("action") == 1 and not layout.header and len(free()) > 2 and _rises(layout.column(0))
    ends = [index for index in free() if index or not is_log]  # "17 add 4 5" starts with a time or a count
    source, target = find_ends(layout, ends, roles.get("source"), roles.get("target"))
    roles.update(source=source, target=target)
    if options.action is None and (action := roles.get("action")) is not None:
        _check_action(layout, action, source, target)
    if "weight" not in roles:
        named = [2] if layout.dialect.attributes else layout.titled(titles.WEIGHT)
        roles["weight"] = next((index for index in named if index in free()), None)
    if options.wants_times and "time" not in roles:
        roles["time"] = _find_time(layout, free(), options.need_times)
    time = roles.get("time")
    hour = None if time is None else _find_hour(layout, time, free())
    if time is not None and hour is None and (day := _find_day(layout, time, free())) is not None:
        time, hour = day, time
    return Columns(source, target, roles["weight"], time, hour, roles.get("action"))


def _apply_konect(layout: Layout, roles: dict[str, int | None]) -> None:
    """A KONECT file opens with a comment that says what its columns mean."""
    if not layout.comments or not (kind := _KONECT.fullmatch(layout.comments[0])):
        return
    if kind[1] == "bip" and not {"source", "target"} <= roles.keys():
        raise Unreadable(
            "this KONECT file is bipartite, so a number means one vertex in column 1 and another in column 2; "
            "give each side its own names, or take them as one set with --source 1 --target 2"
        )
    role = {"positive": "weight", "posweighted": "weight", "multiposweighted": "weight", "dynamic": "action"}
    if kind[2] in role and layout.width > 2 and 2 not in roles.values():
        roles.setdefault(role[kind[2]], 2)


def _find_action(layout: Layout, free: list[int]) -> int | None:
    titled = layout.titled(titles.ACTION)
    ends = {index for pair in titles.end_pairs(layout.header) for index in pair}
    for index in sorted(set(free) - ends, key=lambda index: (index not in titled, index)):
        known = ACTIONS if index in titled else CLEAR_ACTIONS | LIKELY_ACTIONS
        words = [action_word(cell) for cell in layout.column(index)[:200]]
        arrow = index == 1 and set(words) == {"-"} and index not in titled  # as in "a - b"
        removes = index > 1 and len(set(words)) < 5 and False in map(CLEAR_ACTIONS.get, words)
        if removes or (words and 2 * sum(word in known for word in words) >= len(words) and not arrow):
            return index
    for index in titled:
        if (
            index in free
            and layout.column(index)
            and titles.plain(layout.title(index)) in ("action", "op", "operation")
        ):
            raise Unreadable(
                f"{layout.label(index)} holds {quoted(layout.column(index)[0])}, where a change log has add or remove; "
                f"if every row adds its edge, use --action {NONE}"
            )
    return None


def _check_action(layout: Layout, action: int, source: int, target: int) -> None:
    """Signs, and words such as "down", may be labels. They are actions if all that they remove was added before."""
    if action == 0 or action in layout.titled(titles.ACTION):
        return
    added = set()
    for row in layout.sample:
        word, pair = action_word(row[action]), frozenset((row[source], row[target]))
        if LIKELY_ACTIONS.get(word) is False and pair not in added:
            raise Unreadable(
                f"{quoted(row[action])} in {layout.label(action)} may remove an edge, or only label it; "
                f"say which with --action {action + 1} or --action {NONE}"
            )
        added.add(pair)


def action_doubt(layout: Layout, ignored: list[int]) -> str | None:
    """Point out an ignored column whose words, such as "active" and "failed", may add and remove edges."""
    for index in ignored:
        words = set(map(action_word, set(layout.column(index)[:200])))
        removals = sorted(word for word in words if ACTIONS.get(word) is False and word.isalpha() and len(word) > 1)
        if removals and words <= ACTIONS.keys():
            held = f"{layout.label(index)} holds {quoted(removals[0])}"
            return f"every row added its edge, though {held} (--action {index + 1}, if that removes it)"
    return None


def _find_time(layout: Layout, free: list[int], needed: bool) -> int | None:
    """Numbers that merely rise are taken for times only where times are `needed`."""
    free = [index for index in free if _find_day(layout, index, free) is None]
    titled = [index for index in layout.titled(titles.TIME) if index in free and layout.column(index)]
    timelike = [index for index in free if are_dates(layout.column(index)) or unix_unit(layout.column(index))]
    untitled = [index for index in free if not layout.title(index) and (index > 1 or not layout.header)]
    possible = untitled + [index for index in layout.titled(titles.MAYBE_TIME) if index in free]
    rising = [index for index in possible if _rises(layout.column(index))]
    rising = [index for index in rising if index > 1] or rising  # the first column may only count the rows
    found = [index for index in titled if index in timelike] or titled or timelike or (rising if needed else [])
    if len(found) == 1:
        return found[0]
    if found:
        raise Unreadable(f"the times may be in {listed(map(layout.label, found))}; name their column with --time")
    if needed:
        raise Unreadable("a window or a replay needs times, and no column looks like them; name one with --time")
    return None


def _find_hour(layout: Layout, day: int, free: list[int]) -> int | None:
    return next((hour for hour in (day + 1, day - 1) if hour in free and _is_split_time(layout, day, hour)), None)


def _find_day(layout: Layout, hour: int, free: list[int]) -> int | None:
    return next((day for day in (hour - 1, hour + 1) if day in free and _is_split_time(layout, day, hour)), None)


def _is_split_time(layout: Layout, day: int, hour: int) -> bool:
    days = layout.column(day)
    return are_times_of_day(layout.column(hour)) and are_dates(days) and ":" not in "".join(days)


def _rises(cells: list[str]) -> bool:
    if not all(map(NUMBER.fullmatch, cells)):
        return False
    numbers = list(map(float, cells))
    return len(set(numbers)) > 1 and numbers == sorted(numbers)
