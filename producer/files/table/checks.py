"""The reasons to doubt a proposed reading of a table. `CHECKS`, at the end, lists them.

Each check looks at the sample, and returns a `Doubt` that names the option which settles it. A doubt stops the reading
where a list of edges could hardly look so, and is otherwise a warning. The doubts that only all rows can raise, such
as those about repeats, are in `files/tally.py`.
"""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cutstream.producer.files.account import Account
from cutstream.producer.files.cells.column import NUMBER
from cutstream.producer.files.cells.names import INTERFACE
from cutstream.producer.files.cells.times import unix_unit
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.header import is_value
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.proposal import Basis, Reading, unlikeliness
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import listed, quoted

_AS_LISTS = "read it with --format adjlist"
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_PUNCTUATION = "[](){};,:.'\" "
_NODE_KEY = re.compile(r"(.* )?id|(node |vertex )?(name|key)|node|vertex|bus")
_NODE_FILE = re.compile(r"(^|[/\\]|[a-z][-_. ])(nodes|vertices|node_?list)(\.\w+)*$")
_LIST = re.compile(r"\[.*,.*\]|\{.*,.*\}|[^;|]+([;|][^;|]+)+")
_TYPED_LIST = re.compile(r"\(.*\)|\[.*\]")  # as a list of JSON or Parquet is spelled in a cell
_ID_WORDS = {"id", "ids", "idx", "index", "no", "nr", "num", "number", "key", "code", "name", "node", "vertex"}
_ORIGINS = {"source", "dataset", "table", "system", "database", "db", "file"}


class Doubt(NamedTuple):
    """What may be wrong, and what settles it. Of the warnings on one `topic`, only the first is given."""

    text: str
    stops: bool = False
    topic: str = "ends"


def check(reading: Reading, account: Account) -> None:
    """Run the checks that apply to a reading. Raises `Unreadable` at one that stops it, and notes the warnings."""
    for doubt_of, bases in CHECKS:
        if reading.basis in bases and (doubt := doubt_of(reading)):
            if doubt.stops:
                raise Unreadable(doubt.text)
            account.warn(doubt.topic, doubt.text)


def _stop(text: str) -> Doubt:
    return Doubt(text, stops=True)


def _name_the_ends(first: int, second: int, *_: int) -> str:
    return f"name the ends, as in --source {first + 1} --target {second + 1}"


def _where(layout: Layout, index: int, cell: str, comparison: str = "!=") -> str:
    """Return the option that leaves out the rows with this cell."""
    title = layout.title(index)
    column = title if title and set(title).isdisjoint("<>=!'\"") else index + 1
    return f"--where {shlex.quote(f'{column}{comparison}{cell}')}"


# The table may have another shape than a list of edges.


def has_matrix_labels(layout: Layout) -> bool:
    """Tell whether the header repeats the first column, as only that of a matrix does."""
    firsts, labels = [row[0] for row in layout.sample], layout.header[1:]
    repeats = labels == firsts or (not layout.whole and len(firsts) > 2 and labels[: len(firsts)] == firsts)
    repeats = repeats and len(set(labels)) == len(labels) and not NUMBER.fullmatch(layout.title(0))
    cells = (cell for row in layout.sample[:20] for cell in row[1:] if cell)
    return layout.width > 3 and repeats and 2 * sum(not NUMBER.fullmatch(cell) for cell in cells) < layout.width


def _adjacency_matrix(reading: Reading) -> Doubt | None:
    """The numbers form a square, and are symmetric, or 0 on the diagonal, or only 0 and 1."""
    layout, doubt = reading.layout, _stop("this looks like an adjacency matrix; read it with --format matrix")
    rows, width = layout.sample, layout.width
    if width > 3 and layout.header[1:] == [row[0] for row in rows]:
        return doubt
    if abs(len(rows) - width) > 1 and (layout.whole or width <= 20):
        return None
    rows = rows[len(rows) == width + 1 :]  # the first row may number the columns
    labels = int(len(rows) == width - 1 or not all(NUMBER.fullmatch(row[0]) for row in rows))  # columns of labels
    if width - labels < 3 or not all(NUMBER.fullmatch(cell) for row in rows for cell in row[labels:]):
        return None
    cells = [list(map(float, row[labels:])) for row in rows]
    corner = range(min(len(cells), width - labels, 50))
    is_symmetric = all(cells[row][column] == cells[column][row] for row in corner for column in range(row))
    is_hollow = not any(cells[row][row] for row in corner)
    if width == 3:
        return doubt if is_symmetric and is_hollow and not titles.end_pairs(layout.header) else None
    are_bits = all(cell in (0, 1) for row in cells for cell in row[1 - labels :])
    return doubt if are_bits or (len(cells) > 2 and (is_symmetric or is_hollow)) else None


def _transposed(reading: Reading) -> Doubt | None:
    """The table is two or three long rows, which hold only integers, or of which two hold the same names."""
    layout = reading.layout
    rows, width = layout.sample, layout.width
    if len(rows) > 3 or width < 4 or titles.end_pairs(layout.header) or not (layout.whole or width > 20):
        return None
    cells = [cell for row in rows for cell in row[1:50]]
    found = all(NUMBER.fullmatch(cell) and float(cell).is_integer() for cell in cells) and (
        width > 20 or (width > 5 and len(rows) == 2 and not any(unix_unit([cell]) for cell in cells))
    )
    for above, below in pairwise(rows):
        pairs = [(u, v) for u, v in zip(above, below, strict=True) if u != v]
        sources, targets = {u for u, _ in pairs}, {v for _, v in pairs}
        is_long = len(pairs) >= (width if len(rows) == 2 else max(5, width - 1))
        found |= titles.clearly_ends(above[0], below[0])
        found |= is_long and 2 * len(sources & targets) > len(sources | targets)
    problem = "this looks like a row of sources above a row of targets; transpose it, to one edge a row"
    return _stop(problem) if found else None


def _incidence_matrix(reading: Reading) -> Doubt | None:
    """Beside the first column there are only ones and zeros."""
    layout = reading.layout
    cells = {cell for row in layout.sample for cell in row[1:]}
    if layout.width > 3 and len(layout.sample) > 2 and {"1"} <= cells <= {"0", "1", ""}:
        return _stop("this looks like a matrix between two sets; read it with --format matrix --two-mode")
    return None


def _marked_rows(reading: Reading) -> Doubt | None:
    """Every row starts with a mark that belongs to another notation: "a:", "[1", or the "+a" and "-a" of a diff."""
    rows = reading.layout.sample
    firsts = [row[0] for row in rows]
    start = f"rows start like {quoted(firsts[0])}"

    def is_bracketed(row: list[str]) -> bool:
        closing = _BRACKETS.get(row[0][:1])
        return closing is not None and closing not in row[0] and "".join(row).rstrip(",;").endswith(closing)

    if all(re.fullmatch(r"[^:]+:", cell) for cell in firsts):
        return _stop(f"{start}, as adjacency lists do; {_AS_LISTS}")
    if any(row[1].startswith(("{}", "{'")) for row in rows):
        return _stop(f"this looks like networkx's adjacency lists of several lines; {_AS_LISTS}")
    if all(map(is_bracketed, rows)):
        return _stop(f"{start}, so each seems to be in brackets; remove those")
    is_signed = {cell[:1] for cell in firsts} == {"+", "-"} and max(map(len, firsts)) > 1
    if is_signed and not any(row[1].startswith("+") for row in rows):
        return _stop(
            f"{start}; to add and remove edges, give the signs their own column, "
            "or to read the cells as they are, name the ends with --source and --target"
        )
    return None


def _relations(reading: Reading) -> Doubt | None:
    """Rows have any width, and their second cell is no name but a relation, an arrow or a number of neighbours."""
    rows = reading.layout.ragged
    widths = set(map(len, rows))
    if len(rows) < 3 or len(widths) < 2 or reading.layout.header or reading.layout.exact:
        return None
    if all(row[1:2] == [str(len(row) - 2)] for row in rows):
        return _stop(f"each row counts a vertex's neighbours, then lists them; remove the counts, and {_AS_LISTS}")
    sources, relations = {row[0] for row in rows}, {row[1] for row in rows if row[1:]}
    targets = {cell for row in rows for cell in row[2:]}
    are_words = not any(map(NUMBER.fullmatch, relations)) and relations.isdisjoint(sources | targets)
    if 2 not in widths and are_words and 2 * len(relations) <= len(rows) and sources & targets:
        format = "adjlist" if relations <= {"->", ":", "=>"} else "sif"
        return _stop(f"rows have a name, a relation and any number of targets; read them with --format {format}")
    return None


def _neighbour_lists(reading: Reading) -> Doubt | None:
    """Each row starts with another vertex, and goes on past its second cell with names that stand elsewhere too."""
    layout = reading.layout
    rows = list(filter(None, layout.ragged))
    known, further = {cell for row in rows for cell in row[:2]}, [cell for row in rows for cell in row[2:]]
    if not layout.may_be_lists or 2 * sum(cell in known for cell in further) <= len(further):
        return None
    lists = {row[0]: row[1:] for row in rows}
    mutual = [vertex in lists[other] for vertex, others in lists.items() for other in others if other in lists]
    is_mutual = all(mutual) and len(mutual) > 5 and all(len(set(row)) == len(row) for row in rows)
    is_ragged = len(set(map(len, rows))) > 1 and not layout.header
    if is_mutual or (is_ragged and max(map(len, rows)) > 3):
        may_be_metis = not is_mutual and not layout.exact and layout.are_numbers(0)
        metis = " (but a METIS file with --format metis)" * may_be_metis
        return _stop(f"each row looks like a vertex and its neighbours, as in adjacency lists; {_AS_LISTS}{metis}")
    warning = "only two cells of each row were read (--format adjlist, if the rest are neighbours)"
    return Doubt(warning) if is_ragged else None


def _lists_in_cells(reading: Reading) -> Doubt | None:
    """The second end holds several names in one cell, as in "b;c" or "[2, 3]"."""
    layout, (source, target) = reading.layout, reading.ends
    sources, targets = set(layout.column(source)), set(layout.column(target))
    if not sources or not targets or (layout.are_numbers(source) and layout.are_numbers(target)):
        return None
    parts = {cell: set(re.split(r"[\s,;|]+", re.sub(r"[][(){}'\"]", "", cell))) for cell in targets - sources}
    of_known = [cell for cell, names in parts.items() if len(names) > 1 and 2 * len(names & sources) > len(names)]
    advice = "give each edge its own row" if layout.width > 2 else _AS_LISTS
    if 3 * len(of_known) >= len(targets) or any(re.search(r"^[\[{]|[;|]", cell) for cell in of_known):
        return _stop(f"{layout.label(target)} holds lists of names, such as {quoted(min(of_known))}; {advice}")
    marked = [cell for cell in parts if _LIST.fullmatch(cell) or ("," in cell and parts[cell] & targets)]
    is_doubted = 3 * len(marked) >= len(targets) and not any(map(_LIST.fullmatch, sources))
    if layout.exact and not is_doubted:  # a list is a name there only if both ends have such names
        left, right = ([cell for cell in cells if _TYPED_LIST.fullmatch(cell)] for cells in (sources, targets))
        marked, is_doubted = right or left, bool(left) != bool(right)
        advice = advice if right else "give each edge its own row"
    return Doubt(f"{quoted(min(marked))} is read as one name (if it is a list, {advice})") if is_doubted else None


def _table_of_nodes(reading: Reading) -> Doubt | None:
    """The first column gives each name once, beside cells that only describe it."""
    layout, (first, second, *rest) = reading.layout, reading.free
    cells = layout.column(first)
    if len(cells) < (2 if layout.header else 3) or len(set(cells)) < len(layout.sample):
        return None
    if _neighbour_lists(reading) or _lists_in_cells(reading):
        return None
    is_sure = bool(_NODE_FILE.search(layout.name.lower())) and layout.overlap(first, second) < 0.3
    is_sure |= bool(rest) and all(layout.holds_measures(index) for index in (second, *rest))
    others_overlap = any(layout.overlap(end, other) > 0.25 for other in rest[:20] for end in (first, second))
    if not is_sure and (layout.overlap(first, second) or others_overlap):
        return None
    describes = second in layout.titled(titles.NODE_DETAIL)
    is_unlike = layout.are_numbers(first) != layout.are_numbers(second)
    if layout.header:
        is_reference = {"id", "ids"} & set(titles.words(layout.title(second))) or titles.is_relation(
            layout.title(second)
        )
        is_sure |= first in layout.titled(_NODE_KEY) and (describes or (is_unlike and not is_reference))
    else:
        is_unlike &= layout.counts_rows(first)
        is_sure |= is_unlike and len(set(layout.column(second))) == len(cells) > 3
    problem = f"{layout.label(first)} never repeats, and {layout.label(second)} seems to describe it"
    if is_sure:
        return _stop(f"{problem}, so this looks like a table of nodes; give the file of the edges instead")
    advice = "naming the two with --source and --target reads them as ends"
    warning = f"{problem}, so this may be a table of nodes and not of edges ({advice})"
    return Doubt(warning) if describes or is_unlike else None


# The ends may be in other columns.


def _rival_titles(reading: Reading) -> Doubt | None:
    """Several pairs of titles may be those of the ends."""
    choices = listed(" and ".join(map(reading.layout.label, pair)) for pair in reading.rivals)
    return _stop(f"the ends may be {choices}; {_name_the_ends(*reading.rivals[0])}") if reading.rivals[1:] else None


def _unmatched_end(reading: Reading) -> Doubt | None:
    """One end is given, and none of several columns shares a name with it."""
    if len(reading.likely) > 1 and not reading.layout.overlap(*reading.ends):
        return _stop("cannot tell which column holds the other end; give both --source and --target")
    return None


def _detail_as_end(reading: Reading) -> Doubt | None:
    """Too few columns look like names, so that one with a title such as "score" or "time" had to be taken."""
    layout, likely = reading.layout, reading.likely
    if layout.header and len(likely) > 2 and any(unlikeliness(layout, index) for index in likely):
        return _stop(
            f"cannot tell which of {listed(map(layout.label, likely))} are the ends; {_name_the_ends(*likely)}"
        )
    for index in reading.ends:
        is_number = index in layout.titled(titles.WEIGHT) + layout.titled(titles.TIME) and len(layout.title(index)) > 1
        if is_number or (index in layout.titled(titles.DETAIL) and layout.holds_measures(index)):
            return _stop(f"{layout.label(index)} does not look like an end of an edge; {_name_the_ends(*likely)}")
    return None


def _values_as_end(reading: Reading) -> Doubt | None:
    """The ends share no name, and one of them holds times, measurements, or a word or two that label the rows."""
    layout = reading.layout
    if len(reading.likely) < 3 or layout.overlap(*reading.ends):
        return None
    for index, other in (reading.ends, reading.ends[::-1]):
        third, label = reading.likely[2], layout.label(index)
        advice = _name_the_ends(other, third)
        if unix_unit(layout.column(index)) and not any(unix_unit([cell]) for cell in layout.column(other)):
            return _stop(f"{label} looks like times, not names; {advice}")
        if layout.holds_measures(index):
            return _stop(f"{label} looks like measurements, not names; {advice}")
        words, others, thirds = (set(layout.column(column)) for column in (index, other, third))
        are_few = len(words) <= 2 and len(words) < len(layout.sample) and not layout.are_numbers(index)
        are_ends = len(others) > 1 and (len(thirds) > 2 or (len(thirds) == 2 and bool(others & thirds)))
        if are_few and are_ends and layout.are_numbers(other) == layout.are_numbers(third):
            problem = f"{label} holds only {listed(map(quoted, sorted(words)))}"
            if set(map(titles.action_word, words)) <= titles.ACTIONS.keys():
                return _stop(f"{problem}; if it adds and removes, use --action {index + 1}, or else {advice}")
            return _stop(f"{problem}, so it may not be an end; {advice}")
    return None


def _better_pair(reading: Reading) -> Doubt | None:
    """The third column shares far more names with one of the ends than the two ends share."""
    if len(reading.likely) < 3:
        return None
    layout, (first, second, third) = reading.layout, reading.likely[:3]
    shared, are_numbers = layout.overlap(first, second), layout.are_numbers(third)
    # A few small weights are bound to equal some of the names, so numbers need more evidence.
    is_sure = not are_numbers or (len(layout.sample) >= 10 and len(set(layout.column(third))) >= 5)
    is_sure |= len(set(layout.column(first))) > 2 and not shared and not layout.overlap(first, third)
    for end in (second,) if are_numbers and layout.are_numbers(second) else (second, first):
        if layout.overlap(end, third) > max(0.25, 3 * shared) and (is_sure or (end == first and not shared)):
            problem = (
                f"{layout.label(end)} and {layout.label(third)} have more names in common than {layout.label(first)} "
                f"and {layout.label(second)}, so they may be the ends"
            )
            advice = _name_the_ends(end, third)
            return _stop(f"{problem}; {advice}") if is_sure else Doubt(f"{problem} ({advice})")
    texts = [index for index in reading.likely if not layout.are_numbers(index) and layout.column(index)]
    if layout.header and not shared and texts != [first, second]:
        columns = listed(map(layout.label, reading.likely))
        return _stop(f"cannot tell which of {columns} are the ends; {_name_the_ends(first, second)}")
    return None


def _row_numbers_as_end(reading: Reading) -> Doubt | None:
    """No name comes twice in the first end, so it may number the rows, or start lists of neighbours."""
    layout, (first, second, *rest) = reading.layout, reading.free
    cells = layout.column(first)
    if reading.ends != (first, second) or not rest or len(cells) < 4 or len(set(cells)) < len(layout.sample):
        return None
    third = rest[0]
    if layout.title(third) and unlikeliness(layout, third) in (1, 2):
        return None
    named = {cell for row in layout.sample for cell in row[second:]}
    are_lists = all(len(set(row)) == len(row) for row in layout.ragged) and 5 * len(named & {*cells}) > 4 * len(cells)
    are_lists = are_lists and all(layout.overlap(first, other) > 0.25 for other in rest)
    are_lists = are_lists and not (len(rest) == 1 and _forms_path(layout, first, second))
    readings = ["start lists of neighbours (--format adjlist)"] * are_lists
    if (is_numbering := _numbers_rows(layout, first, second, third)) and not (are_lists and rest[1:]):
        readings.insert(0, f"number the rows (--source {second + 1} --target {third + 1})")
    doubt = f"never repeats, so it may {', or '.join(readings)}"
    if is_numbering and len(cells) >= 200 and layout.overlap(second, third) > 0.5:
        return _stop(f"{layout.label(first)} {doubt}")
    return Doubt(f"{layout.label(first)} was read as an end, but {doubt}") if readings else None


def _numbers_rows(layout: Layout, first: int, second: int, third: int) -> bool:
    """Tell whether the first of three columns of integers only rises, and not as that of a path or a tree does."""
    if not all(re.fullmatch(r"-?[0-9]{1,18}", row[index]) for row in layout.sample for index in (first, second, third)):
        return False
    numbers, parents = (list(map(int, layout.column(index))) for index in (first, second))
    if numbers != sorted(numbers) or len(set(layout.column(third))) < 2 or unix_unit(layout.column(third)):
        return False
    is_path = _forms_path(layout, first, second) and not _forms_path(layout, second, third)
    is_tree = numbers[0] > 0 and all(parent < number for parent, number in zip(parents, numbers, strict=True))
    return not is_path and not is_tree and (layout.counts_rows(first) or layout.overlap(second, third) > 0.25)


def _forms_path(layout: Layout, first: int, second: int) -> bool:
    """Tell whether each row starts where the one before it ends."""
    return all(row[second] == following[first] for row, following in pairwise(layout.sample))


# Equal cells may be different vertices, or different cells the same vertex.


def _punctuation(reading: Reading) -> Doubt | None:
    """The names of one end carry marks, as in "b;", that the same names lack in the other."""
    sources, targets = (set(reading.layout.column(index)) for index in reading.ends)
    if all(map(NUMBER.fullmatch, sources | targets)):
        return None
    spellings = Counter(cell.strip(_PUNCTUATION) for cell in sources | targets)

    def splits_a_name(cell: str) -> bool:
        is_unbalanced = any(cell.count(opening) != cell.count(closing) for opening, closing in _BRACKETS.items())
        return spellings[cell.strip(_PUNCTUATION)] > 1 or cell[-1] in ",;" or is_unbalanced

    for column in (targets, sources):
        marked = sorted(cell for cell in column if cell != cell.strip(_PUNCTUATION))
        split = list(filter(splits_a_name, marked))
        if 2 * len(marked) > len(column) and 2 * len(split) >= len(marked):
            problem = f"names such as {quoted(split[0])} carry punctuation that would keep equal names apart"
            return _stop(f"{problem}; remove it from the file")
    return None


def _ports_as_ends(reading: Reading) -> Doubt | None:
    """The ends are ports such as eth0 without their devices, as in NetBox's export of cables with its usual columns."""
    layout = reading.layout
    cells = [cell for index in reading.ends for cell in layout.column(index) if index in layout.titled(titles.PORT)]
    if 2 * sum(bool(INTERFACE.fullmatch(cell)) for cell in cells) > len(cells):
        problem = f"the ends are ports, so all called {quoted(cells[0])} are one vertex"
        return Doubt(f"{problem} (export the devices too, and name their columns with --source and --target)")
    return None


def _may_be_two_sets(reading: Reading) -> bool:
    is_open = reading.options.two_mode is None and reading.sides is None
    return is_open and len(reading.source) == len(reading.target) == 1 and bool(reading.layout.header)


def _ids_of_datasets(reading: Reading) -> Doubt | None:
    """Beside each end stands its dataset, and one id occurs in several datasets."""
    layout, (source, target) = reading.layout, reading.ends
    for left, right in titles.end_pairs(layout.header) if _may_be_two_sets(reading) else ():
        if left != source and _ORIGINS.intersection(titles.stem(layout.title(left), layout.title(right))):
            records = {(row[at], row[end]) for row in layout.sample for at, end in ((left, source), (right, target))}
            if len({id for _, id in records}) < len(records):
                return Doubt(
                    f"an id in {layout.label(source)} and {layout.label(target)} is read as one vertex whatever "
                    f"{layout.label(left)} says (--source {left + 1},{source + 1} --target {right + 1},{target + 1} "
                    "keeps them apart)"
                )
    return None


def _two_sets_of_ids(reading: Reading) -> Doubt | None:
    """The ends share numbers, though their titles name different things, as userId and movieId do."""
    layout, ends = reading.layout, reading.ends
    if not _may_be_two_sets(reading) or not all(layout.are_numbers(index) and layout.column(index) for index in ends):
        return None
    left, right = (set(map(float, layout.column(index))) for index in ends)
    ranges_meet = max(min(left), min(right)) <= max(1, min(max(left), max(right)))
    if not (left & right if layout.whole else ranges_meet):
        return None
    pair = list(map(layout.title, ends))
    if all("table" in title.lower() for title in pair):  # ltable_id and rtable_id
        differ = True
    elif titles.end_pairs(pair):  # id_l and id_r, where many records seem to match themselves
        loops = sum(row[ends[0]] == row[ends[1]] for row in layout.sample)
        differ = "id" in titles.stem(*pair) and loops > 1 and 4 * loops > len(layout.sample)
    else:
        first, second = ({word for word in titles.words(title) if not word.isdigit()} - _ID_WORDS for title in pair)
        endings = {re.sub(r"(id|no)$", "", "".join(sorted(thing)))[-3:] for thing in (first, second)}  # fbus, tbus
        is_unclear = any(len(word) < 3 for word in first | second) or any(map(titles.is_relation, pair))
        differ = bool(first and second) and not first & second and len(endings) == 2 and not is_unclear
    warning = f"{' and '.join(map(layout.label, ends))} share numbers, each of which is read as one vertex"
    return Doubt(f"{warning} (--two-mode, if they count different things; else --no-two-mode)") if differ else None


# A row may not be one edge that is present.


def _link_ids(reading: Reading) -> tuple[int, ...]:
    """Return the columns that tell links apart: those of the option, or else one with a title such as "circuit"."""
    return reading.id or tuple([at for at in reading.layout.titled(titles.LINK_ID) if at in reading.unused()][:1])


def _unknown_actions(reading: Reading) -> Doubt | None:
    """A column is called "action", but does not hold the words of a log."""
    layout = reading.layout
    for index in reading.unused() if reading.action is None and reading.options.action is None else ():
        is_titled = titles.plain(layout.title(index)) in ("action", "op", "operation")
        if is_titled and index not in reading.where and layout.column(index):
            return _stop(
                f"{layout.label(index)} holds {quoted(layout.column(index)[0])}, where a change log has add or remove; "
                "if every row adds its edge, use --action none"
            )
    return None


def _states_as_actions(reading: Reading) -> Doubt | None:
    """Words such as "down" were taken to remove edges, but may give the states of links in an inventory."""
    layout, action = reading.layout, reading.action
    if not action or reading.options.action is not None or action in layout.titled(titles.ACTION):
        return None
    is_status = action in layout.titled(titles.STATUS)
    key = (_link_ids(reading) if is_status else reading.id) or (*reading.source, *reading.target)
    rows = [(frozenset(row[index] for index in key), row[action]) for row in layout.sample]
    removals = [
        (at, *row) for at, row in enumerate(rows) if titles.LIKELY_ACTIONS.get(titles.action_word(row[1])) is False
    ]
    if not removals:
        return None
    word, has_times = removals[0][2], bool(reading.time or reading.order)
    cell, where = f"{quoted(word)} in {layout.label(action)}", _where(layout, action, word)
    # In a log, a link that goes down has another row. That row stands earlier, unless times give the order.
    first_row = {link: at for at, (link, _) in reversed(list(enumerate(rows)))}
    row_count = Counter(link for link, _ in rows)
    if any(row_count[link] == 1 if has_times else first_row[link] == at for at, link, _ in removals):
        return _stop(
            f"{cell} may remove an edge, or only give its state; leave such rows out with {where}, "
            f"read a log with --action {action + 1}, or ignore the column with --action none"
        )
    if is_status and not has_times and not _link_ids(reading):
        advice = f"{where}, if the table lists parallel links with their states; else --action {action + 1}"
        return Doubt(f"{cell} is read as removing an edge that an earlier row added ({advice})", topic="action")
    return None


def _log_of_links(reading: Reading) -> Doubt | None:
    """A log is read by its pairs, though it takes one of several parallel links down by its id."""
    layout, ids = reading.layout, _link_ids(reading)
    if reading.action is None or reading.options.weighted or reading.options.merge_repeats or not ids:
        return None
    links = {(frozenset(row[end] for end in reading.ends), row[ids[0]]) for row in layout.sample}
    if len({pair for pair, _ in links}) < len(links) < len(layout.sample):
        problem = f"parallel links in {layout.label(ids[0])} are one edge, which the first to go down removes"
        return Doubt(f"{problem} (--id {ids[0] + 1} keeps them apart; else --merge-repeats)", topic="repeats of a log")
    return None


class FirstRow:
    """A second look at a first row that was taken for an edge, once all rows have passed through `see`.

    It may have been a header, if no other row has its names, or else the counts with which some formats open.
    """

    def __init__(self, reading: Reading) -> None:
        self._layout = layout = reading.layout
        self._is_guessed = not layout.header and reading.options.header is None and reading.options.skip is None
        self._cells = cells = [cell for cell in layout.sample[0] if cell]
        are_words = not any(re.search(r"\d", cell) or len(cell) < 2 for cell in cells)
        are_paired = bool(titles.end_pairs(cells)) and not any(map(is_value, cells))  # p1 and p2, or x and y
        self._may_be_titles = self._is_guessed and (are_words or are_paired)
        self._names: list[Name] = []
        self._rows = self._uses = 0

    def see(self, edges: Update) -> None:
        if self._may_be_titles and self._uses <= 2 and edges.table is not None:
            self._names = self._names or edges.rows(slice(1)).names()[0]
            codes = [edges.table.index(name) for name in self._names if name in edges.table]
            self._uses += int(np.isin(edges.codes, codes).sum())
        self._rows += len(edges)

    def doubt(self) -> Doubt | None:
        line, ends = self._layout.start, [cell for row in self._layout.sample[1:] for cell in row[:2]]
        if self._may_be_titles and self._rows > 2 and self._uses == 2:
            return Doubt(f"line {line} was read as an edge, but no other row has its names (--header, if it is one)")
        counts_rows = self._is_guessed and self._rows > 3 and str(self._rows - 1) in self._cells
        are_integers = counts_rows and all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in self._cells + ends)
        if are_integers and int(self._cells[0]) >= max(map(int, ends), default=0):
            return Doubt(
                f"line {line} was read as an edge, but may hold counts (--skip {line} or --format metis, if so)"
            )
        return None


def watched_columns(reading: Reading) -> list[int]:
    """Return the unused columns for which `doubt_of_cells` should see every row, and not only the sample."""
    layout, options = reading.layout, reading.options
    meanings = [titles.PARALLEL] * (options.parallel is None)
    meanings += [titles.STATUS, titles.OUTAGE] * (reading.action is None and options.action is None)
    amounts = [index for index in layout.titled(titles.AMOUNT) if all(map(str.isdigit, layout.column(index)))]
    watched = {*amounts, *(index for meaning in meanings for index in layout.titled(meaning))}
    return [index for index in ignored_columns(reading) if index in watched or _is_verdict(layout, index)]


def ignored_columns(reading: Reading) -> list[int]:
    """Return the columns that do not affect the graph. In a simple graph, that of the weights is among them."""
    weights = [] if reading.weight is None or reading.options.weighted else [reading.weight]
    return sorted({*reading.unused(), *weights} - {*reading.where, *reading.id, reading.vertex, reading.down})


def doubt_of_cells(reading: Reading, index: int, cells: Iterable[str]) -> Doubt | None:
    """An ignored column says of some rows that they are absent, or that they stand for several parallel links."""
    layout, options, cells = reading.layout, reading.options, sorted({cell.strip() for cell in cells})
    if index in layout.titled(titles.PARALLEL) and options.parallel is None:
        title = shlex.quote(layout.title(index))
        several = [cell for cell in cells if NUMBER.fullmatch(cell) and float(cell) > 1]
        advice = f"--parallel {title} reads that many links, and --weight {title} counts them; else --parallel none"
        warning = f"each row is one edge, though {layout.label(index)} holds {quoted(''.join(several[:1]))} ({advice})"
        return Doubt(warning, topic="parallel") if several else None
    if reading.action is not None or options.action is not None:
        return None
    absent = [cell for cell in cells if says_absent(layout, index, cell)]
    advice = f"{' '.join(_where(layout, index, cell) for cell in absent[:8])} leaves such rows out"
    if titles.plain(layout.title(index)) == "match probability":
        absent = [cell for cell in cells if NUMBER.fullmatch(cell) and float(cell) < 0.5]
        advice = f"{_where(layout, index, '0.5', '>=')} keeps the likely matches"
    elif {"open", "closed"} <= {cell.lower() for cell in absent}:
        closed, open = (next(cell for cell in absent if cell.lower() == word) for word in ("closed", "open"))
        advice = f"{_where(layout, index, closed)} for pipes, or {_where(layout, index, open)} for switches"
    elif absent and absent[0].isalpha() and titles.removes(absent[0]) and not reading.declared:
        advice += f"; --action {index + 1}, if they remove edges"
    warning = f"every row added its edge, though {layout.label(index)} holds {quoted(''.join(absent[:1]))} ({advice})"
    return Doubt(warning, topic=f"absent {index}") if absent else None


def says_absent(layout: Layout, index: int, cell: str) -> bool:
    """Tell whether a cell of this column says that its row is no edge."""
    word, title = cell.lower(), titles.plain(layout.title(index))
    if titles.SNMP_STATUS.fullmatch(title) and word in ("2", "3", "4", "5", "6", "7"):
        return True
    if titles.OUTAGE.fullmatch(title):
        return bool(titles.YES.fullmatch(word)) and _has_few_values(layout, index)
    if titles.STATUS.fullmatch(title) and word in ("open", "closed"):  # a closed pipe and an open switch carry nothing
        words = " ".join(map(titles.plain, [layout.name, *layout.header]))
        has_both = {"open", "closed"} <= {cell.lower() for cell in layout.column(index)}
        if titles.PIPEWORK.search(words) or titles.SWITCHGEAR.search(words):
            return word == ("closed" if titles.PIPEWORK.search(words) else "open")
        return has_both
    if titles.STATUS.fullmatch(title) and titles.NO.fullmatch(word):
        return _has_few_values(layout, index)
    if titles.ZERO.fullmatch(word):
        return bool(titles.AMOUNT.fullmatch(title)) or _is_verdict(layout, index)
    is_removal = len(word) > 1 and word.isalpha() and word != "false" and titles.removes(word)
    return is_removal and set(map(titles.action_word, set(layout.column(index)))) <= titles.ACTIONS.keys()


def _has_few_values(layout: Layout, index: int) -> bool:
    """Tell a column of states from one that is merely called "state", and holds regions or numbers."""
    values = set(layout.column(index))
    return len(values) <= 8 and sum(bool(NUMBER.fullmatch(value)) for value in values) <= 2


def _is_verdict(layout: Layout, index: int) -> bool:
    """Tell whether a third and last column without a title, or one called "label", holds only 0 and 1."""
    is_open = layout.title(index).lower() == "label" or (not layout.header and index == 2 == layout.width - 1)
    return is_open and set(layout.column(index)) == {"0", "1"}


_ALWAYS = set(Basis)
_UNNAMED = {Basis.EXPORT, Basis.TITLES, Basis.POSITION}  # naming an end settles these doubts
_GUESSED = {Basis.TITLES, Basis.POSITION}
CHECKS: list[tuple[Callable[[Reading], Doubt | None], set[Basis]]] = [
    (_unknown_actions, _ALWAYS),
    (_adjacency_matrix, _UNNAMED),
    (_transposed, _UNNAMED),
    (_incidence_matrix, _UNNAMED),
    (_marked_rows, _UNNAMED),
    (_relations, _UNNAMED),
    (_neighbour_lists, _UNNAMED),
    (_rival_titles, {Basis.TITLES, Basis.ONE_OPTION}),
    (_unmatched_end, {Basis.ONE_OPTION}),
    (_table_of_nodes, {Basis.POSITION}),
    (_detail_as_end, {Basis.POSITION}),
    (_values_as_end, {Basis.POSITION}),
    (_better_pair, {Basis.POSITION}),
    (_row_numbers_as_end, {Basis.POSITION}),
    (_lists_in_cells, _GUESSED),
    (_punctuation, _GUESSED),
    (_ports_as_ends, _GUESSED),
    (_ids_of_datasets, _ALWAYS),
    (_two_sets_of_ids, _ALWAYS),
    (_states_as_actions, _ALWAYS),
    (_log_of_links, _ALWAYS),
]
