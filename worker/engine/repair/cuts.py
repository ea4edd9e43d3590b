"""Repairing one minimum cut, or all of them.

The old answer stands if no change crosses it, and paths vouch for the deletions. Otherwise its `skeleton` is brought up
to date and solved. That gives a cut which has fallen; one that has risen takes the finer skeleton of a base.
"""

from functools import cached_property
from typing import Any, cast

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import CactusArrays, all_minimum_cuts, minimum_cut
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices
from cutstream.worker.engine.queries.recipe import Earlier
from cutstream.worker.engine.repair.bridges import repair_bridges
from cutstream.worker.engine.repair.deletion_check import any_across
from cutstream.worker.engine.repair.skeleton import are_joined, current
from cutstream.worker.engine.repair.standing import Standing
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import AllCuts, Apart, Cut, Edges, Skeleton, all_cuts


def standing(solution: Cut | AllCuts | Apart) -> Standing:
    if isinstance(solution, Apart):
        return Standing(solution.components, 1, solution.number)
    if isinstance(solution, Cut):
        return Standing(solution.side, solution.value)
    cactus = solution.cactus
    node_of = cactus[0].node_of if isinstance(cactus, _BridgeTree) else cactus.node_of
    return Standing(node_of, 0 if cactus.value == 1 else cactus.value + 1)


def repair_cut(scope: Scope, query: Query, earlier: Earlier) -> Cut | Apart | None:
    old = earlier.solution
    if not isinstance(old, Cut) or not scope.has_cuts:
        return _apart(scope, earlier)
    if _is_uncrossed(scope, earlier, old.side):
        return old if old.value == 1 or are_joined(scope, earlier, earlier.changes.deleted, old.value) else None
    return _cut_of(scope, earlier, Skeleton(Contracted(2, old.side.astype(Index), *old.edges), old.value))


def cut_from_base(scope: Scope, query: Query, base: Earlier) -> Cut | Apart | None:
    skeleton = getattr(base.solution, "skeleton", None)
    return _cut_of(scope, base, skeleton) if skeleton else repair_cut(scope, query, base)


def repair_cactus(scope: Scope, query: Query, earlier: Earlier) -> AllCuts | Apart | None:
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
    skeleton = getattr(base.solution, "skeleton", None)
    return _cactus_of(scope, base, skeleton) if skeleton else repair_cactus(scope, query, base)


class _BridgeTree(tuple[Contracted]):
    """A cactus of value 1 is the tree of the bridges. Its canonical numbering waits until something reads it."""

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
    """Components that no insertion has joined are the same if there are as many, which the spanning forest knows."""
    old, core = earlier.solution, scope.core
    is_whole = scope.closed and len(scope) == len(core.names)
    if isinstance(old, Apart) and is_whole and core.components == old.number and earlier.has_members_of(scope):
        inserted = earlier.changes.inserted
        if len(inserted) == 0 or not any_across(inserted, scope.roster.rank, old.components):
            return old
    return None if scope.has_cuts else Apart.of(scope)


def _is_uncrossed(scope: Scope, earlier: Earlier, part_of: Indices | Flags) -> bool:
    if not earlier.has_members_of(scope):
        return False
    for pairs in earlier.changes:  # noqa: SIM110, since a generator costs a tenth of the whole repair
        if len(pairs) and any_across(pairs, scope.roster.rank, part_of):
            return False
    return True


def _occupied(cuts: AllCuts) -> Contracted:
    """A cactus's empty nodes come last."""
    return Contracted(int(cuts.cactus.node_of.max()) + 1, cuts.cactus.node_of, *cuts.edges)


def _cut_of(scope: Scope, earlier: Earlier, old: Skeleton) -> Cut | None:
    skeleton, pairs = current(scope, earlier, old)
    nodes, node_of, ends, weights = skeleton.contracted
    found = minimum_cut(nodes, node_of.take(ends), weights, skeleton.floor + 1) if skeleton.floor > 0 else None
    if found is None or not (vouched := _vouched(scope, earlier, skeleton, pairs, int(found[0]))):
        return None
    side = found[1].take(node_of)
    return Cut(int(found[0]), side, Edges(ends, weights).between(side), vouched)


def _cactus_of(scope: Scope, earlier: Earlier, old: Skeleton) -> AllCuts | None:
    skeleton, pairs = current(scope, earlier, old)
    if skeleton.floor < 2 or skeleton.contracted.nodes < 2:
        return None
    cactus, edges, _ = all_cuts(scope, skeleton.contracted)
    vouched = _vouched(scope, earlier, skeleton, pairs, cactus.value + 1)
    return None if vouched is None else AllCuts(cactus, edges, vouched)


def _vouched(scope: Scope, earlier: Earlier, skeleton: Skeleton, pairs: Indices, needed: int) -> Skeleton | None:
    """Return the skeleton with a floor that paths vouch for, at least `needed`. More leaves the cut room to rise."""
    if skeleton.floor < needed:
        return None
    if len(pairs) == 0:
        return skeleton
    for floor in sorted({needed, min(skeleton.floor, 2 * needed)}, reverse=True):
        if are_joined(scope, earlier, pairs, floor):
            return Skeleton(skeleton.contracted, floor)
    return None
