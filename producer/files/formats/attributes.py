"""Edges with attributes, which are read as the columns of a table are."""

from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import values
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.nodes import Attributes
from cutstream.producer.files.formats.numbered import FOLDED, unmirrored
from cutstream.producer.files.integers import Cells
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.report import BATCH_ROWS, Batch, Report
from cutstream.producer.files.table.columns import Columns
from cutstream.producer.files.table.edges import Block, EdgeRows
from cutstream.producer.files.table.layout import MAX_COLUMNS, SAMPLE_ROWS, Layout, exact_layout
from cutstream.producer.files.table.rows import Rows, Table, Wanted
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import listed, quoted

_TIME_KEYS = ("time", "timestamp", "date")


class AttributedEdges:
    """The table has a column for each attribute, and then two for the codes of the ends."""

    def __init__(self, options: ReadOptions, report: Report, weight_keys: Sequence[str]) -> None:
        self._options, self._report, self._weight_keys = options, report, weight_keys
        self._ends: list[int] = []
        self._lines: list[int] = []
        self._cells: dict[str, dict[int, str]] = {}

    def add(self, source: int, target: int, attributes: Attributes, line: int) -> None:
        for key, value in attributes.items():
            if value := value.strip():
                self._cells.setdefault(key, {})[len(self._lines)] = value
        if len(self._cells) > MAX_COLUMNS:
            raise Unreadable(f"the edges have more attributes than the limit of {MAX_COLUMNS:,}", line)
        self._ends += source, target
        self._lines.append(line)

    def batches(self, names: list[Name], folds: bool) -> Iterator[Batch]:
        if not self._lines:
            return iter(())
        attributes, ends = list(self._cells.values()), np.array(self._ends, np.int64).reshape(-1, 2)
        sample = zip_longest(*(islice(cells.values(), SAMPLE_ROWS) for cells in attributes), fillvalue="")
        layout = exact_layout(list(self._cells), list(map(list, sample)))
        columns, rows = self._columns(layout), np.arange(len(ends))
        weights = {} if columns.weight is None else attributes[columns.weight]
        if folds and self._options.mirrored is not False and _is_mirrored(ends, weights):
            self._report.choices.append(FOLDED)
            self._report.folded, rows = True, rows[ends[:, 0] <= ends[:, 1]]

        def column(index: int, part: list[int]) -> Cells:
            if index >= layout.width:
                return ends[part, index - layout.width]
            return [attributes[index].get(row, "") for row in part]

        def read(wanted: Wanted) -> Iterator[Rows]:
            for start in range(0, len(rows), BATCH_ROWS):
                part = rows[start : start + BATCH_ROWS].tolist()
                yield Rows([column(index, part) for index in wanted.columns], [self._lines[row] for row in part])

        def named(block: Block) -> values.Names:
            return values.looked_up(np.column_stack((block[layout.width], block[layout.width + 1])), names)

        return EdgeRows(layout, columns, named, self._options, self._report, declared=True).batches(Table(layout, read))

    def _columns(self, layout: Layout) -> Columns:
        options, keys = self._options, layout.header

        def find(option: str, wanted: object) -> int:
            if (index := _index(keys, [str(wanted)])) is None:
                known = listed(map(quoted, keys), most=20) or "none"
                raise Unreadable(f"--{option} {wanted}: no edge has such an attribute; they have {known}")
            return index

        role, given = options.weight_role, getattr(options, options.weight_role)
        weight = None if options.as_links else _index(keys, self._weight_keys)
        if given is not None:
            self._report.weights_ignored = given == NONE and weight is not None
            weight = None if given == NONE else find(role, given)
        elif weight is None and options.weighted:
            self._point_to_numbers(layout)
        time = _index(keys, _TIME_KEYS) if options.wants_times else None
        if options.time not in (None, NONE):
            time = find("time", options.time)
        elif time is None and options.requires_times:
            raise Unreadable(f"no edge has the attribute {quoted(_TIME_KEYS[0])}; name the times with --time")
        ids = tuple(find("id", key) for key in options.columns("id"))
        where = tuple(find("where", condition.column) for condition in options.conditions)
        return Columns((len(keys),), (len(keys) + 1,), weight, time, id=ids, where=where)

    def _point_to_numbers(self, layout: Layout) -> None:
        others, role = ("id", "key", *_TIME_KEYS), self._options.weight_role
        keys = [key for at, key in enumerate(layout.header) if layout.are_numbers(at) and key.lower() not in others]
        if keys and self._options.as_links:
            self._report.choices.append(f"ignored: {listed(map(quoted, keys))} (--{role} names the capacities)")
        elif keys:
            self._report.notices["numbers"] = (
                f"each edge counts 1, though edges have numbers in {listed(map(quoted, keys))} "
                f"(--{role} {keys[0]} counts those; else --{role} {NONE})"
            )


def _is_mirrored(ends: NDArray[np.int64], weights: dict[int, str]) -> bool:
    amounts = np.array([hash(weights.get(row, "")) for row in range(len(ends))])
    return bool((ends[:, 0] > ends[:, 1]).any()) and unmirrored(ends, amounts) is None


def _index(keys: Sequence[str], wanted: Sequence[str]) -> int | None:
    """Find the first of some attributes, by its exact name or else in any letter case."""
    for key in wanted:
        for spelling in (str, str.casefold):
            if spelling(key) in (spelled := list(map(spelling, keys))):
                return spelled.index(spelling(key))
    return None
