"""The paper's trial (Algorithm 2), which finds the decomposition with the dynamic cutset structure.

It puts the contracted edges into the structure's forest F, so that the trees of F are the nodes. It then grows each
forest of the decomposition by asking for edges that leave a tree, and deletes that forest before it grows the next.
That takes O(n) operations, and O(1) more for each edge of the decomposition. It undoes its changes in reverse order,
so after every trial the structure has the same graph and an empty F.
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.forests.operations import (
    Arrays,
    delete_F,
    delete_G,
    find_cutedge,
    insert_F,
    insert_G,
)
from cutstream.worker.engine.algorithms.vote.trials import (
    AHEAD,
    Component,
    Draws,
    Trials,
    Votes,
    cast_votes,
    contract_at_random,
)
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, helper, kernel, prefetch, wide

_MANY_NODES = 64  # with more, a trial polls for interrupts after each forest


class CutsetTrials(Trials):
    """Trials by Algorithm 2. The first of them on a graph builds the cutset structure from all the edges."""

    def __init__(self, forests: Forests, component: Component, most_forests: int) -> None:
        self.component, self._forests = component, forests
        self._reached = np.empty(len(component.members), Index)

    def run(self, draws: Draws, forests: int, votes: Votes) -> None:
        _run(self._forests.cutset.arrays(), self.component, self._reached, draws, forests, votes)


@kernel
def _run(cutset: Arrays, component: Component, reached: Indices, draws: Draws, forests: int, votes: Votes) -> None:
    for trial in range(len(draws)):
        if interrupted():
            return
        nodes, taken = contract_at_random(component, draws, trial), 0
        if nodes > 1:
            taken = _decompose(cutset, component, reached, nodes, forests)
            votes.tally[0].linked += len(component.members) - nodes
            votes.tally[0].deleted += taken
        cast_votes(component, nodes, taken, votes)


@helper
def _decompose(cutset: Arrays, component: Component, reached: Indices, nodes: int, forests: int) -> int:
    """Write the edges of the decomposition to `component.taken`, and return their number.

    `reached` is scratch space. It holds, for each node, the last forest that has an edge there.
    """
    contracted, taken, merges, count = component.merging, component.taken, len(component.members) - nodes, 0
    for node in range(nodes):
        reached[node] = NONE
    for index in range(merges):
        contracted[index] = component.arc_edges[component.arcs[contracted[index]]]
    for index in range(merges):
        prefetch(component.edges, contracted[min(index + AHEAD, merges - 1)])
        insert_F(cutset, wide(contracted[index]))
    for forest in range(forests):
        first = count
        for node in range(nodes):
            if reached[node] == forest:
                continue  # The tree of an earlier node has grown over all that this one can reach.
            while count - first < nodes - 1:
                edge = find_cutedge(cutset, wide(component.members[component.leaders[node]]))
                if edge == NONE:
                    break
                insert_F(cutset, wide(edge))
                taken[count] = edge
                count += 1
                for end in (component.edges[edge].u, component.edges[edge].v):
                    reached[component.node_of[component.places[end]]] = forest
        for index in range(count - 1, first - 1, -1):
            delete_G(cutset, wide(taken[index]))
        if count == first or (nodes > _MANY_NODES and interrupted()):
            break
    for index in range(merges - 1, -1, -1):
        delete_F(cutset, wide(contracted[index]))
    for index in range(count):
        insert_G(cutset, wide(taken[index]))
    return count
