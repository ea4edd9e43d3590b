"""Whether a table's two ends draw on two sets of ids, so that 1 on the left is not the 1 on the right."""

import re

from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import exports, titles
from cutstream.producer.files.table.layout import Layout

_FILLERS = {"id", "ids", "idx", "index", "no", "nr", "num", "number", "key", "code", "name", "node", "vertex"}
_SAME_KIND = re.compile(  # as the other end, whatever that is
    r"(friend|neighbou?r|manager|boss|supervisor|parent|child|follow|peer|next|prev|other|contact|partner|uplink|ref"
    r"|related|linked|matched|match|duplicate|depend|know|alter|remote|cit|to|from|source|target|src|dst|reports)"
    r"(s|e[ers]s?|ed|ing|ent|ency|ious|rer|erence)?"
)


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
    if len(source) == len(target) == 1 and _may_be_two_sets(layout, source[0], target[0]):
        report.notices["two-mode"] = (
            f"{layout.label(source[0])} and {layout.label(target[0])} share numbers, each of which is read as one "
            "vertex (--two-mode, if they count different things; else --no-two-mode)"
        )
    return None


def _may_be_two_sets(layout: Layout, source: int, target: int) -> bool:
    """Tell whether titles such as userId and movieId stand above numbers that both columns have."""
    first, second = layout.title(source), layout.title(target)
    if not (layout.are_numbers(source) and layout.are_numbers(target)):
        return False
    things = [{word for word in titles.words(title) if not word.isdigit()} - _FILLERS for title in (first, second)]
    if titles.end_pairs([first, second]) or not all(things) or things[0] & things[1]:
        return False
    if len({re.sub(r"(id|no)$", "", "".join(sorted(thing)))[-3:] for thing in things}) == 1:
        return False  # fbus and tbus, fromnode and tonode
    words = things[0] | things[1]
    if any(len(word) < 3 or _SAME_KIND.fullmatch(word) for word in words):
        return False
    ranges = [[float(cell) for cell in layout.column(index)] for index in (source, target)]
    if layout.whole or not all(ranges):
        return not set(ranges[0]).isdisjoint(ranges[1])
    return max(map(min, ranges)) <= min(map(max, ranges)) or max(map(min, ranges)) <= 1
