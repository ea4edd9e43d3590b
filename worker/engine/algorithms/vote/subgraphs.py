"""The maximal k-edge-connected subgraphs, by the paper's Algorithm 3.

Each round peels off the vertices of degree below k, votes for a sparsifier of each component that is left (a *piece*),
and deletes the cuts below k that the sparsifier shows.

A cut of a contraction is a cut of the graph, so a split is never wrong. A piece is wrongly accepted only if the vote
loses its minimum cut. After peeling, each side of a cut below k has more than k vertices, so at most n / (k + 1) pieces
have such a cut, and `failure` is divided among that many votes.
"""

import numpy as np

from cutstream.worker.engine.algorithms.cuts import split_below
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.vote.ballot import Ballot
from cutstream.worker.engine.algorithms.vote.cliques import clique_edge_count, clique_graph, merge_heavy_pairs
from cutstream.worker.engine.algorithms.vote.odds import Odds, choose_odds, survival
from cutstream.worker.engine.algorithms.vote.sparsifier import VoteReport
from cutstream.worker.engine.algorithms.vote.work import Budget, describe
from cutstream.worker.engine.compiling.interrupts import interrupted, uninterrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import incident_pairs, peel, view_of

_DELETIONS_A_SLICE = 20_000
_PIECE_WORK = 1e3  # what a vote costs before any trial
_CLIQUE_EDGE_WORK = 100  # far above its time, so that the limit holds memory down too
_NO_VOTE = Odds(0.0, 0, 0)


def groups(
    store: Store,
    forests: Forests,
    members: Indices,
    k: int,
    rng: np.random.Generator,
    failure: float,
    work_limit: float | None,
    trial: str = "forest",
) -> tuple[Indices, VoteReport]:
    """Return a label for each member, equal within each maximal k-edge-connected subgraph, and a report.

    The report has the q and r of the longest vote.

    Args:
        store: A simple graph or a multigraph. It has its edges afterwards, under the same numbers, however this ends.
        forests: Its dynamic structures, of which the same holds.
        members: The vertices of one or more whole components.
        k: The edge connectivity of the subgraphs.
        rng: The source of the trials' randomness.
        failure: The allowed chance of a wrong answer.
        work_limit: The most work to do, in units of about a microsecond, or None for the default.
        trial: The structure that the trials use, "forest" or "cutset".

    Raises:
        ValueError: If the votes would pass `work_limit`.
    """
    budget = Budget(work_limit)
    if not store.multigraph:
        return _simple_groups(Ballot(store, forests, rng, trial), members, k, failure, budget)
    merged = merge_heavy_pairs(store, members, k)
    labels, report = merged.node_of.copy(), VoteReport(*_NO_VOTE, 0)
    if merged.unfinished:
        vertices, edges = merged.unfinished * (k + 1), clique_edge_count(merged, k)
        budget.spend(_CLIQUE_EDGE_WORK * edges, f"a simple graph of {edges:,} edges in place of the multigraph")
        simple = clique_graph(merged, k)
        ballot = Ballot(simple, Forests(simple, forests.implementation, int(rng.integers(1 << 62))), rng, trial)
        found, report = _simple_groups(ballot, np.arange(vertices, dtype=Index), k, failure, budget)
        first_in_group = np.concatenate([found[:: k + 1] // (k + 1), np.arange(merged.unfinished, len(members))])
        labels = first_in_group[merged.node_of].astype(Index)
    return labels, report._replace(edges_read=report.edges_read + merged.edges_read)


class _Deletions:
    """Edges that are deleted from the store and the forests until the query ends."""

    def __init__(self, store: Store, forests: Forests) -> None:
        self._store, self._forests = store, forests
        self._slices: list[Indices] = []

    def add(self, ends: Indices) -> None:
        for start in range(0, len(ends), _DELETIONS_A_SLICE):
            interrupted()
            with uninterrupted():
                self._slices.append(ends[start : start + _DELETIONS_A_SLICE])
                self._forests.deleted(self._store.delete(self._slices[-1]).changed)

    def undo(self) -> None:
        """Put them back in reverse order, which gives each its old number."""
        if self._slices:
            with uninterrupted():
                self._forests.inserted(self._store.insert(np.concatenate(self._slices)[::-1].copy()).changed)
                self._slices.clear()


def _simple_groups(
    ballot: Ballot, members: Indices, k: int, failure: float, budget: Budget
) -> tuple[Indices, VoteReport]:
    """Do the work of `groups` on a simple graph. A group's label is the index in `members` of its first vertex."""
    deletions = _Deletions(ballot.store, ballot.forests)
    try:
        labels, longest = _split(ballot, deletions, members, k, failure, budget)
        ballot.close()  # here too, since an interrupt may come just as the other calls start
        deletions.undo()
    finally:
        ballot.close()
        deletions.undo()
    return labels, VoteReport(failure if longest.q else 0.0, longest.q, longest.r, ballot.edges_read)


def _split(
    ballot: Ballot, deletions: _Deletions, members: Indices, k: int, failure: float, budget: Budget
) -> tuple[Indices, Odds]:
    """Run the rounds. Return the labels, and the odds of the longest vote. A piece is a list of indices in
    `members`.
    """
    labels, active = np.arange(len(members), dtype=Index), [np.arange(len(members), dtype=Index)]
    risky_votes, longest = max(1, len(members) // (k + 1)), _NO_VOTE
    while active:
        places = np.concatenate(active)
        stays, boundary = _peel(ballot, members[places], k)
        budget.spend(len(boundary) * ballot.prices.deleted / 4, f"to delete {len(boundary):,} edges for a while")
        deletions.add(boundary)
        pieces, active = _components(ballot.forests, members, places[stays]), []
        for piece in pieces:
            labels[piece] = piece[0]
        if k == 1:
            break
        components = [members[piece] for piece in pieces]
        plans = _plan(ballot, components, k, risky_votes, failure, budget)
        for piece, component, odds in zip(pieces, components, plans, strict=True):
            longest = max(longest, odds, key=lambda odds: odds.q)
            nodes, node_of, ends, weights = ballot.vote(component, k - 1, odds)
            parts = split_below(nodes, node_of[ends], weights, k)[node_of]
            if parts.any():
                deletions.add(component[ends[parts[ends[:, 0]] != parts[ends[:, 1]]]])
                labels[piece] = piece
                active.append(piece)
    return labels, longest


def _plan(
    ballot: Ballot, pieces: list[Indices], k: int, risky_votes: int, failure: float, budget: Budget
) -> list[Odds]:
    """Return the odds for each piece. The whole round is priced first, so that too much work is refused early."""
    if not pieces:
        return []
    all_odds = [choose_odds(survival(k - 1, ballot.min_degree(piece)), risky_votes, failure) for piece in pieces]
    trials, vertices = max(odds.q for odds in all_odds), sum(map(len, pieces))
    sampled = sum(2 * len(piece) * odds.q for piece, odds in zip(pieces, all_odds, strict=True))
    work = _PIECE_WORK * len(pieces)
    budget.check(work + sampled * ballot.prices.sampled, describe(trials, vertices))
    for piece, odds in zip(pieces, all_odds, strict=True):
        work += odds.q * ballot.pilot(piece, k - 1).work
        budget.check(work, describe(trials, vertices))
    budget.spend_on_trials(work, trials, vertices)
    return all_odds


def _components(forests: Forests, members: Indices, places: Indices) -> list[Indices]:
    """Split `places`, a union of components, into them. Each is in rising order."""
    if not len(places):
        return []
    trees = forests.spanning.survey(members[places])[0]
    return np.split(places[np.lexsort((places, trees))], np.cumsum(np.bincount(trees))[:-1])


def _peel(ballot: Ballot, vertices: Indices, k: int) -> tuple[Flags, Indices]:
    """Return which `vertices`, a union of components, are in their k-core, and the pairs that join it to the others.

    Only those pairs need deleting: what is peeled off is never looked at again.
    """
    store = ballot.store
    piece, degrees = np.empty(store.vertex_limit, Index), np.empty(store.vertex_limit, np.int64)
    piece[vertices], degrees[vertices] = 0, store.degrees()[vertices]
    peel(*view_of(store), vertices, piece, degrees, k)
    stays = piece[vertices] != NONE
    ends = incident_pairs(store.rows, store.targets, vertices[~stays])
    ballot.edges_read += len(ends)
    return stays, ends[piece[ends[:, 1]] != NONE]
