"""Pajek networks: numbered vertices with labels, then sections of edges, of lists of neighbours, or a matrix."""

import re
from collections.abc import Iterator

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.cells.column import NUMBER
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.formats.nodes import negated
from cutstream.producer.files.formats.numbered import MAX_UNUSED_VERTICES
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.protocol.words import quoted

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_SECTIONS = ("vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")
_OTHER_DATA = ("network", "partition", "vector", "permutation", "cluster", "hierarchy")
_TITLES = (None, "description", "title")  # the sections, and the lines above any, that only describe the network


def read_pajek(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    account.form.append("Pajek")
    network = _Network(Document(options, account))
    section, part = None, "network"  # a project file has other parts beside the network
    for line, row in text.lines():
        if row.startswith(("%", "#", "/*")):
            continue
        cells = [bare or inside for inside, bare in _CELL.findall(row)] if '"' in row else row.split()
        if not row.startswith("*"):
            if part == "network" and section not in _TITLES:
                network.add_row(section, cells, line)
        elif (section := cells[0][1:].lower()) in _OTHER_DATA:
            part = section
        elif section in _TITLES:
            continue
        elif section not in _SECTIONS:
            raise Unreadable(f"expected a section such as *Edges, found {quoted(row)}", line)
        elif section == "vertices" and part == "network":
            network.declare(cells[1:], line)
        elif section != "vertices":
            part = "network"  # its edges may follow the data on its vertices
    return network.batches()


class _Network:
    """Collects the rows of a network. If it has two sets of vertices, the first set has `_first_mode` of them."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._size = self._first_mode = self._matrix_rows = self._line = self._edges = 0
        self._base = 1

    def declare(self, counts: list[str], line: int) -> None:
        if self._line:
            raise Unreadable("a second network starts here; give each its own file", line)
        if not counts or not re.fullmatch(r"[0-9]{1,30}", counts[0]):
            raise Unreadable('expected "*Vertices" and their number', line)
        self._size, self._line = int(counts[0]), line
        self._first_mode = (
            self._vertex(counts[1], line) if counts[1:] and counts[1].isdigit() and counts[1] != "0" else 0
        )

    def add_row(self, section: str | None, cells: list[str], line: int) -> None:
        if not self._line:
            raise Unreadable(f'expected "*Vertices", found {quoted(" ".join(cells))}; see --format', line)
        if section == "vertices":
            self._base = 0 if cells[0] == "0" else self._base
            details = {"label": cells[1]} if cells[1:] else {}
            if len(cells) > 3 and NUMBER.fullmatch(cells[2]) and NUMBER.fullmatch(cells[3]):
                details |= {"x": cells[2], "y": negated(cells[3])}
            self._document.add_node(str(self._vertex(cells[0], line)), details, line)
        elif section == "matrix":
            self._add_matrix_row(cells, line)
        elif section in ("edgeslist", "arcslist"):
            for other in cells[1:]:
                self._add_edge(cells[0], other, {}, line)
        else:
            cells = cells[cells[0].endswith(":") :]  # the number of a relation
            if len(cells) < 2:
                raise Unreadable(f"expected two vertices, found {quoted(' '.join(cells))}", line)
            weighted = len(cells) > 2 and bool(NUMBER.fullmatch(cells[2]))
            details = dict(zip(cells[2 + weighted :: 2], cells[3 + weighted :: 2], strict=False))
            self._add_edge(cells[0], cells[1], details | {"weight": cells[2]} if weighted else details, line)

    def _add_matrix_row(self, cells: list[str], line: int) -> None:
        width = self._size - self._first_mode
        if len(cells) != width or not all(map(NUMBER.fullmatch, cells)):
            raise Unreadable(f"expected {width:,} numbers, found {quoted(' '.join(cells))}", line)
        row, self._matrix_rows = self._matrix_rows % (self._first_mode or self._size) + 1, self._matrix_rows + 1
        for column, cell in enumerate(cells, self._first_mode + 1):
            if float(cell):
                self._add_edge(str(row), str(column), {"weight": cell}, line)

    def _add_edge(self, source: str, target: str, details: dict[str, str], line: int) -> None:
        self._edges += 1
        self._document.add_edge(str(self._vertex(source, line)), str(self._vertex(target, line)), details, line)

    def _vertex(self, cell: str, line: int) -> int:
        if not (re.fullmatch(r"-?[0-9]{1,30}", cell) and 0 <= abs(int(cell)) - self._base < self._size):
            last = self._size + self._base - 1
            raise Unreadable(f"expected a vertex from {self._base} to {last:,}, found {quoted(cell)}", line)
        return abs(int(cell))

    def batches(self) -> Iterator[Batch]:
        document = self._document
        if not self._line:
            raise Unreadable('expected "*Vertices", found the end of the file; see --format')
        if self._size > len(document.nodes) + 2 * self._edges + MAX_UNUSED_VERTICES // 10:
            limit = f"the limit is {MAX_UNUSED_VERTICES // 10:,} more than it lists and its edges can touch"
            raise Unreadable(f"the file declares {self._size:,} vertices; {limit}", self._line)
        if self._matrix_rows % (self._first_mode or self._size or 1):
            raise Unreadable(f"the matrix has only {self._matrix_rows:,} rows; is it cut short?")
        for vertex in map(str, range(self._base, self._base + self._size)):
            if vertex not in document.nodes:
                document.add_node(vertex, {}, self._line)
        return document.batches(by_label=True, folds=self._matrix_rows > 0)
