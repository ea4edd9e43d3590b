"""The dynamic structures of one graph: a spanning forest that is always current, and a cutset structure on demand."""

import numpy as np

from cutstream.worker.engine.algorithms.forests.choice import new_cutset, new_spanning_forest
from cutstream.worker.engine.algorithms.forests.operations import Arrays, delete
from cutstream.worker.engine.algorithms.forests.structure import Cutset
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Flags, Indices, kernel, wide
from cutstream.worker.engine.store.adjacency import Store


class Forests:
    """The spanning forest and the cutset structure over the edges of `store`.

    They start with the edges that the store has. The owner must report each batch of changes before the store's next
    one. A query may also report edges as deleted, and later as inserted, while they stay in the store.
    """

    def __init__(self, store: Store, kind: str = "hdt", seed: int | None = None) -> None:
        self.store, self.implementation, self._seed = store, kind, seed
        self.spanning = new_spanning_forest(kind, store, seed)
        self._cutset: Cutset | None = None
        self.spanning.add_all()

    @property
    def cutset(self) -> Cutset:
        """The cutset structure, built from the store on first use. Its forest F is empty between queries."""
        if self._cutset is None:
            cutset = new_cutset(self.implementation, self.store, self._seed)
            cutset.add_all()
            self._cutset = cutset
        return self._cutset

    def inserted(self, edges: Indices) -> None:
        """Add `edges`, which are distinct edge numbers that the structures do not hold."""
        if len(edges):
            self.spanning.inserted(edges)
            if self._cutset is not None:
                self._cutset.inserted(edges)

    def deleted(self, edges: Indices) -> None:
        """Remove `edges`, which are distinct edge numbers that the structures hold."""
        if len(edges):
            self.spanning.deleted(edges)
            if self._cutset is not None:
                self._cutset.deleted(edges)

    def component(self, vertex: int) -> Indices:
        """Return the vertices that are connected to `vertex`, in no order, in time for their number."""
        return self.spanning.tree(vertex)[0]

    def labels(self) -> Indices:
        """Return each vertex's component, as a number below `store.vertex_limit`, in O(n)."""
        return self.spanning.labels()

    def contract(self, members: Indices, checked: Flags, absent: Indices) -> tuple[Indices, Indices]:
        """Contract every edge among `members` that is not `checked`, without reading those (the paper's Proposition 2).

        Checked tree edges are deleted, and their checked replacements likewise, until the trees are the nodes of the
        contraction. Then they are put back. That takes O(1) time for each member, and two updates for each edge listed.

        Args:
            members: The vertices of one or more whole components.
            checked: A flag for each edge of the store.
            absent: Edges among `members` that the caller has taken out of the spanning forest. They are put back too.

        Returns:
            Each member's node, numbered from 0, and a list of checked edges that includes all those between two nodes.
        """
        forest, removed = self.spanning, absent[checked[absent]]
        progress = np.array([0, len(removed)])
        try:
            forest.restore(absent[~checked[absent]])
            trees, stack = forest.survey(members)
            if not checked[stack].any():  # which is usual when the trials have held the checked edges
                return trees, removed
            progress[0] = len(stack)
            while progress[0]:
                removed = grown(removed, progress[1] + len(stack))
                _delete_checked(forest.arrays(), checked, stack, removed, progress)
            return forest.survey(members)[0], removed[: progress[1]]
        finally:
            forest.restore(removed[: progress[1]])


@kernel
def _delete_checked(forest: Arrays, checked: Flags, stack: Indices, removed: Indices, progress: Indices) -> None:
    """Pop tree edges off `stack`. Delete each checked one, list it in `removed`, and push its replacement.

    This stops when the stack is empty or `removed` is full. `progress` holds the lengths of both.
    """
    height, count = progress[0], progress[1]
    while height and count < len(removed):
        edge, replacement = stack[height - 1], NONE
        if checked[edge]:
            replacement, removed[count] = delete(forest, wide(edge)), edge
            count += 1
        stack[height - 1] = replacement
        if replacement == NONE:
            height -= 1
    progress[0], progress[1] = height, count
