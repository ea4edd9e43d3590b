"""A second look at a first row that was taken for an edge, once the whole table is known."""

import re

import numpy as np

from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.header import is_value
from cutstream.producer.files.table.layout import Layout
from cutstream.protocol.model.updates import Update


class FirstRow:
    """It may have been a header, if no other row has its names, or the counts with which some formats open."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._layout = layout
        self._guessed = not layout.header and options.header is None and options.skip is None
        self._cells = [cell for cell in layout.sample[0] if cell]
        are_words = not any(re.search(r"\d", cell) or len(cell) < 2 for cell in self._cells)
        are_paired = bool(titles.end_pairs(self._cells)) and not any(map(is_value, self._cells))  # p1 and p2, x and y
        self._may_be_titles = self._guessed and (are_words or are_paired)
        self._names: list[str] = []
        self._rows = self._uses = 0

    def compare(self, update: Update) -> None:
        """Take in the table's next rows."""
        if self._may_be_titles and self._uses <= 2 and update.table is not None:
            self._names = self._names or update.rows(slice(1)).names()[0]
            codes = [update.table.index(name) for name in self._names if name in update.table]
            self._uses += int(np.isin(update.codes, codes).sum())
        self._rows += len(update)

    def doubt(self) -> str | None:
        line = self._layout.start
        if self._may_be_titles and self._rows > 2 and self._uses == 2:
            return f"line {line} was read as an edge, but no other row has its names (--header, if it is one)"
        if self._guessed and self._rows > 3 and self._holds_counts():
            return f"line {line} was read as an edge, but may hold counts (--skip {line} or --format metis, if so)"
        return None

    def _holds_counts(self) -> bool:
        """Tell whether the row counts the rows below it, and starts with a number that no vertex exceeds."""
        ends = [cell for row in self._layout.sample[1:] for cell in row[:2]]
        if str(self._rows - 1) not in self._cells or not all(
            re.fullmatch(r"[0-9]{1,18}", c) for c in self._cells + ends
        ):
            return False
        return int(self._cells[0]) >= max(map(int, ends), default=0)
