"""An answer in one of three formats: "csv" is its own table, "edges" lists its edges, and "graphml" is its graph."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from cutstream.protocol.model.kind import KINDS, kind_of
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.result import EdgeResult, Partition, Result, Table
from cutstream.report.export.graphml import graphml_lines
from cutstream.report.export.tables import csv_lines
from cutstream.report.view import view_of


def check_output(kind: str, format: str) -> None:
    """Raise ValueError unless an answer of this kind can be written as "csv", "edges" or "graphml"."""
    if not _fits(kind, format):
        fitting = ", ".join(other for other in KINDS if _fits(other, format))
        raise ValueError(f"{kind} cannot be written as {format}, which is for {fitting}; --json fits all")


def _fits(kind: str, format: str) -> bool:
    if format == "edges":
        return issubclass(kind_of(kind).result, EdgeResult) or view_of(kind).table_has_edges
    return format == "csv" or view_of(kind).is_graph


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise ValueError unless a file can be written at `path`."""
    file = Path(path)
    if file.is_dir():
        raise ValueError(f"cannot write {file}: it is a folder")
    if not file.parent.is_dir():
        raise ValueError(f"cannot write {file}: there is no folder {file.parent}")
    if not os.access(file if file.exists() else file.parent, os.W_OK):
        raise ValueError(f"cannot write {file}: permission denied")


def result_table(result: Result, format: str = "csv", group_ids: Iterable[Name] | None = None) -> Table:
    """Return an answer's own table, or for the format "edges" its edges. `group_ids` replace the groups' numbers."""
    if format == "edges" and isinstance(result, EdgeResult):
        return EdgeResult.table(result)  # and not the table of a subclass, such as the groups of a cactus
    if isinstance(result, Partition):
        return result.table(result.part_labels(result.first_number) if group_ids is None else group_ids)
    return result.table()


def result_lines(result: Result, format: str, group_ids: Iterable[Name] | None = None) -> Iterator[str]:
    """Return the lines of a file that holds the answer, without their line ends.

    Args:
        result: The answer.
        format: "csv", "edges" or "graphml".
        group_ids: What its groups are called, in place of their numbers.

    Raises:
        ValueError: An answer of this kind cannot be written in that format.
    """
    check_output(result.kind, format)
    return graphml_lines(result) if format == "graphml" else csv_lines(result_table(result, format, group_ids))
