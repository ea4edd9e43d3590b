"""A cactus or a sparsifier as GraphML. A node's `vertices` are a JSON list, which keeps any name exactly."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from html import escape

from cutstream.producer.interop import node_links
from cutstream.protocol.results import Cactus, Result, Sparsifier

_NOT_XML = re.compile("[\0-\x1f\x7f-\x9f\ufffe\uffff]")
_NAMES_IN_LABEL = 3


def graphml_lines(result: Result) -> Iterator[str]:
    """Yield the lines of the document, without line ends."""
    assert isinstance(result, Cactus | Sparsifier)
    edges = node_links(result)
    keys = [("node", "label", "string"), ("node", "size", "long"), ("node", "vertices", "string")]
    if isinstance(result, Cactus):
        keys += [("edge", "weight", "double"), ("edge", "kind", "string"), ("graph", "mincut", _type([result.value]))]
    else:
        keys += [("edge", "weight", _type(data["weight"] for _, _, data in edges))]
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, name, value_type in keys:
        yield f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{value_type}"/>'
    yield f'  <graph id="{result.kind}" edgedefault="undirected">'
    if isinstance(result, Cactus) and result.value is not None:
        yield f"    {_data({'mincut': result.value})}"
    for node, vertices in enumerate(result.nodes):
        label = ", ".join(map(str, vertices[:_NAMES_IN_LABEL]))
        if len(vertices) > _NAMES_IN_LABEL:
            label += f" and {len(vertices) - _NAMES_IN_LABEL:,} more"
        data = {"label": label, "size": len(vertices), "vertices": json.dumps(vertices, ensure_ascii=False)}
        yield f'    <node id="{node}">{_data(data)}</node>'
    for source, target, data in edges:
        yield f'    <edge source="{source}" target="{target}">{_data(data)}</edge>'
    yield "  </graph>"
    yield "</graphml>"


def _type(numbers: Iterable[float | None]) -> str:
    """Return the GraphML type that holds all of these numbers."""
    return "double" if any(isinstance(number, float) for number in numbers) else "long"


def _data(values: Mapping[str, object]) -> str:
    return "".join(f'<data key="{key}">{_text(str(value))}</data>' for key, value in values.items())


def _text(value: str) -> str:
    """Escape markup, and spell as JSON does the characters that XML cannot hold."""
    return escape(_NOT_XML.sub(lambda match: f"\\u{ord(match[0]):04x}", value), quote=False)
