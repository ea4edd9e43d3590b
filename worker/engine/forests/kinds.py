"""The kinds of forest, by name. A kind's modules are imported, and compiled, only when it is chosen.

To add a kind, write a `Cutset` and name it here. It needs no spanning forest of its own: one is derived from it.
"""

from importlib import import_module
from typing import Any, cast

from cutstream.worker.engine.forests.structure import Cutset, SpanningForest
from cutstream.worker.engine.store.adjacency import Store

_CUTSETS = {
    "hdt": "msf.cutset.MsfCutset",
    "sketch": "sketch.cutset.SketchCutset",
    "chunked": "chunked.cutset.ChunkedCutset",
}
_SPANNING_FORESTS = {"hdt": "hdt.forest.HdtForest", "sketch": "sketch.forest.SketchForest"}
KINDS = tuple(_CUTSETS)


def check_kind(kind: object) -> None:
    if kind not in KINDS:
        raise ValueError(f"unknown forest {kind!r}: choose one of {', '.join(KINDS)}")


def new_cutset(kind: str, store: Store, seed: int | None = None) -> Cutset:
    check_kind(kind)
    return cast(Cutset, _imported(_CUTSETS[kind])(store, seed))


def new_spanning_forest(kind: str, store: Store, seed: int | None = None) -> SpanningForest:
    check_kind(kind)
    if kind in _SPANNING_FORESTS:
        return cast(SpanningForest, _imported(_SPANNING_FORESTS[kind])(store, seed))
    return cast(SpanningForest, _imported("reduction.CutsetForest")(new_cutset(kind, store, seed)))


def _imported(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"{__package__}.{module}"), name)
