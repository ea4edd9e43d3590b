"""Cells as the names of vertices and the ids of links."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.cells.column import PADDING, Cells
from cutstream.producer.files.errors import BadCell
from cutstream.protocol.model.limits import MAX_NAME_LENGTH
from cutstream.protocol.model.names import Name, canonical, canonical_names
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import quoted

Names: TypeAlias = tuple[NDArray[np.int64], list[Name] | None]  # as the `codes` and the `table` of an `Update`

GUARDED_FORMULA = re.compile(r"'+\s*[-=+@＝＋－＠]")  # an apostrophe keeps a spreadsheet from running such a cell
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!)")
EMPTY_NAME = "\uffff"  # stands in a cell for the name "", since an empty cell holds no name
PORT = re.compile(r"(?P<device>[^:]+):(?P<port>[^:]+|[^:]*/[^:]*:\d+)")  # core1:Et1, but no MAC address
INTERFACE = re.compile(  # the usual names of a router's ports
    r"(?i:e|et|eth|ethernet|en[ops]|gi?g?|ge|xe|te|tw|fa|fo|hu|po|port|swp|ae|[a-z]+ethernet|[a-z]+gige)[- ]?\d[\w/.:]*"
    r"|[A-Za-z-]*\d+(/\d+)+"
)
DOMAIN = re.compile(r"(?P<device>[\w-]+)(?:\.[\w-]+)*\.[A-Za-z]{2,}")  # sw2.lan.example

_UNTIDY_START = re.compile(r"\n(?:-?[0-9]+\n|[\n '#])")  # among names that each stand between line feeds
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,15})\.0+|-?[0-9](\.[0-9]+)?[eE]\+[01][0-9]")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,. '’\xa0\u202f])[0-9]{3}(\1[0-9]{3})?")  # four groups may be an IP address


def name(cell: str) -> Name:
    """Return the name in a cell that someone may have typed: without padding, and with its accents composed."""
    text = cell.strip(PADDING)
    if not text:
        raise ValueError("a name is missing")
    if text == EMPTY_NAME:
        return ""
    if text[0] == "#" and SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(f"expected a name, found the spreadsheet error {quoted(text)}; mend or remove the row")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return canonical(text[1:] if GUARDED_FORMULA.match(text) else text)


def names(cells: Cells, exact: bool = False) -> Names:
    """Return the names in a column. `exact` cells, such as those of Parquet, keep their padding. Raises `BadCell`."""
    if cells.texts is None:
        return cells.codes, None
    codes, texts = cells.distinct()
    if exact:
        with suppress(ValueError):
            if all(texts):
                return _without_needless_table(codes, canonical_names(texts))
    elif _are_tidy(texts):
        return codes, list(texts)
    return _without_needless_table(*cells.converted(lambda cell: canonical(cell) if exact and cell else name(cell)))


def _are_tidy(texts: list[str]) -> bool:
    """Tell, for many texts at once, whether `name` would return each as it is."""
    lines = "\n".join(["", *texts, ""])
    return (
        max(map(len, texts), default=0) <= MAX_NAME_LENGTH
        and "".join(texts).isprintable()
        and unicodedata.is_normalized("NFC", lines)
        and " \n" not in lines
        and not _UNTIDY_START.search(lines)
    )


def _without_needless_table(codes: NDArray[np.int64], table: list[Name]) -> Names:
    """Drop a table that holds only integers, which can stand for themselves."""
    return (codes, table) if str in set(map(type, table)) else (np.array(table, np.int64)[codes], None)


def looked_up(indices: NDArray[np.int64], table: list[Name]) -> Names:
    """Return the names at some indices of a table, with only the part of the table that they use."""
    used, codes = np.unique(indices, return_inverse=True)
    return _without_needless_table(codes.reshape(indices.shape), list(map(table.__getitem__, used.tolist())))


def folded(text: str) -> str:
    """Return what two spellings of one name have in common, if they differ in letter case, padding or a last dot."""
    return unicodedata.normalize("NFKC", text).casefold().strip().rstrip(".")


def device_name(full: Name, strip_ports: bool | None, strip_domains: bool | None) -> Name:
    """Return a name without the port after its colon, or without the domain after its first dot, as asked."""
    for is_asked, pattern in ((strip_ports, PORT), (strip_domains, DOMAIN)):
        if is_asked and (match := pattern.fullmatch(str(full))):
            full = canonical(match["device"])
    return full


class Naming:
    """Reads names from the rows of a table: one name a row from each of some groups of columns.

    The cells of a group with several columns are joined by colons, as in crm:17. With `sides`, each group's names
    start with its own word, so that no two groups share a name. `samples` has the first cells of each column.

    Programs respell integers, as pandas writes 7.0 and a spreadsheet 1,097. Where whole columns of the sample are
    spelled so, their cells are read as integers, and `respelled` is an example.
    """

    def __init__(
        self,
        groups: Sequence[tuple[int, ...]],
        samples: Mapping[int, list[str]],
        exact: bool,
        sides: Sequence[str] | None = None,
    ) -> None:
        self._groups, self._exact, self._sides = groups, exact, sides
        self._examples: dict[int, str] = {}
        for alike in zip(*(group[::-1] for group in groups), strict=False):
            if example := _respelled_example([samples[index] for index in alike]):
                self._examples |= dict.fromkeys(alike, example)
        self.respelled = next(iter(self._examples.values()), None)

    def read(self, columns: Mapping[int, Cells]) -> Names:
        """Return codes that have a column for each group, and their table. Raises `BadCell`."""
        groups = [[self._respelled(columns[index], index) for index in group] for group in self._groups]
        is_joined = self._sides is not None or any(len(group) > 1 for group in groups)
        cells = [self._joined(group, number) if is_joined else group[0] for number, group in enumerate(groups)]
        try:
            codes, table = names(Cells.stacked(cells), self._exact or is_joined)
        except BadCell as bad:
            raise BadCell(bad.index % len(cells[0]), bad.problem) from None
        return np.column_stack(np.split(codes, len(cells))), table

    def listed(self, columns: Mapping[int, Cells]) -> list[Name]:
        """Return each row's name in the first group. Raises `BadCell`."""
        codes, table = self.read(columns)
        return list(codes[:, 0].tolist() if table is None else map(table.__getitem__, codes[:, 0].tolist()))

    def _respelled(self, cells: Cells, index: int) -> Cells:
        if index not in self._examples or cells.texts is None:
            return cells
        plain = _from_float if _from_float(self._examples[index]) else _from_groups
        return Cells(*cells.converted(lambda cell: plain(cell.strip(PADDING)) or cell))

    def _joined(self, group: list[Cells], number: int) -> Cells:
        parts = [[self._sides[number]] * len(group[0])] if self._sides else []
        for cells in group:
            codes, table = names(cells, self._exact)
            # Colons are escaped, so that a:b joined with c differs from a joined with b:c.
            escaped = [str(part).replace("\\", "\\\\").replace(":", "\\:") for part in table or ()]
            parts.append(Cells(codes, escaped or None).strings())
        return Cells.of(list(map(":".join, zip(*parts, strict=True))))


def _respelled_example(columns: list[list[str]]) -> str | None:
    """Return a respelled integer from the columns, if they have one and hold nothing but integers."""
    floats = [column for column in columns if column and all(map(_from_float, column))]
    if floats:
        rest = (cell for column in columns if column not in floats for cell in column)
        return floats[0][0] if all(map(_INTEGER.fullmatch, rest)) else None
    long = [cell for column in columns for cell in column if len(cell) > 3 or not _INTEGER.fullmatch(cell)]
    marks = {match[1] if (match := _GROUPED.fullmatch(cell)) else None for cell in long}
    return long[0] if len(marks) == 1 and None not in marks else None


def _from_float(text: str) -> str | None:
    """Return the integer that 7.0 or 7.000e+00 spells, unless the float may have lost digits."""
    if not _FLOAT.fullmatch(text):
        return None
    value = Decimal(text)
    is_exact = value == int(value) and abs(value) <= 2**53 and int(value.as_tuple().exponent) <= 0
    return str(int(value)) if is_exact else None


def _from_groups(text: str) -> str | None:
    return text.replace(match[1], "") if (match := _GROUPED.fullmatch(text)) else None


class LinkNumbers:
    """Makes ids for links that have none: A--B#2 is the second link between A and B, wherever in the file it stands."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def ids(self, rows: Update) -> list[Name]:
        """Return an id for each of the next rows."""
        counts, ids = self._counts, []
        for first, second in rows.names():
            pair = "--".join(sorted((str(first), str(second))))
            if len(pair) > MAX_NAME_LENGTH - 20:
                pair = hashlib.sha256(pair.encode()).hexdigest()
            counts[pair] = number = counts[pair] + 1
            ids.append(f"{pair}#{number}")
        return canonical_names(ids)
