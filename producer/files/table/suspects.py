"""Columns that stand where the ends of edges do, but hold something else: nodes, row numbers, lists or punctuation."""

import re
from collections import Counter
from itertools import pairwise

from cutstream.producer.files.dates import unix_unit
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.integers import plain_integers
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.lookalikes import AS_LISTS, BRACKETS
from cutstream.protocol.words import quoted

_PUNCTUATION = "[](){};,:.'\" "
_NODE_KEY = re.compile(r"(.* )?id|(node |vertex )?(name|key)|node|vertex|bus")
_NODE_FILE = re.compile(r"(^|[/\\]|[a-z][-_. ])(nodes|vertices|node_?list)(\.\w+)*$")
_TYPED_LIST = re.compile(r"\(.*\)|\[.*\]")
_LIST = re.compile(r"\[.*,.*\]|\{.*,.*\}|[^;|]+([;|][^;|]+)+")


def check_nodes(layout: Layout, free: list[int], report: Report) -> None:
    """Doubt a table that gives each name of its first column once, beside cells that only describe it."""
    first, second, *rest = free
    cells = layout.column(first)
    if len(cells) < 3 - bool(layout.header) or len(set(cells)) < len(layout.sample):
        return
    _check_listed_names(layout, first, second, report)
    if "lists" in report.notices:
        return
    is_sure = bool(_NODE_FILE.search(report.name.lower())) and layout.overlap(first, second) < 0.3
    is_sure |= bool(rest) and all(layout.measures(index) for index in free[1:])
    pairs = [(end, other) for other in rest[:20] for end in (first, second)]
    if not is_sure and (layout.overlap(first, second) or any(layout.overlap(*pair) > 0.25 for pair in pairs)):
        return
    describes = second in layout.titled(titles.NODE_DETAIL)
    is_key = first in layout.titled(_NODE_KEY)
    is_unlike = layout.are_numbers(first) != layout.are_numbers(second)
    if layout.header:
        is_other = not {"id", "ids"} & set(titles.words(layout.title(second))) and not titles.is_relation(
            layout.title(second)
        )
        is_sure |= is_key and (describes or (is_unlike and is_other))
    else:
        is_sure |= _counts(cells) and is_unlike and len(set(layout.column(second))) == len(cells) > 3
        is_unlike &= _counts(cells)
    problem = f"{layout.label(first)} never repeats, and {layout.label(second)} seems to describe it"
    if is_sure:
        raise Unreadable(f"{problem}, so this looks like a table of nodes; give the file of the edges instead")
    if describes or is_unlike:
        settle = "naming the two with --source and --target reads them as ends"
        report.notices["nodes"] = f"{problem}, so this may be a table of nodes and not of edges ({settle})"


def check_first_column(layout: Layout, free: list[int], report: Report) -> None:
    """Doubt a first end in which no name comes twice: it may number the rows, or start lists of neighbours."""
    first, second, *rest = free
    cells = layout.column(first)
    if not rest or len(cells) < 4 or len(set(cells)) < len(layout.sample) or "lists" in report.notices:
        return
    third, details = rest[0], (titles.WEIGHT, titles.TIME, titles.DETAIL)
    if layout.title(third) and any(third in layout.titled(meaning) for meaning in details):
        return
    named = {cell for row in layout.sample for cell in row[second:]}
    are_lists = all(len(set(row)) == len(row) for row in layout.ragged) and 5 * len(named & {*cells}) > 4 * len(cells)
    are_lists = are_lists and all(layout.overlap(first, other) > 0.25 for other in rest)
    are_lists = are_lists and not (len(rest) == 1 and _steps_along(layout, first, second))
    readings = ["start lists of neighbours (--format adjlist)"] * are_lists
    if (is_numbering := _numbers_rows(layout, first, second, third)) and not (are_lists and rest[1:]):
        readings.insert(0, f"number the rows (--source {second + 1} --target {third + 1})")
    doubt = f"never repeats, so it may {', or '.join(readings)}"
    if is_numbering and len(cells) >= 200 and layout.overlap(second, third) > 0.5:
        raise Unreadable(f"{layout.label(first)} {doubt}")
    if readings:
        report.notices["first column"] = f"{layout.label(first)} was read as an end, but {doubt}"


def _numbers_rows(layout: Layout, first: int, second: int, third: int) -> bool:
    """A weighted path, ring or tree starts its rows with rising numbers too, but shows itself in its second column."""
    numbers, parents, others = (plain_integers(layout.column(index)) for index in (first, second, third))
    if numbers is None or parents is None or others is None or len(parents) < len(numbers):
        return False
    if (numbers[1:] <= numbers[:-1]).any() or len(set(others)) < 2 or unix_unit(layout.column(third)):
        return False
    is_path = _steps_along(layout, first, second) and not _steps_along(layout, second, third)
    is_tree = numbers[0] > 0 and (parents < numbers).all()
    return not is_path and not is_tree and (_counts(layout.column(first)) or layout.overlap(second, third) > 0.25)


def _counts(cells: list[str]) -> bool:
    return any(cells == list(map(str, range(start, start + len(cells)))) for start in (0, 1))


def _steps_along(layout: Layout, first: int, second: int) -> bool:
    """Tell whether each row starts where the one before ends."""
    return all(row[second] == following[first] for row, following in pairwise(layout.sample))


def check_names(layout: Layout, source: int, target: int, report: Report) -> None:
    """Doubt ends whose cells hold more than a name: a list, or punctuation that keeps equal names apart."""
    sources, targets = set(layout.column(source)), set(layout.column(target))
    if layout.are_numbers(source) and layout.are_numbers(target):
        return
    _check_listed_names(layout, source, target, report)
    bare = Counter(cell.strip(_PUNCTUATION) for cell in sources | targets)
    for column in (targets, sources):
        odd = sorted(cell for cell in column if cell != cell.strip(_PUNCTUATION))
        split = [cell for cell in odd if bare[cell.strip(_PUNCTUATION)] > 1 or _is_lopsided(cell)]
        if 2 * len(odd) > len(column) and 2 * len(split) >= len(odd):
            problem = f"names such as {quoted(split[0])} carry punctuation that would keep equal names apart"
            raise Unreadable(f"{problem}; remove it from the file")


def _check_listed_names(layout: Layout, source: int, target: int, report: Report) -> None:
    sources, targets = set(layout.column(source)), set(layout.column(target))
    if not sources or not targets:
        return
    lists = {cell: set(re.split(r"[\s,;|]+", re.sub(r"[][(){}'\"]", "", cell))) for cell in targets - sources}
    known = [cell for cell, parts in lists.items() if len(parts) > 1 and 2 * len(parts & sources) > len(parts)]
    advice = "give each edge its own row" if layout.width > 2 else AS_LISTS
    if 3 * len(known) >= len(targets) or any(re.search(r"^[\[{]|[;|]", cell) for cell in known):
        raise Unreadable(f"{layout.label(target)} holds lists of names, such as {quoted(min(known))}; {advice}")
    marked = [cell for cell in lists if _LIST.fullmatch(cell) or ("," in cell and lists[cell] & targets)]
    is_doubted = 3 * len(marked) >= len(targets) and not any(map(_LIST.fullmatch, sources))
    if layout.exact and not is_doubted:  # a list has a type of its own there, and is a name only among its like
        left, right = ([cell for cell in cells if _TYPED_LIST.fullmatch(cell)] for cells in (sources, targets))
        marked, is_doubted = right or left, bool(left) != bool(right)
        advice = advice if right else "give each edge its own row"
    if is_doubted:
        report.notices["lists"] = f"{quoted(min(marked))} is read as one name (if it is a list, {advice})"


def _is_lopsided(cell: str) -> bool:
    return cell[-1] in ",;" or any(cell.count(opening) != cell.count(closing) for opening, closing in BRACKETS.items())
