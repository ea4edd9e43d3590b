"""Reading clusters from the forms in which users have them: mappings, lists of sets, pandas Series and data frames.

Every form becomes a mapping from each cluster's label to its vertices.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from cutstream.protocol.model.names import shown

Clusters: TypeAlias = Mapping[Any, Any] | Iterable[Iterable[Any]] | Any  # Any stands for a Series or a data frame

_CLUSTER_WORDS = ("cluster", "group", "community", "component", "partition", "entity", "class", "label", "block")
_VERTEX_WORDS = ("vertex", "node", "id", "name", "key", "record")


def labelled(clusters: Clusters, keyword: str = "clusters") -> list[tuple[Any, Any]]:
    """Return (label, vertices) for each cluster. A plain list of sets is labelled 0, 1, ... Raises ValueError."""
    found = by_label(clusters)
    if isinstance(found, Mapping):
        return list(found.items())
    if not _is_collection(found):
        forms = "{label: names}, {vertex: label}, a Series, a data frame or a list of vertex sets"
        raise ValueError(f"{keyword} must be {forms}, not {shown(clusters)}")
    return list(enumerate(found))


def by_label(clusters: Any) -> Any:
    """Turn a data frame, a Series or {vertex: label} into {label: vertices}, and return anything else as it is.

    A vertex whose label is missing is in no cluster. A Series of vertex sets is {label: vertices} already.
    """
    if hasattr(clusters, "columns"):
        return _grouped(*_columns(clusters))
    if isinstance(clusters, Mapping):
        keys, values = clusters.keys(), clusters.values()
    elif hasattr(clusters, "to_list") and hasattr(clusters, "items"):
        keys, values = clusters.index.to_list(), clusters.to_list()
    else:
        return clusters
    # One value of each Python type is enough to tell whether the values are sets of vertices or labels.
    if any(map(_is_collection, dict(zip(map(type, values), values, strict=True)).values())):
        return clusters if isinstance(clusters, Mapping) else dict(zip(keys, values, strict=True))
    return _grouped(keys, values)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _grouped(vertices: Iterable[object], labels: Iterable[object]) -> dict[Any, list[Any]]:
    clusters: dict[Any, list[Any]] = {}
    try:
        for vertex, label in zip(vertices, labels, strict=True):
            clusters.setdefault(label, []).append(vertex)
    except TypeError:
        raise ValueError(f"a cluster's label must be an integer or a string, not {shown(label)}") from None
    return {_whole(label): members for label, members in clusters.items() if not _is_missing(label)}


def _is_missing(label: object) -> bool:
    return label is None or type(label).__name__ == "NAType" or bool(label != label)


def _whole(label: object) -> object:
    """Turn 3.0 back into 3. pandas makes floats of a column of integers as soon as one label is missing."""
    return int(label) if isinstance(label, float) and label.is_integer() else label


def _columns(frame: Any) -> tuple[list[Any], list[Any]]:
    """Return a data frame's column of vertices and its column of cluster labels.

    They are found by their titles, or else as the frame's only two columns. A named index counts as a column.
    """
    columns, index = {title: frame[title] for title in frame.columns}, getattr(frame, "index", None)
    if index is not None and (len(columns) == 1 or index.name is not None) and index.name not in columns:
        columns = {index.name: index, **columns}
    titles = list(columns)
    labels = _titled(titles, _CLUSTER_WORDS)
    vertices = _titled([title for title in titles if title not in labels], _VERTEX_WORDS)
    rest = [title for title in titles if title not in labels + vertices]
    if not labels and len(rest) == 2 - len(vertices) > 0:
        labels = [rest.pop()]
    if len(vertices := vertices or rest) == len(labels) == 1 and len(set(frame.columns)) == len(frame.columns):
        return columns[vertices[0]].to_list(), columns[labels[0]].to_list()
    raise ValueError(
        f"cannot tell the vertices and the clusters among the columns {shown(titles)}; "
        'give a Series, as in frame.set_index("vertex")["cluster"]'
    )


def _titled(titles: list[Any], preferred: tuple[str, ...]) -> list[Any]:
    """Find the first of the `preferred` words that occurs in any title, and return the titles that contain it."""
    words = [re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(title)).lower()) for title in titles]
    found = ([title for title, own in zip(titles, words, strict=True) if word in own] for word in preferred)
    return next(filter(None, found), [])
