"""Chooses the form in which an answer is written, and writes it to a path."""

import os
import sys
from pathlib import Path

from cutstream.cli.export.graphml import graphml_lines
from cutstream.cli.export.tables import edge_lines, group_lines
from cutstream.protocol.names import shown
from cutstream.protocol.results import Result

OUTPUT_FORMATS = ("csv", "groups", "edges", "graphml")
_WRITERS = {"groups": group_lines, "edges": edge_lines, "graphml": graphml_lines}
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
    if path == "-":
        return
    file = Path(path)
    if file.is_dir():
        raise ValueError(f"cannot write {file}: it is a folder")
    if not file.parent.is_dir():
        raise ValueError(f"cannot write {file}: there is no folder {file.parent}")
    if not os.access(file if file.exists() else file.parent, os.W_OK):
        raise ValueError(f"cannot write {file}: permission denied")


def write_result(result: Result, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write an answer in UTF-8, to standard output for "-". Without a `format`, the path's extension gives it."""
    lines = (f"{line}\n".encode() for line in _WRITERS[_form(result.kind, path, format)](result))
    if path == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(lines)
        sys.stdout.buffer.flush()
    else:
        with open(path, "wb") as file:
            file.writelines(lines)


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
