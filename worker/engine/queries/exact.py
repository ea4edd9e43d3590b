"""The exact method for cuts and groups, from scratch: contract the scope, and solve the small graph that is left.

The functions for cuts need a scope that is connected and has two or more vertices. No cut is heavier than the least
degree, so that is the bound up to which the contraction must keep cuts.
"""

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.exact.contraction import contract, count_arcs, is_contractible
from cutstream.worker.engine.algorithms.exact.groups import find_groups
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import AllCuts, Cut, Skeleton, all_cuts, one_cut


def fresh_cut(scope: Scope) -> Cut:
    """Return one minimum cut. A single vertex gives the least degree, so only lighter cuts have to be kept."""
    least = int(scope.member_degrees.min())
    contracted = _contract(scope, least - 1) if least > 1 else None
    value, side, edges, _ = one_cut(scope, contracted)
    return Cut(value, side, edges, _skeleton(scope, contracted, least, value))


def fresh_cactus(scope: Scope) -> AllCuts:
    """Return all minimum cuts.

    A graph of cliques has many cuts as light as its least degree, and keeping them leaves little to contract. If the
    contraction is poor, a lower bound is therefore tried, and is used if the minimum cut turns out to be within it.
    """
    least = int(scope.member_degrees.min())
    contracted = _contract(scope, least)
    many = count_arcs(scope.view.rows, scope.members, scope.degrees) // 8
    if least > 1 and len(contracted.ends) > many and is_contractible(scope.view, scope.members, scope.degrees):
        coarser = _contract(scope, least - 1)
        if len(coarser.ends) <= many and one_cut(scope, coarser).value < least:
            contracted = coarser
    cactus, edges, _ = all_cuts(scope, contracted)
    return AllCuts(cactus, edges, _skeleton(scope, contracted, least, cactus.value))


def fresh_groups(scope: Scope, k: int) -> Indices:
    """Return, by vertex number, a label for each maximal k-edge-connected subgraph."""
    return find_groups(scope.view, scope.members, scope.piece, scope.degrees, k)


def _contract(scope: Scope, bound: int) -> Contracted:
    """Contract the scope, keeping every non-trivial minimum cut of a weight up to `bound`."""
    return contract(scope.view, scope.members, scope.piece, scope.degrees, bound)


def _skeleton(scope: Scope, contracted: Contracted | None, least: int, value: int) -> Skeleton | None:
    """Return the contraction for later repairs, if it is small and would still serve after the cut has risen.

    `least` is the least degree, and `value` the minimum cut. No cut of up to half the least degree splits a node.
    """
    floor = least // 2 + 1
    if contracted is None or floor <= value + 1 or len(contracted.ends) > len(scope):
        return None
    return Skeleton(contracted, floor)
