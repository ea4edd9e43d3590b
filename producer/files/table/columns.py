"""Which columns of a table hold the ends, the weight, the time and the action.

Options decide first, then titles, then the sample's cells. Where the cells cast doubt on a default, reading stops.
"""

from dataclasses import dataclass

from cutstream.producer.files.dates import are_dates, are_times_of_day, unix_unit
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import exports, titles
from cutstream.producer.files.table.absences import exclusion
from cutstream.producer.files.table.ends import find_ends
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.sides import find_sides
from cutstream.producer.files.values import ACTIONS, CLEAR_ACTIONS, LIKELY_ACTIONS, NUMBER, action_word
from cutstream.protocol.words import listed, quoted


@dataclass(frozen=True)
class Columns:
    """Indices from 0. An end or an `id` may join several columns. `weight` is set even if the graph will ignore it.

    `hour` holds the time of day, where that stands apart from the date in `time`. `where` has a column for each
    condition. `vertex` names a vertex in the rows that have no ends. The ends' names start with their `sides`.
    """

    source: tuple[int, ...]
    target: tuple[int, ...]
    weight: int | None = None
    time: int | None = None
    hour: int | None = None
    action: int | None = None
    id: tuple[int, ...] = ()
    where: tuple[int, ...] = ()
    vertex: int | None = None
    sides: tuple[str, str] | None = None


def find_columns(layout: Layout, options: ReadOptions, report: Report) -> Columns:
    """Raises `Unreadable` where there are two readings. A doubt about the likelier one goes into the report."""
    given = {role: layout.find_all(options.columns(role), f"--{role}") for role in ("source", "target", "id")}
    where = tuple(layout.find(condition.column, "--where") for condition in options.conditions)
    roles = _given_roles(layout, options, given)
    taken = {*given["source"], *given["target"], *given["id"][-1:]}  # an id may start with the ends

    def free() -> list[int]:
        return [index for index in range(layout.width) if index not in roles.values() and index not in taken]

    _apply_konect(layout, roles, options)
    spare = len(free()) > sum(not given[end] for end in ("source", "target"))
    if "action" not in roles and spare:
        roles["action"] = _find_action(layout, [index for index in free() if index not in where])
    is_log = roles.get("action") == 1 and not layout.header and len(free()) > 2 and _rises(layout.column(0))
    ends = [index for index in free() if index or not is_log]  # "17 add 4 5" starts with a time or a count
    if len(others := [index for index in ends if index not in where]) >= 2 and not titles.end_pairs(layout.header):
        ends = others
    source, target = find_ends(layout, ends, given["source"], given["target"], report)
    taken.update(source, target)
    if options.action is None and (action := roles.get("action")) is not None:
        _check_action(layout, action, given["id"] or (*source, *target))
    if "weight" not in roles and not options.as_links:
        named = [2] if layout.dialect.attributes else layout.titled(titles.WEIGHT)
        roles["weight"] = next((index for index in named if index in free()), None)
    if options.wants_times and "time" not in roles:
        roles["time"] = _find_time(layout, free(), options.need_times)
    time = roles.get("time")
    hour = None if time is None else _find_hour(layout, time, free())
    if time is not None and hour is None and (day := _find_day(layout, time, free())) is not None:
        time, hour = day, time
    vertex, sides = exports.vertex_column(layout, source), find_sides(layout, source, target, options, report)
    return Columns(
        source, target, roles.get("weight"), time, hour, roles.get("action"), given["id"], where, vertex, sides
    )


def _given_roles(layout: Layout, options: ReadOptions, joined: dict[str, tuple[int, ...]]) -> dict[str, int | None]:
    """Return the weight, time and action that the options give. The ends may share a column, and an id any."""
    roles: dict[str, int | None] = {}
    owners = {index: end for end in ("source", "target") for index in joined[end]}
    if joined["source"] and joined["source"] == joined["target"]:
        raise Unreadable(f"--source and --target both name {layout.label(joined['source'][0])}")
    for role, option in (("weight", options.weight_role), ("time", "time"), ("action", "action")):
        if (wanted := getattr(options, option)) is not None:
            roles[role] = index = None if wanted == NONE else layout.find(wanted, f"--{option}")
            if index is not None and owners.setdefault(index, option) != option:
                raise Unreadable(f"--{owners[index]} and --{option} both name {layout.label(index)}")
    return roles


def _apply_konect(layout: Layout, roles: dict[str, int | None], options: ReadOptions) -> None:
    role = exports.konect_role(layout)
    if role and layout.width > 2 and 2 not in roles.values() and not (role == "weight" and options.as_links):
        roles.setdefault(role, 2)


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


def _check_action(layout: Layout, action: int, key: tuple[int, ...]) -> None:
    """Signs, and words such as "down", may be labels. They are actions if all that they remove was added before."""
    if action == 0 or action in layout.titled(titles.ACTION):
        return
    added = set()
    for row in layout.sample:
        word, pair = action_word(row[action]), frozenset(row[index] for index in key)
        if LIKELY_ACTIONS.get(word) is False and pair not in added:
            raise Unreadable(
                f"{quoted(row[action])} in {layout.label(action)} may remove an edge, or only label it; "
                f"say which with --action {action + 1} or --action {NONE}, "
                f"or leave such rows out with {exclusion(layout, action, row[action])}"
            )
        added.add(pair)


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
