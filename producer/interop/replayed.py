"""The notices of a replay, one by one or as one data frame."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from inspect import GEN_CLOSED, getgeneratorstate
from typing import Any

import numpy as np

from cutstream.protocol.model.frames import data_frame
from cutstream.protocol.model.result import Partition, Table
from cutstream.protocol.watches import Notice, Watch
from cutstream.protocol.words import is_date


class Replay(Generator[Notice, None, None]):
    """What `replay` returns. It is a generator of notices, so the log is applied only as they are read.

    Attributes:
        graph: The graph or the client that the log is applied to.
        watches: One for each query. Every stop has a notice of each.
    """

    def __init__(
        self, notices: Generator[Notice, None, None], graph: object = None, watches: Sequence[Watch] = ()
    ) -> None:
        self.graph, self.watches = graph, watches
        self._notices = notices
        self._kept: list[Notice] | None = None  # the notices that `played` has read

    def send(self, value: None) -> Notice:
        return self._notices.send(value)

    def throw(self, *error: Any) -> Notice:
        return self._notices.throw(*error)

    def played(self) -> list[Notice]:
        """Play the rest of the log, and return its notices. They are kept, so a second call returns the same ones.

        Raises:
            ValueError: If the replay has already ended, because a loop read it, it was closed or it failed.
        """
        if self._kept is None:
            if getgeneratorstate(self._notices) == GEN_CLOSED:
                raise ValueError(
                    "this replay has already ended, and its notices were not kept; "
                    "call to_pandas() or picture() before you iterate over it, or replay the log into a new graph"
                )
            self._kept = list(self)
        return self._kept

    def to_pandas(self, rows: bool = False) -> Any:
        """Play the rest of the log, and return its notices as a pandas data frame.

        The frame has a row for each notice, with the columns `time`, `query`, `value`, `alarm`, `events` and `result`.
        `value` is the answer's one number, such as the cut or the count of groups. Times that look like dates become
        dates, in UTC. The notices are kept, so a second call describes the same ones.

        Args:
            rows: If true, the frame has each answer's own rows after `time` and `query` instead. Groups then have their
                lasting ids.

        Raises:
            ValueError: If the replay has already ended, because a loop read it, it was closed or it failed.

        >>> import pandas
        >>> from cutstream import replay
        >>> log = pandas.DataFrame({"source": ["a", "b", "c"], "target": ["b", "c", "a"], "time": [1, 2, 3]})
        >>> replay(graph, log, "mincut", every=1).to_pandas()[["time", "value"]]
           time  value
        0   1.0      1
        1   2.0      1
        2   3.0      2
        """
        notices = self.played()
        frame = data_frame(*(_stacked(notices) if rows else Table(_COLUMNS, list(map(_summary, notices)))))
        times = frame["time"].dropna()
        if len(times) and is_date(times.min()) and is_date(times.max()):
            frame["time"] = np.round(frame["time"].to_numpy(float) * 1e6).astype("datetime64[us]")
        return frame


_COLUMNS = ("time", "query", "value", "alarm", "events", "result")


def _summary(notice: Notice) -> tuple[Any, ...]:
    """Return a notice as a row of `_COLUMNS`."""
    value = None if notice.result is None else notice.result.measure(notice.below)[1]
    return notice.time, notice.query, value, notice.alarm, [event.kind for event in notice.events], notice.result


def _stacked(notices: Iterable[Notice]) -> Table:
    """Return the rows of all answers as one table. A row is empty in the columns that only other queries have."""
    tables = list(_tables(notices))
    columns = list(dict.fromkeys(column for _, table in tables for column in table.columns))
    rows: list[tuple[Any, ...]] = []
    for start, (own, listed) in tables:
        places = [own.index(column) if column in own else -1 for column in columns]
        rows += ((*start, *map((*row, None).__getitem__, places)) for row in listed)
    return Table(("time", "query", *columns), rows)


def _tables(notices: Iterable[Notice]) -> Iterator[tuple[tuple[Any, ...], Table]]:
    """Yield the time and the query of each notice that has an answer, together with the answer's table."""
    for notice in notices:
        if isinstance(notice.result, Partition) and notice.group_ids:
            yield (notice.time, notice.query), notice.result.table(notice.group_ids)
        elif notice.result is not None:
            yield (notice.time, notice.query), notice.result.table()
