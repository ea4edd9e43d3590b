"""Confirming an answer about the whole graph after one changed edge, without making a scope."""

from typing import NamedTuple

from cutstream.worker.engine.compiling.jit import Flags, Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.repair.deletion_check import all_joined, path_space
from cutstream.worker.engine.repair.scratch import Scratch
from cutstream.worker.engine.store.roster import Roster

_BUDGET = 1 << 14  # probes, which a full repair would spend again


class Standing(NamedTuple):
    """A solution stands if the edge lies within a part and, if it was deleted, so many `paths` still join its ends.

    For one path the spanning forest speaks, by still having so many `components`. With 0, a deletion needs a repair.
    """

    part_of: Indices | Flags
    paths: int
    components: int = 1

    def outlasts(self, core: Core, roster: Roster, scratch: Scratch, inserted: bool, pair: Indices) -> bool:
        part_of, paths, components = self
        if part_of.item(roster.rank.item(pair.item(0))) != part_of.item(roster.rank.item(pair.item(1))):
            return False
        if inserted or paths < 2:
            return inserted or (paths == 1 and core.components == components)
        store, piece = core.store, scratch.piece(roster)
        space = scratch.space(path_space, len(piece))
        return all_joined(store.rows, store.targets, store.arc_edges, store.weights, piece, space, pair, paths, _BUDGET)
