"""Tells a file's format from its first lines and its name, and hands it to that format's reader."""

import re
from collections.abc import Iterator

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.gml import read_gml
from cutstream.producer.files.graphml import read_graphml
from cutstream.producer.files.matrices import read_dimacs, read_matrix_market
from cutstream.producer.files.metis import read_metis
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Batch, Report
from cutstream.producer.files.table.edges import read_table
from cutstream.producer.files.text import SAMPLE_LENGTH, Text

_READERS = {
    "table": read_table,
    "metis": read_metis,
    "dimacs": read_dimacs,
    "mtx": read_matrix_market,
    "gml": read_gml,
    "graphml": read_graphml,
}
_OPENINGS = {
    "mtx": r"(?i:%+ ?MatrixMarket)",
    "graphml": r"<(\?xml|!--|!DOCTYPE\s+graphml|(\w+:)?graphml)",
    "dimacs": r"(?:[c%#](?:[^\n]*+)\n\s*+)*+p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+\s",
    "gml": r'(?:#[^\n]*+\n\s*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)\s++){0,50}+graph\s*\[',
}
_EXTENSIONS = {"graph": "metis", "metis": "metis", "mtx": "mtx", "gml": "gml", "graphml": "graphml"}
_FOREIGN = {
    r"(?i:\*(vertices|network)\s)": "a Pajek file",
    r"(strict\s+)?(di)?graph\s+(\S+\s*)?\{\s": "a Graphviz file",
    r'\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*"|\[)': "JSON",
    r"(?i:<!DOCTYPE html|<html)": "a web page",
    r"version https://git-lfs": "a Git LFS pointer, in place of the data",
}
_TABLE_OPTIONS = ("source", "target", "action", "separator", "header", "skip", "comments")


def read_batches(text: Text, name: str, options: ReadOptions, report: Report) -> Iterator[Batch]:
    """Settle how the file is read, and return its batches."""
    kind = options.format or _find_format(text.ahead[:SAMPLE_LENGTH].lstrip(), name, options)
    if kind != "table":
        for option in _TABLE_OPTIONS:
            if getattr(options, option) is not None:
                raise Unreadable(f"--{option} is for tables, and this file is read as {kind}; see --format")
    return _READERS[kind](text, options, report)


def _find_format(start: str, name: str, options: ReadOptions) -> str:
    for kind, opening in _OPENINGS.items():
        if re.match(opening, start):
            return kind
    for opening, what in _FOREIGN.items():
        if re.match(opening, start):
            raise Unreadable(f"this looks like {what}; save the graph as CSV, GML or GraphML, or use --format table")
    if not start or any(getattr(options, option) is not None for option in _TABLE_OPTIONS):
        return "table"
    extension = re.sub(r"\.(gz|bz2|xz)$", "", name.lower()).rpartition(".")[2]
    if extension in ("clq", "col", "dimacs", "gr") and re.match(r"[cpe]\s", start):
        return "dimacs"
    return _EXTENSIONS.get(extension, "table")
