"""Formats in which a line gives a vertex its neighbours: adjacency lists, Cytoscape's SIF, and LGL."""

import re
from collections.abc import Iterator

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.cells.names import name
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.formats.whole_rows import WholeRows
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.dialect import WEIGHT_ATTRIBUTE, Dialect
from cutstream.protocol.words import quoted

_HEAD = re.compile(r"""("[^"]*"|[^"\t,;|]+?)\s*(?::(?!\S)|\s[-=]>(?!\S))""")  # as in "a: b c" and "a -> b c"
_DETAILS = re.compile(r"\s\{(\}|'[^']*':)")
_WRAPPED = re.compile(r"""\s*"?\s*[\[{(](.*)[\]})]\s*"?[,;]?\s*|\s*"((?:[^"]|"")*)"\s*""")
_MARKED_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'(?=\s*(?:[\t,;|]|$))|([^\t,;|]+))""")
_SPACED_ITEM = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\([^()]*\)|\S+)""")


def _name(cell: str, line: int) -> str:
    try:
        return str(name(cell))
    except ValueError as error:
        raise Unreadable(str(error), line) from None


def _rows(text: Text, options: ReadOptions) -> list[tuple[int, str]]:
    """Return the numbered lines that are neither blank nor comments."""
    text.skip_to((options.skip or 0) + 1)
    comment = Dialect(" ", options.comments).comment
    return [(line, row) for line, row in text.lines() if not comment.match(row)]


def read_adjlist(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read lines that each give a vertex and then its neighbours."""
    account.form.append("adjacency lists")
    rows = _rows(text, options)
    if any(row.endswith("}") and _DETAILS.search(row) for _, row in rows[:100]):
        return _read_counted_lists(rows, Document(options, account))
    cells = [re.split(r"[\s,;]+", row) for _, row in rows[:1000]]
    is_square = len(rows) > 2 and all(len(row) == len(rows) for row in cells)
    if options.format is None and is_square and len({row[0] for row in cells}) < len(cells):
        raise Unreadable("this looks like an adjacency matrix; read it with --format matrix, or else --format adjlist")
    is_headed = all(_HEAD.match(row) for _, row in rows[1:] or rows)
    items = _item_pattern([row for _, row in rows], options.delimiter)
    split = [_head_and_rest(row, items, is_headed) for _, row in rows]
    if options.header or (options.header is None and split and _is_header(*split[0], split[1:])):
        account.form.append("header")
        rows, split = rows[1:], split[1:]
    if not options.delimiter or options.delimiter in "\t,;|":  # "1<tab>2 3 4" has spaces only between the neighbours
        has_spaces = any(" " in head for head, _ in split) and items is not _SPACED_ITEM
        items = _item_pattern([rest for _, rest in split], "," if has_spaces else None)
    document = Document(options, account)
    for (line, _), (head, rest) in zip(rows, split, strict=True):
        document.add_node(vertex := _name(head, line), {}, line)
        for other in filter(str.strip, map("".join, items.findall(rest))):
            document.add_edge(vertex, _name(other, line), {}, line)
    return document.batches(declares=False, folds=True)


def read_adjlist_rows(rows: WholeRows, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read the same from the rows of JSON or Parquet."""
    account.form.append("adjacency lists")
    document = Document(options, account)
    for record in rows.records:
        document.add_node(vertex := _name(record.cells[0], record.line), {}, record.line)
        for other in filter(None, record.cells[1:]):
            document.add_edge(vertex, _name(other, record.line), {}, record.line)
    return document.batches(declares=False, folds=True)


def _read_counted_lists(rows: list[tuple[int, str]], document: Document) -> Iterator[Batch]:
    """Read networkx's lists of several lines: a vertex and a count, then a line for each neighbour."""
    vertex, left, line = "", 0, 0
    for line, row in rows:
        if left:
            weight = WEIGHT_ATTRIBUTE.search(row)
            document.add_edge(vertex, row.partition("{")[0].strip(), {"weight": weight[1] if weight else ""}, line)
            left -= 1
        elif match := re.fullmatch(r"(.*\S)\s+([0-9]{1,9})", row):
            vertex, left = match[1], int(match[2])
            document.add_node(vertex, {}, line)
        else:
            raise Unreadable(f"expected a vertex and its number of neighbours, found {quoted(row)}", line)
    if left:
        raise Unreadable(f"the neighbours of {quoted(vertex)} are incomplete; is the file cut short?", line)
    return document.batches(declares=False)


def _item_pattern(rows: list[str], separator: str | None) -> re.Pattern[str]:
    """Return the pattern of one name in the rows: between spaces, unless they have other separators."""
    if separator and separator not in "\t,;| ":
        return re.compile(rf'\s*(?:"([^"]*)"|()([^{re.escape(separator)}]+))')
    is_marked = any(re.search(r"[\t,;|]", re.sub(r'"[^"]*"|\([^()]*\)', "", row)) for row in rows)
    return _SPACED_ITEM if separator == " " or not (separator or is_marked) else _MARKED_ITEM


def _head_and_rest(row: str, items: re.Pattern[str], is_headed: bool) -> tuple[str, str]:
    """Split a row into its vertex and the text of its neighbours, without any brackets or quotes around that."""
    match = (_HEAD.match(row) if is_headed else None) or items.match(row)
    head, rest = ("".join(match.groups("")).strip('"'), row[match.end() :].lstrip("\t,;| ")) if match else ("", row)
    wrapped = _WRAPPED.fullmatch(rest)
    if wrapped and (wrapped[1] is not None or re.search(r"[,;|]|^[\d ]*$", wrapped[2])) and head[:1] != "(":
        rest = "".join(wrapped.groups("")).replace('""', '"')
    return head, rest


def _is_header(head: str, rest: str, below: list[tuple[str, str]]) -> bool:
    is_title = len(head) > 1 and titles.is_familiar(head) and not re.search(r"\d\d", rest)
    named = re.compile(rf"(?<!\w){re.escape(head)}(?!\w)")
    heads = {other for other, _ in below}
    return is_title and heads.isdisjoint(re.split(r"\W+", rest)) and not any(named.search(row) for _, row in below)


def read_sif(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read SIF, in which tabs separate the cells if there are any, and else spaces."""
    account.form.append("SIF")
    document, rows = Document(options, account), _rows(text, options)
    separator = options.delimiter or ("\t" if any("\t" in row for _, row in rows) else None)
    for line, row in rows[bool(options.header) :]:
        source, *rest = (cell.strip() for cell in row.split(None if separator == " " else separator))
        document.add_node(source := _name(source, line), {}, line)
        targets = list(filter(None, rest[1:]))
        if any(rest) and not targets:
            problem = f"expected a name, a relation and its targets, found {quoted(row)}"
            raise Unreadable(f"{problem}; if this is an edge list, use --format table", line)
        for target in targets:
            document.add_edge(source, _name(target, line), {"interaction": rest[0]}, line)
    return document.batches(declares=False)


def read_lgl(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read lines "# vertex", each followed by a line for each neighbour and its weight."""
    account.form.append("LGL")
    document, source = Document(options, account), None
    for line, row in text.lines():
        cells = row.removeprefix("#").split()
        if row.startswith("#") and len(cells) == 1:
            document.add_node(source := cells[0], {}, line)
        elif source is None or row.startswith("#") or len(cells) > 2:
            raise Unreadable(
                f'expected "# vertex", or a neighbour and its weight, found {quoted(row)}; see --format', line
            )
        else:
            document.add_edge(source, cells[0], {"weight": "".join(cells[1:])}, line)
    return document.batches(declares=False)
