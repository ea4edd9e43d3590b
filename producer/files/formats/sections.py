"""Formats with a table of nodes above a table of edges: TGF and GDF."""

import csv
from collections.abc import Iterator

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Batch, Report
from cutstream.producer.files.streams.text import Text
from cutstream.protocol.words import quoted


def read_tgf(text: Text, options: ReadOptions, report: Report) -> Iterator[Batch]:
    report.form.append("TGF")
    document, in_edges = Document(options, report), False
    for line, row in text.lines():
        cells = row.split(None, 1 + in_edges)
        if row.startswith("#"):
            in_edges = True
        elif not in_edges:
            document.add_node(cells[0], {"label": "".join(cells[1:])}, line)
        else:
            document.add_edge(cells[0], cells[1] if cells[1:] else None, {"label": "".join(cells[2:])}, line)
    if not in_edges:
        raise Unreadable('expected a line "#" below the nodes; if this is an edge list, use --format table')
    return document.batches(by_label=True)


def read_gdf(text: Text, options: ReadOptions, report: Report) -> Iterator[Batch]:
    report.form.append("GDF")
    document, section, titles = Document(options, report), "", [""]
    for line, row in text.lines():
        if row.lower().startswith(("nodedef>", "edgedef>")):
            section = row[:4].lower()
            titles = [(column.split() or [""])[0].strip("'\"") for column in row[8:].split(",")]
            continue
        try:
            quote = "'" if row.startswith("'") or ",'" in row else '"'
            cells = [cell.strip() for cell in next(csv.reader([row], quotechar=quote, skipinitialspace=True))]
        except csv.Error:
            cells = []
        if not section or not any(cells):
            raise Unreadable(f'expected "nodedef>" and its rows, found {quoted(row)}; see --format', line)
        if section == "node":
            document.add_node(cells[0], dict(zip(titles[1:], cells[1:], strict=False)), line)
        else:
            details = dict(zip(titles[2:], cells[2:], strict=False))
            document.add_edge(cells[0] or None, (cells[1:] or [""])[0] or None, details, line)
    return document.batches()
