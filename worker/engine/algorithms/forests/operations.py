"""The operations that compiled code may ask of a spanning forest (DSF) or a cutset structure (DCS).

A structure is a named tuple of arrays, whose class has a name of its own. Its module registers a function for each
operation with `implements`. The class picks the function when the caller is compiled, so an algorithm is written once,
pays nothing for the choice, and is compiled only for the structures that it meets.

Edges are the store's numbers. A structure holds any subset of the store's edges, and never writes to the store, so a
query may take edges out and put them back. No operation allocates: see `Structure.arrays`.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeAlias

from numba.extending import overload

from cutstream.worker.engine.compiling.jit import Function, Indices, helper
from cutstream.worker.engine.compiling.pipeline import HELPER_OPTIONS

Arrays: TypeAlias = Any  # a structure's named tuple
Operation: TypeAlias = Callable[..., Any]

_IMPLEMENTATIONS: dict[Operation, dict[type, Operation]] = defaultdict(dict)


def implements(operation: Operation, arrays: type) -> Callable[[Function], Function]:
    """Make the decorated function a `helper` that performs `operation` on named tuples of the class `arrays`."""

    def register(function: Function) -> Function:
        _IMPLEMENTATIONS[operation][arrays] = compiled = helper(function)
        return compiled

    return register


def _dispatched(operation: Function) -> Function:
    """Let compiled code call `operation`. Give it `wide` integers, so that each function is compiled once."""

    @overload(operation, jit_options=HELPER_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
    def choose(arrays: Any, *others: Any) -> Operation:
        return _IMPLEMENTATIONS[operation][arrays.instance_class]

    return operation


def _interpret(operation: Operation, arrays: Arrays, *arguments: Any) -> Any:
    return _IMPLEMENTATIONS[operation][type(arrays)](arrays, *arguments)


@_dispatched
def insert(forest: Arrays, edge: int) -> Any:
    """DSF: add an absent edge. Return whether it joined two trees. No other edge enters or leaves the forest."""
    return _interpret(insert, forest, edge)


@_dispatched
def delete(forest: Arrays, edge: int) -> Any:
    """DSF: remove a present edge. Return the edge that replaced it in the forest, or NONE. Nothing else moves."""
    return _interpret(delete, forest, edge)


@_dispatched
def list_tree(structure: Arrays, vertex: int, vertices: Indices, edges: Indices) -> Any:
    """DSF and DCS: return the size s of the tree of `vertex`, and write its s vertices and s - 1 edges, in O(s)."""
    return _interpret(list_tree, structure, vertex, vertices, edges)


@_dispatched
def connected(structure: Arrays, first: int, second: int) -> Any:
    """DSF, and a DCS from which one is derived: tell whether two vertices are in one tree."""
    return _interpret(connected, structure, first, second)


@_dispatched
def insert_G(cutset: Arrays, edge: int) -> Any:
    """DCS: add an absent edge to the graph G, and not to the forest F."""
    return _interpret(insert_G, cutset, edge)


@_dispatched
def insert_F(cutset: Arrays, edge: int) -> Any:
    """DCS: add an edge of G to F, if its ends are in different trees. Return whether they were."""
    return _interpret(insert_F, cutset, edge)


@_dispatched
def delete_G(cutset: Arrays, edge: int) -> Any:
    """DCS: remove a present edge from G, and from F if it is there."""
    return _interpret(delete_G, cutset, edge)


@_dispatched
def delete_F(cutset: Arrays, edge: int) -> Any:
    """DCS: remove an edge of G from F alone. Return whether it was in F."""
    return _interpret(delete_F, cutset, edge)


@_dispatched
def find_cutedge(cutset: Arrays, vertex: int) -> Any:
    """DCS: return an edge of G with just one end in the tree of `vertex`, or NONE if there is none."""
    return _interpret(find_cutedge, cutset, vertex)
