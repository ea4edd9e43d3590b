"""GeoJSON: each line is a link, and each point may describe a vertex.

Two properties such as "from" and "to" name a line's ends. Without them, lines are joined where one ends at a position
of another, and a vertex is named by the point that lies there, or else by its coordinates.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable, library_errors
from cutstream.producer.files.formats.document import OUT_OF_SERVICE, grid_document
from cutstream.producer.files.formats.nodes import value_of
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table import checks, titles
from cutstream.producer.files.table.layout import SAMPLE_ROWS, Layout, exact_layout
from cutstream.producer.files.table.proposal import Basis, propose
from cutstream.producer.files.table.records import flat, parse_json, spelled
from cutstream.protocol.words import count, quoted

_Position: TypeAlias = tuple[float, float]


class _Feature(NamedTuple):
    number: int
    properties: dict[str, str]
    paths: list[list[_Position]]  # of a point, one path of one position


def coordinate_keys(places: Iterable[Sequence[Any]]) -> tuple[str, str]:
    """Return the attributes for these places: longitude and latitude if all can be that, and otherwise x and y."""
    is_geographic = all(abs(float(x)) <= 180 and abs(float(y)) <= 90 for x, y in places)
    return ("longitude", "latitude") if is_geographic else ("x", "y")


def read_geojson(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    return read_features(parse_json(text.whole("GeoJSON")), options, account)


def read_features(collection: object, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read a parsed FeatureCollection."""
    account.form, account.unit = ["GeoJSON"], "feature"
    points, lines = _features(collection, account)
    keys = list(dict.fromkeys(key for line in lines for key in line.properties))
    layout = exact_layout(keys, [[line.properties.get(key, "") for key in keys] for line in lines[:SAMPLE_ROWS]])
    ends = _end_keys(layout, options)
    id_key = _id_key(layout, lines, ends)
    account.choices.append(f"ends: {' and '.join(map(quoted, ends)) or 'where the lines meet'}")
    states = layout.titled(titles.STATUS) + layout.titled(titles.OUTAGE)
    states = [at for at in states if not all(checks.says_absent(layout, at, word) for word in ("open", "closed"))]
    document = grid_document(options, account, has_ids=id_key is not None, has_states=False)
    axes = coordinate_keys(position for feature in points + lines for path in feature.paths for position in path)
    used = {line.properties.get(end) for line in lines for end in ends}
    names = {point.paths[0][0]: _point_name(point, used) for point in points}
    shared = {name for name, places in Counter(names.values()).items() if places > 1}
    names = {
        position: "" if name in shared else name for position, name in names.items()
    }  # or they would be one vertex
    stops = {*names, *(path[end] for line in lines for path in line.paths for end in (0, -1))}

    def vertex(position: _Position | None, name: str | None, number: int, properties: dict[str, str]) -> str | None:
        if position is not None:
            name = name or names.get(position) or f"{position[0]!r} {position[1]!r}"
        if name is not None and name not in document.nodes:
            document.add_node(name, properties | dict(zip(axes, map(repr, position or ()), strict=False)), number)
        return name

    for point in points:
        if (name := _point_name(point, used)) or not ends:
            vertex(point.paths[0][0], name if ends else None, point.number, point.properties)
    for number, properties, paths in lines:
        if ends:
            named = [properties.pop(end, "") for end in ends]
            if not all(named):
                raise Unreadable(f"a line needs the properties {quoted(ends[0])} and {quoted(ends[1])}", number)
            places = (paths[0][0], paths[-1][-1]) if paths else (None, None)
            pairs = [tuple(vertex(place, name, number, {}) for place, name in zip(places, named, strict=True))]
        else:
            on_paths = (
                [vertex(position, None, number, {}) for position in path if position in stops] for path in paths
            )
            pairs = [pair for vertices in on_paths for pair in pairwise(vertices)]
        is_off = [
            checks.says_absent(layout, at, properties.pop(keys[at], ""))
            for at in states
            if not _is_asked(keys[at], options)
        ]
        for part, (first, second) in enumerate(pairs, 1):
            id = {"id": properties[id_key] + f"#{part}" * (part > 1)} if id_key else {}
            document.add_edge(first, second, properties | id | {OUT_OF_SERVICE: "true" * any(is_off)}, number)
    return document.batches()


def _point_name(point: _Feature, used: set[str | None]) -> str:
    """Return a point's id if the lines use that to name their ends, and otherwise its name if it has one."""
    id = value_of(point.properties, ["id"])
    return id if id in used else value_of(point.properties, ["name"]) or id


def _is_asked(key: str, options: ReadOptions) -> bool:
    """Tell whether a condition speaks of a property, so that the user decides what its values mean."""
    return any(condition.column.lower() == key.lower() for condition in options.conditions)


def _features(collection: object, account: Account) -> tuple[list[_Feature], list[_Feature]]:
    """Return the points and the lines. A feature without geometry counts as a line, whose properties name its ends."""
    if not isinstance(collection, dict) or not isinstance(collection.get("features"), list):
        raise Unreadable('expected a FeatureCollection, with a list of "features"')
    points: list[_Feature] = []
    lines: list[_Feature] = []
    for number, feature in enumerate(collection["features"], 1):
        with library_errors("the feature is not valid GeoJSON ({})", number):
            properties = flat(feature.get("properties") or {})
            properties = ({"id": spelled(feature["id"])} if "id" in feature else {}) | properties
            geometry = feature.get("geometry") or {"type": "MultiLineString", "coordinates": []}
            coordinates: Any = geometry.get("coordinates")
            paths: dict[str, Any] = {
                "Point": [[coordinates]],
                "LineString": [coordinates],
                "MultiLineString": coordinates,
            }
            if geometry["type"] not in paths:
                account.skipped["other feature"] += 1
                continue
            found = [[(float(at[0]), float(at[1])) for at in path] for path in paths[geometry["type"]] if path]
            if not all(math.isfinite(x + y) for path in found for x, y in path):
                raise ValueError("a coordinate is not finite")
            (points if geometry["type"] == "Point" else lines).append(_Feature(number, properties, found))
    if not lines:
        raise Unreadable(f"the file has {count(len(points), 'point')} but no line; give the layer of the lines")
    return points, lines


def _end_keys(layout: Layout, options: ReadOptions) -> list[str]:
    """Return the two properties that name the ends, or none if the options and their titles do not tell any."""
    if options.source is None and options.target is None and not titles.end_pairs(layout.header):
        return []
    reading = propose(layout, ReadOptions(source=options.source, target=options.target, action="none"))
    if reading.basis == Basis.POSITION:
        return []
    if len(reading.rivals) > 1 or len(reading.source + reading.target) > 2:
        raise Unreadable("several properties may be the ends of the lines; name one each with --source and --target")
    return list(map(layout.title, reading.ends))


def _id_key(layout: Layout, lines: list[_Feature], ends: list[str]) -> str | None:
    """Return the property, such as "id" or "name", in which every line has a value of its own."""
    for index in (layout.called(["id"]), layout.called(["name"]), *layout.titled(titles.LINK_ID)):
        key = "" if index is None else layout.title(index)
        if key not in ends and len({line.properties.get(key, "") for line in lines} - {""}) == len(lines):
            return key
    return None
