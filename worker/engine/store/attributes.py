"""The attributes of a graph's vertices or links, and the marks that take some of them out of service.

Both are held by name and not by number, because a link's attributes outlast the link, and so its number. Kernels never
read them: a query turns what it needs into arrays first.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.attributes import RISKS, Value
from cutstream.protocol.model.names import Name, encode_names, sorted_names
from cutstream.protocol.ops.marks import Mark
from cutstream.worker.engine.store.adjacency import Undo

Columns: TypeAlias = dict[str, dict[Name, Value]]  # for each key, the value of each name that has it
Cell: TypeAlias = tuple[Name, str, Value | None]  # a name, a key, and its value or None
T = TypeVar("T")


class Memberships(NamedTuple):
    """Which names belong to which risk groups, with one row for each membership.

    The rows of `groups[i]` are `sizes[i]` in number, and follow those of the groups before it. `codes` and `table` hold
    the members' names, as in an `Update`.
    """

    groups: list[str]
    sizes: NDArray[np.int64]
    codes: NDArray[np.int64]
    table: list[Name] | None


class AttributeTable:
    """The attributes of all vertices, or of all links, stored as one dict for each key. Its length counts values."""

    def __init__(self, columns: Columns | None = None) -> None:
        self._columns: Columns = {key: dict(column) for key, column in (columns or {}).items()}
        self.revision = 0  # grows with every change

    def __len__(self) -> int:
        return sum(map(len, self._columns.values()))

    def __bool__(self) -> bool:
        return bool(self._columns)

    def __contains__(self, name: Name) -> bool:
        return any(name in column for column in self._columns.values())

    def keys(self) -> list[str]:
        """Return the keys that at least one name has, sorted."""
        return sorted(self._columns)

    def names(self) -> set[Name]:
        """Return the names that have at least one attribute."""
        return set().union(*self._columns.values())

    def column(self, key: str) -> Mapping[Name, Value]:
        """Return the value of `key` for each name that has it, in O(1). It is valid until the next update."""
        return self._columns.get(key, {})

    def of(self, name: Name) -> dict[str, Value]:
        """Return the attributes of one name."""
        return {key: column[name] for key, column in self._columns.items() if name in column}

    def risks_of(self, name: Name) -> tuple[str, ...]:
        """Return the risk groups that a name belongs to."""
        return cast(tuple[str, ...], self.column(RISKS).get(name, ()))

    def columns(self, only: Collection[Name] | None = None) -> Columns:
        """Return a copy of all attributes, or of those of some names, with the keys sorted."""
        columns = sorted(self._columns.items())
        if only is None:
            return {key: column.copy() for key, column in columns}
        chosen = ((key, {name: column[name] for name in only if name in column}) for key, column in columns)
        return {key: column for key, column in chosen if column}

    @cached_property
    def groups(self) -> dict[str, set[Name]]:
        """The members of each risk group that has any. It is built on first use, and kept up to date from then on."""
        groups: dict[str, set[Name]] = {}
        for name in self.column(RISKS):
            for risk in self.risks_of(name):
                groups.setdefault(risk, set()).add(name)
        return groups

    def members(self, risks: Iterable[str]) -> set[Name]:
        """Return the names that belong to any of these risk groups."""
        return set(chain.from_iterable(self.groups.get(risk, ()) for risk in risks))

    @cached_property
    def memberships(self) -> Memberships:
        """The same as `groups`, as arrays. It is built again after a membership has changed."""
        sizes = np.fromiter(map(len, self.groups.values()), np.int64, len(self.groups))
        return Memberships(list(self.groups), sizes, *encode_names(list(chain.from_iterable(self.groups.values()))))

    def write(self, cells: Iterable[Cell], undo: Undo) -> list[Cell]:
        """Set some values, of which None removes its key. Return the cells that changed, with their earlier values."""
        earlier: list[Cell] = []
        for name, key, value in cells:
            old = self.column(key).get(name)
            if old != value or type(old) is not type(value):  # 1, 1.0 and True are different values
                if not earlier:
                    undo.append(partial(self._take_back, earlier))
                earlier.append((name, key, old))
                if key == RISKS:
                    self._regroup(name, cast(tuple[str, ...], value or ()))
                self._put(name, key, value)
        return earlier

    def removal_of(self, names: Iterable[Name]) -> Iterator[Cell]:
        """Yield the cells that remove all the attributes of `names`."""
        return ((name, key, None) for name in names for key in self.of(name))

    def _put(self, name: Name, key: str, value: Value | None) -> None:
        self.revision += 1
        column = self._columns.setdefault(key, {})
        if value is not None:
            column[name] = value
        else:
            column.pop(name, None)
            if not column:
                del self._columns[key]

    def _regroup(self, name: Name, risks: tuple[str, ...]) -> None:
        groups = self.groups
        vars(self).pop("memberships", None)
        for risk in self.risks_of(name):
            groups[risk].remove(name)
            if not groups[risk]:
                del groups[risk]
        for risk in risks:
            groups.setdefault(risk, set()).add(name)

    def _take_back(self, earlier: list[Cell]) -> None:
        for derived in ("groups", "memberships"):
            vars(self).pop(derived, None)
        for cell in reversed(earlier):
            self._put(*cell)


class Marks:
    """What is out of service, by name.

    Attributes:
        links: The links that have a mark of their own.
        vertices: The vertices that have one.
        risks: The risk groups that have one.
        down_links: The links that have a mark of their own, or belong to a marked risk group. A link is also unusable
            if one of its ends is down, but is not listed here for that.
        down_vertices: The vertices that have a mark of their own, or belong to a marked risk group.
    """

    def __init__(self) -> None:
        self.links: set[Name] = set()
        self.vertices: set[Name] = set()
        self.risks: set[str] = set()
        self.down_links: set[Name] = set()
        self.down_vertices: set[Name] = set()

    def __bool__(self) -> bool:
        return bool(self.links or self.vertices or self.risks)

    def as_step(self) -> Mark:
        """Return the "mark_down" that sets all these marks."""
        return Mark("mark_down", (*sorted_names(self.links),), (*sorted_names(self.vertices),), (*sorted(self.risks),))


def set_membership(members: set[T], items: Iterable[T], present: bool, undo: Undo) -> set[T]:
    """Add `items` to a set, or remove them, in a way that can be taken back. Return those for which that was news."""
    changed = set(items) - members if present else members.intersection(items)
    if changed:
        undo.append(partial(members.difference_update if present else members.update, changed))
        (members.update if present else members.difference_update)(changed)
    return changed
