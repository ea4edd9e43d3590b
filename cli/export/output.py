"""Chooses the form in which an answer is written, and writes it to a path."""

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from cutstream.cli.export.graphml import graphml_lines
from cutstream.cli.export.tables import edge_lines, group_lines
from cutstream.protocol.names import Name, shown
from cutstream.protocol.results import Result

OUTPUT_FORMATS = ("csv", "groups", "edges", "graphml")
_FORMS = {  # of each kind of query; "csv" stands for the first
    "mincut": ("edges", "groups"),
    "cactus": ("groups", "edges", "graphml"),
    "sparsifier": ("groups", "edges", "graphml"),
    "kecs": ("groups",),
    "bridges": ("edges",),
    "clusters": ("edges", "groups"),
}


def check_output(kind: str, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Raise ValueError unless an answer of this kind can be written there, so that no work is done in vain."""
    _form(kind, path, format)
    if path != "-":
        check_writable(path)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise ValueError unless a file can be written at `path`."""
    file = Path(path)
    if file.is_dir():
        raise ValueError(f"cannot write {file}: it is a folder")
    if not file.parent.is_dir():
        raise ValueError(f"cannot write {file}: there is no folder {file.parent}")
    if not os.access(file if file.exists() else file.parent, os.W_OK):
        raise ValueError(f"cannot write {file}: permission denied")


def write_result(result: Result, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write an answer in UTF-8, to standard output for "-". Without a `format`, the path's extension gives it."""
    lines = (f"{line}\n".encode() for line in result_lines(result, _form(result.kind, path, format)))
    if path == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(lines)
        sys.stdout.buffer.flush()
    else:
        with open(path, "wb") as file:
            file.writelines(lines)


def result_lines(result: Result, format: str, group_ids: Iterable[Name] | None = None) -> Iterator[str]:
    """Yield an answer's header and records, without line ends. `group_ids` replace the groups' numbers."""
    form = _form(result.kind, "-", format)
    if form == "groups":
        return group_lines(result, group_ids)
    return edge_lines(result) if form == "edges" else graphml_lines(result)


def _form(kind: str, path: str | os.PathLike[str], format: str | None) -> str:
    if format is None:
        format = "csv" if path == "-" else Path(path).suffix.lower().lstrip(".")
        if format not in ("csv", "graphml"):
            raise ValueError(f"cannot tell the format of {os.fspath(path)}; end its name in .csv or .graphml")
    if format not in OUTPUT_FORMATS:
        raise ValueError(f"unknown output format {shown(format)}; the formats are {', '.join(OUTPUT_FORMATS)}")
    forms = _FORMS.get(kind, ())
    if format == "csv" and forms:
        return forms[0]
    if format not in forms:
        fitting = [other for other, its in _FORMS.items() if format in (*its, "csv")]
        raise ValueError(f"{kind} cannot be written as {format}, which is for {', '.join(fitting)}; --json fits all")
    return format
