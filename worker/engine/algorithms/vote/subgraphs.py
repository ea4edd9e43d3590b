"""The maximal k-edge-connected subgraphs by Algorithm 3: peel, vote, delete the cuts below k, and repeat.

A cut of a contraction is a cut of the graph, so a split is never wrong. A piece is wrongly accepted only if the vote
loses its minimum cut. After peeling, each side of a cut below k has more than k vertices, so at most n / (k + 1) pieces
have such a cut, and `failure` is divided among that many votes.
"""

import numpy as np

from cutstream.worker.engine.algorithms.cuts import split_below
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.vote.ballot import Ballot, Pilot
from cutstream.worker.engine.algorithms.vote.cliques import clique_edge_count, clique_graph, merge_heavy_pairs
from cutstream.worker.engine.algorithms.vote.odds import Odds, choose_odds, survival
from cutstream.worker.engine.algorithms.vote.sparsifier import VoteReport
from cutstream.worker.engine.algorithms.vote.work import Budget, describe
from cutstream.worker.engine.compiling.interrupts import interrupted, uninterrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import incident_pairs, peel, view_of

_PILOTS = 4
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
) -> tuple[Indices, VoteReport]:
    """Label `members`, a union of components, by their maximal k-edge-connected subgraphs, but for `failure`.

    The report has the q and r of the longest vote. Raises ValueError if the votes would pass `work_limit`. The store
    and the forests have their edges again afterwards, under the same numbers, however this ends.
    """
    budget = Budget(work_limit)
    if not store.multigraph:
        return _simple_groups(Ballot(store, forests, rng), members, k, failure, budget)
    merged = merge_heavy_pairs(store, members, k)
    labels, report = merged.node_of.copy(), VoteReport(*_NO_VOTE, 0)
    if merged.linked:
        vertices, edges = merged.linked * (k + 1), clique_edge_count(merged, k)
        budget.spend(_CLIQUE_EDGE_WORK * edges, f"a simple graph of {edges:,} edges in place of the multigraph")
        simple = clique_graph(merged, k)
        ballot = Ballot(simple, Forests(simple, forests.kind, int(rng.integers(1 << 62))), rng)
        found, report = _simple_groups(ballot, np.arange(vertices, dtype=Index), k, failure, budget)
        first_in_group = np.concatenate([found[:: k + 1] // (k + 1), np.arange(merged.linked, len(members))])
        labels = first_in_group[merged.node_of].astype(Index)
    return labels, report._replace(edges_read=report.edges_read + merged.edges_read)


class _Deletions:
    """Pairs that are out of the store and the forests for a while."""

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
    """A label is the first place in `members` of its group."""
    deletions = _Deletions(ballot.store, ballot.forests)
    try:
        labels, longest = _split(ballot, deletions, members, k, failure, budget)
        deletions.undo()  # here too, since an interrupt may come just as the other one starts
    finally:
        deletions.undo()
    return labels, VoteReport(failure if longest.q else 0.0, longest.q, longest.r, ballot.edges_read)


def _split(
    ballot: Ballot, deletions: _Deletions, members: Indices, k: int, failure: float, budget: Budget
) -> tuple[Indices, Odds]:
    """Return the labels, and the odds of the longest vote. A piece lists places in `members`."""
    labels, active = np.arange(len(members), dtype=Index), [np.arange(len(members), dtype=Index)]
    risky_votes, longest = max(1, len(members) // (k + 1)), _NO_VOTE
    while active:
        places = np.concatenate(active)
        stays, boundary = _peel(ballot, members[places], k)
        budget.spend(len(boundary) * ballot.prices.taken / 4, f"to delete {len(boundary):,} edges for a while")
        deletions.add(boundary)
        pieces, active = _components(ballot.forests, members, places[stays]), []
        for piece in pieces:
            labels[piece] = piece[0]
        if k == 1:
            break
        plans = _plan(ballot, [members[piece] for piece in pieces], k, risky_votes, failure, budget)
        for piece, (pilot, odds) in zip(pieces, plans, strict=True):
            longest = max(longest, odds, key=lambda odds: odds.q)
            nodes, node_of, ends, weights = ballot.vote(members[piece], pilot, odds)
            parts = split_below(nodes, node_of[ends], weights, k)[node_of]
            if parts.any():
                deletions.add(members[piece][ends[parts[ends[:, 0]] != parts[ends[:, 1]]]])
                labels[piece] = piece
                active.append(piece)
    return labels, longest


def _plan(
    ballot: Ballot, pieces: list[Indices], k: int, risky_votes: int, failure: float, budget: Budget
) -> list[tuple[Pilot, Odds]]:
    """Price the votes of a round together, so that too much work is refused before the first of them."""
    if not pieces:
        return []
    all_odds = [choose_odds(survival(k - 1, ballot.min_degree(piece)), risky_votes, failure) for piece in pieces]
    trials, vertices = max(odds.q for odds in all_odds), sum(map(len, pieces))
    sampled = sum(2 * len(piece) * odds.q for piece, odds in zip(pieces, all_odds, strict=True))
    work, plans = _PIECE_WORK * len(pieces), []
    budget.check(work + sampled * ballot.prices.sampled, describe(trials, vertices))
    for piece, odds in zip(pieces, all_odds, strict=True):
        pilot = Pilot(k - 1, ballot.pilot(piece, k - 1, _PILOTS).work)
        plans.append((pilot, odds))
        work += odds.q * pilot.work
        budget.check(work, describe(trials, vertices))
    budget.spend_on_trials(work, trials, vertices)
    return plans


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
