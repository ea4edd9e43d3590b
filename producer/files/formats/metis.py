"""METIS files: below the counts, line i lists the neighbours of vertex i, and a blank line is a vertex without any."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.cells.column import NUMBER
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats import numbered
from cutstream.producer.files.formats.numbered import Entries
from cutstream.producer.files.mirrors import unmirrored
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.protocol.words import quoted

_OPENING = '"VERTICES EDGES [FORMAT [CONSTRAINTS]]"'
_ADVICE = "if this is an edge list, use --format table"


def read_metis(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a METIS file, in which an edge must be listed from both of its ends."""
    account.form.append("METIS")
    line, opening = numbered.opening_line(text, "%#", _OPENING)
    match = re.fullmatch(r"(\d+)\s+(\d+)(?:\s+([01]{1,3})(?:\s+([0-9]{1,4}))?)?", opening)
    if not match:
        raise Unreadable(f"expected {_OPENING}, found {quoted(opening)}; {_ADVICE}", line)
    vertices, edges = numbered.declared_counts([match[1], match[2]], line, _OPENING)
    sizes, vertex_weights, weighted = (flag == "1" for flag in (match[3] or "").zfill(3))
    leading = sizes + vertex_weights * max(1, int(match[4] or 1))

    def read(blocks: Iterable[tuple[range, str]], leading: int) -> Entries:
        entries = numbered.joined(list(_read_lists(blocks, vertices, leading, weighted)))
        _check_whole(entries, edges, line)
        return entries

    try:
        if match[3] != "100":
            entries = read(text.blocks(), leading)
        else:  # which METIS uses for the sizes of vertices, and the tenth DIMACS challenge for multigraphs
            blocks = list(text.blocks())
            try:
                entries = read(blocks, leading)
            except Unreadable:
                entries = read(blocks, 0)
    except Unreadable as error:
        raise Unreadable(f"{error.problem}; {_ADVICE}", error.line) from None
    weighted = numbered.uses_weights(weighted, options, account)
    account.folded, forward = True, entries.only(entries.ends[:, 0] <= entries.ends[:, 1])
    return numbered.numbered_batches(forward, vertices, weighted, options, account)


def _read_lists(blocks: Iterable[tuple[range, str]], vertices: int, leading: int, weighted: bool) -> Iterator[Entries]:
    """Yield the neighbours in each block. A line has `leading` numbers about its vertex before them."""
    vertex, step = 0, 1 + weighted
    for numbers, block in blocks:
        cells: list[str] = []
        lists = []
        for line, row in zip(numbers, block.split("\n"), strict=False):
            found = row.split()
            if found and found[0][0] in "%#":
                continue
            vertex += 1
            if not found:
                continue
            if vertex > vertices:
                raise Unreadable(f"the file goes on past its last vertex, number {vertices:,}", line)
            if len(found) < leading or (len(found) - leading) % step:
                raise Unreadable(f"{quoted(row)} lacks a weight that the opening line promises", line)
            cells += found[leading:]
            lists.append((vertex, line, (len(found) - leading) // step))
        if not cells:
            continue
        owners, lines, counts = np.array(lists).T
        owners, lines = np.repeat(owners, counts), np.repeat(lines, counts)
        if not "".join(cells).isdecimal():
            for at in (at for at, cell in enumerate(cells) if not NUMBER.fullmatch(cell)):
                raise Unreadable(f"expected a number, found {quoted(cells[at])}", int(lines[at // step]))
        table = np.fromiter(map(float, cells), np.float64, len(cells)).reshape(-1, step)
        ends = numbered.vertex_numbers(np.column_stack((owners, table[:, 0])), lines, vertices)
        yield Entries(ends, table[:, 1].astype(np.float64) if weighted else np.ones(len(ends)), lines)


def _check_whole(entries: Entries, edges: int, line: int) -> None:
    """Refuse lists that are not symmetric, or that hold another number of `edges` than the opening `line` says."""
    if (odd := unmirrored(entries.ends, entries.values)) is not None:
        vertex, neighbour = entries.ends[odd]
        raise Unreadable(
            f"vertex {vertex} lists {neighbour}, but {neighbour} does not list {vertex} in the same way "
            "(a blank line counts as a vertex)",
            int(entries.lines[odd]),
        )
    proper = int((entries.ends[:, 0] < entries.ends[:, 1]).sum())
    if not proper <= edges <= len(entries.lines) - proper and edges != len(entries.lines):
        raise Unreadable(f"the file declares {edges:,} edges but holds {proper:,}", line)
