"""Files that split into columns as an edge list does, but mean something else.

Reading stops where an edge list could hardly look so. Where one might, it goes on, and the report gets the doubt.
Naming both ends with options settles all of these.
"""

import re
from collections import Counter
from itertools import pairwise

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.integers import plain_integers
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.values import NUMBER
from cutstream.protocol.words import quoted

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_PUNCTUATION = "[](){};,:.'\" "
_NODE_KEY = re.compile(r"(node |vertex )?(id|name|key)|node|vertex|bus")
_AS_LISTS = "read it with --format adjlist"


def check_shape(layout: Layout, report: Report) -> None:
    """Raise `Unreadable` if the sample is a matrix, lists of neighbours, an array on its side, tuples or a diff."""
    rows = layout.sample
    firsts = [row[0] for row in rows]
    if _is_matrix(layout):
        raise Unreadable("this looks like an adjacency matrix; read it with --format matrix")
    _check_lists(layout, report)
    if all(re.fullmatch(r"[^:]+:", cell) for cell in firsts):
        raise Unreadable(f"rows start like {quoted(firsts[0])}, as adjacency lists do; {_AS_LISTS}")
    if _is_on_its_side(layout):
        raise Unreadable("this looks like a row of sources above a row of targets; transpose it, to one edge a row")
    if all(map(_is_bracketed, rows)):
        raise Unreadable(f"rows start like {quoted(firsts[0])}, so each seems to be in brackets; remove those")
    is_signed = {cell[:1] for cell in firsts} == {"+", "-"} and max(map(len, firsts)) > 1
    if is_signed and not any(row[1].startswith("+") for row in rows):
        raise Unreadable(
            f"rows start like {quoted(firsts[0])}; to add and remove edges, give the signs their own column, "
            "or to read the cells as they are, name the ends with --source and --target"
        )


def has_matrix_labels(layout: Layout) -> bool:
    """Tell whether the header repeats the first column, as only that of a matrix does."""
    firsts, labels = [row[0] for row in layout.sample], layout.header[1:]
    is_all = labels == firsts or (not layout.whole and len(firsts) > 2 and labels[: len(firsts)] == firsts)
    cells = (cell for row in layout.sample[:20] for cell in row[1:] if cell)
    is_all = is_all and len(set(labels)) == len(labels) and not NUMBER.fullmatch(layout.title(0))
    return layout.width > 3 and is_all and 2 * sum(not NUMBER.fullmatch(cell) for cell in cells) < layout.width


def _is_matrix(layout: Layout) -> bool:
    rows, width = layout.sample, layout.width
    if width > 3 and layout.header[1:] == [row[0] for row in rows]:
        return True
    if len(rows) not in (width, width - 1, width + 1) and (layout.whole or width <= 20):
        return False
    rows = rows[len(rows) == width + 1 :]  # below numbers for titles
    labels = len(rows) == width - 1 or not all(NUMBER.fullmatch(row[0]) for row in rows)
    if width - labels < 3 or not all(NUMBER.fullmatch(cell) for row in rows for cell in row[labels:]):
        return False
    cells = [list(map(float, row[labels:])) for row in rows]
    places = [(row, column) for row in range(min(len(cells), width - labels, 50)) for column in range(row + 1)]
    is_symmetric = all(cells[row][column] == cells[column][row] for row, column in places)
    is_hollow = not any(cells[row][row] for row, _ in places)
    if width == 3:
        return is_symmetric and is_hollow and not titles.end_pairs(layout.header)
    are_bits = all(cell in (0, 1) for row in cells for cell in row[not labels :])
    return are_bits or (len(cells) > 2 and (is_symmetric or is_hollow))


def _is_on_its_side(layout: Layout) -> bool:
    """Tell whether the sample is two or three long rows, of which two hold the same names in other places."""
    rows = layout.sample
    if len(rows) > 3 or layout.width < 5 or titles.end_pairs(layout.header):
        return False
    if layout.width > 20 and all(plain_integers(row) is not None for row in rows):
        return True
    for above, below in pairwise(rows):
        pairs = [(u, v) for u, v in zip(above, below, strict=True) if u != v]
        sources, targets = {u for u, _ in pairs}, {v for _, v in pairs}
        if len(pairs) > max(4, layout.width - 2) and 2 * len(sources & targets) >= len(sources | targets):
            return True
    return False


def _is_bracketed(row: list[str]) -> bool:
    closing = _BRACKETS.get(row[0][:1])
    return closing is not None and closing not in row[0] and "".join(row).rstrip(",;").endswith(closing)


def _check_lists(layout: Layout, report: Report) -> None:
    """Lists of neighbours start each with another vertex, and go on with names that stand elsewhere too."""
    rows = layout.ragged
    if layout.exact or len(rows) < 3 or titles.end_pairs(layout.header):
        return
    widths = set(map(len, rows))
    relations = {row[1] for row in rows if row[1:]}
    names = {cell for row in rows for cell in (row[0], *row[2:])}
    are_words = not any(map(NUMBER.fullmatch, relations)) and relations.isdisjoint(names)
    if len(widths) > 1 and 2 not in widths and are_words and 2 * len(relations) <= len(rows):
        kind = "adjlist" if relations <= {"->", ":", "=>"} else "sif"
        if not layout.header and {row[0] for row in rows} & {cell for row in rows for cell in row[2:]}:
            raise Unreadable(f"rows have a name, a relation and any number of targets; read them with --format {kind}")
    lists = {row[0]: row[1:] for row in rows}
    if len(lists) < len(rows) and max(widths) > 2:
        return
    if max(widths) <= 2 and layout.header:
        return
    layout.listing = "if each row is a vertex and its neighbours, read it with --format adjlist"
    further = [cell for row in rows for cell in row[2:]]
    known = {cell for row in rows for cell in row[:2]}
    if not further or 2 * sum(cell in known for cell in further) <= len(further):
        return
    mutual = [vertex in lists[other] for vertex, others in lists.items() for other in others if other in lists]
    is_mutual = all(mutual) and len(mutual) > 5 and all(len(set(row)) == len(row) for row in rows)
    if is_mutual or (len(widths) > 1 and max(widths) > 3 and not layout.header):
        metis = "" if is_mutual or not layout.are_numbers(0) else " (but a METIS file with --format metis)"
        raise Unreadable(f"each row looks like a vertex and its neighbours, as in adjacency lists; {_AS_LISTS}{metis}")
    if len(widths) > 1 and not layout.header:
        report.notices["lists"] = "only two cells of each row were read (--format adjlist, if the rest are neighbours)"


def check_first_column(layout: Layout, free: list[int], report: Report) -> None:
    """Doubt a first column in which no name comes twice: it may number the rows, or list the nodes."""
    first, second, *rest = free
    cells = layout.column(first)
    if len(cells) < 3 - bool(layout.header) or len(set(cells)) < len(layout.sample):
        return
    are_numbered = (numbers := plain_integers(cells)) is not None and bool((numbers[1:] > numbers[:-1]).all())
    if not layout.overlap(first, second):
        _check_nodes(layout, first, second, rest, are_numbered, report)
    if not rest or len(cells) < 4 or "lists" in report.notices or not (shared := layout.overlap(second, rest[0])):
        return
    if any(
        rest[0] in layout.titled(meaning) for meaning in (titles.WEIGHT, titles.TIME, titles.DETAIL) if layout.header
    ):
        return
    readings = []
    is_path = _steps_along(layout, first, second) and not _steps_along(layout, second, rest[0])
    if are_numbered and not is_path and (shared > 0.25 or not layout.whole):
        readings.append(f"number the rows (--source {second + 1} --target {rest[0] + 1})")
    are_sets = all(len(set(row)) == len(row) for row in layout.ragged)
    if len(rest) > 1 and are_sets and all(layout.overlap(first, other) > 0.25 for other in rest):
        readings.append("start lists of neighbours (--format adjlist)")
    doubt = f"never repeats, so it may {', or '.join(readings)}"
    if readings and are_numbered and len(cells) >= 200 and shared > 0.5:
        raise Unreadable(f"{layout.label(first)} {doubt}")
    if readings:
        report.notices["first column"] = f"{layout.label(first)} was read as an end, but {doubt}"


def _steps_along(layout: Layout, first: int, second: int) -> bool:
    """Tell whether each row starts where the one before ends, as in a path or a ring."""
    return all(row[second] == following[first] for row, following in pairwise(layout.sample))


def _check_nodes(layout: Layout, first: int, second: int, rest: list[int], are_numbered: bool, report: Report) -> None:
    pairs = [(end, other) for other in rest[:20] for end in (first, second)]
    if any(layout.overlap(*pair) > 0.25 for pair in pairs):
        return
    describes = second in layout.titled(titles.NODE_DETAIL)
    is_key = first in layout.titled(_NODE_KEY) and bool(layout.title(first))
    problem = f"{layout.label(first)} never repeats, and {layout.label(second)} seems to describe it"
    if describes and is_key:
        raise Unreadable(f"{problem}, so this looks like a table of nodes; give the file of the edges instead")
    is_alike = layout.are_numbers(first) == layout.are_numbers(second)
    if describes or (not is_alike and (is_key or (are_numbered and not layout.header))):
        settle = f"--source {first + 1} --target {second + 1}, if they are ends"
        report.notices["nodes"] = f"{problem}, so this may be a table of nodes and not of edges ({settle})"


def check_names(layout: Layout, source: int, target: int, report: Report) -> None:
    """Doubt ends whose cells hold more than a name: a list, or punctuation that keeps equal names apart."""
    sources, targets = set(layout.column(source)), set(layout.column(target))
    if not sources or not targets:
        return
    lists = {cell: set(re.split(r"[\s,;|]+", re.sub(r"[][(){}'\"]", "", cell))) for cell in targets - sources}
    lists = {cell: parts for cell, parts in lists.items() if len(parts) > 1}
    known = [cell for cell, parts in lists.items() if 2 * len(parts & sources) > len(parts)]
    marked = [cell for cell in lists if re.fullmatch(r"\[.*,.*\]|\{.*,.*\}|[^;|]+([;|][^;|]+)+", cell)]
    advice = "give each edge its own row" if layout.exact or layout.width > 2 else _AS_LISTS
    if 3 * len(known) >= len(targets) or any(re.search(r"^[\[{]|[;|]", cell) for cell in known):
        raise Unreadable(f"{layout.label(target)} holds lists of names, such as {quoted(min(known))}; {advice}")
    if 3 * len(marked) >= len(targets) and not any(re.search(r"^[\[{]|[;|]", cell) for cell in sources):
        doubt = f"{quoted(min(marked))} is read as one name"
        report.notices["lists"] = f"{doubt} (if it is a list of neighbours, {advice})"
    bare = Counter(cell.strip(_PUNCTUATION) for cell in sources | targets)
    for column in (targets, sources):
        odd = sorted(cell for cell in column if cell != cell.strip(_PUNCTUATION))
        split = [cell for cell in odd if bare[cell.strip(_PUNCTUATION)] > 1 or _is_lopsided(cell)]
        if 2 * len(odd) > len(column) and 2 * len(split) >= len(odd):
            raise Unreadable(
                f"names such as {quoted(split[0])} carry punctuation that would keep equal names apart; "
                "remove it from the file"
            )


def _is_lopsided(cell: str) -> bool:
    return any(cell.count(opening) != cell.count(closing) for opening, closing in _BRACKETS.items()) or cell == "{}"
