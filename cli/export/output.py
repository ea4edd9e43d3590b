"""Chooses the form in which an answer is written, and checks beforehand that it can be."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from cutstream.cli.export.graphml import graphml_lines
from cutstream.cli.export.tables import edge_lines, group_lines
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Cactus, Groups, Result, Sparsifier

_CUTS = ("mincut", "cactus", "sparsifier", "bridges", "clusters")
_KINDS = {"csv": (*_CUTS, "kecs"), "edges": _CUTS, "graphml": ("cactus", "sparsifier")}  # that each format can hold


def check_output(kind: str, format: str) -> None:
    """Raise ValueError unless an answer of this kind can be written as "csv", "edges" or "graphml"."""
    if kind not in _KINDS[format]:
        raise ValueError(
            f"{kind} cannot be written as {format}, which is for {', '.join(_KINDS[format])}; --json fits all"
        )


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise ValueError unless a file can be written at `path`."""
    file = Path(path)
    if file.is_dir():
        raise ValueError(f"cannot write {file}: it is a folder")
    if not file.parent.is_dir():
        raise ValueError(f"cannot write {file}: there is no folder {file.parent}")
    if not os.access(file if file.exists() else file.parent, os.W_OK):
        raise ValueError(f"cannot write {file}: permission denied")


def result_lines(result: Result, format: str, group_ids: Iterable[Name] | None = None) -> Iterator[str]:
    """Yield an answer's header and records, without line ends. `group_ids` replace the groups' numbers.

    "csv" gives the groups of an answer that has any, and else its edges.
    """
    check_output(result.kind, format)
    if format == "graphml":
        return graphml_lines(result)
    if format == "csv" and isinstance(result, Groups | Cactus | Sparsifier):
        return group_lines(result, group_ids)
    return edge_lines(result)
