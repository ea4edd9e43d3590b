"""What METIS, DIMACS and Matrix Market share: vertices numbered from 1, and counts that the file declares.

Such a file is checked whole before any update is yielded, and nothing is allocated on the word of a declared count.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.account import BATCH_ROWS, Account, Batch
from cutstream.producer.files.cells.names import LinkNumbers, Names, looked_up
from cutstream.producer.files.cells.numbers import bad_weight, first_bad_weight, with_weights
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.mirrors import MIRRORED, pair_hashes, surplus, unmirrored
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.protocol.model.limits import MAX_EDGES, MAX_VERTICES
from cutstream.protocol.model.names import Name, canonical_names
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import quoted

MAX_UNUSED_VERTICES = 5_000_000  # declared, beyond two for each edge


class Entries(NamedTuple):
    """Pairs of vertex numbers, with the value and the line of each."""

    ends: NDArray[np.int64]
    values: NDArray[np.float64]
    lines: NDArray[np.int64]

    def only(self, which: NDArray[Any]) -> "Entries":
        return Entries(self.ends[which], self.values[which], self.lines[which])


def joined(parts: list[Entries]) -> Entries:
    """Return the entries of several blocks as one."""
    nothing = Entries(np.empty((0, 2), np.int64), np.empty(0), np.empty(0, np.int64))
    return Entries(*(np.concatenate(arrays) for arrays in zip(nothing, *parts, strict=True)))


def opening_line(text: Text, comment: str, expected: str) -> tuple[int, str]:
    """Consume and return the first line that is neither blank nor starts with a `comment` character."""
    for lines, _ in text.samples():
        for number, line in enumerate(lines, text.line):
            if line.strip() and line.lstrip()[0] not in comment:
                text.skip_to(number + 1)
                return number, line.strip()
    raise Unreadable(f"expected {expected}, found the end of the file")


def declared_counts(cells: list[str], line: int, expected: str) -> list[int]:
    """Return the counts in a file's opening line. The first is that of the vertices, and the last that of the edges."""
    if not all(re.fullmatch(r"[0-9]{1,30}", cell) for cell in cells):
        raise Unreadable(f"expected {expected}, found {quoted(' '.join(cells))}; see --format", line)
    counts = list(map(int, cells))
    if counts[0] > MAX_VERTICES or counts[-1] > 2 * MAX_EDGES:
        limits = f"the limits are {MAX_VERTICES:,} and {MAX_EDGES:,}"
        raise Unreadable(f"the file declares {counts[0]:,} vertices and {counts[-1]:,} edges; {limits}", line)
    if counts[0] > 2 * counts[-1] + MAX_UNUSED_VERTICES:
        limit = f"the limit is {MAX_UNUSED_VERTICES:,} vertices more than the edges can touch"
        raise Unreadable(f"the file declares {counts[0]:,} vertices for {counts[-1]:,} edges; {limit}", line)
    return counts


def vertex_numbers(ends: NDArray[Any], lines: NDArray[np.int64], vertices: int | tuple[int, int]) -> NDArray[np.int64]:
    """Return `ends` as integers, once they are known to be numbers of vertices. Each end may have its own count."""
    bad = np.argwhere(~((ends >= 1) & (ends <= vertices) & (ends == np.floor(ends))))
    if len(bad):
        found = f"{ends[tuple(bad[0])]:.15g}"
        most = np.broadcast_to(vertices, 2)[bad[0][1]]
        raise Unreadable(f"expected a vertex from 1 to {most:,}, found {found}", int(lines[bad[0][0]]))
    return ends.astype(np.int64)


def uses_weights(weighted: bool, options: ReadOptions, account: Account) -> bool:
    """Tell whether the format's own weights count, and say so in the account."""
    if options.requires_times:
        raise Unreadable(f"a {account.form[0]} file holds no times; a window or a replay needs a table that has them")
    role = options.weight_role
    for option, given in (
        (role, getattr(options, role)),
        ("id", options.id),
        ("names", options.names),
        ("parallel", options.parallel),
    ):
        if given not in (None, NONE):
            counts = "; --multigraph or --links alone counts its weights" * (option == role)
            raise Unreadable(f"a {account.form[0]} file has no columns for --{option}{counts}")
    if options.conditions:
        raise Unreadable(f"a {account.form[0]} file has no columns for --where")
    used = weighted and options.weighted and getattr(options, role) != NONE
    account.weights_ignored = weighted and not used
    if used:
        account.choices.append("weights: the file's own")
    return used


def numbered_batches(
    entries: Entries,
    vertices: int,
    weighted: bool,
    options: ReadOptions,
    account: Account,
    names: list[Name] | None = None,
) -> Iterator[Batch]:
    """Check the weights now, and return the batches: the vertices, then the edges. Vertex i is `names[i - 1]`."""
    if weighted:
        if (bad := first_bad_weight(np.nan_to_num(entries.values, nan=-1))) is not None:
            problem = bad_weight(f"{entries.values[bad]:.15g}", options.weight_role, entries.values[bad])
            raise Unreadable(problem, int(entries.lines[bad]))
        account.skipped["zero"] += int((entries.values == 0).sum())
        entries = entries.only(entries.values != 0)

    def named(numbers: NDArray[np.int64]) -> Names:
        return (numbers, None) if names is None else looked_up(numbers - 1, names)

    def batches() -> Iterator[Batch]:
        for start in range(1, vertices + 1, BATCH_ROWS):
            yield Batch(Update("add_vertices", *named(np.arange(start, min(start + BATCH_ROWS, vertices + 1)))), 0)
        numbers = LinkNumbers()
        for start in range(0, len(entries.lines), BATCH_ROWS):
            part = slice(start, start + BATCH_ROWS)
            edges = Update("insert", *named(entries.ends[part]))
            edges = with_weights(edges, entries.values[part]) if weighted else edges
            edges = replace(edges, op="links_up", ids=numbers.ids(edges)) if options.as_links else edges
            yield Batch(edges, int(entries.lines[part][-1]))

    return batches()


def two_mode_batches(
    entries: Entries,
    rows: Sequence[Name],
    columns: Sequence[Name],
    weighted: bool,
    options: ReadOptions,
    account: Account,
) -> Iterator[Batch]:
    """Return the batches of a matrix whose rows and columns are two sets of vertices."""
    account.choices.append("two sets of names, which start with row: and column:")
    names: list[Name] = [*(f"row:{name}" for name in rows), *(f"column:{name}" for name in columns)]
    entries = entries._replace(ends=entries.ends + np.array([0, len(rows)]))
    return numbered_batches(entries, len(names), weighted, options, account, canonical_names(names))


def folded(entries: Entries, options: ReadOptions, account: Account, always: bool = False) -> Entries:
    """Keep each edge once if the entries give it from both of its ends, so that a multigraph does not count it twice.

    That is done if the options say `mirrored`, and for symmetric entries, though in a simple graph only if `always`.
    """
    is_forward = entries.ends[:, 0] <= entries.ends[:, 1]
    is_open = options.mirrored is None and (always or options.weighted)
    if is_forward.all() or not (options.mirrored or (is_open and unmirrored(entries.ends, entries.values) is None)):
        return entries
    account.choices.append(MIRRORED)
    account.folded, counts = True, is_forward.copy()
    counts[~is_forward] = surplus(pair_hashes(entries.ends.view(np.uint64)), entries.values.view(np.uint64), is_forward)
    return entries.only(counts)
