"""A graph's logical state: what a snapshot stores, and all that is needed to rebuild the graph."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.times import SetWindow
from cutstream.protocol.ops.marks import Mark
from cutstream.worker.engine.store.attributes import Columns

NO_MARKS = Mark("mark_down")


@dataclass(frozen=True)
class GraphState:
    """A copy of a graph, which later updates do not touch.

    It has one *row* for each edge, or in a graph of links for each link, whether usable or not. In a multigraph with a
    window, it has one row for each insert that has not expired.

    Attributes:
        multigraph: Whether edges have weights. It is true for a graph of links.
        integers: The names of the vertices that are integers. Vertex i is named `integers[i]`.
        texts: The other names. Their vertices are numbered after those of `integers`.
        ends: The two vertices of each row, with shape (m, 2).
        weights: The weight or capacity of each row, or None in a simple graph. They are millionths if `decimal`.
        window: The graph's window, if it has one.
        seen: With a window, the event time of each row. NaN stands for a row that came before any time was known.
        clock: The latest event time, if there has been one.
        ids: In a graph of links, the id of each row.
        late_events: How many events came after the window had passed them.
        vertex_attributes: For each key, its value by vertex name. A list of strings is held as a tuple.
        link_attributes: The same by link id, also for links that are not in the graph.
        marks: The links, vertices and risk groups that are marked down.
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
    vertex_attributes: Columns = field(default_factory=dict)
    link_attributes: Columns = field(default_factory=dict)
    marks: Mark = NO_MARKS
