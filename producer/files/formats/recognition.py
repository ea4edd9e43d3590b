"""Tells a text file's format from its first lines, and then from its name."""

import json
import re

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.node_link import EDGE_KEYS

_XML_PROLOGUE = r"(?>(?:<\?[^>]*+>\s*+|<!--(?s:.*?)-->\s*+)*)"
_OPENINGS = {
    "mtx": r"(?i:%+ ?MatrixMarket)",
    "gexf": rf"{_XML_PROLOGUE}<(!DOCTYPE\s+|\w+:)?gexf",
    "graphml": r"<(\?xml|!--|!DOCTYPE\s+graphml|(\w+:)?graphml)",
    "dimacs": r"(?>(?:[c%#][^\n]*+\n\s*+)*)p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+\s",
    "gml": r'(?>(?:#[^\n]*+\n\s*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)\s++){0,50})graph\s*\[',
    "pajek": r"(?>(?:(?:[%#]|/\*)[^\n]*+\n\s*+)*)(?i:\*(vertices|network|edges|arcs)\s)",
    "dot": r"(?>(?:(?:#|//)[^\n]*+\n\s*+|/\*(?s:.*?)\*/\s*+)*)"
    r'(?i:(strict\s+)?(di)?graph)(\s*"[^"]*+"|\s+[\w.-]++)?\s*\{',
    "gdf": r"(?i:nodedef>|edgedef>)",
}
_JSON = re.compile(r'\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*"|\[)')
_PREAMBLE = re.compile(r"(?>(?:(?:```|//|#)[^\n]*+\n\s*+|/\*(?s:.*?)\*/\s*+)+)")
_FOREIGN = {
    r"(?i:<!DOCTYPE html|<html)": "a web page",
    r"version https://git-lfs": "a Git LFS pointer, in place of the data",
    r"(?i:dl[\s,]+n\s*=|dl\s*\n\s*(n|format)\b)": "UCINET's DL",
    r"(?i:\*(node|tie) data)": "a VNA file",
    r"(graph|flowchart) (TD|TB|LR|RL|BT);?\n": "a Mermaid chart",
    r'\(tlp "': "a Tulip file",
    r"(?>(#[^\n]*+\n\s*+)*)LEDA\.GRAPH": "a LEDA file",
    r"(---\s*\n\s*)?[\w-]+:\n\s*- ": "YAML",
}
_EXTENSIONS = {
    **{kind: kind for kind in ("metis", "mtx", "gml", "graphml", "gexf", "adjlist", "jsonl")},
    **{"graph": "metis", "ndjson": "jsonl", "adj": "adjlist"},
}
_LIKELY_EXTENSIONS = {  # which count if the text starts as the format does
    **dict.fromkeys(("clq", "col", "dimacs", "gr"), ("dimacs", r"[cpe]\s")),
    "json": ("json", r"[\[{]"),
    "tgf": ("tgf", r"(?sm:.*?^#)|(?s:.{60000})"),
    "lgl": ("lgl", r"#"),
    "sif": ("sif", r"(?s:.*?)(?m:^\S[^\n]*?[ \t]\S+[ \t]+\S)"),
}
_TGF = re.compile(r"((?>(?:[^#\s][^\n]*+\n\s*+)+))#[ \t]*\n((?s:.*))")
_LGL = re.compile(r"(?>(?:# ?\S++[ \t]*\n(?>(?:[^#\s]\S*+(?:[ \t]+[-+.\deE]+)?[ \t]*(?:\n|$))*)){2,})")


def find_format(start: str, name: str, is_table: bool) -> str:
    """`start` is the file's first text. With `is_table`, an option has said so, and only the content can deny it."""
    for kind, opening in _OPENINGS.items():
        if re.match(opening, start):
            return kind
    extension = re.sub(r"\.(gz|bz2|xz)$", "", name.lower()).rpartition(".")[2]
    if _JSON.match(start):
        is_named_so = _EXTENSIONS.get(extension) == "jsonl" and start[0] == "{"
        return "jsonl" if is_named_so or _is_json_lines(start) else "json"
    if (preamble := _PREAMBLE.match(start)) and _JSON.match(start, preamble.end()):
        raise Unreadable("this is JSON below a comment or a code fence, which JSON does not allow; remove those", 1)
    for opening, what in _FOREIGN.items():
        if re.match(opening, start):
            raise Unreadable(f"this looks like {what}; save the graph as CSV, GML or GraphML")
    kind = _EXTENSIONS.get(extension, "table")
    if extension in _LIKELY_EXTENSIONS and re.match(_LIKELY_EXTENSIONS[extension][1], start):
        kind = _LIKELY_EXTENSIONS[extension][0]
    if not start or (is_table and kind not in ("json", "jsonl")):
        return "table"
    if kind == "table" and (rival := _rival_of_table(start)):
        raise Unreadable(
            f"this may be a table with comments, but looks like {rival.upper()}; "
            f"read it with --format {rival}, or else --format table"
        )
    return kind


def _is_json_lines(start: str) -> bool:
    first, _, rest = start.partition("\n")
    try:
        value = json.loads(first)
    except (ValueError, RecursionError):
        return False
    is_graph = not isinstance(value, dict) or any(isinstance(cell, list | dict) for cell in value.values())
    return bool(rest.strip()) or not (is_graph or value.keys() & EDGE_KEYS)


def _rival_of_table(start: str) -> str | None:
    if "#" not in start:
        return None
    if sections := _TGF.fullmatch(start):
        nodes = [row.split()[0] for row in sections[1].splitlines() if row.strip()]
        ends = {cell for row in sections[2].splitlines()[:-1] or [sections[2]] for cell in row.split()[:2]}
        labels = {cells[-1] for cells in map(str.split, sections[1].splitlines()) if cells and cells[-1] != cells[0]}
        if ends and len(set(nodes)) == len(nodes) > 1 and ends <= set(nodes) and labels.isdisjoint(nodes):
            return "tgf"
    if _LGL.fullmatch(start[: start.rfind("\n") + 1]):
        lists = [[row.split()[0] for row in part.splitlines() if row.strip()] for part in f"\n{start}".split("\n#")[1:]]
        sources, targets = (
            {cell for cells in lists for cell in cells[:1]},
            {cell for cells in lists for cell in cells[1:]},
        )
        if sources & targets and all(len(set(cells)) == len(cells) for cells in lists):
            return "lgl"
    return None
