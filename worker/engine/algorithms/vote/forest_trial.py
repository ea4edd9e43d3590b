"""The default trial, which finds the decomposition with the dynamic spanning forest alone.

Each of the k forests of the decomposition is a union-find over the nodes. Every tree edge of the spanning forest is
offered to them, and goes to the first one that does not join its ends yet. An edge that is accepted is deleted from the
spanning forest, and its replacement is offered in turn. docs/paper.md proves that each forest is then maximal.

The trials of a vote accept much the same edges. So a deleted edge is *held* in a list, and the next trial offers it
from there, which needs no search for a replacement. The held edges go back once there are more than two for each
vertex, so a trial takes O(n) offers, and at most one deletion and one insertion for each edge that it accepts.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.forests.operations import Arrays, delete, insert
from cutstream.worker.engine.algorithms.vote.trials import (
    Component,
    Draws,
    Trials,
    Votes,
    cast_votes,
    contract_at_random,
)
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, wide
from cutstream.worker.engine.compiling.union_find import merge, same

_EDGE = np.dtype([("edge", Index), ("u", Index), ("v", Index)], align=True)  # u and v are places in the component
(
    _TREE,  # edges in the list `tree`
    _HELD,  # edges in the list `held`
    _NODES,  # nodes of the current trial
    _STARTED,  # its forests that have an edge
    _TAKEN,  # the edges that they have accepted
) = _SIZES = range(5)
_HELD_A_VERTEX = 2
_DELETIONS_A_POLL = 256


class Lists(NamedTuple):
    """The state of the trials on one component."""

    tree: Records  # the spanning forest's edges in the component
    held: Records
    sets: Indices  # the union-finds, one after the other
    sizes: Longs


class ForestTrials(Trials):
    """Trials on the spanning forest. Until `finish`, nothing else may use that forest, since it lacks some edges."""

    def __init__(self, forests: Forests, component: Component, most_forests: int) -> None:
        self.component, self._spanning = component, forests.spanning
        size, edges = len(component.members), forests.spanning.survey(component.members)[1]
        tree, held = np.empty(len(edges), _EDGE), np.empty(_HELD_A_VERTEX * size + len(component.taken), _EDGE)
        tree["edge"], (tree["u"], tree["v"]) = edges, component.places[forests.store.ends(edges)].T
        sets = np.empty(most_forests * (size // 2), Index)  # A node has at least two vertices.
        self._lists = Lists(tree, held, sets, np.zeros(len(_SIZES), np.int64))
        self._lists.sizes[_TREE] = len(edges)

    def run(self, draws: Draws, forests: int, votes: Votes) -> None:
        _run(self._spanning.arrays(), self.component, self._lists, draws, forests, votes)

    def finish(self) -> Indices:
        held: Indices = self._lists.held["edge"][: self._lists.sizes[_HELD]].copy()
        return held


@kernel
def _run(forest: Arrays, component: Component, lists: Lists, draws: Draws, forests: int, votes: Votes) -> None:
    sizes = lists.sizes
    for trial in range(len(draws)):
        if interrupted():
            return
        if sizes[_HELD] > _HELD_A_VERTEX * len(component.members):
            _put_back(forest, component, lists)
        sizes[_NODES], sizes[_STARTED], sizes[_TAKEN] = contract_at_random(component, draws, trial), 0, 0
        if sizes[_NODES] > 1:
            votes.tally[0].deleted += _decompose(forest, component, lists, forests)
        cast_votes(component, sizes[_NODES], sizes[_TAKEN], votes)


@helper
def _decompose(forest: Arrays, component: Component, lists: Lists, forests: int) -> int:
    """Write the edges of the decomposition to `component.taken`. Return the number of edges that this deleted."""
    tree, held, _, sizes = lists
    node_of = component.node_of
    for index in range(sizes[_HELD]):
        if node_of[held[index].u] != node_of[held[index].v]:
            _offer(component, lists, held[index], forests)
    deleted = 0
    for index in range(sizes[_TREE] - 1, -1, -1):
        while node_of[tree[index].u] != node_of[tree[index].v] and _offer(component, lists, tree[index], forests):
            edge = wide(tree[index].edge)
            _write(component, held[sizes[_HELD]], edge)
            sizes[_HELD] += 1
            deleted += 1
            replacement = wide(delete(forest, edge))
            if replacement == NONE:
                sizes[_TREE] -= 1
                _write(component, tree[index], wide(tree[sizes[_TREE]].edge))  # The last edge is done already.
            else:
                _write(component, tree[index], replacement)
            if deleted % _DELETIONS_A_POLL == 0 and interrupted():
                return deleted
            if replacement == NONE:
                break
    return deleted


@helper
def _offer(component: Component, lists: Lists, record: Records, forests: int) -> bool:
    """Add an edge between two nodes to the first forest that does not join them. Return False if all of them do.

    Nodes that one forest joins are joined in all earlier ones too, so bisection finds that forest.
    """
    sets, sizes = lists.sets, lists.sizes
    nodes, u, v = sizes[_NODES], component.node_of[record.u], component.node_of[record.v]
    low, high = 0, sizes[_STARTED]
    while low < high:
        middle = (low + high) // 2
        if same(sets, middle * nodes + u, middle * nodes + v):
            low = middle + 1
        else:
            high = middle
    if low == forests:
        return False
    if low == sizes[_STARTED]:
        sizes[_STARTED] += 1
        for item in range(low * nodes, (low + 1) * nodes):
            sets[item] = -1
    merge(sets, low * nodes + u, low * nodes + v)
    component.taken[sizes[_TAKEN]] = record.edge
    sizes[_TAKEN] += 1
    return True


@helper
def _put_back(forest: Arrays, component: Component, lists: Lists) -> None:
    """Insert the held edges into the spanning forest again."""
    tree, held, _, sizes = lists
    for index in range(sizes[_HELD]):
        edge = wide(held[index].edge)
        if insert(forest, edge):
            _write(component, tree[sizes[_TREE]], edge)
            sizes[_TREE] += 1
    sizes[_HELD] = 0


@helper
def _write(component: Component, record: Records, edge: int) -> None:
    ends = component.edges[edge]
    record.edge, record.u, record.v = edge, component.places[ends.u], component.places[ends.v]
