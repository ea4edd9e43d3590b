"""The operations that compiled code may ask of a spanning forest (DSF) or a cutset structure (DCS).

A structure is a named tuple of arrays, whose class has a name of its own. Its module registers a function for each
operation with `implements`. The class picks the function when the caller is compiled, so an algorithm is written once,
pays nothing for the choice, and is compiled only for the structures that it meets.

Edges are the store's numbers. A structure holds any subset of the store's edges, and never writes to the store, so a
query may take edges out and put them back. No operation allocates: see `Structure.arrays`.
"""

from typing import Any, TypeAlias

from cutstream.worker.engine.compiling.jit import Indices, polymorphic

Arrays: TypeAlias = Any  # a structure's named tuple


@polymorphic
def insert(forest: Arrays, edge: int) -> Any:
    """DSF: add an absent edge. Return whether it joined two trees. No other edge enters or leaves the forest."""


@polymorphic
def delete(forest: Arrays, edge: int) -> Any:
    """DSF: remove a present edge. Return the edge that replaced it in the forest, or NONE. Nothing else moves."""


@polymorphic
def list_tree(structure: Arrays, vertex: int, vertices: Indices, edges: Indices) -> Any:
    """DSF and DCS: return the size s of the tree of `vertex`, and write its s vertices and s - 1 edges, in O(s)."""


@polymorphic
def connected(structure: Arrays, first: int, second: int) -> Any:
    """DSF, and a DCS from which one is derived: tell whether two vertices are in one tree."""


@polymorphic
def insert_G(cutset: Arrays, edge: int) -> Any:
    """DCS: add an absent edge to the graph G, and not to the forest F."""


@polymorphic
def insert_F(cutset: Arrays, edge: int) -> Any:
    """DCS: add an edge of G to F, if its ends are in different trees. Return whether they were."""


@polymorphic
def delete_G(cutset: Arrays, edge: int) -> Any:
    """DCS: remove a present edge from G, and from F if it is there."""


@polymorphic
def delete_F(cutset: Arrays, edge: int) -> Any:
    """DCS: remove an edge of G from F alone. Return whether it was in F."""


@polymorphic
def find_cutedge(cutset: Arrays, vertex: int) -> Any:
    """DCS: return an edge of G with just one end in the tree of `vertex`, or NONE if there is none."""
