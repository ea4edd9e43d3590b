"""Rows as a pandas data frame. pandas is imported only here, and only on use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas


def data_frame(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> "pandas.DataFrame":
    """Return the rows as a data frame. Raises ImportError without pandas.

    A column of integers with missing values stays integers, because floats would spoil a join on large ids.
    """
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas; install it with `pip install pandas`") from None
    frame = pandas.DataFrame(rows, columns=columns)
    for index, column in enumerate(columns):
        if frame[column].dtype.kind == "f" and float not in {type(row[index]) for row in rows}:
            frame[column] = pandas.array([row[index] for row in rows], dtype="Int64")
    return frame
