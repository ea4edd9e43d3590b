"""Files that list every edge from both of its ends, which a multigraph or a graph of links would count twice.

A sum of signed hashes tells in constant memory whether each row has its mirror image.
"""

import numpy as np

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.tally import end_keys, mixed
from cutstream.protocol.model.names import name_order
from cutstream.protocol.model.updates import Update

_ODD = np.uint64(0xC2B2AE3D27D4EB4F)


class Mirrors:
    """With `mirrored`, passes on one direction of each edge. Where that is open, it doubts a file that has both."""

    def __init__(self, options: ReadOptions, report: Report) -> None:
        self._report, self._halves = report, bool(options.mirrored) and not report.folded
        self._looks = self._halves or (options.mirrored is None and options.weighted and not report.folded)
        self._balance = self._rows = 0
        if self._halves:
            report.choices.append("each edge is listed in both directions, and counts once")

    def passed(self, update: Update) -> Update:
        if not self._looks or update.codes.shape[1:] != (2,):
            return update
        first, second = end_keys(update).T
        pairs = (first + second) * _ODD + (first ^ second)
        for column in (update.amounts(), update.times):
            pairs = pairs if column is None else pairs * _ODD + column.astype(np.float64).view(np.uint64)
        self._balance += int(np.dot(mixed(pairs), first - second))
        self._rows += int(np.count_nonzero(first != second))
        if not self._halves:
            return update
        ranks = update.codes
        if update.table is not None:  # unlike the hashes, this order is the same in every run
            order = {name: rank for rank, name in enumerate(sorted(update.table, key=name_order))}
            ranks = np.array(list(map(order.__getitem__, update.table)))[ranks]
        return update.rows(ranks[:, 0] <= ranks[:, 1])

    def finish(self) -> None:
        is_mirrored = self._balance % 2**64 == 0
        if self._halves and not is_mirrored:
            raise Unreadable("some rows have no twin in the other direction, so --mirrored lost edges; leave it out")
        if self._looks and not self._halves and is_mirrored and self._rows > 2:
            self._report.notices["mirrored"] = (
                "every edge is listed in both directions, and so counts twice (--mirrored counts it once; "
                "else --no-mirrored)"
            )
