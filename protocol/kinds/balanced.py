"""The query `balanced`: of all minimum cuts, the one that splits the vertices most evenly."""

from typing import Any, Unpack

from cutstream.protocol.kinds.mincut import MinCut
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.watches.tracking import CutTracker


@method(MinCut)
def balanced(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find the minimum cut whose smaller side is largest. It costs what `cactus` does, and shares its work.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d")])
    >>> graph.balanced()
    MinCut(value=1, side=['a', 'b'], edges=[('b', 'c')])
    """
    return self._ask("balanced", **options)


KIND = Kind(result=MinCut, tracker=CutTracker(), votes=True)
