"""The exact method on a scope, from scratch. Cuts need a connected scope of two or more vertices."""

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.exact.contraction import contract, count_arcs, is_contractible
from cutstream.worker.engine.algorithms.exact.groups import find_groups
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import AllCuts, Cut, Skeleton, all_cuts, one_cut


def fresh_cut(scope: Scope) -> Cut:
    least = int(scope.member_degrees.min())
    contracted = _contract(scope, least - 1) if least > 1 else None
    value, side, edges, _ = one_cut(scope, contracted)
    return Cut(value, side, edges, _skeleton(scope, contracted, least, value))


def fresh_cactus(scope: Scope) -> AllCuts:
    """Cliques have many cuts as small as their degrees, which block contraction until a lower bound is known."""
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
    return find_groups(scope.view, scope.members, scope.piece, scope.degrees, k)


def _contract(scope: Scope, bound: int) -> Contracted:
    return contract(scope.view, scope.members, scope.piece, scope.degrees, bound)


def _skeleton(scope: Scope, contracted: Contracted | None, least: int, value: int) -> Skeleton | None:
    """Keep a contraction that is small, and that leaves the cut room to rise. `least` is the least degree."""
    floor = least // 2 + 1
    if contracted is None or floor <= value + 1 or len(contracted.ends) > len(scope):
        return None
    return Skeleton(contracted, floor)
