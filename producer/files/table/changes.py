"""Splits the rows of a change log into updates, each of which only inserts or only deletes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.report import Batch
from cutstream.protocol.model.updates import Update


def runs(rows: Update, adds: NDArray[np.bool_], lines: Sequence[int]) -> Iterator[Batch]:
    """Yield an update for each run of rows that do the same."""
    turns = np.flatnonzero(adds[1:] != adds[:-1]) + 1
    for start, stop in pairwise([0, *turns.tolist(), len(adds)]):
        run = rows.rows(slice(start, stop))
        yield Batch(run if adds[start] else as_removal(run), lines[stop - 1])


def as_removal(rows: Update) -> Update:
    """Return the update that removes what `rows` adds. It keeps their times."""
    if rows.ids is None:
        return replace(rows, op="delete")
    return Update("links_down", np.zeros((len(rows), 0), np.int64), times=rows.times, ids=rows.ids)


def fewest_runs(rows: Update, adds: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return an order of the rows that has few runs, and leaves the same graph since each pair's rows keep theirs.

    Even rounds insert and odd rounds delete. A row goes in the earliest round that its pair's earlier rows allow.
    """
    ends = rows.codes
    if rows.table is not None:  # it may hold a name twice
        first_code: dict[object, int] = {}
        ends = np.array(list(map(first_code.setdefault, rows.table, range(len(rows.table)))))[ends]
    low, high = np.minimum(ends[:, 0], ends[:, 1]), np.maximum(ends[:, 0], ends[:, 1])
    by_pair = np.lexsort((low, high))
    low, high, adds = low[by_pair], high[by_pair], adds[by_pair]
    opens_pair = np.r_[True, (low[1:] != low[:-1]) | (high[1:] != high[:-1])]
    opening = np.flatnonzero(opens_pair)[np.cumsum(opens_pair) - 1]
    turns = np.cumsum(np.r_[False, adds[1:] != adds[:-1]])
    rounds = turns - turns[opening] + ~adds[opening]
    return by_pair[np.argsort(rounds, kind="stable")]
