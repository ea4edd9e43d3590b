"""Reads a file that is given as text or bytes, and keeps all that the reader said."""

import io
from dataclasses import dataclass, field

import openpyxl
import pytest

from cutstream.producer.files import FileError, ReadOptions, open_graph


@dataclass
class Read:
    edges: list = field(default_factory=list)  # of inserts and deletes alike
    ops: list = field(default_factory=list)
    weights: list = field(default_factory=list)
    times: list = field(default_factory=list)
    ids: list = field(default_factory=list)
    vertices: list = field(default_factory=list)
    timed: bool = False
    reading: str = ""
    summary: str = ""
    reader: object = None

    def graph(self):
        """The vertices, and the edges without their directions and repeats."""
        return {*self.vertices, *(end for edge in self.edges for end in edge)}, set(map(frozenset, self.edges))


def stream(content, name="graph.txt"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(content := io.BytesIO())
    return content.getvalue()


def read(content, name="graph.txt", into=None, **options):
    result = into or Read()
    with open_graph(stream(content, name), ReadOptions(**options)) as reader:
        for update in reader:
            if update.op == "add_vertices":
                result.vertices += update.names()
                continue
            result.edges += map(tuple, update.names())
            result.ops += [update.op] * len(update)
            result.weights += [] if update.weights is None else update.amounts().tolist()
            result.ids += update.ids or []
            result.times += [] if update.times is None else update.times.tolist()
        result.timed, result.reading, result.summary = reader.timed, reader.reading, reader.summary()
    result.reader = reader
    return result


def refusal(content, name="graph.txt", **options):
    """Return the error, with the edges that came `before` it."""
    result = Read()
    with pytest.raises(FileError) as caught:
        read(content, name, result, **options)
    caught.value.before = result.edges
    return caught.value
