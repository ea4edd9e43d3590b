"""Two dynamic graph structures, each in three implementations behind one interface.

A *dynamic spanning forest* (DSF) keeps a spanning forest of a changing graph. A *dynamic cutset structure* (DCS) keeps
a graph G and a forest F in it that the caller chooses, and finds edges of G between the trees of F.
"""

from cutstream.worker.engine.algorithms.forests.public import DynamicCutset, DynamicSpanningForest

__all__ = ["DynamicCutset", "DynamicSpanningForest"]
