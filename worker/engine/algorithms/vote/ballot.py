"""Algorithm 1 on one component: trials vote for edges, and Proposition 2 contracts those with too few votes.

All of it takes time for the component alone, and leaves the DSF and the DCS with the edges that they had.
"""

import mmap
from typing import Any, NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import minimum_cut
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.vote.odds import Odds
from cutstream.worker.engine.algorithms.vote.trials import TALLY, Component, component_of, run_trials
from cutstream.worker.engine.algorithms.vote.work import prices_of
from cutstream.worker.engine.compiling.interrupts import uninterrupted
from cutstream.worker.engine.compiling.jit import Index, Indices
from cutstream.worker.engine.store.adjacency import Store

_MOST_DRAWS = 1 << 17


class Pilot(NamedTuple):
    """What some trials showed: the least cut, if it was below their number of forests, and the work of one."""

    bound: int
    work: float


class Ballot:
    """The votes of one query, a component at a time. Between calls no edge has a vote."""

    def __init__(self, store: Store, forests: Forests, rng: np.random.Generator) -> None:
        self.store, self.forests, self._rng = store, forests, rng
        self.prices = prices_of(forests.kind, store.vertex_limit, store.edge_count)
        self.edges_read = 0
        self.places = np.empty(store.vertex_limit, Index)  # scratch, by vertex
        self._votes = _untouched_zeros(store.edge_limit, Index)
        self._voted = np.empty(store.edge_limit, Index)
        self._elected = _untouched_zeros(store.edge_limit, np.bool_)

    def min_degree(self, members: Indices) -> int:
        return int(self.store.degrees()[members].min())

    def pilot(self, members: Indices, bound: int, trials: int) -> Pilot:
        """Run trials that do not vote. Each cut of a contraction that is below `bound` is a cut of the graph."""
        component, tally = component_of(self.store, members, self.places, bound), np.zeros(1, TALLY)
        for _ in range(trials):
            self._run(component, 1, bound, tally)
            nodes, edges = tally["nodes"].item(), tally["last"].item()
            if nodes > 1 and bound > 1:
                leaders = component.node_of[self.places[self.store.ends(component.taken[:edges])]]
                ends = np.searchsorted(component.nodes[:nodes], leaders).astype(Index)
                cut = minimum_cut(nodes, ends, np.ones(edges, np.int64), bound)
                bound = bound if cut is None else cut[0]
        self._close(tally)
        work = sum(price * tally[field].item() for field, price in self.prices._asdict().items())
        return Pilot(bound, work / trials)

    def vote(self, members: Indices, pilot: Pilot, odds: Odds) -> Contracted:
        """Contract every edge that fewer than r of q fresh trials have in their first `pilot.bound` forests."""
        component, tally = component_of(self.store, members, self.places, pilot.bound), np.zeros(1, TALLY)
        step = max(1, _MOST_DRAWS // len(component.arcs))
        for done in range(0, odds.q, step):
            self._run(component, min(step, odds.q - done), pilot.bound, tally)
        voted = self._voted[: tally["voted"].item()]
        self._elected[voted] = self._votes[voted] >= odds.r
        with uninterrupted():
            node_of, listed = self.forests.contract(members, self._elected)
        self._elected[voted] = False
        self._close(tally)
        nodes = int(node_of.max()) + 1
        self.edges_read += len(members) - nodes + len(listed)
        ends = self.places[self.store.ends(listed)]
        ends = ends[node_of[ends[:, 0]] != node_of[ends[:, 1]]]
        return Contracted(nodes, node_of, ends, np.ones(len(ends), np.int64))

    def _run(self, component: Component, trials: int, forests: int, tally: Any) -> None:
        draws = self._rng.random((trials, len(component.arcs)))
        run_trials(self.forests.cutset.arrays(), component, draws, forests, self._votes, self._voted, tally)

    def _close(self, tally: Any) -> None:
        self._votes[self._voted[: tally["voted"].item()]] = 0
        self.edges_read += tally["sampled"].item() + tally["taken"].item()


def _untouched_zeros(length: int, dtype: Any) -> Any:
    """Return zeros in O(1), as fresh pages. `np.zeros` may clear reused memory, in time for the whole graph."""
    return np.frombuffer(mmap.mmap(-1, max(length, 1) * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY), dtype)
