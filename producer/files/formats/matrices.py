"""DIMACS and Matrix Market files, which both list one entry a line below their counts."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats import numbered
from cutstream.producer.files.formats.numbered import Entries
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.protocol.words import quoted

_BANNER = re.compile(r"\s*%+ ?matrixmarket[ \t]+matrix[ \t]+(\w+)[ \t]+(\w+)(?:[ \t]+([\w-]+))?", re.IGNORECASE)


def read_dimacs(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read the lines "e U V" or "a U V WEIGHT" below a problem line such as "p edge 6 9"."""
    account.form.append("DIMACS")
    expected = '"p edge VERTICES EDGES"'
    line, problem = numbered.opening_line(text, "c%#", expected)
    cells = problem.split()
    if len(cells) != 4 or cells[0] != "p" or cells[1] in ("cnf", "wcnf"):
        raise Unreadable(f"expected {expected}, found {quoted(problem)}; see --format", line)
    vertices, edges = numbered.declared_counts(cells[2:], line, expected)
    entries, weighted = _read_entries(text, vertices, "cn%#", "ea", (2, 3))
    found = len(entries.lines)
    if found < edges and 2 * found != edges:  # some writers count each edge from both of its ends
        raise Unreadable(f"the file declares {edges:,} edges but holds {found:,}; is it cut short?", line)
    if found != edges:
        account.warnings["count"] = f"line {line} declares {edges:,} edges"
    weighted = numbered.uses_weights(weighted, options, account)
    return numbered.numbered_batches(numbered.folded(entries, options, account), vertices, weighted, options, account)


def read_mtx(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a Matrix Market file, sparse or dense. Entry (i, j) is an edge unless it is 0."""
    account.form.append("Matrix Market")
    banner = _BANNER.match(text.ahead)
    layout, field, symmetry = (word.lower() for word in banner.groups("general")) if banner else ("", "", "general")
    dense = layout == "array"
    expected = '"ROWS COLUMNS"' if dense else '"ROWS COLUMNS ENTRIES"'
    line, size = numbered.opening_line(text, "%", expected)
    cells = size.split()
    if len(cells) != 3 - dense:
        raise Unreadable(f"expected {expected}, found {quoted(size)}; see --format", line)
    vertices, columns, *rest = numbered.declared_counts(cells, line, expected)
    if vertices != columns and not options.two_mode:
        problem = f"the matrix is {vertices:,} by {columns:,}, but a graph's matrix is square"
        raise Unreadable(f"{problem}; if its rows and columns are two sets of vertices, use --two-mode", line)
    if options.two_mode:
        numbered.declared_counts([str(vertices + columns), *cells[2:]], line, expected)
        if symmetry != "general":
            raise Unreadable("--two-mode needs a general matrix, and this one is stored by halves", 1)
    if field == "complex":
        raise Unreadable("the matrix is complex; save its pattern or its magnitudes instead", 1)
    if dense:
        entries, weighted = _read_dense(text, vertices, columns, symmetry, line), True
    else:
        entries, weighted = _read_entries(text, (vertices, columns), "%", "", (2, 3))
        _check_count(len(entries.lines), rest[0], line)
        account.skipped["zero"] = int((entries.values == 0).sum())
        entries = entries.only(entries.values != 0)
    weighted = numbered.uses_weights(weighted, options, account)
    if options.two_mode:
        return numbered.two_mode_batches(
            entries, range(1, vertices + 1), range(1, columns + 1), weighted, options, account
        )
    return numbered.numbered_batches(numbered.folded(entries, options, account), vertices, weighted, options, account)


def _check_count(found: int, declared: int, line: int) -> None:
    if found != declared:
        question = "; is it cut short?" if found < declared else ""
        raise Unreadable(f"the file declares {declared:,} entries but holds {found:,}{question}", line)


def _read_entries(
    text: Text, vertices: int | tuple[int, int], comment: str, tags: str, widths: tuple[int, ...]
) -> tuple[Entries, bool]:
    """Read lines of two vertices and maybe a value, after a letter among `tags`. Also tell if any had a value."""
    parts, weighted = [], False
    for numbers, lines in _number_rows(text, comment, tags, widths):
        ends = numbered.vertex_numbers(numbers[:, :2], lines, vertices)
        weighted |= numbers.shape[1] > 2
        parts.append(Entries(ends, numbers[:, 2].copy() if numbers.shape[1] > 2 else np.ones(len(ends)), lines))
    return numbered.joined(parts), weighted


def _read_dense(text: Text, size: int, columns: int, symmetry: str, line: int) -> Entries:
    """Read every value of a matrix, column by column: of the lower triangle only, unless it is general."""
    parts = list(_number_rows(text, "%", "", (1,)))
    values = np.concatenate([np.empty(0), *(numbers[:, 0] for numbers, _ in parts)])
    lines = np.concatenate([np.empty(0, np.int64), *(lines for _, lines in parts)])
    skew = symmetry.startswith("skew")
    _check_count(len(values), size * columns if symmetry == "general" else size * (size + 1) // 2 - skew * size, line)
    places = (
        np.divmod(np.arange(len(values)), size)[::-1] if symmetry == "general" else np.triu_indices(size, int(skew))
    )
    return Entries(np.column_stack(places) + 1, values, lines).only(values != 0)


def _number_rows(
    text: Text, comment: str, tags: str, widths: tuple[int, ...]
) -> Iterator[tuple[NDArray[np.float64], NDArray[np.int64]]]:
    for line_numbers, block in text.blocks():
        first_line = line_numbers.start
        rows = list(map(str.strip, block.split("\n")))
        kept = [at for at, row in enumerate(rows) if row[:1] not in comment]  # nor are blank lines kept
        if not kept:
            continue
        lines = np.array(kept) + first_line
        with suppress(ValueError):
            numbers = np.loadtxt([rows[at].lstrip(tags) or "?" for at in kept], ndmin=2, comments=None)
            if len(numbers) == len(kept) and numbers.shape[1] in widths:
                yield numbers, lines
                continue
        parsed = [_numbers(rows[at], first_line + at, tags, widths) for at in kept]
        width = max(map(len, parsed))
        yield np.array([[*row, 1.0][:width] for row in parsed]), lines


def _numbers(row: str, line: int, tags: str, widths: tuple[int, ...]) -> list[float]:
    with suppress(ValueError):
        numbers = list(map(float, row.lstrip(tags).split()))
        if len(numbers) in widths:
            return numbers
    expected = "one number" if widths == (1,) else "two vertex numbers and at most one value"
    raise Unreadable(f"expected {expected}, found {quoted(row)}", line)
