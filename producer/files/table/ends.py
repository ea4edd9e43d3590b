"""Which two columns hold an edge's ends.

The ends of edges draw on one stock of names. So the first two columns are doubted when they share few names while
another pair shares many, or when one of them holds times or fractions.
"""

from collections.abc import Callable
from typing import TypeAlias

from cutstream.producer.files.dates import are_dates, unix_unit
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import exports, titles
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.lookalikes import check_shape
from cutstream.producer.files.table.suspects import check_first_column, check_names, check_nodes
from cutstream.producer.files.values import ACTIONS, NUMBER, action_word
from cutstream.protocol.words import listed, quoted

End: TypeAlias = tuple[int, ...]  # the columns whose cells join into its name
_ARROWS = {"-", "--", "->", "<->", "=>", "→", "–"}
_MOST_COLUMNS = 200


def find_ends(layout: Layout, free: list[int], source: End, target: End, report: Report) -> tuple[End, End]:
    """Return the columns of the two ends: those that are given, and the others from among `free`."""
    if source and target:
        return source, target
    given = [*source, *target]
    if len(given) > 1:
        raise Unreadable("one end joins several columns, so give both --source and --target")
    if len(free) + len(given) < 2:
        raise Unreadable("too few columns are left for the two ends of an edge")
    if not given:
        check_shape(layout, report)
        if known := exports.known_ends(layout):
            return known
    pairs = [pair for pair in titles.end_pairs(layout.header) if set(given) <= set(pair) <= {*free, *given}]
    if not (pair := _titled_ends(layout, pairs)):
        if not given:
            check_nodes(layout, free[:_MOST_COLUMNS], report)
        pair = _likely_ends(layout, free[:_MOST_COLUMNS], given)
        if not given and list(pair) == free[:2]:
            check_first_column(layout, free[:_MOST_COLUMNS], report)
    if not given:
        check_names(layout, *pair, report)
    return ((pair[1],), (pair[0],)) if pair[0] in target or pair[1] in source else ((pair[0],), (pair[1],))


def _titled_ends(layout: Layout, pairs: list[tuple[int, int]]) -> tuple[int, int] | None:
    def rank(pair: tuple[int, int]) -> int:
        first, second = map(layout.title, pair)
        stem = titles.stem(first, second)
        return 3 if titles.clearly_ends(first, second) else 2 if {"id", "node", "vertex"} & set(stem) else not stem

    def may_be_names(index: int) -> bool:
        is_period = layout.title(index).lower() == "start" and unix_unit(layout.column(index))
        return not layout.measures(index) and not is_period

    pairs = [
        pair
        for pair in pairs
        if all(map(may_be_names, pair)) or (rank(pair) > 1 and not are_dates(layout.column(pair[0])))
    ]
    best = [pair for pair in pairs if rank(pair) == max(map(rank, pairs))]
    if len(best) == 1 and not rank(best[0]):  # class_a and class_b may only describe two ends that come before them
        earlier = [index for index in range(min(best[0])) if index not in layout.titled(titles.DETAIL)][:2]
        if len(earlier) == 2 and layout.overlap(*earlier):
            best.insert(0, (earlier[0], earlier[1]))
    elif stems := [set(titles.stem(*map(layout.title, pair))) for pair in best]:  # node1 before node1_string_id
        best = [pair for pair, stem in zip(best, stems, strict=True) if not any(other < stem for other in stems)]
    if len(best) > 1:
        choices = listed(f"{layout.label(first)} and {layout.label(second)}" for first, second in best)
        raise Unreadable(f"the ends may be {choices}; {_advice(*best[0])}")
    return best[0] if best else None


def _likely_ends(layout: Layout, free: list[int], given: list[int]) -> tuple[int, int]:
    details = {index for role in (titles.WEIGHT, titles.TIME, titles.DETAIL) for index in layout.titled(role)}
    unlikely: list[Callable[[int], bool]] = [
        lambda index: not layout.column(index) or set(layout.column(index)) <= _ARROWS,
        lambda index: are_dates(layout.column(index)),
        lambda index: index in details and titles.plain(layout.title(index)) != "id",
        lambda index: index in details,
    ]
    wanted = 2 - len(given)
    for rules_out in unlikely:
        if len(kept := [index for index in free if not rules_out(index)]) >= wanted:
            free = kept
        elif layout.header and layout.sample and len(kept) < len(free) > wanted:
            raise Unreadable(f"cannot tell which of {listed(map(layout.label, free))} are the ends; {_advice(*free)}")
    if given:
        other = free[0] if len(free) == 1 else max(free, key=lambda index: layout.overlap(given[0], index))
        if len(free) > 1 and not layout.overlap(given[0], other):
            raise Unreadable("cannot tell which column holds the other end; give both --source and --target")
        return given[0], other
    for index in free[:2]:
        is_number = index in layout.titled(titles.WEIGHT) + layout.titled(titles.TIME) and len(layout.title(index)) > 1
        if is_number or (index in details and layout.measures(index)):
            raise Unreadable(f"{layout.label(index)} does not look like an end of an edge; {_advice(*free)}")
    if len(free) == 3 and _is_number_before_names(layout, *free):
        return free[1], free[2]
    if len(free) > 2:
        _check_first_two(layout, free)
    return free[0], free[1]


def _is_number_before_names(layout: Layout, first: int, second: int, third: int) -> bool:
    texts = not any(map(NUMBER.fullmatch, layout.column(second) + layout.column(third)))
    return texts and layout.are_numbers(first) and layout.overlap(second, third) > 0.25


def _check_first_two(layout: Layout, free: list[int]) -> None:
    first, second, third = free[:3]
    shared = layout.overlap(first, second)
    for index, others in ((first, (second, third)), (second, (first, third))):
        rival = layout.column(others[0])
        if not shared and unix_unit(layout.column(index)) and not any(unix_unit([cell]) for cell in rival):
            raise Unreadable(f"{layout.label(index)} looks like times, not names; {_advice(*others)}")
        if not shared and layout.measures(index):
            raise Unreadable(f"{layout.label(index)} looks like measurements, not names; {_advice(*others)}")
        if not shared and _labels_rows(layout, index, *others):
            doubt = f"{layout.label(index)} holds only {listed(map(quoted, sorted(set(layout.column(index)))))}"
            if set(map(action_word, layout.column(index))) <= ACTIONS.keys():
                raise Unreadable(
                    f"{doubt}; if it adds and removes, use --action {index + 1}, or else {_advice(*others)}"
                )
            raise Unreadable(f"{doubt}, so it may not be an end; {_advice(*others)}")
    numeric = layout.are_numbers(third)
    rivals = [(second, third)] if numeric and layout.are_numbers(second) else [(second, third), (first, third)]
    enough = len(layout.sample) >= 10 and len(set(layout.column(third))) >= 5 if numeric else True
    apart = len(set(layout.column(first))) > 2 and not shared and not layout.overlap(first, third)
    for pair in rivals:  # a few small weights are bound to equal some of the names
        if (enough or apart) and layout.overlap(*pair) > max(0.25, 3 * shared):
            raise Unreadable(
                f"{layout.label(pair[0])} and {layout.label(pair[1])} have more names in common than "
                f"{layout.label(first)} and {layout.label(second)}, so they may be the ends; {_advice(*pair)}"
            )
    texts = [index for index in free if not layout.are_numbers(index) and layout.column(index)]
    if layout.header and not shared and texts != [first, second]:
        raise Unreadable(f"cannot tell which of {listed(map(layout.label, free))} are the ends; {_advice(*free)}")


def _labels_rows(layout: Layout, index: int, first: int, second: int) -> bool:
    """Tell whether a column repeats one or two words, beside two more varied columns that are of one kind."""
    words, *others = (set(layout.column(column)) for column in (index, first, second))
    alike = layout.are_numbers(first) == layout.are_numbers(second)
    few = len(words) <= 2 and len(words) < len(layout.sample) and min(map(len, others)) >= 2
    return few and alike and not layout.are_numbers(index) and (len(others[1]) > 2 or bool(others[0] & others[1]))


def _advice(first: int, second: int, *_: int) -> str:
    return f"name the ends, as in --source {first + 1} --target {second + 1}"
