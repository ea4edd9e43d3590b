"""Making a spanning forest or a cutset structure of a chosen implementation.

An implementation's modules are imported, and so compiled, only when it is chosen.
"""

from importlib import import_module
from typing import cast

from cutstream.worker.engine.algorithms.forests.structure import Cutset, SpanningForest, Structure
from cutstream.worker.engine.store.adjacency import Store

# For each name in the protocol's FORESTS: its spanning forest and its cutset structure, as classes in this package.
_CLASSES = {
    "hdt": ("hdt.forest.HdtForest", "msf.cutset.MsfCutset"),
    "sketch": ("sketch.forest.SketchForest", "sketch.cutset.SketchCutset"),
    "chunked": ("chunked.forest.SparsifiedForest", "chunked.cutset.ChunkedCutset"),
}


def new_spanning_forest(implementation: str, store: Store, seed: int | None = None) -> SpanningForest:
    """Return a spanning forest without edges. Raises ValueError if there is no such `implementation`."""
    return cast(SpanningForest, _class(implementation, 0)(store, seed))


def new_cutset(implementation: str, store: Store, seed: int | None = None) -> Cutset:
    """Return a cutset structure without edges. Raises ValueError if there is no such `implementation`."""
    return cast(Cutset, _class(implementation, 1)(store, seed))


def _class(implementation: object, position: int) -> type[Structure]:
    if not isinstance(implementation, str) or implementation not in _CLASSES:
        raise ValueError(f"unknown forest {implementation!r}: choose one of {', '.join(_CLASSES)}")
    module, _, name = _CLASSES[implementation][position].rpartition(".")
    return cast(type[Structure], getattr(import_module(f"{__package__}.{module}"), name))
