"""The recipe of `cohesive_blocks`. A solution lists the blocks as sets of places, in the order of their finding."""

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Block, CohesiveBlocks
from cutstream.worker.engine.algorithms.blocks.hierarchy import Blocks, cohesive_blocks
from cutstream.worker.engine.compiling.jit import NONE
from cutstream.worker.engine.queries.naming import slices
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.scopes.scope import Scope


def _result(scope: Scope, query: Query, found: Blocks) -> CohesiveBlocks:
    names = scope.roster.names

    def blocks() -> list[Block]:
        """List the blocks from the largest to the smallest, and those of one size by their names."""
        (places, starts), sizes = found.sets, found.sets.sizes
        places = places.take(np.lexsort((places, np.arange(len(sizes)).repeat(sizes))))
        by_place, by_name = slices(places.tolist(), starts), slices(names.take(places).tolist(), starts)
        order = sorted(range(len(sizes)), key=lambda block: (-len(by_place[block]), by_place[block]))
        index_of: dict[int, int | None] = {NONE: None, **{block: index for index, block in enumerate(order)}}
        levels, parents = found.levels.tolist(), found.parents.tolist()
        return [Block(by_name[block], levels[block], index_of[parents[block]]) for block in order]

    return CohesiveBlocks(size=len(scope), k=query.k, blocks=blocks)


RECIPE = Recipe(
    solve=lambda scope, query: cohesive_blocks(len(scope), scope.whole().ends, query.k),
    result=_result,
    warm_up=lambda graph: graph.cohesive_blocks(),
    seconds_an_edge=1e-5,
)
