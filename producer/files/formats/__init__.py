"""Unpacks a file, tells its format, and hands it to that format's reader.

`document` serves the formats that list their nodes, and `numbered` those that count them.
"""

from collections.abc import Iterator

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.dot import read_dot
from cutstream.producer.files.formats.gexf import read_gexf
from cutstream.producer.files.formats.gml import read_gml
from cutstream.producer.files.formats.graphml import read_graphml
from cutstream.producer.files.formats.grid import read_matrix, read_matrix_rows
from cutstream.producer.files.formats.lists import read_adjacency_lists, read_adjacency_rows, read_lgl, read_sif
from cutstream.producer.files.formats.matrices import read_dimacs, read_matrix_market
from cutstream.producer.files.formats.metis import read_metis
from cutstream.producer.files.formats.node_link import read_json
from cutstream.producer.files.formats.pajek import read_pajek
from cutstream.producer.files.formats.recognition import find_format
from cutstream.producer.files.formats.sections import read_gdf, read_tgf
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Batch, Report
from cutstream.producer.files.streams.archives import open_zip
from cutstream.producer.files.streams.source import Source
from cutstream.producer.files.streams.text import SAMPLE_LENGTH, Text
from cutstream.producer.files.streams.workbooks import Sheet
from cutstream.producer.files.table.edges import read_table
from cutstream.producer.files.table.lookalikes import has_matrix_labels
from cutstream.producer.files.table.parquet import parquet_table
from cutstream.producer.files.table.records import json_lines_table, list_table, parse_json
from cutstream.producer.files.table.rows import Table, text_table
from cutstream.producer.files.table.whole_rows import WholeRows, json_rows, table_rows
from cutstream.protocol.words import quoted

_COLUMNS, _LINES = ("source", "target", "action"), ("separator", "header", "skip", "comments")
_READERS = {  # with the options of tables that each takes too
    "adjlist": (read_adjacency_lists, _LINES),
    "matrix": (read_matrix, (*_LINES, "two_mode")),
    "sif": (read_sif, _LINES),
    "metis": (read_metis, ()),
    "dimacs": (read_dimacs, ()),
    "mtx": (read_matrix_market, ("two_mode",)),
    "gml": (read_gml, ()),
    "graphml": (read_graphml, ()),
    "gexf": (read_gexf, ()),
    "json": (read_json, (*_COLUMNS, "two_mode")),
    "pajek": (read_pajek, ()),
    "dot": (read_dot, ()),
    "tgf": (read_tgf, ()),
    "gdf": (read_gdf, ()),
    "lgl": (read_lgl, ()),
}
_ROW_READERS = {"adjlist": read_adjacency_rows, "matrix": read_matrix_rows}  # of these inside JSON or Parquet


def read_batches(source: Source, options: ReadOptions, report: Report) -> Iterator[Batch]:
    """Settle how the file is read, and return its batches."""
    kind, content = _open(source, options, report)
    if options.format in _ROW_READERS and (rows := _whole_rows(kind, content, report)):
        return _ROW_READERS[options.format](rows, options, report)
    if kind in _READERS and isinstance(content, Text):
        read, taken = _READERS[kind]
        for option in (*_COLUMNS, *_LINES, "two_mode"):
            if getattr(options, option) is not None and option not in taken:
                flag = option.replace("_", "-")
                raise Unreadable(f"--{flag} is for tables, and this file is read as {kind}; see --format")
        return read(content, options, report)
    table = _table(kind, content, options, report)
    is_open = not options.format and options.source is None and options.target is None
    if is_open and kind == "table" and isinstance(content, Text) and has_matrix_labels(table.layout):
        report.form.clear()
        return read_matrix(content, options, report, table.layout)
    return read_table(table, options, report)


def open_table(source: Source, options: ReadOptions, report: Report) -> Table:
    """Return a file that is no graph but a table, of any format."""
    kind, content = _open(source, options, report, is_table=True)
    if kind != "json" or not isinstance(content, Text):
        return _table(kind, content, options, report)
    report.form.append("JSON")
    if not isinstance(items := parse_json(content.whole("JSON")), list):
        raise Unreadable("expected a table, or a JSON list with an object for each row")
    return list_table(items, report)


def _table(kind: str, content: Text | Table, options: ReadOptions, report: Report) -> Table:
    if isinstance(content, Table):
        report.form.append("Parquet")
        return content
    if kind == "jsonl":
        report.form.append("JSON Lines")
        return json_lines_table(content, report)
    table = text_table(content, options, report, "," if report.sheet else None)
    report.form += table.layout.describe(with_dialect=not report.sheet)
    return table


def _whole_rows(kind: str, content: Text | Table, report: Report) -> WholeRows | None:
    if isinstance(content, Table):
        report.form.append("Parquet")
        return table_rows(content)
    if kind == "jsonl":
        report.form.append("JSON Lines")
        return json_rows([(line, parse_json(row, line)) for line, row in content.lines()])
    if kind == "json" and content.ahead.lstrip().startswith("["):
        report.form.append("JSON")
        report.unit = "item"
        return json_rows(list(enumerate(parse_json(content.whole("JSON")), 1)))
    return None


def _open(source: Source, options: ReadOptions, report: Report, is_table: bool = False) -> tuple[str, Text | Table]:
    sheet = _unpack(source, options)
    report.name = source.name if sheet is None else sheet.name
    if sheet is None and options.sheet is not None:
        raise Unreadable("--sheet is for Excel workbooks, and this is none")
    if sheet is not None:
        report.sheet, report.unit = f"Excel sheet {quoted(sheet.name)}", "row"
        return "table" if options.format in (None, "excel") else options.format, Text(sheet, "UTF-8")
    if source.peek().startswith(b"PAR1\x15") or options.format == "parquet" or _is_bare_parquet(source):
        report.unit = "row"
        return "parquet", parquet_table(source.whole())
    if options.format == "excel":
        raise Unreadable("this is not an Excel workbook; leave out --format")
    text = report.text = Text(source, options.encoding)
    is_table |= any(getattr(options, option) is not None for option in (*_COLUMNS, *_LINES))
    start = text.ahead[:SAMPLE_LENGTH].lstrip()
    if options.format in _ROW_READERS and start.startswith(("[", "{")):
        kind = find_format(start, source.name, is_table=True)
        return options.format if kind == "table" else kind, text
    return options.format or find_format(start, source.name, is_table), text


def _is_bare_parquet(source: Source) -> bool:
    return source.peek().startswith(b"PAR1") and source.peek().endswith(b"PAR1") and b"\0" in source.peek()


def _unpack(source: Source, options: ReadOptions) -> Sheet | None:
    """Return a workbook's sheet, or else enter a zip archive, which may hold one."""
    for depth in (1, 2):
        if source.peek().startswith(b"\xd0\xcf\x11\xe0"):
            return Sheet(source.whole(), None, options.sheet)
        if not source.peek().startswith((b"PK\x03\x04", b"PK\x05\x06")):
            break
        archive = open_zip(file := source.whole())
        if "xl/workbook.xml" in archive.namelist():
            return Sheet(file, archive, options.sheet)
        if depth == 2:
            raise Unreadable("this is an archive inside an archive; unpack it first")
        source.enter(archive)
    return None
