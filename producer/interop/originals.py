"""Vertices that are not valid names, such as tuples, and how they are restored in answers.

A name is an integer or a string, and the string "7" is the same name as the integer 7.
"""

import dataclasses
import hashlib
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np

from cutstream.protocol.model.limits import MAX_NAME_LENGTH
from cutstream.protocol.model.memberships import Clusters, labelled
from cutstream.protocol.model.names import Name, canonical, is_integer, shown
from cutstream.protocol.model.result import Result

T = TypeVar("T")

_PREFIXES = ("'", '"', "(", "<")  # one of these starts every name that stands for something else


class NameWarning(UserWarning):
    """Vertices will come back from queries in another form than they went in."""


class Originals:
    """Gives any hashable a name, and turns those names back. Pass it to a `from_` function as `originals`.

    Integers and ordinary strings are their own names. Any other vertex is named by its `repr`, such as "(0, 1)" or
    "'7'", so digit strings and tuples get the same names in every process. Each method takes time for what it is given.

    >>> from cutstream.producer import Originals
    >>> originals = Originals()
    >>> graph.insert([originals.names(["7", (0, 1)])])
    >>> originals.restore(graph.bridges()).edges
    [('7', (0, 1))]
    """

    def __init__(self) -> None:
        self._names: dict[Hashable, str] = {}
        self._originals: dict[str, Hashable] = {}

    def name(self, vertex: Any) -> Name:
        """Return the name of `vertex`, for an update or for the argument of a query.

        Raises:
            ValueError: If `vertex` is not hashable.
        """
        try:
            if (known := self._names.get(vertex)) is not None:
                return known
        except TypeError:
            raise ValueError(f"a vertex must be hashable, and {shown(vertex)} is not") from None
        if is_integer(vertex) or (isinstance(vertex, str) and not vertex.startswith(_PREFIXES)):
            with suppress(ValueError):
                if (plain := canonical(vertex)) == vertex:
                    return plain
        name = _spelled(vertex)
        if name in self._originals:
            name += f" #{len(self._originals)}"
        self._names[vertex], self._originals[name] = name, vertex
        return name

    def names(self, vertices: Iterable[Any]) -> list[Name]:
        """Return the name of each of `vertices`, as `name` does."""
        return list(map(self.name, vertices))

    def clusters(self, clusters: Clusters) -> dict[Name, list[Name]]:
        """Return `clusters`, in any form that `refine` takes, with names in place of its labels and vertices.

        A tuple that stands where a label could is read as a set of vertices.
        """
        return {self.name(label): self.names(members) for label, members in labelled(clusters)}

    def restore(self, answer: T) -> T:
        """Return a copy of `answer` with the original vertices in place of their names.

        `answer` may be a result, a notice, a data frame, a list or a dict.
        """
        return cast(T, self._restored(answer))

    def _restored(self, value: Any) -> Any:
        if isinstance(value, str):
            return self._originals.get(value, value)
        if value is None or isinstance(value, int | float):
            return value
        if isinstance(value, tuple) and hasattr(value, "_make"):
            return value._make(map(self._restored, value))
        if isinstance(value, list | tuple | set | frozenset):
            return type(value)(map(self._restored, value))
        if isinstance(value, Mapping):
            return {self._restored(key): self._restored(item) for key, item in value.items()}
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            names = (field.name for field in dataclasses.fields(value) if field.init)
            twin = dataclasses.replace(value, **{name: self._restored(getattr(value, name)) for name in names})
            if isinstance(value, Result):
                twin.__dict__["_repr_html_"] = value._repr_html_  # a picture needs names
            return twin
        if hasattr(value, "iloc"):
            return value.map(self._restored)
        return value


def _spelled(vertex: Any) -> str:
    """Return a name for a vertex that is not one itself: its `repr`, shortened with a hash if that is too long."""
    text = repr(_plain(vertex)).encode(errors="backslashreplace").decode()
    text = text if text.startswith(_PREFIXES) else f"<{text}>"
    if len(text) > MAX_NAME_LENGTH - 20:
        return f"{text[:100]}... {hashlib.sha256(text.encode()).hexdigest()}"
    return text


def _plain(vertex: Any) -> Any:
    """Replace NumPy's scalars by Python's. The two are equal, and so must get the same name."""
    if isinstance(vertex, tuple):
        return tuple(map(_plain, vertex))
    return vertex.item() if isinstance(vertex, np.number | np.str_) else vertex
