"""Tables that split into columns as an edge list does, but have another shape: a matrix, lists, an array on its side.

Here and in `suspects`, reading stops where an edge list could hardly look so. Where one might, it goes on, and the
report gets the doubt. Naming both ends with options settles all of these.
"""

import re
from itertools import pairwise

from cutstream.producer.files.dates import unix_unit
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.report import Report
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.values import NUMBER
from cutstream.protocol.words import quoted

BRACKETS = {"(": ")", "[": "]", "{": "}"}
AS_LISTS = "read it with --format adjlist"


def check_shape(layout: Layout, report: Report) -> None:
    """Raise `Unreadable` if the sample is a matrix, lists of neighbours, an array on its side, tuples or a diff."""
    rows = layout.sample
    firsts = [row[0] for row in rows]
    if _is_matrix(layout):
        raise Unreadable("this looks like an adjacency matrix; read it with --format matrix")
    if _is_on_its_side(layout):
        raise Unreadable("this looks like a row of sources above a row of targets; transpose it, to one edge a row")
    if _is_incidence(layout):
        raise Unreadable("this looks like a matrix between two sets; read it with --format matrix --two-mode")
    if all(re.fullmatch(r"[^:]+:", cell) for cell in firsts):
        raise Unreadable(f"rows start like {quoted(firsts[0])}, as adjacency lists do; {AS_LISTS}")
    if any(row[1].startswith(("{}", "{'")) for row in rows):
        raise Unreadable(f"this looks like networkx's adjacency lists of several lines; {AS_LISTS}")
    if all(map(_is_bracketed, rows)):
        raise Unreadable(f"rows start like {quoted(firsts[0])}, so each seems to be in brackets; remove those")
    is_signed = {cell[:1] for cell in firsts} == {"+", "-"} and max(map(len, firsts)) > 1
    if is_signed and not any(row[1].startswith("+") for row in rows):
        raise Unreadable(
            f"rows start like {quoted(firsts[0])}; to add and remove edges, give the signs their own column, "
            "or to read the cells as they are, name the ends with --source and --target"
        )
    if not (layout.exact and layout.header) and len(rows) > 2 and not titles.end_pairs(layout.header):
        _check_relations(layout)
        _check_lists(layout, report)


def has_matrix_labels(layout: Layout) -> bool:
    """Tell whether the header repeats the first column, as only that of a matrix does."""
    firsts, labels = [row[0] for row in layout.sample], layout.header[1:]
    is_all = labels == firsts or (not layout.whole and len(firsts) > 2 and labels[: len(firsts)] == firsts)
    is_all = is_all and len(set(labels)) == len(labels) and not NUMBER.fullmatch(layout.title(0))
    cells = (cell for row in layout.sample[:20] for cell in row[1:] if cell)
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


def _is_incidence(layout: Layout) -> bool:
    cells = {cell for row in layout.sample for cell in row[1:]}
    return layout.width > 3 and len(layout.sample) > 2 and "1" in cells and cells <= {"0", "1", ""}


def _is_on_its_side(layout: Layout) -> bool:
    """Tell whether the table is two or three long rows of numbers, or of which two hold the same names."""
    rows, width = layout.sample, layout.width
    if len(rows) > 3 or width < 4 or titles.end_pairs(layout.header) or not (layout.whole or width > 20):
        return False
    cells = [cell for row in rows for cell in row[1:50]]
    are_integers = all(NUMBER.fullmatch(cell) and float(cell).is_integer() for cell in cells)
    if are_integers and (width > 20 or (width > 5 and len(rows) == 2 and not any(unix_unit([at]) for at in cells))):
        return True
    for above, below in pairwise(rows):
        pairs = [(u, v) for u, v in zip(above, below, strict=True) if u != v]
        sources, targets = {u for u, _ in pairs}, {v for _, v in pairs}
        is_long = len(pairs) >= (width if len(rows) == 2 else max(5, width - 1))
        if titles.clearly_ends(above[0], below[0]) or (is_long and 2 * len(sources & targets) > len(sources | targets)):
            return True
    return False


def _is_bracketed(row: list[str]) -> bool:
    closing = BRACKETS.get(row[0][:1])
    return closing is not None and closing not in row[0] and "".join(row).rstrip(",;").endswith(closing)


def _check_relations(layout: Layout) -> None:
    """Refuse rows of any width whose second cell is no neighbour: a relation, an arrow, or the number of neighbours."""
    rows = layout.ragged
    widths = set(map(len, rows))
    if len(widths) < 2 or layout.header or layout.exact:
        return
    if all(row[1:2] == [str(len(row) - 2)] for row in rows):
        raise Unreadable(f"each row counts a vertex's neighbours, then lists them; remove the counts, and {AS_LISTS}")
    relations, targets = {row[1] for row in rows if row[1:]}, {cell for row in rows for cell in row[2:]}
    sources = {row[0] for row in rows}
    are_words = not any(map(NUMBER.fullmatch, relations)) and relations.isdisjoint(sources | targets)
    if 2 not in widths and are_words and 2 * len(relations) <= len(rows) and sources & targets:
        kind = "adjlist" if relations <= {"->", ":", "=>"} else "sif"
        raise Unreadable(f"rows have a name, a relation and any number of targets; read them with --format {kind}")


def _check_lists(layout: Layout, report: Report) -> None:
    """Lists of neighbours start each with another vertex, and go on with names that stand elsewhere too."""
    rows = list(filter(None, layout.ragged))
    widths, lists = set(map(len, rows)), {row[0]: row[1:] for row in rows}
    if not rows or (len(lists) < len(rows) if max(widths) > 2 else layout.header):
        return
    layout.listing = f"if each row is a vertex and its neighbours, {AS_LISTS}"
    further = [cell for row in rows for cell in row[2:]]
    known = {cell for row in rows for cell in row[:2]}
    if 2 * sum(cell in known for cell in further) <= len(further):
        return
    mutual = [vertex in lists[other] for vertex, others in lists.items() for other in others if other in lists]
    is_mutual = all(mutual) and len(mutual) > 5 and all(len(set(row)) == len(row) for row in rows)
    if is_mutual or (len(widths) > 1 and max(widths) > 3 and not layout.header):
        metis = (
            "" if is_mutual or layout.exact or not layout.are_numbers(0) else " (but a METIS file with --format metis)"
        )
        raise Unreadable(f"each row looks like a vertex and its neighbours, as in adjacency lists; {AS_LISTS}{metis}")
    if len(widths) > 1 and not layout.header:
        report.notices["lists"] = "only two cells of each row were read (--format adjlist, if the rest are neighbours)"
