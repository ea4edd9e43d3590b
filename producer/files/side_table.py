"""The one reader of side tables: those that go with a graph, and give its sites, loads, places or the like.

It finds the *key*, which is the column that names the vertices, and the *value*, which is a column of numbers.
"""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from cutstream.producer.files.account import Account, blaming, sentence
from cutstream.producer.files.cells import numbers as cell_numbers
from cutstream.producer.files.cells.column import Cells
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.formats import open_table
from cutstream.producer.files.options import NONE, Column, ReadOptions, SideFile
from cutstream.producer.files.streams.source import Source, name_of
from cutstream.producer.files.table import checks
from cutstream.producer.files.table.header import is_value
from cutstream.producer.files.table.proposal import propose
from cutstream.producer.files.table.rows import TOTALS, Rows, Wanted, converted
from cutstream.producer.files.table.workbooks import Purpose
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import count, escaped, listed, quoted

T = TypeVar("T")
Numbers: TypeAlias = Column | tuple[str, ...] | None

_ADVICE = "the surest form is a CSV file with a header that names its columns"
_VERTEX_TITLE = re.compile(r"(bus|node|vertex|site|device|router|host|hostname|junction)( (id|i|name|no|number))?")
_NOT_A_VALUE = re.compile(r"unnamed \d+|index|idx|row|no|(.* )?id")


class SideTable:
    """A side table, read whole. Use it inside `blamed`, so that its problems become a `FileError`.

    Args:
        side: The file, with the options that the user gave.
        purpose: What it is read for, which picks the sheet of a workbook.
        account: Gets the choices and the warnings.
        reading: Fields of `ReadOptions`, which those of `side` overrule.
    """

    def __init__(self, side: SideFile, purpose: Purpose, account: Account | None = None, **reading: Any) -> None:
        self.side, self.name, self.account = side, name_of(side.file), account or Account(advice=_ADVICE)
        asked = [column for column in (side.key, side.value, side.source, side.target) if isinstance(column, str)]
        self.options = ReadOptions(**{**reading, **side.reading, "titles": [*asked, *reading.get("titles", ())]})
        with self.blamed(), Source(side.file) as source:
            self.layout, read = open_table(source, self.options, self.account, purpose)
            layout = self.layout
            is_spaced = layout.dialect.separator == " " and not layout.header  # so no cell can be empty
            required = [0, 1] if is_spaced and any(row[1] for row in layout.sample) else []
            blocks = list(read(Wanted(range(layout.width), required))) if layout.sample else []
        self.rows = Rows.stacked(blocks) if blocks else Rows({}, np.empty(0, np.int64))
        with self.blamed():
            for condition in self.options.conditions if blocks else ():
                index = layout.find(condition.column, "where")
                self.rows = self.rows[self.column(index, condition.holds)]

    def blamed(self) -> AbstractContextManager[None]:
        return blaming(self.name, self.account)

    def _converted(self, convert: Callable[[Rows], T]) -> T:
        """Return the conversion of all the rows, of which there must be some. A `BadCell` gets its line."""
        return list(converted([self.rows], convert))[-1][1]

    def column(self, index: int, convert: Callable[[Cells], T]) -> T:
        """Return the conversion of one column."""
        return self._converted(lambda rows: convert(rows.columns[index]))

    def names(self, *columns: int) -> list[Name]:
        """Return each row's name, which may be joined from several columns."""
        return self._converted(lambda rows: self.layout.naming(columns).listed(rows.columns))

    def numbers(self, index: int, missing: float | None, least: float = -np.inf) -> list[float]:
        """Return the numbers in a column, with `missing` for an empty cell unless that is None."""
        expected = f"a number of at least {least:g}" if np.isfinite(least) else "a number"

        def convert(cells: Cells) -> list[float]:
            found = cell_numbers.numbers(cells, self.layout.decimal_marks(index))
            is_bad = (found < least) | np.isinf(found) | (np.isnan(found) & (missing is None))
            if is_bad.any():
                row = int(is_bad.argmax())
                raise BadCell(
                    row, f"expected {expected} in {self.layout.label(index)}, found {quoted(cells.text(row))}"
                )
            return list(np.where(np.isnan(found), missing or 0.0, found).tolist())

        return self.column(index, convert)

    def is_index(self, index: int) -> bool:
        """Tell whether a column only seems to number the rows, as the index does that pandas writes."""
        layout = self.layout
        is_untitled = bool(layout.header) and (not layout.title(index) or index in layout.titled(_NOT_A_VALUE))
        return is_untitled and layout.are_numbers(index)

    def key(self, taken: Collection[int | None], vertices: Collection[Name], index_is_key: bool = True) -> int:
        """Return the column that names the vertices: the one that the options name, or else the likeliest.

        Args:
            taken: The columns that have another meaning.
            vertices: Some or all of the graph's vertices.
            index_is_key: A first column without a title, as pandas writes its index, is as likely as any other.
        """
        given = self.side.key
        key = self._likeliest_key(taken, vertices, index_is_key) if given is None else self.layout.find(given, "key")
        self.account.choices.append(f"vertices: {self.layout.label(key)}")
        self._drop_totals_and_units(key, vertices)
        return key

    def _likeliest_key(self, taken: Collection[int | None], vertices: Collection[Name], index_is_key: bool) -> int:
        layout = self.layout
        columns = {at: cells for at in range(layout.width) if at not in taken and (cells := layout.column(at))}
        if not columns:
            raise Unreadable(f"expected a column that names the vertices; {_ADVICE}")
        titled = [index for index in columns if index in layout.titled(_VERTEX_TITLE)]
        # The first column is the key, unless it looks less like names than one with a title such as "bus".
        key, *others = columns
        if titled and (layout.are_numbers(key) or len(set(columns[key])) < len(set(columns[titled[0]]))):
            key = titled[0]
        elif layout.header and not layout.title(key) and not index_is_key:
            key = [*titled, *others, key][0]
        # The graph's vertices overrule that, but amounts only if the key names none: they equal some by chance.
        known = set(map(str, vertices))
        matches = {at: sum(cell.removesuffix(".0") in known for cell in cells) for at, cells in columns.items()}
        amounts = [at for at in columns if layout.are_numbers(at) and not (self.is_index(at) or at in titled)]
        best = max([key, *(at for at in columns if at not in amounts or not matches[key])], key=matches.__getitem__)
        if matches[best] > max(2 * matches[key], min(len(known), len(columns[best])) / 2):
            key = best
        rivals = [index for index in titled if matches[index] >= matches[key] and columns[index] != columns[key]]
        if rivals and key not in titled:
            problem = f"{layout.label(key)} is read as the vertices, though {layout.label(rivals[0])} may name them"
            advice = f"{self.name},key={rivals[0] + 1} takes that; else {self.name},key={key + 1}"
            self.account.warn("key", f"{problem} ({advice})")
        return key

    def _drop_totals_and_units(self, key: int, vertices: Collection[Name]) -> None:
        """Drop a last row of totals, and a first row that has units below the titles in place of a name."""
        if len(self.rows) < 2:
            return
        first, last = ([cells.text(0) for cells in self.rows[at].columns.values()] for at in (np.s_[:1], np.s_[-1:]))
        if {last[0].lower().rstrip(":"), last[key].lower().rstrip(":")} & TOTALS and last[key] not in vertices:
            self.rows = self.rows[:-1]
            self.account.choices.append("the last row holds totals, and is skipped")
        if self.layout.header and not first[key].strip("-–:") and not any(map(is_value, first)):
            self.rows = self.rows[1:]

    def value(self, wanted: Numbers, taken: Collection[int], usual: Sequence[re.Pattern[str]] = ()) -> int | None:
        """Return the column of numbers that is `wanted`, or that has the first `usual` title, or else the only one.

        A column that numbers the rows is never taken unasked. Returns None if there is no further column.
        """
        layout = self.layout
        if isinstance(wanted, str | int):
            return layout.find(wanted, "value")
        if (called := layout.called(wanted or ())) is not None:
            return called
        free = [index for index in range(layout.width) if index not in taken and not self.is_index(index)]
        titled = ([index for index in layout.titled(meaning) if index in free] for meaning in usual)
        free = [index for index in free if layout.column(index)]
        found = (
            next(filter(None, titled), None) or list(filter(self._holds_numbers, free)) or free * (not layout.header)
        )
        if len(found) > 1:
            columns = listed(map(layout.label, found))
            raise Unreadable(f"the numbers may be in {columns}; name their column, as in {self.name},value=COLUMN")
        return found[0] if found else None

    def _holds_numbers(self, index: int) -> bool:
        cells = self.layout.column(index)
        return 2 * sum(re.fullmatch(r"[-+]?[\d.,][\d.,'\se+-]*", cell) is not None for cell in cells) > len(cells)

    def check_keys(self, keys: Collection[Name], vertices: Collection[Name], consequence: str = "") -> None:
        """Warn of the keys that are none of the graph's `vertices`, and of the `consequence` for them."""
        if unknown := [key for key in dict.fromkeys(keys) if key not in vertices]:
            problem = f"{len(unknown):,} of {count(len(set(keys)), 'name')} match no vertex"
            advice = f"if another column names the vertices, write {self.name},key=COLUMN"
            self.account.warn("unknown", f"{problem}, such as {quoted(unknown[0])}{consequence} ({advice})")

    def reading(self) -> str:
        """Say how the table was read."""
        form = ", ".join([*filter(None, [self.account.sheet]), *self.account.form])
        return escaped("; ".join([f"{self.name}: {form}", *self.account.choices]))

    def warnings(self) -> list[str]:
        return [sentence(self.name, doubt) for doubt in self.account.warnings.values()]

    def ends(self) -> list[tuple[int, ...]]:
        """Return the columns of the two ends, which are found and checked as those of a graph's table are."""
        given = {end: column for end in ("source", "target") if (column := getattr(self.side, end)) is not None}
        reading = propose(self.layout, replace(self.options, action=NONE, where=(), **given))
        try:
            checks.check(reading, self.account)
        except Unreadable as error:
            option = self.name.replace("\\", "\\\\") + r",source=\1,target=\2"
            raise Unreadable(re.sub(r"--source (\d+) --target (\d+)", option, error.problem)) from None
        self.account.choices.append(f"ends: {' and '.join(map(self.layout.labels, (reading.source, reading.target)))}")
        self._drop_totals_and_units(reading.source[-1], ())
        return [reading.source, reading.target]
