"""What all answers share. They are in the user's own names, and the same in process and through the service.

Vertex lists are sorted, integers before strings. An edge names its smaller end first, and edge lists are sorted.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple, Self

import cutstream
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.frames import data_frame
from cutstream.protocol.model.names import Edge, Name

_ONLY_IF_ANY = ("links", "link_edges", "unknown", "hidden")


class Table(NamedTuple):
    """Rows of plain values, each as long as `columns`."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(kw_only=True, repr=False)
class Result:
    """`position` is the place in the log that the answer reflects, or None in process.

    `unknown` holds, by keyword, what a what-if or `component_of` named and the graph lacks. Equality ignores both.
    """

    kind: ClassVar[str]
    position: str | None = field(default=None, compare=False)
    unknown: dict[str, list[Any]] = field(default_factory=dict, compare=False)

    def to_fields(self) -> dict[str, Any]:
        """Return the fields as plain lists, numbers and strings, ready for msgpack or JSON.

        `links`, `unknown` and `hidden` are left out while they are empty.
        """
        values = ((item.name, getattr(self, item.name)) for item in fields(self))
        return {name: value for name, value in values if value or name not in _ONLY_IF_ANY}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_fields`. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values}
        for owner, name in ((known, "edges"), (known, "hidden"), (known.get("unknown", {}), "without_edges")):
            if isinstance(owner.get(name), list | tuple):
                owner[name] = list(map(tuple, owner[name]))
        return cls(**known)

    def table(self) -> Table:
        """Return the answer as rows, which is what `to_pandas` and `--csv` give."""
        raise NotImplementedError

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        """Return the one number that is worth a chart or a gauge, after its name. `below` is a watch's threshold."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """Return the answer's rows as a data frame, in time for their number.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.bridges().to_pandas()
          source target
        0      a      b
        1      b      c
        """
        return data_frame(*self.table())

    def _repr_html_(self) -> str:
        """A notebook shows the picture. The package's face finds it, since nothing here may import the page."""
        return cutstream.picture(self)

    def copy(self) -> Self:
        """Return a shallow copy. A collection that is not built yet is built separately for each copy."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(**state)  # type: ignore[misc]  # so that a pickle without a newer field gets its default

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"

    def _summary(self) -> str:
        raise NotImplementedError


@dataclass(kw_only=True, repr=False)
class ScopedResult(Result):
    """`size` counts the scope's vertices, and `failure` bounds the chance that the answer is wrong.

    A vote also reports its trials `q`, the votes `r` that keep an edge, and how many edges it read.
    """

    size: int
    failure: float = 0.0
    q: int | None = None
    r: int | None = None
    edges_read: int | None = None


@dataclass(kw_only=True, repr=False)
class EdgeResult(ScopedResult):
    """An answer that lists `edges`. In a graph of links, `links` are their ids, sorted."""

    edges: Deferred[list[Edge]] = Deferred()
    links: Deferred[list[Name]] = Deferred(list)

    def table(self) -> Table:
        return edge_table(self.edges)


@dataclass(kw_only=True, repr=False)
class LinkCount(ScopedResult):
    """An answer that counts links, and so takes a multigraph's weight for that many parallel ones.

    `hidden` are the edges that would be bridges if their weights were capacities.
    """

    hidden: Deferred[list[Edge]] = Deferred(list)


class Partition:
    """An answer that puts vertices into disjoint sets. Stand it before the other base of a result."""

    first_number: ClassVar[int] = 1  # of a set in text and CSV

    def parts(self) -> list[list[Name]]:
        """Return the sets."""
        raise NotImplementedError

    def labels(self) -> dict[Name, int]:
        """Map each vertex that is in a set to the index of that set, in time for their number.

        >>> graph.insert([("a", "b"), ("b", "c"), ("x", "y")])
        >>> graph.kecs(1).labels()
        {'a': 0, 'b': 0, 'c': 0, 'x': 1, 'y': 1}
        """
        return {vertex: index for index, part in enumerate(self.parts()) for vertex in part}

    def table(self, ids: Iterable[Name] | None = None) -> Table:
        """Return `vertex, group`, where a group is its index, or its item of `ids`."""
        named = enumerate(self.parts()) if ids is None else zip(ids, self.parts(), strict=False)
        return Table(("vertex", "group"), [(vertex, label) for label, part in named for vertex in part])


def edge_table(edges: Sequence[Edge]) -> Table:
    """Return `source, target`, with `weight` if the edges have one."""
    return Table(("source", "target", "weight")[: len(edges[0]) if edges else 2], edges)
