"""Rows as a pandas data frame. pandas is imported only here, and only on use."""

from collections.abc import Sequence
from typing import Any


def data_frame(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Any:
    """Integers stay integers beside missing values, where floats would spoil a join on large ids."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas; install it with `pip install pandas`") from None
    frame = pandas.DataFrame(rows, columns=columns)
    for index, column in enumerate(columns):
        if frame[column].dtype.kind == "f" and float not in {type(row[index]) for row in rows}:
            frame[column] = pandas.array([row[index] for row in rows], dtype="Int64")
    return frame
