"""The paper's Algorithm 1 on one component: trials vote for edges, and the edges with too few votes are contracted.

All of it takes time for the component alone, however large the rest of the graph is.
"""

import mmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import minimum_cut
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.vote.cutset_trial import CutsetTrials
from cutstream.worker.engine.algorithms.vote.forest_trial import ForestTrials
from cutstream.worker.engine.algorithms.vote.odds import Odds
from cutstream.worker.engine.algorithms.vote.trials import TALLY, Trials, Votes, component_of
from cutstream.worker.engine.algorithms.vote.work import prices_of
from cutstream.worker.engine.compiling.interrupts import uninterrupted
from cutstream.worker.engine.compiling.jit import Index, Indices
from cutstream.worker.engine.store.adjacency import Store

PILOTS = 4  # trials in one call of `Ballot.pilot`
_TRIALS = {"forest": ForestTrials, "cutset": CutsetTrials}
_MOST_DRAWS = 1 << 17  # random numbers that are drawn at once
_PREPAID_A_VERTEX = 32  # The paper allows each of a vote's dozens of trials a forest operation for every vertex.


class Pilot(NamedTuple):
    """What pilot trials have shown: an upper bound on the minimum cut, and the mean work of one trial."""

    bound: int
    work: float


class Ballot:
    """The trials and votes of one query, which it holds on one component at a time.

    Trials may leave edges out of the spanning forest until their component's `vote`. So the caller must call `close`
    before it uses the forest itself, and also when it fails.
    """

    def __init__(self, store: Store, forests: Forests, rng: np.random.Generator, trial: str) -> None:
        self.store, self.forests, self._rng, self._new_trials = store, forests, rng, _TRIALS[trial]
        self.prices = prices_of(forests.implementation, trial, store.vertex_limit, store.edge_count)
        self.edges_read = 0
        self._trials: Trials | None = None
        self._places = np.empty(store.vertex_limit, Index)
        self._counts = _untouched_zeros(store.edge_limit, Index)  # all 0 between calls, as is `_elected`
        self._voted = np.empty(store.edge_limit, Index)
        self._elected = _untouched_zeros(store.edge_limit, np.bool_)

    def min_degree(self, members: Indices) -> int:
        return int(self.store.degrees()[members].min())

    def pilot(self, members: Indices, bound: int) -> Pilot:
        """Run a few trials whose votes do not count, to measure their work and to lower `bound` on the minimum cut.

        Each cut of a contraction is a cut of the graph, so a trial that shows one below `bound` lowers it.
        """
        trials, votes = self._open(members, bound), self._no_votes()
        component = trials.component
        for number in range(PILOTS):
            if number == PILOTS // 2:  # The first trials delete many edges that the later ones find held.
                votes.tally["deleted"] = 0
            trials.run(self._rng.random((1, len(component.arcs))), bound, votes)
            nodes, edges = votes.tally["nodes"].item(), votes.tally["last"].item()
            if nodes > 1 and bound > 1:
                ends = component.node_of[self._places[self.store.ends(component.taken[:edges])]]
                cut = minimum_cut(nodes, ends, np.ones(edges, np.int64), bound)
                bound = bound if cut is None else cut[0]
        self._discard(votes)
        votes.tally["deleted"] *= 2
        work = sum(price * votes.tally[field].item() for field, price in self.prices._asdict().items())
        return Pilot(bound, work / PILOTS)

    def vote(self, members: Indices, bound: int, odds: Odds) -> Contracted:
        """Contract every edge that fewer than r of q fresh trials have in their first `bound` forests."""
        trials, votes, draws = self._open(members, bound), self._no_votes(), 2 * len(members)
        step = max(1, _MOST_DRAWS // draws)
        for done in range(0, odds.q, step):
            trials.run(self._rng.random((min(step, odds.q - done), draws)), bound, votes)
        voted = self._voted[: votes.tally["voted"].item()]
        self._elected[voted] = self._counts[voted] >= odds.r
        with uninterrupted():
            self._trials = None
            node_of, listed = self.forests.contract(members, self._elected, trials.finish())
        self._elected[voted] = False
        self._discard(votes)
        nodes = int(node_of.max()) + 1
        self.edges_read += len(members) - nodes + len(listed)
        ends = self._places[self.store.ends(listed)]
        ends = ends[node_of[ends[:, 0]] != node_of[ends[:, 1]]]
        return Contracted(nodes, node_of, ends, np.ones(len(ends), np.int64))

    def close(self) -> None:
        """Give the spanning forest all its edges again. A second call does nothing."""
        with uninterrupted():
            trials, self._trials = self._trials, None
            if trials is not None:
                self.forests.spanning.restore(trials.finish())
            self.forests.spanning.prepay(0)

    def _open(self, members: Indices, bound: int) -> Trials:
        """Return the trials on `members`. Successive calls with the same array share them, so `bound` must not rise."""
        if self._trials is None or self._trials.component.members is not members:
            self.close()
            self.forests.spanning.prepay(_PREPAID_A_VERTEX * len(members))
            self._trials = self._new_trials(self.forests, component_of(self.store, members, self._places, bound), bound)
        return self._trials

    def _no_votes(self) -> Votes:
        return Votes(self._counts, self._voted, np.zeros(1, TALLY))

    def _discard(self, votes: Votes) -> None:
        """Set the counts back to 0, and note the edges that the trials read."""
        self._counts[self._voted[: votes.tally["voted"].item()]] = 0
        self.edges_read += votes.tally["sampled"].item() + votes.tally["taken"].item()


def _untouched_zeros(length: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros in O(1), as fresh pages. `np.zeros` may clear reused memory, in time for the whole graph."""
    return np.frombuffer(mmap.mmap(-1, max(length, 1) * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY), dtype)
