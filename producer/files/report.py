"""What a format's reader hands back: batches of updates, and an account of how it read the file."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from cutstream.protocol.model.updates import Update

BATCH_ROWS = 250_000


class Batch(NamedTuple):
    """An update, and the last line of the file that it covers."""

    update: Update
    line: int


@dataclass
class Report:
    """`form`, `choices` and `timed` are complete before the first batch. The rest grows while the file is read."""

    form: list[str] = field(default_factory=list)  # the format and its spelling
    choices: list[str] = field(default_factory=list)  # what was taken, and what was left
    timed: bool = False
    weights_ignored: bool = False
    skipped: Counter[str] = field(default_factory=Counter)  # rows that hold no edge, by kind
    notices: dict[str, str] = field(default_factory=dict)  # doubts, the first of each kind
