"""Names from a table's cells: those of one column, or of several joined, as in crm:17."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from cutstream.producer.files import values
from cutstream.producer.files.errors import BadCell
from cutstream.producer.files.integers import Cells, as_text
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.spellings import as_integers, respelled_example
from cutstream.producer.files.values import Names
from cutstream.protocol.model.limits import MAX_NAME_LENGTH
from cutstream.protocol.model.names import Name, canonical_names
from cutstream.protocol.model.updates import Update


class Naming:
    """Reads one name a row from each of some `groups` of columns, which draw on one stock of names.

    A name from several columns, or with a side before it, has its parts between colons.
    """

    def __init__(self, layout: Layout, *groups: tuple[int, ...], sides: Sequence[str] | None = None) -> None:
        self._groups, self._sides, self._exact = groups, sides, layout.exact
        self._respelled: dict[int, str] = {}
        for alike in zip(*(group[::-1] for group in groups), strict=False):
            if example := respelled_example(*map(layout.column, alike)):
                self._respelled |= dict.fromkeys(alike, example)

    @property
    def respelled(self) -> str | None:
        """An example, if integers are spelled in another way."""
        return next(iter(self._respelled.values()), None)

    def read(self, columns: Mapping[int, Cells]) -> Names:
        """Return codes with a column for each group, and their table. Raises `BadCell`."""
        parts = [[self._plain(columns[index], index) for index in group] for group in self._groups]
        is_joined = self._sides is not None or any(len(part) > 1 for part in parts)
        cells = [self._joined(part, at) if is_joined else part[0] for at, part in enumerate(parts)]
        if not any(isinstance(column, list) for column in cells):
            return np.column_stack(cells), None
        try:
            every = as_text(cells[0]) + as_text(cells[1]) if len(cells) > 1 else cells[0]
            codes, table = values.names(every, self._exact or is_joined)
        except BadCell as bad:
            raise BadCell(bad.index % len(cells[0]), bad.problem) from None
        return np.ascontiguousarray(codes.reshape(len(cells), -1).T), table

    def listed(self, columns: Mapping[int, Cells]) -> list[Name]:
        """Return the names of the only group."""
        codes, table = self.read(columns)
        return values.spelled_out((codes[:, 0], table))

    def _plain(self, cells: Cells, index: int) -> Cells:
        return as_integers(cells, self._respelled[index]) if index in self._respelled else cells

    def _joined(self, parts: list[Cells], group: int) -> list[str]:
        texts = [[self._sides[group]] * len(parts[0])] if self._sides else []
        for cells in parts:
            codes, table = values.names(cells, self._exact)
            if table is None:
                texts.append(as_text(codes))
            else:  # so that a:b and c differ from a and b:c
                escaped = [str(name).replace("\\", "\\\\").replace(":", "\\:") for name in table]
                texts.append(list(map(escaped.__getitem__, codes.tolist())))
        return list(map(":".join, zip(*texts, strict=True)))


class LinkNumbers:
    """Gives links without ids their own: A--B#2 is the second between A and B, wherever in the file it stands."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def ids(self, rows: Update) -> list[Name]:
        counts, ids = self._counts, []
        for first, second in rows.names():
            pair = "--".join(sorted((str(first), str(second))))
            if len(pair) > MAX_NAME_LENGTH - 20:
                pair = hashlib.sha256(pair.encode()).hexdigest()
            counts[pair] = number = counts[pair] + 1
            ids.append(f"{pair}#{number}")
        return canonical_names(ids)
