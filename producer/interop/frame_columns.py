"""Finding which columns of a data frame hold the ends, weights and times.

The file reader decides that, from the labels and from the first rows written as text.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.account import Account
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.table import checks, titles
from cutstream.producer.files.table.layout import SAMPLE_ROWS, exact_layout
from cutstream.producer.files.table.proposal import Reading, propose
from cutstream.protocol.model.names import shown

_JOINED = ("source", "target", "id")


class Frame:
    """A pandas or Polars frame, whose columns are numbered from 0."""

    def __init__(self, frame: Any) -> None:
        if not is_frame(frame):
            raise ValueError(f"expected a data frame, not {shown(frame)}")
        self._frame, self.labels = frame, list(frame.columns)
        head = frame.head(SAMPLE_ROWS)
        columns = [list(map(as_cell, _series(head, index).to_list())) for index in range(len(self.labels))]
        header = list(map(str, self.labels)) if any(isinstance(label, str) for label in self.labels) else []
        self.layout = exact_layout(header, list(map(list, zip(*columns, strict=True))), len(frame) <= SAMPLE_ROWS)
        self.layout.width = len(self.labels)

    def column(self, index: int) -> NDArray[Any]:
        return np.asarray(_series(self._frame, index).to_numpy())

    def values(self, index: int) -> list[Any]:
        """Return a column as Python's values. Unlike `column`, it keeps integers that have gaps, and lists."""
        return list(_series(self._frame, index).to_list())

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Leave out the rows that are not flagged. The caller's frame does not change."""
        self._frame = self._frame[rows] if hasattr(self._frame, "iloc") else self._frame.filter(rows)

    def find(self, given: dict[str, Any], **options: Any) -> Reading:
        """Return the column for each role, such as source or weight.

        `given` has the labels that the caller chose, by role, and `options` are keywords of `ReadOptions`.
        """
        roles = {role: self._numbers(role, label) for role, label in given.items() if label is not None}
        plain = [(0, 1)] if len(self.labels) == 2 else titles.end_pairs(self.layout.header)
        guesses: list[dict[str, Any]] = [{}, {"action": NONE}]  # where the reader would refuse a file for its doubts
        if len(plain) == 1 and not roles.keys() & {"source", "target"}:
            guesses.append({"action": NONE, "source": plain[0][0] + 1, "target": plain[0][1] + 1})
        for guess in guesses:
            with suppress(Unreadable):
                reading = propose(self.layout, ReadOptions(two_mode=False, **guess | roles, **options))
                if self.layout.sample:
                    checks.check(reading, Account())
                return reading
        if options.get("need_times"):
            self.find(given, **options | {"need_times": False})
            raise ValueError(f"give time=, the column of the times, from among {shown(self.labels)}")
        raise ValueError(f"give source= and target=, the columns of the two ends, from among {shown(self.labels)}")

    def _numbers(self, role: str, label: Any) -> Any:
        """Return the column or columns that `label` names, counted from 1 as the reader's options count them."""
        if role in _JOINED and isinstance(label, list | tuple) and label not in self.labels:
            return [self._numbers("", part) for part in label]
        if label == NONE and role not in _JOINED and NONE not in self.labels:
            return NONE
        if self.labels.count(label) != 1:
            raise ValueError(f"expected one column called {shown(label)} among {shown(self.labels)}")
        return self.labels.index(label) + 1


def is_frame(value: Any) -> bool:
    """Tell whether `value` looks like a pandas or Polars data frame, without importing either."""
    return hasattr(value, "columns") and hasattr(value, "head")


def as_cell(value: Any) -> str:
    """Return a value as a file would spell it."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = str(value)
    return "" if text in ("None", "nan", "NaT", "<NA>") and not isinstance(value, str) else text


def _series(frame: Any, index: int) -> Any:
    return frame.iloc[:, index] if hasattr(frame, "iloc") else frame[:, index]
