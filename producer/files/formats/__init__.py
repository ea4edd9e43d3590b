"""Unpacks a file, tells its format, and hands it to the reader of that format.

`document` serves the formats that list their nodes, and `numbered` those that only count them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.recognition import declared_encoding, find_format, refuse_binary
from cutstream.producer.files.formats.whole_rows import WholeRows, json_rows, table_rows
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.source import Source, open_zip
from cutstream.producer.files.streams.text import SAMPLE_LENGTH, Text
from cutstream.producer.files.table.checks import has_matrix_labels
from cutstream.producer.files.table.edges import read_table
from cutstream.producer.files.table.marks import MARK_TITLES, read_marks
from cutstream.producer.files.table.parquet import parquet_table
from cutstream.producer.files.table.records import json_lines_table, list_table, parse_json
from cutstream.producer.files.table.rows import Table, text_table
from cutstream.producer.files.table.workbooks import EDGES, Purpose, SheetText

_COLUMNS, _LINES = ("source", "target", "action"), ("separator", "header", "skip", "comments")
_JSON = (*_COLUMNS, "two_mode")
_READERS = {  # the module of each format's function `read_<format>`, and the options of tables that it takes too
    "adjlist": ("lists", _LINES),
    "sif": ("lists", _LINES),
    "lgl": ("lists", ()),
    "matrix": ("dense", (*_LINES, "two_mode")),
    "metis": ("metis", ()),
    "dimacs": ("matrices", ()),
    "mtx": ("matrices", ("two_mode",)),
    "gml": ("gml", ()),
    "graphml": ("graphml", ()),
    "gexf": ("gexf", ()),
    "json": ("node_link", _JSON),
    "pajek": ("pajek", ()),
    "dot": ("dot", ()),
    "tgf": ("sections", ()),
    "gdf": ("sections", ()),
    "matpower": ("power", ()),
    "pandapower": ("power", ()),
    "epanet": ("epanet", ()),
    "geojson": ("geojson", _COLUMNS[:2]),
}
_ROW_FORMATS = ("adjlist", "matrix")  # which may also stand in the rows of JSON or Parquet


def read_batches(source: Source, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Settle how a graph's file is read, and return its batches."""
    if options.marks:
        table = open_table(source, replace(options, titles=MARK_TITLES), account, EDGES)
        return read_marks(table, options, account)
    format, content = _open(source, options, account, EDGES)
    if options.format in _ROW_FORMATS and (rows := _whole_rows(format, content, account)):
        return _reader(options.format, "_rows")(rows, options, account)
    if format in _READERS and isinstance(content, Text):
        for option in (*_JSON, *_LINES):
            if getattr(options, option) is not None and option not in _READERS[format][1]:
                flag = option.replace("_", "-")
                raise Unreadable(f"--{flag} is for tables, and this file is read as {format}; see --format")
        return _reader(format)(content, options, account)
    table = _table(format, content, options, account)
    is_open = not options.format and options.source is None and options.target is None
    if is_open and format == "table" and has_matrix_labels(table.layout):
        account.form.clear()
        return _reader("matrix")(content, options, account, table.layout)
    return read_table(table, options, account)


def open_table(source: Source, options: ReadOptions, account: Account, purpose: Purpose) -> Table:
    """Return a file that must be a table, of any format."""
    format, content = _open(source, options, account, purpose, is_table=True)
    if format in _READERS and format != "json":
        raise Unreadable(f"expected a table, but this file is read as {format}; save the table as CSV")
    return _table(format, content, options, account)


def _reader(format: str, suffix: str = "") -> Callable[..., Iterator[Batch]]:
    """Import the reader of one format. Most runs need none, and start sooner without them."""
    module = import_module(f"{__name__}.{_READERS[format][0]}")
    read: Callable[..., Iterator[Batch]] = getattr(module, f"read_{format}{suffix}")
    return read


def _table(format: str, content: Text | Table, options: ReadOptions, account: Account) -> Table:
    if isinstance(content, Table):
        table, form = content, ["Parquet"]
    elif format == "jsonl":
        table, form = json_lines_table(content, account), ["JSON Lines"]
    elif format == "json":
        if not isinstance(items := parse_json(content.whole("JSON")), list):
            raise Unreadable("expected a table, or a JSON list with an object for each row")
        table, form = list_table(items, account), ["JSON"]
    else:
        table = text_table(content, options, account)
        form = table.layout.describe(with_dialect=not account.sheet)
    account.form += form
    table.layout.name = account.name
    return table


def _whole_rows(format: str, content: Text | Table, account: Account) -> WholeRows | None:
    if isinstance(content, Table):
        account.form.append("Parquet")
        return table_rows(content)
    if format == "jsonl":
        account.form.append("JSON Lines")
        return json_rows([(line, parse_json(row, line)) for line, row in content.lines()])
    if format == "json" and content.ahead.lstrip().startswith("["):
        account.form.append("JSON")
        account.unit = "item"
        return json_rows(list(enumerate(parse_json(content.whole("JSON")), 1)))
    return None


def _open(
    source: Source, options: ReadOptions, account: Account, purpose: Purpose, is_table: bool = False
) -> tuple[str, Text | Table]:
    """Return the format, and the content as text or, for Parquet, as a table."""
    if sheet := _unpack(source, options, account, purpose):
        return "table" if options.format in (None, "excel") else options.format, Text(sheet, "UTF-8")
    account.name, start = source.name, source.peek()
    if options.sheet is not None or options.format == "excel":
        raise Unreadable(
            f"this is not an Excel workbook; leave out {'--format' if options.sheet is None else 'the sheet'}"
        )
    is_small_parquet = start.startswith(b"PAR1") and start.endswith(b"PAR1") and b"\0" in start
    if source.folder or start.startswith(b"PAR1\x15") or is_small_parquet or options.format == "parquet":
        account.unit = "row"
        return "parquet", parquet_table(source.folder or source.whole())
    refuse_binary(start)
    text = Text(source, options.encoding or declared_encoding(start))
    account.encoding, opening = text.encoding, text.ahead[:SAMPLE_LENGTH].lstrip()
    if options.format in _ROW_FORMATS and opening.startswith(("[", "{")):
        format = find_format(opening, source.name, is_table=True)
        return options.format if format == "table" else format, text
    is_table |= any(getattr(options, option) is not None for option in (*_COLUMNS, *_LINES))
    return options.format or find_format(opening, source.name, is_table), text


def _unpack(source: Source, options: ReadOptions, account: Account, purpose: Purpose) -> SheetText | None:
    """Return a workbook's sheet, or else enter a zip archive, which may hold a workbook."""
    for depth in (1, 2):
        if source.peek().startswith(b"\xd0\xcf\x11\xe0"):
            return SheetText(source.whole(), None, options.sheet, purpose, account)
        if not source.peek().startswith((b"PK\x03\x04", b"PK\x05\x06")):
            break
        archive = open_zip(file := source.whole())
        if "xl/workbook.xml" in archive.namelist():
            return SheetText(file, archive, options.sheet, purpose, account)
        if depth == 2:
            raise Unreadable("this is an archive inside an archive; unpack it first")
        source.enter(archive)
    return None
