"""Repairing one minimum cut, or the cactus of all minimum cuts.

If no change crosses a cut of the answer, the answer either still holds or must be found from scratch. If one does, the
answer's own parts are taken as a skeleton (a contraction that no light cut splits), which is brought up to date and
solved. That finds a cut which has become lighter. If inserted edges have raised the minimum cut, the repair starts
again from the contraction of the last full computation, the *base*, which has more nodes.
"""

from functools import cached_property
from typing import Any, cast

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import CactusArrays, all_minimum_cuts, minimum_cut
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices
from cutstream.worker.engine.repair.bridges import repair_bridges
from cutstream.worker.engine.repair.deletion_check import are_joined, is_crossed
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.repair.lone_change import Harmless
from cutstream.worker.engine.repair.skeleton import updated_skeleton
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import AllCuts, Apart, Cut, Edges, Skeleton, all_cuts


def harmless_to_cuts(solution: Cut | AllCuts | Apart) -> Harmless:
    """Say which changes of one edge leave a minimum cut, a cactus, or the components as they are."""
    if isinstance(solution, Apart):
        return Harmless(solution.components, 1, solution.number)
    if isinstance(solution, Cut):
        return Harmless(solution.side, solution.value)
    cactus = solution.cactus
    node_of = cactus[0].node_of if isinstance(cactus, _BridgeTree) else cactus.node_of
    return Harmless(node_of, 0 if cactus.value == 1 else cactus.value + 1)  # bridges have a better search of their own


def repair_cut(scope: Scope, query: Query, earlier: Earlier) -> Cut | Apart | None:
    """Return a minimum cut of the scope as it is now, or None if that takes a fresh solution."""
    old = earlier.solution
    if not isinstance(old, Cut) or not scope.has_cuts:
        return _apart(scope, earlier)
    if _is_uncrossed(scope, earlier, old.side):
        return old if old.value == 1 or are_joined(scope, earlier, earlier.changes.deleted, old.value) else None
    return _cut_of(scope, earlier, Skeleton(Contracted(2, old.side.astype(Index), *old.edges), old.value))


def cut_from_base(scope: Scope, query: Query, base: Earlier) -> Cut | Apart | None:
    """Like `repair_cut`, from the contraction of the last full computation if that was kept."""
    skeleton = base.solution.skeleton if isinstance(base.solution, Cut) else None
    return _cut_of(scope, base, skeleton) if skeleton else repair_cut(scope, query, base)


def repair_cactus(scope: Scope, query: Query, earlier: Earlier) -> AllCuts | Apart | None:
    """Return all minimum cuts of the scope as it is now, or None if that takes a fresh solution."""
    old = earlier.solution
    if not isinstance(old, AllCuts) or not scope.has_cuts:
        return _apart(scope, earlier)
    if old.cactus.value == 1:
        before = old.cactus[0] if isinstance(old.cactus, _BridgeTree) else _occupied(old)
        if (blocks := repair_bridges(scope, earlier, before)) is before:
            return old
        if blocks is None or len(blocks.ends) == 0:
            return None
        return AllCuts(cast(CactusArrays, _BridgeTree([blocks])), Edges(blocks.ends, blocks.weights))
    if _is_uncrossed(scope, earlier, old.cactus.node_of):
        return old if are_joined(scope, earlier, earlier.changes.deleted, old.cactus.value + 1) else None
    return _cactus_of(scope, earlier, Skeleton(_occupied(old), old.cactus.value + 1))


def cactus_from_base(scope: Scope, query: Query, base: Earlier) -> AllCuts | Apart | None:
    """Like `repair_cactus`, from the contraction of the last full computation if that was kept."""
    skeleton = base.solution.skeleton if isinstance(base.solution, AllCuts) else None
    return _cactus_of(scope, base, skeleton) if skeleton else repair_cactus(scope, query, base)


class _BridgeTree(tuple[Contracted]):
    """Stands in for a cactus of value 1, which is the tree of the bridges.

    Its one item is the scope with the parts between bridges contracted. Numbering its nodes as a cactus does takes
    linear time, so that waits until an attribute other than `value` or `count` is read.
    """

    value = 1

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self[0].ends)

    @cached_property
    def _numbered(self) -> CactusArrays:
        _, node_of, ends, _ = self[0]
        degrees = np.bincount(ends.ravel(), minlength=len(node_of)) + 2 * (np.bincount(node_of) > 1).take(node_of)
        return all_minimum_cuts(self[0], degrees)  # of the degrees, it only matters which are 1

    def __getattr__(self, name: str) -> Any:
        return getattr(self._numbered, name)


def _apart(scope: Scope, earlier: Earlier) -> Apart | None:
    """Return the components of a scope that is disconnected, or None if it is connected.

    If no insertion has joined two of the old components, and the spanning forest still counts as many, they stand.
    """
    old, core = earlier.solution, scope.core
    is_whole = scope.closed and len(scope) == len(core.names)
    is_as_many = isinstance(old, Apart) and is_whole and core.components == old.number
    if is_as_many and _is_uncrossed(scope, earlier, old.components):
        return cast(Apart, old)
    return None if scope.has_cuts else Apart.of(scope)


def _is_uncrossed(scope: Scope, earlier: Earlier, part_of: Indices | Flags) -> bool:
    """Tell whether the scope has the same vertices as before, and no changed pair lies between two parts."""
    return earlier.has_members_of(scope) and not is_crossed(scope, earlier, part_of)


def _occupied(cuts: AllCuts) -> Contracted:
    """Return the cactus as a contraction, without its empty nodes, which are numbered last."""
    return Contracted(int(cuts.cactus.node_of.max()) + 1, cuts.cactus.node_of, *cuts.edges)


def _cut_of(scope: Scope, earlier: Earlier, old: Skeleton) -> Cut | None:
    """Return the minimum cut of the updated skeleton, if that is shown to be a minimum cut of the scope."""
    skeleton, pairs = updated_skeleton(scope, earlier, old)
    nodes, node_of, ends, weights = skeleton.contracted
    found = minimum_cut(nodes, node_of.take(ends), weights, skeleton.floor + 1) if skeleton.floor > 0 else None
    if found is None or not (proved := _with_proved_floor(scope, earlier, skeleton, pairs, int(found[0]))):
        return None
    side = found[1].take(node_of)
    return Cut(int(found[0]), side, Edges(ends, weights).between(side), proved)


def _cactus_of(scope: Scope, earlier: Earlier, old: Skeleton) -> AllCuts | None:
    """Return the minimum cuts of the updated skeleton, if those are shown to be all that the scope has."""
    skeleton, pairs = updated_skeleton(scope, earlier, old)
    if skeleton.floor < 2 or skeleton.contracted.nodes < 2:
        return None
    cactus, edges, _ = all_cuts(scope, skeleton.contracted)
    proved = _with_proved_floor(scope, earlier, skeleton, pairs, cactus.value + 1)
    return None if proved is None else AllCuts(cactus, edges, proved)


def _with_proved_floor(
    scope: Scope, earlier: Earlier, skeleton: Skeleton, pairs: Indices, needed: int
) -> Skeleton | None:
    """Return the skeleton with a floor of at least `needed` that paths between the `pairs` prove, or None.

    Twice that floor is tried first, since a higher floor lets the skeleton serve again after the cut has risen.
    """
    if skeleton.floor < needed:
        return None
    if len(pairs) == 0:
        return skeleton
    for floor in sorted({needed, min(skeleton.floor, 2 * needed)}, reverse=True):
        if are_joined(scope, earlier, pairs, floor):
            return Skeleton(skeleton.contracted, floor)
    return None
