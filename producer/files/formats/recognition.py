"""Tells a text file's format from its first lines, and then from its name. It names those that are not read."""

import json
import re

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import ReadOptions

EDGE_KEYS = ("edges", "links", "relationships")  # under which JSON lists its edges
_XML_PROLOGUE = r"(?>(?:<\?[^>]*+>\s*+|<!--(?s:.*?)-->\s*+)*)"
_OPENINGS = {
    "mtx": r"(?i:%+ ?MatrixMarket)",
    "gexf": rf"{_XML_PROLOGUE}<(!DOCTYPE\s+|\w+:)?gexf",
    "graphml": r"<(\?xml|!--|!DOCTYPE\s+graphml|(\w+:)?graphml)",
    "dimacs": r"(?>(?:[c%#][^\n]*+\n\s*+)*)p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+\s",
    "gml": r'(?>(?:#[^\n]*+\n\s*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)\s++){0,50})graph\s*\[',
    "pajek": r"(?>(?:(?:[%#]|/\*)[^\n]*+\n\s*+)*)(?i:\*(vertices|network|edges|arcs)\s|[^\n]*+\s++\*vertices\s+\d)",
    "dot": r"(?>(?:(?:#|//)[^\n]*+\n\s*+|/\*(?s:.*?)\*/\s*+)*)"
    r'(?i:(strict\s+)?(di)?graph)(\s*"[^"]*+"|\s+[\w.-]++)?\s*\{',
    "gdf": r"(?i:nodedef>|edgedef>)",
    "matpower": r"(?>(?:%[^\n]*+\n\s*+)*)(function\s[^\n]*=|mpc\.\w+\s*=)",
    "epanet": r"(?>(?:;[^\n]*+\n\s*+)*)(?i:\[(title|junctions|reservoirs|tanks|pipes|options)\])",
    "pandapower": r'\{(?s:.{0,300}?)("pandapowerNet"|"bus":\s*\{\s*"_module")',
    "geojson": r'\{(?s:.{0,300}?)"type"\s*:\s*"FeatureCollection"',
}
_JSON = re.compile(r'\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*"|\[)')
_PREAMBLE = re.compile(r"(?>(?:(?:```|//|#)[^\n]*+\n\s*+|/\*(?s:.*?)\*/\s*+)+)")
_AS_GRAPH = "save the graph as CSV, GML or GraphML"
_AS_GRID = "export it as a MATPOWER case, as pandapower's JSON, or as a CSV file of its branches"
_AS_GEOJSON = "export the layer of its lines as GeoJSON"
_FOREIGN = {  # what a text that starts so is, and what to do about it
    r"(?i:<!DOCTYPE html|<html)": ("a web page", _AS_GRAPH),
    r"version https://git-lfs": ("a Git LFS pointer", "fetch the data with git lfs pull"),
    r"(?i:dl[\s,]+n\s*=|dl\s*\n\s*(n|format)\b)": ("UCINET's DL", _AS_GRAPH),
    r"(?i:\*(node|tie) data)": ("a VNA file", _AS_GRAPH),
    r"(graph|flowchart) (TD|TB|LR|RL|BT);?\n": ("a Mermaid chart", _AS_GRAPH),
    r'\(tlp "': ("a Tulip file", _AS_GRAPH),
    r"(?>(#[^\n]*+\n\s*+)*)LEDA\.GRAPH": ("a LEDA file", _AS_GRAPH),
    r"(---\s*\n\s*)?[\w-]+:\n\s*- |name: .*\n(?s:.*?)(?m:^topology:)": ("YAML", _AS_GRAPH),
    r"@!\s*IC\b|[01],? +100\.0+\b[^\n]*/|(?s:.*?)(?i:\n *0 */ *end of bus data)": ("a PSS/E case", _AS_GRID),
    r"##C \d{4}\.": ("a UCTE case", _AS_GRID),
    r"(?>(\*[^\n]*+\n\s*+)*)\$\$General;": ("a PowerFactory DGS file", _AS_GRID),
    r"(?s:.{0,2000}?)(?im:^new +(object=)?circuit\.)": ("an OpenDSS script", _AS_GRID),
    rf"{_XML_PROLOGUE}<rdf:RDF[^>]*xmlns:cim": ("a CIM or CGMES model", _AS_GRID),
    rf"{_XML_PROLOGUE}<kml": ("a KML map", _AS_GEOJSON),
    r"(?s:.{0,2000}?)(?im:^\S*[#>] *sh(ow)? +(lldp|cdp) +nei|^capability codes:|^last table change time"
    r"|^(device[ -]id {2,}local in?t|local interface {2,}(parent interface|chassis id)|port {2,}neighbor device id))": (
        "what a device prints for `show lldp neighbors`",
        "collect the neighbours of all devices into one CSV file with the columns local_device and remote_device, "
        "and read that with --links --mirrored",
    ),
}
_BINARY = {
    rb".{257}ustar[\0 ]": "a tar archive; unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a|\x1f\x8b": "compressed in a way that is not read here; unpack it first",
    rb"ARROW1\0": "an Arrow file; save it as Parquet or as CSV",
    rb"%PDF-\d": "a PDF document, not a graph",
    rb"\0\0\x27\x0a": f"a shapefile; {_AS_GEOJSON}",
    rb"SQLite format 3\0": "an SQLite database or a GeoPackage; export its links as CSV or GeoJSON",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB data file; save the case as an .m file with MATPOWER's savecase",
    rb"\x80[\x02-\x05][\x95}c]": "a Python pickle, which could run code; save the network as JSON or CSV",
}
_EXTENSIONS = {
    **{format: format for format in ("metis", "mtx", "gml", "graphml", "gexf", "adjlist", "jsonl", "geojson")},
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


def refuse_binary(start: bytes) -> None:
    """Raise `Unreadable` if the first bytes of a file are those of a known format that is not read."""
    for signature, what in _BINARY.items():
        if re.match(signature, start[:512], re.DOTALL):
            raise Unreadable(f"this is {what}")


def declared_encoding(start: bytes) -> str | None:
    """Return the encoding that an XML file declares, unless it is one of Unicode's, which editors change unasked."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([A-Za-z][\w.-]*)", start)
    try:
        return ReadOptions(encoding=declared[1].decode()).encoding if declared else None
    except ValueError:
        raise Unreadable("the XML declares an encoding that is not known; name it with --encoding") from None


def find_format(start: str, name: str, is_table: bool) -> str:
    """Return the format of a text that has this `start`. If an option says that it `is_table`, its name is ignored."""
    for opening, (what, advice) in _FOREIGN.items():
        if re.match(opening, start):
            raise Unreadable(f"this looks like {what}, which is not read here; {advice}")
    for format, opening in _OPENINGS.items():
        if re.match(opening, start):
            return format
    extension = re.sub(r"\.(gz|bz2|xz|zst)$", "", name.lower()).rpartition(".")[2]
    if _JSON.match(start):
        is_named_so = _EXTENSIONS.get(extension) == "jsonl" and start[0] == "{"
        return "jsonl" if is_named_so or _is_json_lines(start) else "json"
    if (preamble := _PREAMBLE.match(start)) and _JSON.match(start, preamble.end()):
        raise Unreadable("this is JSON below a comment or a code fence, which JSON does not allow; remove those", 1)
    format = _EXTENSIONS.get(extension, "table")
    if extension in _LIKELY_EXTENSIONS and re.match(_LIKELY_EXTENSIONS[extension][1], start):
        format = _LIKELY_EXTENSIONS[extension][0]
    if not start or (is_table and format not in ("json", "jsonl")):
        return "table"
    if format == "table" and (rival := _rival_of_table(start)):
        raise Unreadable(
            f"this may be a table with comments, but looks like {rival.upper()}; "
            f"read it with --format {rival}, or else --format table"
        )
    return format


def _is_json_lines(start: str) -> bool:
    first, _, rest = start.partition("\n")
    try:
        value = json.loads(first)
    except (ValueError, RecursionError):
        return False
    is_graph = not isinstance(value, dict) or any(isinstance(cell, list | dict) for cell in value.values())
    return bool(rest.strip()) or not (is_graph or value.keys() & EDGE_KEYS)


def _rival_of_table(start: str) -> str | None:
    """Return "tgf" or "lgl" if the lines that start with # look like the marks of that format, not like comments."""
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
