"""Columns of cells as names, weights and actions. Python code runs at most once for each distinct cell."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.errors import BadCell
from cutstream.producer.files.integers import Cells, as_text, plain_integers
from cutstream.protocol.model.limits import MAX_NAME_LENGTH
from cutstream.protocol.model.names import Name, canonical, canonical_names, factorize
from cutstream.protocol.words import quoted

T = TypeVar("T")
Names: TypeAlias = tuple[NDArray[np.int64], list[Name] | None]  # the codes and the table of an update

PADDING = " \t\n\v\f\0\x1a\x85\xa0\u2009\u200b\u202f\u3000\ufeff"
NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
GUARDED_FORMULA = re.compile(r"'+\s*[-=+@＝＋－＠]")  # an apostrophe keeps a spreadsheet from running such a cell
EMPTY_NAME = "\uffff"  # stands in a cell for the name "", since an empty cell holds no name
_NOT_IN_NUMBER = re.compile(r"[^-+.0-9eE ]")
_NEEDS_A_LOOK = re.compile(r"\n(?:-?[0-9]+\n|[\n '#])")
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!)")
_ACTION_OBJECT = re.compile(r"^(edge|link)[-_ ]?(?=\w\w)|(?<=\w{3})[-_ ]?(edge|link)$")  # as in link_up and AddEdge

CLEAR_ACTIONS = {
    **dict.fromkeys(["add", "added", "insert", "inserted", "ins", "create", "created"], True),
    **dict.fromkeys(["remove", "removed", "delete", "deleted", "del", "rm"], False),
}
LIKELY_ACTIONS = {
    **dict.fromkeys(["+", "up", "connect", "connected"], True),
    **dict.fromkeys(["-", "−", "down", "disconnect", "disconnected"], False),
}
ACTIONS = {
    **CLEAR_ACTIONS,
    **LIKELY_ACTIONS,
    **dict.fromkeys(["a", "i", "1", "true", "on", "link", "follow", "new", "restore", "restored"], True),
    **dict.fromkeys(["d", "r", "0", "-1", "false", "off", "drop", "unlink", "unfollow", "fail", "failed"], False),
    **dict.fromkeys(["join", "online", "active", "recover", "recovered", "repair", "repaired"], True),
    **dict.fromkeys(["leave", "offline", "inactive"], False),
}


def distinct(cells: Cells, convert: Callable[[str], T]) -> tuple[NDArray[np.int64], list[T]]:
    """Return (codes, values) with `values[codes[i]] == convert(cells[i])`. A ValueError becomes a `BadCell`."""
    cells = as_text(cells)
    codes, table = factorize(cells)
    values = []
    for cell in table:
        try:
            values.append(convert(cell))
        except ValueError as error:
            raise BadCell(cells.index(cell), str(error)) from None
    return codes, values


def converted(cells: Cells, convert: Callable[[str], Any], dtype: type) -> NDArray[Any]:
    """Return the array of `convert(cell)`."""
    codes, values = distinct(cells, convert)
    return np.array(values, dtype=dtype)[codes]


def names(cells: Cells, exact: bool = False) -> Names:
    """Return a table's cells as the codes and the table of an update. `exact` cells are not tidied as typed text is."""
    if (integers := plain_integers(cells)) is not None:
        return integers, None
    codes, table = factorize(as_text(cells))
    if exact:
        with suppress(ValueError):
            if all(table):
                return without_table(codes, canonical_names(table))
        return without_table(*distinct(cells, lambda cell: canonical(cell) if cell else name(cell)))
    text = "\n".join(["", *table, ""])
    tidy = text.count("\n") == len(table) + 1 and max(map(len, table), default=0) <= MAX_NAME_LENGTH
    tidy = tidy and text.replace("\n", "").isprintable() and unicodedata.is_normalized("NFC", text)
    if tidy and " \n" not in text and not _NEEDS_A_LOOK.search(text):
        return codes, list(table)
    return without_table(*distinct(cells, name))


def spelled_out(found: Names) -> list[Name]:
    """Return the name of each row."""
    codes, table = found
    return list(codes.tolist() if table is None else map(table.__getitem__, codes.tolist()))


def looked_up(codes: NDArray[np.int64], names: list[Name]) -> Names:
    """Return indices into `names` with only the part of it that they use."""
    used, inverse = np.unique(codes, return_inverse=True)
    return without_table(inverse.reshape(codes.shape), list(map(names.__getitem__, used.tolist())))


def without_table(codes: NDArray[np.int64], table: list[Name]) -> Names:
    """Drop a table that holds only integers, which can stand for themselves."""
    if str in set(map(type, table)):
        return codes, table
    return np.array(table, dtype=np.int64)[codes], None


def name(cell: str) -> Name:
    """Return the name in a table's cell: without padding, with plain spaces, and with accents composed."""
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


def folded(text: str) -> str:
    """Return what two spellings of one name would have in common."""
    return unicodedata.normalize("NFKC", text).casefold().strip().rstrip(".")


def plain_numbers(cells: Cells) -> NDArray[Any] | None:
    """Return the cells as integers or floats, if every one is a number as programs write it."""
    if (integers := plain_integers(cells)) is not None:
        return integers
    with suppress(ValueError):
        if not _NOT_IN_NUMBER.search("".join(as_text(cells))):
            return np.fromiter(map(float, cells), np.float64, len(cells))
    return None


def number(text: str) -> float:
    """Read a number that may have a decimal comma, or spaces between its thousands. Raises ValueError."""
    plain = re.sub(r"(?<=[0-9])[ '](?=[0-9]{3}\b)", "", unicodedata.normalize("NFKC", text)).replace(",", ".")
    if not NUMBER.fullmatch(plain):
        raise ValueError(f"expected a number, found {quoted(text)}")
    return float(plain)


def action_word(cell: str) -> str:
    """Return a cell as `ACTIONS` would spell it."""
    word = unicodedata.normalize("NFKC", cell).strip(PADDING).lstrip("'").rstrip(".").lower()
    return f"{float(word):g}" if NUMBER.fullmatch(word) else _ACTION_OBJECT.sub("", word)


def additions(cells: Cells) -> NDArray[np.bool_]:
    """Return, for each cell of an action column, whether its row adds the edge."""
    return converted(cells, _adds, np.bool_)


def _adds(cell: str) -> bool:
    word = action_word(cell)
    if word not in ACTIONS:
        raise ValueError(f"expected add or remove (or + or -), found {quoted(cell)}; --action none ignores that column")
    return ACTIONS[word]
