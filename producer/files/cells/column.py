"""A column of a table, held as arrays so that no cell needs a Python string of its own."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.errors import BadCell
from cutstream.protocol.model.names import factorize

T = TypeVar("T")
Mask: TypeAlias = NDArray[np.bool_]
Selection: TypeAlias = slice | Mask | NDArray[np.intp]

PADDING = " \t\n\v\f\0\x1a\x85\xa0\u2009\u200b\u202f\u3000\ufeff"  # what may stand around a cell's content
NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
MISSING = ("", "na", "n/a", "nan", "null", "none")  # how programs spell a missing value, in lower case


@dataclass(frozen=True, slots=True)
class Cells:
    """A dictionary-encoded column: the cell of row i is `texts[codes[i]]`.

    If every cell is an integer in its plain spelling, `texts` may be None, and the codes are then those integers.
    `texts` may hold a text that no row uses, and several columns may share one list of texts.
    """

    codes: NDArray[np.int64]
    texts: list[str] | None = None

    @classmethod
    def of(cls, cells: list[str]) -> "Cells":
        return cls(*factorize(cells))

    @classmethod
    def stacked(cls, parts: Sequence["Cells"]) -> "Cells":
        """Return one column that has the rows of all `parts`, one below the other."""
        if all(part.texts is parts[0].texts for part in parts):
            return cls(np.concatenate([part.codes for part in parts]), parts[0].texts)
        codes, texts = [], list[str]()
        for own_codes, own_texts in map(Cells.distinct, parts):
            codes.append(own_codes + len(texts))
            texts += own_texts
        merged, texts = factorize(texts)
        return cls(merged[np.concatenate(codes)], texts)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Selection) -> "Cells":
        return Cells(self.codes[rows], self.texts)

    def distinct(self) -> tuple[NDArray[np.int64], list[str]]:
        """Return the codes and the texts of the same column, without any text that no row uses."""
        if self.texts is None:
            integers, codes = np.unique(self.codes, return_inverse=True)
            return codes, list(map(str, integers.tolist()))
        is_used = np.zeros(len(self.texts), np.bool_)
        is_used[self.codes] = True
        if is_used.all():
            return self.codes, self.texts
        return (np.cumsum(is_used) - 1)[self.codes], [self.texts[code] for code in np.flatnonzero(is_used).tolist()]

    def strings(self) -> list[str]:
        """Return the text of each row."""
        return list(map(str if self.texts is None else self.texts.__getitem__, self.codes.tolist()))

    def text(self, row: int) -> str:
        return self[row : row + 1].strings()[0].strip(PADDING)

    def converted(self, convert: Callable[[str], T]) -> tuple[NDArray[np.int64], list[T]]:
        """Return codes and values such that row i converts to `values[codes[i]]`. A ValueError becomes a `BadCell`."""
        codes, texts = self.distinct()
        values: list[T] = []
        try:
            for text in texts:
                values.append(convert(text))
        except ValueError as error:
            raise BadCell(int(np.argmax(codes == len(values))), str(error)) from None
        return codes, values

    def map(self, convert: Callable[[str], object], dtype: type) -> NDArray[Any]:
        """Return the array of each row's cell, converted without its padding. A ValueError becomes a `BadCell`."""
        codes, values = self.converted(lambda text: convert(text.strip(PADDING)))
        return np.array(values, dtype)[codes]

    def filled(self) -> Mask:
        """Tell for each row whether its cell holds more than padding."""
        if self.texts is None or all(map(str.strip, self.texts, repeat(PADDING))):
            return np.ones(len(self), np.bool_)
        return np.fromiter(map(bool, map(str.strip, self.texts, repeat(PADDING))), np.bool_, len(self.texts))[
            self.codes
        ]


def from_arrow(columns: Sequence[Any]) -> list[Cells]:
    """Return pyarrow's chunked arrays of strings, which are equally long and have no nulls, as columns.

    The columns share one list of texts. NumPy takes the arrays by DLPack, since `to_numpy` would import pandas.
    """
    import pyarrow
    import pyarrow.compute

    stacked = pyarrow.chunked_array([chunk for column in columns for chunk in column.chunks], columns[0].type)
    try:
        stacked[:10].cast(pyarrow.int64())  # a cast of many cells that are no integers takes long to fail
        encoded = stacked.cast(pyarrow.int64())
        odd = [stacked.filter(pyarrow.compute.starts_with(stacked, start)) for start in "0-"]
        is_plain = all(
            cells.cast(encoded.type).cast(stacked.type).equals(cells) for cells in odd
        )  # unlike 007, 0x7 and -0
    except pyarrow.ArrowInvalid:
        is_plain = False
    if is_plain:
        codes, texts = np.from_dlpack(encoded.combine_chunks()), None
    else:
        encoded = stacked.dictionary_encode()
        codes = np.concatenate([np.from_dlpack(chunk.indices) for chunk in encoded.chunks], dtype=np.int64)
        texts = encoded.chunks[-1].dictionary.to_pylist()
    return [Cells(part, texts) for part in np.split(codes, len(columns))]
