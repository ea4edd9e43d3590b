"""JSON: nodes and links as networkx, D3 and Cytoscape write them, lists of neighbours, or a list of edges."""

from collections.abc import Iterator
from typing import Any

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.formats.geojson import read_features
from cutstream.producer.files.formats.nodes import negated
from cutstream.producer.files.formats.recognition import EDGE_KEYS
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.edges import read_table
from cutstream.producer.files.table.records import flat, frame_rows, list_table, parse_json, spelled
from cutstream.protocol.words import listed, quoted

_WRAPPERS = {"data", "attributes", "properties", "metadata"}
_END_KEYS = (("source", "target"), ("from", "to"), ("src", "dst"), ("start", "end"), ("startNode", "endNode"))


def read_json(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a JSON file in whichever of the shapes above it has."""
    account.form.append("JSON")
    graph = parse_json(text.whole("JSON"))
    if isinstance(graph, dict) and graph.get("type") == "FeatureCollection":  # which says so only after its features
        return read_features(graph, options, account)
    for wrapper in ("graph", "elements"):
        if isinstance(graph, dict) and "nodes" not in graph and isinstance(inner := graph.get(wrapper), dict | list):
            graph = inner if (wrapper == "elements" if isinstance(inner, list) else "nodes" in inner) else graph
    if isinstance(graph, dict) and "nodes" not in graph:
        graph = frame_rows(graph) or graph
    if isinstance(graph, list) and not (graph and isinstance(graph[0], dict) and "data" in graph[0]):
        return read_table(list_table(graph, account), options, account)
    if isinstance(graph, list):  # Cytoscape's elements
        edges = [item for item in graph if isinstance(item, dict) and "data.source" in flat(item)]
        graph = {
            "nodes": [item for item in graph if isinstance(item, dict) and "data.source" not in flat(item)],
            "edges": edges,
        }
    if not isinstance(graph, dict):
        raise Unreadable(f"expected an object with nodes and edges, found {quoted(spelled(graph))}")
    key = next((key for key in EDGE_KEYS if isinstance(graph.get(key), list)), None)
    if key and "nodes" not in graph:
        return read_table(list_table(graph[key], account), options, account)
    if options.action is not None or options.two_mode:
        raise Unreadable("--action and --two-mode are for tables, and this JSON lists its nodes")
    document = Document(options, account, ("weight", "value"))
    if "nodes" not in graph and all(isinstance(others, list | dict) for others in graph.values()):
        account.form.append("lists of neighbours")
        return _read_lists(graph, document, options, account)
    if not isinstance(graph.get("nodes"), list | dict) or not (key or isinstance(graph.get("adjacency"), list)):
        raise Unreadable(
            f'expected JSON with "nodes" and "edges" or "links", found the keys {listed(map(quoted, graph))}'
        )
    account.form.append("nodes and links")
    account.unit = "node"
    ids = _add_nodes(graph["nodes"], document)
    account.unit = "edge"
    if key:
        _add_edges(graph[key], ids, _addresses(graph["nodes"], ids), document, options)
    else:
        lists = zip(ids, graph["adjacency"], strict=False)
        pairs = [
            (node, _fields(other)) for node, others in lists for other in (others if isinstance(others, list) else [])
        ]
        for place, (node, fields) in enumerate(pairs, 1):
            document.add_edge(node, fields.pop("id", None), fields, place)
    has_ids = isinstance(graph["nodes"], dict) or any(
        {"id", "key"} & _fields(node).keys() for node in graph["nodes"][:1]
    )
    account.from_both_ends = graph.get("type") == "NetworkGraph"
    return document.batches(by_label=not has_ids, folds=not key)


def _fields(item: Any) -> dict[str, str]:
    """Return the attributes of a node or an edge, without a wrapper such as "data" around them."""
    if not isinstance(item, dict):
        return {"id": spelled(item)}
    fields = flat(item)
    for wrapper in _WRAPPERS & item.keys():
        for key in [key for key in fields if key.startswith(f"{wrapper}.")]:
            fields.setdefault(key.removeprefix(f"{wrapper}."), fields.pop(key))
    place = item.get("pos") or item.get("position")
    if isinstance(place, list) and len(place) > 1:
        fields |= {"x": spelled(place[0]), "y": spelled(place[1])}
    elif "position.x" in fields and "position.y" in fields:
        fields |= {"x": fields["position.x"], "y": negated(fields["position.y"])}
    return fields


def _add_nodes(nodes: Any, document: Document) -> list[str]:
    """Return the nodes' ids. One without any is known by its place in the list."""
    every = (
        list(map(_fields, nodes))
        if isinstance(nodes, list)
        else [_fields(node) | {"id": id} for id, node in nodes.items()]
    )
    is_cytoscape = isinstance(nodes, list) and all(isinstance(node, dict) and "data" in node for node in nodes)
    parents = {fields.get("parent") for fields in every if is_cytoscape}
    ids = []
    for place, fields in enumerate(every):
        ids.append(fields.pop("id" if "id" in fields else "key", str(place)))
        if ids[-1] in document.nodes:
            raise Unreadable(f"two nodes have the id {quoted(ids[-1])}", place + 1)
        document.add_node(ids[-1], fields, place + 1, is_box=ids[-1] in parents)
    return ids


def _addresses(nodes: Any, ids: list[str]) -> dict[str, str]:
    """Return the node of each further address by which the links of a NetJSON graph may name it."""
    lists = [node.get("local_addresses") if isinstance(node, dict) else None for node in nodes]
    pairs = ((id, addresses) for id, addresses in zip(ids, lists, strict=True) if isinstance(addresses, list))
    return {spelled(address): id for id, addresses in pairs for address in addresses}


def _end_keys(keys: list[str], options: ReadOptions) -> list[str]:
    """Return the keys of an edge's two ends: those that the options name, or else a usual pair among its `keys`."""
    titled = [(keys[first], keys[second]) for first, second in titles.end_pairs(keys)]
    usual = [pair for pair in _END_KEYS if pair[0] in keys] or titled * (len(titled) == 1) or _END_KEYS
    given = [options.columns(end) or [key] for end, key in zip(("source", "target"), usual[0], strict=True)]
    if any(len(columns) > 1 for columns in given):
        raise Unreadable("in JSON that lists its nodes, --source and --target each name one key of the edges")
    spellings = {key.casefold(): key for key in keys}
    return [str(key) if key in keys else spellings.get(str(key).casefold(), str(key)) for [key] in given]


def _add_edges(
    edges: list[Any], ids: list[str], addresses: dict[str, str], document: Document, options: ReadOptions
) -> None:
    rows = [
        _fields(dict(zip(("source", "target", "weight"), edge, strict=False)) if isinstance(edge, list) else edge)
        for edge in edges
    ]
    keys = _end_keys(list(rows[0]) if rows else [], options)
    ends = [[fields.pop(key, None) or fields.pop(f"{key}.id", None) for key in keys] for fields in rows]
    named = {end for pair in ends for end in pair if end is not None}
    by_place = dict(zip(map(str, range(len(ids))), ids, strict=True))
    by_name = {fields.get("name", id): id for id, fields in document.nodes.items()}
    lookups = (lookup for lookup in (by_place, by_name) if len(lookup) == len(ids) and named <= lookup.keys())
    lookup = {} if named <= document.nodes.keys() else next(lookups, {})  # D3's links may count or name their nodes
    lookup = lookup or {address: id for address, id in addresses.items() if address not in document.nodes}
    for place, ((source, target), fields) in enumerate(zip(ends, rows, strict=True), 1):
        if source is None or target is None:
            problem = f"an edge needs {quoted(keys[0])} and {quoted(keys[1])}"
            others = f", and this one has {listed(map(quoted, fields), most=20)}" * bool(fields)
            raise Unreadable(f"{problem}{others}; name its ends with --source and --target", place)
        document.add_edge(lookup.get(source, source), lookup.get(target, target), fields, place)


def _read_lists(lists: dict[str, Any], document: Document, options: ReadOptions, account: Account) -> Iterator[Batch]:
    account.unit = "key"
    for place, (node, others) in enumerate(lists.items(), 1):
        document.add_node(node, {}, place)
        for other in others:
            details = others[other] if isinstance(others, dict) else {}
            if not isinstance(other, str) or not isinstance(details, dict | str):
                raise Unreadable(f'expected "nodes" and "edges", or neighbours, found {quoted(spelled(other))}', place)
            document.add_edge(node, other, flat(details) if isinstance(details, dict) else {"weight": details}, place)
    if lists and options.format != "adjlist" and not any(other in lists for row in lists.values() for other in row):
        doubt = "each key was read as a vertex with its neighbours, but no neighbour is a key itself"
        account.warnings["lists"] = f"{doubt} (--format adjlist, if that is right; else save a list of edges)"
    return document.batches(declares=False, folds=True)
