"""Reads TGF and GDF, the formats that have a table of nodes above a table of edges."""

import re
from collections.abc import Iterator

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.protocol.words import quoted

_GDF_CELL = re.compile(  # in single quotes, in double quotes, or bare; a quote inside is doubled or follows a backslash
    r"(?:^|,)\s*(?:'((?>(?:\\'(?!\s*(?:,|$))|''|[^'])*))'\s*(?=,|$)"
    r'|"((?>(?:\\"(?!\s*(?:,|$))|""|[^"])*))"\s*(?=,|$)|([^,]*))'
)
_GDF_TITLE = re.compile(r"""(?:^|,)\s*('[^']*'|"[^"]*"|[^\s,]*)(?:'[^']*'|"[^"]*"|\([^)]*\)|[^,])*""")  # and its type


def read_tgf(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read lines of an id and a label, then a line "#", and then lines of two ids and a label."""
    account.form.append("TGF")
    document, in_edges = Document(options, account), False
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


def read_gdf(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read the comma-separated rows below "nodedef>" and below "edgedef>", which each name their columns."""
    account.form.append("GDF")
    document, section, titles = Document(options, account), "", [""]
    for line, row in text.lines():
        if row.lower().startswith(("nodedef>", "edgedef>")):
            section = row[:4].lower()
            titles = [title.strip("'\"") for title in _GDF_TITLE.findall(row[8:])]
            continue
        cells = [
            re.sub(r"['\\]'", "'", single) or re.sub(r'["\\]"', '"', double) or bare.strip()
            for single, double, bare in _GDF_CELL.findall(row)
        ]
        if not section or not any(cells):
            raise Unreadable(f'expected "nodedef>" and its rows, found {quoted(row)}; see --format', line)
        if section == "node":
            document.add_node(cells[0], dict(zip(titles[1:], cells[1:], strict=False)), line)
        else:
            details = dict(zip(titles[2:], cells[2:], strict=False))
            document.add_edge(cells[0] or None, (cells[1:] or [""])[0] or None, details, line)
    return document.batches()
