"""The sources or targets of a query, in a scope."""

from collections.abc import Sequence
from itertools import accumulate, chain, compress, pairwise

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.worker.engine.compiling.jit import NONE, Indices
from cutstream.worker.engine.scopes.scope import Scope


def locate(scope: Scope, *lists: Sequence[Name]) -> tuple[list[Indices], list[Name]]:
    """Return the places of the members in each list, and all the names that are not members."""
    names = list(chain(*lists))
    places = scope.places(names)
    found = [places[start:stop] for start, stop in pairwise(accumulate(map(len, lists), initial=0))]
    absent = sorted_names(compress(names, (places == NONE).tolist()))
    return [some[some != NONE] for some in found] if absent else found, absent
