"""Making a forest by its kind. A kind's modules are imported, and compiled, only when it is chosen.

Each of `FORESTS` has a package here, which names its `CUTSET` class. It may name a `SPANNING_FOREST` too; otherwise one
is derived from the cutset.
"""

from importlib import import_module
from typing import Any, cast

from cutstream.protocol.model.query import FORESTS
from cutstream.worker.engine.algorithms.forests.structure import Cutset, SpanningForest
from cutstream.worker.engine.store.adjacency import Store


def check_kind(kind: object) -> None:
    if kind not in FORESTS:
        raise ValueError(f"unknown forest {kind!r}: choose one of {', '.join(FORESTS)}")


def new_cutset(kind: str, store: Store, seed: int | None = None) -> Cutset:
    return cast(Cutset, _imported(_package(kind).CUTSET)(store, seed))


def new_spanning_forest(kind: str, store: Store, seed: int | None = None) -> SpanningForest:
    if path := getattr(_package(kind), "SPANNING_FOREST", None):
        return cast(SpanningForest, _imported(path)(store, seed))
    return cast(SpanningForest, _imported("reduction.CutsetForest")(new_cutset(kind, store, seed)))


def _package(kind: str) -> Any:
    check_kind(kind)
    return import_module(f"{__package__}.{kind}")


def _imported(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"{__package__}.{module}"), name)
