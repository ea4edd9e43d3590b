"""Files that split into columns as an edge list does, but mean something else."""

import re

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.table.layout import Layout
from cutstream.protocol.words import quoted

_BIT = re.compile(r"[01](\.0*(e\+00)?)?")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}


def refuse_lookalike(layout: Layout) -> None:
    """Raise `Unreadable` if the sample is a matrix, adjacency lists, tuples or a diff."""
    rows = layout.sample
    firsts = [row[0] for row in rows]
    if _is_matrix(layout):
        problem = "this looks like an adjacency matrix; save it as an edge list or as Matrix Market"
    elif all(re.fullmatch(r"[^:]+:", cell) for cell in firsts):
        problem = f"rows start like {quoted(firsts[0])}, as adjacency lists do; give each edge its own row"
    elif all(map(_is_bracketed, rows)):
        problem = f"rows start like {quoted(firsts[0])}, so each seems to be in brackets; remove those"
    elif {cell[:1] for cell in firsts} == {"+", "-"} and not any(row[1].startswith("+") for row in rows):
        if max(map(len, firsts)) == 1:
            return
        problem = f"rows start like {quoted(firsts[0])}; to add and remove edges, give the signs their own column"
    else:
        return
    raise Unreadable(f"{problem}, or to read the cells as they are, name the ends with --source and --target")


def _is_matrix(layout: Layout) -> bool:
    rows, width = layout.sample, layout.width
    if width <= 3:
        return False
    if layout.header[1:] == [row[0] for row in rows]:
        return True
    square = len(rows) in (width, width - 1) or width > 20
    return square and all(_BIT.fullmatch(cell) for row in rows for cell in row[1:])


def _is_bracketed(row: list[str]) -> bool:
    closing = _BRACKETS.get(row[0][:1])
    return closing is not None and closing not in row[0] and "".join(row).endswith(closing)
