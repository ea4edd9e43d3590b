"""A shortcut for the commonest repair: one edge of the whole graph has changed, and no path has to be searched.

`deletion_check` would give the same verdict. This is kept beside it because it needs no scope and no kernel, which
halves the time of one update and a `mincut` on a dense graph, from 16 to 8 microseconds.
"""

from typing import NamedTuple

from cutstream.worker.engine.compiling.jit import Flags, Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.store.roster import Roster


class Harmless(NamedTuple):
    """Says which changes of one edge cannot alter a solution.

    Attributes:
        labels: A label for each place. Inserting an edge within a label is harmless.
        components: If set, deleting an edge within a label is harmless too, as long as the graph still has this many
            components. That holds for a solution whose cuts weigh at most 1, and which need not list them all.
    """

    labels: Indices | Flags
    components: int | None = None

    def includes(self, core: Core, roster: Roster, inserted: bool, pair: Indices) -> bool:
        """Tell whether inserting or deleting `pair`, a row of two vertex numbers, was harmless."""
        labels, rank = self.labels, roster.rank
        is_inside = labels.item(rank.item(pair.item(0))) == labels.item(rank.item(pair.item(1)))
        return is_inside and (inserted or core.components == self.components)
