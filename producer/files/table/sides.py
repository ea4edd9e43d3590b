"""Whether a table's two ends draw on two sets of ids, so that 1 on the left is not the 1 on the right."""

import re

from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import exports, titles
from cutstream.producer.files.table.layout import Layout

_FILLERS = {"id", "ids", "idx", "index", "no", "nr", "num", "number", "key", "code", "name", "node", "vertex"}
_ORIGINS = {"source", "dataset", "table", "system", "database", "db", "file"}


def find_sides(
    layout: Layout, source: tuple[int, ...], target: tuple[int, ...], options: ReadOptions, report: Report
) -> tuple[str, str] | None:
    """Return the words that keep the two ends' names apart, or None if they are one set."""
    first, second = layout.title(source[-1]), layout.title(target[-1])
    if options.two_mode is False:
        return None
    if spaces := exports.id_spaces(layout, source[-1], target[-1]):
        return spaces
    is_named = options.source is not None and options.target is not None
    if options.two_mode or (exports.is_bipartite_konect(layout) and not is_named):
        return (first, second) if first and second and first != second else ("left", "right")
    if len(source) == len(target) == 1 and layout.header and "first column" not in report.notices:
        _doubt(layout, source[0], target[0], report)
    return None


def _doubt(layout: Layout, source: int, target: int, report: Report) -> None:
    ends = f"{layout.label(source)} and {layout.label(target)}"
    for left, right in titles.end_pairs(layout.header):
        is_origin = _ORIGINS & set(titles.stem(layout.title(left), layout.title(right))) and left != source
        if is_origin and _is_reused(
            {(row[at], row[end]) for row in layout.sample for at, end in ((left, source), (right, target))}
        ):
            report.notices["two-mode"] = (
                f"an id in {ends} is read as one vertex whatever {layout.label(left)} says "
                f"(--source {left + 1},{source + 1} --target {right + 1},{target + 1} keeps them apart)"
            )
            return
    if _share_numbers(layout, source, target) and _name_two_things(layout, source, target):
        report.notices["two-mode"] = (
            f"{ends} share numbers, each of which is read as one vertex "
            "(--two-mode, if they count different things; else --no-two-mode)"
        )


def _is_reused(records: set[tuple[str, str]]) -> bool:
    return len({id for _, id in records}) < len(records)


def _share_numbers(layout: Layout, source: int, target: int) -> bool:
    """Beyond the sample, numbers may be shared if their ranges meet, or if both seem to count from the start."""
    if not (layout.are_numbers(source) and layout.are_numbers(target)):
        return False
    ranges = [[float(cell) for cell in layout.column(index)] for index in (source, target)]
    if layout.whole or not all(ranges):
        return not set(ranges[0]).isdisjoint(ranges[1])
    return max(map(min, ranges)) <= max(1, min(map(max, ranges)))


def _name_two_things(layout: Layout, source: int, target: int) -> bool:
    """Tell whether the titles are like userId and movieId, or pair records of which many seem to match themselves."""
    pair = [layout.title(source), layout.title(target)]
    if all(re.search("table", title.lower()) for title in pair):  # ltable_id and rtable_id
        return True
    if titles.end_pairs(pair):
        loops = sum(row[source] == row[target] for row in layout.sample)
        return "id" in titles.stem(*pair) and loops > 1 and 4 * loops > len(layout.sample)
    things = [{word for word in titles.words(title) if not word.isdigit()} - _FILLERS for title in pair]
    endings = {re.sub(r"(id|no)$", "", "".join(sorted(thing)))[-3:] for thing in things}  # one for fbus and tbus
    is_unclear = any(len(word) < 3 for word in things[0] | things[1]) or any(map(titles.is_relation, pair))
    return all(things) and not things[0] & things[1] and len(endings) == 2 and not is_unclear
