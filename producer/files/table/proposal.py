"""Proposes which columns of a table hold the ends, the weight, the time and the action of each edge.

The *action* is a word such as "add" or "remove", in a table that is a log of changes. A column's *title* is its cell in
the header. All guesses are made from the `Layout`, which has the header and a sample of the first rows.

The user's options decide first, then the titles, and then the position. The proposal is only the likeliest reading.
`checks` then looks for reasons to doubt it, and stops the reading or warns.
"""

import re
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from cutstream.producer.files.cells.column import NUMBER
from cutstream.producer.files.cells.times import are_dates, are_times_of_day, unix_unit
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.layout import Layout
from cutstream.protocol.words import listed

_ARROWS = {"-", "--", "->", "<->", "=>", "→", "–"}
_MOST_COLUMNS = 200  # that are considered as ends
_KONECT = re.compile(r"\s*(?P<type>sym|asym|bip)\s+(?P<numbers>\w+)\s*")  # the first comment of a KONECT file
_KONECT_ROLES = {"positive": "weight", "posweighted": "weight", "multiposweighted": "weight", "dynamic": "action"}
_NEO4J_NODES = {"_start": "_id", "start.id": "id"}  # APOC's exports have rows of nodes among those of edges
_NEO4J_END = re.compile(r".*:(?:START|END)_ID\((.+)\)")


class Basis(Enum):
    """What decided the columns of the two ends."""

    OPTIONS = auto()
    ONE_OPTION = auto()  # the other end was found by its title, or by the names that it shares with the given one
    EXPORT = auto()  # the table is one that Splink or Neo4j writes
    TITLES = auto()
    POSITION = auto()


@dataclass(frozen=True)
class Reading:
    """The meaning of a table's columns, each by its index from 0. An end or an id may join several columns."""

    layout: Layout
    options: ReadOptions
    source: tuple[int, ...] = ()
    target: tuple[int, ...] = ()
    id: tuple[int, ...] = ()
    weight: int | None = None  # set even if the graph will ignore it
    action: int | None = None  # says whether the row adds or removes its edge
    parallel: int | None = None  # holds the number of parallel links for which the row stands
    time: tuple[int, ...] = ()  # one column, or that of the day and that of the time of day
    order: tuple[int, ...] = ()  # the same, in a log whose times were not asked for but tell the order of its rows
    where: tuple[int, ...] = ()  # a column for each condition
    vertex: int | None = None  # names a vertex in the rows that have no ends
    sides: tuple[str, str] | None = None  # in a bipartite table: a prefix for each end's names, to keep them apart
    down: int | None = None  # in a grid's format, its cell is filled if the link is out of service
    declared: bool = False  # the rows are the edges of a format that lists its vertices apart
    basis: Basis = Basis.OPTIONS
    free: list[int] = field(
        default_factory=list
    )  # the columns that could have been the ends; `checks` reads these three
    likely: list[int] = field(default_factory=list)  # if no titles decided: those of `free` most like names
    rivals: list[tuple[int, int]] = field(default_factory=list)  # if titles decided: the pairs that are as good

    @property
    def ends(self) -> tuple[int, int]:
        """The last column of each end."""
        return self.source[-1], self.target[-1]

    def unused(self) -> list[int]:
        """Return the columns that have no meaning so far. An id may start with the columns of the ends."""
        used = {*self.source, *self.target, *self.id[-1:], *self.time, self.weight, self.action, self.parallel}
        return [index for index in range(self.layout.width) if index not in used]


def propose(layout: Layout, options: ReadOptions) -> Reading:
    """Return the likeliest reading of a table of edges. Raises `Unreadable` if the options do not fit the table."""
    reading = _with_ends(with_action(given_reading(layout, options)))
    if reading.weight is None and options.weight is None and not options.as_links:
        # In an edge list from networkx, the third column is a dict of attributes, which may hold the weight.
        titled = [2] if layout.dialect.attributes else layout.titled(titles.WEIGHT)
        reading = replace(reading, weight=next((index for index in titled if index in reading.unused()), None))
    node_title = _NEO4J_NODES.get(layout.title(reading.source[0]), "")
    vertex = layout.header.index(node_title) if node_title and node_title in layout.header else None
    return replace(with_time(reading), vertex=vertex, sides=_sides(reading))


def given_reading(layout: Layout, options: ReadOptions) -> Reading:
    """Return the columns that the options name, and the third column of a KONECT file as its first comment states."""
    source, target, id = (layout.find_all(options.columns(role), f"--{role}") for role in ("source", "target", "id"))
    if source and source == target:
        raise Unreadable(f"--source and --target both name {layout.label(source[0])}")
    owners = dict.fromkeys(source, "source") | dict.fromkeys(target, "target")
    found: dict[str, int] = {}
    for option in (options.weight_role, "time", "action", "parallel"):
        if (wanted := getattr(options, option)) not in (None, NONE):
            found[option] = index = layout.find(wanted, f"--{option}")
            if owners.setdefault(index, option) != option:
                raise Unreadable(f"--{owners[index]} and --{option} both name {layout.label(index)}")
    role = _KONECT_ROLES.get(konect["numbers"]) if (konect := _konect(layout)) else None
    if role and getattr(options, role) is None and layout.width > 2 and 2 not in found.values():
        found |= {} if role == "weight" and options.as_links else {role: 2}
    return Reading(
        *(layout, options, source, target, id),
        weight=found.get(options.weight_role),
        action=found.get("action"),
        parallel=found.get("parallel"),
        time=(found["time"],) if "time" in found else (),
        where=tuple(layout.find(condition.column, "--where") for condition in options.conditions),
    )


def with_action(reading: Reading, columns_needed: int | None = None) -> Reading:
    """Add the column whose words add and remove edges, if there is one beside the `columns_needed` for the ends."""
    layout, free = reading.layout, reading.unused()
    needed = [reading.source, reading.target].count(()) if columns_needed is None else columns_needed
    if reading.action is not None or reading.options.action is not None or len(free) <= needed:
        return reading
    titled = layout.titled(titles.ACTION)
    taken = {*reading.where, *(index for pair in titles.end_pairs(layout.header) for index in pair)}
    for index in sorted(set(free) - taken, key=lambda index: (index not in titled, index)):
        known = titles.ACTIONS if index in titled else titles.CLEAR_ACTIONS | titles.LIKELY_ACTIONS
        words = [titles.action_word(cell) for cell in layout.column(index)[:200]]
        is_arrow = index == 1 and set(words) == {"-"} and index not in titled  # as in "a - b"
        # A status column that says "up" or "down" may give each link's present state, and not a change to it.
        is_inventory = index in layout.titled(titles.STATUS) and not (
            set(words) <= titles.ACTIONS.keys() and (not layout.whole or any(map(titles.removes, layout.column(index))))
        )
        has_removal = any(titles.CLEAR_ACTIONS.get(word) is False for word in words)  # a word such as "delete"
        clearly_removes = index > 1 and len(set(words)) < 5 and has_removal
        mostly_known = words and 2 * sum(word in known for word in words) >= len(words)
        if clearly_removes or (mostly_known and not is_arrow and not is_inventory):
            return replace(reading, action=index)
    return reading


def _with_ends(reading: Reading) -> Reading:
    """Add the columns of the ends that no option gives: by a known export's titles, by other titles, or by position."""
    layout, given = reading.layout, [*reading.source, *reading.target]
    if reading.source and reading.target:
        return reading
    if len(given) > 1:
        raise Unreadable("one end joins several columns, so give both --source and --target")
    free = reading.unused()[:_MOST_COLUMNS]
    if reading.action == 1 and not layout.header and len(free) > 2 and rises(layout.column(0)):
        free = [index for index in free if index]  # "17 add 4 5" starts with a time or a count
    if len(others := [index for index in free if index not in reading.where]) >= 2:
        free = free if titles.end_pairs(layout.header) else others
    if len(free) + len(given) < 2:
        raise Unreadable("too few columns are left for the two ends of an edge")
    if not given and (exported := _exported_ends(layout)):
        return replace(reading, source=exported[0], target=exported[1], basis=Basis.EXPORT, free=free)
    rivals = _best_titled(layout, [p for p in titles.end_pairs(layout.header) if {*given} <= {*p} <= {*free, *given}])
    likely = [] if rivals else _likely_ends(layout, free, 2 - len(given))
    if rivals:
        first, second = rivals[0]
    elif given:
        first, second = given[0], max(likely, key=lambda index: layout.overlap(given[0], index))
    else:
        first, second = likely[:2]
    if first in reading.target or second in reading.source:
        first, second = second, first
    basis = Basis.ONE_OPTION if given else Basis.TITLES if rivals else Basis.POSITION
    return replace(reading, source=(first,), target=(second,), basis=basis, free=free, likely=likely, rivals=rivals)


def _exported_ends(layout: Layout) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Return the ends of a table from Splink, which numbers the records of each dataset apart, or from Neo4j."""
    header = [title.lower() for title in layout.header]
    stems = [title[:-2] for title in header if title.endswith("_l") and f"{title[:-2]}_r" in header]
    if "source_dataset" in stems and len(stems) > 1:
        stems.remove("source_dataset")
        key = "unique_id" if "unique_id" in stems else stems[0]  # Splink writes the id before the compared fields
        left, right = ((header.index(f"source_dataset_{side}"), header.index(f"{key}_{side}")) for side in "lr")
        return left, right
    for start in _NEO4J_NODES:
        if {start, end := start.replace("start", "end")} <= set(header):
            return (header.index(start),), (header.index(end),)
    return None


def _best_titled(layout: Layout, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the best of the pairs of columns whose titles differ as those of two ends do."""

    def stem(pair: tuple[int, int]) -> set[str]:
        return set(titles.stem(*map(layout.title, pair)))

    def rank(pair: tuple[int, int]) -> int:
        """Source and target rank above id_l and id_r, those above a and b, and those above class_a and class_b."""
        if titles.clearly_ends(*map(layout.title, pair)):
            return 3
        return 2 if stem(pair) & {"id", "node", "vertex"} else int(not stem(pair))

    def holds_names(index: int) -> bool:
        is_period = layout.title(index).lower() == "start" and unix_unit(layout.column(index))
        return not layout.holds_measures(index) and not is_period

    pairs = [p for p in pairs if all(map(holds_names, p)) or (rank(p) > 1 and not are_dates(layout.column(p[0])))]
    best = [pair for pair in pairs if rank(pair) == max(map(rank, pairs))]
    if len(best) == 1 and not rank(best[0]):  # class_a and class_b may only describe two ends that come before them
        earlier = [index for index in range(min(best[0])) if index not in layout.titled(titles.DETAIL)][:2]
        return [(earlier[0], earlier[1]), *best] if len(earlier) == 2 and layout.overlap(*earlier) else best
    best.sort(key=lambda pair: not stem(pair) & titles.DEVICES)  # so that the advice names devices, and not their ports
    return [pair for pair in best if not any(stem(other) < stem(pair) for other in best)]  # node1, not node1_string_id


def unlikeliness(layout: Layout, index: int) -> int:
    """Return how unlikely a column is to be an end.

    It is 0 for plain names, 1 under the title "id", 2 under another title that describes an edge, 3 for dates, and 4
    for a column that is empty or holds only arrows.
    """
    cells = layout.column(index)
    is_detail = any(index in layout.titled(meaning) for meaning in (titles.WEIGHT, titles.TIME, titles.DETAIL))
    if set(cells) <= _ARROWS or are_dates(cells):
        return 4 if set(cells) <= _ARROWS else 3
    return 0 if not is_detail else 1 if titles.plain(layout.title(index)) == "id" else 2


def _likely_ends(layout: Layout, free: list[int], wanted: int) -> list[int]:
    """Return the columns that look most like names, at least `wanted` of them, with the likeliest ends first."""
    grades = {index: unlikeliness(layout, index) for index in free}
    worst = sorted(grades.values())[wanted - 1]
    likely = [index for index in free if grades[index] <= worst]
    index_first = sorted(likely, key=lambda index: index not in layout.index)
    if wanted == 2 and layout.overlap(*index_first[:2]) > layout.overlap(*likely[:2]):
        return index_first
    if wanted == 2 and len(likely) == 3 and layout.are_numbers(likely[0]) and layout.overlap(*likely[1:]) > 0.25:
        are_texts = not any(NUMBER.fullmatch(cell) for index in likely[1:] for cell in layout.column(index))
        return likely[1:] if are_texts else likely  # as in "3 Oslo Bergen"
    return likely


def _sides(reading: Reading) -> tuple[str, str] | None:
    """Return the words that keep the names of the two ends apart, or None if both ends name the same things."""
    layout, options = reading.layout, reading.options
    first, second = map(layout.title, reading.ends)
    start, end = _NEO4J_END.fullmatch(first), _NEO4J_END.fullmatch(second)
    if options.two_mode is not False and start and end and start[1] != end[1]:
        return start[1], end[1]
    is_bipartite = (konect := _konect(layout)) and konect["type"] == "bip" and reading.basis != Basis.OPTIONS
    if options.two_mode or (options.two_mode is None and is_bipartite):
        return (first, second) if first and second and first != second else ("left", "right")
    return None


def with_time(reading: Reading) -> Reading:
    """Add the column of times. Raises `Unreadable` if times are wanted and several columns may hold them."""
    layout, options, free = reading.layout, reading.options, reading.unused()

    def is_split(day: int, hour: int) -> bool:
        days = layout.column(day)
        return are_times_of_day(layout.column(hour)) and are_dates(days) and ":" not in "".join(days)

    def with_other_half(index: int) -> tuple[int, ...]:
        """Return the day and the time of day, where they stand in neighbouring columns."""
        pairs = [(index, index + 1), (index, index - 1), (index - 1, index), (index + 1, index)]
        return next((pair for pair in pairs if {*pair} <= {*free, index} and is_split(*pair)), (index,))

    if reading.time:
        return replace(reading, time=with_other_half(reading.time[0]))
    if options.time == NONE or (not options.wants_times and reading.action is None):
        return reading
    days = [index for index in free if with_other_half(index)[0] == index]
    titled = [index for index in layout.titled(titles.TIME) if index in days and layout.column(index)]
    timelike = [index for index in days if are_dates(layout.column(index)) or unix_unit(layout.column(index))]
    found = [index for index in titled if index in timelike] or titled or timelike
    if not options.wants_times:
        return replace(reading, order=with_other_half(found[0])) if found else reading
    if not found and options.need_times:
        possible = [index for index in days if not layout.title(index) and (index > 1 or not layout.header)]
        possible += [index for index in layout.titled(titles.MAYBE_TIME) if index in days]
        rising = [index for index in possible if rises(layout.column(index))]
        found = [index for index in rising if index > 1] or rising  # the first column may only count the rows
        if not found:
            raise Unreadable("a window or a replay needs times, and no column looks like them; name one with --time")
    if len(found) > 1:
        raise Unreadable(f"the times may be in {listed(map(layout.label, found))}; name their column with --time")
    return replace(reading, time=with_other_half(found[0])) if found else reading


def rises(cells: list[str]) -> bool:
    """Tell whether the cells are numbers that never fall, and are not all the same."""
    numbers = list(map(float, cells)) if all(map(NUMBER.fullmatch, cells)) else []
    return len(set(numbers)) > 1 and numbers == sorted(numbers)


def _konect(layout: Layout) -> re.Match[str] | None:
    return _KONECT.fullmatch(layout.comments[0]) if layout.comments else None
