"""The forest structures of one graph: a spanning forest that is always current, and a cutset once a vote needs it."""

from cutstream.worker.engine.algorithms.forests import contraction
from cutstream.worker.engine.algorithms.forests.choice import new_cutset, new_spanning_forest
from cutstream.worker.engine.algorithms.forests.structure import Cutset
from cutstream.worker.engine.compiling.jit import Flags, Indices
from cutstream.worker.engine.store.adjacency import Store


class Forests:
    """Follows `store`, from the edges that it has now. Report each batch before the store's next one.

    A query may also report edges as deleted, and later as inserted, while they stay in the store.
    """

    def __init__(self, store: Store, kind: str = "hdt", seed: int | None = None) -> None:
        self.store, self.kind, self._seed = store, kind, seed
        self.spanning = new_spanning_forest(kind, store, seed)
        self._cutset: Cutset | None = None
        self.inserted(store.live_edges())

    @property
    def cutset(self) -> Cutset:
        """The DCS, built from the store on first use. Its forest is empty between queries."""
        if self._cutset is None:
            cutset = new_cutset(self.kind, self.store, self._seed)
            cutset.inserted(self.store.live_edges())
            self._cutset = cutset
        return self._cutset

    @property
    def tree_edges(self) -> int:
        """The number of vertices less the number of components, in O(1)."""
        return self.spanning.tree_edges

    def inserted(self, edges: Indices) -> None:
        if len(edges):
            self.spanning.inserted(edges)
            if self._cutset is not None:
                self._cutset.inserted(edges)

    def deleted(self, edges: Indices) -> None:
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

    def contract(self, members: Indices, checked: Flags) -> tuple[Indices, Indices]:
        """See `contraction.contract`."""
        return contraction.contract(self.spanning, members, checked)
