"""A graph's logical state: what a snapshot stores, and all that is needed to rebuild the graph."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.times import SetWindow


@dataclass(frozen=True)
class GraphState:
    """Copies, which later updates do not touch.

    Vertex i is named `integers[i]`, or `texts[i - len(integers)]` past the integers. `ends` has shape (m, 2) and holds
    those indices. A multigraph has `weights`. Under a `window`, `seen` is when each edge was last seen (NaN for one
    that arrived before any time was known). `clock` is the latest event time, if there has been one.

    The weights are millionths if `decimal`. In a graph of links, each row is a link, and `ids` names them.
    """

    multigraph: bool
    integers: NDArray[np.int64]
    texts: list[str]
    ends: NDArray[np.int32]
    weights: NDArray[np.int64] | None = None
    window: SetWindow | None = None
    seen: NDArray[np.float64] | None = None
    clock: float | None = None
    decimal: bool = False
    ids: list[Name] | None = None
    late_events: int = 0
