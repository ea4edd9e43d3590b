"""Answering a query with method="vote".

The vote only supplies a contraction of the scope. Solving that, and turning the solution into a result, are the same
steps as in the exact method. The package `vote` is imported on first use, since most processes never need it.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from cutstream.protocol.model.names import encode_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import ScopedResult
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.scopes.scope import Scope, resolve
from cutstream.worker.engine.scopes.weighing import weigh
from cutstream.worker.engine.store.names import Roster

if TYPE_CHECKING:
    from cutstream.worker.engine.algorithms.vote import VoteReport

Solution = TypeVar("Solution")


def vote_on_cuts(
    solve: Callable[[Scope, Contracted], Solution],
    result: Callable[[Scope, Query, Solution | None], ScopedResult],
    quick_scope: Callable[[Core, Query], Scope | None] = lambda core, query: None,
) -> Callable[[Core, Query], ScopedResult]:
    """Return the function that answers one kind of query by a vote.

    An answer that needs no vote, such as a cut of a disconnected scope, is exact and reports no trials.

    Args:
        solve: Solves a contraction of a scope. If the solution has `edges`, they count as read.
        result: Makes the result of a solution, or of None if the scope has no cuts to vote on.
        quick_scope: Returns the query's scope if it knows a faster way than `resolve`, and otherwise None.
    """

    def answer(core: Core, query: Query) -> ScopedResult:
        from cutstream.worker.engine.algorithms import vote

        if core.links is not None or (core.store.multigraph and query.weighted):
            raise ValueError(f'a vote for {query.kind} needs a simple graph; on a multigraph use method="exact"')
        scope = quick_scope(core, query) or resolve(core, query)
        if not scope.has_cuts:
            return _reported(scope, result(scope, query, None), vote.VoteReport(0.0, 0, 0, 0))
        own, members = _with_forests(scope)
        contracted, report = vote.contract(
            own.store, own.forests, members, own.rng, query.failure, query.work_limit, query.trial
        )
        solution = solve(scope, contracted)
        listed = len(solution.edges.ends) if hasattr(solution, "edges") else 0
        return _reported(scope, result(scope, query, solution), report._replace(edges_read=report.edges_read + listed))

    return answer


def vote_on_groups(core: Core, query: Query, result: Callable[[Scope, Query, Indices], ScopedResult]) -> ScopedResult:
    """Vote for the maximal k-edge-connected subgraphs. `result` makes the result of each member's group label."""
    from cutstream.worker.engine.algorithms import vote

    scope = resolve(core, query)
    own, members = _with_forests(scope)
    k = scope.units(query.k)
    labels, report = vote.groups(
        own.store, own.forests, members, k, own.rng, query.failure, query.work_limit, query.trial
    )
    return _reported(scope, result(scope, query, labels), report)


def _reported(scope: Scope, result: ScopedResult, report: "VoteReport") -> ScopedResult:
    """Write the vote's report into `result`. A scope that was copied for the vote counts all its edges as read."""
    result.failure, result.q, result.r = float(report.failure), int(report.q), int(report.r)
    result.edges_read = int(report.edges_read) + (0 if scope.is_as_stored else scope.edge_count())
    return result


def lone_component(core: Core, query: Query) -> Scope | None:
    """Return the scope of a query about one whole component, in time for that component, or None for other queries.

    Such a scope lacks `roster.rank`, which has an item for every vertex of the graph. Only the sparsifier can do
    without it.
    """
    if query.component_of is None or query.is_what_if or query.vertices is not None or query.core:
        return None
    if core.store.multigraph:  # Its edges are copied into a simple graph, which needs the ranks.
        return None
    vertex = core.names.numbers(*encode_names([query.component_of])).item()
    if vertex == NONE:
        return None
    everyone = core.names.roster()
    places = np.sort(everyone.rank[core.forests.component(vertex)])
    roster = Roster(everyone.members[places], everyone.names[places], rank=np.zeros(0, Index))
    scope = Scope(core, weigh(core, query), roster, closed=True)
    scope.components = None
    return scope


def _with_forests(scope: Scope) -> tuple[Core, Indices]:
    """Return a graph with forests in which the scope is a union of components, and the scope's vertices in it.

    That is the stored graph itself if the scope cuts into no component. Any other scope is copied.
    """
    if scope.is_as_stored:
        return scope.core, scope.members
    core = Core(len(scope.view.weights) > 0, scope.core.forest, scope.core.rng)
    core.store.reserve_vertices(len(scope))
    _, _, ends, weights = scope.whole()
    core.insert(ends, weights)
    return core, np.arange(len(scope), dtype=Index)
