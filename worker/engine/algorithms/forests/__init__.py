"""Dynamic spanning forests and dynamic cutsets, in three kinds behind one interface."""

from cutstream.worker.engine.algorithms.forests.public import DynamicCutset, DynamicSpanningForest

__all__ = ["DynamicCutset", "DynamicSpanningForest"]
