"""The operations that compiled code may ask of a spanning forest or of a cutset structure.

A cutset structure keeps a graph G, and a forest F in it that the caller chooses.

In compiled code a structure is a named tuple of arrays, whose class has a name of its own. Its module registers a
function for each operation with `implements`. The class picks the function when the caller is compiled, so an algorithm
is written once, pays nothing for the choice, and is compiled only for the structures that it meets.

Edges are the store's numbers. A structure holds any subset of the store's edges and never writes to the store, so a
query may take edges out and put them back. No operation allocates, because `Structure.arrays` makes room beforehand.
"""

# mypy: disable-error-code="empty-body"
from typing import Any, TypeAlias

from cutstream.worker.engine.compiling.jit import Indices, polymorphic

Arrays: TypeAlias = Any  # a structure's named tuple


@polymorphic
def insert(forest: Arrays, edge: int) -> bool:
    """Add an absent edge to a spanning forest. Return whether it joined two trees. No other edge moves."""


@polymorphic
def delete(forest: Arrays, edge: int) -> int:
    """Remove a present edge from a spanning forest. Return the edge that replaced it, or NONE. No other edge moves."""


@polymorphic
def list_tree(structure: Arrays, vertex: int, vertices: Indices, edges: Indices) -> int:
    """Return the size s of the tree of `vertex`, and write its s vertices and s - 1 edges, in O(s)."""


@polymorphic
def connected(structure: Arrays, first: int, second: int) -> bool:
    """Tell whether two vertices are in one tree. Every spanning forest has this, and a cutset structure may."""


@polymorphic
def insert_G(cutset: Arrays, edge: int) -> None:
    """Add an absent edge to the graph G, and not to the forest F."""


@polymorphic
def insert_F(cutset: Arrays, edge: int) -> bool:
    """Add an edge of G to F, if its ends are in different trees. Return whether they were."""


@polymorphic
def delete_G(cutset: Arrays, edge: int) -> None:
    """Remove a present edge from G, and from F if it is there."""


@polymorphic
def delete_F(cutset: Arrays, edge: int) -> bool:
    """Remove an edge of G from F alone. Return whether it was in F."""


@polymorphic
def find_cutedge(cutset: Arrays, vertex: int) -> int:
    """Return an edge of G with just one end in the tree of `vertex`, or NONE if there is none."""
