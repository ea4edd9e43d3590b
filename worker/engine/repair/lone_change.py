"""A shortcut for the commonest repair: one edge of the whole graph has changed.

It applies the rule of `deletion_check`, with the same search for paths. It is kept beside that because it builds no
scope, which saves about a third of the time of one update and a `mincut` on a dense graph.
"""

from typing import NamedTuple

from cutstream.worker.engine.compiling.jit import Flags, Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.repair.deletion_check import search_paths
from cutstream.worker.engine.repair.earlier import Scratch
from cutstream.worker.engine.store.roster import Roster
from cutstream.worker.engine.store.view import view_of

_BUDGET = 1 << 14  # arcs. It is small, because the full repair would read them again.


class Harmless(NamedTuple):
    """Says which changes of one edge cannot alter a solution.

    Attributes:
        labels: A label for each place. Inserting an edge within a label is harmless.
        paths: Deleting an edge within a label is harmless if so many paths still join its ends. 0 means never.
        components: For one path no search is needed: it is enough that the graph still has this many components.
    """

    labels: Indices | Flags
    paths: int = 0
    components: int = 1

    def includes(self, core: Core, roster: Roster, scratch: Scratch, inserted: bool, pair: Indices) -> bool:
        """Tell whether inserting or deleting `pair`, a row of two vertex numbers, was shown to be harmless.

        `roster` has the places that the labels refer to.
        """
        labels, paths, components = self
        if not (inserted or paths) or core.names.roster() is not roster:
            return False
        if labels.item(roster.rank.item(pair.item(0))) != labels.item(roster.rank.item(pair.item(1))):
            return False
        if inserted or paths == 1:
            return inserted or core.components == components
        return search_paths(view_of(core.store), scratch.piece(roster), scratch, pair, paths, _BUDGET)
