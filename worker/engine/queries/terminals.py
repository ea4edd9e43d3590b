"""The sources or targets of a query, in a scope."""

from collections.abc import Sequence
from itertools import compress

from cutstream.protocol.model.names import Name
from cutstream.worker.engine.jit import NONE, Indices
from cutstream.worker.engine.queries.scope import Scope


def present(scope: Scope, names: Sequence[Name]) -> Indices:
    """Return the places of those names that are members."""
    places = scope.places(names)
    return places.compress(places != NONE)


def absent(scope: Scope, names: Sequence[Name]) -> list[Name]:
    """Return the names that are not members."""
    return list(compress(names, scope.places(names) == NONE)) if names else []
