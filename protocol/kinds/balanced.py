"""The minimum cut that splits the graph most evenly."""

from typing import Any, Unpack

from cutstream.protocol.kinds.mincut import MinCut
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.watches.tracking import CutTracker


@method(MinCut)
def balanced(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find the minimum cut whose smaller side is largest. It costs what `cactus` does, and shares its work.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d")])
    >>> graph.balanced()
    MinCut(value=1, side=['a', 'b'], edges=[('b', 'c')])
    """
    return self._ask("balanced", **options)


KIND = Kind(result=MinCut, tracker=CutTracker(), votes=True)
